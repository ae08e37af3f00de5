#include "clients.h"

#include "process/native.h"

#define LONGEST_NAME 256

RtMidiInPtr new_midi_input(enum RtMidiApi system)
{
    RtMidiInPtr client = rtmidi_in_create(system, "libline", 1);
    if (client->ok && rtmidi_in_get_current_api(client) == system)
        return client;
    rtmidi_in_free(client);
    return NULL;
}

RtMidiOutPtr new_midi_output(enum RtMidiApi system)
{
    /* The plain name is the input's, or on JACK the audio's. */
    RtMidiOutPtr client = rtmidi_out_create(system, "libline-midi");
    if (client->ok && rtmidi_out_get_current_api(client) == system)
        return client;
    rtmidi_out_free(client);
    return NULL;
}

void push_port_names(lua_State *L, RtMidiPtr client)
{
    for (unsigned port = 0; port < rtmidi_get_port_count(client); port++) {
        char name[LONGEST_NAME] = "";
        int length = sizeof name;
        rtmidi_get_port_name(client, port, name, &length);
        lua_pushstring(L, name);
        lua_rawseti(L, -2, port + 1);
    }
}

/* (whether for output). An array of {id, name, the names of its ports...}. */
static int midi_systems(lua_State *L)
{
    bool is_output = lua_toboolean(L, 1);
    enum RtMidiApi systems[RTMIDI_API_NUM];
    int count = rtmidi_get_compiled_api(systems, RTMIDI_API_NUM);
    lua_newtable(L);
    for (int i = 0; i < count; i++) {
        if (systems[i] == RTMIDI_API_RTMIDI_DUMMY)
            continue;
        RtMidiPtr client = is_output ? new_midi_output(systems[i]) : new_midi_input(systems[i]);
        if (!client)
            continue;
        lua_newtable(L);
        ll_lua_set_integer(L, "id", systems[i]);
        lua_pushstring(L, rtmidi_api_name(systems[i]));
        lua_setfield(L, -2, "name");
        push_port_names(L, client);
        (is_output ? rtmidi_out_free : rtmidi_in_free)(client);
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

const luaL_Reg midi_client_functions[] = {LL_LUA_ENTRY(midi_systems), {NULL, NULL}};

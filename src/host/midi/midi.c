/* RtMidi input. Its error texts are not read: in 5.0 they point into a destroyed exception. */
#include "process/native.h"

#include <rtmidi_c.h>
#include <stdlib.h>

#define QUEUED_MESSAGES 4096
#define LONGEST_NAME 256

static RtMidiInPtr input, closing;

static RtMidiInPtr connect_to(lua_Integer system)
{
    RtMidiInPtr client = rtmidi_in_create((enum RtMidiApi)system, "libline", QUEUED_MESSAGES);
    if (client->ok && rtmidi_in_get_current_api(client) == system)
        return client;
    rtmidi_in_free(client);
    return NULL;
}

static void push_port_names(lua_State *L, RtMidiInPtr client)
{
    for (unsigned port = 0; port < rtmidi_get_port_count(client); port++) {
        char name[LONGEST_NAME] = "";
        int length = sizeof name;
        rtmidi_get_port_name(client, port, name, &length);
        lua_pushstring(L, name);
        lua_rawseti(L, -2, port + 1);
    }
}

/* An array of {id, name, the names of its ports...}. */
static int midi_systems(lua_State *L)
{
    enum RtMidiApi systems[RTMIDI_API_NUM];
    int count = rtmidi_get_compiled_api(systems, RTMIDI_API_NUM);
    lua_newtable(L);
    for (int i = 0; i < count; i++) {
        RtMidiInPtr client = systems[i] == RTMIDI_API_RTMIDI_DUMMY ? NULL : connect_to(systems[i]);
        if (!client)
            continue;
        lua_newtable(L);
        ll_lua_set_integer(L, "id", systems[i]);
        lua_pushstring(L, rtmidi_api_name(systems[i]));
        lua_setfield(L, -2, "name");
        push_port_names(L, client);
        rtmidi_in_free(client);
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

/* (system's id, port from 1 or nil for a virtual one) */
static int open_port(lua_State *L)
{
    lua_Integer port = luaL_optinteger(L, 2, 0);
    RtMidiInPtr client = input ? NULL : connect_to(ll_lua_integer(L, 1, 1, RTMIDI_API_NUM - 1));
    if (client && port > 0)
        rtmidi_open_port(client, (unsigned)port - 1, "in");
    else if (client)
        rtmidi_open_virtual_port(client, "in");
    if (client && client->ok) {
        input = client;
        return push_outcome(L, NULL);
    }
    if (client)
        rtmidi_in_free(client);
    return push_failure(L, "the MIDI system refused");
}

/* The names of the ports that the open client can see now, or nothing if none is open. */
static int visible_ports(lua_State *L)
{
    if (!input)
        return 0;
    lua_newtable(L);
    push_port_names(L, input);
    return 1;
}

/* (port from 1) */
static int reopen_port(lua_State *L)
{
    unsigned port = (unsigned)ll_lua_integer(L, 1, 1, INT32_MAX) - 1;
    if (input) {
        rtmidi_close_port(input);
        rtmidi_open_port(input, port, "in");
    }
    return 0;
}

static const char *free_port(void)
{
    if (closing)
        rtmidi_in_free(closing);
    closing = NULL;
    return NULL;
}

/* A job. */
static int close_port(lua_State *L)
{
    closing = input;
    input = NULL;
    start_job(L, free_port);
    return 0;
}

/* The bytes of the next message, up to three. RtMidi leaves out system-exclusive ones. */
static int next_message(lua_State *L)
{
    unsigned char bytes[1024];
    size_t size = input ? sizeof bytes : 0;
    if (input && rtmidi_in_get_message(input, bytes, &size) < 0 && !input->ok)
        return 0;
    int count = size > sizeof bytes ? 0 : size < 3 ? (int)size : 3;
    for (int i = 0; i < count; i++)
        lua_pushinteger(L, bytes[i]);
    return count;
}

const luaL_Reg midi_functions[] = {LL_LUA_ENTRY(midi_systems),
                                   {"open_midi", open_port},
                                   {"visible_midi", visible_ports},
                                   {"reopen_midi", reopen_port},
                                   {"close_midi", close_port},
                                   {"next_midi", next_message},
                                   {NULL, NULL}};

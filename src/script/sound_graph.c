/* From a signal's description, as signal.lua makes it, to a sound. Nodes are numbered from 1. */
#include "core.h"
#include "units/list.h"

/* Bounds a sound's memory: at 48000 Hz this is 230 MB. */
#define MOST_DELAY_SECONDS 600
/* So that a small note's tables need not grow. */
#define USUAL_NODES 8
#define USUAL_SIGNALS 4

/* Places on the stack: the arguments of core.sound, what is listed, and what it gives. */
enum { ROOTS = 1, ENGINE, BUS, STAGE, NODES, INDEX, HANDLE, LINES, WINDOWS, PORTS, NODE };

/* Pushes an input of the table on top that is a signal and is not listed yet, if it has one. */
static bool push_unlisted_input(lua_State *L)
{
    for (int i = 1, type; (type = lua_rawgeti(L, -1, i)) != LUA_TNIL; i++) {
        if (type == LUA_TTABLE) {
            lua_pushvalue(L, -1);
            bool is_listed = lua_rawget(L, INDEX) != LUA_TNIL;
            lua_pop(L, 1);
            if (!is_listed)
                return true;
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return false;
}

/* Fills NODES, inputs first, and INDEX with each signal's place there. A number is listed wherever
 * it is used, just before its user. Gives the count, and stops once that is too many. */
static int list_nodes(lua_State *L)
{
    luaL_checktype(L, ROOTS, LUA_TTABLE);
    lua_settop(L, NODES - 1);
    lua_createtable(L, USUAL_NODES, 0);
    lua_createtable(L, 0, USUAL_SIGNALS);
    lua_pushvalue(L, ROOTS);
    int count = 0;
    for (int depth = 1; depth > 0 && count <= LL_MAX_NODES;) {
        if (push_unlisted_input(L)) {
            luaL_checkstack(L, LUA_MINSTACK, "a signal is too deep");
            depth++;
            continue;
        }
        for (int i = 1, type; (type = lua_rawgeti(L, -1, i)) != LUA_TNIL; i++) {
            if (type == LUA_TTABLE)
                lua_pop(L, 1);
            else
                lua_rawseti(L, NODES, ++count);
        }
        lua_pop(L, 1);
        if (--depth > 0) {
            lua_pushvalue(L, -1);
            lua_rawseti(L, NODES, ++count);
            lua_pushinteger(L, count);
            lua_rawset(L, INDEX);
        }
    }
    lua_settop(L, INDEX);
    return count;
}

/* (the channels of a signal). Gives its nodes, each a signal or a number; and each signal's place.
 */
static int flatten(lua_State *L)
{
    list_nodes(L);
    return 2;
}

/* The nodes, from 0, that the table at `user` reads. It comes next in the sound. */
static int find_inputs(lua_State *L, int user, const ll_sound *sound, size_t *inputs, int most)
{
    size_t number = sound->graph.count;
    lua_Unsigned count = lua_rawlen(L, user);
    luaL_argcheck(L, count <= (lua_Unsigned)most, ROOTS, "too many inputs");
    for (int i = (int)count; i > 0; i--) {
        bool is_signal = lua_rawgeti(L, user, i) == LUA_TTABLE;
        if (is_signal)
            lua_rawget(L, INDEX);
        inputs[i - 1] = is_signal ? (size_t)lua_tointeger(L, -1) - 1 : --number;
        lua_pop(L, 1);
    }
    return (int)count;
}

/* The unit whose name is on top. Each is searched for once, and then kept in the first upvalue. */
static const ll_unit *named_unit(lua_State *L)
{
    lua_pushvalue(L, -1);
    if (lua_rawget(L, lua_upvalueindex(1)) == LUA_TLIGHTUSERDATA)
        return lua_touserdata(L, -1);
    const char *name = lua_tostring(L, -2);
    const ll_unit *unit = name ? ll_unit_named(name) : NULL;
    luaL_argcheck(L, unit, ROOTS, "unknown unit");
    lua_pushlightuserdata(L, (void *)unit);
    lua_setfield(L, lua_upvalueindex(1), name);
    return unit;
}

static bool push_field(lua_State *L, const char *key)
{
    return lua_getfield(L, NODE, key) != LUA_TNIL;
}

/* Sets a key to a value, both on top, in a table that is made when it is first needed. */
static void note_in(lua_State *L, int table)
{
    if (lua_isnil(L, table)) {
        lua_createtable(L, 0, 1);
        lua_replace(L, table);
    }
    lua_rawset(L, table);
}

/* Notes that the next node plays the line on top. */
static void note_line(lua_State *L, const ll_sound *sound)
{
    lua_pushvalue(L, -1);
    if (lua_rawget(L, LINES) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_createtable(L, 1, 0);
        lua_pushvalue(L, -2);
        lua_pushvalue(L, -2);
        lua_rawset(L, LINES);
    }
    lua_pushinteger(L, (lua_Integer)sound->graph.count + 1);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    lua_pop(L, 1);
}

/* Of the line on top. */
static void read_line(lua_State *L, const ll_sound *sound, ll_settings *settings)
{
    luaL_checktype(L, -1, LUA_TTABLE);
    note_line(L, sound);
    /* The only timing that is text is "follow". */
    settings->flag = lua_getfield(L, -1, "timing") == LUA_TSTRING;
    lua_getfield(L, -2, "core");
    ll_lua_line *held = ll_lua_check(L, -1, LL_LUA_LINE);
    if (!(settings->edition = ll_lua_edition_for(held, sound->engine)))
        ll_lua_out_of_memory(L);
    settings->line = held->line;
    settings->tempo = held->tempo;
}

/* Of the port on top. */
static ll_bus *read_port(lua_State *L)
{
    lua_pushvalue(L, -1);
    lua_pushboolean(L, true);
    note_in(L, PORTS);
    lua_getfield(L, STAGE, "bus_of");
    lua_pushvalue(L, STAGE);
    lua_pushvalue(L, -3);
    lua_call(L, 2, 1);
    return ll_lua_check(L, -1, LL_LUA_BUS);
}

/* Of the list on top: a name, then a wave or up to four numbers. */
static ll_shape read_shape(lua_State *L, ll_wave **wave)
{
    int list = lua_gettop(L);
    for (int i = 1; i <= 5; i++)
        lua_geti(L, list, i);
    return ll_lua_shape(L, list + 1, wave);
}

/* Of the list on top, which has the fields in order. */
static ll_passage read_passage(lua_State *L)
{
    double fields[5];
    for (int i = 0; i < 5; i++) {
        lua_geti(L, -1, i + 1);
        fields[i] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return (ll_passage){fields[0], fields[1], fields[2], fields[3], fields[4]};
}

/* Adds the signal at NODE, and counts the seconds that it stores. Gives the cause of a failure. */
static const char *add_signal(lua_State *L, ll_sound *sound, double *delay)
{
    size_t inputs[LL_MAX_INPUTS];
    int count = find_inputs(L, NODE, sound, inputs, LL_MAX_INPUTS);
    push_field(L, "unit");
    const ll_unit *unit = named_unit(L);
    luaL_argcheck(L, count >= unit->inputs, ROOTS, "too few inputs");
    ll_settings settings = {.number = push_field(L, "number") ? lua_tonumber(L, -1) : 0};
    ll_shape shape;
    ll_passage passage;
    if (unit->stores && (*delay += settings.number) > MOST_DELAY_SECONDS)
        return lua_pushfstring(L, "a sound's delays and windows can add up to at most %d s",
                               MOST_DELAY_SECONDS);
    if (unit->read) {
        lua_pushvalue(L, NODE);
        lua_pushinteger(L, (lua_Integer)sound->graph.count + 1);
        note_in(L, WINDOWS);
    }
    /* Only a unit's `init` reads the other settings. */
    if (!unit->init)
        return ll_sound_add(sound, unit, inputs, &settings);
    if (push_field(L, "core")) {
        lua_pushvalue(L, NODE);
        read_line(L, sound, &settings);
    } else if (push_field(L, "line")) {
        read_line(L, sound, &settings);
    } else {
        settings.flag = push_field(L, "flag") && lua_toboolean(L, -1);
        settings.bus = push_field(L, "port") ? read_port(L) : NULL;
        settings.wave = push_field(L, "wave") ? ll_lua_check(L, -1, LL_LUA_WAVE) : NULL;
        if (settings.wave && push_field(L, "passage")) {
            passage = read_passage(L);
            settings.passage = &passage;
        }
        if (push_field(L, "shape")) {
            shape = read_shape(L, &settings.wave);
            settings.shape = &shape;
        }
    }
    const char *problem = ll_sound_add(sound, unit, inputs, &settings);
    ll_lua_weigh(L, 0);
    return problem;
}

static const char *add_nodes(lua_State *L, ll_sound *sound, double *delay)
{
    const ll_unit *constant = lua_touserdata(L, lua_upvalueindex(2));
    const char *problem = NULL;
    while (!problem && sound->graph.count < sound->graph.capacity) {
        lua_settop(L, NODE - 1);
        if (lua_rawgeti(L, NODES, (lua_Integer)sound->graph.count + 1) == LUA_TTABLE)
            problem = add_signal(L, sound, delay);
        else
            problem = ll_sound_add(sound, constant, NULL,
                                   &(ll_settings){.number = lua_tonumber(L, NODE)});
    }
    if (problem)
        return problem;
    size_t outputs[LL_MAX_CHANNELS];
    int channels = find_inputs(L, ROOTS, sound, outputs, LL_MAX_CHANNELS);
    return ll_sound_finish(sound, outputs, channels);
}

/* (the channels of a signal, engine, bus or nil, a stage whose `bus_of` gives a port's bus). Gives
 * the sound, its lines, its windows or nil, its ports or nil, and the seconds that it stores; or
 * nil and the cause. */
static int new_sound(lua_State *L)
{
    int count = list_nodes(L);
    if (count > LL_MAX_NODES) {
        lua_pushnil(L);
        lua_pushfstring(L, "a sound can have at most %d operations and numbers", LL_MAX_NODES);
        return 2;
    }
    luaL_argcheck(L, count > 0, ROOTS, "no channels");
    luaL_checkstack(L, NODE + LUA_MINSTACK, NULL);
    void **handle = ll_lua_new(L, LL_LUA_SOUND);
    lua_createtable(L, 0, 1);
    ll_engine *engine = ll_lua_check(L, ENGINE, LL_LUA_ENGINE);
    ll_bus *bus = ll_lua_test(L, BUS, LL_LUA_BUS);
    luaL_argcheck(L, !bus || bus->engine == engine, BUS, "belongs to another engine");
    if (!(*handle = ll_sound_new(engine, bus, (size_t)count)))
        return ll_lua_out_of_memory(L);
    ll_lua_weigh(L, 1024 + (size_t)count * sizeof(ll_node));
    double delay = 0;
    const char *problem = add_nodes(L, *handle, &delay);
    if (problem) {
        ll_release(*handle);
        *handle = NULL;
        lua_pushnil(L);
        lua_pushstring(L, problem);
        return 2;
    }
    lua_settop(L, PORTS);
    lua_pushnumber(L, delay);
    return 5;
}

void ll_lua_open_graph(lua_State *L)
{
    lua_newtable(L);
    lua_pushlightuserdata(L, (void *)ll_unit_named("constant"));
    lua_pushcclosure(L, new_sound, 2);
    lua_setfield(L, -2, "sound");
    lua_pushcfunction(L, flatten);
    lua_setfield(L, -2, "flatten");
}

/* core.sound: a graph, built node by node. Nodes are numbered from 1. */
#include "core.h"

static ll_sound *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_SOUND);
}

static size_t node_arg(lua_State *L, int arg, const ll_sound *sound)
{
    return (size_t)ll_lua_integer(L, arg, 1, (lua_Integer)sound->count) - 1;
}

static int push_problem(lua_State *L, const char *problem)
{
    lua_pushstring(L, problem);
    return 1;
}

/* (engine, bus or nil, nodes) */
static int new_sound(lua_State *L)
{
    size_t nodes = (size_t)ll_lua_integer(L, 3, 1, LL_MAX_NODES);
    void **handle = ll_lua_new(L, LL_LUA_SOUND);
    ll_engine *engine = ll_lua_check(L, 1, LL_LUA_ENGINE);
    ll_bus *bus = ll_lua_test(L, 2, LL_LUA_BUS);
    luaL_argcheck(L, !bus || bus->engine == engine, 2, "belongs to another engine");
    if (!(*handle = ll_sound_new(engine, bus, nodes)))
        return ll_lua_out_of_memory(L);
    ll_lua_weigh(L, 1024 + nodes * sizeof(ll_node));
    return 1;
}

/* Each name is searched for once. The metatable of the sound in argument 1 keeps what is found. */
static const ll_unit *unit_arg(lua_State *L, int arg)
{
    const char *name = luaL_checkstring(L, arg);
    lua_getmetatable(L, 1);
    lua_pushvalue(L, arg);
    bool is_known = lua_rawget(L, -2) == LUA_TLIGHTUSERDATA;
    const ll_unit *unit = is_known ? lua_touserdata(L, -1) : ll_unit_named(name);
    luaL_argcheck(L, unit, arg, "unknown unit");
    if (!is_known) {
        lua_pushlightuserdata(L, (void *)unit);
        lua_setfield(L, -3, name);
    }
    lua_pop(L, 2);
    return unit;
}

/* (unit, three inputs, number, flag, a line, wave or bus, a shape...). Gives the cause of a
 * failure. */
static int add(lua_State *L)
{
    luaL_checkudata(L, 1, LL_LUA_SOUND);
    const ll_unit *unit = unit_arg(L, 2);
    ll_sound *sound = self(L);
    size_t inputs[LL_MAX_INPUTS];
    for (int i = 0; i < unit->inputs; i++)
        inputs[i] = node_arg(L, 3 + i, sound);
    ll_lua_line *held = ll_lua_test(L, 8, LL_LUA_LINE);
    ll_edition *edition = held ? ll_lua_edition_for(held, sound->engine) : NULL;
    if (held && !edition)
        return ll_lua_out_of_memory(L);
    ll_settings settings = {.number = luaL_optnumber(L, 6, 0),
                            .flag = lua_toboolean(L, 7),
                            .edition = edition,
                            .line = held ? held->line : NULL,
                            .tempo = held ? held->tempo : NULL,
                            .wave = ll_lua_test(L, 8, LL_LUA_WAVE),
                            .bus = ll_lua_test(L, 8, LL_LUA_BUS)};
    ll_shape shape;
    if (!lua_isnoneornil(L, 9)) {
        shape = ll_lua_shape(L, 9, &settings.wave);
        settings.shape = &shape;
    }
    const char *problem = ll_sound_add(sound, unit, inputs, &settings);
    ll_lua_weigh(L, 0);
    return push_problem(L, problem);
}

/* (the node of each channel...) */
static int finish(lua_State *L)
{
    ll_sound *sound = self(L);
    int channels = lua_gettop(L) - 1;
    size_t outputs[LL_MAX_CHANNELS];
    luaL_argcheck(L, channels <= LL_MAX_CHANNELS, 2, "too many channels");
    for (int c = 0; c < channels; c++)
        outputs[c] = node_arg(L, 2 + c, sound);
    return push_problem(L, ll_sound_finish(sound, outputs, channels));
}

static int is_endless(lua_State *L)
{
    lua_pushboolean(L, atomic_load(&self(L)->foreseen_end) == LL_NEVER);
    return 1;
}

static int foreseen_end(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)atomic_load(&self(L)->foreseen_end));
    return 1;
}

/* (node). Only for a sound that rests, and has been sent no event since. */
static int wakes(lua_State *L)
{
    const ll_sound *sound = self(L);
    lua_pushboolean(L, sound->nodes[node_arg(L, 2, sound)].wakes);
    return 1;
}

/* (node, the sound that it will replace, the node of that to go on from). Before it is played. */
static int follow_on(lua_State *L)
{
    ll_sound *sound = self(L);
    const ll_sound *old = ll_lua_check(L, 3, LL_LUA_SOUND);
    ll_node *node = &sound->nodes[node_arg(L, 2, sound)];
    ll_node *from = &old->nodes[node_arg(L, 4, old)];
    luaL_argcheck(L, !sound->sent && (!sound->forerunner || sound->forerunner == old), 1,
                  "spoken for");
    sound->forerunner = old;
    node->forerunner = node->unit == from->unit && node->unit->carry ? from : NULL;
    return 0;
}

/* (node). Where its line's playhead lately was, and in what stage. */
static int place(lua_State *L)
{
    static const char *const stages[] = {"playing", "gliding", "sustaining", "held", "finished"};
    const ll_sound *sound = self(L);
    const ll_node *node = &sound->nodes[node_arg(L, 2, sound)];
    luaL_argcheck(L, ll_node_line(node), 2, "not a line");
    int stage;
    lua_pushnumber(L, ll_node_place(node, &stage));
    lua_pushstring(L, stages[stage]);
    return 2;
}

static int window(lua_State *L)
{
    const ll_sound *sound = self(L);
    size_t node = node_arg(L, 2, sound);
    size_t length = ll_window_length(&sound->nodes[node]);
    luaL_argcheck(L, length > 0 && length <= LL_LUA_MAX_RENDER, 2, "not a window");
    float *samples = lua_newuserdatauv(L, length * sizeof *samples, 0);
    lua_createtable(L, (int)length, 0);
    ll_window_read(&self(L)->nodes[node], samples);
    for (size_t i = 0; i < length; i++) {
        lua_pushnumber(L, samples[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

void ll_lua_open_sound(lua_State *L)
{
    static const luaL_Reg methods[] = {{"add", add},
                                       {"finish", finish},
                                       {"is_endless", is_endless},
                                       {"foreseen_end", foreseen_end},
                                       {"wakes", wakes},
                                       {"follow_on", follow_on},
                                       {"place", place},
                                       {"window", window},
                                       {NULL, NULL}};
    ll_lua_define(L, LL_LUA_SOUND, methods, NULL);
    lua_pushcfunction(L, new_sound);
    lua_setfield(L, -2, "sound");
}

/* A sound, once sound_graph.c has built it. Nodes are numbered from 1. */
#include "core.h"

static ll_sound *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_SOUND);
}

static size_t node_arg(lua_State *L, int arg, const ll_sound *sound)
{
    return (size_t)ll_lua_integer(L, arg, 1, (lua_Integer)sound->graph.count) - 1;
}

static int is_endless(lua_State *L)
{
    lua_pushboolean(L, atomic_load(&self(L)->forecast.end) == LL_NEVER);
    return 1;
}

static int foreseen_end(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)atomic_load(&self(L)->forecast.end));
    return 1;
}

/* (sample). If an effect has been checked since then: from when it has been quiet, or nil, and
 * whether it never will be. */
static int quiet_from(lua_State *L)
{
    const ll_sound *sound = self(L);
    if ((lua_Integer)atomic_load(&sound->forecast.checked_at) < luaL_checkinteger(L, 2))
        return 0;
    uint64_t from = atomic_load(&sound->forecast.quiet_from);
    if (from == LL_NEVER)
        lua_pushnil(L);
    else
        lua_pushinteger(L, (lua_Integer)from);
    lua_pushboolean(L, atomic_load(&sound->forecast.lingers));
    return 2;
}

/* (node). Only for a sound that rests, and has been sent no event since. */
static int wakes(lua_State *L)
{
    const ll_sound *sound = self(L);
    lua_pushboolean(L, sound->graph.nodes[node_arg(L, 2, sound)].wakes);
    return 1;
}

/* (node, the sound that it will replace, the node of that to go on from). Before it is played. */
static int follow_on(lua_State *L)
{
    ll_sound *sound = self(L);
    const ll_sound *old = ll_lua_check(L, 3, LL_LUA_SOUND);
    ll_node *node = &sound->graph.nodes[node_arg(L, 2, sound)];
    ll_node *from = &old->graph.nodes[node_arg(L, 4, old)];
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
    const ll_node *node = &sound->graph.nodes[node_arg(L, 2, sound)];
    if (!node->unit->line)
        return 0;
    int stage;
    lua_pushnumber(L, node->unit->line->place(node, &stage));
    lua_pushstring(L, stages[stage]);
    return 2;
}

static int window(lua_State *L)
{
    const ll_sound *sound = self(L);
    size_t node = node_arg(L, 2, sound);
    const ll_unit *unit = sound->graph.nodes[node].unit;
    size_t length = unit->read ? unit->read(&sound->graph.nodes[node], NULL) : 0;
    if (length == 0 || length > LL_LUA_MAX_RENDER)
        return luaL_argerror(L, 2, "not a window");
    float *samples = lua_newuserdatauv(L, length * sizeof *samples, 0);
    lua_createtable(L, (int)length, 0);
    unit->read(&self(L)->graph.nodes[node], samples);
    for (size_t i = 0; i < length; i++) {
        lua_pushnumber(L, samples[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* (an engine that no program plays, sample). Goes on to that sample and computes nothing: each
 * sound moves on as it does over a rest. */
static int leap(lua_State *L)
{
    ll_engine *engine = ll_lua_check(L, 1, LL_LUA_ENGINE);
    luaL_argcheck(L, !engine->is_driven, 1, "a program plays this engine");
    uint64_t now = atomic_load(&engine->now);
    uint64_t to = (uint64_t)ll_lua_integer(L, 2, (lua_Integer)now, (lua_Integer)LL_NEVER);
    for (ll_bus *bus = engine->busy; bus && to > now; bus = bus->next_busy) {
        for (ll_sound *sound = bus->first; sound; sound = sound->seat.next) {
            ll_sound_rest(sound, now);
            ll_sound_wake(sound, to);
            ll_sound_foresee(sound, to);
        }
    }
    atomic_store(&engine->now, to);
    return 0;
}

void ll_lua_open_sound(lua_State *L)
{
    static const luaL_Reg methods[] = {LL_LUA_ENTRY(is_endless), LL_LUA_ENTRY(foreseen_end),
                                       LL_LUA_ENTRY(quiet_from), LL_LUA_ENTRY(wakes),
                                       LL_LUA_ENTRY(follow_on),  LL_LUA_ENTRY(place),
                                       LL_LUA_ENTRY(window),     {NULL, NULL}};
    ll_lua_define(L, LL_LUA_SOUND, methods, NULL);
    lua_pushcfunction(L, leap);
    lua_setfield(L, -2, "leap");
}

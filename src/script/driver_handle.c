/* core.driver: the script thread's side of an ll_driver. Controls are numbered from 0. */
#include "core.h"
#include "engine/driver.h"

#include <lualib.h>

static ll_driver *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_DRIVER);
}

static int new_driver(lua_State *L)
{
    void **handle = ll_lua_new(L, LL_LUA_DRIVER);
    ll_engine *engine = ll_lua_check(L, 1, LL_LUA_ENGINE);
    luaL_argcheck(L, !engine->is_driven, 1, "it has a driver");
    *handle = ll_driver_new(engine);
    return *handle ? 1 : ll_lua_out_of_memory(L);
}

/* (number, bus, low, high). Gives whether there was room. */
static int bind(lua_State *L)
{
    ll_bus *bus = ll_lua_check(L, 3, LL_LUA_BUS);
    luaL_argcheck(L, bus->engine == self(L)->latest->engine, 3, "belongs to another engine");
    lua_pushboolean(L, ll_driver_bind(self(L), (int)ll_lua_integer(L, 2, 0, INT32_MAX), bus,
                                      luaL_checknumber(L, 4), luaL_checknumber(L, 5)));
    return 1;
}

/* The next event that the program has posted: its frame, its kind, and its three numbers. */
static int take(lua_State *L)
{
    static const char *const kinds[] = {"control", "midi", "transport", "bar"};
    ll_event event;
    if (!ll_driver_take(self(L), &event))
        return 0;
    lua_pushinteger(L, (lua_Integer)event.at);
    lua_pushstring(L, kinds[event.kind]);
    lua_pushinteger(L, event.number);
    lua_pushnumber(L, event.first);
    lua_pushnumber(L, event.second);
    return 5;
}

/* The frames that the program has taken. */
static int played(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)self(L)->played);
    return 1;
}

static int late(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)self(L)->late);
    return 1;
}

/* (engine). Gives whether there was room. */
static int add(lua_State *L)
{
    ll_engine *engine = ll_lua_check(L, 2, LL_LUA_ENGINE);
    const ll_engine *first = self(L)->engine;
    luaL_argcheck(L,
                  !engine->is_driven && !engine->midi && engine->inputs == first->inputs &&
                      engine->output->channels == first->output->channels &&
                      self(L)->latest->state != LL_UNUSED,
                  2, "it cannot follow the latest");
    lua_pushboolean(L, ll_driver_add(self(L), engine) != NULL);
    return 1;
}

/* (frame, an ll_handover) */
static int cue(lua_State *L)
{
    static const char *const ways[] = {"cut", "crossfade", "ring over", NULL};
    luaL_argcheck(L, self(L)->latest->state == LL_UNUSED, 1, "no engine has been added");
    ll_driver_cue(self(L), (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER),
                  (ll_handover)luaL_checkoption(L, 3, NULL, ways));
    return 0;
}

static int dismiss(lua_State *L)
{
    lua_pushboolean(L, ll_driver_dismiss(self(L), ll_lua_check(L, 2, LL_LUA_ENGINE)));
    return 1;
}

/* (a bus that is a send), or (a sound, the fields of an ll_mark, whether it is entering). The audio
 * thread reads these only in the jump that follows. */
static int mark(lua_State *L)
{
    ll_bus *bus = ll_lua_test(L, 1, LL_LUA_BUS);
    ll_sound *sound = bus ? NULL : ll_lua_check(L, 1, LL_LUA_SOUND);
    if (bus)
        bus->is_send = true;
    else
        *(lua_toboolean(L, 4) ? &sound->seat.entering : &sound->seat.leaving) =
            (ll_mark){(uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER) + 1,
                      (uint8_t)ll_lua_integer(L, 3, 0, UINT8_MAX)};
    return 0;
}

/* (an engine that no program plays, sample) */
static int skim(lua_State *L)
{
    ll_engine *engine = ll_lua_check(L, 1, LL_LUA_ENGINE);
    luaL_argcheck(L, !engine->is_driven, 1, "a program plays this engine");
    ll_engine_skim(engine, (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER));
    return 0;
}

static int has_audio_thread(lua_State *L)
{
    lua_pushboolean(L, ll_driver_has_audio_thread(self(L)));
    return 1;
}

static int render_ahead(lua_State *L)
{
    ll_driver_render_ahead(self(L), (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER));
    return 0;
}

/* Counts an event that the script has had after its frame. */
static int note_late(lua_State *L)
{
    self(L)->late++;
    return 0;
}

void ll_lua_open_driver(lua_State *L)
{
    static const luaL_Reg methods[] = {LL_LUA_ENTRY(bind),
                                       LL_LUA_ENTRY(take),
                                       LL_LUA_ENTRY(played),
                                       LL_LUA_ENTRY(late),
                                       LL_LUA_ENTRY(add),
                                       LL_LUA_ENTRY(cue),
                                       LL_LUA_ENTRY(dismiss),
                                       LL_LUA_ENTRY(has_audio_thread),
                                       LL_LUA_ENTRY(render_ahead),
                                       LL_LUA_ENTRY(note_late),
                                       {NULL, NULL}};
    ll_lua_define(L, LL_LUA_DRIVER, methods, NULL);
    static const luaL_Reg functions[] = {{"driver", new_driver},
                                         LL_LUA_ENTRY(mark),
                                         LL_LUA_ENTRY(skim),
                                         {"new_math", luaopen_math},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
    ll_lua_set_integer(L, "max_controls", LL_MAX_CONTROLS);
}

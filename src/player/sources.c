/* The Lua files that are compiled in. */
#include "player_state.h"

#define GLOBALS_MODULE "libline.base.globals"

/* The first file to load has them made. */
static void push_library_globals(lua_State *L)
{
    if (lua_getfield(L, LUA_REGISTRYINDEX, LL_LIBRARY_GLOBALS) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_getglobal(L, "require");
    lua_pushliteral(L, GLOBALS_MODULE);
    lua_call(L, 1, 1);
    lua_getfield(L, -1, "env");
    lua_remove(L, -2);
    lua_pushvalue(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, LL_LIBRARY_GLOBALS);
}

static int load_source(lua_State *L)
{
    const ll_lua_source *source = lua_touserdata(L, lua_upvalueindex(1));
    if (luaL_loadbufferx(L, (const char *)source->text, source->size, source->chunk_name, "t"))
        return lua_error(L);
    if (strcmp(source->module, GLOBALS_MODULE) != 0) {
        push_library_globals(L);
        lua_setupvalue(L, -2, 1);
    }
    lua_call(L, 0, 1);
    return 1;
}

void ll_lua_preload_sources(lua_State *L, const ll_lua_source *sources)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    for (; sources->module; sources++) {
        lua_pushlightuserdata(L, (void *)sources);
        lua_pushcclosure(L, load_source, 1);
        lua_setfield(L, -2, sources->module);
    }
    lua_pop(L, 1);
}

/* (a chunk name). The text of that file of the library, for help. */
static int source_text(lua_State *L)
{
    for (const ll_lua_source *source = ll_lua_module_sources; source->module; source++) {
        if (strcmp(source->chunk_name, luaL_checkstring(L, 1)) == 0) {
            lua_pushlstring(L, (const char *)source->text, source->size);
            return 1;
        }
    }
    return 0;
}

static int open_core(lua_State *L)
{
    ll_lua_open_core(L);
    lua_pushcfunction(L, source_text);
    lua_setfield(L, -2, "source_text");
    return 1;
}

void ll_lua_preload(lua_State *L)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, open_core);
    lua_setfield(L, -2, "libline.core");
    lua_pop(L, 1);
    ll_lua_preload_sources(L, ll_lua_module_sources);
}

#include "sources.h"

#include "line_lua.h"
#include "script/core.h"

static int load_source(lua_State *L)
{
    const ll_lua_source *source = lua_touserdata(L, lua_upvalueindex(1));
    if (luaL_loadbufferx(L, (const char *)source->text, source->size, source->chunk_name, "t"))
        return lua_error(L);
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

void ll_lua_preload(lua_State *L)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, ll_lua_open_core);
    lua_setfield(L, -2, "libline.core");
    lua_pop(L, 1);
    ll_lua_preload_sources(L, ll_lua_module_sources);
}

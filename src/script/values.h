/* Reading Lua's arguments and giving results. It knows nothing of the engine. */
#ifndef LL_VALUES_H
#define LL_VALUES_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

#if LUA_VERSION_NUM != 504
#error "libline needs Lua 5.4, and these are the headers of another Lua"
#endif

/* A luaL_Reg entry, under the function's own name. */
/* clang-format off */
#define LL_LUA_ENTRY(name) {#name, name}
/* clang-format on */

static inline lua_Integer ll_lua_integer(lua_State *L, int arg, lua_Integer low, lua_Integer high)
{
    lua_Integer value = luaL_checkinteger(L, arg);
    luaL_argcheck(L, value >= low && value <= high, arg, "out of range");
    return value;
}

/* In the table on top of the stack. */
static inline void ll_lua_set_integer(lua_State *L, const char *key, lua_Integer value)
{
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

static inline int ll_lua_out_of_memory(lua_State *L)
{
    return luaL_error(L, "out of memory");
}

static inline int push_failure(lua_State *L, const char *message)
{
    lua_pushnil(L);
    lua_pushstring(L, message);
    return 2;
}

/* True, or with a problem, as push_failure. */
static inline int push_outcome(lua_State *L, const char *problem)
{
    lua_pushboolean(L, true);
    return problem ? push_failure(L, problem) : 1;
}

#endif

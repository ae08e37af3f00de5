/* What a C function gives Lua when it fails for a cause that the script can handle. */
#ifndef LL_OUTCOME_H
#define LL_OUTCOME_H

#include <lua.h>
#include <stdbool.h>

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

/* The entry point of libline/core.so. */
#include "script/core.h"

__attribute__((visibility("default"))) int luaopen_libline_core(lua_State *L);

int luaopen_libline_core(lua_State *L)
{
    return ll_lua_open_core(L);
}

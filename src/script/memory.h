/* Lua states whose memory is counted, with that of their lines, waves and sounds. */
#ifndef LL_MEMORY_H
#define LL_MEMORY_H

#include "node/shared.h"

#include <lua.h>

/* line_lua.h has these two as well. The state has no limit yet. */
lua_State *ll_lua_new_state(void);
void ll_lua_close_state(lua_State *L);
/* NULL for any other state. */
ll_account *ll_lua_account(lua_State *L);
/* Limits what the state holds in all; or else what a task may take between two waits. */
void ll_lua_limit_memory(lua_State *L, size_t bytes, bool is_total);

/* A task runs from now. Gives the count of bytes that it must stay under. */
size_t ll_lua_begin_stretch(lua_State *L);
bool ll_lua_is_over_limit(lua_State *L);
/* Adds its functions to the table on top of the stack. */
void ll_lua_open_memory(lua_State *L);

#endif

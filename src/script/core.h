/* libline.core: the table that holds every kind of handle. */
#ifndef LL_LUA_CORE_H
#define LL_LUA_CORE_H

#include "handle.h"

/* Each adds its functions to the table on top of the stack. */
void ll_lua_open_line(lua_State *L);
/* This one adds methods to the line. */
void ll_lua_open_points(lua_State *L);
void ll_lua_open_text(lua_State *L);
void ll_lua_open_wave(lua_State *L);
void ll_lua_open_tempo(lua_State *L);
void ll_lua_open_engine(lua_State *L);
void ll_lua_open_driver(lua_State *L);
void ll_lua_open_sound(lua_State *L);
void ll_lua_open_graph(lua_State *L);
void ll_lua_open_guard(lua_State *L);
/* From now on Lua code on this thread is watched too, and after `seconds` any code fails, even the
 * library's. So a script that tampers with its own limit is still stopped. */
void ll_lua_set_deadline(lua_State *L, double seconds);
/* Pushes the table that `require "libline.core"` gives. */
int ll_lua_open_core(lua_State *L);

#endif

/* A handle is a userdata that holds one reference to a counted object, or NULL once closed.
 *
 * Creating a Lua value can run a finaliser, which can close any handle. So a function makes its
 * results first, and only then takes objects from its arguments. */
#ifndef LL_LUA_HANDLE_H
#define LL_LUA_HANDLE_H

#include "engine/engine.h"
#include "memory.h"
#include "values.h"

#define LL_LUA_LINE "libline.line"
#define LL_LUA_EDITION "libline.edition"
#define LL_LUA_WAVE "libline.wave"
#define LL_LUA_TEMPO "libline.tempo"
#define LL_LUA_ENGINE "libline.engine"
#define LL_LUA_DRIVER "libline.driver"
#define LL_LUA_BUS "libline.bus"
#define LL_LUA_STEM "libline.stem"
#define LL_LUA_SOUND "libline.sound"

/* The most samples that one call puts in a Lua array. */
#define LL_LUA_MAX_RENDER (1 << 26)
#define LL_LUA_MAX_SR 1000000000

/* A sound shares the script's own points, until the script changes them. Then the script takes a
 * copy, once; and the engine keeps the others as a twin, to which each later edit is also sent. */
typedef struct {
    ll_shared shared;
    ll_line *line; /* that of `own` */
    ll_edition *own, *twin;
    ll_engine *twins_engine;
    uint64_t promised; /* the last edit that is on its way to the twin */
    uint64_t digest;   /* 0 until it is asked for */
    ll_wave *lent;     /* the values that a glide borrows */
    ll_shared_tempo *tempo;
} ll_lua_line;

/* The points for a new sound of that engine, or NULL if there is no memory. */
ll_edition *ll_lua_edition_for(ll_lua_line *held, const ll_engine *engine);
/* The line, ready to be built on. */
ll_line *ll_lua_writable(lua_State *L, int arg);
/* Reads (kind, index from 1, time, value, shape...), and prepares that edit. */
ll_status ll_lua_edit(lua_State *L, int arg, ll_edit *edit, ll_line *line);

/* A `type` is a string that lasts. `close` may be NULL, to release the object. */
void ll_lua_define(lua_State *L, const char *type, const luaL_Reg *methods, lua_CFunction close);
/* Pushes a closed handle, and gives the place for its object. */
void **ll_lua_new(lua_State *L, const char *type);
void *ll_lua_check(lua_State *L, int arg, const char *type);
/* NULL unless the argument is a handle of that type. */
void *ll_lua_test(lua_State *L, int arg, const char *type);
/* Tells the collector of memory that it cannot see. It may collect, or stop a task that has taken
 * too much, so call it last. Call it after any allocation that may be large, with 0 if need be. */
void ll_lua_weigh(lua_State *L, size_t bytes);

/* Reads a shape's name, then its parameters or its wave. */
ll_shape ll_lua_shape(lua_State *L, int arg, ll_wave **wave);
/* Returns nothing to Lua for success, and otherwise the cause. */
int ll_lua_status(lua_State *L, ll_status status);
uint64_t ll_lua_digest(uint64_t digest, double value);

#endif

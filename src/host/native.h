/* libline.native: thin wrappers of the host's libraries. What to do with them is decided in lua/.
 * A wrapper that can fail gives nil and a message. */
#ifndef NATIVE_H
#define NATIVE_H

#include "handle.h"
#include "sources.h"

#include <uv.h>

extern const ll_lua_source host_sources[];

/* Each adds its functions to the table on top of the stack. */
void open_audio(lua_State *L);
void open_job(lua_State *L);
void open_loop(lua_State *L);
void open_midi(lua_State *L);
void open_output(lua_State *L);
void open_prompt(lua_State *L);
void open_recorder(lua_State *L);
void open_sockets(lua_State *L);
void open_sound_files(lua_State *L);
void open_system(lua_State *L);

/* A Lua allocator that refuses any one block past the limit of native.limit_blocks. */
void *limited_allocator(void *ud, void *block, size_t old_size, size_t size);

/* From a libuv callback: adds {kind, id, text} to the events of the native.wait in progress. */
void post_event(const char *kind, lua_Integer id, const char *text, size_t length);

/* Runs `work` on a thread of its own, since a call into a dead sound server may never return.
 * It gives an error text or NULL, which native.job reports. One job runs at a time. */
void start_job(lua_State *L, const char *(*work)(void));
bool job_is_running(void);

static inline int push_failure(lua_State *L, const char *message)
{
    lua_pushnil(L);
    lua_pushstring(L, message);
    return 2;
}

static inline int push_success(lua_State *L)
{
    lua_pushboolean(L, true);
    return 1;
}

static inline void set_number(lua_State *L, const char *key, double value)
{
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

static inline void set_integer(lua_State *L, const char *key, lua_Integer value)
{
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

#endif

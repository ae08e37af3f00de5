/* libline.native: thin wrappers of the host's libraries. What to do with them is decided in
 * the Lua files beside them. A wrapper that can fail gives nil and a message. */
#ifndef NATIVE_H
#define NATIVE_H

#include "handle.h"
#include "sources.h"

#include <uv.h>

/* A Lua allocator that refuses any one block past the limit of native.limit_blocks. */
void *limited_allocator(void *ud, void *block, size_t old_size, size_t size);

/* From a libuv callback: adds {kind, id, text} to the events of the native.wait in progress. */
void post_event(const char *kind, lua_Integer id, const char *text, size_t length);

/* A callback for uv_close. */
void free_handle(uv_handle_t *handle);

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

/* True, or with a problem, as push_failure. */
static inline int push_outcome(lua_State *L, const char *problem)
{
    lua_pushboolean(L, true);
    return problem ? push_failure(L, problem) : 1;
}

#endif

/* libline.native: thin wrappers of the host's libraries. What to do with them is decided in
 * the Lua files beside them. A wrapper that can fail gives nil and a message. */
#ifndef NATIVE_H
#define NATIVE_H

#include "player/line_lua.h"
#include "script/values.h"

#include <stdatomic.h>
#include <uv.h>

/* A frame that never comes. */
#define NEVER ((uint64_t)1 << 62)

/* The user's standard error, which descriptor 2 may no longer be. Any thread. */
int message_descriptor(void);
/* Whether it is our terminal, and another job has it. Safe in a signal handler. */
bool is_in_background(int descriptor);
/* A lua_WarnFunction, which starts switched on. */
void show_warning(void *unused, const char *piece, int continues);

/* Makes events of the signals that end the program, and ignores some others. */
void catch_signals(void);
/* Catches SIGINT, SIGTERM and, unless under nohup, SIGHUP. */
#define ENDING_SIGNALS 3
void catch_ending_signals(uv_loop_t *loop, uv_signal_t handles[ENDING_SIGNALS], uv_signal_cb call);
/* Set each time that the script thread looks for events. */
extern atomic_bool has_listened;
/* Those that the host ignores and its children must not. It ends with 0. */
extern const int ignored_signals[];

/* If the script thread stops listening and a signal asks for the end, the watchdog's thread tidies
 * up, calls `rescue`, and ends the program. */
void start_watchdog(void (*rescue)(void));
/* From now on there is nothing to rescue, though a finaliser may still be stuck. */
void note_state_closing(void);
/* The one that os.execute, or closing a pipe, is waiting for. Any thread. */
void end_awaited_child(void);

/* From a libuv callback: adds {kind, id, text} to the events of the native.wait in progress. */
void post_event(const char *kind, lua_Integer id, const char *text, size_t length);

/* A callback for uv_close. */
void free_handle(uv_handle_t *handle);

/* Runs `work` on a thread of its own, since a call into a dead sound server may never return.
 * It gives an error text or NULL, which native.job reports. One job runs at a time. */
void start_job(lua_State *L, const char *(*work)(void));
bool job_is_running(void);

#endif

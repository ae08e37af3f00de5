/* libuv's loop: waiting, signals, and changes to folders. */
#include "native.h"

#include <signal.h>
#include <stdlib.h>

atomic_bool has_listened;
static lua_State *waiting; /* has the table of events on top of its stack */

void post_event(const char *kind, lua_Integer id, const char *text, size_t length)
{
    lua_State *L = waiting;
    lua_createtable(L, 3, 0);
    lua_pushstring(L, kind);
    lua_rawseti(L, -2, 1);
    lua_pushinteger(L, id);
    lua_rawseti(L, -2, 2);
    lua_pushlstring(L, text, length);
    lua_rawseti(L, -2, 3);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void wake(uv_timer_t *timer)
{
    uv_stop(timer->loop);
}

/* Waits for at most some milliseconds, and gives the events. */
static int wait_for_events(lua_State *L)
{
    static uv_timer_t timer;
    uv_loop_t *loop = uv_default_loop();
    uint64_t timeout = (uint64_t)ll_lua_integer(L, 1, 0, INT32_MAX);
    if (!timer.loop)
        uv_timer_init(loop, &timer);
    uv_update_time(loop);
    /* A timer of 0 would stop the loop before it had looked for anything. */
    uv_timer_start(&timer, wake, timeout > 0 ? timeout : INT32_MAX, 0);
    atomic_store(&has_listened, true);
    lua_newtable(L);
    waiting = L;
    uv_run(loop, timeout > 0 ? UV_RUN_ONCE : UV_RUN_NOWAIT);
    return 1;
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)handle;
    post_event(number == SIGINT   ? "interrupt"
               : number == SIGHUP ? "hangup"
                                  : "terminate",
               number, "", 0);
}

void catch_ending_signals(uv_loop_t *loop, uv_signal_t handles[ENDING_SIGNALS], uv_signal_cb call)
{
    static const int caught[ENDING_SIGNALS] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < ENDING_SIGNALS; i++) {
        struct sigaction before;
        sigaction(caught[i], NULL, &before);
        bool under_nohup = caught[i] == SIGHUP && before.sa_handler == SIG_IGN;
        if (!under_nohup && !handles[i].loop && uv_signal_init(loop, &handles[i]) == 0)
            uv_signal_start(&handles[i], call, caught[i]);
    }
}

/* Each of these is dealt with where a call fails. */
const int ignored_signals[] = {SIGPIPE, SIGXFSZ, SIGIO, 0};

void catch_signals(void)
{
    static uv_signal_t handles[ENDING_SIGNALS];
    catch_ending_signals(uv_default_loop(), handles, on_signal);
    for (const int *number = ignored_signals; *number; number++)
        signal(*number, SIG_IGN);
}

static void on_change(uv_fs_event_t *handle, const char *name, int events, int status)
{
    (void)handle;
    (void)name;
    (void)events;
    (void)status;
    post_event("change", 0, "", 0);
}

void free_handle(uv_handle_t *handle)
{
    free(handle);
}

static void close_if_watch(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (handle->type == UV_FS_EVENT && !uv_is_closing(handle))
        uv_close(handle, free_handle);
}

/* Watches these folders, and no others. One that cannot be watched is left out. */
static int watch_folders(lua_State *L)
{
    uv_walk(uv_default_loop(), close_if_watch, NULL);
    for (int arg = 1; arg <= lua_gettop(L); arg++) {
        const char *folder = luaL_checkstring(L, arg);
        uv_fs_event_t *watch = malloc(sizeof *watch);
        if (!watch)
            return ll_lua_out_of_memory(L);
        uv_fs_event_init(uv_default_loop(), watch);
        uv_fs_event_start(watch, on_change, folder, 0);
    }
    return 0;
}

const luaL_Reg loop_functions[] = {
    {"wait", wait_for_events}, LL_LUA_ENTRY(watch_folders), {NULL, NULL}};

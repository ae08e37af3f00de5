/* Ends the program when it is asked to and the script thread cannot hear: inside io.read, say. */
#include "native.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#define TICK_MS 50
/* Counted in ticks, so that time spent suspended is not held against the script. */
#define TICKS_AFTER_TWO_SIGNALS 8
#define TICKS_AFTER_ONE_SIGNAL 40
#define LAST_RESORT_SECONDS 1

typedef struct leftover {
    struct leftover *next;
    char path[];
} leftover;

static struct {
    uv_loop_t loop;
    uv_timer_t timer;
    int signals, last_signal, ticks_unheard;
    atomic_int signals_answered;
    atomic_bool is_closing;
    _Atomic(leftover *) leftovers;
    bool has_terminal;
    struct termios terminal; /* libuv restores only the modes that it has set, not libedit's */
    void (*rescue)(void);
} watchdog;

void note_state_closing(void)
{
    atomic_store(&watchdog.is_closing, true);
}

/* A full pipe may be the very thing that the script is stuck on. */
static bool can_write(int descriptor)
{
    return poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, 0) > 0;
}

static void say(const char *message)
{
    int descriptor = message_descriptor();
    if (can_write(descriptor))
        dprintf(descriptor, "%slibline: %s\n",
                uv_guess_handle(descriptor) == UV_TTY ? "\r\033[K" : "", message);
}

static void end_program(void)
{
    alarm(LAST_RESORT_SECONDS);
    for (leftover *file = atomic_load(&watchdog.leftovers); file; file = file->next)
        unlink(file->path);
    if (watchdog.has_terminal && !is_in_background(STDIN_FILENO))
        tcsetattr(STDIN_FILENO, TCSANOW, &watchdog.terminal);
    end_awaited_child();
    if (!atomic_load(&watchdog.is_closing))
        watchdog.rescue();
    say("the script does not answer; ending without it");
    if (ftrylockfile(stdout) == 0 && can_write(STDOUT_FILENO))
        fflush(stdout);
    _exit(128 + watchdog.last_signal);
}

static void on_tick(uv_timer_t *timer)
{
    int requests = watchdog.signals - atomic_load(&watchdog.signals_answered);
    if (requests <= 0)
        uv_timer_stop(timer);
    if (requests <= 0 || atomic_exchange(&has_listened, false)) {
        watchdog.ticks_unheard = 0;
        return;
    }
    int ticks = ++watchdog.ticks_unheard;
    /* One Ctrl-C may be meant only for an evaluation, and whoever pressed it can press again. */
    if (requests == 1 && watchdog.last_signal == SIGINT) {
        if (ticks == TICKS_AFTER_ONE_SIGNAL)
            say("the script does not answer; Ctrl-C again quits");
    } else if (ticks >= (requests > 1 ? TICKS_AFTER_TWO_SIGNALS : TICKS_AFTER_ONE_SIGNAL)) {
        end_program();
    }
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)handle;
    watchdog.signals++;
    watchdog.last_signal = number;
    if (!uv_is_active((uv_handle_t *)&watchdog.timer))
        uv_timer_start(&watchdog.timer, on_tick, TICK_MS, TICK_MS);
}

static void keep_watch(void *loop)
{
    uv_run(loop, UV_RUN_DEFAULT);
}

void start_watchdog(void (*rescue)(void))
{
    static uv_signal_t handles[ENDING_SIGNALS];
    if (uv_loop_init(&watchdog.loop) != 0)
        return;
    watchdog.rescue = rescue;
    watchdog.has_terminal =
        !is_in_background(STDIN_FILENO) && tcgetattr(STDIN_FILENO, &watchdog.terminal) == 0;
    uv_timer_init(&watchdog.loop, &watchdog.timer);
    catch_ending_signals(&watchdog.loop, handles, on_signal);
    uv_thread_t thread;
    uv_thread_create(&thread, keep_watch, &watchdog.loop);
}

/* A signal has been dealt with, and the program goes on. */
static int answer_signal(lua_State *L)
{
    (void)L;
    atomic_fetch_add(&watchdog.signals_answered, 1);
    return 0;
}

/* (path) of a file that the watchdog must not leave behind. */
static int note_leftover(lua_State *L)
{
    size_t length;
    const char *path = luaL_checklstring(L, 1, &length);
    leftover *file = malloc(sizeof *file + length + 1);
    if (!file)
        return ll_lua_out_of_memory(L);
    memcpy(file->path, path, length + 1);
    file->next = atomic_load(&watchdog.leftovers);
    atomic_store(&watchdog.leftovers, file);
    return 0;
}

const luaL_Reg watchdog_functions[] = {
    LL_LUA_ENTRY(answer_signal), LL_LUA_ENTRY(note_leftover), {NULL, NULL}};

/* The guard's hook slows every instruction, and most tasks wait long before it has anything to do.
 * So in a render a task resumes without it, and a timer puts it back. Lua lets a signal's handler
 * set a hook; libuv's handlers run only in its loop, so they would not do. */
#include "native.h"

#include <pthread.h>
#include <signal.h>
#include <sys/time.h>

/* Of CPU time, so that a call that blocks is left in peace. */
#define TICK_MICROSECONDS 2000

static struct {
    _Atomic(lua_State *) task; /* NULL between tasks */
    _Atomic(lua_Hook) hook;
    pthread_t script_thread;
} lifted;

static void put_hook_back(void)
{
    lua_State *task = lifted.task;
    if (task && !lua_gethook(task))
        lua_sethook(task, lifted.hook, LUA_MASKCOUNT, lua_gethookcount(task));
}

static void on_tick(int number)
{
    if (pthread_equal(pthread_self(), lifted.script_thread))
        put_hook_back();
    else
        pthread_kill(lifted.script_thread, number);
}

/* As coroutine.resume, which is its upvalue, for a task that no other task is waiting for. */
static int resume(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTHREAD);
    lua_State *task = lua_tothread(L, 1);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    atomic_store_explicit(&lifted.hook, lua_gethook(task), memory_order_relaxed);
    lua_sethook(task, NULL, 0, lua_gethookcount(task));
    atomic_store_explicit(&lifted.task, task, memory_order_release);
    int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
    atomic_store_explicit(&lifted.task, NULL, memory_order_release);
    return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

/* As its upvalue, for a new coroutine inherits its maker's hook. */
static int make_coroutine(lua_State *L)
{
    put_hook_back();
    return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

/* (the coroutine library). Starts the timer, and gives what to resume tasks with. */
static int lift_hooks(lua_State *L)
{
    for (const char *const *name = (const char *const[]){"create", "wrap", NULL}; *name; name++) {
        lua_getfield(L, 1, *name);
        lua_pushcclosure(L, make_coroutine, 1);
        lua_setfield(L, 1, *name);
    }
    lua_getfield(L, 1, "resume");
    lifted.script_thread = pthread_self();
    struct sigaction action = {.sa_handler = on_tick, .sa_flags = SA_RESTART};
    struct timeval tick = {.tv_usec = TICK_MICROSECONDS};
    sigset_t ticks;
    sigemptyset(&ticks);
    sigaddset(&ticks, SIGPROF);
    if (sigaction(SIGPROF, &action, NULL) == 0 && pthread_sigmask(SIG_UNBLOCK, &ticks, NULL) == 0 &&
        setitimer(ITIMER_PROF, &(struct itimerval){tick, tick}, NULL) == 0)
        lua_pushcclosure(L, resume, 1);
    return 1;
}

const luaL_Reg lifted_hook_functions[] = {LL_LUA_ENTRY(lift_hooks), {NULL, NULL}};

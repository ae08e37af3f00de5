#include "native.h"

#include <signal.h>

static struct {
    const char *(*work)(void);
    const char *problem;
    atomic_bool running;
    uv_thread_t thread;
    bool has_thread; /* that is yet to be joined */
} job;

static void do_work(void *unused)
{
    (void)unused;
    /* The threads that a sound library starts inherit this. libuv has no masks. */
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    job.problem = job.work();
    atomic_store(&job.running, false);
}

bool job_is_running(void)
{
    if (job.has_thread && !atomic_load(&job.running))
        job.has_thread = uv_thread_join(&job.thread) != 0;
    return job.has_thread;
}

void start_job(lua_State *L, const char *(*work)(void))
{
    if (job_is_running())
        luaL_error(L, "a job is already running");
    job.work = work;
    atomic_store(&job.running, true);
    job.has_thread = uv_thread_create(&job.thread, do_work, NULL) == 0;
    if (!job.has_thread)
        job.problem = "cannot start a thread";
}

/* Whether the job is done, and if it failed, why. */
static int job_result(lua_State *L)
{
    bool done = !job_is_running();
    lua_pushboolean(L, done);
    lua_pushstring(L, done ? job.problem : NULL);
    return 2;
}

const luaL_Reg job_functions[] = {{"job", job_result}, {NULL, NULL}};

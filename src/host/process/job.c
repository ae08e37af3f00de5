#include "native.h"

#include <pthread.h>
#include <signal.h>

static struct {
    const char *(*work)(void);
    const char *problem;
    atomic_bool running;
} job;

static void *do_work(void *unused)
{
    /* The threads that a sound library starts inherit this. */
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    job.problem = job.work();
    atomic_store(&job.running, false);
    return unused;
}

bool job_is_running(void)
{
    return atomic_load(&job.running);
}

void start_job(lua_State *L, const char *(*work)(void))
{
    if (atomic_exchange(&job.running, true))
        luaL_error(L, "a job is already running");
    job.work = work;
    pthread_t thread;
    if (pthread_create(&thread, NULL, do_work, NULL) == 0) {
        pthread_detach(thread);
    } else {
        job.problem = "cannot start a thread";
        atomic_store(&job.running, false);
    }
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

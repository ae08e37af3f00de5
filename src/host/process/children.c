/* os.execute and io.popen. The C library's would hand a child our ignored signals and our muted
 * descriptor 2, and system() is deaf to SIGINT while it waits. uv_spawn forks, after which the
 * audio thread would take a fault on each page that it writes. */
#include "native.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    luaL_Stream stream;
    pid_t child;
} child_pipe;

#ifndef __GLIBC__
extern char **environ;
#endif

static _Atomic pid_t awaited;

/* Runs `command` with `descriptor` in the place of `target`. Gives an error number, or 0. */
static int spawn_shell(pid_t *child, const char *command, int descriptor, int target)
{
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, message_descriptor(), STDERR_FILENO);
    if (descriptor >= 0)
        posix_spawn_file_actions_adddup2(&files, descriptor, target);

    sigset_t signals;
    posix_spawnattr_t settings;
    posix_spawnattr_init(&settings);
    posix_spawnattr_setflags(&settings, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&settings, &signals);
    for (const int *number = ignored_signals; *number; number++)
        sigaddset(&signals, *number);
    posix_spawnattr_setsigdefault(&settings, &signals);

    char *const arguments[] = {"sh", "-c", (char *)command, NULL};
    fflush(stdout);
    int error = posix_spawn(child, "/bin/sh", &files, &settings, arguments, environ);
    posix_spawnattr_destroy(&settings);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

static int push_ending(lua_State *L, pid_t child)
{
    int status = -1;
    atomic_store(&awaited, child);
    do
        errno = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR);
    atomic_store(&awaited, 0);
    return luaL_execresult(L, status);
}

void end_awaited_child(void)
{
    pid_t child = atomic_load(&awaited);
    if (child > 0)
        uv_kill(child, SIGTERM);
}

static int execute(lua_State *L)
{
    const char *command = luaL_optstring(L, 1, NULL);
    if (!command) {
        lua_pushboolean(L, access("/bin/sh", X_OK) == 0);
        return 1;
    }
    pid_t child;
    errno = spawn_shell(&child, command, -1, -1);
    return errno ? luaL_fileresult(L, false, NULL) : push_ending(L, child);
}

static int close_pipe(lua_State *L)
{
    child_pipe *held = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    fclose(held->stream.f);
    return push_ending(L, held->child);
}

static int open_pipe(lua_State *L)
{
    const char *command = luaL_checkstring(L, 1);
    const char *mode = luaL_optstring(L, 2, "r");
    bool reads = strcmp(mode, "r") == 0;
    luaL_argcheck(L, reads || strcmp(mode, "w") == 0, 2, "invalid mode");
    child_pipe *held = lua_newuserdatauv(L, sizeof *held, 0);
    *held = (child_pipe){0};
    luaL_setmetatable(L, LUA_FILEHANDLE);
    int ends[2];
    int failure = uv_pipe(ends, 0, 0); /* both close on exec */
    if (failure) {
        errno = -failure;
        return luaL_fileresult(L, false, command);
    }
    int ours = ends[reads ? 0 : 1];
    int theirs = ends[reads ? 1 : 0];
    fflush(NULL); /* as Lua's own does */
    FILE *file = fdopen(ours, mode);
    int error = errno;
    if (file)
        error = spawn_shell(&held->child, command, theirs, reads ? STDOUT_FILENO : STDIN_FILENO);
    close(theirs);
    if (file && !error) {
        held->stream = (luaL_Stream){file, close_pipe};
        return 1;
    }
    if (file)
        fclose(file);
    else
        close(ours);
    errno = error;
    return luaL_fileresult(L, false, command);
}

const luaL_Reg child_functions[] = {LL_LUA_ENTRY(execute), {"popen", open_pipe}, {NULL, NULL}};

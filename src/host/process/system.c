/* Small things that Lua's own libraries cannot ask of the system. */
#include "native.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define TOKEN_BYTES 16

/* A file's kind, size, mode, real path, and a stamp that changes whenever it does. */
static int file_info(lua_State *L)
{
    uv_fs_t request;
    const char *path = luaL_checkstring(L, 1);
    int error = uv_fs_stat(NULL, &request, path, NULL);
    uv_stat_t info = request.statbuf;
    uv_fs_req_cleanup(&request);
    if (error)
        return push_failure(L, uv_strerror(error));
    lua_newtable(L);
    lua_pushstring(L, S_ISREG(info.st_mode) ? "file" : S_ISSOCK(info.st_mode) ? "socket" : "other");
    lua_setfield(L, -2, "kind");
    ll_lua_set_integer(L, "size", (lua_Integer)info.st_size);
    ll_lua_set_integer(L, "mode", (lua_Integer)(info.st_mode & 0777));
    lua_pushfstring(L, "%I %I %I %I", (lua_Integer)info.st_ino, (lua_Integer)info.st_size,
                    (lua_Integer)info.st_mtim.tv_sec, (lua_Integer)info.st_mtim.tv_nsec);
    lua_setfield(L, -2, "stamp");
    char real[PATH_MAX];
    lua_pushstring(L, realpath(path, real) ? real : path);
    lua_setfield(L, -2, "path");
    return 1;
}

/* On the disk that holds a file; nothing if that is not known. */
static int free_bytes(lua_State *L)
{
    struct statvfs disk;
    if (statvfs(luaL_checkstring(L, 1), &disk) != 0 || disk.f_blocks == 0)
        return 0;
    lua_pushnumber(L, (double)disk.f_bavail * (double)disk.f_frsize);
    return 1;
}

static int set_mode(lua_State *L)
{
    return luaL_fileresult(L, chmod(luaL_checkstring(L, 1), (mode_t)luaL_checkinteger(L, 2)) == 0,
                           NULL);
}

/* Linux refuses a read lease on a file that is open for writing. Elsewhere this gives false. */
static int is_being_written(lua_State *L)
{
    bool written = false;
#ifdef F_SETLEASE
    int descriptor = open(luaL_checkstring(L, 1), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor >= 0) {
        written = fcntl(descriptor, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
        close(descriptor);
    }
#endif
    lua_pushboolean(L, written);
    return 1;
}

/* Makes sure of a folder that only this user can enter. */
static int private_folder(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    struct stat info;
    if ((mkdir(path, S_IRWXU) != 0 && errno != EEXIST) || lstat(path, &info) != 0)
        return push_failure(L, strerror(errno));
    if (!S_ISDIR(info.st_mode) || info.st_uid != geteuid() || (info.st_mode & (S_IRWXG | S_IRWXO)))
        return push_failure(L, "it must be a folder of yours that no one else can enter");
    return push_outcome(L, NULL);
}

static int user_id(lua_State *L)
{
    lua_pushinteger(L, geteuid());
    return 1;
}

static int random_bytes(lua_State *L)
{
    char bytes[TOKEN_BYTES];
    int error = uv_random(NULL, NULL, bytes, sizeof bytes, 0, NULL);
    if (error)
        return luaL_error(L, "no random numbers: %s", uv_strerror(error));
    lua_pushlstring(L, bytes, sizeof bytes);
    return 1;
}

static int return_memory(lua_State *L)
{
    (void)L;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    return 0;
}

const luaL_Reg system_functions[] = {
    LL_LUA_ENTRY(file_info),        LL_LUA_ENTRY(free_bytes),     LL_LUA_ENTRY(set_mode),
    LL_LUA_ENTRY(is_being_written), LL_LUA_ENTRY(private_folder), LL_LUA_ENTRY(user_id),
    LL_LUA_ENTRY(random_bytes),     LL_LUA_ENTRY(return_memory),  {NULL, NULL}};

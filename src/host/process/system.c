/* Small things that Lua's own libraries cannot ask of the system. A libuv request that has no
 * callback holds memory only for a result in `ptr`. */
#include "native.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define TOKEN_BYTES 16

/* A file's kind, size, mode and real path. */
static int file_info(lua_State *L)
{
    uv_fs_t request;
    const char *path = luaL_checkstring(L, 1);
    int error = uv_fs_stat(NULL, &request, path, NULL);
    uv_stat_t info = request.statbuf;
    if (error)
        return push_failure(L, uv_strerror(error));
    lua_newtable(L);
    lua_pushstring(L, S_ISREG(info.st_mode) ? "file" : S_ISSOCK(info.st_mode) ? "socket" : "other");
    lua_setfield(L, -2, "kind");
    ll_lua_set_integer(L, "size", (lua_Integer)info.st_size);
    ll_lua_set_integer(L, "mode", (lua_Integer)(info.st_mode & 0777));
    lua_pushstring(L, uv_fs_realpath(NULL, &request, path, NULL) == 0 ? request.ptr : path);
    uv_fs_req_cleanup(&request);
    lua_setfield(L, -2, "path");
    return 1;
}

/* On the disk that holds a file; nothing if that is not known. */
static int free_bytes(lua_State *L)
{
    uv_fs_t request;
    uv_fs_statfs(NULL, &request, luaL_checkstring(L, 1), NULL);
    const uv_statfs_t *disk = request.ptr;
    bool is_known = disk && disk->f_blocks > 0;
    lua_pushnumber(L, is_known ? (double)disk->f_bavail * (double)disk->f_bsize : 0);
    uv_fs_req_cleanup(&request);
    return is_known;
}

static int set_mode(lua_State *L)
{
    uv_fs_t request;
    int error =
        uv_fs_chmod(NULL, &request, luaL_checkstring(L, 1), (int)luaL_checkinteger(L, 2), NULL);
    return push_outcome(L, error ? uv_strerror(error) : NULL);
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
    uv_fs_t request;
    int error = uv_fs_mkdir(NULL, &request, path, S_IRWXU, NULL);
    if ((error && error != UV_EEXIST) || (error = uv_fs_lstat(NULL, &request, path, NULL)))
        return push_failure(L, uv_strerror(error));
    uv_stat_t info = request.statbuf;
    if (!S_ISDIR(info.st_mode) || info.st_uid != geteuid() || (info.st_mode & (S_IRWXG | S_IRWXO)))
        return push_failure(L, "it must be a folder of yours that no one else can enter");
    return push_outcome(L, NULL);
}

static int user_id(lua_State *L)
{
    lua_pushinteger(L, geteuid());
    return 1;
}

/* This machine's name, and this process's id. */
static int identity(lua_State *L)
{
    char name[UV_MAXHOSTNAMESIZE];
    size_t size = sizeof name;
    lua_pushstring(L, uv_os_gethostname(name, &size) == 0 ? name : "");
    lua_pushinteger(L, uv_os_getpid());
    return 2;
}

static int process_exists(lua_State *L)
{
    lua_pushboolean(L, uv_kill((int)ll_lua_integer(L, 1, 1, INT32_MAX), 0) != UV_ESRCH);
    return 1;
}

/* (folder, prefix). The names there that start so; none if it cannot be read. */
static int names_in(lua_State *L)
{
    size_t length;
    const char *prefix = luaL_checklstring(L, 2, &length);
    uv_fs_t request;
    uv_dirent_t entry;
    lua_newtable(L);
    uv_fs_scandir(NULL, &request, luaL_checkstring(L, 1), 0, NULL);
    for (lua_Integer count = 0; uv_fs_scandir_next(&request, &entry) == 0;) {
        if (strncmp(entry.name, prefix, length) == 0) {
            lua_pushstring(L, entry.name);
            lua_rawseti(L, -2, ++count);
        }
    }
    uv_fs_req_cleanup(&request);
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
    LL_LUA_ENTRY(random_bytes),     LL_LUA_ENTRY(return_memory),  LL_LUA_ENTRY(identity),
    LL_LUA_ENTRY(process_exists),   LL_LUA_ENTRY(names_in),       {NULL, NULL}};

/* A hook that lets Lua look in on a running task every few milliseconds. It is C because a
 * coroutine inherits only a C hook, so a user's own coroutines are watched too. */
#include "core.h"
#include "engine/driver.h"

#include <limits.h>
#include <string.h>

#define INTERVAL_SECONDS 0.002
/* Instructions between glances at the clock. */
#define USUAL_COUNT 1000
/* Finding a frame takes time in proportion to its depth. */
#define MOST_FRAMES_SEARCHED 200

/* Its user values are the function to call, the prefix of the library's own chunk names, and Lua's
 * xpcall. */
typedef struct {
    double due, deadline;
    unsigned glances;
} guard;

static const char registry_key = 0;

/* Stopping inside the library could leave its tables half changed. */
static bool is_users_code(lua_State *L, int level)
{
    lua_Debug frame;
    if (!lua_getstack(L, level, &frame) || !lua_getinfo(L, "S", &frame) || *frame.what == 'C')
        return false;
    size_t length;
    lua_getiuservalue(L, -1, 2);
    const char *prefix = lua_tolstring(L, -1, &length);
    lua_pop(L, 1);
    return strncmp(frame.source, prefix, length) != 0;
}

static bool may_be_under_xpcall(lua_State *L)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, &registry_key);
    lua_getiuservalue(L, -1, 3);
    lua_Debug frame;
    bool found = false;
    for (int level = 0; !found && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "f", &frame);
        found = level == MOST_FRAMES_SEARCHED || lua_rawequal(L, -1, -2);
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
    return found;
}

/* Raises the value on top. A handler would run inside this hook, where nothing could stop it. Lua
 * calls none for its memory error, so that stands in until the stack is clear of xpcall. */
static void stop(lua_State *L)
{
    if (may_be_under_xpcall(L))
        lua_pushliteral(L, "not enough memory");
    lua_error(L);
}

static void look_in(lua_State *L, lua_Debug *event)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, &registry_key);
    guard *g = lua_touserdata(L, -1);
    int count = lua_gethookcount(L);
    const int level = event->event == LUA_HOOKCOUNT ? 0 : 1;
    /* Frequent glances are for the user's code, and in a browser the clock is slow to read. */
    if (g && (level > 0 || (count > 1 && count < USUAL_COUNT)) && !ll_lua_is_over_limit(L) &&
        !is_users_code(L, level) && ++g->glances % USUAL_COUNT != 0)
        return;
    double now = ll_seconds();
    if (g && now > g->deadline) {
        lua_sethook(L, look_in, LUA_MASKCOUNT, 1);
        lua_pushliteral(L, "stopped, long after its time was up");
        stop(L);
    }
    if (!g || (now < g->due && !ll_lua_is_over_limit(L)))
        return;
    if (!is_users_code(L, level)) {
        lua_sethook(L, look_in, lua_gethookmask(L) | LUA_MASKCALL, count);
        return;
    }
    /* Setting a hook visits every frame, which is slow in a runaway recursion. */
    if (lua_gethookmask(L) != LUA_MASKCOUNT)
        lua_sethook(L, look_in, LUA_MASKCOUNT, count);
    g->due = ll_seconds() + INTERVAL_SECONDS;
    lua_getiuservalue(L, -1, 1);
    if (lua_pcall(L, 0, 1, 0) != LUA_OK)
        stop(L);
    if (lua_isnil(L, -1))
        return;
    /* Every instruction now fails, so a pcall cannot keep the task going. */
    g->due = 0;
    lua_sethook(L, look_in, LUA_MASKCOUNT, 1);
    stop(L);
}

static guard *guard_of(lua_State *L)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, &registry_key);
    guard *found = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return found;
}

void ll_lua_weigh(lua_State *L, size_t bytes)
{
    size_t kilobytes = bytes / 1024;
    if (kilobytes > 0 && lua_gc(L, LUA_GCISRUNNING) == 1)
        lua_gc(L, LUA_GCSTEP, kilobytes < INT_MAX ? (int)kilobytes : INT_MAX);
    /* Looks in as soon as the library returns to the user's code. */
    if (lua_gethookcount(L) > 0 && ll_lua_is_over_limit(L))
        lua_sethook(L, look_in, LUA_MASKCOUNT | LUA_MASKRET, lua_gethookcount(L));
}

void ll_lua_set_deadline(lua_State *L, double seconds)
{
    guard *g = guard_of(L);
    if (g)
        g->deadline = ll_seconds() + seconds;
    lua_sethook(L, look_in, LUA_MASKCOUNT, USUAL_COUNT);
}

/* (inspect, prefix, xpcall). A result from `inspect` is raised in the task. */
static int set_guard(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    luaL_checktype(L, 2, LUA_TSTRING);
    luaL_checktype(L, 3, LUA_TFUNCTION);
    if (guard_of(L) && guard_of(L)->deadline < INFINITY)
        return 0;
    *(guard *)lua_newuserdatauv(L, sizeof(guard), 3) = (guard){.deadline = INFINITY};
    for (int i = 1; i <= 3; i++) {
        lua_pushvalue(L, i);
        lua_setiuservalue(L, -2, i);
    }
    lua_rawsetp(L, LUA_REGISTRYINDEX, &registry_key);
    return 0;
}

/* (thread, instructions between glances at the clock). Gives what core.allow_memory takes. */
static int watch(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTHREAD);
    int count = (int)ll_lua_integer(L, 2, 1, USUAL_COUNT);
    lua_pushinteger(L, (lua_Integer)ll_lua_begin_stretch(L));
    lua_sethook(lua_tothread(L, 1), look_in, LUA_MASKCOUNT, ll_lua_is_over_limit(L) ? 1 : count);
    return 1;
}

static int clock_seconds(lua_State *L)
{
    lua_pushnumber(L, ll_seconds());
    return 1;
}

void ll_lua_open_guard(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"set_guard", set_guard}, {"watch", watch}, {"clock", clock_seconds}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}

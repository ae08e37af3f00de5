#include "core.h"

/* (a digest, then numbers, strings or booleans). Gives the digest of them all. */
static int digest(lua_State *L)
{
    uint64_t sum = (uint64_t)luaL_checkinteger(L, 1);
    for (int arg = 2; arg <= lua_gettop(L); arg++) {
        size_t length = 0;
        bool is_text = lua_type(L, arg) == LUA_TSTRING;
        const char *text = is_text ? lua_tolstring(L, arg, &length) : "";
        /* An integer may have more bits than a double. */
        sum ^= lua_isinteger(L, arg) ? (uint64_t)lua_tointeger(L, arg) : 0;
        sum = ll_lua_digest(sum, 2 * lua_type(L, arg) + lua_toboolean(L, arg));
        sum = ll_lua_digest(sum, is_text ? (double)length : lua_tonumber(L, arg));
        for (size_t i = 0; i < length; i++)
            sum = ll_lua_digest(sum, text[i]);
    }
    lua_pushinteger(L, (lua_Integer)sum);
    return 1;
}

/* (a thread). Gives the function that it will run, if it has not begun: `debug` cannot reach that.
 */
static int thread_body(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTHREAD);
    lua_State *thread = lua_tothread(L, 1);
    lua_Debug frame;
    if (lua_status(thread) != LUA_OK || lua_getstack(thread, 0, &frame) ||
        lua_gettop(thread) != 1 || !lua_checkstack(thread, 1))
        return 0;
    lua_pushvalue(thread, 1);
    lua_xmove(thread, L, 1);
    return 1;
}

/* (whether each known function is the user's, a function to stop at). Gives "file:line" of the
 * innermost frame of the user's, or nothing if that function or an unknown one comes first. */
static int callers_place(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_Debug frame;
    for (int level = 2; lua_getstack(L, level, &frame); level++) {
        lua_settop(L, 2);
        lua_getinfo(L, "f", &frame);
        if (lua_rawequal(L, 2, 3) || lua_rawget(L, 1) == LUA_TNIL)
            break;
        if (lua_toboolean(L, 3)) {
            lua_getinfo(L, "Sl", &frame);
            lua_pushfstring(L, "%s:%d", frame.short_src, frame.currentline);
            return 1;
        }
    }
    return 0;
}

int ll_lua_open_core(lua_State *L)
{
    luaL_checkversion(L);
    lua_newtable(L);
    ll_lua_set_integer(L, "max_render", LL_LUA_MAX_RENDER);
    ll_lua_set_integer(L, "max_sr", LL_LUA_MAX_SR);
    ll_lua_set_integer(L, "max_points", LL_MAX_POINTS);
    ll_lua_set_integer(L, "max_values", LL_MAX_VALUES);
    ll_lua_set_integer(L, "block", LL_BLOCK);
    ll_lua_set_integer(L, "max_nodes", LL_MAX_NODES);
    ll_lua_set_integer(L, "max_channels", LL_MAX_CHANNELS);
    ll_lua_set_integer(L, "max_delay", LL_MAX_DELAY_SECONDS);
    ll_lua_set_integer(L, "max_window", LL_MAX_WINDOW_SECONDS);
    ll_lua_set_integer(L, "longest_reverb", LL_LONGEST_REVERB);
    lua_pushnumber(L, LL_SHORTEST_REVERB);
    lua_setfield(L, -2, "shortest_reverb");
    ll_lua_set_integer(L, "max_nesting", LL_MAX_BUS_DEPTH);
    ll_lua_set_integer(L, "end_fade_ms", (lua_Integer)(LL_END_FADE_SECONDS * 1000));
    ll_lua_set_integer(L, "never", (lua_Integer)LL_NEVER);
    lua_pushcfunction(L, digest);
    lua_setfield(L, -2, "digest");
    lua_pushcfunction(L, callers_place);
    lua_setfield(L, -2, "callers_place");
    lua_pushcfunction(L, thread_body);
    lua_setfield(L, -2, "thread_body");
    lua_pushliteral(L, LL_VERSION);
    lua_setfield(L, -2, "version");
    ll_lua_open_line(L);
    ll_lua_open_text(L);
    ll_lua_open_wave(L);
    ll_lua_open_tempo(L);
    ll_lua_open_engine(L);
    ll_lua_open_driver(L);
    ll_lua_open_memory(L);
    ll_lua_open_sound(L);
    ll_lua_open_graph(L);
    ll_lua_open_guard(L);
    return 1;
}

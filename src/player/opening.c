/* Opening a player, in a Lua state of its own or in the program's. */
#include "player_state.h"

#include <lualib.h>
#include <stdio.h>

#define PLAYER "libline.ll_player"
#define DEFAULT_TIMEOUT 4
#define DEFAULT_MEMORY ((size_t)512 << 20)
#define LEAST_MEMORY ((size_t)4 << 20)

static int forget_driver(lua_State *L)
{
    ll_player *p = luaL_checkudata(L, 1, PLAYER);
    ll_release(p->driver);
    p->driver = NULL;
    return 0;
}

/* The registry has it under its own address, and its face under the driver's. */
static ll_player *push_player(lua_State *L)
{
    ll_player *p = lua_newuserdatauv(L, sizeof *p, LL_GIVEN);
    *p = (ll_player){.L = L, .options.trusted = true, .error = ""};
    if (luaL_newmetatable(L, PLAYER)) {
        lua_pushcfunction(L, forget_driver);
        lua_setfield(L, -2, "__gc");
    }
    lua_setmetatable(L, -2);
    return p;
}

/* Joins the ll_player on top of the stack, which it pops, to its face. */
static void join(lua_State *L, ll_player *p, int face)
{
    lua_getfield(L, face, "driver");
    p->driver = ll_retain(ll_lua_check(L, -1, LL_LUA_DRIVER));
    lua_pop(L, 1);
    lua_pushvalue(L, face);
    lua_setiuservalue(L, -2, LL_LUA_FACE);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, p->driver);
    lua_rawsetp(L, LUA_REGISTRYINDEX, p);
}

ll_player *ll_player_check(lua_State *L, int index)
{
    index = lua_absindex(L, index);
    luaL_checktype(L, index, LUA_TTABLE);
    lua_getfield(L, index, "driver");
    lua_rawgetp(L, LUA_REGISTRYINDEX, ll_lua_check(L, -1, LL_LUA_DRIVER));
    ll_player *p = lua_touserdata(L, -1);
    lua_pop(L, 2);
    if (!p) {
        join(L, p = push_player(L), index);
        lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
        p->L = lua_tothread(L, -1);
        lua_pop(L, 1);
    }
    return p;
}

static void push_module(lua_State *L, const char *name)
{
    lua_getglobal(L, "require");
    lua_pushstring(L, name);
    lua_call(L, 1, 1);
}

/* (sr, channels) */
static int open_in_programs_state(lua_State *L)
{
    ll_lua_preload(L);
    push_module(L, "libline.player");
    lua_getfield(L, -1, "open");
    lua_pushvalue(L, 1);
    lua_pushvalue(L, 2);
    lua_call(L, 2, 1);
    lua_pushlightuserdata(L, ll_player_check(L, -1));
    return 1;
}

ll_player *ll_player_open(lua_State *L, int sr, int channels)
{
    lua_pushcfunction(L, open_in_programs_state);
    lua_pushinteger(L, sr);
    lua_pushinteger(L, channels);
    if (lua_pcall(L, 2, 1, 0) != LUA_OK)
        return NULL;
    ll_player *p = lua_touserdata(L, -1);
    lua_pop(L, 1);
    p->L = L;
    return p;
}

static void send(const ll_player_options *options, ll_message_kind kind, const char *text)
{
    if (options->message)
        options->message(options->user, kind, text);
    else if (kind == LL_MESSAGE_PRINT)
        fputs(text, stdout);
    else if (kind != LL_MESSAGE_RESULT)
        fprintf(stderr, "libline: %s\n", text);
}

/* (kind, text), (path), (name) or (""): one of the program's callbacks, by its second upvalue. */
static int call_program(lua_State *L)
{
    static const char *const kinds[] = {"print", "result", "notice", "error", NULL};
    ll_player *p = lua_touserdata(L, lua_upvalueindex(1));
    const char which = *lua_tostring(L, lua_upvalueindex(2));
    const ll_message_kind kind =
        which == 'm' ? (ll_message_kind)luaL_checkoption(L, 1, NULL, kinds) : 0;
    const char *text = luaL_checkstring(L, which == 'm' ? 2 : 1);
    const void *bytes = NULL;
    size_t size = 0;
    lua_State *outer = p->caller;
    p->caller = L;
    if (which == 'm')
        send(&p->options, kind, text);
    else if (which == 'f' && p->options.find_file)
        bytes = p->options.find_file(p->options.user, text, &size);
    else if (which == 's' && p->options.find_sound)
        p->options.find_sound(p->options.user, p, text);
    else if (which == 'b' && p->options.while_busy)
        p->options.while_busy(p->options.user);
    p->caller = outer;
    if (bytes)
        lua_pushlstring(L, bytes, size);
    return bytes != NULL;
}

static void push_settings(lua_State *L, ll_player *p, int inputs)
{
    static const char *const callbacks[] = {"message", "file", "sound", "busy"};
    lua_newtable(L);
    ll_lua_set_integer(L, "inputs", inputs);
    ll_lua_set_integer(L, "latency", (lua_Integer)p->options.latency);
    ll_lua_set_integer(L, "seed", p->options.seed);
    lua_pushnumber(L, p->options.timeout);
    lua_setfield(L, -2, "timeout");
    lua_pushboolean(L, !p->options.trusted);
    lua_setfield(L, -2, "contained");
    lua_pushboolean(L, p->options.follows_midi);
    lua_setfield(L, -2, "follows_midi");
    for (size_t i = 0; i < sizeof callbacks / sizeof *callbacks; i++) {
        lua_pushlightuserdata(L, p);
        lua_pushstring(L, callbacks[i]);
        lua_pushcclosure(L, call_program, 2);
        lua_setfield(L, -2, callbacks[i]);
    }
}

/* (options, sr, inputs, outputs) */
static int open_in_own_state(lua_State *L)
{
    ll_player *p = push_player(L);
    p->options = *(const ll_player_options *)lua_touserdata(L, 1);
    p->owns_state = true;
    luaL_openlibs(L);
    ll_lua_preload(L);
    /* The sandbox takes `require` from the scripts' globals. */
    lua_getglobal(L, "require");
    if (!p->options.trusted) {
        push_module(L, "libline.player.sandbox");
        lua_pop(L, 1);
    }
    lua_pushliteral(L, "libline.embedded");
    lua_call(L, 1, 1);
    lua_pushvalue(L, 2);
    lua_pushvalue(L, 4);
    push_settings(L, p, (int)lua_tointeger(L, 3));
    lua_call(L, 3, 1);
    lua_insert(L, -2);
    join(L, p, lua_absindex(L, -2));
    p->driver->is_real_time = p->options.while_busy != NULL;
    ll_lua_limit_memory(L, p->options.memory, !p->options.trusted);
    lua_pushlightuserdata(L, p);
    return 1;
}

/* A program that was compiled for other options has fewer or more of them. Gives any problem. */
static const char *read_options(ll_player_options *options, const ll_player_options *given)
{
    if (given && given->size < offsetof(ll_player_options, latency))
        return "the options' first field must be their size";
    if (given)
        memcpy(options, given, ll_least(given->size, sizeof *options));
    for (size_t i = sizeof *options; given && i < given->size; i++)
        if (((const char *)given)[i])
            return "an option is set that libline " LL_VERSION " does not have";
    options->timeout = options->timeout == 0 ? DEFAULT_TIMEOUT : options->timeout;
    options->memory = options->memory == 0 ? DEFAULT_MEMORY : options->memory;
    if (options->memory < LEAST_MEMORY)
        return "the memory option is in bytes, and must be at least 4 MB";
    return options->timeout > 0 ? NULL : "the timeout option must be above 0";
}

ll_player *ll_player_new(int sr, int inputs, int outputs, const ll_player_options *options)
{
    ll_player_options own = {0};
    const char *problem = read_options(&own, options);
    lua_State *L = problem ? NULL : ll_lua_new_state();
    if (L) {
        lua_pushcfunction(L, open_in_own_state);
        lua_pushlightuserdata(L, &own);
        lua_pushinteger(L, sr);
        lua_pushinteger(L, inputs);
        lua_pushinteger(L, outputs);
        if (lua_pcall(L, 4, 1, 0) == LUA_OK) {
            ll_player *p = lua_touserdata(L, 1);
            lua_settop(L, 0);
            return p;
        }
        problem = lua_tostring(L, -1);
    }
    send(&own, LL_MESSAGE_ERROR, problem ? problem : ll_status_text(LL_ERR_MEMORY));
    if (L)
        ll_lua_close_state(L);
    return NULL;
}

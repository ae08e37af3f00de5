/* An ll_player is a userdata, anchored in the registry, whose user value is a libline.player. */
#include "line_lua.h"
#include "script/handle.h"

struct ll_player {
    lua_State *L;
    ll_engine *engine;
};

static int open_player(lua_State *L)
{
    ll_lua_preload(L);
    ll_player *player = lua_newuserdatauv(L, sizeof *player, 1);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "libline.player");
    lua_call(L, 1, 1);
    lua_getfield(L, -1, "open");
    lua_pushvalue(L, 1);
    lua_pushvalue(L, 2);
    lua_call(L, 2, 2);
    *player = (ll_player){L, ll_lua_check(L, lua_gettop(L), LL_LUA_ENGINE)};
    lua_pop(L, 1);
    lua_setiuservalue(L, 3, 1);
    lua_settop(L, 3);
    lua_pushvalue(L, 3);
    lua_rawsetp(L, LUA_REGISTRYINDEX, player);
    return 1;
}

ll_player *ll_player_open(lua_State *L, int sr, int channels)
{
    lua_pushcfunction(L, open_player);
    lua_pushinteger(L, sr);
    lua_pushinteger(L, channels);
    if (lua_pcall(L, 2, 1, 0) != LUA_OK)
        return NULL;
    ll_player *player = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return player;
}

/* Calls a method with the value on top of the stack. Gives its truth; or -1 for an error, which
 * it may raise or give as text. */
static int call(ll_player *player, const char *method)
{
    lua_State *L = player->L;
    lua_rawgetp(L, LUA_REGISTRYINDEX, player);
    lua_getiuservalue(L, -1, 1);
    lua_getfield(L, -1, method);
    lua_replace(L, -3);
    lua_rotate(L, -3, -1);
    if (lua_pcall(L, 2, 1, 0) != LUA_OK || lua_type(L, -1) == LUA_TSTRING)
        return -1;
    int result = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return result;
}

int ll_player_run(ll_player *player, const char *path)
{
    lua_pushstring(player->L, path);
    return call(player, "start");
}

int ll_player_update(ll_player *player, double seconds)
{
    lua_pushnumber(player->L, seconds);
    return call(player, "update");
}

void ll_player_render(ll_player *player, float *out, size_t frames)
{
    ll_engine_render(player->engine, out, frames);
}

void ll_player_close(ll_player *player)
{
    if (!player)
        return;
    lua_State *L = player->L;
    lua_pushnil(L);
    if (call(player, "close") < 0)
        lua_pop(L, 1);
    lua_pushnil(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, player);
}

/* core.tempo: a map between beats and seconds. */
#include "core.h"

#include <math.h>

/* From a line or a number. Gives the map; or nil, and the cause. */
static int new_tempo(lua_State *L)
{
    lua_settop(L, 1);
    void **handle = ll_lua_new(L, LL_LUA_TEMPO);
    const ll_lua_line *held = ll_lua_test(L, 1, LL_LUA_LINE);
    ll_shared_tempo *tempo;
    ll_status status = held ? ll_shared_tempo_new(held->line, 0, &tempo)
                            : ll_shared_tempo_new(NULL, luaL_checknumber(L, 1), &tempo);
    if (status != LL_OK) {
        lua_pushnil(L);
        return 1 + ll_lua_status(L, status);
    }
    *handle = tempo;
    ll_lua_weigh(L, held ? 4096 * (size_t)ll_line_npoints(held->line) : 0);
    return 1;
}

static int convert(lua_State *L, double (*how)(const ll_tempo *, double))
{
    const ll_shared_tempo *tempo = ll_lua_check(L, 1, LL_LUA_TEMPO);
    double from = luaL_checknumber(L, 2);
    luaL_argcheck(L, isfinite(from), 2, "not finite");
    lua_pushnumber(L, how(tempo->map, from));
    return 1;
}

static int beats(lua_State *L)
{
    return convert(L, ll_tempo_beats);
}

static int seconds(lua_State *L)
{
    return convert(L, ll_tempo_seconds);
}

static int bpm(lua_State *L)
{
    return convert(L, ll_tempo_bpm);
}

void ll_lua_open_tempo(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"beats", beats}, {"seconds", seconds}, {"bpm", bpm}, {NULL, NULL}};
    ll_lua_define(L, LL_LUA_TEMPO, methods, NULL);
    lua_pushcfunction(L, new_tempo);
    lua_setfield(L, -2, "tempo");
}

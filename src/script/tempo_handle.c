/* core.tempo: a map between beats and seconds. */
#include "core.h"
#include "sum.h"
#include "tempo.h"

#include <float.h>
#include <math.h>

/* A line's values are floats, and a tempo that is out by 1 in 2^24 loses a sample every six
 * minutes. This gives each steady knot the double that the array at `arg` has for it. */
static void refine_steps(lua_State *L, int arg, ll_tempo *map)
{
    ll_sum beats = {0, 0};
    for (size_t i = 0; i < map->count; i++) {
        ll_knot *knot = &map->knots[i];
        lua_rawgeti(L, arg, (lua_Integer)i + 1);
        double pace = lua_tonumber(L, -1) / 60;
        lua_pop(L, 1);
        luaL_argcheck(L, fabs(pace - knot->pace) <= 1e-6 * knot->pace, arg, "not the line's steps");
        *knot = (ll_knot){.seconds = knot->seconds, .beats = beats.high, .pace = pace};
        if (i + 1 < map->count)
            beats = ll_sum_add(beats, (knot[1].seconds - knot->seconds) * pace);
    }
}

/* From a number, a line, or a line of steps and an array of their exact values. Gives the map; or
 * nil, and the cause. */
static int new_tempo(lua_State *L)
{
    lua_settop(L, 2);
    void **handle = ll_lua_new(L, LL_LUA_TEMPO);
    const ll_lua_line *held = ll_lua_test(L, 1, LL_LUA_LINE);
    ll_shared_tempo *tempo;
    ll_status status =
        held ? ll_shared_tempo_new(ll_lua_account(L), held->line, 0, &tempo)
             : ll_shared_tempo_new(ll_lua_account(L), NULL, luaL_checknumber(L, 1), &tempo);
    if (status != LL_OK) {
        lua_pushnil(L);
        return 1 + ll_lua_status(L, status);
    }
    *handle = tempo;
    if (lua_istable(L, 2))
        refine_steps(L, 2, tempo->map);
    ll_lua_weigh(L, held ? 4096 * (size_t)ll_line_npoints(held->line) : 0);
    return 1;
}

static double number_within(lua_State *L, int arg, double low, double high)
{
    double number = luaL_checknumber(L, arg);
    luaL_argcheck(L, number >= low && number <= high, arg, "out of range");
    return number;
}

/* (tempo, its first straight beat, amount, step, the straight beat and the beat at which the swing
 * takes over) */
static int new_swung(lua_State *L)
{
    ll_shared_tempo *straight = ll_lua_check(L, 1, LL_LUA_TEMPO);
    luaL_argcheck(L, !straight->straight, 1, "swung already");
    double first = number_within(L, 2, -DBL_MAX, DBL_MAX);
    double amount = number_within(L, 3, LL_LEAST_SWING, LL_MOST_SWING);
    double step = number_within(L, 4, LL_SHORTEST_SWING_STEP, LL_LONGEST_SWING_STEP);
    ll_swing_place now = {number_within(L, 5, -DBL_MAX, DBL_MAX),
                          number_within(L, 6, -DBL_MAX, DBL_MAX)};
    void **handle = ll_lua_new(L, LL_LUA_TEMPO);
    *handle = ll_shared_tempo_swung(straight, first, ll_swing_from(now, amount, step));
    return *handle ? 1 : luaL_error(L, "%s", ll_status_text(LL_ERR_MEMORY));
}

static double swung_beat(const ll_tempo *map, double straight)
{
    return ll_tempo_is_swung(map) ? ll_swing_beat(&map->swing, straight) : straight;
}

static double straight_beat(const ll_tempo *map, double beat)
{
    return ll_tempo_is_swung(map) ? ll_swing_straight(&map->swing, beat) : beat;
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

static int swing(lua_State *L)
{
    return convert(L, swung_beat);
}

static int straighten(lua_State *L)
{
    return convert(L, straight_beat);
}

void ll_lua_open_tempo(lua_State *L)
{
    static const luaL_Reg methods[] = {{"beats", beats}, {"seconds", seconds},       {"bpm", bpm},
                                       {"swing", swing}, {"straighten", straighten}, {NULL, NULL}};
    ll_lua_define(L, LL_LUA_TEMPO, methods, NULL);
    lua_pushcfunction(L, new_tempo);
    lua_setfield(L, -2, "tempo");
    lua_pushcfunction(L, new_swung);
    lua_setfield(L, -2, "swung");
}

/* core.wave: read-only samples, copied from a Lua array. */
#include "core.h"
#include "units/osc/spectra.h"

#include <math.h>

/* Gives the wave; or nil, and the index of the first item that is not a finite number. */
static int new_wave(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    void **handle = ll_lua_new(L, LL_LUA_WAVE);
    size_t count = lua_rawlen(L, 1);
    luaL_argcheck(L, count <= LL_MAX_VALUES, 1, "too many values");
    ll_wave *wave = *handle = ll_wave_new(ll_lua_account(L), count);
    if (!wave)
        return ll_lua_out_of_memory(L);
    for (size_t i = 0; i < count; i++) {
        bool is_number = lua_rawgeti(L, 1, (lua_Integer)i + 1) == LUA_TNUMBER;
        wave->values[i] = (ll_flt)lua_tonumber(L, -1);
        lua_pop(L, 1);
        if (!is_number || !isfinite(wave->values[i])) {
            lua_pushnil(L);
            lua_pushinteger(L, (lua_Integer)i + 1);
            return 2;
        }
    }
    ll_lua_weigh(L, count * sizeof(ll_flt));
    return 1;
}

static int digest(lua_State *L)
{
    const ll_wave *wave = ll_lua_check(L, 1, LL_LUA_WAVE);
    uint64_t sum = 0;
    for (size_t i = 0; i < wave->count; i++)
        sum = ll_lua_digest(sum, wave->values[i]);
    lua_pushinteger(L, (lua_Integer)sum);
    return 1;
}

static int count_of(lua_State *L)
{
    const ll_wave *wave = ll_lua_check(L, 1, LL_LUA_WAVE);
    lua_pushinteger(L, (lua_Integer)wave->count);
    return 1;
}

/* (wave, array). Whether a wave made of the array now would be the same. */
static int matches(lua_State *L)
{
    const ll_wave *wave = ll_lua_check(L, 1, LL_LUA_WAVE);
    luaL_checktype(L, 2, LUA_TTABLE);
    bool is_same = lua_rawlen(L, 2) == wave->count;
    for (size_t i = 0; is_same && i < wave->count; i++) {
        is_same = lua_rawgeti(L, 2, (lua_Integer)i + 1) == LUA_TNUMBER &&
                  (ll_flt)lua_tonumber(L, -1) == wave->values[i];
        lua_pop(L, 1);
    }
    lua_pushboolean(L, is_same);
    return 1;
}

/* Of the list in the first argument: a wave, and then the length of its cycles. */
static ll_cycles cycles_at(lua_State *L, int part)
{
    lua_rawgeti(L, 1, 2 * part + 1);
    lua_rawgeti(L, 1, 2 * part + 2);
    ll_cycles cycles = {ll_lua_check(L, -2, LL_LUA_WAVE),
                        (size_t)ll_lua_integer(L, -1, 0, LL_LONGEST_CYCLE)};
    lua_pop(L, 2);
    return cycles;
}

/* ({wave, length, wave, length...}), as in ll_cycles. Gives the wave of all their spectra. */
static int new_spectra(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    void **handle = ll_lua_new(L, LL_LUA_WAVE);
    ll_cycles parts[LL_MOST_FRAMES];
    size_t count = lua_rawlen(L, 1) / 2;
    size_t frames = 0;
    for (size_t i = 0; i < count && i < LL_MOST_FRAMES; i++) {
        parts[i] = cycles_at(L, (int)i);
        frames += ll_frames_in(parts[i]);
    }
    luaL_argcheck(L, count <= LL_MOST_FRAMES && frames >= 1 && frames <= LL_MOST_FRAMES, 1,
                  "too few or too many frames");
    const ll_wave *spectra = *handle = ll_spectra_new(ll_lua_account(L), parts, count);
    if (!spectra)
        return ll_lua_out_of_memory(L);
    ll_lua_weigh(L, spectra->count * sizeof(ll_flt));
    return 1;
}

void ll_lua_open_wave(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"count", count_of}, {"digest", digest}, {"matches", matches}, {NULL, NULL}};
    ll_lua_define(L, LL_LUA_WAVE, methods, NULL);
    lua_pushcfunction(L, new_wave);
    lua_setfield(L, -2, "wave");
    lua_pushcfunction(L, new_spectra);
    lua_setfield(L, -2, "spectra");
}

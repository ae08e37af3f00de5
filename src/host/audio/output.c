#include "output.h"

#include "files/recorder.h"
#include "midi/jack_port.h"
#include "midi/outlet.h"
#include "midi/sender.h"
#include "process/native.h"

#include <math.h>

static struct {
    ll_player *player;
    double sr;
    size_t channels;
    uint64_t silence; /* after the fade, to flush the device's buffers */
    _Atomic uint64_t recorded_until;
    _Atomic uint64_t fade_from, fade_length;
    _Atomic uint64_t largest_buffer, dropouts;
    _Atomic float peak; /* since it was last read */
    atomic_bool finished;
} output;

/* A request for the fade to start with the next buffer. */
#define AT_ONCE UINT64_MAX
#define LAST_FADE_SECONDS 0.05
#define LAST_WAIT_MS 300

static uint64_t frames_played(void)
{
    return (uint64_t)ll_player_meter(output.player, LL_METER_FRAMES);
}

static void fade(float *out, uint64_t now, size_t frames, size_t channels)
{
    uint64_t from = AT_ONCE;
    if (atomic_compare_exchange_strong(&output.fade_from, &from, now))
        from = now;
    end_outlet_at(from);
    uint64_t length = atomic_load(&output.fade_length);
    for (uint64_t at = from > now ? from : now; at < now + frames; at++) {
        float gain = fmaxf(0, 1 - (float)(at - from) / (float)length);
        for (size_t c = 0; c < channels; c++)
            out[(at - now) * channels + c] *= gain;
    }
    if (now >= from + length + output.silence)
        atomic_store(&output.finished, true);
}

static void limit(float *out, size_t count)
{
    float peak = 0;
    for (size_t i = 0; i < count; i++) {
        float sample = isnan(out[i]) ? 0 : out[i];
        peak = fabsf(sample) > peak ? fabsf(sample) : peak;
        out[i] = sample > 1 ? 1 : sample < -1 ? -1 : sample;
    }
    if (peak > atomic_load(&output.peak))
        atomic_store(&output.peak, peak);
}

bool fill_output(const float *in, float *out, size_t frames, double delay, bool after_dropout)
{
    size_t channels = output.channels;
    uint64_t now = frames_played();
    note_playing_time(now, output.sr, delay);
    ll_player_process_interleaved(output.player, in, out, frames);
    fade(out, now, frames, channels);
    fill_jack_port(now, frames);
    uint64_t left = output.recorded_until > now ? output.recorded_until - now : 0;
    record_frames(out, left < frames ? (size_t)left : frames);
    limit(out, frames * channels);

    atomic_fetch_add(&output.dropouts, after_dropout);
    if (frames > atomic_load(&output.largest_buffer))
        atomic_store(&output.largest_buffer, frames);
    return !atomic_load(&output.finished);
}

/* (player, sr, channels, frames of closing silence, the last frame to record or nil). Before the
 * stream starts. */
static int connect_output(lua_State *L)
{
    output.player = ll_player_check(L, 1);
    output.sr = luaL_checknumber(L, 2);
    output.channels = (size_t)luaL_checkinteger(L, 3);
    output.silence = (uint64_t)luaL_checkinteger(L, 4);
    output.recorded_until = (uint64_t)luaL_optinteger(L, 5, (lua_Integer)NEVER);
    atomic_store(&output.fade_from, NEVER);
    return 0;
}

/* (frames long, the frame at which to start or nil for now, whether the recording ends there). A
 * fade that has begun goes on. */
static int fade_out(lua_State *L)
{
    if (atomic_load(&output.fade_from) <= frames_played())
        return 0;
    if (lua_toboolean(L, 3))
        output.recorded_until = (uint64_t)luaL_checkinteger(L, 2);
    atomic_store(&output.fade_length, (uint64_t)ll_lua_integer(L, 1, 1, INT32_MAX));
    atomic_store(&output.fade_from,
                 lua_isnoneornil(L, 2) ? AT_ONCE : (uint64_t)luaL_checkinteger(L, 2));
    return 0;
}

/* Fades out now, and waits a little for the device to play that. Any thread. */
static int silence_output(lua_State *L)
{
    if (atomic_load(&output.largest_buffer) == 0 || atomic_load(&output.finished))
        return 0;
    lua_settop(L, 0);
    lua_pushinteger(L, (lua_Integer)(output.sr * LAST_FADE_SECONDS) + 1);
    fade_out(L);
    for (int waited = 0; waited < LAST_WAIT_MS && !atomic_load(&output.finished); waited += 10)
        uv_sleep(10);
    return 0;
}

/* Whether it has finished, the largest buffer, the dropouts, and the peak level and load since the
 * last call. */
static int meters(lua_State *L)
{
    lua_pushboolean(L, atomic_load(&output.finished));
    lua_pushinteger(L, (lua_Integer)atomic_load(&output.largest_buffer));
    lua_pushinteger(L, (lua_Integer)atomic_load(&output.dropouts));
    lua_pushnumber(L, atomic_exchange(&output.peak, 0));
    lua_pushnumber(L, ll_player_meter(output.player, LL_METER_LOAD));
    return 5;
}

const luaL_Reg output_functions[] = {LL_LUA_ENTRY(connect_output),
                                     LL_LUA_ENTRY(fade_out),
                                     LL_LUA_ENTRY(silence_output),
                                     LL_LUA_ENTRY(meters),
                                     {NULL, NULL}};

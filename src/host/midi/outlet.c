#include "outlet.h"

#include "process/native.h"

#define CHANNELS 16
#define KEYS 128

enum {
    NOTE_OFF = 0x80,
    NOTE_ON = 0x90,
    CONTROL_CHANGE = 0xB0,
    CLOCK_START = 0xFA,
    CLOCK_STOP = 0xFC
};
enum { SUSTAIN = 64, SOSTENUTO = 66, PEDAL_DOWN = 64, RELEASE_VELOCITY = 64 };

static struct {
    ll_player *player;
    _Atomic uint64_t end;
    atomic_bool is_silencing;

    /* The sending thread's. */
    bool keys[CHANNELS][KEYS], pedals[CHANNELS][KEYS], clock_runs;
    ll_midi_event next;
    bool has_next, gave_next;
} outlet = {.end = NEVER};

void end_outlet_at(uint64_t frame)
{
    atomic_store(&outlet.end, frame);
}

void silence_outlet(void)
{
    atomic_store(&outlet.is_silencing, true);
}

/* A message that switches off one of the things that are on. */
static bool find_off(uint64_t at, ll_midi_event *message)
{
    *message = (ll_midi_event){.frame = (int64_t)at, .bytes = {CLOCK_STOP}, .size = 1};
    for (uint8_t channel = 0; channel < CHANNELS && !outlet.clock_runs; channel++) {
        for (uint8_t key = 0; key < KEYS; key++) {
            bool is_key = outlet.keys[channel][key];
            if (!is_key && !outlet.pedals[channel][key])
                continue;
            message->bytes[0] = channel | (is_key ? NOTE_OFF : CONTROL_CHANGE);
            message->bytes[1] = key;
            message->bytes[2] = is_key ? RELEASE_VELOCITY : 0;
            message->size = 3;
            return true;
        }
    }
    return outlet.clock_runs;
}

bool peek_outlet(uint64_t before, ll_midi_event *message)
{
    outlet.gave_next = false;
    if (atomic_load(&outlet.is_silencing) && find_off(0, message))
        return true;
    atomic_store(&outlet.is_silencing, false);
    uint64_t end = atomic_load(&outlet.end);
    while (!outlet.has_next || (uint64_t)outlet.next.frame >= end)
        if (!(outlet.has_next = ll_player_next_midi(outlet.player, &outlet.next)))
            return end < before && find_off(end, message);
    *message = outlet.next;
    outlet.gave_next = true;
    return (uint64_t)message->frame < before;
}

void pop_outlet(const ll_midi_event *message)
{
    const uint8_t *bytes = message->bytes;
    int kind = bytes[0] & 0xF0;
    int channel = bytes[0] & 0x0F;
    if (kind == NOTE_ON || kind == NOTE_OFF)
        outlet.keys[channel][bytes[1]] = kind == NOTE_ON && bytes[2] > 0;
    else if (kind == CONTROL_CHANGE && (bytes[1] == SUSTAIN || bytes[1] == SOSTENUTO))
        outlet.pedals[channel][bytes[1]] = bytes[2] >= PEDAL_DOWN;
    else if (bytes[0] >= CLOCK_START)
        outlet.clock_runs = bytes[0] != CLOCK_STOP;
    outlet.has_next &= !outlet.gave_next;
}

/* (player), before a port is opened and the stream starts. */
static int connect_outlet(lua_State *L)
{
    outlet.player = ll_player_check(L, 1);
    return 0;
}

static int silence_midi(lua_State *L)
{
    (void)L;
    silence_outlet();
    return 0;
}

/* How many messages have found the queue full. */
static int dropped_midi(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)ll_player_meter(outlet.player, LL_METER_DROPPED));
    return 1;
}

const luaL_Reg outlet_functions[] = {LL_LUA_ENTRY(connect_outlet),
                                     LL_LUA_ENTRY(silence_midi),
                                     LL_LUA_ENTRY(dropped_midi),
                                     {NULL, NULL}};

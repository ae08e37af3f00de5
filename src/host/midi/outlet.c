#include "outlet.h"

#include "process/native.h"

#define CHANNELS 16
#define KEYS 128

static struct {
    ll_midi_queue *queue;
    _Atomic uint64_t end;
    atomic_bool is_silencing;

    /* The sending thread's. */
    bool keys[CHANNELS][KEYS], pedals[CHANNELS][KEYS], clock_runs;
    bool gave_queued;
} outlet = {.end = LL_NEVER};

void end_outlet_at(uint64_t frame)
{
    atomic_store(&outlet.end, frame);
}

void silence_outlet(void)
{
    atomic_store(&outlet.is_silencing, true);
}

/* A message that switches off one of the things that are on. */
static bool find_off(uint64_t at, ll_midi_message *message)
{
    *message = (ll_midi_message){.at = at, .bytes = {LL_CLOCK_STOP}};
    for (uint8_t channel = 0; channel < CHANNELS && !outlet.clock_runs; channel++) {
        for (uint8_t key = 0; key < KEYS; key++) {
            bool is_key = outlet.keys[channel][key];
            if (!is_key && !outlet.pedals[channel][key])
                continue;
            message->bytes[0] = channel | (is_key ? LL_NOTE_OFF : LL_CONTROL_CHANGE);
            message->bytes[1] = key;
            message->bytes[2] = is_key ? LL_RELEASE_VELOCITY : 0;
            return true;
        }
    }
    return outlet.clock_runs;
}

bool peek_outlet(uint64_t before, ll_midi_message *message)
{
    outlet.gave_queued = false;
    if (atomic_load(&outlet.is_silencing) && find_off(0, message))
        return true;
    atomic_store(&outlet.is_silencing, false);
    uint64_t end = atomic_load(&outlet.end);
    const ll_midi_message *next;
    while ((next = ll_midi_peek(outlet.queue)) && next->at >= end)
        ll_midi_pop(outlet.queue);
    if (!next)
        return end < before && find_off(end, message);
    *message = *next;
    outlet.gave_queued = true;
    return next->at < before;
}

void pop_outlet(const ll_midi_message *message)
{
    const uint8_t *bytes = message->bytes;
    int kind = bytes[0] & 0xF0;
    int channel = bytes[0] & 0x0F;
    if (kind == LL_NOTE_ON || kind == LL_NOTE_OFF)
        outlet.keys[channel][bytes[1]] = kind == LL_NOTE_ON && bytes[2] > 0;
    else if (ll_midi_is_pedal(bytes))
        outlet.pedals[channel][bytes[1]] = bytes[2] >= LL_PEDAL_DOWN;
    else if (bytes[0] >= LL_CLOCK_START)
        outlet.clock_runs = bytes[0] != LL_CLOCK_STOP;
    if (outlet.gave_queued)
        ll_midi_pop(outlet.queue);
}

/* (engine), before a port is opened and the stream starts. */
static int connect_outlet(lua_State *L)
{
    outlet.queue = ll_engine_open_midi(ll_lua_check(L, 1, LL_LUA_ENGINE));
    return outlet.queue ? 0 : ll_lua_out_of_memory(L);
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
    lua_pushinteger(L, outlet.queue ? (lua_Integer)atomic_load(&outlet.queue->dropped) : 0);
    return 1;
}

const luaL_Reg outlet_functions[] = {LL_LUA_ENTRY(connect_outlet),
                                     LL_LUA_ENTRY(silence_midi),
                                     LL_LUA_ENTRY(dropped_midi),
                                     {NULL, NULL}};

/* The calls that are audio-safe. They use nothing of a player but its driver. */
#include "player_state.h"

/* In frames. An offset beyond this is taken for a negative number's mistake. */
#define FURTHEST_OFFSET INT32_MAX
#define FASTEST_BPM 1e4
#define FURTHEST_BEAT 1e9

_Static_assert(LL_PLAYER_MAX_CHANNELS == LL_MAX_CHANNELS, "line_player.h has the engine's limit");

static int post(ll_player *p, size_t offset, ll_event_kind kind, int number, double first,
                double second)
{
    bool is_valid = p && offset <= FURTHEST_OFFSET;
    return is_valid && ll_driver_post(p->driver, (ll_event){offset, kind, number, first, second})
               ? 0
               : -1;
}

int ll_player_set(ll_player *p, size_t offset, int control, double value)
{
    return isfinite(value) ? post(p, offset, LL_CONTROL_EVENT, control, value, 0) : -1;
}

/* Whole messages, one after another, with or without running status. */
int ll_player_midi(ll_player *p, size_t offset, const unsigned char *bytes, size_t size)
{
    if (!bytes || size == 0 || bytes[0] < 0x80)
        return -1;
    uint8_t running = 0xF0;
    for (size_t at = 0; at < size;) {
        uint8_t status = bytes[at] >= 0x80 ? bytes[at++] : running;
        /* A real-time message leaves running status alone, and any other of the system's ends it.
         */
        if (status < LL_CLOCK_TICK)
            running = status < 0xF0 ? status : 0xF0;
        /* Of the system's messages, only those of the clock mean anything here. */
        if (status >= 0xF0 && status < LL_CLOCK_TICK && status != LL_SONG_POSITION) {
            while (at < size && bytes[at] < 0x80)
                at++;
            continue;
        }
        uint8_t data[2] = {0};
        for (size_t i = 0; i + 1 < ll_midi_size(status); i++)
            if (at == size || (data[i] = bytes[at++]) >= 0x80)
                return -1;
        if (post(p, offset, LL_MIDI_EVENT, status, data[0], data[1]) != 0)
            return -1;
    }
    return 0;
}

int ll_player_transport(ll_player *p, size_t offset, int playing, double beat, double bpm)
{
    bool is_valid = fabs(beat) <= FURTHEST_BEAT && bpm >= 1 && bpm <= FASTEST_BPM;
    return is_valid ? post(p, offset, LL_TRANSPORT_EVENT, playing != 0, beat, bpm) : -1;
}

int ll_player_bar(ll_player *p, size_t offset, double beats)
{
    return beats >= 0.25 && beats <= 1024 ? post(p, offset, LL_BAR_EVENT, 0, beats, 0) : -1;
}

double ll_player_meter(ll_player *p, ll_meter which)
{
    ll_driver *driver = p->driver;
    switch (which) {
    case LL_METER_FRAMES:
        return (double)driver->played;
    case LL_METER_LATE:
        return (double)driver->late;
    case LL_METER_DROPPED:
        return (double)(driver->dropped + driver->engine->midi->dropped);
    case LL_METER_LOAD:
        return atomic_exchange(&driver->load, 0);
    }
    return NAN;
}

void ll_player_process(ll_player *p, const float *const *in, float *const *out, size_t frames)
{
    const ll_engine *engine = p->driver->engine;
    ll_frames io = {.in_stride = 1, .out_stride = 1};
    for (int c = 0; in && c < engine->inputs; c++)
        io.in[c] = in[c];
    for (int c = 0; out && c < engine->output->channels; c++)
        io.out[c] = out[c];
    ll_driver_process(p->driver, &io, frames);
}

void ll_player_process_interleaved(ll_player *p, const float *in, float *out, size_t frames)
{
    ll_frames io = ll_interleaved(p->driver->engine, in, out);
    ll_driver_process(p->driver, &io, frames);
}

void ll_player_render(ll_player *player, float *out, size_t frames)
{
    ll_player_process_interleaved(player, NULL, out, frames);
}

int ll_player_next_midi(ll_player *p, ll_midi_event *event)
{
    ll_midi_queue *queue = p->driver->engine->midi;
    const ll_midi_message *next = ll_midi_peek(queue);
    if (!next || next->at >= p->driver->played)
        return 0;
    const uint64_t block_start = p->driver->block_start;
    *event =
        (ll_midi_event){.size = ll_midi_size(next->bytes[0]),
                        .offset = next->at > block_start ? (size_t)(next->at - block_start) : 0,
                        .frame = (int64_t)next->at};
    memcpy(event->bytes, next->bytes, sizeof event->bytes);
    ll_midi_pop(queue);
    return 1;
}

/* Mixes the buses, on the audio thread. Each sound's block is cut at its own cues.
 * Sounds are summed in the order in which they started or woke, wherever blocks are cut. */
#include "engine.h"

#include <float.h>

/* So far below the level at which a sound is silenced, that one which runs away gets there before
 * the effects that it feeds. */
#define LOUDEST_SEND 1e20

typedef struct {
    ll_engine *engine;
    uint64_t now;
    size_t n;
} block;

static void mix_bus(const block *b, ll_bus *bus, int depth);

static void mix_buses_read_by(const block *b, const ll_sound *sound, int depth)
{
    for (EACH_NODE(node, sound))
        if (ll_node_bus(node))
            mix_bus(b, ll_node_bus(node), depth);
}

/* From `now` to the end of the block. False if it leaves its bus on the way. */
static bool mix_sound(const block *b, ll_sound *sound, uint64_t now)
{
    for (;;) {
        ll_command *cue = sound->seat.first_cue;
        uint64_t until = cue ? cue->at : b->now + b->n;
        if (until > now) {
            ll_sound_mix(sound, now, (size_t)(now - b->now), (size_t)(until - now));
            if (ll_sound_silent_from(sound) <= until || sound->ending.rests_from != LL_NEVER)
                return false;
        }
        if (!cue)
            return true;
        now = until;
        sound->seat.first_cue = cue->next_cue;
        ll_command_reach_subject(cue, now);
    }
}

/* Those that follow `last` on the bus, or with NULL all of them. */
static void mix_sounds_after(const block *b, ll_bus *bus, ll_sound *last, uint64_t now, int depth)
{
    for (ll_sound **link = last ? &last->seat.next : &bus->first, *sound; (sound = *link);) {
        if (sound->graph.reads_buses)
            mix_buses_read_by(b, sound, depth + 1);
        for (int k = 0; k < LL_FADERS; k++)
            if (sound->strip.faders[k])
                mix_bus(b, sound->strip.faders[k], depth);
        if (mix_sound(b, sound, now)) {
            if (sound->graph.reads_buses)
                ll_sound_drain(sound, b->now + b->n);
            last = sound;
            link = &sound->seat.next;
        } else {
            *link = sound->seat.next;
            ll_engine_dismiss(b->engine, sound);
        }
    }
    bus->last = last;
}

/* The cues that are left once the playing sounds have taken theirs may start or wake others. */
static void mix_sounds(const block *b, ll_bus *bus, int depth)
{
    mix_sounds_after(b, bus, NULL, b->now, depth);
    for (ll_command *cue; (cue = (ll_command *)ll_list_pop(&bus->cues));) {
        ll_sound *subject = ll_command_subject(cue);
        ll_sound *last = bus->last;
        if (subject && !cue->has_reached_subject)
            subject->seat.first_cue = cue->next_cue;
        ll_engine_apply(b->engine, cue, cue->at);
        mix_sounds_after(b, bus, last, cue->at, depth);
    }
}

/* Adds the bus's value and its mono sounds to each channel, for a part of the block. */
static void add_value(const block *b, ll_bus *bus, size_t from, size_t to)
{
    double *mono = bus->channel[bus->channels];
    for (size_t i = from; i < to && b->now + i < bus->fade_until; i++)
        mono[i] += ll_bus_offset(bus, b->now + i);
    const double value = bus->value;
    for (int c = 0; c < bus->channels; c++)
        for (size_t i = from; i < to; i++)
            bus->channel[c][i] += mono[i] + value;
}

static LL_VECTORISED(void, limit_send, (double *samples, size_t n), (samples, n))
{
    for (size_t i = 0; i < n; i++)
        samples[i] = ll_limit(samples[i], -LOUDEST_SEND, LOUDEST_SEND);
}

static void mix_bus(const block *b, ll_bus *bus, int depth)
{
    if (bus->mixed_until == b->now + b->n || depth > LL_MAX_BUS_DEPTH)
        return;
    bus->mixed_until = b->now + b->n;
    for (int c = 0; c <= bus->channels; c++)
        memset(bus->channel[c], 0, b->n * sizeof(double));
    mix_sounds(b, bus, depth);
    bool is_send = bus->is_fed && bus != b->engine->output && bus != b->engine->master;
    for (int c = 0; is_send && c <= bus->channels; c++)
        limit_send(bus->channel[c], b->n);
    size_t done = 0;
    for (ll_command *setting; (setting = (ll_command *)ll_list_pop(&bus->settings));) {
        size_t until = (size_t)(setting->at - b->now);
        add_value(b, bus, done, until);
        done = until;
        ll_engine_apply(b->engine, setting, setting->at);
    }
    add_value(b, bus, done, b->n);
}

/* Time passes on a bus even when nothing reads it. */
static void mix_busy_buses(const block *b)
{
    for (ll_bus **link = &b->engine->busy, *bus; (bus = *link);) {
        mix_bus(b, bus, 0);
        bus->busy = bus->first != NULL;
        if (bus->busy)
            link = &bus->next_busy;
        else
            *link = bus->next_busy;
    }
}

static void add_master(const block *b)
{
    const ll_bus *master = b->engine->master;
    for (int c = 0; master->mixed_until == b->now + b->n && c < master->channels; c++)
        for (size_t i = 0; i < b->n; i++)
            b->engine->output->channel[c][i] += master->channel[c][i];
}

/* While there is input, what reads it has not rung out. */
static void take_input(const block *b, ll_frames *io)
{
    ll_bus *bus = b->engine->input;
    if (!io->in[0] && !b->engine->had_input)
        return;
    mix_bus(b, bus, 0);
    for (int c = 0; c < b->engine->inputs; c++)
        for (size_t i = 0; io->in[c] && i < b->n; i++, io->in[c] += io->in_stride)
            bus->channel[c][i] = isfinite(*io->in[c]) ? *io->in[c] : 0;
    b->engine->had_input = io->in[0] != NULL;
    bus->silent_from = io->in[0] ? LL_NEVER : b->now;
}

static void give_output(const ll_bus *bus, ll_frames *io, size_t n)
{
    const size_t stride = io->out_stride;
    for (int c = 0; c < bus->channels; c++) {
        float *out = io->out[c];
        for (size_t i = 0; out && i < n; i++)
            out[i * stride] = fabs(bus->channel[c][i]) < FLT_MIN ? 0 : (float)bus->channel[c][i];
        io->out[c] = out ? out + n * stride : NULL;
    }
}

void ll_engine_process(ll_engine *engine, ll_frames *io, size_t frames)
{
    block b = {engine, atomic_load_explicit(&engine->now, memory_order_relaxed), 0};
    ll_queue_receive(&engine->to_audio, &engine->waiting);
    for (; frames > 0; frames -= b.n, b.now += b.n) {
        b.n = ll_engine_cue(engine, b.now, ll_least(frames, LL_BLOCK - b.now % LL_BLOCK));
        take_input(&b, io);
        mix_bus(&b, engine->output, 0);
        mix_busy_buses(&b);
        add_master(&b);
        give_output(engine->output, io, b.n);
    }
    if (!engine->is_driven)
        ll_midi_publish(engine->midi);
    ll_queue_send(&engine->to_script, &engine->done);
    atomic_store(&engine->now, b.now);
}

ll_frames ll_interleaved(const ll_engine *engine, const float *in, float *out)
{
    ll_frames io = {.in_stride = (size_t)engine->inputs,
                    .out_stride = (size_t)engine->output->channels};
    for (int c = 0; in && c < engine->inputs; c++)
        io.in[c] = in + c;
    for (int c = 0; out && c < engine->output->channels; c++)
        io.out[c] = out + c;
    return io;
}

void ll_engine_render(ll_engine *engine, float *out, size_t frames)
{
    ll_frames io = ll_interleaved(engine, NULL, out);
    ll_engine_process(engine, &io, frames);
}

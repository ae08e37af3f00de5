/* Mixes the buses, on the audio thread, in blocks that are cut at each command. */
#include "engine.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef struct {
    ll_engine *engine;
    uint64_t now;
    size_t n;
} block;

static void mix_bus(const block *b, ll_bus *bus, int depth);

static void mix_buses_read_by(const block *b, const ll_sound *sound, int depth)
{
    for (size_t i = 0; sound->reads_buses && i < sound->count; i++)
        if (ll_node_bus(&sound->nodes[i]))
            mix_bus(b, ll_node_bus(&sound->nodes[i]), depth);
}

static void mix_sounds(const block *b, ll_bus *bus, int depth)
{
    bus->last = NULL;
    for (ll_sound **link = &bus->first, *sound; (sound = *link);) {
        mix_buses_read_by(b, sound, depth + 1);
        ll_sound_mix(sound, b->now, b->n);
        if (ll_sound_silent_from(sound) <= b->now + b->n || sound->rests_from != LL_NEVER) {
            *link = sound->next;
            ll_engine_dismiss(b->engine, sound);
        } else {
            bus->last = sound;
            link = &sound->next;
        }
    }
}

static void mix_bus(const block *b, ll_bus *bus, int depth)
{
    if (bus->mixed_until == b->now + b->n || depth > LL_MAX_BUS_DEPTH)
        return;
    bus->mixed_until = b->now + b->n;
    for (int c = 0; c <= bus->channels; c++)
        memset(bus->channel[c], 0, b->n * sizeof(double));
    mix_sounds(b, bus, depth);
    double *mono = bus->channel[bus->channels];
    for (size_t i = 0; i < b->n && b->now + i < bus->fade_until; i++)
        mono[i] += (bus->old_value - bus->value) * (double)(bus->fade_until - b->now - i) /
                   (double)b->engine->swap_fade;
    const double value = bus->value;
    for (int c = 0; c < bus->channels; c++)
        for (size_t i = 0; i < b->n; i++)
            bus->channel[c][i] += mono[i] + value;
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

/* Applies the commands that are due, and gives the number of samples before the next. */
static size_t apply_commands(ll_engine *engine, uint64_t now, size_t most)
{
    for (ll_command *command; (command = (ll_command *)engine->waiting.first);) {
        if (command->at > now)
            return command->at - now < most ? (size_t)(command->at - now) : most;
        if (command->at < now)
            atomic_fetch_add_explicit(&engine->late, 1, memory_order_relaxed);
        ll_list_pop(&engine->waiting);
        ll_engine_apply(engine, command, now);
    }
    return most;
}

static void interleave(const ll_bus *bus, float *out, size_t n)
{
    size_t channels = (size_t)bus->channels;
    for (size_t c = 0; c < channels; c++) {
        for (size_t i = 0; i < n; i++) {
            double sample = bus->channel[c][i];
            out[i * channels + c] = fabs(sample) < FLT_MIN ? 0 : (float)sample;
        }
    }
}

void ll_engine_render(ll_engine *engine, float *out, size_t frames)
{
    block b = {engine, atomic_load_explicit(&engine->now, memory_order_relaxed), 0};
    ll_queue_receive(&engine->to_audio, &engine->waiting);
    for (; frames > 0; frames -= b.n, b.now += b.n) {
        size_t room = LL_BLOCK - (size_t)(b.now % LL_BLOCK);
        b.n = apply_commands(engine, b.now, frames < room ? frames : room);
        mix_bus(&b, engine->output, 0);
        mix_busy_buses(&b);
        interleave(engine->output, out, b.n);
        out += b.n * (size_t)engine->output->channels;
    }
    ll_queue_send(&engine->to_script, &engine->done);
    atomic_store(&engine->now, b.now);
}

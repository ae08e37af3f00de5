/* Runs a sound's nodes, and adds what they give to its bus, with its fades. */
#include "engine.h"

#include <math.h>

/* Louder than this, a sum could overflow a float. It counts as infinite. */
#define LOUDEST 1e30

/* One bit of a double's exponent is clear only below 2. */
LL_VECTORISED static bool is_below_two(const double *samples, size_t n)
{
    uint64_t seen = 0;
    for (size_t i = 0; i < n; i++)
        seen |= ll_bits_of(samples[i]);
    return !(seen & ll_bits_of(2));
}

LL_VECTORISED static bool is_sound(const double *samples, size_t n)
{
    int64_t bad = 0;
    for (size_t i = 0; i < n; i++)
        bad |= !(fabs(samples[i]) <= LOUDEST);
    return !bad;
}

/* How many samples come before the first that is NaN or infinite. */
static size_t sound_samples(const ll_sound *sound, size_t n)
{
    for (int c = 0; c < sound->channels; c++) {
        const double *samples = sound->output[c]->out;
        if (is_below_two(samples, n) || is_sound(samples, n))
            continue;
        for (n = 0; fabs(samples[n]) <= LOUDEST;)
            n++;
    }
    return n;
}

static double fade_out(uint64_t now, uint64_t from, uint64_t length)
{
    return now <= from ? 1 : fmax(0, 1 - (double)(now - from) / (double)length);
}

static double gain_at(const ll_sound *sound, uint64_t now)
{
    const ll_engine *engine = sound->engine;
    double in = now < sound->fade_in_until ? 1 - fade_out(now, sound->start, engine->swap_fade) : 1;
    return in * fade_out(now, sound->stop, engine->swap_fade) *
           fade_out(now, sound->end, engine->end_fade);
}

LL_VECTORISED static void add_scaled(double *restrict to, const double *from, double gain, size_t n)
{
    for (size_t i = 0; i < n; i++)
        to[i] += from[i] * gain;
}

static void run_nodes(ll_sound *sound, size_t offset, size_t n, bool before_review)
{
    ll_node *const last = sound->nodes + sound->count;
    for (ll_node *node = sound->nodes; sound->reads_buses && node < last; node++)
        if (ll_node_bus(node))
            node->in[0] = ll_node_bus(node)->channel[(int)node->number] + offset;
    for (ll_node *node = sound->nodes; node < last; node++) {
        node->run(node, n);
        if (before_review) {
            node->still = node->latest == node->out[n - 1];
            node->latest = node->out[n - 1];
        }
    }
}

/* Adds what the nodes have just given to the bus, `offset` samples into its block. */
static void add_to_bus(ll_sound *sound, uint64_t now, size_t offset, size_t n)
{
    size_t good = sound_samples(sound, n);

    ll_bus *bus = sound->bus;
    bool fades = now < sound->fade_in_until || sound->stop < now + n || sound->end < now + n;
    double share = sound->channels > bus->channels ? (double)bus->channels / sound->channels : 1;
    for (int c = 0; c < sound->channels; c++) {
        double *to =
            bus->channel[sound->channels == 1 ? bus->channels : c % bus->channels] + offset;
        const double *from = sound->output[c]->out;
        if (!fades)
            add_scaled(to, from, share, good);
        for (size_t i = 0; fades && i < good; i++)
            to[i] += from[i] * (share * gain_at(sound, now + i));
    }
    if (good < n && now + good < ll_sound_silent_from(sound)) {
        sound->faulty = true;
        sound->stop = now + good;
    }
}

void ll_sound_run(ll_sound *sound, uint64_t now, size_t offset, size_t n, bool before_review)
{
    run_nodes(sound, offset, n, before_review);
    add_to_bus(sound, now, offset, n);
}

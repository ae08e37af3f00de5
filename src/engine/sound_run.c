/* Runs a sound's nodes, and adds what they give to its bus, with its fades. */
#include "engine.h"
#include "feedback.h"

#include <math.h>

/* Louder than this, a sum could overflow a float. It counts as infinite. */
#define LOUDEST 1e30
/* The effect on the output outlasts a sound that runs away into it. */
#define LOUDEST_ON_OUTPUT 1e36

/* One bit of a double's exponent is clear only below 2. */
static LL_VECTORISED(bool, is_below_two, (const double *samples, size_t n), (samples, n))
{
    uint64_t seen = 0;
    for (size_t i = 0; i < n; i++)
        seen |= ll_bits_of(samples[i]);
    return !(seen & ll_bits_of(2));
}

static LL_VECTORISED(bool, is_sound, (const double *samples, size_t n), (samples, n))
{
    int64_t bad = 0;
    for (size_t i = 0; i < n; i++)
        bad |= !(fabs(samples[i]) <= LOUDEST);
    return !bad;
}

/* How many samples come before the first that is NaN or infinite. */
static size_t sound_samples(const ll_sound *sound, size_t n)
{
    const double loudest = sound->bus == sound->engine->master ? LOUDEST_ON_OUTPUT : LOUDEST;
    for (int c = 0; c < sound->graph.channels; c++) {
        const double *samples = sound->graph.output[c]->out;
        if (is_below_two(samples, n) || is_sound(samples, n))
            continue;
        size_t good = 0;
        while (good < n && fabs(samples[good]) <= loudest)
            good++;
        n = good;
    }
    return n;
}

/* The level of a fade out, `since` samples after it begins. */
static inline double fade_out(double since, double length)
{
    double level = 1 - since / length;
    level = level < 1 ? level : 1;
    return level > 0 ? level : 0;
}

static double samples_since(uint64_t from, uint64_t now)
{
    return (double)(int64_t)(now - from);
}

static bool fades_in(const ll_sound *sound, uint64_t now)
{
    return now - sound->fades.in_from < sound->engine->swap_fade;
}

static bool is_switching(const ll_sound *sound, uint64_t now)
{
    return sound->strip.lag != 0 && now < sound->strip.switched_at + sound->engine->swap_fade;
}

/* The level that muting leaves it. */
static double mute_gain(const ll_sound *sound, uint64_t now)
{
    const ll_strip *strip = &sound->strip;
    return !strip->is_muted + strip->lag * fade_out(samples_since(strip->switched_at, now),
                                                    (double)sound->engine->swap_fade);
}

void ll_sound_mute(ll_sound *sound, bool is_muted, bool is_sudden, uint64_t now)
{
    sound->strip.lag =
        is_sudden || now == sound->fades.start ? 0 : mute_gain(sound, now) - !is_muted;
    sound->strip.is_muted = is_muted;
    sound->strip.switched_at = now;
}

/* The level of each of `n` samples, under all the sound's fades. */
static LL_VECTORISED(void, find_gains, (const ll_sound *sound, uint64_t now, double *gains, int n),
                     (sound, now, gains, n))
{
    const double swap = (double)sound->engine->swap_fade;
    const double closing = (double)sound->engine->end_fade;
    const double started = samples_since(sound->fades.in_from, now);
    const double stopped = samples_since(sound->fades.stop, now);
    const double ended = samples_since(sound->fades.end, now);
    for (int i = 0; i < n; i++)
        gains[i] = 1;
    if (fades_in(sound, now))
        for (int i = 0; i < n; i++)
            gains[i] = 1 - fade_out(started + i, swap);
    if (stopped + n > 0)
        for (int i = 0; i < n; i++)
            gains[i] *= fade_out(stopped + i, swap);
    if (ended + n > 0)
        for (int i = 0; i < n; i++)
            gains[i] *= fade_out(ended + i, closing);
}

static void apply_strip(const ll_sound *sound, uint64_t now, size_t offset, double *gains, size_t n)
{
    for (size_t i = 0; i < n && (sound->strip.is_muted || is_switching(sound, now + i)); i++)
        gains[i] *= mute_gain(sound, now + i);
    for (int k = 0; k < LL_FADERS; k++)
        for (size_t i = 0; sound->strip.faders[k] && i < n; i++)
            gains[i] *= sound->strip.faders[k]->channel[0][offset + i];
}

static LL_VECTORISED(void, add_faded, (double *restrict to, const double *from, const double *gains,
                     double share, size_t n), (to, from, gains, share, n))
{
    for (size_t i = 0; i < n; i++)
        to[i] += from[i] * (share * gains[i]);
}

static LL_VECTORISED(void, add_scaled, (double *restrict to, const double *from, double gain,
                     size_t n), (to, from, gain, n))
{
    for (size_t i = 0; i < n; i++)
        to[i] += from[i] * gain;
}

static void note_latest(ll_node *node, size_t n)
{
    node->still = node->latest == node->out[n - 1];
    node->latest = node->out[n - 1];
}

static void run_nodes(ll_sound *sound, size_t offset, size_t n, bool before_review)
{
    ll_node *const last = sound->graph.nodes + sound->graph.count;
    for (ll_node *node = sound->graph.nodes; sound->graph.reads_buses && node < last; node++)
        if (ll_node_bus(node))
            node->in[0] = ll_node_bus(node)->channel[(int)node->number] + offset;
    for (ll_node *node = sound->graph.nodes; node < last; node++) {
        if (!node->loop) {
            node->run(node, n);
            if (before_review)
                note_latest(node, n);
        } else if (ll_ends_loop(node)) {
            for (ll_node *member = ll_run_loop(node->loop, n); before_review && member <= node;
                 member++)
                if (member->loop)
                    note_latest(member, n);
        }
    }
}

/* No block crosses the end of the stem's ring. */
static void add_to_stem(const ll_sound *sound, uint64_t now, const double *gains, double share,
                        size_t n)
{
    ll_stem *stem = sound->strip.stem;
    const int channels = sound->graph.channels;
    for (int c = 0; c < (channels == 1 ? stem->channels : channels); c++)
        add_faded(stem->samples + (size_t)(c % stem->channels) * LL_STEM_FRAMES +
                      now % LL_STEM_FRAMES,
                  sound->graph.output[c % channels]->out, gains, share, n);
}

/* Adds what the nodes have just given to the bus, `offset` samples into its block. */
static void add_to_bus(ll_sound *sound, uint64_t now, size_t offset, size_t n)
{
    ll_bus *bus = sound->bus;
    const ll_strip *strip = &sound->strip;
    if (strip->is_muted && !is_switching(sound, now))
        return;
    bool has_strip =
        is_switching(sound, now) || strip->faders[0] || strip->faders[1] || strip->stem;
    bool fades = has_strip || fades_in(sound, now) || sound->fades.stop < now + n ||
                 sound->fades.end < now + n;
    double share =
        sound->graph.channels > bus->channels ? (double)bus->channels / sound->graph.channels : 1;
    double gains[LL_BLOCK];
    if (fades)
        find_gains(sound, now, gains, (int)n);
    if (has_strip)
        apply_strip(sound, now, offset, gains, n);
    if (strip->stem)
        add_to_stem(sound, now, gains, share, n);
    for (int c = 0; c < sound->graph.channels; c++) {
        double *to =
            bus->channel[sound->graph.channels == 1 ? bus->channels : c % bus->channels] + offset;
        const double *from = sound->graph.output[c]->out;
        if (fades)
            add_faded(to, from, gains, share, n);
        else
            add_scaled(to, from, share, n);
    }
}

void ll_sound_run(ll_sound *sound, uint64_t now, size_t offset, size_t n, bool before_review)
{
    run_nodes(sound, offset, n, before_review);
    size_t good = sound_samples(sound, n);
    if (ll_sound_is_tapped(sound))
        ll_tap_run(sound, now, good);
    else if (!sound->fades.is_left_out)
        add_to_bus(sound, now, offset, good);
    if (good < n && now + good < ll_sound_silent_from(sound)) {
        sound->fades.faulty = true;
        sound->fades.stop = now + good;
        /* One that has run away, and not just turned NaN, floods its bus. A block always ends
         * there. */
        for (int c = 0; c < sound->graph.channels; c++) {
            double size = fabs(sound->graph.output[c]->out[good]);
            if (size > LOUDEST && isfinite(size))
                sound->bus->drains_at = now - now % LL_BLOCK + LL_BLOCK;
        }
    }
}

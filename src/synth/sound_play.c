/* Playing one sound: its graph, its fades, and finding its end. */
#include "engine.h"

#include <math.h>

/* Louder than this, a sum could overflow a float. It counts as infinite. */
#define LOUDEST 1e30

/* fmax ignores NAN, which stands for "no say". */
static double latest_input(const ll_node *node, double none)
{
    double latest = none;
    for (int i = 0; i < node->unit->inputs; i++)
        latest = fmax(latest, node->source[i]->scratch);
    return latest;
}

static double latest_output(const ll_sound *sound)
{
    double latest = NAN;
    for (int c = 0; c < sound->channels; c++)
        latest = fmax(latest, sound->output[c]->scratch);
    return latest;
}

static uint64_t samples_after(uint64_t now, double samples)
{
    double at = (double)now + samples;
    return at < (double)LL_NEVER ? (uint64_t)fmax(at, 0) : LL_NEVER;
}

void ll_sound_foresee(ll_sound *sound, uint64_t now)
{
    if (sound->end < now)
        return;
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++) {
        double end = latest_input(node, NAN);
        if (node->unit->remaining)
            end = node->unit->remaining(node, end);
        /* A voice that is let go does not wait for a loop. */
        node->scratch = sound->released && isinf(end) ? NAN : end;
    }
    uint64_t end = samples_after(now, latest_output(sound));
    if (sound->released && (end == LL_NEVER || end < sound->released_at))
        end = sound->released_at;
    sound->end = LL_NEVER;
    atomic_store_explicit(&sound->lines_end, end, memory_order_relaxed);
}

static double longest_tail(ll_sound *sound)
{
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        node->scratch = latest_input(node, 0) + (node->unit->tail ? node->unit->tail(node) : 0);
    return latest_output(sound);
}

/* Called after each block. What was foreseen may have moved, if a signal triggered a line. */
static void find_end(ll_sound *sound, uint64_t from, uint64_t to)
{
    if (sound->end != LL_NEVER || atomic_load(&sound->lines_end) >= to)
        return;
    ll_sound_foresee(sound, to);
    if (atomic_load(&sound->lines_end) >= to)
        return;
    sound->end = samples_after(atomic_load(&sound->lines_end), longest_tail(sound));
    if (sound->end < from)
        sound->end = from;
    if (sound->end == LL_NEVER)
        atomic_store_explicit(&sound->lines_end, LL_NEVER, memory_order_relaxed);
}

void ll_sound_start(ll_sound *sound, uint64_t now, ll_tempo_now tempo, ll_head_start ahead)
{
    sound->playing = true;
    sound->start = now;
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        if (node->unit->start)
            node->unit->start(node, tempo, ahead);
    ll_sound_foresee(sound, now);
}

uint64_t ll_sound_silent_from(const ll_sound *sound)
{
    uint64_t stopped = sound->stop + (sound->faulty ? 0 : sound->engine->swap_fade);
    uint64_t ended = sound->end + sound->engine->end_fade;
    return stopped < ended ? stopped : ended;
}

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

void ll_sound_mix(ll_sound *sound, uint64_t now, size_t n)
{
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        node->run(node, n);
    find_end(sound, now, now + n);
    size_t good = sound_samples(sound, n);

    ll_bus *bus = sound->bus;
    bool fades = now < sound->fade_in_until || sound->stop < now + n || sound->end < now + n;
    double share = sound->channels > bus->channels ? (double)bus->channels / sound->channels : 1;
    for (int c = 0; c < sound->channels; c++) {
        double *to = bus->channel[sound->channels == 1 ? bus->channels : c % bus->channels];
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

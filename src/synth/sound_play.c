/* Playing one sound: its graph and its fades. */
#include "engine.h"

#include <math.h>

/* Louder than this, a sum could overflow a float. It counts as infinite. */
#define LOUDEST 1e30
/* In samples: how often the script thread is told where each line is. */
#define PUBLISH_EVERY 2048

void ll_sound_start(ll_sound *sound, uint64_t now, ll_tempo_now tempo, ll_head_start ahead,
                    const ll_sound *replaced)
{
    sound->start = now;
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        if (node->unit->start)
            node->unit->start(node, tempo, ahead);
    if (replaced && replaced == sound->forerunner && replaced->playing) {
        for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
            if (node->forerunner)
                node->unit->carry(node, node->forerunner);
        sound->released = replaced->released;
        sound->released_at = replaced->released_at;
    }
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

/* The block is cut at each review, so that where the caller cuts it makes no difference. */
void ll_sound_mix(ll_sound *sound, uint64_t now, size_t n)
{
    for (size_t i = 0; now % PUBLISH_EVERY == 0 && i < sound->count; i++)
        if (ll_node_line(&sound->nodes[i]))
            ll_node_publish_place(&sound->nodes[i]);
    for (size_t done = 0, run; done < n && sound->rests_from == LL_NEVER; done += run) {
        uint64_t until_review = sound->review_at - (now + done);
        run = until_review < n - done ? (size_t)until_review : n - done;
        run_nodes(sound, done, run, run == until_review);
        add_to_bus(sound, now + done, done, run);
        if (run == until_review)
            ll_sound_review(sound, now + done + run);
    }
}

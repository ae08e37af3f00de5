/* Delay and echo. A node's number is its longest delay, in seconds. */
#include "node/splice.h"

#include <math.h>

/* Levels are told apart by the octave, from 2^-48 up. Below that a memory counts as empty. */
#define OCTAVES 64
#define LOWEST_OCTAVE (-48)
/* So that reviewing a long delay cannot hold up the audio thread. */
#define MOST_SCANNED 65536

typedef struct {
    double *past; /* a block longer than it reaches, so that a block can go in at once */
    size_t size, newest;
    double samples, feedback; /* the latest */
    /* Counts of samples pushed: in all, when last scanned, and up to each octave's last sample. */
    uint64_t count, scanned, last_in[OCTAVES];
    /* After a save has lengthened it, only `known` samples of the past are there. Until those are
     * enough, it reads at the length that it had. */
    bool is_filling;
    double known, old_length;
} delay;

static const char *init_delay(ll_node *node, const ll_settings *settings)
{
    delay *d = node->state;
    if (!(settings->number >= 0 && settings->number <= LL_MAX_DELAY_SECONDS))
        return "a delay must be from 0 to 60 seconds";
    d->size = (size_t)(settings->number * node->sr) + 4 + LL_BLOCK;
    d->past = ll_take(settings->owner, d->size * sizeof *d->past);
    return d->past ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static void push(delay *d, const double *samples, size_t n)
{
    size_t before_wrap = d->size - 1 - d->newest < n ? d->size - 1 - d->newest : n;
    memcpy(d->past + d->newest + 1, samples, before_wrap * sizeof *samples);
    memcpy(d->past, samples + before_wrap, (n - before_wrap) * sizeof *samples);
    d->newest = before_wrap < n ? n - before_wrap - 1 : d->newest + n;
    d->count += n;
}

static void store(ll_node *node, const double *samples, size_t n)
{
    delay *d = node->state;
    double spliced[LL_BLOCK];
    if (ll_is_spliced(node)) {
        samples = memcpy(spliced, samples, n * sizeof *samples);
        ll_splice_samples(node, 0, spliced, n);
    }
    push(d, samples, n);
}

static double pushed(const delay *d, size_t ago)
{
    return d->past[d->newest >= ago ? d->newest - ago : d->newest + d->size - ago];
}

/* A time such as 0.1 s is a whole number of samples as written, if not in binary. */
LL_INLINE int32_t whole_samples(double samples)
{
    return (int32_t)(samples > 0 ? samples + 1e-6 : 0);
}

LL_INLINE double between(double near, double far, double part)
{
    return part < 1e-6 ? near : near + (far - near) * part;
}

/* Sample i is what was pushed `lengths[i]` samples before place `origin + i` of the ring. */
static LL_VECTORISED(void, read_moving, (const delay *d, double *restrict out,
                     const double *lengths, int32_t origin, size_t n), (d, out, lengths, origin, n))
{
    const double *past = d->past;
    const int32_t size = (int32_t)d->size;
    for (int32_t i = 0; i < (int32_t)n; i++) {
        int32_t whole = whole_samples(lengths[i]);
        int32_t near = origin + i - whole;
        near += near < 0 ? size : 0;
        out[i] = between(past[near], past[near > 0 ? near - 1 : size - 1], lengths[i] - whole);
    }
}

/* The same for one length. */
static LL_VECTORISED(void, read_steadily, (const delay *d, double *restrict out, double length,
                     int32_t origin, size_t n), (d, out, length, origin, n))
{
    const int32_t whole = whole_samples(length);
    const double part = length - whole;
    size_t near = (size_t)((int64_t)origin - whole) + (origin < whole ? d->size : 0);
    for (size_t run; n > 0; n -= run, out += run, near = near + run < d->size ? near + run : 0) {
        const double *nears = d->past + near;
        const double *fars = near > 0 ? nears - 1 : d->past + d->size - 1;
        run = near > 0 ? d->size - near : 1;
        run = run < n ? run : n;
        for (size_t i = 0; i < run; i++)
            out[i] = between(nears[i], fars[i], part);
    }
}

/* Fills `lengths` with the node's times in samples, or only the first if they are all the same.
 * Says whether they are. */
static LL_VECTORISED(bool, find_lengths, (ll_node *node, double *restrict lengths, double least,
                     size_t n), (node, lengths, least, n))
{
    const bool is_steady = ll_node_is_constant(node->source[1]) || ll_has_one_value(node->in[1], n);
    const size_t count = is_steady || n == 0 ? 1 : n;
    for (size_t i = 0; i < count; i++)
        lengths[i] =
            ll_limit(ll_limit(node->in[1][i], 0, node->number) * node->sr, least, INFINITY);
    ((delay *)node->state)->samples = lengths[count - 1];
    return is_steady;
}

static void read_while_filling(const ll_node *node, double *out, const double *lengths,
                               bool is_steady, int32_t origin, size_t n)
{
    delay *d = node->state;
    const double fade = LL_SWAP_FADE_SECONDS * node->sr;
    double old[LL_BLOCK];
    read_steadily(d, old, d->old_length, origin, n);
    for (size_t i = 0; i < n; i++) {
        double share = (d->known++ - lengths[is_steady ? 0 : i] - 1) / fade;
        out[i] = share >= 1 ? out[i] : old[i] + (out[i] - old[i]) * fmax(share, 0);
    }
    d->is_filling = d->known < (double)d->size + fade;
}

static void read_from(const ll_node *node, double *out, const double *lengths, bool is_steady,
                      int32_t origin, size_t n)
{
    const delay *d = node->state;
    if (is_steady)
        read_steadily(d, out, lengths[0], origin, n);
    else
        read_moving(d, out, lengths, origin, n);
    if (d->is_filling)
        read_while_filling(node, out, lengths, is_steady, origin, n);
}

static void run_delay(ll_node *node, size_t n)
{
    const delay *d = node->state;
    _Alignas(64) double lengths[LL_BLOCK];
    store(node, node->in[0], n);
    read_from(node, node->out, lengths, find_lengths(node, lengths, 0, n),
              (int32_t)(d->newest + 1) - (int32_t)n, n);
}

LL_INLINE size_t shortest_of(const delay *d, const double *lengths, size_t count, size_t most)
{
    int32_t shortest = (int32_t)ll_least(most, d->is_filling ? (size_t)d->old_length : most);
    for (size_t i = 0; i < count; i++)
        shortest = whole_samples(lengths[i]) < shortest ? whole_samples(lengths[i]) : shortest;
    return (size_t)shortest;
}

/* Reads for samples that are not pushed yet. */
static void read_next(const ll_node *node, double *out, const double *lengths, bool is_steady,
                      size_t n)
{
    const delay *d = node->state;
    /* A length that is NaN has no whole samples, and must not read past the ring. */
    const int32_t origin = d->newest + 1 < d->size ? (int32_t)d->newest + 1 : 0;
    read_from(node, out, lengths, is_steady, origin, n);
}

/* In runs so short that none reads its own output. */
static LL_VECTORISED_RUN(run_echo)
{
    delay *d = node->state;
    double *restrict out = node->out;
    _Alignas(64) double lengths[LL_BLOCK];
    const bool is_steady = find_lengths(node, lengths, 1, n);
    const size_t shortest = shortest_of(d, lengths, is_steady ? 1 : n, n);
    for (size_t done = 0, run = shortest > 1 ? shortest : 1; done < n; done += run) {
        run = run < n - done ? run : n - done;
        read_next(node, out + done, lengths + (is_steady ? 0 : done), is_steady, run);
        for (size_t i = done; i < done + run; i++)
            out[i] = ll_flush(node->in[0][i] + node->in[2][i] * out[i]);
        if (ll_is_spliced(node))
            ll_splice_samples(node, 0, out + done, run);
        push(d, out + done, run);
    }
    d->feedback = node->in[2][n - 1];
}

static LL_VECTORISED(size_t, slack, (ll_node *node, size_t n), (node, n))
{
    _Alignas(64) double lengths[LL_BLOCK];
    return shortest_of(node->state, lengths, find_lengths(node, lengths, 0, n) ? 1 : n, n);
}

static void read_ahead(ll_node *node, size_t n)
{
    _Alignas(64) double lengths[LL_BLOCK];
    read_next(node, node->out, lengths, find_lengths(node, lengths, 0, n), n);
}

static double delay_lag(const ll_node *node)
{
    return ceil(((const delay *)node->state)->samples - 1e-6);
}

static double echo_lag(const ll_node *node)
{
    double gain = fabs(((const delay *)node->state)->feedback);
    return gain >= 1 ? INFINITY : delay_lag(node) * ceil(log(LL_SILENCE) / log(gain));
}

/* A bound on the stored samples that can still be read. */
static double loudest_held(ll_node *node)
{
    delay *d = node->state;
    uint64_t from = d->count - d->scanned > d->size ? d->count - d->size : d->scanned;
    uint64_t to = d->count - from > MOST_SCANNED ? from + MOST_SCANNED : d->count;
    for (d->scanned = from; d->scanned < to;) {
        double sample = pushed(d, (size_t)(d->count - ++d->scanned));
        int octave = (int)(ll_bits_of(sample) >> 52 & 0x7ff) - 1023 - LOWEST_OCTAVE;
        if (octave >= 0)
            d->last_in[octave < OCTAVES ? octave : OCTAVES - 1] = d->scanned;
    }
    if (d->scanned < d->count)
        return 1;
    /* A delay that can lengthen reads old samples again. */
    uint64_t reach =
        ll_is_steady(node->source[1]->outlook) ? (uint64_t)delay_lag(node) : d->size - LL_BLOCK;
    for (int octave = OCTAVES - 1; octave >= 0; octave--)
        if (d->last_in[octave] > 0 && d->count - d->last_in[octave] < reach)
            return ldexp(2, octave + LOWEST_OCTAVE);
    return 0;
}

static ll_outlook delay_outlook(ll_node *node, ll_horizon horizon)
{
    ll_outlook x = node->source[0]->outlook;
    if (!ll_dies_away(x))
        return (ll_outlook){.tail = x.tail, .wander = ll_wandering(node->latest).wander};
    return (ll_outlook){.tail = fmax(x.tail, horizon == LL_FROM_NOW ? loudest_held(node) : 0)};
}

static ll_outlook echo_outlook(ll_node *node, ll_horizon horizon)
{
    ll_outlook found = delay_outlook(node, horizon);
    double feedback;
    bool stands = ll_node_stands(node->source[2], &feedback);
    if (stands && fabs(feedback) >= 1 && (horizon == LL_EVENTUALLY || found.tail > LL_SILENCE))
        found.tail = INFINITY;
    /* What is still to come in piles up, by more if the feedback may be raised. */
    double loss = 1 - (ll_is_steady(node->source[2]->outlook) ? fabs(feedback) : 1);
    found.tail += node->source[0]->outlook.tail / fmax(loss, 0.01);
    return found;
}

/* The newest samples, as many as both hold, in the two runs that the ring has them in. */
static void carry_delay(ll_node *node, ll_node *from)
{
    delay *d = node->state;
    const delay *old = from->state;
    size_t count = d->size < old->size ? d->size : old->size;
    size_t recent = count < old->newest + 1 ? count : old->newest + 1;
    memcpy(d->past, old->past + old->size - (count - recent), (count - recent) * sizeof *d->past);
    memcpy(d->past + (count - recent), old->past + old->newest + 1 - recent,
           recent * sizeof *d->past);
    d->newest = count - 1;
    d->count = count;
    d->known = old->is_filling ? fmin(old->known, (double)count) : (double)count;
    d->old_length = old->is_filling && old->known < old->samples ? old->old_length : old->samples;
    d->is_filling = (old->is_filling || old->count > count) && d->known < (double)d->size;
    /* A ring that has shrunk has room for no more. */
    d->old_length = fmin(d->old_length, (double)(d->size - LL_BLOCK - 4) + 1);
}

static void clear_delay(ll_node *node)
{
    delay *d = node->state;
    memset(d->past, 0, d->size * sizeof *d->past);
    memset(d->last_in, 0, sizeof d->last_in);
}

#define DELAY                                                                                      \
    .scalars = LL_INPUT(1), .state_size = sizeof(delay), .carry = carry_delay, .init = init_delay, \
    .stores = true, .clear = clear_delay, .splices_itself = true

const ll_unit ll_delay_units[] = {
    {.name = "delay",
     DELAY,
     .inputs = 2,
     .run = run_delay,
     .lag = delay_lag,
     .outlook = delay_outlook,
     .delay = &(const ll_delay_calls){slack, read_ahead, store}},
    {.name = "echo", DELAY, .inputs = 3, .run = run_echo, .lag = echo_lag, .outlook = echo_outlook},
    {.name = NULL},
};

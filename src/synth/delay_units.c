/* Delay and echo. A node's number is its longest delay, in seconds. */
#include "unit.h"

#include <math.h>
#include <stdlib.h>

/* Levels are told apart by the octave, from 2^-48 up. Below that a memory counts as empty. */
#define OCTAVES 64
#define LOWEST_OCTAVE (-48)
/* So that reviewing a long delay cannot hold up the audio thread. */
#define MOST_SCANNED 65536

typedef struct {
    double *past;
    size_t size, newest;
    double samples, feedback; /* the latest */
    /* Counts of samples pushed: in all, when last scanned, and up to each octave's last sample. */
    uint64_t count, scanned, last_in[OCTAVES];
} delay;

static const char *init_delay(ll_node *node, const ll_settings *settings)
{
    delay *d = node->state;
    if (!(settings->number >= 0 && settings->number <= LL_MAX_DELAY_SECONDS))
        return "a delay must be from 0 to 60 seconds";
    d->size = (size_t)(settings->number * node->sr) + 4;
    d->past = ll_zeroed(d->size * sizeof *d->past);
    return d->past ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static void free_delay(ll_node *node)
{
    free(((delay *)node->state)->past);
}

static void push(delay *d, double x)
{
    d->newest = d->newest + 1 < d->size ? d->newest + 1 : 0;
    d->past[d->newest] = x;
}

static double pushed(const delay *d, size_t ago)
{
    return d->past[d->newest >= ago ? d->newest - ago : d->newest + d->size - ago];
}

static double read_back(const delay *d, double samples)
{
    if (isnan(samples))
        return samples;
    /* A time such as 0.1 s is a whole number of samples as written, if not in binary. */
    size_t whole = (size_t)(samples + 1e-6);
    double part = samples - (double)whole;
    double near = pushed(d, whole);
    return part < 1e-6 ? near : near + (pushed(d, whole + 1) - near) * part;
}

static void run_delay(ll_node *node, size_t n)
{
    delay *d = node->state;
    for (size_t i = 0; i < n; i++) {
        d->samples = ll_limit(node->in[1][i], 0, node->number) * node->sr;
        push(d, node->in[0][i]);
        node->out[i] = read_back(d, d->samples);
    }
    d->count += n;
}

static void run_echo(ll_node *node, size_t n)
{
    delay *d = node->state;
    for (size_t i = 0; i < n; i++) {
        d->samples = ll_limit(ll_limit(node->in[1][i], 0, node->number) * node->sr, 1, INFINITY);
        d->feedback = node->in[2][i];
        node->out[i] = ll_flush(node->in[0][i] + d->feedback * read_back(d, d->samples - 1));
        push(d, node->out[i]);
    }
    d->count += n;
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
    uint64_t reach = ll_is_steady(node->source[1]->outlook) ? (uint64_t)delay_lag(node) : d->size;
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
}

#define DELAY                                                                                      \
    .state_size = sizeof(delay), .carry = carry_delay, .init = init_delay, .free = free_delay

const ll_unit ll_delay_units[] = {
    {.name = "delay",
     DELAY,
     .inputs = 2,
     .run = run_delay,
     .lag = delay_lag,
     .outlook = delay_outlook},
    {.name = "echo", DELAY, .inputs = 3, .run = run_echo, .lag = echo_lag, .outlook = echo_outlook},
    {.name = NULL},
};

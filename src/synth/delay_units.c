/* Delay and echo. A node's number is its longest delay, in seconds. */
#include "unit.h"

#include <math.h>
#include <stdlib.h>

/* An echo's tail lasts until it has fallen by 100 dB. */
#define SILENCE 1e-5

typedef struct {
    double *past;
    size_t size, newest;
    double samples, feedback; /* the latest, for the tail */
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
}

static double delay_tail(const ll_node *node)
{
    return ceil(((const delay *)node->state)->samples - 1e-6);
}

static double echo_tail(const ll_node *node)
{
    double gain = fabs(((const delay *)node->state)->feedback);
    return gain >= 1 ? INFINITY : delay_tail(node) * ceil(log(SILENCE) / log(gain));
}

#define DELAY .state_size = sizeof(delay), .init = init_delay, .free = free_delay

const ll_unit ll_delay_units[] = {
    {.name = "delay", DELAY, .inputs = 2, .run = run_delay, .tail = delay_tail},
    {.name = "echo", DELAY, .inputs = 3, .run = run_echo, .tail = echo_tail},
    {.name = NULL},
};

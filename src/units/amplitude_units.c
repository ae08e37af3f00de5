/* A signal's level: its peaks, which fall at the release, smoothed by the attack. Unlike one
 * follower with two rates, this reads a steady tone's true peak. */
#include "node/estimates.h"

/* Keeps the state out of the subnormal range. */
#define FLOOR 1e-31

typedef struct {
    double peak, level;
} follower;

/* How much is kept from one sample to the next, for a time constant. */
static LL_VECTORISED(void, find_poles, (const ll_node *node, int input, double *restrict poles,
                     size_t n), (node, input, poles, n))
{
    const double *seconds = node->in[input];
    const size_t count = ll_node_is_constant(node->source[input]) ? 1 : n;
    for (size_t i = 0; i < count; i++)
        poles[i] = ll_exp2(-LL_LOG2E / ll_limit(seconds[i] * node->sr, 1e-3, INFINITY));
    for (size_t i = count; i < n; i++)
        poles[i] = poles[0];
}

static LL_VECTORISED_RUN(run_amplitude)
{
    follower *f = node->state;
    double *restrict out = node->out;
    _Alignas(64) double attack[LL_BLOCK];
    _Alignas(64) double release[LL_BLOCK];
    _Alignas(64) double sizes[LL_BLOCK];
    _Alignas(64) double added[LL_BLOCK];
    find_poles(node, 1, attack, n);
    find_poles(node, 2, release, n);
    for (size_t i = 0; i < n; i++) {
        sizes[i] = fabs(node->in[0][i]) + FLOOR;
        added[i] = sizes[i] * (1 - release[i]);
    }
    double peak = f->peak;
    double level = f->level;
    for (size_t i = 0; i < n; i++) {
        const double fallen = peak * release[i] + added[i];
        const double size = sizes[i];
        peak = fallen > size ? fallen : size;
        /* Written so that each step waits for only one operation of the last. */
        out[i] = level = level * attack[i] + (peak - peak * attack[i]);
    }
    *f = (follower){peak, level};
    for (size_t i = 0; i < n; i++)
        out[i] = ll_flush(out[i]);
}

static ll_outlook amplitude_outlook(ll_node *node, ll_horizon horizon)
{
    const follower *f = node->state;
    const ll_outlook x = node->source[0]->outlook;
    if (!ll_dies_away(x))
        return ll_wandering(node->latest);
    const double held = horizon == LL_FROM_NOW ? ll_flush(fmax(f->peak, f->level)) : 0;
    return (ll_outlook){.tail = fmax(x.tail, held)};
}

const ll_unit ll_amplitude_units[] = {
    {.name = "amplitude",
     .inputs = 3,
     .scalars = LL_INPUT(1) | LL_INPUT(2),
     .state_size = sizeof(follower),
     .run = run_amplitude,
     .outlook = amplitude_outlook,
     .carry = ll_carry_state,
     .clear = ll_clear_state},
    {.name = NULL},
};

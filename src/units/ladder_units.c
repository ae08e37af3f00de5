/* Four trapezoidal one-pole filters in a row, with the last fed back to the first, with no delay.
 *
 * Only the feedback is clipped. That bounds the ringing, and since it has been through all four
 * poles, there is little in it to alias. */
#include "filter_units.h"
#include "node/estimates.h"

#define POLES 4
/* In cycles a sample. Nearer to a half, the poles would store bursts for a sweep to let out. */
#define HIGHEST_CUTOFF 0.46
#define HIGHEST_RESONANCE 1.5
/* A feedback of 4 only sustains a ring. From a resonance of 1 there is more, so that one grows. */
#define RINGING_FEEDBACK 4.2
/* A ladder that should ring, and holds less than STILL, is given NUDGE. */
#define STILL 1e-3
#define NUDGE 0.05

typedef struct {
    double level[POLES];
} ladder;

/* `gain` is the share of its input that a pole passes at once, and `scale` solves the loop. */
typedef struct {
    double gain[LL_BLOCK], feedback[LL_BLOCK], scale[LL_BLOCK];
} settings;

LL_INLINE void find_settings(settings *restrict s, const ll_node *node, size_t n)
{
    const double period = 1 / node->sr;
    for (int k = 1; k <= 2; k++) {
        double *to = k == 1 ? s->gain : s->feedback;
        const bool is_constant = ll_node_is_constant(node->source[k]);
        for (size_t i = 0; i < n; i++)
            to[i] = node->in[k][is_constant ? 0 : i];
    }
    for (size_t i = 0; i < n; i++)
        s->gain[i] = ll_limit(s->gain[i] * period, 0, HIGHEST_CUTOFF);
    for (size_t i = 0; i < n; i++)
        s->feedback[i] = ll_limit(s->feedback[i], 0, HIGHEST_RESONANCE);
    for (size_t i = 0; i < n; i++)
        s->gain[i] = ll_tan_pi(s->gain[i]);
    for (size_t i = 0; i < n; i++) {
        const double gain = s->gain[i] / (1 + s->gain[i]);
        s->gain[i] = gain;
        s->feedback[i] *= s->feedback[i] < 1 ? 4 : RINGING_FEEDBACK;
        s->scale[i] = 1 / (1 + s->feedback[i] * (gain * gain * (gain * gain)));
    }
}

LL_INLINE double held_by(const ladder *at)
{
    return fabs(at->level[0]) + fabs(at->level[1]) + (fabs(at->level[2]) + fabs(at->level[3]));
}

/* Finds what each pole would give with no feedback, and then takes off its share of that. */
LL_INLINE double step(ladder *at, double x, double gain, double feedback, double scale)
{
    double open[POLES];
    for (int j = 0; j < POLES; j++)
        open[j] = x = gain * x + (1 - gain) * at->level[j];
    double y = x * scale;
    if (__builtin_expect_with_probability(fabs(y) > 1, 0, 1))
        y = copysign(1, y);
    const double clipped = y - y * (1.0 / 3) * (y * y);
    double share = feedback;
    for (int j = 0; j < POLES; j++) {
        share *= gain;
        at->level[j] = (2 * open[j] - at->level[j]) - 2 * share * clipped;
    }
    return x - share * clipped;
}

static LL_VECTORISED_RUN(run_ladder)
{
    const bool moves =
        !ll_node_is_constant(node->source[1]) || !ll_node_is_constant(node->source[2]);
    ladder at = *(ladder *)node->state;
    settings s;
    find_settings(&s, node, moves ? n : 1);
    for (size_t i = 0; i < n; i++) {
        const size_t own = moves ? i : 0;
        node->out[i] = step(&at, node->in[0][i], s.gain[own], s.feedback[own], s.scale[own]);
        if (__builtin_expect_with_probability(held_by(&at) < STILL, 0, 1)) {
            if (s.feedback[own] > 4)
                at.level[0] = NUDGE;
            else if (held_by(&at) < 1e-30)
                at = (ladder){0};
        }
    }
    *(ladder *)node->state = at;
}

static ll_outlook ladder_outlook(ll_node *node, ll_horizon horizon)
{
    double resonance;
    if (ll_node_stands(node->source[2], &resonance) && resonance >= 1)
        return (ll_outlook){.tail = INFINITY, .wander = ll_wandering(node->latest).wander};
    const double loss = ll_is_steady(node->source[2]->outlook) ? 1 - resonance : 0;
    ll_outlook found =
        ll_filter_outlook(node, horizon, 2 * held_by(node->state), 2 + 1 / fmax(loss, 0.01), false);
    /* A line with samples to go may yet pass 1, so the sound must not rest before its end. */
    const double to_go = node->source[2]->scratch;
    if (horizon == LL_FROM_NOW && !ll_is_steady(node->source[2]->outlook) && to_go > 1 &&
        isfinite(to_go))
        found.wander = ll_wandering(node->latest).wander;
    return found;
}

const ll_unit ll_ladder_units[] = {
    {.name = "ladder",
     .inputs = 3,
     .rings = true,
     .scalars = LL_INPUT(1) | LL_INPUT(2),
     .state_size = sizeof(ladder),
     .run = run_ladder,
     .outlook = ladder_outlook,
     .carry = ll_carry_state,
     .clear = ll_clear_state},
    {.name = NULL},
};

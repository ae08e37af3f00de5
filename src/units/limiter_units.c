/* The gain that keeps a signal under a ceiling, once that signal is delayed by AHEAD steps. A step
 * is the node's number of samples, and within one the gain is a straight line.
 *
 * The gain at a step's end is the mean of AHEAD - 1 goals, and each of those is within what the
 * last AHEAD steps allow. So at both ends of a delayed step it is within what that step allows. */
#include "node/unit.h"

#define AHEAD 6
/* Half a cycle of a low note, over which the gain must not move. */
#define HOLD_SECONDS 0.015
#define RELEASE_SECONDS 0.1

/* Each is a cut, from 0 for none, so that a state of zeros is at rest. */
typedef struct {
    double needed[AHEAD], goals[AHEAD - 1];
    double from, to;
    double loudest, lowest; /* the signal and the ceiling, so far in this step */
    double held;            /* seconds that the goal has yet to stand */
    size_t done;            /* samples of this step */
} limiter;

static void end_step(limiter *l, double seconds)
{
    const double needed = l->loudest > l->lowest ? 1 - fmax(l->lowest, 0) / l->loudest : 0;
    double goal = l->goals[0];
    l->held = needed >= goal ? HOLD_SECONDS : l->held - seconds;
    if (l->held < 0)
        goal = goal < 1e-9 ? 0 : goal * RELEASE_SECONDS / (RELEASE_SECONDS + seconds);
    for (int i = AHEAD - 1; i >= 0; i--) {
        l->needed[i] = i > 0 ? l->needed[i - 1] : needed;
        goal = l->needed[i] > goal ? l->needed[i] : goal;
    }
    double sum = 0;
    for (int i = AHEAD - 2; i >= 0; i--)
        sum += l->goals[i] = i > 0 ? l->goals[i - 1] : goal;
    l->from = l->to;
    l->to = sum / (AHEAD - 1);
    l->loudest = 0;
    l->done = 0;
}

/* The bits of numbers of one sign are in the same order as they are, and integers vectorise. */
static LL_VECTORISED_RUN(run_limiter)
{
    limiter *l = node->state;
    const size_t step = (size_t)ll_limit(node->number, 1, LL_BLOCK);
    const bool is_fixed = ll_node_is_constant(node->source[1]);
    for (size_t at = 0, run; at < n; at += run) {
        double *restrict out = node->out + at;
        const double first = 1 - l->from;
        const double slope = (l->from - l->to) / (double)step;
        const int done = (int)l->done;
        int64_t loudest = (int64_t)ll_bits_of(l->loudest);
        run = (size_t)ll_least(n - at, step - l->done);
        for (int i = 0; i < (int)run; i++) {
            const int64_t size = (int64_t)ll_bits_of(fabs(node->in[0][at + (size_t)i]));
            loudest = size > loudest ? size : loudest;
            out[i] = first + slope * (done + i + 1);
        }
        l->loudest = ll_from_bits((uint64_t)loudest);
        if (done == 0)
            l->lowest = node->in[1][is_fixed ? 0 : at];
        for (size_t i = at; !is_fixed && i < at + run; i++)
            l->lowest = node->in[1][i] < l->lowest ? node->in[1][i] : l->lowest;
        if ((l->done += run) == step)
            end_step(l, (double)step / node->sr);
    }
}

static ll_outlook limiter_outlook(ll_node *node, ll_horizon horizon)
{
    (void)node;
    (void)horizon;
    return (ll_outlook){.centre = 0.5, .wander = 0.5};
}

const ll_unit ll_limiter_units[] = {
    {.name = "limiter",
     .inputs = 2,
     .scalars = LL_INPUT(1),
     .state_size = sizeof(limiter),
     .run = run_limiter,
     .outlook = limiter_outlook,
     .carry = ll_carry_state,
     .clear = ll_clear_state},
    {.name = NULL},
};

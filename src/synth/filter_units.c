/* Filters made of trapezoidal integrators. At a fixed setting they have the bilinear transform's
 * response, which for two poles is the Audio EQ Cookbook's. Unlike a direct-form biquad, they stay
 * stable however fast the setting moves. */
#include "unit.h"

#include <math.h>

#define LOWEST_Q 1e-3
#define HIGHEST_Q 1e3
/* Below this many Hz a filter holds its level for minutes, which is no tail. */
#define LOWEST_DECAYING_CUTOFF 0.02

typedef struct {
    double freq, gain; /* the last cutoff, and its integrator gain */
    double first, second;
} filter;

static double gain_for(filter *f, double freq, double sr)
{
    if (freq != f->freq) {
        f->freq = freq;
        f->gain = tan(LL_TAU / 2 * ll_limit(freq / sr, 0, 0.499));
    }
    return f->gain;
}

static void run_one_pole(ll_node *node, size_t n)
{
    const bool high_pass = node->unit->variant;
    filter f = *(filter *)node->state;
    for (size_t i = 0; i < n; i++) {
        double g = gain_for(&f, node->in[1][i], node->sr);
        double x = node->in[0][i];
        double rise = (x - f.first) * (g / (1 + g));
        double low = f.first + rise;
        f.first = ll_flush(low + rise);
        node->out[i] = high_pass ? x - low : low;
    }
    *(filter *)node->state = f;
}

static void run_two_poles(ll_node *node, size_t n)
{
    const bool high_pass = node->unit->variant;
    filter f = *(filter *)node->state;
    for (size_t i = 0; i < n; i++) {
        double g = gain_for(&f, node->in[1][i], node->sr);
        double feedback = g + 1 / ll_limit(node->in[2][i], LOWEST_Q, HIGHEST_Q);
        double high = (node->in[0][i] - feedback * f.first - f.second) * (1 / (1 + g * feedback));
        double band = f.first + g * high;
        double low = f.second + g * band;
        f.first = band + g * high;
        f.second = low + g * band;
        /* Together, since either one alone at 0 would stop the other from decaying. */
        if (ll_flush(fabs(f.first) + fabs(f.second)) == 0)
            f.first = f.second = 0;
        node->out[i] = high_pass ? high : low;
    }
    *(filter *)node->state = f;
}

/* Under any sweep, the state's distance from where a steady input leaves it can only shrink. */
static ll_outlook filter_outlook(ll_node *node, ll_horizon horizon)
{
    const filter *f = node->state;
    const bool high_pass = node->unit->variant;
    ll_outlook x = node->source[0]->outlook;
    double held = fabs(f->first - x.centre);
    double gain = 2;
    if (node->unit->inputs == 3) {
        ll_outlook q = node->source[2]->outlook;
        double damping = high_pass ? 1 / ll_limit(node->source[2]->latest, LOWEST_Q, HIGHEST_Q) : 0;
        held = hypot(f->first, f->second - x.centre) * (1 + damping);
        gain += 1.3 * fmin(fabs(q.centre) + q.tail + q.wander, HIGHEST_Q);
    }
    double cutoff;
    bool is_stuck = ll_node_stands(node->source[1], &cutoff) && cutoff < LOWEST_DECAYING_CUTOFF;
    bool decays =
        x.wander == 0 && (high_pass || x.centre == 0) && (!is_stuck || held <= LL_SILENCE);
    ll_outlook found = decays ? (ll_outlook){0} : ll_wandering(node->latest);
    found.tail = gain * x.tail + (decays && horizon == LL_FROM_NOW ? held : 0);
    return found;
}

#define FILTER .state_size = sizeof(filter), .outlook = filter_outlook, .carry = ll_carry_state

const ll_unit ll_filter_units[] = {
    {.name = "lpf", .inputs = 2, FILTER, .run = run_one_pole},
    {.name = "hpf", .inputs = 2, FILTER, .run = run_one_pole, .variant = 1},
    {.name = "biquad_lpf", .inputs = 3, FILTER, .run = run_two_poles},
    {.name = "biquad_hpf", .inputs = 3, FILTER, .run = run_two_poles, .variant = 1},
    {.name = NULL},
};

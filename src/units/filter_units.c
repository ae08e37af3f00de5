/* The filters, and how their tails end. */
#include "filter_units.h"
#include "integrators.h"

/* Below this many Hz a filter holds its level for minutes, which is no tail. */
#define LOWEST_DECAYING_CUTOFF 0.02

ll_outlook ll_filter_outlook(const ll_node *node, ll_horizon horizon, double held, double gain,
                             bool blocks_dc)
{
    const ll_outlook x = node->source[0]->outlook;
    double cutoff;
    bool is_stuck = ll_node_stands(node->source[1], &cutoff) && cutoff < LOWEST_DECAYING_CUTOFF;
    bool decays =
        x.wander == 0 && (blocks_dc || x.centre == 0) && (!is_stuck || held <= LL_SILENCE);
    ll_outlook found = decays ? (ll_outlook){0} : ll_wandering(node->latest);
    found.tail = gain * x.tail + (decays && horizon == LL_FROM_NOW ? held : 0);
    return found;
}

/* Under any sweep, the state's distance from where a steady input leaves it can only shrink. */
static ll_outlook filter_outlook(ll_node *node, ll_horizon horizon)
{
    const ll_levels at = ll_present_levels(node);
    const ll_response response = (ll_response)node->unit->variant;
    const bool blocks_dc = response == LL_HIGH_PASS || response == LL_BAND_PASS;
    ll_outlook x = node->source[0]->outlook;
    double held = fabs(at.first - x.centre);
    double gain = 2;
    if (response == LL_SHELF) {
        double spread = ll_limit(node->source[2]->latest, LL_LOWEST_Q, LL_HIGHEST_Q);
        gain = 2 * (1 + spread * spread + LL_SHELF_DAMPING);
        held = hypot(at.first, at.second - x.centre) * gain;
    } else if (node->unit->inputs == 3) {
        ll_outlook q = node->source[2]->outlook;
        double damping = response != LL_LOW_PASS
                             ? 1 / ll_limit(node->source[2]->latest, LL_LOWEST_Q, LL_HIGHEST_Q)
                             : 0;
        held = hypot(at.first, at.second - x.centre) * (1 + damping);
        gain += 1.3 * fmin(fabs(q.centre) + q.tail + q.wander, LL_HIGHEST_Q);
    }
    return ll_filter_outlook(node, horizon, held, gain, blocks_dc);
}

#define FILTER                                                                                     \
    .scalars = LL_INPUT(1) | LL_INPUT(2), .state_size = sizeof(ll_integrators),                    \
    .run = ll_run_integrators, .outlook = filter_outlook, .carry = ll_carry_state,                 \
    .clear = ll_clear_state, .rings = true

const ll_unit ll_filter_units[] = {
    {.name = "lpf", .inputs = 2, FILTER, .variant = LL_LOW_PASS},
    {.name = "hpf", .inputs = 2, FILTER, .variant = LL_HIGH_PASS},
    {.name = "biquad_lpf", .inputs = 3, FILTER, .variant = LL_LOW_PASS},
    {.name = "biquad_hpf", .inputs = 3, FILTER, .variant = LL_HIGH_PASS},
    {.name = "bpf", .inputs = 3, FILTER, .variant = LL_BAND_PASS},
    {.name = "notch", .inputs = 3, FILTER, .variant = LL_NOTCH},
    {.name = "shelf", .inputs = 3, FILTER, .variant = LL_SHELF},
    {.name = NULL},
};

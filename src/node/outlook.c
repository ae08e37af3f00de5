/* The outlooks of arithmetic. */
#include "unit.h"

/* Beyond this, a formula such as sin may come back to where it started. */
#define SMALL_TAIL 0.01

static double evaluate(const ll_node *node, const double *inputs)
{
    double result = 0;
    ll_node probe = {.out = &result, .number = node->number, .sr = node->sr, .unit = node->unit};
    for (int i = 0; i < node->unit->inputs; i++) {
        probe.in[i] = &inputs[i];
        probe.source[i] = node->source[i];
    }
    node->unit->run(&probe, 1);
    return result;
}

ll_outlook ll_formula_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    double inputs[LL_MAX_INPUTS] = {0};
    ll_outlook unknown = ll_wandering(node->latest);
    bool wanders = false;
    for (int i = 0; i < node->unit->inputs; i++) {
        inputs[i] = node->source[i]->outlook.centre;
        unknown.tail += node->source[i]->outlook.tail;
        wanders |= node->source[i]->outlook.wander > 0;
    }
    ll_outlook found = {.centre = wanders ? NAN : evaluate(node, inputs)};
    if (!isfinite(found.centre))
        return unknown;
    for (int i = 0; i < node->unit->inputs; i++) {
        ll_outlook input = node->source[i]->outlook;
        double furthest = input.tail > SMALL_TAIL ? input.tail : 0;
        for (int side = -1; side <= 1 && input.tail > 0; side += 2) {
            inputs[i] = input.centre + side * input.tail;
            furthest = fmax(furthest, fabs(evaluate(node, inputs) - found.centre));
        }
        inputs[i] = input.centre;
        found.tail += furthest;
    }
    return found;
}

ll_outlook ll_sum_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    ll_outlook x = node->source[0]->outlook;
    ll_outlook y = node->source[1]->outlook;
    return (ll_outlook){evaluate(node, (double[LL_MAX_INPUTS]){x.centre, y.centre}),
                        x.tail + y.tail, x.wander + y.wander};
}

static ll_outlook product(ll_outlook x, ll_outlook y)
{
    double x_lasting = fabs(x.centre) + x.wander;
    double y_lasting = fabs(y.centre) + y.wander;
    return (ll_outlook){ll_times(x.centre, y.centre),
                        ll_times(x.tail, y_lasting + y.tail) + ll_times(y.tail, x_lasting),
                        ll_times(x.wander, y_lasting) + ll_times(y.wander, fabs(x.centre))};
}

ll_outlook ll_product_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    return product(node->source[0]->outlook, node->source[1]->outlook);
}

ll_outlook ll_quotient_outlook(ll_node *node, ll_horizon horizon)
{
    const ll_node *divisor = node->source[1];
    if (divisor->outlook.wander == 0)
        return ll_formula_outlook(node, horizon);
    return product(node->source[0]->outlook,
                   ll_wandering(divisor->latest == 0 ? 1 : 1 / divisor->latest));
}

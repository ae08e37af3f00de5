/* The outlooks of arithmetic. */
#include "unit.h"

/* Beyond this, a formula such as sin may come back to where it started. */
#define SMALL_TAIL 0.01

static double evaluate(const ll_node *node, const double *inputs)
{
    double result = 0;
    ll_node probe = *node;
    probe.out = &result;
    for (int i = 0; i < node->unit->inputs; i++)
        probe.in[i] = &inputs[i];
    node->unit->run(&probe, 1);
    return result;
}

static ll_outlook by_trying(const ll_node *node)
{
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

static ll_outlook product(ll_outlook x, ll_outlook y)
{
    double x_lasting = fabs(x.centre) + x.wander;
    double y_lasting = fabs(y.centre) + y.wander;
    return (ll_outlook){.centre = ll_times(x.centre, y.centre),
                        .tail = ll_times(x.tail, y_lasting + y.tail) + ll_times(y.tail, x_lasting),
                        .wander =
                            ll_times(x.wander, y_lasting) + ll_times(y.wander, fabs(x.centre))};
}

/* An operator's outlook holds where an input wanders, too. */
ll_outlook ll_formula_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    const ll_role role = node->unit->role;
    if (role == LL_UNKNOWN || (role == LL_QUOTIENT && node->source[1]->outlook.wander == 0))
        return by_trying(node);
    ll_outlook x = node->source[0]->outlook;
    ll_outlook y = node->source[1]->outlook;
    if (role == LL_QUOTIENT)
        y = ll_wandering(node->source[1]->latest == 0 ? 1 : 1 / node->source[1]->latest);
    if (role == LL_QUOTIENT || role == LL_PRODUCT)
        return product(x, y);
    return (ll_outlook){.centre = role == LL_SUM ? x.centre + y.centre : x.centre - y.centre,
                        .tail = x.tail + y.tail,
                        .wander = x.wander + y.wander};
}

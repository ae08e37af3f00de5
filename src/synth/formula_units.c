/* Numbers, time, and arithmetic. */
#include "unit.h"

#include <math.h>

/* Defines run_NAME, which gives `expression` of the inputs x and y. */
#define FORMULA(name, expression)                                                                  \
    LL_VECTORISED static void run_##name(ll_node *node, size_t n)                                  \
    {                                                                                              \
        double *restrict out = node->out;                                                          \
        const double *xs = node->in[0];                                                            \
        const double *ys = node->in[1] ? node->in[1] : xs;                                         \
        for (size_t i = 0; i < n; i++) {                                                           \
            const double x = xs[i];                                                                \
            const double y = ys[i];                                                                \
            (void)y;                                                                               \
            out[i] = (expression);                                                                 \
        }                                                                                          \
    }

FORMULA(add, x + y)
FORMULA(sub, x - y)
FORMULA(mul, (x) * (y))
FORMULA(div, x / y)
FORMULA(mod, x - floor(x / y) * y)
FORMULA(pow, pow(x, y))
FORMULA(min, y < x || isnan(y) ? y : x)
FORMULA(max, y > x || isnan(y) ? y : x)
FORMULA(less, x < y)
FORMULA(at_most, x <= y)
FORMULA(equal, x == y)
FORMULA(sin, sin(x))
FORMULA(cos, cos(x))
FORMULA(tanh, tanh(x))
FORMULA(exp, exp(x))
FORMULA(log, log(x))
FORMULA(abs, fabs(x))
FORMULA(floor, floor(x))
FORMULA(copy, x)

LL_VECTORISED static void run_constant(ll_node *node, size_t n)
{
    double *out = node->out;
    const double value = node->number;
    for (size_t i = 0; i < n; i++)
        out[i] = value;
}

LL_VECTORISED static void run_time(ll_node *node, size_t n)
{
    double *restrict out = node->out;
    const double first = node->number;
    const double sr = node->sr;
    for (int i = 0; i < (int)n; i++)
        out[i] = (first + i) / sr;
    node->number += (double)n;
}

static void start_time(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)tempo;
    node->number = (double)ahead.samples;
}

static void skip_time(ll_node *node, const ll_gap *gap)
{
    node->number += (double)gap->samples;
}

static double never_ends(ll_node *node, double inputs_end)
{
    (void)node;
    (void)inputs_end;
    return INFINITY;
}

static ll_outlook kept_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    node->needed = true;
    return node->source[0]->outlook;
}

static ll_outlook constant_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    return (ll_outlook){.centre = node->number};
}

#define STATELESS(title, count, kind)                                                              \
    {                                                                                              \
        .name = #title, .inputs = (count), .run = run_##title, .outlook = ll_##kind##_outlook      \
    }

const ll_unit ll_formula_units[] = {
    {.name = "constant", .run = run_constant, .outlook = constant_outlook},
    {.name = "time", .run = run_time, .start = start_time, .skip = skip_time},
    {.name = "keep",
     .inputs = 1,
     .run = run_copy,
     .remaining = never_ends,
     .outlook = kept_outlook},
    STATELESS(add, 2, sum),
    STATELESS(sub, 2, sum),
    STATELESS(mul, 2, product),
    STATELESS(div, 2, quotient),
    STATELESS(mod, 2, formula),
    STATELESS(pow, 2, formula),
    STATELESS(min, 2, formula),
    STATELESS(max, 2, formula),
    STATELESS(less, 2, formula),
    STATELESS(at_most, 2, formula),
    STATELESS(equal, 2, formula),
    STATELESS(sin, 1, formula),
    STATELESS(cos, 1, formula),
    STATELESS(tanh, 1, formula),
    STATELESS(exp, 1, formula),
    STATELESS(log, 1, formula),
    STATELESS(abs, 1, formula),
    STATELESS(floor, 1, formula),
    {.name = NULL},
};

bool ll_node_is_constant(const ll_node *node)
{
    return node->unit == &ll_formula_units[0];
}

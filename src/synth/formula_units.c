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

static double never_ends(ll_node *node, double inputs_end)
{
    (void)node;
    (void)inputs_end;
    return INFINITY;
}

const ll_unit ll_formula_units[] = {
    {.name = "constant", .run = run_constant},
    {.name = "time", .run = run_time, .start = start_time},
    {.name = "keep", .inputs = 1, .run = run_copy, .remaining = never_ends},
    {.name = "add", .inputs = 2, .run = run_add},
    {.name = "sub", .inputs = 2, .run = run_sub},
    {.name = "mul", .inputs = 2, .run = run_mul},
    {.name = "div", .inputs = 2, .run = run_div},
    {.name = "mod", .inputs = 2, .run = run_mod},
    {.name = "pow", .inputs = 2, .run = run_pow},
    {.name = "min", .inputs = 2, .run = run_min},
    {.name = "max", .inputs = 2, .run = run_max},
    {.name = "less", .inputs = 2, .run = run_less},
    {.name = "at_most", .inputs = 2, .run = run_at_most},
    {.name = "equal", .inputs = 2, .run = run_equal},
    {.name = "sin", .inputs = 1, .run = run_sin},
    {.name = "cos", .inputs = 1, .run = run_cos},
    {.name = "tanh", .inputs = 1, .run = run_tanh},
    {.name = "exp", .inputs = 1, .run = run_exp},
    {.name = "log", .inputs = 1, .run = run_log},
    {.name = "abs", .inputs = 1, .run = run_abs},
    {.name = "floor", .inputs = 1, .run = run_floor},
    {.name = NULL},
};

bool ll_node_is_constant(const ll_node *node)
{
    return node->unit == &ll_formula_units[0];
}

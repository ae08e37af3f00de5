/* Numbers, time, and arithmetic. */
#include "node/estimates.h"

/* Defines run_NAME, which gives `expression` of the inputs x and y. */
#define FORMULA(name, expression)                                                                  \
    static LL_VECTORISED_RUN(run_##name)                                                           \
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

/* The same for an operator, with a loop for a constant on either side. */
#define ARITHMETIC(name, operator)                                                                 \
    static LL_VECTORISED_RUN(run_##name)                                                           \
    {                                                                                              \
        double *restrict out = node->out;                                                          \
        const double *xs = node->in[0];                                                            \
        const double *ys = node->in[1];                                                            \
        const double x = xs[0];                                                                    \
        const double y = ys[0];                                                                    \
        const bool x_is_constant = ll_node_is_constant(node->source[0]);                           \
        if (ll_node_is_constant(node->source[1]))                                                  \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = (x_is_constant ? x : xs[i]) operator y;                                   \
        else if (x_is_constant)                                                                    \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = x operator ys[i];                                                         \
        else                                                                                       \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = xs[i] operator ys[i];                                                     \
    }

/* The same from an estimate, with libm's `exact` for the samples where that gives up. */
#define ESTIMATED(name, estimate, exact)                                                           \
    FORMULA(estimate_##name, estimate)                                                             \
    static void run_##name(ll_node *node, size_t n)                                                \
    {                                                                                              \
        run_estimate_##name(node, n);                                                              \
        for (size_t i = has_nan(node->out, n) ? 0 : n; i < n; i++) {                               \
            const double x = node->in[0][i];                                                       \
            node->out[i] = isnan(node->out[i]) ? (exact) : node->out[i];                           \
        }                                                                                          \
    }

static LL_VECTORISED(bool, has_nan, (const double *samples, size_t n), (samples, n))
{
    int64_t found = 0;
    for (size_t i = 0; i < n; i++)
        found |= samples[i] != samples[i] ? -1 : 0;
    return found;
}

ARITHMETIC(add, +)
ARITHMETIC(sub, -)
ARITHMETIC(mul, *)
ARITHMETIC(div, /)
FORMULA(mod, x - floor(x / y) * y)
FORMULA(min, y < x || isnan(y) ? y : x)
FORMULA(max, y > x || isnan(y) ? y : x)
FORMULA(less, x < y)
FORMULA(at_most, x <= y)
FORMULA(equal, x == y)
ESTIMATED(sin, ll_shifted_sin(x, 0), sin(x))
ESTIMATED(cos, ll_shifted_sin(x, 0.5), cos(x))
FORMULA(exp, ll_exp2(x *LL_LOG2E))
ESTIMATED(log, ll_log2(x) * LL_LN2, log(x))
FORMULA(abs, fabs(x))
FORMULA(floor, floor(x))
FORMULA(square, (x) * (x))
FORMULA(cube, (x) * (x) * (x))
ESTIMATED(any_power, ll_pow(x, y), pow(x, node->in[1][i]))

/* In two loops, so that the processor overlaps more of each. */
static LL_VECTORISED_RUN(run_tanh)
{
    double *restrict out = node->out;
    const double *xs = node->in[0];
    for (size_t i = 0; i < n; i++)
        out[i] = ll_tanh_numerator(xs[i]);
    for (size_t i = 0; i < n; i++)
        out[i] /= out[i] + 2;
}

/* As for notes and decibels. */
static LL_VECTORISED_RUN(run_power_of_number)
{
    double *restrict out = node->out;
    const double *ys = node->in[1];
    const double octaves = ll_log2(node->in[0][0]);
    for (size_t i = 0; i < n; i++)
        out[i] = ll_snap(ll_exp2(ys[i] * octaves));
}

static double constant_input(const ll_node *node, int input)
{
    const ll_node *source = node->source[input];
    return ll_node_is_constant(source) ? source->number : NAN;
}

/* Squares and cubes keep every bit, since a chirp's phase needs them. */
static void run_pow(ll_node *node, size_t n)
{
    double base = constant_input(node, 0);
    double exponent = constant_input(node, 1);
    if (exponent == 2)
        run_square(node, n);
    else if (exponent == 3)
        run_cube(node, n);
    else if (base > 0 && isnormal(base) && base != 1)
        run_power_of_number(node, n);
    else
        run_any_power(node, n);
}

static LL_VECTORISED_RUN(run_constant)
{
    double *out = node->out;
    const double value = node->number;
    for (size_t i = 0; i < n; i++)
        out[i] = value;
}

static LL_VECTORISED_RUN(run_time)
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

static ll_outlook same_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    return node->source[0]->outlook;
}

static ll_outlook kept_outlook(ll_node *node, ll_horizon horizon)
{
    node->needed = true;
    return same_outlook(node, horizon);
}

static ll_outlook constant_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    return (ll_outlook){.centre = node->number};
}

#define STATELESS(title, count)                                                                    \
    .name = #title, .inputs = (count), .run = run_##title, .outlook = ll_formula_outlook
#define OPERATOR(does) .role = (does), .scalars = LL_INPUT(0) | LL_INPUT(1)

const ll_unit ll_formula_units[] = {
    {.name = "constant", .role = LL_CONSTANT, .run = run_constant, .outlook = constant_outlook},
    {.name = "time", .run = run_time, .start = start_time, .skip = skip_time},
    {.name = "output",
     .inputs = 1,
     .role = LL_PICKS_OUTPUT,
     .run = ll_pass_on,
     .outlook = same_outlook},
    {.name = "keep",
     .inputs = 1,
     .run = ll_pass_on,
     .remaining = never_ends,
     .outlook = kept_outlook},
    {STATELESS(add, 2), OPERATOR(LL_SUM)},
    {STATELESS(sub, 2), OPERATOR(LL_DIFFERENCE)},
    {STATELESS(mul, 2), OPERATOR(LL_PRODUCT)},
    {STATELESS(div, 2), OPERATOR(LL_QUOTIENT)},
    {STATELESS(mod, 2)},
    {STATELESS(pow, 2)},
    {STATELESS(min, 2)},
    {STATELESS(max, 2)},
    {STATELESS(less, 2)},
    {STATELESS(at_most, 2)},
    {STATELESS(equal, 2)},
    {STATELESS(sin, 1)},
    {STATELESS(cos, 1)},
    {STATELESS(tanh, 1)},
    {STATELESS(exp, 1)},
    {STATELESS(log, 1)},
    {STATELESS(abs, 1)},
    {STATELESS(floor, 1)},
    {.name = NULL},
};

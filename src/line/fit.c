/* Fitting a line to samples. From each point, every shape is stretched as far as it stays within
 * the tolerance, and the one that gets furthest is kept. Points lie on samples. */
#include "compiler.h"

#include "line_state.h"

#include <math.h>

/* A shape is guessed from about so many samples, and tried on them before it is tried on all. */
#define GLANCE 48
/* Twice the accuracy of a rendered sample. */
#define RENDER_ERROR 2e-6
/* How much further a shape must get, to be chosen over a plainer one. */
#define WORTH_A_CURVE 1.1
#define STEEPEST_CUBIC 100

/* From samples[0] to samples[length]. */
typedef struct {
    const ll_flt *samples;
    size_t length;
    double a, b;
} span;

static size_t glance_stride(const span *s)
{
    return s->length / GLANCE + 1;
}

static double progress(const span *s, size_t i)
{
    return (double)i / (double)s->length;
}

/* The least-squares bend from a straight line: x (1 - x) (even + odd (1 - 2 x)). */
static void find_bend(const span *s, double *even, double *odd)
{
    double sums[2] = {0, 0};
    double weights[2] = {1e-300, 1e-300};
    for (size_t i = 1; 2 * i <= s->length; i += glance_stride(s)) {
        /* In mirrored pairs, so that the two terms do not depend on each other. */
        double x = progress(s, i);
        double early = s->samples[i] - (s->a + (s->b - s->a) * x);
        double late = s->samples[s->length - i] - (s->b - (s->b - s->a) * x);
        double arch = x * (1 - x);
        double wave = arch * (1 - 2 * x);
        sums[0] += (early + late) * arch;
        weights[0] += 2 * arch * arch;
        sums[1] += (early - late) * wave;
        weights[1] += 2 * wave * wave;
    }
    *even = sums[0] / weights[0];
    *odd = sums[1] / weights[1];
}

static bool is_level(double value)
{
    return fabs(value) < 1e38;
}

/* Gives the shape its parameters; false if it has none that suit. */
static bool guess(const span *s, ll_shape *shape)
{
    double even;
    double odd;
    if (shape->kind == LL_CURVE) {
        double middle = ((double)s->samples[s->length / 2] + s->samples[(s->length + 1) / 2]) / 2;
        double ratio = (s->b - middle) / (middle - s->a);
        if (!(ratio > 1e-20 && ratio < 1e20 && fabs(ratio - 1) > 1e-3))
            return false;
        shape->param[0] = (ll_flt)(2 * log(ratio));
    } else if (shape->kind == LL_BEZIER) {
        find_bend(s, &even, &odd);
        if (!is_level((s->a + s->b + even) / 2))
            return false;
        shape->param[0] = (ll_flt)0.5;
        shape->param[1] = (ll_flt)((s->a + s->b + even) / 2);
    } else if (shape->kind == LL_CUBIC) {
        find_bend(s, &even, &odd);
        if (!(fabs(even) + fabs(odd) < STEEPEST_CUBIC * fabs(s->b - s->a)))
            return false;
        /* With x at thirds, the curve is a polynomial in time. */
        shape->param[0] = (ll_flt)(1.0 / 3);
        shape->param[1] = (ll_flt)((1 + (even + odd) / (s->b - s->a)) / 3);
        shape->param[2] = (ll_flt)(2.0 / 3);
        shape->param[3] = (ll_flt)((2 + (even - odd) / (s->b - s->a)) / 3);
    }
    return true;
}

/* The formulas of docs/lines.md, for the parameters that `guess` gives. */
static double value_at(const span *s, const ll_shape *shape, double x)
{
    const ll_flt *p = shape->param;
    double rest = 1 - x;
    double part = x;
    if (shape->kind == LL_STEP)
        return s->a;
    if (shape->kind == LL_BEZIER)
        return rest * rest * s->a + 2 * rest * x * p[1] + x * x * s->b;
    if (shape->kind == LL_CURVE)
        part = expm1(p[0] * x) / expm1((double)p[0]);
    else if (shape->kind == LL_CUBIC)
        part = x * (3 * rest * (rest * p[1] + x * p[3]) + x * x);
    return s->a + (s->b - s->a) * part;
}

static double render_error(const span *s, const ll_shape *shape)
{
    double scale = fabs(s->a) + fabs(s->b);
    if (shape->kind == LL_BEZIER)
        scale += fabs(shape->param[1]);
    else if (shape->kind == LL_CUBIC)
        scale += fabs(s->b - s->a) * (fabs(shape->param[1]) + fabs(shape->param[3]));
    return shape->kind == LL_STEP ? 0 : RENDER_ERROR * scale;
}

static bool stays_within(const span *s, const ll_shape *shape, double tolerance, size_t stride)
{
    for (size_t i = stride; i < s->length; i += stride)
        if (!(fabs(value_at(s, shape, progress(s, i)) - s->samples[i]) <= tolerance))
            return false;
    return true;
}

/* On success, `shape` has its parameters. */
static bool fits(const ll_flt *samples, size_t length, double tolerance, ll_shape *shape)
{
    const span s = {samples, length, samples[0], samples[length]};
    ll_shape tried = *shape;
    if (!guess(&s, &tried))
        return false;
    tolerance -= render_error(&s, &tried);
    if (!stays_within(&s, &tried, tolerance, glance_stride(&s)) ||
        !stays_within(&s, &tried, tolerance, 1))
        return false;
    *shape = tried;
    return true;
}

/* A length above `least` that the shape fits, where one more does not; or 0. */
static size_t reach_of(const ll_flt *samples, size_t least, size_t most, double tolerance,
                       ll_shape *shape)
{
    size_t good = 0;
    size_t bad = most + 1;
    for (size_t length = least < most ? least + 1 : most; length > good && length < bad;) {
        if (fits(samples, length, tolerance, shape))
            good = length;
        else if (good == 0)
            break;
        else
            bad = length;
        length = bad > most ? (good > most / 2 ? most : 2 * good) : good + (bad - good) / 2;
    }
    return good;
}

/* Gives the length of the next segment, which is at most `most`. */
static size_t choose_segment(const ll_flt *samples, size_t most, double tolerance, ll_shape *best)
{
    static const ll_shape_kind plainest_first[] = {LL_STEP, LL_LINEAR, LL_CURVE, LL_BEZIER,
                                                   LL_CUBIC};
    size_t longest = 0;
    for (size_t i = 0; i < sizeof plainest_first / sizeof *plainest_first && longest < most; i++) {
        ll_shape shape = {.kind = plainest_first[i]};
        size_t length =
            reach_of(samples, (size_t)((double)longest * WORTH_A_CURVE), most, tolerance, &shape);
        if (length > longest) {
            longest = length;
            *best = shape;
        }
    }
    return longest;
}

ll_status ll_line_fit(ll_line *ln, const ll_flt *samples, size_t count, double tolerance)
{
    ll_status status = samples ? ll_line_check_writable(ln) : LL_ERR_NULL;
    if (status != LL_OK)
        return status;
    if (ll_line_npoints(ln) > 0)
        return LL_ERR_IN_USE;
    if (count == 0 || count > LL_MAX_VALUES || !(tolerance >= 0))
        return LL_ERR_FIT;
    for (size_t i = 0; i < count; i++)
        if (!isfinite(samples[i]))
            return LL_ERR_VALUE;

    const double rate = ll_line_get_sr(ln) * ll_line_get_timescale(ln);
    for (size_t at = 0, length; at < count && status == LL_OK; at += length) {
        ll_shape shape = {.kind = LL_STEP};
        length =
            at + 1 < count ? choose_segment(samples + at, count - 1 - at, tolerance, &shape) : 1;
        status = ll_line_add(ln, samples[at], (double)length / rate, &shape);
    }
    if (status != LL_OK)
        ll_line_free(ln);
    return status;
}

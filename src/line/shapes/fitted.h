/* A long run of a smooth shape, as polynomials of degree 5: the same few operations, whatever
 * the shape. A unit gives its Taylor series around a piece's middle, and keeps the piece so narrow
 * that the sixth term, over 32, is within FIT_TOLERANCE of the segment's scale. */
#ifndef LL_FITTED_H
#define LL_FITTED_H

#include "kernel.h"

LL_TARGET_BEGIN

#define FIT_TOLERANCE 3.5e-7
/* e^x and sin x meet that tolerance across this much of x. */
#define FIT_WIDTH 0.8
/* A shorter piece costs more to prepare than it saves. A longer one's terms could underflow. */
#define SHORTEST_FIT 256
#define LONGEST_FIT 8192
#define FIT_DEGREE 5
#define SERIES_TERMS 10

/* Coefficient i is the term of power i. */
ALWAYS_INLINE vec fitted_vector(const ll_flt *k, vec index)
{
    /* A short chain, for blocks of few vectors. Every processor takes this order, so that a pitch
     * adds up to the same phase on each. */
    vec square = index * index;
    vec high = mul_add(index, splat(k[5]), splat(k[4]));
    vec middle = mul_add(index, splat(k[3]), splat(k[2]));
    vec low = mul_add(index, splat(k[1]), splat(k[0]));
    return mul_add(mul_add(high, square, middle), square, low);
}
DEFINE_KERNEL(fitted)

ALWAYS_INLINE vec clamped_fitted_vector(const ll_flt *k, vec index)
{
    return clamp(fitted_vector(k, index), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(clamped_fitted)

/* Double samples keep to the direct kernels, which are as exact as a double. */
static inline bool is_worth_fitting(uint64_t samples)
{
    return IS_FLOAT && samples >= SHORTEST_FIT;
}

/* For e^x or sin x, where x moves by `step` a sample. */
static inline bool is_slow_enough_to_fit(const ll_segment *seg, double step)
{
    return is_worth_fitting(seg->length) && fabs(step) <= FIT_WIDTH / SHORTEST_FIT;
}

/* The longest piece of such a function; 0 if it is not worth fitting. */
static inline uint64_t fit_length(const ll_segment *seg, double step)
{
    if (!is_slow_enough_to_fit(seg, step))
        return 0;
    return fabs(step) > FIT_WIDTH / LONGEST_FIT ? (uint64_t)(int64_t)(FIT_WIDTH / fabs(step))
                                                : LONGEST_FIT;
}

/* offset + gain * (a series in u = index / reach, which runs from -1 to at most 1 across the
 * piece). The gain is applied last, so the CPU can work on it and on the terms at once. */
typedef struct {
    double first, last, reach;
    double offset, gain;
    double term[SERIES_TERMS];
} series;

/* Moves the origin of a piece that has just been cut to its middle. */
static inline void begin_series(series *s, ll_piece *piece)
{
    int64_t length = (int64_t)(piece->end - piece->origin);
    int64_t half = length / 2;
    /* The playhead takes a segment's first sample from the formula. */
    s->first = (double)((piece->origin == 0) - half);
    s->last = (double)(length - 1 - half);
    s->reach = half > 0 ? (double)half : 1;
    s->offset = 0;
    s->gain = 1;
    piece->origin += (uint64_t)half;
}

/* The terms of a function whose derivatives run value, slope, sign * value, sign * slope... */
static inline void continue_series(series *s, double value, double slope, double sign, double step)
{
    double h = step * s->reach;
    s->term[0] = value;
    s->term[1] = slope * h;
    UNROLL(8)
    for (int i = 2; i < SERIES_TERMS; i++)
        s->term[i] = s->term[i - 2] * (sign * h * h * (1.0 / (i * (i - 1))));
}

static inline bool is_clear_of_bounds(const ll_flt *k, const double *terms, double u, double margin)
{
    double square = u * u;
    double value = (terms[0] + terms[1] * u) + square * (terms[2] + terms[3] * u) +
                   square * square * (terms[4] + terms[5] * u);
    return value > k[LOW] + margin && value < k[HIGH] - margin;
}

/* Makes the piece play the series. Its bounds must be set. */
static inline void fit_series(ll_piece *piece, const series *s, double scale)
{
    /* Chebyshev economisation: each high power gives way to its nearest lower polynomial. */
    const double *a = s->term;
    const double terms[FIT_DEGREE + 1] = {
        s->gain * (a[0] + a[6] * (1.0 / 32) + a[8] * (7.0 / 128)) + s->offset,
        s->gain * (a[1] + a[7] * (7.0 / 64) + a[9] * (27.0 / 128)),
        s->gain * (a[2] - a[6] * (9.0 / 16) - a[8] * (7.0 / 8)),
        s->gain * (a[3] - a[7] * (7.0 / 8) - a[9] * (3.0 / 2)),
        s->gain * (a[4] + a[6] * (3.0 / 2) + a[8] * (7.0 / 4)),
        s->gain * (a[5] + a[7] * (7.0 / 4) + a[9] * (9.0 / 4)),
    };
    ll_flt *k = piece->c.k;
    double unit = 1 / s->reach;
    double power = 1;
    UNROLL(8)
    for (int i = 0; i <= FIT_DEGREE; i++) {
        k[i] = fabs(terms[i]) > 1e-9 * scale ? (ll_flt)(terms[i] * power) : 0;
        power *= unit;
    }
    /* A monotonic piece whose ends are further inside than twice the error cannot leave. */
    bool is_clear = is_clear_of_bounds(k, terms, s->first * unit, 2e-6 * scale) &&
                    is_clear_of_bounds(k, terms, s->last * unit, 2e-6 * scale);
    use_kernels(piece, is_clear ? fitted_kernels : clamped_fitted_kernels);
}

LL_TARGET_END

#endif

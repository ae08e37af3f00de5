/* A + (B - A) (1 - e^(c u)) / (1 - e^c)
 *
 * Measured from its steep end, which is A for c < 0 and B for c > 0, this is
 *     steep + (other - steep) expm1(-|c| distance) / expm1(-|c|).
 * No exponent is positive, so no curve overflows, and expm1 keeps a gentle one accurate. */
#include "fitted.h"
#include "linear.h"

LL_TARGET_BEGIN

#define LOG2_E 1.4426950408889634
/* A curve gentler than this is straight, to the precision of a sample. */
#define GENTLEST_CURVE (IS_FLOAT ? 1e-7 : 1e-15)
/* 2 to this power vanishes beside 1. */
#define LOWEST_EXPONENT (-64.0)

enum { CURVE_STEEP_END, CURVE_GAIN, CURVE_EXPONENT, CURVE_EXPONENT_STEP };

ALWAYS_INLINE vec exponential_vector(const ll_flt *k, vec index)
{
    vec exponent = mul_add(index, splat(k[CURVE_EXPONENT_STEP]), splat(k[CURVE_EXPONENT]));
    split_power p = power_of_two(greater(exponent, splat((ll_flt)LOWEST_EXPONENT)));
    vec less_one = mul_add(p.power, p.excess, p.power - 1);
    return clamp(mul_add(less_one, splat(k[CURVE_GAIN]), splat(k[CURVE_STEEP_END])), k[LOW],
                 k[HIGH]);
}
DEFINE_KERNEL(exponential)

static double exponential_formula(const ll_segment *seg, ll_progress at)
{
    double curve = seg->shape.param[0];
    if (fabs(curve) < GENTLEST_CURVE)
        return linear_formula(seg, at);
    if (curve < 0)
        return between(seg->a, seg->b, expm1(curve * at.x) / expm1(curve));
    return between(seg->b, seg->a, expm1(-curve * at.rest) / expm1(-curve));
}

static inline double at_least_lowest(double exponent)
{
    return exponent > LOWEST_EXPONENT ? exponent : LOWEST_EXPONENT;
}

typedef struct {
    uint64_t from, to;
} sample_range;

/* The run of samples that one polynomial can cover, around the one that is `at` from the steep
 * end. The error falls with the curve's height, so the runs widen. */
static inline sample_range widening_run(double samples_per_exponent, uint64_t at)
{
    static const double edges[] = {FIT_WIDTH, 1.75, 2.85, 4.2, 5.9};
    const double widest = 2;
    uint64_t from = 0;
    for (size_t i = 0; i < sizeof edges / sizeof edges[0]; i++) {
        uint64_t to = (uint64_t)(int64_t)(edges[i] * samples_per_exponent);
        if (at < to)
            return (sample_range){from, to};
        from = to;
    }
    uint64_t width = (uint64_t)(int64_t)(widest * samples_per_exponent);
    from = at - (at - from) % width;
    return (sample_range){from, from + width};
}

/* Cuts every sample but a last one that is B. */
static inline void exponential_cut(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    double curve = seg->shape.param[0];
    double samples = seg->span / ((1 - seg->begin) * fabs(curve));
    uint64_t count = (uint64_t)(int64_t)seg->span;
    sample_range run = {0, count};
    if (samples < LONGEST_FIT / FIT_WIDTH)
        run = widening_run(samples, curve > 0 ? count - 1 - at : at);
    run.to = run.to < count ? run.to : count;
    if (curve > 0)
        run = (sample_range){count - run.to, count - run.from};
    cut_piece(piece, run.from, run.to, LONGEST_FIT, at);
}

static void exponential_fit(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    /* A last sample that is B itself, set apart, spares the piece before it a clamp. */
    if (at == seg->length - 1 && seg->shape.kind == LL_EXPONENTIAL) {
        piece->origin = at;
        set_ramp(piece, seg->b, seg->b, 0, 0);
        return;
    }
    series s;
    exponential_cut(seg, at, piece);
    begin_series(&s, piece);
    double curve = seg->shape.param[0];
    ll_progress middle = progress_at(seg, piece->origin);
    double steep = curve > 0 ? seg->b : seg->a;
    /* In double precision, even the gentlest curve can spare the bits that e^x - 1 cancels. */
    double gain = (seg->a + seg->b - 2 * steep) / (exp(-fabs(curve)) - 1);
    s.gain = gain * exp(curve > 0 ? -curve * middle.rest : curve * middle.x);
    s.offset = steep - gain;
    continue_series(&s, 1, 1, 1, curve * progress_per_sample(seg));
    set_bounds(piece, seg->a, seg->b);
    fit_series(piece, &s, scale_of_bounds(piece));
}

static void exponential_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    double curve = seg->shape.param[0];
    if (fabs(curve) < GENTLEST_CURVE) {
        linear_prepare(seg, at, piece);
        return;
    }
    if (is_slow_enough_to_fit(seg, curve * progress_per_sample(seg))) {
        exponential_fit(seg, at, piece);
        return;
    }
    bool rising = curve > 0;
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    if (rising)
        piece->origin = piece->end - 1;
    ll_progress origin = progress_at(seg, piece->origin);
    double steep = rising ? seg->b : seg->a;
    double other = rising ? seg->a : seg->b;
    double decay = -fabs(curve);
    double step = at_least_lowest(decay * progress_per_sample(seg) * LOG2_E);

    ll_flt *k = piece->c.k;
    use_kernels(piece, exponential_kernels);
    set_bounds(piece, seg->a, seg->b);
    k[CURVE_STEEP_END] = (ll_flt)steep;
    k[CURVE_GAIN] = (ll_flt)((other - steep) / (IS_FLOAT ? exp(decay) - 1 : expm1(decay)));
    k[CURVE_EXPONENT] = (ll_flt)at_least_lowest(decay * (rising ? origin.rest : origin.x) * LOG2_E);
    k[CURVE_EXPONENT_STEP] = (ll_flt)(rising ? -step : step);
}

LL_TARGET_END

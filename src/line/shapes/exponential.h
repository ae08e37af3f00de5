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

static void exponential_fit(const ll_segment *seg, uint64_t at, uint64_t longest, ll_piece *piece)
{
    /* The last sample is B itself. Set apart, it spares the piece before it a clamp. */
    if (at == seg->length - 1) {
        piece->origin = at;
        set_ramp(piece, seg->b, seg->b, 0, 0);
        return;
    }
    series s;
    cut_piece(piece, 0, seg->length - 1, longest, at);
    begin_series(&s, piece);
    double curve = seg->shape.param[0];
    ll_progress middle = ll_progress_at(seg, piece->origin);
    double steep = curve > 0 ? seg->b : seg->a;
    /* In double precision, even the gentlest curve can spare the bits that e^x - 1 cancels. */
    double gain = (seg->a + seg->b - 2 * steep) / (exp(-fabs(curve)) - 1);
    double height = gain * exp(curve > 0 ? -curve * middle.rest : curve * middle.x);
    continue_series(&s, height, height, 1, curve * progress_per_sample(seg));
    s.term[0] = steep + (height - gain);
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
    uint64_t longest = fit_length(seg, curve * progress_per_sample(seg));
    if (longest > 0) {
        exponential_fit(seg, at, longest, piece);
        return;
    }
    bool rising = curve > 0;
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    if (rising)
        piece->origin = piece->end - 1;
    ll_progress origin = ll_progress_at(seg, piece->origin);
    double steep = rising ? seg->b : seg->a;
    double other = rising ? seg->a : seg->b;
    double decay = -fabs(curve);
    double step = at_least_lowest(decay * progress_per_sample(seg) * LOG2_E);

    ll_flt *k = piece->c.k;
    piece->kernel = exponential_kernel;
    set_bounds(piece, seg->a, seg->b);
    k[CURVE_STEEP_END] = (ll_flt)steep;
    k[CURVE_GAIN] = (ll_flt)((other - steep) / expm1(decay));
    k[CURVE_EXPONENT] = (ll_flt)at_least_lowest(decay * (rising ? origin.rest : origin.x) * LOG2_E);
    k[CURVE_EXPONENT_STEP] = (ll_flt)(rising ? -step : step);
}

LL_TARGET_END

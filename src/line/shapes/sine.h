/* A + (B - A) (1 - cos(pi x)) / 2, which is (A + B) / 2 + sin(pi (x - 1/2)) (B - A) / 2 */
#include "fitted.h"

LL_TARGET_BEGIN

#define HALF_TURN 3.141592653589793

enum { SINE_MIDDLE, SINE_SWING, SINE_PHASE, SINE_PHASE_STEP };

ALWAYS_INLINE vec sine_vector(const ll_flt *k, vec index)
{
    vec wave = sin_pi(mul_add(index, splat(k[SINE_PHASE_STEP]), splat(k[SINE_PHASE])));
    return clamp(mul_add(wave, splat(k[SINE_SWING]), splat(k[SINE_MIDDLE])), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(sine)

static double sine_formula(const ll_segment *seg, ll_progress at)
{
    double half = sin(HALF_TURN / 2 * at.x);
    return between(seg->a, seg->b, half * half);
}

static void sine_fit(const ll_segment *seg, ll_piece *piece)
{
    series s;
    begin_series(&s, piece);
    double angle = HALF_TURN * (progress_at(seg, piece->origin).x - 0.5);
    double swing = (seg->b - seg->a) / 2;
    continue_series(&s, swing * sin(angle), swing * cos(angle), -1,
                    HALF_TURN * progress_per_sample(seg));
    s.offset = (seg->a + seg->b) / 2;
    fit_series(piece, &s, scale_of_bounds(piece));
}

static void sine_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    set_bounds(piece, seg->a, seg->b);
    /* The flat ends need a clamp, so a fit leaves them out. */
    uint64_t longest = fit_length(seg, HALF_TURN * progress_per_sample(seg));
    uint64_t edge = longest > 0 ? seg->length / 256 : seg->length;
    if (at >= edge && at < seg->length - edge) {
        cut_piece(piece, edge, seg->length - edge, longest, at);
        sine_fit(seg, piece);
        return;
    }
    cut_piece(piece, at < edge ? 0 : seg->length - edge, at < edge ? edge : seg->length,
              LONGEST_PIECE, at);
    piece->origin += (piece->end - piece->origin) / 2;
    ll_flt *k = piece->c.k;
    use_kernels(piece, sine_kernels);
    k[SINE_MIDDLE] = (ll_flt)((seg->a + seg->b) / 2);
    k[SINE_SWING] = (ll_flt)((seg->b - seg->a) / 2);
    k[SINE_PHASE] = (ll_flt)(progress_at(seg, piece->origin).x - 0.5);
    k[SINE_PHASE_STEP] = (ll_flt)progress_per_sample(seg);
}

/* Welch: a quarter of a sine, whose flat end is the higher one. */
static double welch_formula(const ll_segment *seg, ll_progress at)
{
    if (seg->a < seg->b)
        return between(seg->a, seg->b, sin(HALF_TURN / 2 * at.x));
    return between(seg->b, seg->a, sin(HALF_TURN / 2 * at.rest));
}

static void welch_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    bool rises = seg->a < seg->b;
    set_bounds(piece, seg->a, seg->b);
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    piece->origin += (piece->end - piece->origin) / 2;
    ll_progress middle = progress_at(seg, piece->origin);
    ll_flt *k = piece->c.k;
    use_kernels(piece, sine_kernels);
    k[SINE_MIDDLE] = k[LOW];
    k[SINE_SWING] = (ll_flt)fabs(seg->b - seg->a);
    k[SINE_PHASE] = (ll_flt)((rises ? middle.x : middle.rest) / 2);
    k[SINE_PHASE_STEP] = (ll_flt)(progress_per_sample(seg) / (rises ? 2 : -2));
}

LL_TARGET_END

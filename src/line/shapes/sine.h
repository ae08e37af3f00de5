/* A + (B - A) (1 - cos(pi x)) / 2, which is (A + B) / 2 + sin(pi (x - 1/2)) (B - A) / 2 */
#include "kernel.h"

LL_TARGET_BEGIN

enum { SINE_MIDDLE = OWN_COEFFICIENTS, SINE_SWING, SINE_PHASE, SINE_PHASE_STEP };

ALWAYS_INLINE vec sine_vector(const ll_flt *k, vec index)
{
    vec wave = sin_pi(mul_add(index, splat(k[SINE_PHASE_STEP]), splat(k[SINE_PHASE])));
    return clamp(mul_add(wave, splat(k[SINE_SWING]), splat(k[SINE_MIDDLE])), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(sine)

static double sine_formula(const ll_segment *seg, ll_progress at)
{
    double half = sin(1.5707963267948966 * at.x);
    return between(seg->a, seg->b, half * half);
}

static void sine_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    piece->origin += (piece->end - piece->origin) / 2;
    ll_flt *k = piece->c.k;
    piece->kernel = sine_kernel;
    set_bounds(piece, seg->a, seg->b);
    k[SINE_MIDDLE] = (ll_flt)((seg->a + seg->b) / 2);
    k[SINE_SWING] = (ll_flt)((seg->b - seg->a) / 2);
    k[SINE_PHASE] = (ll_flt)(ll_progress_at(seg, piece->origin).x - 0.5);
    k[SINE_PHASE_STEP] = (ll_flt)progress_per_sample(seg);
}

LL_TARGET_END

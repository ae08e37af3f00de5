/* A + (B - A) x */
#ifndef LL_LINEAR_H
#define LL_LINEAR_H

#include "kernel.h"

LL_TARGET_BEGIN

enum { LINEAR_START = OWN_COEFFICIENTS, LINEAR_SLOPE };

ALWAYS_INLINE vec linear_vector(const ll_flt *k, vec index)
{
    return clamp(mul_add(index, splat(k[LINEAR_SLOPE]), splat(k[LINEAR_START])), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(linear)

static double linear_formula(const ll_segment *seg, ll_progress at)
{
    return between(seg->a, seg->b, at.x);
}

/* Makes the piece a ramp from a to b, at progress `x` and moving by `dx` a sample. */
static inline void set_ramp(ll_piece *piece, double a, double b, double x, double dx)
{
    piece->kernel = linear_kernel;
    set_bounds(piece, a, b);
    piece->c.k[LINEAR_START] = (ll_flt)(a + (b - a) * x);
    piece->c.k[LINEAR_SLOPE] = (ll_flt)((b - a) * dx);
}

static void linear_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    set_ramp(piece, seg->a, seg->b, ll_progress_at(seg, piece->origin).x, progress_per_sample(seg));
}

LL_TARGET_END

#endif

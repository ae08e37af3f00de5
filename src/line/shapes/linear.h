/* A + (B - A) x */
#ifndef LL_LINEAR_H
#define LL_LINEAR_H

#include "kernel.h"

LL_TARGET_BEGIN

/* A shorter piece is clamped sooner than it is shown to need no clamp. */
#define SHORTEST_UNCLAMPED 256

enum { LINEAR_START, LINEAR_SLOPE };

ALWAYS_INLINE vec linear_vector(const ll_flt *k, vec index)
{
    return mul_add(index, splat(k[LINEAR_SLOPE]), splat(k[LINEAR_START]));
}
DEFINE_KERNEL(linear)

ALWAYS_INLINE vec clamped_linear_vector(const ll_flt *k, vec index)
{
    return clamp(linear_vector(k, index), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(clamped_linear)

static double linear_formula(const ll_segment *seg, ll_progress at)
{
    return between(seg->a, seg->b, at.x);
}

/* Makes the piece a ramp from a to b, at progress `x` and moving by `dx` a sample. */
static inline void set_ramp(ll_piece *piece, double a, double b, double x, double dx)
{
    ll_flt *k = piece->c.k;
    set_bounds(piece, a, b);
    k[LINEAR_START] = (ll_flt)(a + (b - a) * x);
    k[LINEAR_SLOPE] = (ll_flt)((b - a) * dx);
    if (piece->end - piece->origin < SHORTEST_UNCLAMPED) {
        use_kernels(piece, clamped_linear_kernels);
        return;
    }
    /* Rounding keeps the samples in order, so the piece's ends speak for all of it. */
    ll_flt last =
        LANE(linear_vector(k, splat((ll_flt)(int32_t)(piece->end - piece->origin - 1))), 0);
    bool stays_within = last >= k[LOW] && last <= k[HIGH] && k[LINEAR_START] >= k[LOW] &&
                        k[LINEAR_START] <= k[HIGH];
    use_kernels(piece, stays_within ? linear_kernels : clamped_linear_kernels);
}

static void linear_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    set_ramp(piece, seg->a, seg->b, progress_at(seg, piece->origin).x, progress_per_sample(seg));
}

LL_TARGET_END

#endif

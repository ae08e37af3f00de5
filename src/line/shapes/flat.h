/* Step and tick. The playhead takes each segment's first sample from the formula, so the tick's
 * kernel is all zeros. */
#ifndef LL_FLAT_H
#define LL_FLAT_H

#include "kernel.h"

LL_TARGET_BEGIN

enum { FLAT_LEVEL };

ALWAYS_INLINE vec flat_vector(const ll_flt *k, vec index)
{
    (void)index;
    return splat(k[FLAT_LEVEL]);
}
DEFINE_KERNEL(flat)

static double step_formula(const ll_segment *seg, ll_progress at)
{
    (void)at;
    return seg->a;
}

static double tick_formula(const ll_segment *seg, ll_progress at)
{
    (void)seg;
    return at.x == 0;
}

static void flat_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    (void)at;
    use_kernels(piece, flat_kernels);
    piece->c.k[FLAT_LEVEL] = seg->shape.kind == LL_TICK ? 0 : (ll_flt)seg->a;
}

LL_TARGET_END

#endif

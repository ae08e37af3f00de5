/* Squared and cubed: a straight line between the roots of A and B, raised to the power. A negative
 * value's square root is taken as the negative of its size's. */
#include "kernel.h"

LL_TARGET_BEGIN

enum { POWER_ROOT, POWER_ROOT_STEP };

ALWAYS_INLINE vec squared_vector(const ll_flt *k, vec index)
{
    vec root = mul_add(index, splat(k[POWER_ROOT_STEP]), splat(k[POWER_ROOT]));
    return clamp(root * greater(root, -root), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(squared)

ALWAYS_INLINE vec cubed_vector(const ll_flt *k, vec index)
{
    vec root = mul_add(index, splat(k[POWER_ROOT_STEP]), splat(k[POWER_ROOT]));
    return clamp(root * root * root, k[LOW], k[HIGH]);
}
DEFINE_KERNEL(cubed)

/* Within 1e-14, and several times as quick as libm's. A third of the bits is a guess within 4%,
 * and each round of Halley's method cubes the error. */
static inline double cube_root(double value)
{
    double size = fabs(value);
    if (!(size > 1e-300 && size < 1e300))
        return value == 0 ? 0 : cbrt(value);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits = bits / 3 + (uint64_t)(682 * 0x1p52 - 0.0337 * 0x1p52);
    double root;
    memcpy(&root, &bits, sizeof root);
    for (int round = 0; round < 2; round++) {
        double cube = root * root * root;
        root *= (cube + 2 * size) / (2 * cube + size);
    }
    return copysign(root, value);
}

static inline double root_of(const ll_segment *seg, double value)
{
    return seg->shape.kind == LL_CUBED ? cube_root(value) : copysign(sqrt(fabs(value)), value);
}

static double power_formula(const ll_segment *seg, ll_progress at)
{
    double root = between(root_of(seg, seg->a), root_of(seg, seg->b), at.x);
    double value = root * (seg->shape.kind == LL_CUBED ? root * root : fabs(root));
    return fmin(fmax(value, fmin(seg->a, seg->b)), fmax(seg->a, seg->b));
}

static void power_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    /* Near 0 the cube of a small root could go subnormal. */
    if ((fabs(seg->a) < 1e-3 && fabs(seg->b) < 1e-3) || seg->length > UINT32_MAX)
        return;
    double from = root_of(seg, seg->a);
    double rise = root_of(seg, seg->b) - from;
    set_bounds(piece, seg->a, seg->b);
    cut_piece(piece, 0, seg->length, LONGEST_PIECE, at);
    piece->origin += (piece->end - piece->origin) / 2;
    double root = from + rise * progress_at(seg, piece->origin).x;
    use_kernels(piece, seg->shape.kind == LL_CUBED ? cubed_kernels : squared_kernels);
    piece->c.k[POWER_ROOT] = fabs(root) > 1e-12 ? (ll_flt)root : 0;
    piece->c.k[POWER_ROOT_STEP] = (ll_flt)(rise * progress_per_sample(seg));
}

LL_TARGET_END

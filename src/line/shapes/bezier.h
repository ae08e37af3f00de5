/* (1-t)^2 A + 2 (1-t) t cy + t^2 B, where 2 (1-t) t cx + t^2 = x.
 *
 * The root t = x / (cx + sqrt(cx^2 + (1 - 2 cx) x)) has no trouble at cx = 1/2, and is accurate
 * for x up to 1/2. The second half is the same curve seen from B. */
#include "kernel.h"

LL_TARGET_BEGIN

enum {
    BEZIER_X = OWN_COEFFICIENTS,
    BEZIER_X_STEP,
    BEZIER_CX,
    BEZIER_CX_SQUARED,
    BEZIER_SKEW,
    BEZIER_END,
    BEZIER_SLOPE,
    BEZIER_BEND
};

typedef struct {
    double near, far, cx;
} bezier_half;

static inline bezier_half bezier_half_of(const ll_segment *seg, bool second)
{
    double cx = seg->shape.param[0];
    return second ? (bezier_half){seg->b, seg->a, 1 - cx} : (bezier_half){seg->a, seg->b, cx};
}

ALWAYS_INLINE vec bezier_vector(const ll_flt *k, vec index)
{
    vec x = mul_add(index, splat(k[BEZIER_X_STEP]), splat(k[BEZIER_X]));
    vec root = square_root(mul_add(x, splat(k[BEZIER_SKEW]), splat(k[BEZIER_CX_SQUARED])));
    vec t = x / (root + k[BEZIER_CX]);
    vec slope = mul_add(t, splat(k[BEZIER_BEND]), splat(k[BEZIER_SLOPE]));
    return clamp(mul_add(t, slope, splat(k[BEZIER_END])), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(bezier)

static double bezier_formula(const ll_segment *seg, ll_progress at)
{
    bezier_half half = bezier_half_of(seg, at.x > 0.5);
    double x = at.x > 0.5 ? at.rest : at.x;
    double cy = seg->shape.param[1];
    double t = x > 0 ? x / (half.cx + sqrt(half.cx * half.cx + (1 - 2 * half.cx) * x)) : 0;
    return between(between(half.near, cy, t), between(cy, half.far, t), t);
}

static void bezier_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    uint64_t middle = sample_reaching(seg, 0.5);
    bool second = at >= middle;
    cut_piece(piece, second ? middle : 0, second ? seg->length : middle, LONGEST_PIECE, at);
    if (second)
        piece->origin = piece->end - 1;
    ll_progress origin = ll_progress_at(seg, piece->origin);
    bezier_half half = bezier_half_of(seg, second);
    /* A floor under cx spares the kernel 0 / 0. */
    double cx = half.cx > 1e-15 ? half.cx : 1e-15;
    ll_flt cy = fabs(seg->shape.param[1]) > 1e-30 ? seg->shape.param[1] : 0;

    ll_flt *k = piece->c.k;
    piece->kernel = bezier_kernel;
    set_bounds(piece, seg->a, seg->b);
    k[LOW] = cy < k[LOW] ? cy : k[LOW];
    k[HIGH] = cy > k[HIGH] ? cy : k[HIGH];
    k[BEZIER_X] = (ll_flt)(second ? origin.rest : origin.x);
    k[BEZIER_X_STEP] = (ll_flt)(second ? -progress_per_sample(seg) : progress_per_sample(seg));
    k[BEZIER_CX] = (ll_flt)cx;
    k[BEZIER_CX_SQUARED] = (ll_flt)(cx * cx);
    k[BEZIER_SKEW] = (ll_flt)(1 - 2 * cx);
    k[BEZIER_END] = (ll_flt)half.near;
    k[BEZIER_SLOPE] = (ll_flt)(2 * (cy - half.near));
    k[BEZIER_BEND] = (ll_flt)(half.near - 2.0 * cy + half.far);
}

LL_TARGET_END

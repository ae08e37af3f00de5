/* CSS cubic-bezier: A + (B - A) y(t), where x(t) = x.
 *
 * A piece is an interval of t, halved until x is nearly straight across it. Newton's method then
 * converges from a straight-line guess, in float. Where x stalls no interval is straight, and the
 * last few samples use the formula. */
#include "kernel.h"

LL_TARGET_BEGIN

enum {
    CUBIC_X,
    CUBIC_X_STEP,
    CUBIC_X1, /* to the power 1, 2 and 3 */
    CUBIC_Y0 = CUBIC_X1 + 3
};

typedef struct {
    double term[4];
} cubic;

/* The bezier through 0, p1, p2 and 1, as a polynomial in s where t = from + width * s. */
static inline cubic cubic_around(double p1, double p2, double from, double width)
{
    double c1 = 3 * p1;
    double c2 = 3 * (p2 - 2 * p1);
    double c3 = 1 + 3 * (p1 - p2);
    return (cubic){{from * (c1 + from * (c2 + from * c3)),
                    width * (c1 + from * (2 * c2 + 3 * from * c3)),
                    width * width * (c2 + 3 * from * c3), width * width * width * c3}};
}

static inline double cubic_rise(const cubic *c, double s)
{
    return s * (c->term[1] + s * (c->term[2] + s * c->term[3]));
}

static inline double cubic_slope(const cubic *c, double s)
{
    return c->term[1] + s * (2 * c->term[2] + 3 * s * c->term[3]);
}

static inline bool cubic_is_monotonic(const ll_flt *p)
{
    return p[1] >= 0 && p[1] <= 1 && p[3] >= 0 && p[3] <= 1;
}

ALWAYS_INLINE vec cubic_vector(const ll_flt *k, vec index)
{
    const ll_flt *xs = k + CUBIC_X1;
    const ll_flt *ys = k + CUBIC_Y0;
    vec x = mul_add(index, splat(k[CUBIC_X_STEP]), splat(k[CUBIC_X]));
    vec s = x;
    for (int round = 0; round < (IS_FLOAT ? 3 : 4); round++) {
        vec inner = mul_add(mul_add(s, splat(xs[2]), splat(xs[1])), s, splat(xs[0]));
        vec slope = mul_add(mul_add(s, splat(3 * xs[2]), splat(2 * xs[1])), s, splat(xs[0]));
        s -= mul_add(inner, s, -x) / slope;
    }
    vec inner = mul_add(mul_add(s, splat(ys[3]), splat(ys[2])), s, splat(ys[1]));
    return clamp(mul_add(inner, s, splat(ys[0])), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(cubic)

static double cubic_formula(const ll_segment *seg, ll_progress at)
{
    const ll_flt *p = seg->shape.param;
    /* x can stall only at t = 0, 1/2 or 1, so the root is measured from the nearest of them. */
    double from = at.x < 0.25 ? 0 : at.x > 0.75 ? 1 : 0.5;
    cubic x = cubic_around(p[0], p[2], from, 1);
    double goal = from == 1 ? -at.rest : at.x - x.term[0];
    double low = -from;
    double high = 1 - from;
    double s = goal == 0 ? 0 : at.x - from;
    for (int round = 0; round < 100; round++) {
        double miss = cubic_rise(&x, s) - goal;
        if (fabs(miss) <= 1e-15 * fabs(goal))
            break;
        *(miss > 0 ? &high : &low) = s;
        double next = s - miss / cubic_slope(&x, s);
        s = next > low && next < high ? next : (low + high) / 2;
    }
    cubic y = cubic_around(p[1], p[3], from, 1);
    double part = y.term[0] + cubic_rise(&y, s);
    if (part >= 0 && part <= 1)
        return between(seg->a, seg->b, part);
    if (cubic_is_monotonic(p))
        return part < 0 ? seg->a : seg->b;
    return seg->a + 2 * ((seg->b / 2 - seg->a / 2) * part);
}

static inline bool cubic_is_nearly_straight(const cubic *x)
{
    return 2 * fabs(x->term[2]) + 3 * fabs(x->term[3]) <= 0.5 * x->term[1];
}

static void cubic_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    const ll_flt *p = seg->shape.param;
    if (fabs(p[1]) > 1e3 || fabs(p[3]) > 1e3)
        return;
    double from = 0;
    double width = 1;
    uint64_t first = 0;
    uint64_t end = seg->length;
    cubic x;
    /* A wide interval's y terms are large enough to cost accuracy. */
    do {
        if (end - first <= 2 || width < 1e-9) {
            piece->end = end;
            return;
        }
        width /= 2;
        uint64_t middle = sample_reaching(seg, cubic_around(p[0], p[2], from + width, 1).term[0]);
        if (at < middle) {
            end = middle < end ? middle : end;
        } else {
            first = middle > first ? middle : first;
            from += width;
        }
        x = cubic_around(p[0], p[2], from, width);
    } while (width > 0.25 || !cubic_is_nearly_straight(&x));
    cut_piece(piece, first, end, LONGEST_PIECE, at);

    double rise = cubic_rise(&x, 1);
    cubic y = cubic_around(p[1], p[3], from, width);
    ll_flt *k = piece->c.k;
    use_kernels(piece, cubic_kernels);
    if (cubic_is_monotonic(p))
        set_bounds(piece, seg->a, seg->b);
    else
        set_bounds(piece, -1e38, 1e38);
    k[CUBIC_X] = (ll_flt)((ll_progress_at(seg, piece->origin).x - x.term[0]) / rise);
    k[CUBIC_X_STEP] = (ll_flt)(progress_per_sample(seg) / rise);
    for (int i = 0; i < 3; i++)
        k[CUBIC_X1 + i] = (ll_flt)(x.term[i + 1] / rise);
    for (int i = 0; i < 4; i++) {
        double term = (i == 0 ? seg->a : 0) + (seg->b - seg->a) * y.term[i];
        k[CUBIC_Y0 + i] = fabs(term) > 1e-24 ? (ll_flt)term : 0;
    }
}

LL_TARGET_END

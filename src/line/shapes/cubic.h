/* CSS cubic-bezier: A + (B - A) y(t), where x(t) = x.
 *
 * A piece is an interval of t, halved until x is nearly straight across it. A long one is then a
 * polynomial in x. In a short one, Newton's method converges from a simple guess, in float. Where x
 * stalls no interval is straight, and the last few samples use the formula. */
#include "fitted.h"

LL_TARGET_BEGIN

/* In a piece, x is scaled to be s + bend s^2 + twist s^3, for s from -1 to 1. */
enum { CUBIC_X, CUBIC_X_STEP, CUBIC_BEND, CUBIC_TWIST, CUBIC_Y0 };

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
    const ll_flt *ys = k + CUBIC_Y0;
    vec bend = splat(k[CUBIC_BEND]);
    vec twist = splat(k[CUBIC_TWIST]);
    vec x = mul_add(index, splat(k[CUBIC_X_STEP]), splat(k[CUBIC_X]));
    vec s = mul_add(mul_add(x, twist, bend), -x * x, x);
    for (int round = 0; round < (IS_FLOAT ? 3 : 4); round++) {
        vec miss = mul_add(mul_add(s, twist, bend), s * s, s - x);
        s -= miss / mul_add(mul_add(s, 3 * twist, 2 * bend), s, splat(1));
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

/* The curve for t within `reach` of a middle. y is in the segment's own levels. */
typedef struct {
    double reach;
    cubic x, y;
    double per_slope, bend, twist;
} cubic_arc;

/* Whether x is straight enough for a fit, or for Newton's method. Most arcs fail here, cheaply. */
static inline bool cubic_is_straight(const cubic *x, bool for_fit)
{
    double slope = x->term[1];
    double bend = fabs(x->term[2]);
    double twist = fabs(x->term[3]);
    if (for_fit)
        return slope > 0 && bend <= 0.1 * slope && twist <= 0.025 * slope;
    return slope > 0 && 2 * bend + 3 * twist <= 0.5 * slope;
}

static inline cubic_arc cubic_arc_at(const ll_segment *seg, cubic x, double middle, double reach)
{
    const ll_flt *p = seg->shape.param;
    cubic y = cubic_around(p[1], p[3], middle, reach);
    for (int i = 0; i < 4; i++)
        y.term[i] *= seg->b - seg->a;
    y.term[0] += seg->a;
    double per_slope = 1 / x.term[1];
    return (cubic_arc){reach, x, y, per_slope, x.term[2] * per_slope, x.term[3] * per_slope};
}

static inline bool cubic_suits_newton(const cubic_arc *arc, double scale)
{
    const double *y = arc->y.term;
    /* A wide arc's y terms can be large enough to cost accuracy. */
    return arc->reach <= 0.125 || fabs(y[1]) + 2 * fabs(y[2]) + 3 * fabs(y[3]) <= 1.5 * scale;
}

/* Term n of y as a series in the scaled x. By Lagrange's inversion, it is 1 / n of the term of
 * power n - 1 in y'(s) / (1 + bend s + twist s^2)^n. */
ALWAYS_INLINE double cubic_series_term(int n, double bend, double twist, const double *y)
{
    double latest = 1;
    double before = 0;
    double earliest = 0;
    UNROLL(8)
    for (int m = 1; m < n; m++) {
        earliest = before;
        before = latest;
        latest = bend * ((1.0 - n - m) / m) * before + twist * ((2.0 - 2 * n - m) / m) * earliest;
    }
    return (y[1] * latest + 2 * y[2] * before + 3 * y[3] * earliest) * (1.0 / n);
}

static inline bool cubic_fits(const cubic_arc *arc, double scale)
{
    /* With these signs nothing cancels, so the terms are bounds. */
    double bend = -fabs(arc->bend);
    double twist = -fabs(arc->twist);
    const double y[] = {0, fabs(arc->y.term[1]), fabs(arc->y.term[2]), fabs(arc->y.term[3])};
    double miss = cubic_series_term(6, bend, twist, y) * (1.0 / 32) +
                  cubic_series_term(7, bend, twist, y) * (1.0 / 32);
    return miss <= FIT_TOLERANCE * scale;
}

static void cubic_fit(const ll_segment *seg, const cubic_arc *whole, double scale, ll_piece *piece)
{
    series terms;
    begin_series(&terms, piece);
    double x = (progress_at(seg, piece->origin).x - whole->x.term[0]) * whole->per_slope;
    double s = x - x * x * (whole->bend + x * whole->twist);
    /* Near the arc's middle, the guess is so good that one round leaves less than 1e-9. */
    for (int rounds = fabs(x) < 0.125 ? 1 : 2; rounds > 0; rounds--)
        s -= (s - x + s * s * (whole->bend + s * whole->twist)) /
             (1 + s * (2 * whole->bend + 3 * whole->twist * s));
    /* From here s is measured from that root, in units that make x's slope that of the series. */
    double per_slope = 1 / (1 + s * (2 * whole->bend + 3 * whole->twist * s));
    double unit = terms.reach * progress_per_sample(seg) * whole->per_slope * per_slope;
    double bend = (whole->bend + 3 * whole->twist * s) * per_slope * unit;
    double twist = whole->twist * per_slope * unit * unit;
    const cubic *was = &whole->y;
    const double y[] = {was->term[0] + cubic_rise(was, s), cubic_slope(was, s) * unit,
                        (was->term[2] + 3 * was->term[3] * s) * unit * unit,
                        was->term[3] * unit * unit * unit};
    terms.term[0] = y[0];
    UNROLL(16)
    for (int n = 1; n < SERIES_TERMS; n++)
        terms.term[n] = cubic_series_term(n, bend, twist, y);
    fit_series(piece, &terms, scale);
}

static inline void cubic_solve(const ll_segment *seg, const cubic_arc *arc, ll_piece *piece)
{
    ll_flt *k = piece->c.k;
    piece->origin += (piece->end - piece->origin) / 2;
    use_kernels(piece, cubic_kernels);
    k[CUBIC_X] = (ll_flt)((progress_at(seg, piece->origin).x - arc->x.term[0]) * arc->per_slope);
    k[CUBIC_X_STEP] = (ll_flt)(progress_per_sample(seg) * arc->per_slope);
    k[CUBIC_BEND] = (ll_flt)arc->bend;
    k[CUBIC_TWIST] = (ll_flt)arc->twist;
    for (int i = 0; i < 4; i++)
        k[CUBIC_Y0 + i] = fabs(arc->y.term[i]) > 1e-24 ? (ll_flt)arc->y.term[i] : 0;
}

static void cubic_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    const ll_flt *p = seg->shape.param;
    if (fabs(p[1]) > 1e3 || fabs(p[3]) > 1e3)
        return;
    set_bounds(piece, seg->a, seg->b);
    double scale = scale_of_bounds(piece);
    if (!cubic_is_monotonic(p))
        set_bounds(piece, -1e38, 1e38);
    uint64_t first = 0;
    uint64_t end = seg->length;
    double middle = 0.5;
    double reach = 0.5;
    while (end - first > 2 && reach >= 1e-9) {
        cubic x = cubic_around(p[0], p[2], middle, reach);
        bool is_long = is_worth_fitting(end - first);
        if (cubic_is_straight(&x, is_long)) {
            cubic_arc arc = cubic_arc_at(seg, x, middle, reach);
            if (is_long && cubic_fits(&arc, scale)) {
                cut_piece(piece, first, end, LONGEST_FIT, at);
                cubic_fit(seg, &arc, scale, piece);
                return;
            }
            if (!is_long && cubic_suits_newton(&arc, scale)) {
                cut_piece(piece, first, end, LONGEST_PIECE, at);
                cubic_solve(seg, &arc, piece);
                return;
            }
        }
        uint64_t cut = sample_reaching(seg, x.term[0]);
        reach /= 2;
        if (at < cut) {
            end = cut < end ? cut : end;
            middle -= reach;
        } else {
            first = cut > first ? cut : first;
            middle += reach;
        }
    }
    piece->end = end;
}

LL_TARGET_END

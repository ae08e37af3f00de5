/* (1-t)^2 A + 2 (1-t) t cy + t^2 B, where 2 (1-t) t cx + t^2 = x.
 *
 * The root t = x / (cx + sqrt(cx^2 + (1 - 2 cx) x)) has no trouble at cx = 1/2, and is accurate
 * for x up to 1/2. The second half is the same curve seen from B. */
#include "fitted.h"

LL_TARGET_BEGIN

/* A segment up to this long is one piece. In a longer one, each half is measured from its own end,
 * so that an index between two samples is fine enough there. */
#define LONGEST_WHOLE_BEZIER 128

/* In pairs: as seen from A, and from B. */
enum {
    BEZIER_DISTANCE = 0, /* in samples, at index 0 */
    BEZIER_CX = 2,
    BEZIER_END = 4,
    BEZIER_SLOPE = 6,
    BEZIER_X_STEP = 8,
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
    vec done = k[BEZIER_DISTANCE] + index;
    vec left = k[BEZIER_DISTANCE + 1] - index;
    vec cx = where_less(done, left, splat(k[BEZIER_CX]), splat(k[BEZIER_CX + 1]));
    vec end = where_less(done, left, splat(k[BEZIER_END]), splat(k[BEZIER_END + 1]));
    vec slope = where_less(done, left, splat(k[BEZIER_SLOPE]), splat(k[BEZIER_SLOPE + 1]));
    vec x = lesser(done, left) * k[BEZIER_X_STEP];
    vec t = x / (square_root(mul_add(x, 1 - (cx + cx), cx * cx)) + cx);
    return clamp(mul_add(t, mul_add(t, splat(k[BEZIER_BEND]), slope), end), k[LOW], k[HIGH]);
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

/* Around x, with z = cx^2 + (1 - 2 cx) x, the terms from the second on are those of a square
 * root: a binomial series in `ratio`. */
typedef struct {
    double x, z, ratio;
    double bend; /* the second term, times sqrt(z) */
} bezier_spot;

static inline bezier_spot bezier_spot_at(const ll_segment *seg, uint64_t first, uint64_t end)
{
    double cx = seg->shape.param[0];
    double cy = seg->shape.param[1];
    int64_t half = (int64_t)(end - first) / 2;
    double step = progress_per_sample(seg);
    double x = seg->begin + step * (double)((int64_t)first + half);
    double z = cx * cx + (1 - 2 * cx) * x;
    double reach = step * (double)half;
    double per_z = reach / z;
    double weight = (cy - seg->a) * (1 - 2 * cx) - (seg->a - 2 * cy + seg->b) * cx;
    return (bezier_spot){x, z, (1 - 2 * cx) * per_z, -weight * reach * per_z / 4};
}

static inline bool bezier_fits(bezier_spot spot, double scale)
{
    double square = spot.ratio * spot.ratio;
    double miss = spot.bend * square * square * (21.0 / 128 / 32) / FIT_TOLERANCE;
    return square <= 1.0 / 16 && miss * miss <= scale * scale * spot.z;
}

static void bezier_fit(const ll_segment *seg, bezier_spot spot, ll_piece *piece)
{
    series s;
    begin_series(&s, piece);
    double cy = seg->shape.param[1];
    double root = sqrt(spot.z);
    double t = spot.x / (seg->shape.param[0] + root);
    double slope = cy - seg->a + t * (seg->a - 2 * cy + seg->b);
    s.term[0] = seg->a + t * (cy - seg->a + slope);
    s.term[1] = slope * s.reach * progress_per_sample(seg) / root;
    s.term[2] = spot.bend / root;
    UNROLL(8)
    for (int i = 3; i < SERIES_TERMS; i++)
        s.term[i] = s.term[i - 1] * (spot.ratio * ((1.5 - i) / i));
    fit_series(piece, &s, scale_of_bounds(piece));
}

/* For a piece that has been cut. */
static inline void bezier_solve(const ll_segment *seg, double cy, ll_piece *piece)
{
    ll_flt *k = piece->c.k;
    double step = progress_per_sample(seg);
    double origin = (double)(int64_t)piece->origin;
    use_kernels(piece, bezier_kernels);
    k[BEZIER_DISTANCE] = (ll_flt)(seg->begin > 0 ? origin + seg->begin / step : origin);
    k[BEZIER_DISTANCE + 1] = (ll_flt)(seg->span - origin);
    for (int side = 0; side < 2; side++) {
        bezier_half half = bezier_half_of(seg, side);
        /* A floor under cx spares the kernel 0 / 0. */
        k[BEZIER_CX + side] = (ll_flt)(half.cx > 1e-15 ? half.cx : 1e-15);
        k[BEZIER_END + side] = (ll_flt)half.near;
        k[BEZIER_SLOPE + side] = (ll_flt)(2 * (cy - half.near));
    }
    k[BEZIER_X_STEP] = (ll_flt)step;
    k[BEZIER_BEND] = (ll_flt)(seg->a - 2 * cy + seg->b);
}

static void bezier_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    ll_flt *k = piece->c.k;
    ll_flt cy = fabs(seg->shape.param[1]) > 1e-30 ? seg->shape.param[1] : 0;
    set_bounds(piece, seg->a, seg->b);
    k[LOW] = cy < k[LOW] ? cy : k[LOW];
    k[HIGH] = cy > k[HIGH] ? cy : k[HIGH];

    if (seg->length <= LONGEST_WHOLE_BEZIER && seg->begin == 0) {
        piece->origin = seg->length / 2;
        bezier_solve(seg, cy, piece);
        return;
    }
    if (!(seg->begin < 1))
        return;
    uint64_t middle = sample_reaching(seg, 0.5);
    bool second = at >= middle;
    uint64_t first = second ? middle : 0;
    uint64_t end = second ? seg->length : middle;
    while (is_worth_fitting(end - first)) {
        bezier_spot spot = bezier_spot_at(seg, first, end);
        if (end - first <= LONGEST_FIT && bezier_fits(spot, scale_of_bounds(piece))) {
            cut_piece(piece, first, end, LONGEST_FIT, at);
            bezier_fit(seg, spot, piece);
            return;
        }
        uint64_t cut = first + (end - first) / 2;
        first = at < cut ? first : cut;
        end = at < cut ? cut : end;
    }
    cut_piece(piece, first, end, LONGEST_PIECE, at);
    if (second)
        piece->origin = piece->end - 1;
    bezier_solve(seg, cy, piece);
}

LL_TARGET_END

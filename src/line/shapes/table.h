/* Table and easing: straight lines between evenly spaced values. A long interval is a linear piece.
 * Among short ones, each sample looks up its own two values. */
#include "linear.h"

LL_TARGET_BEGIN

/* Intervals shorter than this cost more to prepare than to look up. */
#define SHORTEST_INTERVAL 24
/* And those shorter than this, than the formula does. */
#define SHORTEST_RAMP 8
/* An index of 8 bits times a step of 16 is exact, so a place in the table keeps its fraction. */
#define LONGEST_LOOKUP 256
#define MOST_INTERVALS_IN_LOOKUP 32768

enum {
    LOOKUP_VALUES, /* a pointer's bytes */
    LOOKUP_LAST = LOOKUP_VALUES + 2,
    LOOKUP_WHOLE,
    LOOKUP_FRACTION,
    LOOKUP_STEP,
    LOOKUP_STEP_REST,
    LOOKUP_FROM,
    LOOKUP_RISE
};
_Static_assert(sizeof(const ll_flt *) <= 2 * sizeof(ll_flt), "a pointer fits two coefficients");

ALWAYS_INLINE vec lookup_vector(const ll_flt *k, vec index)
{
    const ll_flt *values;
    memcpy((void *)&values, k + LOOKUP_VALUES, sizeof values);
    vec coarse = index * k[LOOKUP_STEP];
    vec whole = nearest_whole(coarse);
    vec fine =
        (coarse - whole) + mul_add(index, splat(k[LOOKUP_STEP_REST]), splat(k[LOOKUP_FRACTION]));
    whole += k[LOOKUP_WHOLE];
    vec interval = clamp(whole + nearest_whole(fine - (ll_flt)0.5), 0, k[LOOKUP_LAST]);
    vec within = clamp(fine - (interval - whole), 0, 1);
    vec_pair ends = look_up(values, interval, (int32_t)k[LOOKUP_LAST]);
    /* In halves, whose difference cannot overflow. */
    vec half = ends.first * (ll_flt)0.5;
    vec part = 2 * mul_add(ends.second * (ll_flt)0.5 - half, within, half);
    /* Only a fraction beyond 0 or 1 may take the sample out of its bounds. */
    vec inside = clamp(part, 0, 1);
    vec level =
        clamp(mul_add(inside, splat(k[LOOKUP_RISE]), splat(k[LOOKUP_FROM])), k[LOW], k[HIGH]);
    const ll_flt largest = (ll_flt)(IS_FLOAT ? FLT_MAX : DBL_MAX);
    return flushed(clamp(mul_add(part - inside, splat(k[LOOKUP_RISE]), level), -largest, largest));
}
DEFINE_KERNEL_WITH(lookup, NULL)

static inline double table_level(const ll_segment *seg, size_t i)
{
    const ll_flt *values = seg->shape.values;
    if (seg->shape.kind == LL_EASING) {
        if (values[i] >= 0 && values[i] <= 1)
            return between(seg->a, seg->b, values[i]);
        return seg->a + 2 * ((seg->b / 2 - seg->a / 2) * values[i]);
    }
    if (seg->a == values[0])
        return values[i];
    /* A start other than the table's own, as after a gate event, fades over the segment. */
    double share = 1 - (double)i / (double)(seg->shape.count - 1);
    return values[i] + 2 * ((seg->a / 2 - values[0] / 2.0) * share);
}

static inline size_t table_interval(const ll_segment *seg, double x)
{
    size_t last = seg->shape.count - 2;
    size_t i = (size_t)(x * (double)(last + 1));
    return i < last ? i : last;
}

static double table_formula(const ll_segment *seg, ll_progress at)
{
    size_t i = table_interval(seg, at.x);
    double within = at.x * (double)(seg->shape.count - 1) - (double)i;
    return between(table_level(seg, i), table_level(seg, i + 1), within);
}

/* A table is an easing from 0 to 1, unless it starts from a level other than its own. */
static inline void lookup_prepare(const ll_segment *seg, uint64_t at, double step, ll_piece *piece)
{
    bool eases = seg->shape.kind == LL_EASING;
    bool suits = eases ? ll_segment_suits_kernels(seg, LL_LINEAR) : seg->a == seg->shape.values[0];
    uint64_t longest = seg->length < LONGEST_LOOKUP ? seg->length : LONGEST_LOOKUP;
    if (!suits || step * (double)(int64_t)longest > MOST_INTERVALS_IN_LOOKUP)
        return;
    cut_piece(piece, 0, seg->length, LONGEST_LOOKUP, at);
    int64_t intervals = (int64_t)seg->shape.count - 1;
    double place = progress_at(seg, piece->origin).x * (double)intervals;
    double whole = (double)(int64_t)(place + 0.5);
    /* Veltkamp's split. The cast makes an x87 round. */
    double spread = step * (0x1p37 + 1);
    double coarse_step = spread - (double)(spread - step);
    double from = eases ? seg->a : 0;
    double to = eases ? seg->b : 1;
    ll_flt *k = piece->c.k;
    use_kernels(piece, lookup_kernels);
    set_bounds(piece, from, to);
    memcpy(k + LOOKUP_VALUES, (const void *)&seg->shape.values, sizeof seg->shape.values);
    k[LOOKUP_LAST] = (ll_flt)(intervals - 1);
    k[LOOKUP_WHOLE] = (ll_flt)whole;
    k[LOOKUP_FRACTION] = (ll_flt)(place - whole);
    k[LOOKUP_STEP] = (ll_flt)coarse_step;
    k[LOOKUP_STEP_REST] = (ll_flt)(step - k[LOOKUP_STEP]);
    k[LOOKUP_FROM] = (ll_flt)from;
    k[LOOKUP_RISE] = (ll_flt)(to - from);
}

static void table_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    double intervals = (double)(seg->shape.count - 1);
    double step = progress_per_sample(seg) * intervals;
    if (!(step > 0))
        return;
    if (step > 1.0 / SHORTEST_INTERVAL) {
        lookup_prepare(seg, at, step, piece);
        if (piece->kernel || step > 1.0 / SHORTEST_RAMP)
            return;
    }
    /* Rounding can put a sample that lies on a boundary in either interval: the cuts decide. */
    size_t i = table_interval(seg, ll_progress_at(seg, at).x);
    if (at < sample_reaching(seg, (double)i / intervals))
        i--;
    else if (i + 2 < seg->shape.count && at >= sample_reaching(seg, (double)(i + 1) / intervals))
        i++;
    uint64_t end =
        i + 2 < seg->shape.count ? sample_reaching(seg, (double)(i + 1) / intervals) : seg->length;
    cut_piece(piece, sample_reaching(seg, (double)i / intervals), end > at ? end : at + 1,
              LONGEST_PIECE, at);

    double a = table_level(seg, i);
    double b = table_level(seg, i + 1);
    double low = fabs(a) < fabs(b) ? fabs(a) : fabs(b);
    double high = fabs(a) < fabs(b) ? fabs(b) : fabs(a);
    if (high == 0 || (ll_suits_kernels(high) && (low == 0 || low > 1e-30)))
        set_ramp(piece, a, b, ll_progress_at(seg, piece->origin).x * intervals - (double)i, step);
}

LL_TARGET_END

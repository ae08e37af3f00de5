/* Table and easing: straight lines between evenly spaced values. Each interval is a linear piece.
 */
#include "linear.h"

LL_TARGET_BEGIN

/* Intervals shorter than this cost more to prepare than the formula does. */
#define SHORTEST_INTERVAL 8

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

static void table_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    double intervals = (double)(seg->shape.count - 1);
    double step = progress_per_sample(seg) * intervals;
    if (!(step > 0 && step <= 1.0 / SHORTEST_INTERVAL))
        return;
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

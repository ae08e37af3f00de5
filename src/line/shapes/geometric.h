/* A (B / A)^x */
#include "fitted.h"

LL_TARGET_BEGIN

/* A float exponent's error grows with its size, so a piece is anchored at its middle and covers
 * no more than this. A short segment of half as much is anchored at A, which needs no power. */
#define OCTAVES_PER_PIECE 8.0
#define LOG_OF_2 0.6931471805599453

enum { GEOMETRIC_MIDDLE, GEOMETRIC_OCTAVES };

ALWAYS_INLINE vec geometric_vector(const ll_flt *k, vec index)
{
    split_power p = power_of_two(index * k[GEOMETRIC_OCTAVES]);
    vec scaled = p.power * k[GEOMETRIC_MIDDLE];
    return clamp(mul_add(scaled, p.excess, scaled), k[LOW], k[HIGH]);
}
DEFINE_KERNEL(geometric)

static double geometric_formula(const ll_segment *seg, ll_progress at)
{
    /* Two powers, because B / A itself may overflow. */
    double value = pow(fabs(seg->a), at.rest) * pow(fabs(seg->b), at.x);
    double low = fmin(fabs(seg->a), fabs(seg->b));
    double high = fmax(fabs(seg->a), fabs(seg->b));
    return copysign(fmin(fmax(value, low), high), seg->a);
}

static void geometric_fit(const ll_segment *seg, double octaves, ll_piece *piece)
{
    series s;
    begin_series(&s, piece);
    s.gain = seg->a * exp2(octaves * progress_at(seg, piece->origin).x);
    continue_series(&s, 1, 1, 1, octaves * LOG_OF_2 * progress_per_sample(seg));
    fit_series(piece, &s, fabs(s.gain));
}

static void geometric_prepare(const ll_segment *seg, uint64_t at, ll_piece *piece)
{
    if (fabs(seg->a) < 1e-30 || fabs(seg->b) < 1e-30)
        return;
    double octaves = log2(seg->b / seg->a);
    double step = octaves * progress_per_sample(seg);
    if (fabs(step) > OCTAVES_PER_PIECE / 2)
        return;
    set_bounds(piece, seg->a, seg->b);
    uint64_t longest = fit_length(seg, step * LOG_OF_2);
    if (longest > 0 && ll_suits_kernels(fabs(seg->a)) && ll_suits_kernels(fabs(seg->b))) {
        cut_piece(piece, 0, seg->length, longest, at);
        geometric_fit(seg, octaves, piece);
        return;
    }
    double middle = seg->a;
    if (seg->length >= SHORTEST_FIT || seg->begin > 0 || fabs(octaves) > OCTAVES_PER_PIECE / 2) {
        longest = LONGEST_PIECE;
        if (fabs(step) > OCTAVES_PER_PIECE / LONGEST_PIECE)
            longest = (uint64_t)(int64_t)(OCTAVES_PER_PIECE / fabs(step));
        cut_piece(piece, 0, seg->length, longest, at);
        piece->origin += (piece->end - piece->origin) / 2;
        middle *= exp2(octaves * progress_at(seg, piece->origin).x);
    }
    use_kernels(piece, geometric_kernels);
    piece->c.k[GEOMETRIC_MIDDLE] = (ll_flt)middle;
    piece->c.k[GEOMETRIC_OCTAVES] = (ll_flt)step;
}

LL_TARGET_END

/* What the shape units share. */
#ifndef LL_KERNEL_H
#define LL_KERNEL_H

#include "../shape.h"
#include "../vector.h"

LL_TARGET_BEGIN

/* Short enough that a float counts a piece's samples exactly. */
#define LONGEST_PIECE ((uint64_t)1 << 20)

/* Every unit that stays between two levels keeps them in these coefficients. */
enum { LOW, HIGH, OWN_COEFFICIENTS };

typedef vec (*vector_formula)(const ll_flt *k, vec index);

ALWAYS_INLINE void fill(vector_formula at, const ll_coefficients *c, int32_t first,
                        ll_flt *restrict out, size_t n)
{
    const ll_flt lanes = (ll_flt)LANES;
    vec index = count_from((ll_flt)first);
    for (; n >= 4 * LANES; n -= 4 * LANES, out += 4 * LANES, index += 4 * lanes) {
        store(out, at(c->k, index));
        store(out + LANES, at(c->k, index + lanes));
        store(out + 2 * LANES, at(c->k, index + 2 * lanes));
        store(out + 3 * LANES, at(c->k, index + 3 * lanes));
    }
    if (__builtin_expect(n == 0, 1))
        return;
    for (; n >= LANES; n -= LANES, out += LANES, index += lanes)
        store(out, at(c->k, index));
    if (n > 0)
        store_part(out, at(c->k, index), n);
}

/* Defines NAME_kernel from the vector formula NAME_vector. */
#define DEFINE_KERNEL(name)                                                                        \
    static void name##_kernel(const ll_coefficients *c, int32_t first, ll_flt *out, size_t n)      \
    {                                                                                              \
        fill(name##_vector, c, first, out, n);                                                     \
    }

/* Cuts [from, to) into runs of `longest` samples, and makes the piece the one that holds `at`. */
static inline void cut_piece(ll_piece *piece, uint64_t from, uint64_t to, uint64_t longest,
                             uint64_t at)
{
    piece->origin = at - from < longest ? from : at - (at - from) % longest;
    piece->end = to - piece->origin > longest ? piece->origin + longest : to;
}

static inline void set_bounds(ll_piece *piece, double a, double b)
{
    piece->c.k[LOW] = (ll_flt)(a < b ? a : b);
    piece->c.k[HIGH] = (ll_flt)(a < b ? b : a);
}

static inline double progress_per_sample(const ll_segment *seg)
{
    return (1 - seg->begin) / seg->span;
}

/* The first sample whose progress is `x` or more. */
static inline uint64_t sample_reaching(const ll_segment *seg, double x)
{
    double at = ceil((x - seg->begin) / (1 - seg->begin) * seg->span);
    if (!(at > 0))
        return 0;
    return at < (double)(int64_t)seg->length ? (uint64_t)(int64_t)at : seg->length;
}

/* The point `x` of the way from a to b, for x in [0, 1]. It never overflows or overshoots. */
static inline double between(double a, double b, double x)
{
    double value = ll_same_sign(a, b) ? a + (b - a) * x : a * (1 - x) + b * x;
    return (a < b ? value > b : value < b) ? b : value;
}

LL_TARGET_END

#endif

/* What the shape units share. */
#ifndef LL_KERNEL_H
#define LL_KERNEL_H

/* A piece is prepared by more than one copy of the same code, and all must round alike. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#endif

#include "../shape.h"
#include "../vector.h"

LL_TARGET_BEGIN

/* Short enough that a float counts a piece's samples exactly. */
#define LONGEST_PIECE ((uint64_t)1 << 20)

/* Every unit that stays between two levels keeps them in the last coefficients, which leaves its
 * own next to the playhead's position in the cache. */
enum { LOW = LL_COEFFICIENTS - 2, HIGH };

typedef vec (*vector_formula)(const ll_flt *k, vec index);

/* Vectors in flight at once: enough to hide a multiply-add's latency. */
#define BATCH 4
/* Where this is a single batch, it is spared the set-up of a loop. */
#define USUAL_BLOCK 64

ALWAYS_INLINE vec blended(int use, const ll_coefficients *c, const ll_flt *out, vec samples)
{
    if (use >= LL_SCALED) {
        vec product = samples * c->scaling.gain;
        samples = product + c->scaling.offset;
    }
    if (use % LL_SCALED == LL_WRITES)
        return samples;
    return use % LL_SCALED == LL_ADDS ? load(out) + samples : load(out) * samples;
}

/* Writes whole batches. */
ALWAYS_INLINE void fill_batches(vector_formula at, int use, const ll_coefficients *c, int32_t first,
                                ll_flt *out, size_t n)
{
    /* A copy, which no store can alias, stays in registers. */
    const ll_coefficients own = *c;
    const ll_flt *end = out + n;
    vec index = count_from((ll_flt)first);
    do {
        vec values[BATCH];
        UNROLL(8)
        for (size_t i = 0; i < BATCH; i++)
            values[i] = at(own.k, i == 0 ? index : index + (ll_flt)(i * LANES));
        UNROLL(8)
        for (size_t i = 0; i < BATCH; i++)
            store(out + i * LANES, blended(use, &own, out + i * LANES, values[i]));
        index += (ll_flt)(BATCH * LANES);
        out += BATCH * LANES;
    } while (out != end);
}

/* Writes any number of samples. The last vector may write some of them a second time. */
ALWAYS_INLINE void fill_ragged(vector_formula at, int use, const ll_coefficients *c, int32_t first,
                               ll_flt *out, size_t n)
{
    const ll_coefficients own = *c;
    vec index = count_from((ll_flt)first);
    if (n < LANES) {
        ll_flt held[sizeof(vec) / sizeof(ll_flt)] = {0};
        if (use % LL_SCALED != LL_WRITES)
            memcpy(held, out, n * sizeof *out);
        store_part(out, blended(use, &own, held, at(own.k, index)), n);
        return;
    }
    ll_flt *last = out + (n - LANES);
    vec ending = blended(use, &own, last, at(own.k, index + (ll_flt)(int32_t)(n - LANES)));
    UNROLL(1)
    for (; out < last; out += LANES, index += (ll_flt)LANES)
        store(out, blended(use, &own, out, at(own.k, index)));
    store(last, ending);
}

#define DEFINE_KERNEL_FOR(name, verb, use)                                                         \
    static void name##_##verb(const ll_coefficients *c, int32_t first, ll_flt *out, size_t n)      \
    {                                                                                              \
        if (BATCH * LANES == USUAL_BLOCK && LIKELY(n == USUAL_BLOCK))                              \
            fill_batches(name##_vector, use, c, first, out, USUAL_BLOCK);                          \
        else if (LIKELY(n % (BATCH * LANES) == 0))                                                 \
            fill_batches(name##_vector, use, c, first, out, n);                                    \
        else                                                                                       \
            fill_ragged(name##_vector, use, c, first, out, n);                                     \
    }

ALWAYS_INLINE void fill_at_indices(vector_formula at, const ll_coefficients *c, ll_flt *out,
                                   size_t n)
{
    const ll_coefficients own = *c;
    for (size_t i = 0; i < n; i += LANES)
        store(out + i, at(own.k, load(out + i)));
}

/* Defines NAME_kernels, one for each use, from the vector formula NAME_vector. */
#define DEFINE_KERNEL_WITH(name, at_indices)                                                       \
    DEFINE_KERNEL_FOR(name, write, LL_WRITES)                                                      \
    DEFINE_KERNEL_FOR(name, multiply, LL_MULTIPLIES)                                               \
    DEFINE_KERNEL_FOR(name, add, LL_ADDS)                                                          \
    DEFINE_KERNEL_FOR(name, write_scaled, LL_SCALED + LL_WRITES)                                   \
    DEFINE_KERNEL_FOR(name, multiply_scaled, LL_SCALED + LL_MULTIPLIES)                            \
    DEFINE_KERNEL_FOR(name, add_scaled, LL_SCALED + LL_ADDS)                                       \
    static const ll_kernel name##_kernels[] = {                                                    \
        name##_write,           name##_multiply,   name##_add, name##_write_scaled,                \
        name##_multiply_scaled, name##_add_scaled, at_indices};

#define DEFINE_KERNEL(name)                                                                        \
    static void name##_at(const ll_coefficients *c, int32_t first, ll_flt *out, size_t n)          \
    {                                                                                              \
        (void)first;                                                                               \
        fill_at_indices(name##_vector, c, out, n);                                                 \
    }                                                                                              \
    DEFINE_KERNEL_WITH(name, name##_at)

static inline void use_kernels(ll_piece *piece, const ll_kernel *kernels)
{
    piece->kernel = kernels[LL_WRITES];
    piece->uses = kernels;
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

/* What the accuracy is relative to. */
static inline double scale_of_bounds(const ll_piece *piece)
{
    return -piece->c.k[LOW] > piece->c.k[HIGH] ? -piece->c.k[LOW] : piece->c.k[HIGH];
}

static inline double progress_per_sample(const ll_segment *seg)
{
    return (1 - seg->begin) * seg->per_span;
}

/* As ll_progress_at, to a double's last bits, with no division. */
static inline ll_progress progress_at(const ll_segment *seg, uint64_t at)
{
    double step = progress_per_sample(seg);
    double done = (double)(int64_t)at;
    if (at == 0)
        return (ll_progress){seg->begin, 1 - seg->begin};
    return (ll_progress){seg->begin + step * done, step * (seg->span - done)};
}

/* The first sample whose progress is `x` or more. */
static inline uint64_t sample_reaching(const ll_segment *seg, double x)
{
    double at = ceil((seg->begin == 0 ? x : (x - seg->begin) / (1 - seg->begin)) * seg->span);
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

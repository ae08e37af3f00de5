/* The sampler's dot products. octave_read.c includes this once for each width of vector, with
 * LANES, FOR_WIDTH(name), TARGET, and EACH_QUAD(f, ...), which applies f to 0, 4 and so on below
 * LANES. */

#define lanes FOR_WIDTH(lanes)
typedef ll_flt lanes
    __attribute__((vector_size(LANES * sizeof(ll_flt)), aligned(sizeof(ll_flt)), may_alias));

/* In each four lanes: the sums of a's two pairs, then of b's. */
#define EVEN(at, a, b) (a)[at], (a)[(at) + 2], (b)[at], (b)[(at) + 2]
#define ODD(at, a, b) EVEN((at) + 1, a, b)
#define PAIR_SUMS(a, b) ((lanes){EACH_QUAD(EVEN, a, b)} + (lanes){EACH_QUAD(ODD, a, b)})
#define QUAD(at, a)                                                                                \
    (quad)                                                                                         \
    {                                                                                              \
        (a)[at], (a)[(at) + 1], (a)[(at) + 2], (a)[(at) + 3]                                       \
    }

/* Four outputs at a time. */
TARGET LL_INLINE void FOR_WIDTH(weigh)(const places *at, int taps, ll_flt *out, size_t n)
{
    const int next_row = ll_sinc_stride(taps) / LANES;
#pragma GCC unroll 1
    for (size_t i = 0; i < n; i += 4) {
        lanes products[4];
#pragma GCC unroll 4
        for (size_t j = 0; j < 4; j++) {
            /* Volatile, or gcc loads them once for each use, and loads are what limits the speed.
             */
            const volatile lanes *samples = (const lanes *)at->window[i + j];
            const lanes *row = (const lanes *)at->row[i + j];
            lanes before = {0};
            lanes after = {0};
#pragma GCC unroll 10
            for (int k = 0; k < taps / LANES; k++) {
                lanes some = samples[k];
                before += some * row[k];
                after += some * row[next_row + k];
            }
            products[j] = before + (after - before) * at->between[i + j];
        }
        lanes early = PAIR_SUMS(products[0], products[1]);
        lanes late = PAIR_SUMS(products[2], products[3]);
        lanes sums = PAIR_SUMS(early, late);
        const quad parts[] = {EACH_QUAD(QUAD, sums)};
        quad total = parts[0];
        for (int k = 1; k < LANES / 4; k++)
            total += parts[k];
        *(quad *)(out + i) = total;
    }
}

TARGET static void FOR_WIDTH(filter)(const places *at, int taps, ll_flt *out, size_t n)
{
    /* A constant count unrolls the loop over the taps. */
#define UNROLLED(count)                                                                            \
    case count:                                                                                    \
        FOR_WIDTH(weigh)(at, count, out, n);                                                       \
        break
    switch (taps) {
        UNROLLED(32);
        UNROLLED(48);
        UNROLLED(64);
        UNROLLED(80);
#if LANES < 16
        UNROLLED(40);
        UNROLLED(56);
        UNROLLED(72);
#endif
    default:
        FOR_WIDTH(weigh)(at, taps, out, n);
    }
}

#undef lanes
#undef LANES
#undef FOR_WIDTH
#undef TARGET
#undef EACH_QUAD

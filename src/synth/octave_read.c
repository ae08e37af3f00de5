/* The sampler's inner loop, in three passes so that each is vectorised: where each sample reads,
 * its dot product, and the sum of that product's lanes. */
#include "octaves.h"

#include "unit.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef ll_flt lanes __attribute__((vector_size(LL_SINC_LANES * sizeof(ll_flt)),
                                    aligned(sizeof(ll_flt)), may_alias));
typedef ll_flt half_lanes __attribute__((vector_size(LL_SINC_LANES / 2 * sizeof(ll_flt)),
                                         aligned(sizeof(ll_flt)), may_alias));

typedef struct {
    int32_t index[LL_BLOCK];  /* of the sample at or before the position */
    int32_t row[LL_BLOCK];    /* of the filter */
    ll_flt between[LL_BLOCK]; /* that row and the next */
    ll_flt sums[LL_BLOCK * LL_SINC_LANES / 2];
} workings;

/* Gives whether every position is a whole sample. */
ALWAYS_INLINE bool locate(workings *restrict w, const double *positions, double scale, size_t n)
{
    uint64_t fractions = 0;
    for (size_t i = 0; i < n; i++) {
        double position = positions[i] * scale;
        int32_t index = (int32_t)position;
        double phase = (position - index) * LL_SINC_PHASES;
        int32_t row = (int32_t)phase;
        w->index[i] = index;
        w->row[i] = row;
        w->between[i] = (ll_flt)(phase - row);
        fractions |= ll_bits_of(phase);
    }
    return fractions == 0;
}

/* `vectors` is a constant in each use, so that the loop over them is unrolled. */
ALWAYS_INLINE void multiply(workings *restrict w, const ll_octaves *octaves, int octave,
                            const ll_flt *rows, int64_t vectors, size_t n)
{
    int64_t taps = vectors * LL_SINC_LANES;
    int64_t count = (int64_t)octaves->wave->count;
    const ll_flt *values = octaves->wave->values;
    int64_t lowest = 0;
    int64_t highest = count - taps;
    if (octave > 0) {
        values = octaves->copy[octave] + LL_OCTAVE_MARGIN;
        lowest = INT64_MIN;
        highest = INT64_MAX;
    }
#pragma GCC unroll 1
    for (size_t i = 0; i < n; i++) {
        int64_t first = w->index[i] + 1 - taps / 2;
        const lanes *samples;
        if (__builtin_expect(first >= lowest && first <= highest, true))
            samples = (const lanes *)(values + first);
        else if (first < 0)
            samples = (const lanes *)(octaves->head + (LL_OCTAVE_MARGIN + first));
        else
            samples = (const lanes *)(octaves->tail + (LL_OCTAVE_MARGIN + first - count));
        const lanes *row = (const lanes *)rows + w->row[i] * vectors;
        ll_flt between = w->between[i];
        lanes sum = samples[0] * (row[0] + (row[vectors] - row[0]) * between);
#pragma GCC unroll 16
        for (int64_t k = 1; k < vectors; k++)
            sum += samples[k] * (row[k] + (row[vectors + k] - row[k]) * between);
        ((half_lanes *)w->sums)[i] = (half_lanes){sum[0], sum[1], sum[2], sum[3]} +
                                     (half_lanes){sum[4], sum[5], sum[6], sum[7]};
    }
}

LL_VECTORISED static void read_filtered(const ll_octaves *octaves, int octave, const ll_sinc *sinc,
                                        const double *positions, double *out, size_t n)
{
    workings w;
    bool is_whole = locate(&w, positions, 1 / (double)((uint64_t)1 << octave), n);
    if (is_whole && octave == 0 && sinc->keeps_samples) {
        const ll_wave *wave = octaves->wave;
        ll_flt past_end = octaves->tail[LL_OCTAVE_MARGIN];
        for (size_t i = 0; i < n; i++)
            out[i] = (size_t)w.index[i] < wave->count ? wave->values[w.index[i]] : past_end;
        return;
    }
#define MULTIPLY(vectors)                                                                          \
    case vectors:                                                                                  \
        multiply(&w, octaves, octave, sinc->rows, vectors, n);                                     \
        break
    switch (sinc->taps / LL_SINC_LANES) {
        MULTIPLY(4);
        MULTIPLY(5);
        MULTIPLY(6);
        MULTIPLY(7);
        MULTIPLY(8);
        MULTIPLY(9);
        MULTIPLY(10);
    default:
        multiply(&w, octaves, octave, sinc->rows, sinc->taps / LL_SINC_LANES, n);
    }
    for (size_t i = 0; i < n; i++)
        out[i] = (w.sums[4 * i] + w.sums[4 * i + 1]) + (w.sums[4 * i + 2] + w.sums[4 * i + 3]);
}

void ll_octave_read(const ll_octaves *octaves, int octave, const ll_sinc *sinc,
                    const double *positions, double *out, size_t n)
{
    read_filtered(octaves, octave, sinc, positions, out, n);
}

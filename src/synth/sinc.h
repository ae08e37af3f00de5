/* Windowed-sinc low-pass filters, tabulated for positions between samples. */
#ifndef LL_SINC_H
#define LL_SINC_H

#include "line.h"

#define LL_SINC_PHASES 64
#define LL_SINC_LANES 8
/* How many filters cover the steps from 1 to 2. */
#define LL_SINC_BANDS 16
/* No filter reads further from its position than this many samples. */
#define LL_SINC_REACH 64

/* Row p weighs `taps` samples, for a position p / LL_SINC_PHASES past the one at taps / 2 - 1. */
typedef struct {
    const ll_flt *rows; /* LL_SINC_PHASES + 1 of them */
    int64_t taps;       /* a multiple of LL_SINC_LANES */
} ll_sinc;

/* Each lets through less than -80 dB of what it is there to stop. */
typedef struct {
    /* For steps of up to 1. It passes through the stored samples. */
    ll_sinc through;
    /* Band i stops what a step of 1 + i / LL_SINC_BANDS takes past the Nyquist frequency. */
    ll_sinc band[LL_SINC_BANDS];
    /* A sharper one, to apply before dropping every other sample. */
    ll_sinc halving;
} ll_sincs;

/* The first call computes them, so it is not for the audio thread. */
const ll_sincs *ll_sincs_get(void);

/* The filtered value, `fraction` (from 0, and below 1) of a sample past samples[taps / 2 - 1].
 * Always inlined, so that it is built for its caller's instruction set. */
static inline __attribute__((always_inline)) ll_flt
ll_sinc_apply(const ll_sinc *sinc, const ll_flt *samples, double fraction)
{
    typedef ll_flt lanes __attribute__((vector_size(LL_SINC_LANES * sizeof(ll_flt)),
                                        aligned(sizeof(ll_flt)), may_alias));
    double phase = fraction * LL_SINC_PHASES;
    int64_t row = (int64_t)phase;
    const lanes *from = (const lanes *)samples;
    const lanes *before = (const lanes *)(sinc->rows + row * sinc->taps);
    const lanes *after = (const lanes *)(sinc->rows + (row + 1) * sinc->taps);
    lanes early = from[0] * before[0];
    lanes late = from[0] * after[0];
#pragma GCC unroll 1
    for (size_t i = 1; i < (size_t)sinc->taps / LL_SINC_LANES; i++) {
        early += from[i] * before[i];
        late += from[i] * after[i];
    }
    lanes sum = early + (late - early) * (ll_flt)(phase - (double)row);
    return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

#endif

/* Windowed-sinc low-pass filters, tabulated for positions between samples. */
#ifndef LL_SINC_H
#define LL_SINC_H

#include "line.h"

#define LL_SINC_PHASES 64
/* How many filters cover the steps from 1 to 2. */
#define LL_SINC_BANDS 16
/* The most taps that a band has. */
#define LL_SINC_WIDEST 80
/* No filter reads further from its position than this many samples. */
#define LL_SINC_REACH 64

/* Row p weighs `taps` samples, for a position p / LL_SINC_PHASES past the one at taps / 2 - 1. */
typedef struct {
    const ll_flt *rows; /* LL_SINC_PHASES + 1 of them */
    int taps;           /* a multiple of 8, and of a vector's lanes */
} ll_sinc;

/* From one row to the next. Zeros fill the gap, so that one loop can serve several bands. */
static inline int ll_sinc_stride(int taps)
{
    return taps > LL_SINC_WIDEST ? taps : LL_SINC_WIDEST;
}

/* Each lets through about -80 dB of what it is there to stop. */
typedef struct {
    /* For steps of up to 1. At a whole position it gives the stored sample. */
    ll_sinc through;
    /* Band i stops what a step of 1 + i / LL_SINC_BANDS takes past the Nyquist frequency. */
    ll_sinc band[LL_SINC_BANDS];
    /* A sharper one, to apply before dropping every other sample. */
    ll_sinc halving;
} ll_sincs;

/* Bands number the filters by the step that they suit: 0 for steps of up to 1, then LL_SINC_BANDS
 * of them to each octave. */
static inline const ll_sinc *ll_band_sinc(const ll_sincs *sincs, int band)
{
    return band == 0 ? &sincs->through : &sincs->band[(unsigned)band % LL_SINC_BANDS];
}

static inline int ll_band_octave(int band)
{
    return (int)((unsigned)band / LL_SINC_BANDS);
}

/* The first call computes them, so it is not for the audio thread. */
const ll_sincs *ll_sincs_get(void);

#endif

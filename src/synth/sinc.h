/* Windowed-sinc low-pass filters, tabulated for positions between samples. */
#ifndef LL_SINC_H
#define LL_SINC_H

#include "line.h"

#include <stdbool.h>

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
    bool keeps_samples; /* whether at a whole position it gives the stored sample */
} ll_sinc;

/* Each lets through about -80 dB of what it is there to stop. */
typedef struct {
    /* For steps of up to 1. */
    ll_sinc through;
    /* Band i stops what a step of 1 + i / LL_SINC_BANDS takes past the Nyquist frequency. */
    ll_sinc band[LL_SINC_BANDS];
    /* A sharper one, to apply before dropping every other sample. */
    ll_sinc halving;
} ll_sincs;

/* The first call computes them, so it is not for the audio thread. */
const ll_sincs *ll_sincs_get(void);

#endif

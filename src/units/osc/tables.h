/* Each frame of a wave at four levels to the octave, each with fewer harmonics than the last. A
 * level is the points of a cubic B-spline, as many as keep its images below -96 dB. */
#ifndef LL_TABLES_H
#define LL_TABLES_H

#include "spectra.h"

/* A pitch is a frequency over the highest that a harmonic may have. Its level is the exponent and
 * the first two bits of its float, counted from those of the lowest. The last level is the mean. */
#define LL_LOWEST_PITCH (1.0F / LL_MOST_HARMONICS)
#define LL_LEVEL_SHIFT 21
#define LL_LAST_LEVEL (4 * LL_HARMONIC_OCTAVES)

typedef struct {
    ll_shared shared;
    uint32_t frames, frame_size;
    /* A level has 2^bits points, with one more before them and two after. The last is repeated. */
    uint32_t start[LL_LAST_LEVEL + 2], bits[LL_LAST_LEVEL + 2];
    float *points;
} ll_tables;

/* They are made once, and last as long as the spectra. NULL if memory runs out. Script thread. */
const ll_tables *ll_tables_of(ll_wave *spectra, size_t frames);

#endif

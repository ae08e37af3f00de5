/* A wave at its own rate (octave 0), and filtered to a half of it, a quarter, and so on. Playing
 * fast reads a slower copy, so that no speed costs more than a step of 2 does. */
#ifndef LL_OCTAVES_H
#define LL_OCTAVES_H

#include "node/shared.h"
#include "sinc.h"

/* Enough for the longest wave, of less than 2^30 samples. */
#define LL_MAX_OCTAVES 31
/* How far past each end of the wave an octave can be read, in its own samples. */
#define LL_OCTAVE_MARGIN ((int64_t)2 * LL_SINC_REACH)

/* Beyond its ends the wave is silent, or if it loops, repeats. */
typedef struct {
    ll_shared shared;
    const ll_wave *wave; /* which owns this */
    const ll_sincs *sincs;
    bool loops;
    int highest;                       /* that is made so far; for the script thread */
    ll_flt *copy[LL_MAX_OCTAVES];      /* from octave 1, each with its margins */
    ll_flt head[2 * LL_OCTAVE_MARGIN]; /* the wave has no margins: these surround its ends */
    ll_flt tail[2 * LL_OCTAVE_MARGIN];
} ll_octaves;

/* The octave in which nothing is left of the wave but its mean. */
int ll_last_octave(const ll_wave *wave);

/* The wave's octaves up to `highest`, or NULL if memory runs out. Each is made once, and lasts as
 * long as the wave. Script thread; the audio thread may be reading those made before. */
const ll_octaves *ll_octaves_of(ll_wave *wave, bool loops, int highest);

/* Filters an octave at up to LL_BLOCK positions, which are in the wave's own samples, from 0 to
 * its count. `out` may be `positions`. Audio-thread safe. */
void ll_octave_read(const ll_octaves *octaves, int octave, const ll_sinc *sinc,
                    const double *positions, double *out, size_t n);
/* The same for a band's octave and filter; and with a band for each position. A sample is the same
 * whichever gives it. */
void ll_band_read(const ll_octaves *octaves, int band, const double *positions, double *out,
                  size_t n);
void ll_bands_read(const ll_octaves *octaves, const int32_t *bands, const double *positions,
                   double *out, size_t n);

#endif

/* Cycles as harmonics, and back. Script thread only.
 *
 * A wave of spectra has a row for each frame, all of one length. A row has the amplitudes of a
 * cosine and of a sine for each harmonic, from 0. */
#ifndef LL_SPECTRA_H
#define LL_SPECTRA_H

#include "node/shared.h"

#define LL_HARMONIC_OCTAVES 12
#define LL_MOST_HARMONICS (1 << LL_HARMONIC_OCTAVES)
#define LL_MOST_FRAMES 512
#define LL_LONGEST_CYCLE 65536

/* A wave, cut into cycles of a length. With a length of 0, it is one row of a spectrum already. */
typedef struct {
    const ll_wave *wave;
    size_t length;
} ll_cycles;

static inline size_t ll_frames_in(ll_cycles cycles)
{
    return cycles.length > 0 ? cycles.wave->count / cycles.length : 1;
}

/* NULL if there is no memory. */
ll_wave *ll_spectra_new(ll_account *account, const ll_cycles *parts, size_t count);

/* Room for Fourier transforms, whose sizes are powers of two. */
typedef struct {
    ll_shared shared;
    double *re, *im;
    double *cosines, *sines; /* at span + k, of pi k / span */
} ll_fourier;

ll_fourier *ll_fourier_new(ll_account *account, size_t largest);
/* In place: z[k] becomes the sum of z[j] exp(2 pi i j k / size). */
void ll_fourier_transform(const ll_fourier *room, size_t size);

#endif

/* A wave at its own rate (octave 0), and filtered to a half of it, a quarter, and so on. Playing
 * fast reads a slower copy, so that no speed costs more than a step of 2 does. */
#ifndef LL_OCTAVES_H
#define LL_OCTAVES_H

#include "shared.h"
#include "sinc.h"

#define LL_MAX_OCTAVES 40
/* How far past each end of the wave an octave can be read, in its own samples. */
#define LL_OCTAVE_MARGIN ((int64_t)2 * LL_SINC_REACH)

/* Beyond its ends the wave is silent, or if it loops, repeats. */
typedef struct {
    ll_shared shared;
    const ll_wave *wave; /* which owns this */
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

/* The filtered value at a position from 0 to the wave's end, in the octave's own samples. */
static inline __attribute__((always_inline)) ll_flt
ll_octave_read(const ll_octaves *octaves, int octave, const ll_sinc *sinc, double position)
{
    int64_t index = (int64_t)position;
    int64_t first = index + 1 - (sinc->taps >> 1);
    int64_t count = (int64_t)octaves->wave->count;
    const ll_flt *samples;
    if (octave > 0)
        samples = octaves->copy[octave] + (LL_OCTAVE_MARGIN + first);
    else if (first < 0)
        samples = octaves->head + (LL_OCTAVE_MARGIN + first);
    else if (first + sinc->taps > count)
        samples = octaves->tail + (LL_OCTAVE_MARGIN + first - count);
    else
        samples = octaves->wave->values + first;
    return ll_sinc_apply(sinc, samples, position - (double)index);
}

#endif

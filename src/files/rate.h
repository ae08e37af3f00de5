/* Converting a sound's sample rate, with libsoxr. */
#ifndef RATE_H
#define RATE_H

#include "node/shared.h"

/* Interleaved samples. */
typedef struct {
    float *samples;
    size_t frames, channels;
    size_t sr;
} recording;

/* How to fill a wave from a channel of a recording: `out` samples for every `in`. */
typedef struct {
    size_t in, out;
    size_t frames; /* of the wave */
    bool loops;
} conversion;

/* A loop gets the nearest rate below `sr` at which it is a whole number of samples long. Where
 * converting would be extravagant the plan is a plain copy, and the sampler does the work. */
conversion plan_conversion(const recording *from, size_t sr, bool loops);

/* Gives an error text, or NULL. */
const char *convert_channel(const recording *from, size_t channel, conversion plan, ll_wave *wave);

#endif

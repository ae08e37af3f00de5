/* The reverb's arithmetic on its 16 lines. Each function works in place, on `n` samples from each
 * of `lines`, and may read and write back up to LL_REVERB_OVERRUN more. */
#ifndef LL_REVERB_LINES_H
#define LL_REVERB_LINES_H

#include <stddef.h>

#define LL_REVERB_LINES 16
#define LL_REVERB_OVERRUN 7
/* What a mix multiplies the lines' RMS by. */
#define LL_REVERB_MIX_GAIN 4

/* Writes the two channels to alternate lines. */
void ll_reverb_enter(float *const *lines, float gain, const double *left, const double *right,
                     size_t n);
/* Scales each line by 1 + its slope * the samples that are left, of which the first has `left`. */
void ll_reverb_ease(float *const *lines, const float *slopes, int left, size_t n);
/* Scales the lines, and mixes each into all. */
void ll_reverb_diffuse(float *const *lines, const float *gains, size_t n);
/* The same, but adds `returns` before the mix. */
void ll_reverb_join(float *const *lines, const float *gains, float *const *returns,
                    const float *return_gains, size_t n);
/* A one-pole low-pass on each line. `held` has their last outputs. */
void ll_reverb_damp(float *const *lines, const float *poles, float *held, size_t n);

#endif

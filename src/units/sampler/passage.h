/* The part of a wave that a sampler plays, and the fades that hide where it is cut. */
#ifndef LL_PASSAGE_H
#define LL_PASSAGE_H

#include "node/unit.h"

/* A passage as one sampler plays it. Its positions count from `from`. */
typedef struct {
    ll_passage points;
    double after; /* how much of the wave follows it */
    /* No speed takes a fade below this many of the engine's samples. */
    double briefest;
} ll_cut;

/* Gives false if the passage does not lie in a wave of `count` samples. */
bool ll_cut_init(ll_cut *cut, const ll_passage *points, double count, double ratio, double sr);

/* Whether every fade is out of reach of these positions, at these steps. In this and the rest, the
 * step for sample i is speeds[i] * ratio. */
bool ll_cut_is_clear(const ll_cut *cut, const double *positions, const double *speeds, double ratio,
                     size_t n);

/* Fades what plays once in and out, except at the wave's own ends. */
void ll_cut_fade_ends(const ll_cut *cut, const double *positions, const double *speeds,
                      double ratio, double *samples, size_t n);

/* Fades a loop's samples at its seam. Gives the gain of the next or the last pass at each, and
 * where in the wave that is. */
void ll_cut_fade_seam(const ll_cut *cut, const double *positions, const double *speeds,
                      double ratio, double *samples, double *other_gains, double *other_places,
                      size_t n);

/* Whether a sampler that comes from below the loop, or above it, is in it and past its seam. */
bool ll_cut_is_entered(const ll_cut *cut, double position, double step, bool from_below);

/* An S-curve from 0 at no distance to 1 at `width`. */
static inline double ll_fade(double distance, double width)
{
    double x = distance >= width ? 1 : distance > 0 ? distance / width : 0;
    return x * x * (3 - 2 * x);
}

#endif

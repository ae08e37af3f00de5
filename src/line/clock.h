/* Line time against samples. Time counts from the anchor: the sample of the last rewind, gate
 * event or change of tempo. */
#ifndef LL_CLOCK_H
#define LL_CLOCK_H

#include "ieee.h"
#include "line.h"

#include <stdbool.h>

typedef struct {
    uint64_t anchor;
    double rate; /* samples per unit, when there is no tempo */
    double sr, scale;
    const ll_tempo *tempo;
    double tempo_start; /* the tempo's time, in seconds, at the line's sample 0 */
    double anchor_beat;
} ll_clock;

/* Where the clock's tempo is at a sample, in seconds and in beats. */
static inline double ll_clock_seconds(const ll_clock *clock, uint64_t sample)
{
    return clock->tempo_start + (double)sample / clock->sr;
}
double ll_clock_beat(const ll_clock *clock, uint64_t sample);

void ll_clock_anchor(ll_clock *clock, uint64_t sample);
/* Rounded to the nearest, and at most LL_NEVER. */
uint64_t ll_clock_sample(const ll_clock *clock, double time);
double ll_clock_time(const ll_clock *clock, uint64_t sample);
/* Whether time runs at one speed between two samples. */
bool ll_clock_is_steady(const ll_clock *clock, uint64_t from, uint64_t to);

static inline bool ll_is_timescale(double scale)
{
    return scale >= LL_MIN_TIMESCALE && scale <= LL_MAX_TIMESCALE;
}

#endif

#ifndef LL_TEMPO_H
#define LL_TEMPO_H

#include "allocator.h"
#include "ieee.h"
#include "swing.h"

#include <stdbool.h>

/* From `seconds` until the next knot, the beat is beats + t (pace + t (bend + t twist)), where t
 * is the time since the knot. The last knot runs on at a steady pace. */
typedef struct {
    double seconds, beats;
    double pace, bend, twist;
} ll_knot;

/* The knots hold one pass of the tempo line's loop. The others are `repeats` copies of it. */
typedef struct {
    double start, length;
} ll_cycle;

struct ll_tempo {
    ll_knot *knots;
    size_t count, capacity;
    ll_cycle loop_seconds, loop_beats;
    double repeats;
    ll_allocator allocator;
    ll_knot only;          /* the knots of a steady tempo */
    ll_swing swing;        /* with a step of 0, there is none */
    double first_straight; /* the swing's straight beat at the map's time 0 */
};

/* A swung map gives the swing's beats, which do not start from 0. Its bpm is the straight one. */
static inline bool ll_tempo_is_swung(const ll_tempo *tempo)
{
    return tempo->swing.step > 0;
}

/* A knot in one pass of the loop, counted from the map's start, and the time at which it ends. */
typedef struct {
    ll_knot knot;
    double until;
} ll_stretch;

/* The stretch that holds `seconds`. `guess` is the knot to try first; it is left at the next. */
ll_stretch ll_tempo_stretch(const ll_tempo *tempo, double seconds, size_t *guess);
bool ll_tempo_is_steady(const ll_tempo *tempo, double from_seconds, double to_seconds);

#endif

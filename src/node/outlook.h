/* What a node can still give, if no command comes. docs/endings.md has the design. */
#ifndef LL_OUTLOOK_H
#define LL_OUTLOOK_H

#include <math.h>
#include <stdbool.h>

/* -100 dB. A tail below this is out. */
#define LL_SILENCE 1e-5

/* Every later sample is within tail + wander of the centre. */
typedef struct {
    double centre;
    double tail;      /* what memories still hold, and lose; infinite if they never do */
    double wander;    /* what goes on moving */
    bool stays_awake; /* of an output: its sound never rests, though it may be found quiet */
} ll_outlook;

/* What the engine tells a feedback loop's end, whose state begins with this. Loops that are run as
 * one are told the same. */
typedef struct {
    bool is_fed;          /* more has come in, or is on its way. The unit resets this */
    double delay_seconds; /* of all the delays in it */
} ll_loop_input;

/* An outlook is from now on, or from when every line that ends has ended. */
typedef enum { LL_FROM_NOW, LL_EVENTUALLY } ll_horizon;

static inline bool ll_is_steady(ll_outlook o)
{
    return o.tail == 0 && o.wander == 0;
}

static inline bool ll_dies_away(ll_outlook o)
{
    return o.centre == 0 && o.wander == 0;
}

/* A product of bounds, in which 0 outweighs infinity. */
static inline double ll_times(double x, double y)
{
    return x == 0 || y == 0 ? 0 : x * y;
}

/* For a signal of which only the latest sample is known. It is allowed to grow by 12 dB. */
static inline ll_outlook ll_wandering(double latest)
{
    return (ll_outlook){.wander = 4 * fmax(1, fabs(latest))};
}

#endif

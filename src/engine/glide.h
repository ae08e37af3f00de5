/* A bus's way to its value. It is a function of the sample alone, so time may be skipped. */
#ifndef LL_GLIDE_H
#define LL_GLIDE_H

#include "node/shared.h"
#include "shape.h"

typedef struct {
    ll_shared shared;
    ll_shape shape;
    ll_wave *values; /* those of the shape */
    bool in_beats;   /* or else the next three are in samples */
    double length;
    double done;  /* how much of it has passed when it is taken up */
    double start; /* found by the audio thread */
    double from;  /* NAN for wherever the bus then is */
} ll_glide;

/* A copy that retains its values, or NULL. */
ll_glide *ll_glide_new(ll_account *account, const ll_glide *model);
/* The value at progress `x`, from 0 to 1. */
double ll_glide_value(const ll_shape *shape, double from, double to, double x);

#endif

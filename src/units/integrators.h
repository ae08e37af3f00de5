/* Two trapezoidal integrators in a loop: the heart of every filter. At a fixed setting they have
 * the bilinear transform's response, which for two poles is the Audio EQ Cookbook's. Unlike a
 * direct-form biquad, they stay stable however fast the setting moves. */
#ifndef LL_INTEGRATORS_H
#define LL_INTEGRATORS_H

#include "node/unit.h"

#define LL_LOWEST_Q 1e-3
#define LL_HIGHEST_Q 1e3
#define LL_LEAP 8
#define LL_SHELF_DAMPING 1.4142135623730951

/* LL_SHELF is what the Cookbook's low shelf adds to its input, over A - 1. In place of Q it takes
 * its spread, the root of A: its poles are that far below the frequency, and its zeros above. */
typedef enum { LL_LOW_PASS, LL_HIGH_PASS, LL_BAND_PASS, LL_NOTCH, LL_SHELF } ll_response;

typedef struct {
    double first, second;
} ll_levels;

typedef struct {
    ll_levels levels; /* at the start of the leap in hand */
    size_t done;      /* samples of that leap, whose inputs follow */
    double in[3][LL_LEAP];
} ll_integrators;

/* The `run` of a unit whose state is ll_integrators and whose variant is an ll_response. Its inputs
 * are a signal, a frequency and, for two poles, Q. */
void ll_run_integrators(ll_node *node, size_t n);
/* After its latest sample. */
ll_levels ll_present_levels(const ll_node *node);

#endif

/* The sampler unit: a wave played at any speed, band-limited. Its input is the speed, its number
 * the wave's rate, and its flag whether it loops. */
#ifndef LL_SAMPLER_H
#define LL_SAMPLER_H

#include "octaves.h"
#include "unit.h"

typedef struct {
    double position; /* in the wave's samples */
    double origin;   /* the position from which a steady speed counts its steps */
    double steps;
    double played;   /* in the engine's */
    double ended_at; /* NAN until it has; from then on the output is 0 */
    double ratio;    /* the step at speed 1 */
    bool loops;
    bool has_direction; /* whether it is settled which end it starts from */
    bool is_steady;     /* whether its speed is a constant */
    int last_band;      /* the narrowest that it can need */
    const ll_octaves *octaves;
} ll_sampler;

const char *ll_sampler_init(ll_node *node, const ll_settings *settings);
void ll_sampler_run(ll_node *node, size_t n);
double ll_sampler_remaining(ll_node *node, double inputs_end);
ll_outlook ll_sampler_outlook(ll_node *node, ll_horizon horizon);
void ll_sampler_carry(ll_node *node, ll_node *from);
void ll_sampler_skip(ll_node *node, const ll_gap *gap);

#endif

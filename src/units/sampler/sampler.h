/* The sampler unit: a wave played at any speed, band-limited. Its input is the speed, its number
 * the wave's rate, and its flag whether it loops. It may be given a passage of the wave. */
#ifndef LL_SAMPLER_H
#define LL_SAMPLER_H

#include "octaves.h"
#include "passage.h"

typedef struct {
    double position; /* in the wave's samples, from the passage's first */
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

    ll_cut cut; /* the whole wave, unless `is_cut` */
    bool is_cut;
    /* For a loop in a passage. */
    int approach;   /* 1 or -1 on its way up or down to the loop, and 0 once it is there */
    double set_out; /* `played` when it first moved */
    double opening; /* the engine's samples over which it then fades in */
} ll_sampler;

/* sampler_units.c, for any node whose state begins with an ll_sampler. */

/* `steady_speed` is NAN if the speed can change. */
const char *ll_sampler_init(ll_node *node, const ll_settings *settings, double steady_speed);
/* If it loops in a passage, it has yet to reach the loop. */
void ll_sampler_await_loop(ll_sampler *s, double sr);
void ll_sampler_play(ll_sampler *s, const double *speeds, double *out, size_t n);
/* The samples after which to look again for an end that is `distance` away, at a changing step. */
double ll_sampler_next_review(double distance, double step);
ll_outlook ll_sampler_outlook(ll_node *node, ll_horizon horizon);
/* For those whose first input is the speed. */
double ll_sampler_remaining(ll_node *node, double inputs_end);
void ll_sampler_carry(ll_node *node, ll_node *from);
void ll_sampler_skip(ll_node *node, const ll_gap *gap);

/* sampler_head.c. A leap is one step at that speed, for the time spent at rest. */

/* The first band, up to `last_band`, that suits a steady step. */
int ll_band_for(double step, int last_band);
/* For a position that has left a loop. */
double ll_sampler_wrap(double position, double count);
/* Writes the position of each sample, and gives how many of them come before the end. */
size_t ll_sampler_advance(ll_sampler *s, const double *speeds, double *positions, size_t n);
void ll_sampler_leap(ll_sampler *s, double speed);
/* `places` count from the wave's first sample. */
void ll_sampler_read(const ll_sampler *s, const double *speeds, const double *places, double *out,
                     size_t n);

/* sampler_points.c */

/* Gives how many of the samples come before the end. */
size_t ll_sampler_play_passage(ll_sampler *s, const double *speeds, double *out, size_t n);
/* Gives false, and does not move, if it is not on its way to a loop. */
bool ll_sampler_leap_towards_loop(ll_sampler *s, double speed);

#endif

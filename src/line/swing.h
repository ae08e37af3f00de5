/* Swing: a map between straight beats, which a tempo counts, and the beats that are played. */
#ifndef LL_SWING_H
#define LL_SWING_H

typedef struct {
    double straight, beat;
} ll_swing_place;

/* Of each pair of `step` beats, the second begins at `amount` of the pair. That holds from `joins`
 * on. Beats run evenly from `leaves` to there, and before `leaves` as fast as straight ones. */
typedef struct {
    double amount, step;
    ll_swing_place leaves, joins;
} ll_swing;

/* A part of the map that is linear, up to the straight beat `until`. */
typedef struct {
    ll_swing_place through;
    double slope, until;
} ll_swing_part;

#define LL_LEAST_SWING 0.01
#define LL_MOST_SWING 0.99
#define LL_SHORTEST_SWING_STEP (1.0 / 64)
#define LL_LONGEST_SWING_STEP 64.0

/* A swing that takes over at `now`, where neither count jumps. */
ll_swing ll_swing_from(ll_swing_place now, double amount, double step);
ll_swing_part ll_swing_part_at(const ll_swing *swing, double straight);
double ll_swing_beat(const ll_swing *swing, double straight);
double ll_swing_straight(const ll_swing *swing, double beat);

static inline double ll_swing_part_beat(ll_swing_part part, double straight)
{
    return part.through.beat + (straight - part.through.straight) * part.slope;
}

#endif

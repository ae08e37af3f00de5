#include "compiler.h"

#include "ieee.h"
#include "swing.h"

#include <math.h>
#include <stdbool.h>

/* Where step `index` begins, counted from beat 0. */
static ll_swing_place start_of_step(const ll_swing *swing, double index)
{
    bool is_second = floor(index / 2) * 2 != index;
    double straight = is_second ? index - 1 + 2 * swing->amount : index;
    return (ll_swing_place){straight * swing->step, index * swing->step};
}

static ll_swing_part part_between(ll_swing_place from, ll_swing_place to)
{
    return (ll_swing_part){from, (to.beat - from.beat) / (to.straight - from.straight),
                           to.straight};
}

/* It joins the first step that it can reach without going at more than twice its own top speed.
 * Another swing leaves the counts less than a longest step apart, which bounds the search. */
ll_swing ll_swing_from(ll_swing_place now, double amount, double step)
{
    ll_swing swing = {amount, step, now, now};
    const double fastest = 1 / fmin(amount, 1 - amount);
    const double rounding = 1e-9 + 1e-13 * fabs(now.beat);
    const double next = floor((now.beat + rounding) / step) + 1;
    for (int later = 0; later < 4 * LL_LONGEST_SWING_STEP / LL_SHORTEST_SWING_STEP; later++) {
        swing.joins = start_of_step(&swing, next + later);
        if (swing.joins.beat - now.beat <= fastest * (swing.joins.straight - now.straight))
            break;
    }
    return swing;
}

/* The part that holds a beat before `joins`, or any beat of a swing that is straight. */
static ll_swing_part part_off_steps(const ll_swing *swing, bool has_left, bool has_joined)
{
    if (has_joined)
        return (ll_swing_part){{0, 0}, 1, HUGE_VAL};
    if (has_left)
        return part_between(swing->leaves, swing->joins);
    return (ll_swing_part){swing->leaves, 1, swing->leaves.straight};
}

static ll_swing_part part_of_step(const ll_swing *swing, double index)
{
    double share = floor(index / 2) * 2 == index ? swing->amount : 1 - swing->amount;
    return (ll_swing_part){start_of_step(swing, index), 0.5 / share,
                           start_of_step(swing, index + 1).straight};
}

ll_swing_part ll_swing_part_at(const ll_swing *swing, double straight)
{
    bool has_joined = straight >= swing->joins.straight;
    if (!has_joined || swing->amount == 0.5)
        return part_off_steps(swing, straight >= swing->leaves.straight, has_joined);
    double first = 2 * floor(straight / (2 * swing->step));
    return part_of_step(swing, first + (straight >= start_of_step(swing, first + 1).straight));
}

double ll_swing_beat(const ll_swing *swing, double straight)
{
    return ll_swing_part_beat(ll_swing_part_at(swing, straight), straight);
}

double ll_swing_straight(const ll_swing *swing, double beat)
{
    bool has_joined = beat >= swing->joins.beat;
    ll_swing_part part = has_joined && swing->amount != 0.5
                             ? part_of_step(swing, floor(beat / swing->step))
                             : part_off_steps(swing, beat >= swing->leaves.beat, has_joined);
    return part.through.straight + (beat - part.through.beat) / part.slope;
}

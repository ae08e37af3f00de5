/* Reading a tempo map. */
#include "compiler.h"

#include "tempo.h"

#include <math.h>

/* How many passes of the loop to take away to bring `position` within the knots. */
static double passes_before(const ll_tempo *tempo, ll_cycle loop, double position)
{
    if (tempo->repeats == 0 || position <= loop.start)
        return 0;
    return fmin(floor((position - loop.start) / loop.length), tempo->repeats);
}

static const ll_knot *find_knot(const ll_tempo *tempo, double position, bool in_beats)
{
    size_t low = 0;
    for (size_t high = tempo->count; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        const ll_knot *knot = &tempo->knots[middle];
        *((in_beats ? knot->beats : knot->seconds) <= position ? &low : &high) = middle;
    }
    return &tempo->knots[low];
}

/* Before the first knot, time runs at that knot's pace. */
static double beats_since(const ll_knot *knot, double t)
{
    return t * (t > 0 ? knot->pace + t * (knot->bend + t * knot->twist) : knot->pace);
}

static double pace_after(const ll_knot *knot, double t)
{
    return t > 0 ? knot->pace + t * (2 * knot->bend + 3 * t * knot->twist) : knot->pace;
}

static bool is_straight(const ll_knot *knot)
{
    return knot->bend == 0 && knot->twist == 0;
}

static double straight_beats(const ll_tempo *tempo, double seconds)
{
    double passes = passes_before(tempo, tempo->loop_seconds, seconds);
    seconds -= passes * tempo->loop_seconds.length;
    const ll_knot *knot = find_knot(tempo, seconds, false);
    return passes * tempo->loop_beats.length + knot->beats +
           beats_since(knot, seconds - knot->seconds);
}

double ll_tempo_beats(const ll_tempo *tempo, double seconds)
{
    double beats = straight_beats(tempo, seconds);
    return ll_tempo_is_swung(tempo) ? ll_swing_beat(&tempo->swing, tempo->first_straight + beats)
                                    : beats;
}

double ll_tempo_bpm(const ll_tempo *tempo, double seconds)
{
    seconds -= passes_before(tempo, tempo->loop_seconds, seconds) * tempo->loop_seconds.length;
    const ll_knot *knot = find_knot(tempo, seconds, false);
    return 60 * pace_after(knot, seconds - knot->seconds);
}

/* Newton's method, kept inside the knot by bisection. */
static double time_to_reach(const ll_knot *knot, double beats)
{
    if (is_straight(knot) || beats <= 0)
        return beats / knot->pace;
    double low = 0;
    double high = knot[1].seconds - knot->seconds;
    double t = high * beats / (knot[1].beats - knot->beats);
    for (int round = 0; round < 64; round++) {
        double miss = beats_since(knot, t) - beats;
        if (fabs(miss) <= 2e-16 * beats)
            break;
        *(miss > 0 ? &high : &low) = t;
        double next = t - miss / pace_after(knot, t);
        if (next == t)
            break;
        t = next > low && next < high ? next : (low + high) / 2;
    }
    return t;
}

static double straight_seconds(const ll_tempo *tempo, double beats)
{
    double passes = passes_before(tempo, tempo->loop_beats, beats);
    beats -= passes * tempo->loop_beats.length;
    const ll_knot *knot = find_knot(tempo, beats, true);
    return passes * tempo->loop_seconds.length + knot->seconds +
           time_to_reach(knot, beats - knot->beats);
}

double ll_tempo_seconds(const ll_tempo *tempo, double beats)
{
    if (ll_tempo_is_swung(tempo))
        beats = ll_swing_straight(&tempo->swing, beats) - tempo->first_straight;
    return straight_seconds(tempo, beats);
}

static ll_swing_part swing_part_at(const ll_tempo *tempo, double seconds)
{
    return ll_swing_part_at(&tempo->swing, tempo->first_straight + straight_beats(tempo, seconds));
}

static ll_stretch straight_stretch(const ll_tempo *tempo, double seconds, size_t *guess)
{
    const ll_cycle loop = tempo->loop_seconds;
    const ll_knot *knots = tempo->knots;
    double passes = passes_before(tempo, loop, seconds);
    double shift = passes * loop.length;
    seconds -= shift;
    size_t i = *guess;
    if (!(i + 1 < tempo->count && knots[i].seconds <= seconds && seconds < knots[i + 1].seconds))
        i = (size_t)(find_knot(tempo, seconds, false) - knots);
    *guess = i + 1;

    ll_stretch stretch = {knots[i], i + 1 < tempo->count ? knots[i + 1].seconds : HUGE_VAL};
    if (seconds < stretch.knot.seconds) {
        stretch.until = stretch.knot.seconds;
        stretch.knot.bend = stretch.knot.twist = 0;
    }
    if (passes < tempo->repeats && stretch.until > loop.start + loop.length)
        stretch.until = loop.start + loop.length;
    stretch.until += shift;
    stretch.knot.seconds += shift;
    stretch.knot.beats += passes * tempo->loop_beats.length;
    return stretch;
}

/* A linear part of the swing only scales the knot's cubic. */
ll_stretch ll_tempo_stretch(const ll_tempo *tempo, double seconds, size_t *guess)
{
    ll_stretch stretch = straight_stretch(tempo, seconds, guess);
    if (!ll_tempo_is_swung(tempo))
        return stretch;
    ll_swing_part part = swing_part_at(tempo, seconds);
    stretch.knot.beats = ll_swing_part_beat(part, tempo->first_straight + stretch.knot.beats);
    stretch.knot.pace *= part.slope;
    stretch.knot.bend *= part.slope;
    stretch.knot.twist *= part.slope;
    if (!isinf(part.until))
        stretch.until =
            fmin(stretch.until, straight_seconds(tempo, part.until - tempo->first_straight));
    return stretch;
}

bool ll_tempo_is_steady(const ll_tempo *tempo, double from_seconds, double to_seconds)
{
    if (ll_tempo_is_swung(tempo) &&
        swing_part_at(tempo, from_seconds).until != swing_part_at(tempo, to_seconds).until)
        return false;
    double passes = passes_before(tempo, tempo->loop_seconds, from_seconds);
    if (passes != passes_before(tempo, tempo->loop_seconds, to_seconds))
        return false;
    double shift = passes * tempo->loop_seconds.length;
    const ll_knot *knot = find_knot(tempo, from_seconds - shift, false);
    return is_straight(knot) && knot == find_knot(tempo, to_seconds - shift, false);
}

/* A sampler that plays between points. */
#include "sampler.h"

/* Positions are kept within the wave. */
static LL_VECTORISED(void, read_passage, (const ll_sampler *s, const double *speeds,
                     const double *positions, double *out, size_t n),
                     (s, speeds, positions, out, n))
{
    _Alignas(64) double places[LL_BLOCK];
    const double count = (double)s->octaves->wave->count;
    for (size_t i = 0; i < n; i++)
        places[i] = ll_limit(s->cut.points.from + positions[i], 0, count);
    if (n > 0)
        ll_sampler_read(s, speeds, places, out, n);
}

/* A loop's first movement chooses the side from which it comes. */
static void set_out(ll_sampler *s, double speed, double now)
{
    const ll_passage *points = &s->cut.points;
    s->has_direction = true;
    s->approach = speed < 0 ? -1 : 1;
    s->position = (speed < 0 ? points->stop - 1 : points->start) - points->from;
    s->set_out = now;
    if (speed < 0 ? points->stop == (double)s->octaves->wave->count : points->start == 0)
        s->opening = 0;
}

/* As ll_sampler_advance, for the samples that come before it is in its loop. Until it moves it
 * stands outside the wave. */
static size_t approach_loop(ll_sampler *s, const double *speeds, double *positions, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        double step = speeds[i] * s->ratio;
        if (!s->has_direction && step != 0)
            set_out(s, step, s->played + (double)i);
        if (s->has_direction && ll_cut_is_entered(&s->cut, s->position, step, s->approach > 0)) {
            s->approach = 0;
            if (s->position < 0 || s->position >= s->cut.points.length)
                s->position = ll_sampler_wrap(s->position, s->cut.points.length);
            return i;
        }
        positions[i] = s->has_direction ? s->position : -INFINITY;
        s->position += step;
        if (!isfinite(s->position)) {
            s->position = NAN;
            s->ended_at = s->played + (double)(i + 1);
            return i + 1;
        }
    }
    return n;
}

static size_t play_approach(ll_sampler *s, const double *speeds, double *out, size_t n)
{
    _Alignas(64) double positions[LL_BLOCK];
    const double end = s->cut.points.length + s->cut.after;
    n = approach_loop(s, speeds, positions, n);
    if (n == 0)
        return 0;
    read_passage(s, speeds, positions, out, n);
    for (size_t i = 0; i < n; i++)
        out[i] = positions[i] >= -s->cut.points.from && positions[i] < end ? out[i] : 0;
    return n;
}

/* Near the seam, two passes of the loop sound at once. */
static void join_passes(const ll_sampler *s, const double *speeds, const double *positions,
                        double *out, size_t n)
{
    _Alignas(64) double gains[LL_BLOCK];
    _Alignas(64) double places[LL_BLOCK];
    _Alignas(64) double chosen_speeds[LL_BLOCK];
    _Alignas(64) double values[LL_BLOCK];
    size_t chosen[LL_BLOCK];
    size_t count = 0;
    ll_cut_fade_seam(&s->cut, positions, speeds, s->ratio, out, gains, places, n);
    for (size_t i = 0; i < n; i++) {
        if (gains[i] > 0) {
            places[count] = places[i];
            chosen_speeds[count] = speeds[i];
            chosen[count++] = i;
        }
    }
    if (count > 0)
        ll_sampler_read(s, chosen_speeds, places, values, count);
    for (size_t k = 0; k < count; k++)
        out[chosen[k]] += values[k] * gains[chosen[k]];
}

/* Gives how many of the samples come before the end. */
static size_t play_between_points(ll_sampler *s, const double *speeds, double *out, size_t n)
{
    _Alignas(64) double positions[LL_BLOCK];
    n = ll_sampler_advance(s, speeds, positions, n);
    read_passage(s, speeds, positions, out, n);
    if (ll_cut_is_clear(&s->cut, positions, speeds, s->ratio, n))
        return n;
    if (s->loops)
        join_passes(s, speeds, positions, out, n);
    else
        ll_cut_fade_ends(&s->cut, positions, speeds, s->ratio, out, n);
    return n;
}

size_t ll_sampler_play_passage(ll_sampler *s, const double *speeds, double *out, size_t n)
{
    size_t done = s->approach ? play_approach(s, speeds, out, n) : 0;
    if (done < n && isnan(s->ended_at))
        done += play_between_points(s, speeds + done, out + done, n - done);
    double since = s->played - s->set_out;
    for (size_t i = 0; i < done && since + (double)i < s->opening; i++)
        out[i] *= ll_fade(since + (double)i, s->opening);
    return done;
}

bool ll_sampler_leap_towards_loop(ll_sampler *s, double speed)
{
    double position;
    return s->approach && approach_loop(s, &speed, &position, 1) > 0;
}

#include "compiler.h"

#include "clock.h"

#include "tempo.h"

double ll_clock_beat(const ll_clock *clock, uint64_t sample)
{
    return ll_tempo_beats(clock->tempo, ll_clock_seconds(clock, sample));
}

void ll_clock_anchor(ll_clock *clock, uint64_t sample)
{
    clock->anchor = sample;
    if (clock->tempo)
        clock->anchor_beat = ll_clock_beat(clock, sample);
}

uint64_t ll_clock_sample(const ll_clock *clock, double time)
{
    double samples = time * clock->rate;
    if (clock->tempo)
        samples = clock->sr * (ll_tempo_seconds(clock->tempo, clock->anchor_beat + time) -
                               ll_clock_seconds(clock, clock->anchor));
    /* 15 ms at 44100 Hz is 661.5 samples as written but a hair less in binary. A few ulps of
     * allowance make every such tie round up. */
    double allowance = samples < 1e12 ? samples * 0x1p-51 : 0;
    samples = samples + allowance + 0.5;
    if (!(samples < (double)(int64_t)(LL_NEVER - clock->anchor)))
        return LL_NEVER;
    return clock->anchor + (samples > 0 ? (uint64_t)(int64_t)samples : 0);
}

double ll_clock_time(const ll_clock *clock, uint64_t sample)
{
    if (clock->tempo)
        return ll_clock_beat(clock, sample) - clock->anchor_beat;
    return (double)(int64_t)(sample - clock->anchor) / clock->rate;
}

bool ll_clock_is_steady(const ll_clock *clock, uint64_t from, uint64_t to)
{
    return !clock->tempo || ll_tempo_is_steady(clock->tempo, ll_clock_seconds(clock, from),
                                               ll_clock_seconds(clock, to));
}

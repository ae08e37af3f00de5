/* Reading a line at times that the caller gives. */
#include "compiler.h"

#include "line_state.h"

/* A time such as 0.1 s is a whole number of samples as written, if not in binary. */
#define ALLOWANCE 1e-6
#define LATEST_SAMPLE 0x1p52

static ll_flt value_between(ll_line *scout, uint64_t sample, double fraction, uint64_t before)
{
    const ll_playhead *head = &scout->head;
    const ll_segment *seg = &head->segment;
    /* Once, on the way in, so that no speed misses a tick or stretches it. */
    if (seg->shape.kind == LL_TICK)
        return (ll_flt)(sample == head->start ? before != sample + 1
                                              : before > 0 && before <= head->start);
    if (seg->shape.kind == LL_USER)
        return ll_point_call_user(head->place.after, sample - head->start, seg->length);
    double done = fmin((double)(sample - head->start) + fraction, seg->span);
    return ll_segment_value(seg, ll_progress_of(seg, done, seg->span));
}

void ll_line_scan(ll_line *ln, const double *times, ll_flt *out, size_t n)
{
    ll_line scout = *ln;
    scout.clock.tempo = NULL;
    scout.head.start = scout.head.end = 0;
    for (size_t i = 0; i < n; i++) {
        double position = times[i] > 0 ? fmin(times[i] * scout.clock.rate, LATEST_SAMPLE) : 0;
        uint64_t sample = (uint64_t)(int64_t)(position + ALLOWANCE);
        if (sample < scout.head.start || sample >= scout.head.end)
            ll_line_seek(&scout, sample);
        double fraction = position - (double)(int64_t)sample;
        out[i] = value_between(&scout, sample, fraction > ALLOWANCE ? fraction : 0, ln->scanned);
        ln->scanned = sample + 1;
    }
    ll_line_scale(ln, out, n);
}

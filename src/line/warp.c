/* Plays a segment in which the tempo moves.
 *
 * The segment keeps the pieces that it would have at a steady tempo, and each sample reads them at
 * its own place, which need not be whole. A sample's place, and so its piece, depend on that sample
 * alone. A run covers only samples that are sure to share them, so blocks make no difference. */
#include "compiler.h"

#include "line_state.h"
#include "tempo.h"

void ll_warp_prepare(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    ll_warp *warp = &ln->warp;
    double span = head->segment.span > 0 ? head->segment.span : 0;
    warp->start_beat = ll_clock_beat(&ln->clock, head->start);
    double beats = ll_clock_beat(&ln->clock, head->start + (uint64_t)span) - warp->start_beat;
    warp->places_per_beat = beats > 0 ? span / beats : 0;
    warp->curve_end = warp->piece.end = 0;
}

/* Takes the curve from the knot of the tempo map that holds the next sample. */
static void find_curve(ll_line *ln)
{
    const ll_clock *clock = &ln->clock;
    ll_warp *warp = &ln->warp;
    ll_stretch stretch =
        ll_tempo_stretch(clock->tempo, ll_clock_seconds(clock, ln->pos), &warp->next_knot);
    const ll_knot *knot = &stretch.knot;
    double period = 1 / clock->sr;
    double per_beat = warp->places_per_beat;
    /* Around the nearest sample to the knot, which is t seconds after it. */
    double start = (knot->seconds - clock->tempo_start) * clock->sr;
    double zero = floor(start + 0.5);
    double t = (zero - start) * period;
    double beats = t * (knot->pace + t * (knot->bend + t * knot->twist));
    double pace = knot->pace + t * (2 * knot->bend + 3 * t * knot->twist);
    double bend = knot->bend + 3 * t * knot->twist;
    double scale = per_beat * period;
    warp->curve = (ll_warp_curve){
        zero,
        {(knot->beats - warp->start_beat + beats) * per_beat, pace * scale, bend * (scale * period),
         knot->twist * (scale * period * period)},
    };
    /* Rounding could put a sample this near to the knot's end on either side of it. */
    double doubt = 1e-14 * (fabs(stretch.until) + fabs(clock->tempo_start));
    double last = (stretch.until - clock->tempo_start - doubt) * clock->sr;
    if (isinf(stretch.until) || last >= (double)(int64_t)ln->head.end)
        warp->curve_end = ln->head.end;
    else
        warp->curve_end = (last > (double)(int64_t)ln->pos ? (uint64_t)(int64_t)last : ln->pos) + 1;
}

/* How many of `n` samples from `first` have places up to `limit`, as the first does. */
static size_t count_within(const ll_warp_curve *curve, double first, size_t n, double limit)
{
    double from = ll_warp_place(curve, first);
    while (n > 1) {
        double steps = (double)(int64_t)(n - 1);
        double to = ll_warp_place(curve, first + steps);
        if (to <= limit)
            break;
        double guess = steps * ((limit - from) / (to - from));
        n = guess >= 0 && guess < steps ? (size_t)(int64_t)guess + 1 : n / 2;
    }
    return n;
}

static ll_flt value_at(const ll_segment *seg, double place)
{
    return ll_segment_value(seg, ll_progress_of(seg, place, seg->span));
}

size_t ll_warp_write(ll_line *ln, ll_flt *out, size_t n)
{
    const ll_segment *seg = &ln->head.segment;
    ll_warp *warp = &ln->warp;
    double done = (double)(int64_t)(ln->pos - ln->head.start);
    if (done == 0 || done >= seg->span) {
        *out = value_at(seg, done);
        return 1;
    }
    if (ln->pos >= warp->curve_end)
        find_curve(ln);
    if (n > warp->curve_end - ln->pos)
        n = (size_t)(warp->curve_end - ln->pos);
    if ((double)(int64_t)n > seg->span - done)
        n = (size_t)(int64_t)(seg->span - done);

    double first = (double)(int64_t)ln->pos - warp->curve.zero;
    double place = ll_warp_place(&warp->curve, first);
    bool is_inside = place >= 1 && place < seg->span;
    if (is_inside && (uint64_t)(int64_t)place >= warp->piece.end)
        ll_segment_prepare(seg, ln->kernels, (uint64_t)(int64_t)place, &warp->piece);
    /* A piece vouches for nothing beyond its own samples, nor for a segment's first. */
    double limit = (double)(int64_t)warp->piece.end - 1;
    if (!is_inside || place > limit) {
        *out = value_at(seg, fmin(fmax(place, 0), seg->span));
        return 1;
    }
    n = count_within(&warp->curve, first, n, limit);
    bool has_kernel = warp->piece.kernel && warp->piece.uses[LL_AT_INDICES];
    if (has_kernel)
        ln->kernels->warp(&warp->piece, &warp->curve, first, out, n);
    for (size_t i = 0; !has_kernel && i < n; i++)
        out[i] = value_at(seg, ll_warp_place(&warp->curve, first + (double)(int64_t)i));
    return n;
}

/* Integrates a line of bpm into a tempo map. Each shape is taken as a continuous curve over its
 * exact duration, so the map is the same at every sample rate. */
#include "compiler.h"

#include "line_state.h"
#include "tempo.h"

#include <math.h>
#include <string.h>

/* A stretch is halved until a parabola matches its pace this closely. */
#define PACE_TOLERANCE 1e-8
#define MOST_HALVINGS 40
/* Samples of a user's shape that are averaged into one knot. */
#define USER_RUN 16

typedef struct {
    ll_tempo *tempo;
    ll_sum seconds, beats;
    ll_status status;
} builder;

static bool reserve_knot(ll_tempo *tempo)
{
    if (tempo->count < tempo->capacity)
        return true;
    size_t capacity = tempo->capacity ? 2 * tempo->capacity : 4;
    ll_knot *knots = tempo->allocator.malloc(tempo->allocator.ud, capacity * sizeof *knots);
    if (!knots)
        return false;
    if (tempo->knots) {
        memcpy(knots, tempo->knots, tempo->count * sizeof *knots);
        tempo->allocator.free(tempo->allocator.ud, tempo->knots);
    }
    tempo->knots = knots;
    tempo->capacity = capacity;
    return true;
}

/* Adds `length` seconds whose pace, in beats a second, is the parabola through three values. */
static void add_knot(builder *b, double length, double start, double middle, double end)
{
    ll_tempo *tempo = b->tempo;
    if (b->status == LL_OK && !(start > 0 && middle > 0 && end > 0))
        b->status = LL_ERR_TEMPO;
    if (b->status == LL_OK && tempo->count >= LL_MAX_POINTS)
        b->status = LL_ERR_FULL;
    if (b->status == LL_OK && !reserve_knot(tempo))
        b->status = LL_ERR_MEMORY;
    if (b->status != LL_OK)
        return;
    ll_knot knot = {b->seconds.high, b->beats.high, start, 0, 0};
    if ((start != middle || middle != end) && length > 1e-100) {
        knot.bend = (4 * middle - 3 * start - end) / (2 * length);
        knot.twist = 2 * (start - 2 * middle + end) / (3 * length * length);
    }
    tempo->knots[tempo->count++] = knot;
    b->seconds = ll_sum_add(b->seconds, length);
    b->beats = ll_sum_add(b->beats, length * (middle + (start - 2 * middle + end) / 6));
}

static double pace_at(const ll_segment *seg, double x)
{
    return ll_kernels_base.unit[seg->shape.kind].formula(seg, (ll_progress){x, 1 - x}) / 60;
}

static void add_curve(builder *b, const ll_segment *seg, double seconds, double from, double to)
{
    double smallest = ldexp(to - from, -MOST_HALVINGS);
    double width = to - from;
    while (from < to && b->status == LL_OK) {
        width = fmin(width, to - from);
        double pace[5];
        for (int i = 0; i < 5; i++)
            pace[i] = pace_at(seg, fmin(from + width * i / 4, 1));
        double miss = fabs((3 * pace[0] + 6 * pace[2] - pace[4]) / 8 - pace[1]) +
                      fabs((3 * pace[4] + 6 * pace[2] - pace[0]) / 8 - pace[3]);
        if (pace[2] > 0 && miss > PACE_TOLERANCE * pace[2] && width > smallest) {
            width /= 2;
            continue;
        }
        add_knot(b, seconds * width, pace[0], pace[2], pace[4]);
        from = width < to - from ? from + width : to;
        width *= 2;
    }
}

static void add_user_shape(builder *b, ll_point *pt, double seconds, double sr)
{
    if (seconds * sr > (double)LL_MAX_POINTS * USER_RUN) {
        b->status = LL_ERR_FULL;
        return;
    }
    uint64_t samples = (uint64_t)fmax(round(seconds * sr), 1);
    for (uint64_t pos = 0; pos < samples && b->status == LL_OK;) {
        double sum = 0;
        int run = 0;
        for (; run < USER_RUN && pos < samples; run++)
            sum += ll_point_call_user(pt, pos++, samples);
        double pace = sum / run / 60;
        add_knot(b, seconds * run / (double)samples, pace, pace, pace);
    }
}

static void add_point(builder *b, ll_point *pt, const ll_clock *clock)
{
    double seconds = pt->dur.high * (clock->rate / clock->sr);
    if (seconds == 0)
        return;
    if (pt->kind == LL_USER) {
        add_user_shape(b, pt, seconds, clock->sr);
        return;
    }
    ll_segment seg = {.begin = 0};
    ll_point_read_segment(pt, pt->a, &seg);
    double share = pt->dur.high / ll_point_whole_dur(pt);
    size_t parts = ll_shape_has_values(seg.shape.kind) ? seg.shape.count - 1 : 1;
    for (size_t i = 0; i < parts; i++)
        add_curve(b, &seg, seconds / share, (double)i / (double)parts,
                  fmin((double)(i + 1) / (double)parts, share));
}

size_t ll_tempo_size(void)
{
    return sizeof(ll_tempo);
}

ll_status ll_tempo_init(ll_tempo *tempo, ll_line *bpm)
{
    if (!tempo || !bpm)
        return LL_ERR_NULL;
    *tempo = (ll_tempo){.allocator = bpm->allocator};
    if (bpm->clock.tempo)
        return LL_ERR_IN_USE;
    builder b = {.tempo = tempo};
    ll_loop loop = ll_line_find_loop(bpm);
    ll_place place = {NULL, 0};
    if (bpm->points->origin.high > 0) {
        double first = bpm->points->first->a / 60.0;
        add_knot(&b, bpm->points->origin.high * bpm->clock.scale, first, first, first);
    }
    /* A tempo is never released, so it stops at a sustain mark. */
    for (ll_point *pt; b.status == LL_OK; place = (ll_place){pt, place.passed + 1}) {
        if (place.passed == loop.start) {
            tempo->loop_seconds.start = b.seconds.high;
            tempo->loop_beats.start = b.beats.high;
        }
        if (place.passed == loop.end && loop.count != 1) {
            tempo->loop_seconds.length = b.seconds.high - tempo->loop_seconds.start;
            tempo->loop_beats.length = b.beats.high - tempo->loop_beats.start;
            tempo->repeats = loop.count == LL_FOREVER ? HUGE_VAL : loop.count - 1;
        }
        pt = ll_points_next(bpm->points, place);
        if (!pt || place.passed == bpm->points->marks.sustain || isinf(tempo->repeats))
            break;
        add_point(&b, pt, &bpm->clock);
    }
    double pace = place.after ? ll_point_arrival(place.after) / 60.0 : 0;
    add_knot(&b, 0, pace, pace, pace);
    if (b.status != LL_OK)
        ll_tempo_free(tempo);
    return b.status;
}

ll_status ll_tempo_init_steady(ll_tempo *tempo, double bpm)
{
    if (!tempo)
        return LL_ERR_NULL;
    if (!(bpm > 0))
        return LL_ERR_TEMPO;
    if (!ll_is_timescale(60 / bpm))
        return LL_ERR_TIMESCALE;
    *tempo = (ll_tempo){.knots = &tempo->only, .count = 1, .only = {.pace = bpm / 60}};
    return LL_OK;
}

void ll_tempo_free(ll_tempo *tempo)
{
    if (tempo && tempo->capacity > 0) {
        tempo->allocator.free(tempo->allocator.ud, tempo->knots);
        tempo->capacity = 0;
    }
}

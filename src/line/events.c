/* What can happen to a line while it plays: gate events and changes of tempo. */
#include "compiler.h"

#include "line_state.h"

#include <math.h>

/* The largest value that a trigger starts from, to make up for a small gain. */
#define LARGEST_START 1e6

/* Fades `level` out over the playhead's segment. */
static void begin_fade(ll_line *ln, double level)
{
    bool moves = ln->head.stage == LL_PLAYING && ln->head.end > ln->pos;
    ln->fade =
        moves ? (ll_fade){level / (double)(ln->head.end - ln->pos), ln->head.end} : (ll_fade){0, 0};
}

void ll_line_release(ll_line *ln)
{
    const ll_marks *marks = &ln->points->marks;
    int mark = marks->sustain != LL_NO_MARK ? marks->sustain : marks->loop_end;
    ll_playhead_settle(ln);
    const ll_playhead *head = &ln->head;
    bool left_already = head->place.passed > mark && head->stage != LL_GLIDING;
    if (mark == LL_NO_MARK || head->released || left_already)
        return;
    ll_flt value = ll_line_peek(ln);
    ln->head.released = true;
    ll_playhead_jump(ln, ll_points_place(ln->points, mark), value);
    if (ln->pos < ln->fade.end)
        begin_fade(ln, ll_fade_at(ln->fade, ln->pos));
}

void ll_line_trigger(ll_line *ln)
{
    ll_flt value = ll_line_peek(ln);
    double left_over = ll_fade_at(ln->fade, ln->pos);
    /* A new note's gain is usually set just before its trigger. */
    if (ln->rescaled_at == ln->pos) {
        const double gain = ln->scaling.gain;
        double heard = (double)value * ln->heard.gain + ln->heard.offset + left_over;
        double wanted = heard - ln->scaling.offset;
        bool can_give = fabs(wanted) < fabs(gain) * fmax(LARGEST_START, 1000 * fabs((double)value));
        value = can_give ? ll_to_sample(wanted / gain) : value;
        left_over = can_give ? 0 : wanted - value * gain;
        ln->rescaled_at = LL_NEVER;
    }
    ln->head.released = false;
    ll_playhead_jump(ln, LL_START, value);
    ln->fade.end = 0;
    if (left_over != 0)
        begin_fade(ln, left_over);
}

ll_status ll_line_glide(ll_line *ln, ll_flt target, double dur, const ll_shape *shape)
{
    dur = ll_shape_duration(shape, dur);
    if (!ll_is_duration(dur))
        return LL_ERR_DURATION;
    ll_status status = ll_shape_check(shape, target, target);
    if (status != LL_OK)
        return status;
    shape = ll_shape_or_linear(shape);
    ll_flt value = ll_line_peek(ln);
    if (shape->kind == LL_GEOMETRIC && !ll_same_sign(value, target))
        return LL_ERR_GEOMETRIC;

    ll_playhead *head = &ln->head;
    head->stage = LL_GLIDING;
    head->segment.shape = *shape;
    ll_segment_set_ends(&head->segment, value, target);
    if (shape->kind == LL_APPROACH) {
        head->segment.shape.param[LL_APPROACH_TARGET] = target;
        ll_segment_approach(&head->segment, dur);
    }
    head->gated = true;
    head->idle = head->resumes = false;
    head->overhang = 0;
    head->until = (ll_sum){dur, 0};
    ll_playhead_note_points(ln);
    ll_clock_anchor(&ln->clock, ln->pos);
    ll_playhead_lay(ln, 0);
    return LL_OK;
}

void ll_line_hold(ll_line *ln)
{
    if (!ll_line_finished(ln))
        ll_playhead_rest(ln, LL_HELD, ll_line_peek(ln));
}

void ll_line_idle(ll_line *ln)
{
    const ll_point *first = ln->points->first;
    ll_playhead_settle(ln);
    ll_playhead_rest(ln, LL_FINISHED, first && first->kind != LL_TICK ? first->a : 0);
    ln->head.idle = ln->head.released = true;
    ln->fade.end = 0;
}

/* Swaps the clock, and spreads what is left of the segment over its new number of samples. */
static void change_clock(ll_line *ln, ll_clock clock)
{
    ll_playhead *head = &ln->head;
    if (ln->pos == 0 && !head->steered) {
        ln->clock = clock;
        ll_line_reset(ln);
        return;
    }
    ll_playhead_settle(ln);
    bool moving = head->stage == LL_PLAYING || head->stage == LL_GLIDING;
    double progress = moving ? ll_playhead_progress(ln, ln->pos).x : 0;
    double elapsed = ll_clock_time(&ln->clock, ln->pos);
    head->until = ll_sum_add(head->until, -elapsed);
    head->shift = ll_sum_add(head->shift, -elapsed);
    head->steered = true;
    ln->clock = clock;
    ll_clock_anchor(&ln->clock, ln->pos);
    if (moving)
        ll_playhead_lay(ln, progress);
}

ll_status ll_line_timescale(ll_line *ln, double scale)
{
    if (!ln)
        return LL_ERR_NULL;
    if (!ll_is_timescale(scale))
        return LL_ERR_TIMESCALE;
    ll_clock clock = {.rate = ln->clock.sr * scale, .sr = ln->clock.sr, .scale = scale};
    if (ln->clock.tempo || clock.rate != ln->clock.rate)
        change_clock(ln, clock);
    return LL_OK;
}

ll_status ll_line_follow(ll_line *ln, const ll_tempo *tempo, double seconds)
{
    if (!ln || !tempo)
        return LL_ERR_NULL;
    if (!isfinite(seconds))
        return LL_ERR_VALUE;
    ll_clock clock = ln->clock;
    clock.tempo = tempo;
    clock.tempo_start = seconds - (double)ln->pos / clock.sr;
    change_clock(ln, clock);
    return LL_OK;
}

ll_status ll_line_set_sr(ll_line *ln, int sr)
{
    if (!ln)
        return LL_ERR_NULL;
    if (sr < 1 || ln->clock.sr < 1)
        return LL_ERR_SAMPLE_RATE;
    ll_clock clock = ln->clock;
    clock.tempo_start += (double)ln->pos / clock.sr - (double)ln->pos / sr;
    clock.sr = sr;
    clock.rate = sr * clock.scale;
    if (clock.sr != ln->clock.sr)
        change_clock(ln, clock);
    return LL_OK;
}

int ll_line_get_sr(const ll_line *ln)
{
    return (int)ln->clock.sr;
}

double ll_line_get_timescale(const ll_line *ln)
{
    const ll_clock *clock = &ln->clock;
    if (clock->tempo)
        return 60 / ll_tempo_bpm(clock->tempo, clock->tempo_start + (double)ln->pos / clock->sr);
    return clock->scale;
}

uint64_t ll_line_sample_at(const ll_line *ln, double time)
{
    ll_clock clock = ln->clock;
    ll_clock_anchor(&clock, 0);
    return ll_clock_sample(&clock, time);
}

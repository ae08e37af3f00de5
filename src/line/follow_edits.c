/* How a playhead follows a change to its points. It learns of one only from their revision, since
 * a line does not know who shares it. */
#include "compiler.h"

#include "line_state.h"

/* A level that ll_line_adsr changes is reached in no less than this. */
#define SHORTEST_RETUNE_SECONDS 0.01

static bool same_segment(const ll_segment *x, const ll_segment *y)
{
    bool same = x->a == y->a && x->b == y->b && x->shape.kind == y->shape.kind &&
                !ll_shape_has_values(x->shape.kind);
    for (int i = 0; i < 4; i++)
        same = same && x->shape.param[i] == y->shape.param[i];
    return same;
}

/* The point that is playing keeps its samples, and takes its new values and shape. */
static void read_again(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    ll_segment before = head->segment;
    ll_playhead_read(ln);
    if (!same_segment(&before, &head->segment))
        ll_playhead_span(ln, head->start, head->end, head->segment.begin);
}

/* Plays on from a gap whose clock time is `until`, which may be before the clock's anchor. */
static void play_from(ll_line *ln, ll_place place)
{
    ll_playhead *head = &ln->head;
    head->place = place;
    head->until = ll_sum_plus(head->shift, ll_points_time(ln->points, place));
    head->end = ll_clock_sample(&ln->clock, head->until.high);
    ll_playhead_advance(ln, false);
    if (head->stage == LL_PLAYING && head->until.high < head->dur)
        ll_playhead_span(ln, head->start, head->end,
                         (head->dur - head->until.high) / (head->dur + head->overhang));
}

static void shift_to(ll_line *ln, ll_sum written_time)
{
    ln->head.shift = ll_sum_minus((ll_sum){ll_clock_time(&ln->clock, ln->pos), 0}, written_time);
}

/* A count of points on the same side of a mark as the playhead was, before the edit. */
static int same_side(const ll_line *ln, int passed, int old_mark, int mark)
{
    if (old_mark == LL_NO_MARK || mark == LL_NO_MARK)
        return passed;
    bool was_before = ln->head.place.passed <= old_mark;
    return was_before == (passed < mark) ? passed : mark;
}

/* Finds the playhead's written time among points that have changed. */
static void find_place(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_playhead old = *head;
    const ll_points *points = ln->points;
    double old_end = ll_sum_minus(old.until, old.shift).high;
    double time = ll_sum_span(old.shift, (ll_sum){ll_clock_time(&ln->clock, ln->pos), 0});
    /* A segment's first sample can come half a sample before its time. */
    time = old.stage == LL_PLAYING ? fmax(time, old_end - old.dur) : time;
    /* A wait that has just ended is passed again, to hand on the value that it carries. */
    bool hands_on = old.stage == LL_PLAYING && old.carries && ln->pos >= old.end &&
                    old.segment.shape.kind == LL_STEP;
    time = hands_on ? old_end - old.dur / 2 : time;
    int found = ll_points_find(points, time, points->count).passed;
    int passed = same_side(ln, found, ln->seen.sustain, points->marks.sustain);
    if (points->marks.loop_count != 1)
        passed = same_side(ln, passed, ln->seen.loop_end, ll_line_loop_end_mark(ln));
    ll_place place = ll_points_place(points, passed);
    if (passed > found)
        shift_to(ln, ll_points_time(points, place));
    head->carries = hands_on;
    play_from(ln, place);
    if (old.stage != LL_PLAYING || head->stage != LL_PLAYING || head->passes != old.passes)
        return;
    double end = ll_sum_minus(head->until, head->shift).high;
    double slack = 0x1p-50 * end;
    if (fabs((end - head->dur) - (old_end - old.dur)) > slack)
        return;
    head->carries = old.carries;
    ll_playhead_read(ln);
    bool same_length = fabs((end + head->overhang) - (old_end + old.overhang)) <= slack;
    ll_playhead_span(ln, same_length ? old.start : head->start, head->end,
                     same_length ? old.segment.begin : head->segment.begin);
}

/* A gated line that is not playing a point stays in its stage, at the place that suits it. */
static void keep_stage(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_points *points = ln->points;
    bool is_marked = ln->seen.sustain != LL_NO_MARK;
    bool has_left = head->place.passed > (is_marked ? ln->seen.sustain : ln->seen.loop_end);
    if (head->stage == LL_SUSTAINING && points->marks.sustain == LL_NO_MARK)
        head->stage = LL_FINISHED;
    if (head->stage == LL_SUSTAINING)
        head->place = ll_points_place(points, points->marks.sustain);
    else if (has_left || (head->stage == LL_FINISHED && !head->carries))
        head->place = ll_points_end(points);
    else
        head->place = (ll_place){NULL, 0};
}

/* Spreads the rest of the stage over its new time, and heads for its new level from where it is. */
static void retune(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_point *pt = head->place.after;
    bool is_playing = head->stage == LL_PLAYING;
    if (!pt || (!is_playing && head->stage != LL_SUSTAINING) || pt->kind == LL_USER ||
        ll_shape_has_values(head->segment.shape.kind))
        return;
    bool has_new_level = (ll_flt)head->segment.b != ll_to_sample(*pt->b);
    if (!has_new_level && (!is_playing || head->dur == pt->dur.high))
        return;
    bool is_over = ln->pos >= head->end;
    ll_progress at = is_over ? (ll_progress){1, 0} : ll_playhead_progress(ln, ln->pos);
    uint64_t soon = ln->pos + (uint64_t)(SHORTEST_RETUNE_SECONDS * ln->clock.sr) + 1;
    double left =
        is_over || !is_playing ? 0 : head->until.high - ll_clock_time(&ln->clock, ln->pos);
    if (head->dur > 0)
        left = left / head->dur * pt->dur.high;
    ll_clock_anchor(&ln->clock, ln->pos);
    double shortest =
        ll_clock_time(&ln->clock, has_new_level || soon < head->end ? soon : head->end);
    if (has_new_level) {
        head->carried = ll_segment_value(&head->segment, at);
        head->carries = true;
    }
    head->until = (ll_sum){fmax(left, shortest), 0};
    head->stage = LL_PLAYING;
    head->dur = pt->dur.high;
    head->gated = true;
    ll_playhead_read(ln);
    ll_playhead_lay(ln, has_new_level ? 0 : at.x);
}

void ll_playhead_resume(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    ll_place place = ll_points_find(ln->points, ln->seen.end, LL_MAX_POINTS);
    const ll_point *pt = ll_points_next(ln->points, place);
    /* A part that starts where the line ended starts from where the playhead did. */
    head->carried = (ll_flt)head->segment.b;
    head->carries = pt && pt->a == ln->seen.final_value;
    head->resumes = false;
    ll_clock_anchor(&ln->clock, head->start);
    head->shift = (ll_sum){-ln->seen.end, 0};
    play_from(ln, place);
    ll_playhead_note_points(ln);
}

void ll_playhead_take_up_edits(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_revision was = ln->seen.revision;
    const ll_revision is = ln->points->revision;
    bool is_relaid = was.layout != is.layout;
    bool is_retuned = was.retunes != is.retunes && !is_relaid;
    bool is_edited = was.any != is.any;
    bool is_beyond_the_end = is_edited && !is_retuned && head->stage != LL_PLAYING;
    /* What is added before the start or after the end belongs on the same grid as the rest. */
    if (!head->steered && (ln->pos == 0 || is_relaid || is_beyond_the_end)) {
        ll_line_seek(ln, ln->pos);
        return;
    }
    bool has_ended = head->stage == LL_FINISHED || head->stage == LL_GLIDING;
    head->resumes |= was.appends != is.appends && has_ended && !head->idle;
    if (is_relaid && !head->resumes && (head->stage == LL_PLAYING || !head->gated))
        find_place(ln);
    else if (is_relaid)
        keep_stage(ln);
    else if (is_retuned)
        retune(ln);
    if (head->stage == LL_FINISHED && head->resumes) {
        head->start = ln->pos;
        ll_playhead_resume(ln);
    } else if (head->stage != LL_GLIDING) {
        read_again(ln);
    }
    if (!is_edited)
        return;
    ll_line_drop_piece(ln);
    ll_playhead_note_points(ln);
    if (!is_relaid)
        head->shift = ll_sum_minus(head->until, ll_points_time(ln->points, head->place));
}

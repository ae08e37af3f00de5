/* Moves a line from segment to segment: through points, loops and the sustain mark. */
#include "compiler.h"

#include "line_state.h"

#include <math.h>

/* A shorter loop plays once. Its passes could not be heard, and counting them could hang. */
#define SHORTEST_LOOP_IN_SAMPLES 1e-3
/* After passing this many points at one sample, the index is quicker than walking on. */
#define LONGEST_WALK 8

/* The mark that ends the loop, or LL_NO_MARK if the last point does. */
static int marked_loop_end(const ll_marks *marks)
{
    if (marks->loop_end != LL_NO_MARK)
        return marks->loop_end;
    return marks->sustain > marks->loop_start ? marks->sustain : LL_NO_MARK;
}

int ll_line_loop_end_mark(const ll_line *ln)
{
    int mark = marked_loop_end(&ln->points->marks);
    int count = ll_points_end(ln->points).passed;
    return mark != LL_NO_MARK && mark < count ? mark : count;
}

/* Points may have been linked in or out behind the playhead, so the end is known by its link. */
static bool is_at_loop_end(const ll_line *ln)
{
    int mark = marked_loop_end(&ln->points->marks);
    return ln->head.place.passed == mark || ((mark == LL_NO_MARK || mark > ln->head.place.passed) &&
                                             !ll_points_next(ln->points, ln->head.place));
}

static ll_sum time_at_mark(const ll_line *ln, int mark)
{
    return ll_points_time(ln->points, ll_points_place(ln->points, mark));
}

ll_loop ll_line_find_loop(const ll_line *ln)
{
    ll_loop loop = {ln->points->marks.loop_start, ll_line_loop_end_mark(ln), 0, 1};
    if (ln->points->marks.loop_count == 1)
        return loop;
    loop.length = ll_sum_span(time_at_mark(ln, loop.start), time_at_mark(ln, loop.end));
    double one_sample = 1 / ln->clock.rate;
    if (ln->clock.tempo)
        one_sample = ll_clock_time(&ln->clock, ln->pos + 1) - ll_clock_time(&ln->clock, ln->pos);
    if (loop.length > one_sample * SHORTEST_LOOP_IN_SAMPLES)
        loop.count = ln->points->marks.loop_count;
    return loop;
}

double ll_playhead_wraps_left(const ll_line *ln, const ll_loop *loop)
{
    const ll_playhead *head = &ln->head;
    bool is_past = head->place.passed > loop->end && !is_at_loop_end(ln);
    bool follows_sustain = ln->points->marks.sustain != LL_NO_MARK &&
                           (loop->start > 0 ? loop->start : 0) >= ln->points->marks.sustain;
    if (is_past || (head->released && !follows_sustain))
        return 0;
    if (loop->count == LL_FOREVER)
        return INFINITY;
    return head->passes < loop->count ? (double)(loop->count - 1 - head->passes) : 0;
}

/* A time that the playhead has surely passed, whichever way a boundary rounds. */
static double time_behind(const ll_line *ln)
{
    if (ln->pos == ln->clock.anchor)
        return -HUGE_VAL;
    if (ln->clock.tempo) {
        double seconds = ll_clock_seconds(&ln->clock, ln->pos) + 0.499 / ln->clock.sr;
        double beat = ll_tempo_beats(ln->clock.tempo, seconds - fabs(seconds) * 0x1p-48);
        return beat - fabs(beat) * 0x1p-48 - ln->clock.anchor_beat;
    }
    return (ll_clock_time(&ln->clock, ln->pos) + 0.499 / ln->clock.rate) * (1 - 0x1p-49);
}

/* At the loop's end: goes back to its start if a pass is left, skipping those that are over. */
static bool wrap(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    ll_loop loop = ll_line_find_loop(ln);
    double left = ll_playhead_wraps_left(ln, &loop);
    if (left == 0)
        return false;
    double over = floor((time_behind(ln) - head->until.high) / loop.length);
    if (over >= 1) {
        over = fmin(over, left - 1);
        double skipped = over * loop.length;
        head->until = ll_sum_plus(head->until, (ll_sum){skipped, fma(over, loop.length, -skipped)});
        head->end = ll_clock_sample(&ln->clock, head->until.high);
        head->passes += (uint64_t)fmin(over, (double)UINT32_MAX);
    }
    head->passes++;
    head->place = ll_points_place(ln->points, loop.start);
    head->shift = ll_sum_minus(head->until, ll_points_time(ln->points, head->place));
    head->carries = false;
    return true;
}

/* Uses the index to pass points that are over, up to the next mark. */
static void leap(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    if (ln->points->unindexed)
        return;
    int limit = ln->points->count;
    int marks[] = {ln->points->marks.sustain, ll_line_loop_end_mark(ln)};
    for (size_t i = 0; i < 2; i++)
        if (marks[i] > head->place.passed && marks[i] < limit)
            limit = marks[i];
    if (limit - head->place.passed < 2)
        return;
    ll_sum here = ll_points_time(ln->points, head->place);
    double goal = here.high + (time_behind(ln) - head->until.high);
    ll_place found = ll_points_find(ln->points, goal, limit);
    if (found.passed <= head->place.passed)
        return;
    head->until = ll_sum_plus(ll_sum_minus(head->until, here), ll_points_time(ln->points, found));
    head->end = ll_clock_sample(&ln->clock, head->until.high);
    head->place = found;
}

static ll_flt level_at_rest(const ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    const ll_point *pt = head->place.after;
    if (head->carries)
        return head->carried;
    if (pt)
        return head->stage == LL_SUSTAINING ? ll_point_arrival(pt) : ll_point_final_value(pt);
    pt = ln->points->first;
    return pt && pt->kind != LL_TICK && ln->points->origin.high > 0 ? pt->a : 0;
}

void ll_playhead_read(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_point *pt = head->place.after;
    if (head->stage == LL_PLAYING && pt) {
        ll_point_read_segment(pt, head->carries ? head->carried : pt->a, &head->segment);
        head->overhang = ll_point_overhang(pt);
        return;
    }
    ll_flt level = level_at_rest(ln);
    head->segment.shape = (ll_shape){.kind = LL_STEP};
    head->overhang = 0;
    ll_segment_set_ends(&head->segment, level, level);
}

void ll_playhead_span(ll_line *ln, uint64_t start, uint64_t end, double begin)
{
    ll_playhead *head = &ln->head;
    head->start = start;
    head->end = end;
    head->segment.begin = begin;
    if (head->overhang > 0) {
        uint64_t whole = ll_clock_sample(&ln->clock, ll_sum_add(head->until, head->overhang).high);
        end = whole > end ? whole : end;
    }
    ll_segment_set_length(&head->segment, end - start);
    head->warped = head->segment.shape.kind != LL_STEP && head->segment.shape.kind != LL_TICK &&
                   ln->clock.tempo && !ll_clock_is_steady(&ln->clock, start, end);
    ll_line_drop_piece(ln);
}

static void rest(ll_line *ln, ll_stage stage)
{
    ln->head.stage = stage;
    ll_playhead_read(ln);
    ll_playhead_span(ln, ln->head.end, UINT64_MAX / 2, 0);
}

/* A gate's value is carried through a wait, so that the motion after it starts with no jump. */
static bool is_wait(const ll_point *pt)
{
    return !pt || (pt->kind == LL_STEP && pt->next && pt->a == *pt->b);
}

/* Passes a point, or with NULL the wait for the first. True if the next sample is in it. */
static inline bool enter(ll_line *ln, ll_point *pt, ll_sum dur)
{
    ll_playhead *head = &ln->head;
    head->place = (ll_place){pt, head->place.passed + 1};
    if (dur.high > 0) {
        head->until = ll_sum_plus(head->until, dur);
        uint64_t end = ll_clock_sample(&ln->clock, head->until.high);
        if (end > ln->pos) {
            head->stage = LL_PLAYING;
            head->dur = dur.high;
            ll_playhead_read(ln);
            ll_playhead_span(ln, head->end, end, 0);
            return true;
        }
        head->end = end > head->end ? end : head->end;
    }
    head->carries = head->carries && is_wait(pt);
    return false;
}

void ll_playhead_advance(ll_line *ln, bool from_afar)
{
    ll_playhead *head = &ln->head;
    const ll_points *points = ln->points;
    for (uint64_t walked = 0;; walked++) {
        if (head->place.passed == LL_START.passed && enter(ln, NULL, points->origin))
            return;
        if (points->marks.loop_count != 1 && is_at_loop_end(ln) && wrap(ln))
            continue;
        if (head->place.passed == points->marks.sustain && !head->released) {
            rest(ln, LL_SUSTAINING);
            return;
        }
        if (from_afar || (walked > LONGEST_WALK && !head->carries))
            leap(ln);
        ll_point *pt = ll_points_next(points, head->place);
        if (!pt) {
            rest(ln, LL_FINISHED);
            return;
        }
        if (enter(ln, pt, pt->dur)) {
            if (!points->unindexed && pt->next)
                PREFETCH(pt->next->next);
            return;
        }
    }
}

/* As `wrap`, for the usual loop: all of a line with no marks, at a steady rate. */
static bool wrap_whole(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_points *points = ln->points;
    const ll_marks *marks = &points->marks;
    bool is_usual = marks->loop_start == LL_NO_MARK && marks->loop_end == LL_NO_MARK &&
                    marks->sustain == LL_NO_MARK && points->end.high * ln->clock.rate >= 2;
    if (!is_usual || head->place.after != points->last || head->released ||
        (marks->loop_count != LL_FOREVER && head->passes + 1 >= marks->loop_count))
        return false;
    head->passes++;
    head->place = LL_START;
    head->shift = head->until;
    return true;
}

void ll_playhead_turn(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    const ll_points *points = ln->points;
    if (points->marks.loop_count == 1 || head->place.passed == points->marks.sustain)
        return;
    ll_point *next = ll_points_next(points, head->place);
    if (next && next->dur.high == 0 && head->place.passed != points->marks.loop_end)
        head->place = (ll_place){next, head->place.passed + 1};
    bool has_wrapped = wrap_whole(ln) || (is_at_loop_end(ln) && wrap(ln));
    if (has_wrapped && head->place.passed == LL_START.passed && points->origin.high == 0)
        head->place.passed = 0;
}

void ll_playhead_note_points(ll_line *ln)
{
    const ll_points *points = ln->points;
    ln->seen.revision = points->revision;
    ln->seen.sustain = points->marks.sustain;
    ln->seen.loop_end = ll_line_loop_end_mark(ln);
    if (!ln->head.resumes) {
        ln->seen.end = ll_points_time(points, ll_points_end(points)).high;
        ln->seen.final_value = ll_line_final_value(ln);
    }
}

void ll_line_seek(ll_line *ln, uint64_t sample)
{
    if (sample != ln->pos) {
        ln->rescaled_at = LL_NEVER;
        ln->fade.end = 0;
    }
    ln->pos = sample < LL_LATEST_SEEK ? sample : LL_LATEST_SEEK;
    ln->rewound = false;
    ln->head = (ll_playhead){.stage = LL_PLAYING, .place = LL_START};
    ll_playhead_note_points(ln);
    ll_clock_anchor(&ln->clock, 0);
    ll_playhead_advance(ln, sample > 0);
}

void ll_line_reset(ll_line *ln)
{
    if (!ln)
        return;
    ln->pos = 0;
    ln->rescaled_at = LL_NEVER;
    ln->fade.end = 0;
    ln->head.steered = false;
    ln->rewound = true;
    ll_line_drop_piece(ln);
}

void ll_playhead_go_on(ll_line *ln)
{
    ll_playhead *head = &ln->head;
    if (head->stage != LL_GLIDING) {
        head->carries = head->carries && is_wait(head->place.after);
        ll_playhead_advance(ln, false);
        return;
    }
    head->carries = true;
    head->carried = (ll_flt)head->segment.b;
    rest(ln, LL_FINISHED);
}

static void steer(ll_line *ln, ll_flt value)
{
    ln->head.steered = ln->head.gated = true;
    ln->head.idle = ln->head.resumes = false;
    ln->head.carries = true;
    ln->head.carried = value;
    ln->head.end = ln->pos;
}

void ll_playhead_jump(ll_line *ln, ll_place place, ll_flt value)
{
    steer(ln, value);
    ll_clock_anchor(&ln->clock, ln->pos);
    ln->head.place = place;
    ln->head.until = (ll_sum){0, 0};
    ln->head.shift = ll_sum_minus(ln->head.until, ll_points_time(ln->points, place));
    ln->head.passes = 0;
    ll_playhead_advance(ln, false);
}

void ll_playhead_rest(ll_line *ln, ll_stage stage, ll_flt value)
{
    steer(ln, value);
    rest(ln, stage);
}

void ll_playhead_lay(ll_line *ln, double begin)
{
    ln->head.steered = true;
    ll_playhead_span(ln, ln->pos, ll_clock_sample(&ln->clock, ln->head.until.high), begin);
}

ll_progress ll_playhead_progress(const ll_line *ln, uint64_t sample)
{
    const ll_playhead *head = &ln->head;
    if (!head->warped || head->segment.span <= 0)
        return ll_progress_at(&head->segment, sample - head->start);
    double start = ll_clock_time(&ln->clock, head->start);
    double end = ll_clock_time(&ln->clock, head->start + (uint64_t)head->segment.span);
    return ll_progress_of(&head->segment, ll_clock_time(&ln->clock, sample) - start, end - start);
}

/* Editing by time. An edit is made ready, applied and freed, so that the middle step, the only
 * one that touches the line, can be done on the audio thread. */
#include "compiler.h"

#include "line_state.h"
#include "tree.h"

/* A point, or NULL at the end, and the one before it. */
typedef struct {
    ll_point *previous, *pt;
    ll_sum start; /* of `pt` */
} spot;

static const ll_sum no_time = {0, 0};

static spot spot_at(const ll_points *points, ll_place place)
{
    ll_point *pt = place.after ? place.after->next : points->first;
    return (spot){place.after, pt, ll_points_time(points, place)};
}

static ll_sum end_of(spot at)
{
    return ll_sum_plus(at.start, at.pt->dur);
}

/* Never negative, though two times that print alike may differ in their low parts. */
static ll_sum span(ll_sum from, ll_sum to)
{
    return from.high < to.high ? ll_sum_minus(to, from) : no_time;
}

static ll_point *take_spare(ll_edit *edit)
{
    ll_point *pt = edit->points;
    edit->points = pt->next;
    pt->next = NULL;
    return pt;
}

/* Hands a run of points to the edit, to be freed with it. */
static void discard(ll_edit *edit, ll_point *first, ll_point *last)
{
    last->b = last->is_cut ? last->b : &last->a;
    last->next = edit->points;
    edit->points = first;
}

/* Makes `pt`, which may be NULL, travel to `next`, which may be too. */
static void aim(ll_points *points, ll_edit *edit, ll_point *pt, ll_point *next)
{
    if (!pt) {
        points->first = next;
        return;
    }
    if (pt->is_cut)
        discard(edit, ll_point_goal(pt), ll_point_goal(pt));
    pt->is_cut = false;
    pt->next = next;
    pt->b = next ? &next->a : &pt->a;
}

/* Makes the gap after `pt`, or with NULL the start of the first point, fall at `time`. The points
 * after it move too. */
static void move_gap(ll_points *points, ll_point *pt, ll_sum gap, ll_sum time)
{
    ll_sum change = ll_sum_minus(time, gap);
    if (pt) {
        ll_sum dur = ll_sum_plus(pt->dur, change);
        bool is_nothing = dur.high < 0x1p-53 * time.high;
        ll_points_set_dur(points, pt, is_nothing ? no_time : dur);
    } else {
        points->origin = time;
        points->end = ll_sum_plus(points->end, change);
    }
}

#define EACH_MARK(mark, points)                                                                    \
    int *marks[] = {&(points)->marks.sustain, &(points)->marks.loop_start,                         \
                    &(points)->marks.loop_end, NULL},                                              \
        **(mark) = marks;                                                                          \
    *(mark);                                                                                       \
    (mark)++

static ll_status insert(ll_points *points, ll_edit *edit)
{
    const ll_sum time = {edit->time, 0};
    int index = ll_points_find(points, edit->time, points->count).passed + 1;
    spot next = spot_at(points, ll_points_place(points, index));
    ll_point *pt = edit->points;
    if (points->count == LL_MAX_POINTS)
        return LL_ERR_FULL;
    if ((next.previous && !ll_point_can_reach(next.previous, pt->a)) ||
        (next.pt && !ll_point_can_reach(pt, next.pt->a)))
        return LL_ERR_GEOMETRIC;
    take_spare(edit);
    bool extends = !next.pt && edit->time >= next.start.high;
    /* A mark at the end stays at its time, which a last point of no length shares. */
    bool moves_back =
        extends && next.previous && next.previous->dur.high == 0 && edit->time > next.start.high;
    for (EACH_MARK(mark, points)) {
        if (**mark >= index && !extends)
            ++**mark;
        else if (**mark == index && moves_back)
            --**mark;
    }
    pt->dur = span(time, next.start);
    if (!next.pt && pt->kind == LL_APPROACH)
        pt->dur = (ll_sum){fmax(pt->dur.high, ll_approach_length(pt->shape.param)), 0};
    move_gap(points, next.previous, next.start, time);
    aim(points, edit, next.previous, pt);
    aim(points, edit, pt, next.pt);
    if (next.pt) {
        ll_tree_insert(&points->root, next.pt, pt);
    } else {
        ll_tree_append(&points->root, points->last, pt);
        points->last = points->last_owned = pt;
    }
    points->count++;
    points->end = ll_sum_plus(points->end, pt->dur);
    return LL_OK;
}

static ll_status remove_point(ll_points *points, ll_edit *edit)
{
    spot at = spot_at(points, ll_points_place(points, edit->index));
    ll_point *next = at.pt->next;
    if (at.previous && next && !ll_point_can_reach(at.previous, next->a))
        return LL_ERR_GEOMETRIC;
    bool has_twin = at.previous && at.previous->dur.high == 0;
    for (EACH_MARK(mark, points))
        if (**mark > edit->index || (**mark == edit->index && has_twin && next))
            --**mark;
    ll_tree_remove(&points->root, at.pt);
    points->count--;
    points->end = ll_sum_minus(points->end, at.pt->dur);
    if (!next)
        points->last = points->last_owned = at.previous;
    if (next)
        move_gap(points, at.previous, at.start, end_of(at));
    else if (!at.previous)
        points->origin = points->end = no_time;
    else if (at.pt->dur.high == 0 && at.previous->kind != LL_APPROACH)
        ll_points_set_dur(points, at.previous, no_time);
    aim(points, edit, at.previous, next);
    discard(edit, at.pt, at.pt);
    return LL_OK;
}

static ll_status move(ll_points *points, ll_edit *edit)
{
    const ll_sum time = {edit->time, 0};
    spot at = spot_at(points, ll_points_place(points, edit->index));
    ll_point *next = at.pt->next;
    double earliest = at.previous ? ll_sum_minus(at.start, at.previous->dur).high : 0;
    if (edit->time < earliest || (next && edit->time > end_of(at).high))
        return LL_ERR_ORDER;
    bool is_geometric = at.pt->kind == LL_GEOMETRIC;
    if ((at.previous && !ll_point_can_reach(at.previous, edit->val)) ||
        (is_geometric && !ll_same_sign(edit->val, next ? next->a : edit->val)))
        return LL_ERR_GEOMETRIC;
    at.pt->a = edit->val;
    aim(points, edit, at.previous, at.pt);
    aim(points, edit, at.pt, next);
    move_gap(points, at.previous, at.start, time);
    if (next || (at.pt->dur.high > 0 && at.pt->kind != LL_APPROACH))
        ll_points_set_dur(points, at.pt, span(time, end_of(at)));
    return LL_OK;
}

/* The sample that the line as written gives at a time within a point. */
static ll_flt value_within(const ll_line *ln, spot at, double time)
{
    if (at.pt->kind == LL_TICK)
        return 0;
    ll_clock clock = {.rate = ln->clock.rate, .sr = ln->clock.sr};
    uint64_t first = ll_clock_sample(&clock, at.start.high);
    uint64_t length =
        ll_clock_sample(&clock, ll_sum_add(end_of(at), ll_point_overhang(at.pt)).high) - first;
    uint64_t pos = ll_clock_sample(&clock, time) - first;
    if (pos >= length)
        return ll_point_arrival(at.pt);
    if (at.pt->kind == LL_USER)
        return ll_point_call_user(at.pt, pos, length);
    ll_segment seg = {.begin = 0};
    ll_point_read_segment(at.pt, at.pt->a, &seg);
    ll_segment_set_length(&seg, length);
    return ll_segment_value(&seg, ll_progress_at(&seg, pos));
}

static void keep_first(ll_points *points, ll_edit *edit, ll_place place)
{
    ll_point *first_dropped = ll_points_next(points, place);
    if (!first_dropped)
        return;
    ll_sum end = place.after ? ll_points_time(points, place) : no_time;
    discard(edit, first_dropped, points->last);
    if (place.after) {
        ll_tree_trim(&points->root, place.after, true);
        place.after->next = NULL;
    } else {
        points->first = points->root = NULL;
        points->origin = no_time;
    }
    points->last = points->last_owned = place.after;
    points->count = place.passed;
    points->end = end;
}

/* Drops the marks after `last`. A loop that runs past the cut ends at the mark `cut`, so that it
 * is no shorter than what is kept, and a release can still leave it. */
static void cut_marks(ll_marks *marks, int last, int cut)
{
    bool ends_at_sustain = marks->loop_end == LL_NO_MARK && marks->loop_count != 1;
    if (marks->loop_start > last)
        *marks = (ll_marks){marks->sustain, LL_NO_MARK, LL_NO_MARK, 1};
    else if ((ends_at_sustain ? marks->sustain : marks->loop_end) > last)
        marks->loop_end = cut;
    if (marks->sustain > last)
        marks->sustain = LL_NO_MARK;
}

static ll_status cut(ll_line *ln, ll_edit *edit)
{
    ll_points *points = &ln->own;
    if (!points->first || edit->time >= points->end.high)
        return LL_OK;
    const ll_sum time = {edit->time, 0};
    ll_place place = ll_points_find(points, edit->time, points->count);
    const int last_mark = place.passed;
    bool is_before_all = place.passed == LL_START.passed;
    place.passed += is_before_all;
    spot at = spot_at(points, place);
    bool is_within = !is_before_all && at.start.high < edit->time;
    ll_point *hold = take_spare(edit);
    hold->a = is_within ? value_within(ln, at, edit->time) : at.pt->kind == LL_TICK ? 0 : at.pt->a;
    /* The point before the cut goes on heading for a value that is no longer in the list. */
    ll_point *before = is_within ? at.pt : at.previous;
    if (before && !before->is_cut && (is_within || *before->b != hold->a)) {
        ll_point *goal = take_spare(edit);
        goal->a = *before->b;
        ll_point_cut_short(before, goal, before->dur);
    }
    int kept = place.passed + is_within;
    keep_first(points, edit, (ll_place){before, kept});
    if (is_within || !before)
        move_gap(points, before, before ? end_of(at) : no_time, time);
    ll_points_append(points, hold);
    cut_marks(&points->marks, last_mark, kept);
    return LL_OK;
}

static ll_status drop(ll_points *points, ll_edit *edit)
{
    ll_place place = ll_points_find(points, edit->time, points->count);
    if (!place.after)
        return LL_OK;
    ll_point *first_kept = place.after->next;
    points->origin = ll_points_time(points, place);
    ll_tree_trim(&points->root, first_kept, false);
    discard(edit, points->first, place.after);
    points->first = first_kept;
    points->count -= place.passed;
    for (EACH_MARK(mark, points))
        if (**mark != LL_NO_MARK)
            **mark = **mark > place.passed ? **mark - place.passed : 0;
    return LL_OK;
}

ll_status ll_edit_prepare(ll_edit *edit, ll_line *ln, const ll_shape *shape)
{
    if (!edit || !ln)
        return LL_ERR_NULL;
    edit->points = NULL;
    edit->is_ready = false;
    if ((unsigned)edit->kind > LL_DROP)
        return LL_ERR_EDIT;
    if (edit->kind != LL_REMOVE && !ll_is_duration(edit->time))
        return LL_ERR_TIME;
    bool has_value = edit->kind == LL_INSERT || edit->kind == LL_MOVE;
    ll_status status =
        has_value ? ll_shape_check(edit->kind == LL_INSERT ? shape : NULL, edit->val, edit->val)
                  : LL_OK;
    int spares = edit->kind == LL_CUT ? 2 : edit->kind == LL_INSERT;
    for (int i = 0; i < spares && status == LL_OK; i++) {
        ll_point *pt = ll_point_new(ln, has_value ? edit->val : 0);
        if (pt)
            discard(edit, pt, pt);
        status = !pt ? LL_ERR_MEMORY : has_value ? ll_point_take_shape(pt, shape) : LL_OK;
    }
    if (status != LL_OK)
        ll_edit_free(edit, ln);
    edit->is_ready = status == LL_OK;
    return status;
}

ll_status ll_line_apply(ll_line *ln, ll_edit *edit)
{
    ll_status status = edit ? ll_line_check_writable(ln) : LL_ERR_NULL;
    if (status != LL_OK)
        return status;
    ll_points *points = &ln->own;
    if (!edit->is_ready || (edit->points && edit->points->up.owner != ln))
        return LL_ERR_EDIT;
    if (points->unindexed)
        return LL_ERR_LINKED;
    bool has_index = edit->kind == LL_REMOVE || edit->kind == LL_MOVE;
    if (has_index && (edit->index < 0 || edit->index >= points->count))
        return LL_ERR_INDEX;
    switch (edit->kind) {
    case LL_INSERT:
        status = insert(points, edit);
        break;
    case LL_REMOVE:
        status = remove_point(points, edit);
        break;
    case LL_MOVE:
        status = move(points, edit);
        break;
    case LL_CUT:
        status = cut(ln, edit);
        break;
    case LL_DROP:
        status = drop(points, edit);
    }
    if (status == LL_OK) {
        edit->is_ready = false;
        points->revision.layout++;
        ll_line_edited(ln);
    }
    return status;
}

void ll_edit_free(ll_edit *edit, ll_line *ln)
{
    edit->is_ready = false;
    while (edit->points)
        ll_point_delete(ln, take_spare(edit));
}

static ll_status edit_at_once(ll_line *ln, ll_edit edit, const ll_shape *shape)
{
    ll_status status = ll_edit_prepare(&edit, ln, shape);
    if (status != LL_OK)
        return status;
    status = ll_line_apply(ln, &edit);
    ll_edit_free(&edit, ln);
    return status;
}

ll_status ll_line_insert(ll_line *ln, double time, ll_flt val, const ll_shape *shape)
{
    return edit_at_once(ln, (ll_edit){.kind = LL_INSERT, .time = time, .val = val}, shape);
}

ll_status ll_line_remove(ll_line *ln, int index)
{
    return edit_at_once(ln, (ll_edit){.kind = LL_REMOVE, .index = index}, NULL);
}

ll_status ll_line_move(ll_line *ln, int index, double time, ll_flt val)
{
    return edit_at_once(ln, (ll_edit){.kind = LL_MOVE, .index = index, .time = time, .val = val},
                        NULL);
}

ll_status ll_line_cut(ll_line *ln, double time)
{
    return edit_at_once(ln, (ll_edit){.kind = LL_CUT, .time = time}, NULL);
}

ll_status ll_line_drop(ll_line *ln, double time)
{
    return edit_at_once(ln, (ll_edit){.kind = LL_DROP, .time = time}, NULL);
}

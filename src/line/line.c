/* Building a line. */
#include "compiler.h"

#include "line_state.h"
#include "tree.h"

#include <string.h>

static const ll_shape step_shape = {LL_STEP, {0}, NULL, 0};

size_t ll_line_size(void)
{
    return sizeof(ll_line);
}

static void make_empty(ll_line *ln)
{
    ll_revision revision = ln->own.revision;
    revision.any++;
    revision.layout++;
    ln->own = (ll_points){.revision = revision, .marks = {LL_NO_MARK, LL_NO_MARK, LL_NO_MARK, 1}};
    ln->points = &ln->own;
    ll_line_reset(ln);
}

ll_status ll_line_init(ll_line *ln, int sr)
{
    if (!ln)
        return LL_ERR_NULL;
    *ln = (ll_line){.clock = {.rate = sr, .sr = sr, .scale = 1},
                    .scaling = {1, 0},
                    .rescaled_at = LL_NEVER,
                    .kernels = ll_kernels_at(0),
                    .allocator = LL_DEFAULT_ALLOCATOR};
    make_empty(ln);
    return sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

ll_status ll_line_allocator(ll_line *ln, void *ud, ll_cb_malloc m, ll_cb_free f)
{
    if (!ln || !m || !f)
        return LL_ERR_NULL;
    if (ln->own.root)
        return LL_ERR_IN_USE;
    ln->allocator = (ll_allocator){m, f, ud};
    return LL_OK;
}

ll_status ll_line_mem_callback(ll_line *ln, ll_cb_malloc m, ll_cb_free f)
{
    return ll_line_allocator(ln, ln ? ln->allocator.ud : NULL, m, f);
}

ll_status ll_line_use_kernels(ll_line *ln, const char *name)
{
    if (!ln || !name)
        return LL_ERR_NULL;
    const ll_kernels *kernels;
    for (int i = 0; (kernels = ll_kernels_at(i)); i++) {
        if (strcmp(kernels->name, name) == 0) {
            ln->kernels = kernels;
            ll_line_drop_piece(ln);
            return LL_OK;
        }
    }
    return LL_ERR_KERNELS;
}

void ll_line_free(ll_line *ln)
{
    if (!ln)
        return;
    /* First to last, so that a destroy function can still read its point's B. */
    for (ll_point *pt = ll_tree_unravel(ln->own.root), *later; pt; pt = later) {
        later = pt->child[1];
        ll_point_delete(ln, pt);
    }
    make_empty(ln);
}

ll_status ll_line_check_writable(const ll_line *ln)
{
    if (!ln)
        return LL_ERR_NULL;
    if (ll_line_is_sharing(ln))
        return LL_ERR_SHARED;
    return ln->clock.sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

static ll_status check_room(const ll_line *ln, int points, ll_flt first_value)
{
    ll_status status = ll_line_check_writable(ln);
    if (status != LL_OK)
        return status;
    if (ln->own.count > LL_MAX_POINTS - points)
        return LL_ERR_FULL;
    const ll_point *last = ll_points_last(&ln->own);
    return !last || last->is_cut || ll_point_can_reach(last, first_value) ? LL_OK
                                                                          : LL_ERR_GEOMETRIC;
}

/* Makes a point that the line owns but has not yet linked. */
static ll_status new_point(ll_line *ln, ll_flt val, double dur, const ll_shape *shape,
                           ll_point **made)
{
    if (!ll_is_duration(dur))
        return LL_ERR_DURATION;
    ll_status status = ll_shape_check(shape, val, val);
    if (status != LL_OK)
        return status;
    ll_point *pt = ll_point_new(ln, val);
    if (!pt)
        return LL_ERR_MEMORY;
    pt->dur.high = dur;
    status = ll_point_take_shape(pt, shape);
    if (status == LL_OK)
        *made = pt;
    else
        ll_point_delete(ln, pt);
    return status;
}

static void link_point(ll_line *ln, ll_point *pt)
{
    ll_points_append(&ln->own, pt);
    ln->own.revision.appends++;
    ll_line_edited(ln);
}

ll_status ll_line_add(ll_line *ln, ll_flt val, double dur, const ll_shape *shape)
{
    ll_point *pt = NULL;
    ll_status status = ll_shape_check(NULL, val, val);
    if (status == LL_OK)
        status = check_room(ln, 1, val);
    if (status == LL_OK)
        status = new_point(ln, val, ll_shape_duration(shape, dur), shape, &pt);
    if (status == LL_OK)
        link_point(ln, pt);
    return status;
}

ll_point *ll_line_append(ll_line *ln, ll_flt val, double dur)
{
    return ll_line_add(ln, val, dur, &step_shape) == LL_OK ? ln->own.last : NULL;
}

ll_status ll_line_append_point(ll_line *ln, ll_point *pt)
{
    ll_status status = pt ? check_room(ln, 1, pt->a) : LL_ERR_NULL;
    if (status != LL_OK)
        return status;
    if (pt->is_owned || pt == ln->own.last)
        return LL_ERR_IN_USE;
    link_point(ln, pt);
    return LL_OK;
}

/* ll_line_to ends a line with a step of no length, which the next ll_line_to can start from. */
static bool is_open_end(const ll_line *ln, const ll_point *last)
{
    const ll_marks *marks = &ln->own.marks;
    int count = ll_line_npoints(ln);
    return last->is_owned && last->kind == LL_STEP && last->dur.high == 0 &&
           marks->sustain != count && marks->loop_start != count && marks->loop_end != count;
}

ll_status ll_line_to(ll_line *ln, ll_flt target, double dur, const ll_shape *shape)
{
    if (!ln || ll_line_is_sharing(ln))
        return ll_line_check_writable(ln);
    ll_point *last = ll_points_last(&ln->own);
    if (!last)
        return LL_ERR_EMPTY;
    dur = ll_shape_duration(shape, dur);
    if (!ll_is_duration(dur))
        return LL_ERR_DURATION;
    ll_flt from = ll_point_final_value(last);
    bool open = is_open_end(ln, last);
    ll_point *start = NULL;
    ll_point *end = NULL;
    ll_shape aimed = *ll_shape_or_linear(shape);
    ll_status status = ll_shape_check(shape, from, target);
    if (status == LL_OK && aimed.kind == LL_APPROACH) {
        aimed.param[LL_APPROACH_TARGET] = target;
        target = ll_approach_value(aimed.param, from, dur);
    }
    if (status == LL_OK)
        status = check_room(ln, open ? 1 : 2, from);
    if (status == LL_OK)
        status = new_point(ln, target, 0, &step_shape, &end);
    if (status == LL_OK)
        status =
            open ? ll_point_take_shape(last, &aimed) : new_point(ln, from, dur, &aimed, &start);
    if (status != LL_OK) {
        ll_point_delete(ln, end);
        return status;
    }
    if (start)
        link_point(ln, start);
    else
        ll_points_set_dur(&ln->own, last, (ll_sum){dur, 0});
    link_point(ln, end);
    return LL_OK;
}

static ll_status append_copy(ll_line *dst, const ll_point *pt)
{
    ll_shape shape = pt->kind == LL_USER ? step_shape : ll_point_get_shape(pt);
    ll_status status = ll_line_add(dst, pt->a, pt->dur.high, &shape);
    if (status != LL_OK)
        return status;
    ll_point *copy = dst->own.last;
    if (pt->dur.low != 0)
        ll_points_set_dur(&dst->own, copy, pt->dur);
    /* The original still owns a user's data. */
    ll_point_data(copy, pt->data);
    if (pt->kind == LL_USER)
        ll_point_cb_step(copy, pt->shape.step);
    ll_point *goal = pt->is_cut ? ll_point_new(dst, *pt->b) : NULL;
    if (goal)
        ll_point_cut_short(copy, goal, ll_point_goal(pt)->dur);
    return pt->is_cut && !goal ? LL_ERR_MEMORY : LL_OK;
}

static ll_status check_empty(const ll_line *dst, const ll_line *src)
{
    if (!dst || !src)
        return LL_ERR_NULL;
    return dst->own.count > 0 || ll_line_is_sharing(dst) ? LL_ERR_IN_USE : LL_OK;
}

void ll_line_copy_clock(ll_line *dst, const ll_line *src)
{
    double sr = dst->clock.sr;
    dst->clock = src->clock;
    dst->clock.sr = sr;
    dst->clock.rate = sr * src->clock.scale;
    ll_line_reset(dst);
}

ll_status ll_line_copy(ll_line *dst, const ll_line *src)
{
    ll_status status = check_empty(dst, src);
    if (status != LL_OK)
        return status;
    dst->own.origin = dst->own.end = src->points->origin;
    ll_place place = {NULL, 0};
    for (ll_point *pt; (pt = ll_points_next(src->points, place));) {
        status = append_copy(dst, pt);
        if (status != LL_OK) {
            ll_line_free(dst);
            return status;
        }
        place = (ll_place){pt, place.passed + 1};
    }
    dst->own.marks = src->points->marks;
    ll_line_copy_clock(dst, src);
    return LL_OK;
}

void ll_line_copy_playhead(ll_line *dst, ll_line *src)
{
    ll_playhead_settle(src);
    dst->pos = src->pos;
    dst->clock = src->clock;
    dst->head = src->head;
    dst->head.place = ll_points_place(dst->points, src->head.place.passed);
    dst->seen = src->seen;
    dst->seen.revision = dst->points->revision;
    dst->rewound = false;
    if (dst->head.stage != LL_GLIDING)
        ll_playhead_read(dst);
    ll_line_drop_piece(dst);
}

ll_status ll_line_share(ll_line *dst, const ll_line *src)
{
    ll_status status = check_empty(dst, src);
    if (status != LL_OK)
        return status;
    if (dst == src || dst->clock.sr < 1)
        return dst == src ? LL_ERR_IN_USE : LL_ERR_SAMPLE_RATE;
    dst->points = src->points;
    ll_line_reset(dst);
    return LL_OK;
}

void ll_line_done(ll_line *ln)
{
    ll_line_reset(ln);
}

static void mark_end(ll_line *ln, int *mark)
{
    if (!ll_line_is_sharing(ln))
        *mark = ll_line_npoints(ln);
    ll_line_edited(ln);
}

void ll_line_sustain(ll_line *ln)
{
    mark_end(ln, &ln->own.marks.sustain);
}

void ll_line_loop(ll_line *ln, uint32_t count)
{
    if (!ll_line_is_sharing(ln))
        ln->own.marks.loop_count = count;
    ll_line_edited(ln);
}

ll_status ll_line_loop_start(ll_line *ln)
{
    if (ll_line_is_sharing(ln))
        return LL_ERR_SHARED;
    if (ln->own.marks.loop_end != LL_NO_MARK && ln->own.marks.loop_end < ll_line_npoints(ln))
        return LL_ERR_LOOP;
    mark_end(ln, &ln->own.marks.loop_start);
    return LL_OK;
}

void ll_line_loop_end(ll_line *ln)
{
    mark_end(ln, &ln->own.marks.loop_end);
}

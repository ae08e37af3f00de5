/* Building a line. */
#include "line_state.h"

#include <string.h>

static const ll_shape step_shape = {LL_STEP, {0}, NULL, 0};

size_t ll_line_size(void)
{
    return sizeof(ll_line);
}

static void make_empty(ll_line *ln)
{
    ln->points = (ll_points){0};
    ln->marks = (ll_marks){LL_NO_MARK, LL_NO_MARK, LL_NO_MARK, 1};
    ln->polled = false;
    ll_line_reset(ln);
}

ll_status ll_line_init(ll_line *ln, int sr)
{
    if (!ln)
        return LL_ERR_NULL;
    *ln = (ll_line){.clock = {.rate = sr, .sr = sr},
                    .kernels = ll_kernels_at(0),
                    .allocator = LL_DEFAULT_ALLOCATOR};
    make_empty(ln);
    return sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

ll_status ll_line_allocator(ll_line *ln, void *ud, ll_cb_malloc m, ll_cb_free f)
{
    if (!ln || !m || !f)
        return LL_ERR_NULL;
    if (ln->points.last_owned)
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

static void free_point(ll_line *ln, ll_point *pt)
{
    if (!pt)
        return;
    ll_point_destroy(pt);
    ln->allocator.free(ln->allocator.ud, pt);
}

void ll_line_free(ll_line *ln)
{
    if (!ln)
        return;
    /* First to last, so that a destroy function can still read its point's B. */
    ll_point *oldest = NULL;
    for (ll_point *pt = ln->points.last_owned; pt; pt = pt->previous) {
        pt->leap = oldest;
        oldest = pt;
    }
    while (oldest) {
        ll_point *newer = oldest->leap;
        oldest->previous = NULL;
        free_point(ln, oldest);
        oldest = newer;
    }
    make_empty(ln);
}

static ll_status check_room(const ll_line *ln, int points, ll_flt first_value)
{
    if (!ln)
        return LL_ERR_NULL;
    if (ln->clock.sr < 1)
        return LL_ERR_SAMPLE_RATE;
    if (ln->points.count > LL_MAX_POINTS - points)
        return LL_ERR_FULL;
    if (ln->points.last && !ll_point_can_reach(ln->points.last, first_value))
        return LL_ERR_GEOMETRIC;
    return LL_OK;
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
    ll_point *pt = ln->allocator.malloc(ln->allocator.ud, sizeof *pt);
    if (!pt)
        return LL_ERR_MEMORY;
    ll_point_init(pt);
    pt->a = val;
    pt->dur = dur;
    pt->owner = ln;
    pt->malloc = ln->allocator.malloc;
    pt->free = ln->allocator.free;
    status = ll_point_shape(pt, shape);
    if (status == LL_OK)
        *made = pt;
    else
        free_point(ln, pt);
    return status;
}

static void link_point(ll_line *ln, ll_point *pt)
{
    ll_points_append(&ln->points, pt);
    ll_line_edited(ln);
}

ll_status ll_line_add(ll_line *ln, ll_flt val, double dur, const ll_shape *shape)
{
    ll_point *pt = NULL;
    ll_status status = ll_shape_check(NULL, val, val);
    if (status == LL_OK)
        status = check_room(ln, 1, val);
    if (status == LL_OK)
        status = new_point(ln, val, dur, shape, &pt);
    if (status == LL_OK)
        link_point(ln, pt);
    return status;
}

ll_point *ll_line_append(ll_line *ln, ll_flt val, double dur)
{
    return ll_line_add(ln, val, dur, &step_shape) == LL_OK ? ln->points.last : NULL;
}

ll_status ll_line_append_point(ll_line *ln, ll_point *pt)
{
    ll_status status = pt ? check_room(ln, 1, pt->a) : LL_ERR_NULL;
    if (status != LL_OK)
        return status;
    if (pt->owner || pt == ln->points.last)
        return LL_ERR_IN_USE;
    ln->polled = true;
    link_point(ln, pt);
    return LL_OK;
}

/* ll_line_to ends a line with a step of no length, which the next ll_line_to can start from. */
static bool has_open_end(const ll_line *ln)
{
    const ll_point *last = ln->points.last;
    int count = ln->points.count;
    return last->owner && last->kind == LL_STEP && last->dur == 0 && ln->marks.sustain != count &&
           ln->marks.loop_start != count && ln->marks.loop_end != count;
}

ll_status ll_line_to(ll_line *ln, ll_flt target, double dur, const ll_shape *shape)
{
    if (!ln)
        return LL_ERR_NULL;
    if (!ln->points.last)
        return LL_ERR_EMPTY;
    if (!ll_is_duration(dur))
        return LL_ERR_DURATION;
    ll_flt from = ll_line_final_value(ln);
    bool open = has_open_end(ln);
    ll_point *start = NULL;
    ll_point *end = NULL;
    ll_status status = ll_shape_check(shape, from, target);
    if (status == LL_OK)
        status = check_room(ln, open ? 1 : 2, from);
    if (status == LL_OK)
        status = new_point(ln, target, 0, &step_shape, &end);
    if (status == LL_OK)
        status =
            open ? ll_point_shape(ln->points.last, shape) : new_point(ln, from, dur, shape, &start);
    if (status != LL_OK) {
        free_point(ln, end);
        return status;
    }
    if (start)
        link_point(ln, start);
    ln->points.last->dur = dur;
    link_point(ln, end);
    return LL_OK;
}

ll_status ll_line_copy(ll_line *dst, const ll_line *src)
{
    if (!dst || !src)
        return LL_ERR_NULL;
    if (dst->points.count > 0)
        return LL_ERR_IN_USE;
    ll_place place = {NULL, 0};
    for (ll_point *pt; (pt = ll_points_next(&src->points, place));) {
        ll_shape shape = pt->kind == LL_USER ? step_shape : ll_point_get_shape(pt);
        ll_status status = ll_line_add(dst, pt->a, pt->dur, &shape);
        if (status != LL_OK) {
            ll_line_free(dst);
            return status;
        }
        /* The original still owns a user's data. */
        ll_point_data(dst->points.last, pt->data);
        if (pt->kind == LL_USER)
            ll_point_cb_step(dst->points.last, pt->shape.step);
        place = (ll_place){pt, place.passed + 1};
    }
    double sr = dst->clock.sr;
    dst->clock = src->clock;
    dst->clock.sr = sr;
    if (sr != src->clock.sr)
        dst->clock.rate = src->clock.rate / src->clock.sr * sr;
    if (place.passed == src->points.count)
        dst->marks = src->marks;
    ll_line_reset(dst);
    return LL_OK;
}

void ll_line_done(ll_line *ln)
{
    ll_line_reset(ln);
}

void ll_line_sustain(ll_line *ln)
{
    ln->marks.sustain = ln->points.count;
    ll_line_edited(ln);
}

void ll_line_loop(ll_line *ln, uint32_t count)
{
    ln->marks.loop_count = count;
    ll_line_edited(ln);
}

ll_status ll_line_loop_start(ll_line *ln)
{
    if (ln->marks.loop_end != LL_NO_MARK && ln->marks.loop_end < ln->points.count)
        return LL_ERR_LOOP;
    ln->marks.loop_start = ln->points.count;
    ll_line_edited(ln);
    return LL_OK;
}

void ll_line_loop_end(ll_line *ln)
{
    ln->marks.loop_end = ln->points.count;
    ll_line_edited(ln);
}

ll_marks ll_line_marks(const ll_line *ln)
{
    return ln->marks;
}

ll_point *ll_line_top_point(const ll_line *ln)
{
    return ln->points.first;
}

int ll_line_npoints(const ll_line *ln)
{
    return ln->points.count;
}

double ll_line_duration(ll_line *ln)
{
    return ll_points_time(&ln->points, (ll_place){ln->points.last, ln->points.count}).high;
}

ll_flt ll_line_final_value(const ll_line *ln)
{
    return ln->points.last ? ll_point_final_value(ln->points.last) : 0;
}

#include "line_state.h"

#include <limits.h>
#include <math.h>
#include <string.h>

_Static_assert(sizeof(ll_flt) > sizeof(float) || sizeof(ll_point) <= 128, "a point is 128 bytes");

static void changed(const ll_point *pt)
{
    if (pt->owner)
        ll_line_edited(pt->owner);
}

static void start_polling(const ll_point *pt)
{
    if (pt->owner)
        pt->owner->polled = true;
    changed(pt);
}

size_t ll_point_size(void)
{
    return sizeof(ll_point);
}

void ll_point_init(ll_point *pt)
{
    *pt = (ll_point){
        .a = 1, .kind = LL_STEP, .b = &pt->a, .dur = 1, .malloc = ll_malloc, .free = ll_free};
}

bool ll_point_can_reach(const ll_point *pt, ll_flt b)
{
    return pt->kind != LL_GEOMETRIC || ll_same_sign(pt->a, b);
}

ll_status ll_point_value(ll_point *pt, ll_flt val)
{
    if (!pt)
        return LL_ERR_NULL;
    if (!isfinite(val))
        return LL_ERR_VALUE;
    if (pt->kind == LL_GEOMETRIC && !ll_same_sign(val, pt->b == &pt->a ? val : *pt->b))
        return LL_ERR_GEOMETRIC;
    if (pt->previous && pt->previous->b == &pt->a && !ll_point_can_reach(pt->previous, val))
        return LL_ERR_GEOMETRIC;
    pt->a = val;
    changed(pt);
    return LL_OK;
}

ll_status ll_point_dur(ll_point *pt, double dur)
{
    if (!pt)
        return LL_ERR_NULL;
    if (!ll_is_duration(dur))
        return LL_ERR_DURATION;
    pt->dur = dur;
    if (pt->owner && pt != pt->owner->points.last)
        pt->owner->points.starts_stale = true;
    changed(pt);
    return LL_OK;
}

double ll_point_get_dur(const ll_point *pt)
{
    return pt->dur;
}

ll_flt ll_point_A(const ll_point *pt)
{
    return pt->a;
}

ll_flt ll_point_B(const ll_point *pt)
{
    return *pt->b;
}

ll_flt *ll_point_get_value(ll_point *pt)
{
    start_polling(pt);
    return &pt->a;
}

ll_status ll_point_set_next_value(ll_point *pt, ll_flt *val)
{
    if (!pt || !val)
        return LL_ERR_NULL;
    pt->b = val;
    start_polling(pt);
    return LL_OK;
}

ll_status ll_point_set_next_point(ll_point *pt, ll_point *next)
{
    if (!pt)
        return LL_ERR_NULL;
    if (next == pt->next)
        return LL_OK;
    pt->next = next;
    if (pt->owner)
        pt->owner->points.unindexed = true;
    start_polling(pt);
    return LL_OK;
}

ll_point *ll_point_get_next_point(const ll_point *pt)
{
    return pt->next;
}

ll_flt ll_point_call_user(ll_point *pt, uint64_t pos, uint64_t dur)
{
    for (; dur > UINT_MAX; dur = dur / 2 + 1)
        pos /= 2;
    return pt->shape.step(pt, pt->data, (UINT)pos, (UINT)dur);
}

ll_flt ll_point_step(ll_point *pt, UINT pos, UINT dur)
{
    if (pt->kind == LL_USER)
        return ll_point_call_user(pt, pos, dur);
    ll_segment seg = {.shape = ll_point_get_shape(pt)};
    ll_segment_set_ends(&seg, pt->a, *pt->b);
    ll_segment_set_length(&seg, dur);
    if (pos > 0 && pos >= dur)
        return ll_point_arrival(pt);
    return ll_segment_value(&seg, ll_progress_at(&seg, pos));
}

ll_flt ll_point_arrival(const ll_point *pt)
{
    if (pt->kind == LL_STEP || pt->kind == LL_TICK || pt->kind == LL_TABLE)
        return ll_point_final_value(pt);
    return *pt->b;
}

ll_flt ll_point_final_value(const ll_point *pt)
{
    if (pt->kind == LL_TABLE)
        return pt->shape.table.values[pt->shape.table.count - 1];
    return pt->kind == LL_TICK ? 0 : pt->a;
}

static void drop_shape(ll_point *pt)
{
    if (ll_shape_has_values((ll_shape_kind)pt->kind))
        ll_point_free(pt, pt->shape.table.values);
    pt->kind = LL_STEP;
    changed(pt);
}

ll_status ll_point_shape(ll_point *pt, const ll_shape *shape)
{
    if (!pt)
        return LL_ERR_NULL;
    ll_shape wanted = *ll_shape_or_linear(shape);
    ll_status status = ll_shape_check(&wanted, pt->a, *pt->b);
    if (status != LL_OK)
        return status;
    if (ll_shape_has_values(wanted.kind)) {
        ll_flt *values = ll_point_malloc(pt, wanted.count * sizeof *values);
        if (!values)
            return LL_ERR_MEMORY;
        memcpy(values, wanted.values, wanted.count * sizeof *values);
        drop_shape(pt);
        pt->shape.table.values = values;
        pt->shape.table.count = wanted.count;
    } else {
        drop_shape(pt);
        memcpy(pt->shape.param, wanted.param, sizeof wanted.param);
    }
    pt->kind = wanted.kind & 0x7fU;
    return LL_OK;
}

ll_shape ll_point_get_shape(const ll_point *pt)
{
    ll_shape shape;
    ll_point_read_shape(pt, &shape);
    return shape;
}

ll_status ll_linpoint(ll_point *pt)
{
    return ll_point_shape(pt, NULL);
}

ll_status ll_exppoint(ll_point *pt, ll_flt curve)
{
    return ll_point_shape(pt, &(ll_shape){.kind = LL_EXPONENTIAL, .param = {curve}});
}

ll_status ll_bezier(ll_point *pt, ll_flt cx, ll_flt cy)
{
    return ll_point_shape(pt, &(ll_shape){.kind = LL_BEZIER, .param = {cx, cy}});
}

ll_status ll_tick(ll_point *pt)
{
    return ll_point_shape(pt, &(ll_shape){.kind = LL_TICK});
}

ll_status ll_point_data(ll_point *pt, void *data)
{
    if (!pt)
        return LL_ERR_NULL;
    pt->data = data;
    return LL_OK;
}

ll_status ll_point_cb_step(ll_point *pt, ll_cb_step step)
{
    if (!pt || !step)
        return LL_ERR_NULL;
    drop_shape(pt);
    pt->kind = LL_USER;
    pt->shape.step = step;
    return LL_OK;
}

ll_status ll_point_cb_destroy(ll_point *pt, ll_cb_free destroy)
{
    if (!pt)
        return LL_ERR_NULL;
    pt->destroy = destroy;
    return LL_OK;
}

void ll_point_destroy(ll_point *pt)
{
    if (!pt)
        return;
    ll_cb_free destroy = pt->destroy;
    pt->destroy = NULL;
    if (ll_shape_has_values((ll_shape_kind)pt->kind))
        drop_shape(pt);
    if (destroy)
        destroy(pt, pt->data);
}

ll_status ll_point_mem_callback(ll_point *pt, ll_cb_malloc m, ll_cb_free f)
{
    if (!pt || !m || !f)
        return LL_ERR_NULL;
    if (ll_shape_has_values((ll_shape_kind)pt->kind))
        return LL_ERR_IN_USE;
    pt->malloc = m;
    pt->free = f;
    return LL_OK;
}

static void *allocator_data(const ll_point *pt)
{
    return pt->owner ? pt->owner->allocator.ud : NULL;
}

void *ll_point_malloc(ll_point *pt, size_t size)
{
    return pt ? pt->malloc(allocator_data(pt), size) : NULL;
}

void ll_point_free(ll_point *pt, void *ptr)
{
    if (pt)
        pt->free(allocator_data(pt), ptr);
}

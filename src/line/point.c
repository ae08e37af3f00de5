#include "compiler.h"

#include "line_state.h"
#include "tree.h"

#include <limits.h>
#include <math.h>
#include <string.h>

_Static_assert(sizeof(ll_flt) > sizeof(float) || sizeof(ll_point) <= 128, "a point is 128 bytes");

static ll_line *owner_of(const ll_point *pt)
{
    if (!pt->is_owned)
        return NULL;
    while (!pt->is_root)
        pt = pt->up.parent;
    return pt->up.owner;
}

static void changed(const ll_point *pt)
{
    if (pt->is_owned)
        ll_line_edited(owner_of(pt));
}

static void start_polling(const ll_point *pt)
{
    if (pt->is_owned)
        owner_of(pt)->own.polled = true;
    changed(pt);
}

size_t ll_point_size(void)
{
    return sizeof(ll_point);
}

void ll_point_init(ll_point *pt)
{
    /* Not an initialiser, in which tcc leaves the unnamed bit-fields unset. */
    memset(pt, 0, sizeof *pt);
    pt->a = 1;
    pt->kind = LL_STEP;
    pt->b = &pt->a;
    pt->dur.high = 1;
    pt->malloc = ll_malloc;
    pt->free = ll_free;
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
    const ll_point *previous = pt->is_owned ? ll_tree_previous(pt) : NULL;
    if (previous && previous->b == &pt->a && !ll_point_can_reach(previous, val))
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
    if (pt->is_owned)
        ll_points_set_dur(&owner_of(pt)->own, pt, (ll_sum){dur, 0});
    else
        pt->dur = (ll_sum){dur, 0};
    changed(pt);
    return LL_OK;
}

double ll_point_get_dur(const ll_point *pt)
{
    return pt->dur.high;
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
    if (pt->is_cut)
        ll_point_delete(owner_of(pt), ll_point_goal(pt));
    pt->is_cut = false;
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
    if (pt->b == (pt->next ? &pt->next->a : &pt->a))
        pt->b = next ? &next->a : &pt->a;
    pt->next = next;
    if (pt->is_owned)
        owner_of(pt)->own.unindexed = owner_of(pt)->own.relinked = true;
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
    return pt->shape.step(pt, pt->data, (unsigned)pos, (unsigned)dur);
}

ll_flt ll_point_step(ll_point *pt, unsigned pos, unsigned dur)
{
    if (pt->kind == LL_USER)
        return ll_point_call_user(pt, pos, dur);
    ll_segment seg = {.begin = 0};
    ll_point_read_segment(pt, pt->a, &seg);
    ll_segment_set_length(&seg, dur);
    if (pos > 0 && pos >= dur)
        return ll_point_arrival(pt);
    return ll_segment_value(&seg, ll_progress_at(&seg, pos));
}

ll_flt ll_point_arrival(const ll_point *pt)
{
    if (pt->is_cut && pt->next)
        return pt->next->a;
    bool ignores_b = pt->kind == LL_STEP || pt->kind == LL_TICK || pt->kind == LL_TABLE ||
                     pt->kind == LL_APPROACH;
    return ignores_b ? ll_point_final_value(pt) : *pt->b;
}

ll_flt ll_point_final_value(const ll_point *pt)
{
    if (pt->kind == LL_TABLE)
        return pt->shape.table.values[pt->shape.table.count - 1];
    if (pt->kind == LL_APPROACH)
        return ll_approach_value(pt->shape.param, pt->a, pt->dur.high);
    return pt->kind == LL_TICK ? 0 : pt->a;
}

static void drop_shape(ll_point *pt)
{
    if (ll_shape_has_values((ll_shape_kind)pt->kind))
        ll_point_free(pt, pt->shape.table.values);
    pt->kind = LL_STEP;
}

ll_status ll_point_take_shape(ll_point *pt, const ll_shape *shape)
{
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
    pt->kind = wanted.kind & 0x1fU;
    return LL_OK;
}

ll_status ll_point_shape(ll_point *pt, const ll_shape *shape)
{
    ll_status status = pt ? ll_point_take_shape(pt, shape) : LL_ERR_NULL;
    if (status == LL_OK)
        changed(pt);
    return status;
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
    changed(pt);
    return LL_OK;
}

ll_status ll_point_cb_destroy(ll_point *pt, ll_cb_free destroy)
{
    if (!pt)
        return LL_ERR_NULL;
    pt->destroy = destroy;
    return LL_OK;
}

static void destroy_quietly(ll_point *pt)
{
    ll_cb_free destroy = pt->destroy;
    pt->destroy = NULL;
    if (ll_shape_has_values((ll_shape_kind)pt->kind))
        drop_shape(pt);
    if (destroy)
        destroy(pt, pt->data);
}

void ll_point_destroy(ll_point *pt)
{
    if (pt) {
        changed(pt);
        destroy_quietly(pt);
    }
}

ll_point *ll_point_new(ll_line *owner, ll_flt val)
{
    ll_point *pt = owner->allocator.malloc(owner->allocator.ud, sizeof *pt);
    if (!pt)
        return NULL;
    ll_point_init(pt);
    pt->a = val;
    pt->dur.high = 0;
    pt->is_owned = pt->is_root = true;
    pt->up.owner = owner;
    pt->malloc = owner->allocator.malloc;
    pt->free = owner->allocator.free;
    return pt;
}

void ll_point_delete(ll_line *owner, ll_point *pt)
{
    if (!pt)
        return;
    pt->is_root = true;
    pt->up.owner = owner;
    pt->child[0] = pt->child[1] = NULL;
    destroy_quietly(pt);
    ll_point_delete(owner, ll_point_goal(pt));
    owner->allocator.free(owner->allocator.ud, pt);
}

void ll_point_cut_short(ll_point *pt, ll_point *goal, ll_sum whole)
{
    goal->dur = whole;
    pt->b = &goal->a;
    pt->is_cut = true;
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
    return pt->is_owned ? owner_of(pt)->allocator.ud : NULL;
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

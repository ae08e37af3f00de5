#ifndef LL_POINT_H
#define LL_POINT_H

#include "duration.h"
#include "shape.h"
#include "sum.h"

#include <string.h>

struct ll_point {
    /* What playing reads comes first. */
    ll_flt a;
    unsigned on_left : 24; /* points below its earlier child, with that child */
    unsigned kind : 5;
    /* A caller's point may outlive its line, or die before it, so neither ever writes to the
     * other: the line polls such a point instead. */
    unsigned is_owned : 1;
    unsigned is_root : 1;
    /* It plays only the start of its shape. Then `b` is in a point of its own, outside the list,
     * whose duration is that of the whole shape. */
    unsigned is_cut : 1;
    ll_flt *b;
    ll_sum dur; /* with its rounding error, so that an edit moves no other point */
    ll_point *next;
    union {
        ll_flt param[4];
        struct {
            ll_flt *values;
            size_t count;
        } table;
        ll_cb_step step;
    } shape;

    /* An owned point's place in its line's tree. */
    union {
        ll_point *parent;
        ll_line *owner; /* of the root */
    } up;
    ll_point *child[2]; /* earlier, later */
    ll_sum left_time;   /* the durations of the points on its left */

    ll_cb_malloc malloc;
    ll_cb_free free;
    void *data;
    ll_cb_free destroy;
};

/* A step that `owner` owns but has not linked, or NULL. It reads only the line's allocator. */
ll_point *ll_point_new(ll_line *owner, ll_flt val);
/* Frees an owned point that is in no tree. Accepts NULL. */
void ll_point_delete(ll_line *owner, ll_point *pt);
/* As ll_point_shape, but tells no line. */
ll_status ll_point_take_shape(ll_point *pt, const ll_shape *shape);
/* Makes a point play only the start of a shape that takes `whole` to reach `goal`'s value. */
void ll_point_cut_short(ll_point *pt, ll_point *goal, ll_sum whole);

/* What a point that is cut short was heading for, or NULL. */
static inline ll_point *ll_point_goal(const ll_point *pt)
{
    return pt->is_cut ? (ll_point *)(void *)pt->b : NULL;
}

/* How long its shape would go on after the point ends. */
static inline double ll_point_overhang(const ll_point *pt)
{
    return pt->is_cut ? fmax(0, ll_sum_span(pt->dur, ll_point_goal(pt)->dur)) : 0;
}

/* How long its shape takes, if the point is cut short too. */
static inline double ll_point_whole_dur(const ll_point *pt)
{
    return pt->is_cut ? fmax(pt->dur.high, ll_point_goal(pt)->dur.high) : pt->dur.high;
}

/* The level at which the point's shape arrives. */
ll_flt ll_point_arrival(const ll_point *pt);
/* The level that a line holds if it ends with this point. */
ll_flt ll_point_final_value(const ll_point *pt);
/* Whether the point's shape can travel from its A to `b`. */
bool ll_point_can_reach(const ll_point *pt, ll_flt b);
/* Calls a user's shape. A segment too long for an unsigned is counted in coarser steps. */
ll_flt ll_point_call_user(ll_point *pt, uint64_t pos, uint64_t dur);

/* Fills in `shape` where it stands: a copy would stall on the stores that made it. */
static inline void ll_point_read_shape_as(const ll_point *pt, ll_shape_kind kind, ll_shape *shape)
{
    *shape = (ll_shape){.kind = kind};
    if (ll_shape_has_values(shape->kind)) {
        shape->values = pt->shape.table.values;
        shape->count = pt->shape.table.count;
    } else if (shape->kind != LL_USER && shape->kind != LL_STEP) {
        memcpy(shape->param, pt->shape.param, sizeof shape->param);
    }
}

static inline void ll_point_read_shape(const ll_point *pt, ll_shape *shape)
{
    ll_point_read_shape_as(pt, (ll_shape_kind)pt->kind, shape);
}

/* Fills in a segment's shape and ends, with `a` for the point's own value. */
static inline void ll_point_read_segment(const ll_point *pt, ll_flt a, ll_segment *seg)
{
    ll_point_read_shape(pt, &seg->shape);
    ll_segment_set_ends(seg, a, *pt->b);
    if (seg->shape.kind == LL_APPROACH)
        ll_segment_approach(seg, ll_point_whole_dur(pt));
}

#endif

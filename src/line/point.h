#ifndef LL_POINT_H
#define LL_POINT_H

#include "duration.h"
#include "shape.h"
#include "sum.h"

#include <string.h>

struct ll_point {
    /* What playing reads comes first. */
    ll_flt a;
    unsigned index : 25;
    unsigned kind : 7;
    ll_flt *b;
    double dur;
    ll_point *next;
    union {
        ll_flt param[4];
        struct {
            ll_flt *values;
            size_t count;
        } table;
        ll_cb_step step;
    } shape;

    /* Set only in a point that a line owns. A caller's point may outlive its line, or die before
     * it, so neither ever writes to the other: the line polls such a point instead. */
    ll_line *owner;
    ll_point *previous; /* among the owned points, in the order of appending */
    ll_point *leap;     /* an earlier point, for logarithmic search */
    ll_sum start;       /* the durations before this point */

    ll_cb_malloc malloc;
    ll_cb_free free;
    void *data;
    ll_cb_free destroy;
};

/* The level at which the point's shape arrives. */
ll_flt ll_point_arrival(const ll_point *pt);
/* The level that a line holds if it ends with this point. */
ll_flt ll_point_final_value(const ll_point *pt);
/* Whether the point's shape can travel from its A to `b`. */
bool ll_point_can_reach(const ll_point *pt, ll_flt b);
/* Calls a user's shape. A segment too long for a UINT is counted in coarser steps. */
ll_flt ll_point_call_user(ll_point *pt, uint64_t pos, uint64_t dur);

/* Fills in `shape` where it stands: a copy would stall on the stores that made it. */
static inline void ll_point_read_shape(const ll_point *pt, ll_shape *shape)
{
    *shape = (ll_shape){.kind = (ll_shape_kind)pt->kind};
    if (ll_shape_has_values(shape->kind)) {
        shape->values = pt->shape.table.values;
        shape->count = pt->shape.table.count;
    } else if (shape->kind != LL_USER && shape->kind != LL_STEP) {
        memcpy(shape->param, pt->shape.param, sizeof shape->param);
    }
}

#endif

/* A line's points: the list, and the index that finds a place in it. */
#ifndef LL_POINTS_H
#define LL_POINTS_H

#include "point.h"

typedef struct {
    ll_point *first, *last;
    ll_point *last_owned;
    int count;
    bool starts_stale; /* a duration has changed */
    bool unindexed;    /* holds a caller's point, or was relinked: every search is a walk */
} ll_points;

/* A gap between two points. */
typedef struct {
    ll_point *after; /* NULL before the first */
    int passed;
} ll_place;

void ll_points_append(ll_points *points, ll_point *pt);
/* NULL at the end. The count bounds a list that the caller has linked into a ring. */
static inline ll_point *ll_points_next(const ll_points *points, ll_place place)
{
    if (place.passed >= points->count)
        return NULL;
    return place.after ? place.after->next : points->first;
}

ll_place ll_points_place(const ll_points *points, int passed);
/* The durations before `place`. */
ll_sum ll_points_time(ll_points *points, ll_place place);
/* The place before the last point that starts by `time` and is among the first `limit`. Only for
 * an indexed list with limit > 0. */
ll_place ll_points_find(ll_points *points, double time, int limit);

#endif

/* What is written: a line's points and marks. Any number of playheads read one of these, and
 * reading never writes to it. */
#ifndef LL_POINTS_H
#define LL_POINTS_H

#include "point.h"

#define LL_NO_MARK (-1)

/* Counts of changes, by which a playhead learns of them. */
typedef struct {
    uint32_t any;
    uint32_t layout;  /* points came, went or moved: a pointer to one may be stale */
    uint32_t appends; /* the end moved on */
    uint32_t retunes; /* by ll_line_adsr */
} ll_revision;

typedef struct {
    ll_revision revision;
    ll_point *first, *last;
    ll_point *root, *last_owned;
    int count;          /* as appended */
    ll_sum origin, end; /* the times of the first point, and of the last one's end */
    ll_marks marks;
    bool polled;    /* a value can change without the line being told */
    bool unindexed; /* holds a caller's point, or was relinked: every search is a walk */
    bool relinked;  /* `last` may have been linked out */
} ll_points;

/* A gap between two points. */
typedef struct {
    ll_point *after; /* NULL before the first */
    int passed;
} ll_place;

/* Time 0, from where the first value is held until the first point. */
#define LL_START ((ll_place){NULL, LL_NO_MARK})

/* The end of the list as it is linked. A ring ends after as many points as were appended. */
ll_place ll_points_end(const ll_points *points);
bool ll_points_is_ring(const ll_points *points);

/* NULL at the end. */
static inline ll_point *ll_points_next(const ll_points *points, ll_place place)
{
    ll_point *next = place.after ? place.after->next : points->first;
    if (next && place.passed >= points->count &&
        (place.passed >= LL_MAX_POINTS || ll_points_is_ring(points)))
        return NULL;
    return next;
}

/* The gap after `passed` points, or LL_START for LL_NO_MARK. */
ll_place ll_points_place(const ll_points *points, int passed);
ll_sum ll_points_time(const ll_points *points, ll_place place);
/* The place before the last point that starts by `time` and is among the first `limit`; or with
 * none, LL_START. */
ll_place ll_points_find(const ll_points *points, double time, int limit);

/* The point that another would be appended to, or NULL. */
ll_point *ll_points_last(const ll_points *points);
void ll_points_append(ll_points *points, ll_point *pt);
/* For an owned point. Those after it move. */
void ll_points_set_dur(ll_points *points, ll_point *pt, ll_sum dur);

#endif

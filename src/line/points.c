/* The index is a skew-binary list: each point leaps back by a distance of the form 2^k - 1, chosen
 * so that any earlier point is a logarithmic number of hops away. It needs no array. */
#include "points.h"

static void index_point(ll_point *pt, ll_point *previous)
{
    pt->previous = previous;
    pt->leap = pt;
    if (!previous)
        return;
    ll_point *leap = previous->leap;
    bool same_distance = previous->index - leap->index == leap->index - leap->leap->index;
    pt->leap = same_distance ? leap->leap : previous;
    pt->index = (previous->index + 1U) & 0x1ffffffU;
    pt->start = ll_sum_add(previous->start, previous->dur);
}

void ll_points_append(ll_points *points, ll_point *pt)
{
    if (pt->owner) {
        index_point(pt, points->last_owned);
        points->last_owned = pt;
    } else {
        points->unindexed = true;
    }
    if (points->last) {
        points->last->next = pt;
        points->last->b = &pt->a;
    } else {
        points->first = pt;
    }
    points->last = pt;
    points->count++;
}

static ll_place walk(const ll_points *points, int passed, ll_sum *time)
{
    ll_place place = {NULL, 0};
    for (ll_point *pt; place.passed < passed && (pt = ll_points_next(points, place));) {
        *time = ll_sum_add(*time, pt->dur);
        place = (ll_place){pt, place.passed + 1};
    }
    return place;
}

ll_place ll_points_place(const ll_points *points, int passed)
{
    if (points->unindexed || passed == 0)
        return walk(points, passed, &(ll_sum){0, 0});
    ll_point *pt = points->last;
    while (pt->index >= passed)
        pt = pt->leap->index >= passed ? pt->leap : pt->previous;
    return (ll_place){pt, passed};
}

static void refresh_starts(ll_points *points)
{
    if (!points->starts_stale)
        return;
    for (ll_point *pt = points->first; pt != points->last; pt = pt->next)
        pt->next->start = ll_sum_add(pt->start, pt->dur);
    points->starts_stale = false;
}

ll_sum ll_points_time(ll_points *points, ll_place place)
{
    ll_sum time = {0, 0};
    if (points->unindexed || !place.after) {
        walk(points, place.passed, &time);
        return time;
    }
    refresh_starts(points);
    return ll_sum_add(place.after->start, place.after->dur);
}

static bool is_too_late(const ll_point *pt, double time, int limit)
{
    return pt->index > 0 && (pt->index >= limit || pt->start.high > time);
}

ll_place ll_points_find(ll_points *points, double time, int limit)
{
    refresh_starts(points);
    ll_point *pt = points->last;
    while (is_too_late(pt, time, limit))
        pt = is_too_late(pt->leap, time, limit) ? pt->leap : pt->previous;
    return (ll_place){pt->previous, pt->index};
}

#include "compiler.h"

#include "points.h"

#include "tree.h"

/* Follows the links from `place` to the end. */
static ll_place walk_to_end(const ll_points *points, ll_place place)
{
    /* Brent's method: a ring comes back to a point that was noted at a power of two. */
    const ll_point *noted = place.after;
    ll_place as_appended = place;
    for (unsigned steps = 1; place.after->next; steps++) {
        place = (ll_place){place.after->next, place.passed + 1};
        as_appended = place.passed <= points->count ? place : as_appended;
        if (place.passed >= points->count &&
            (place.after == noted || place.passed == LL_MAX_POINTS))
            return as_appended;
        noted = (steps & (steps - 1)) == 0 ? place.after : noted;
    }
    return place;
}

ll_place ll_points_end(const ll_points *points)
{
    if (!points->unindexed || !points->first)
        return (ll_place){points->last, points->count};
    return walk_to_end(points, (ll_place){points->first, 1});
}

bool ll_points_is_ring(const ll_points *points)
{
    const ll_point *last = ll_points_end(points).after;
    return last && last->next;
}

/* Passes at most `limit` points, while the next would end by `until`. */
static ll_place walk(const ll_points *points, int limit, double until, ll_sum *time)
{
    ll_place place = {NULL, 0};
    *time = points->origin;
    for (ll_point *pt; place.passed < limit && (pt = ll_points_next(points, place));) {
        ll_sum end = ll_sum_plus(*time, pt->dur);
        if (end.high > until)
            break;
        *time = end;
        place = (ll_place){pt, place.passed + 1};
    }
    return place;
}

ll_place ll_points_place(const ll_points *points, int passed)
{
    if (passed <= 0)
        return (ll_place){NULL, passed};
    if (points->unindexed)
        return walk(points, passed, HUGE_VAL, &(ll_sum){0, 0});
    if (passed >= points->count)
        return ll_points_end(points);
    return (ll_place){ll_tree_at(points->root, passed - 1), passed};
}

ll_sum ll_points_time(const ll_points *points, ll_place place)
{
    ll_sum time = {0, 0};
    if (!place.after)
        return place.passed == 0 ? points->origin : time;
    if (points->unindexed) {
        walk(points, place.passed, HUGE_VAL, &time);
        return time;
    }
    if (place.after == points->last)
        return points->end;
    time = ll_sum_plus(points->origin, ll_tree_before(place.after).time);
    return ll_sum_plus(time, place.after->dur);
}

ll_place ll_points_find(const ll_points *points, double time, int limit)
{
    if (!points->first || limit < 1 || !(time >= points->origin.high))
        return LL_START;
    if (points->unindexed) {
        int count = ll_points_end(points).passed;
        return walk(points, (limit < count ? limit : count) - 1, time, &(ll_sum){0, 0});
    }
    ll_extent before = {0, points->origin};
    const ll_point *found = ll_tree_find(points->root, time, limit, &before);
    return found ? (ll_place){ll_tree_previous(found), before.count} : LL_START;
}

ll_point *ll_points_last(const ll_points *points)
{
    bool may_have_moved = points->relinked || (points->last && points->last->next);
    return may_have_moved ? ll_points_end(points).after : points->last;
}

void ll_points_append(ll_points *points, ll_point *pt)
{
    ll_point *last = ll_points_last(points);
    if (pt->is_owned) {
        ll_tree_append(&points->root, points->last_owned, pt);
        points->last_owned = pt;
    } else {
        points->unindexed = points->polled = true;
    }
    if (last) {
        last->next = pt;
        last->b = last->is_cut ? last->b : &pt->a;
    } else {
        points->first = pt;
    }
    points->last = pt;
    points->relinked = false;
    points->count++;
    points->end = ll_sum_plus(points->end, pt->dur);
}

void ll_points_set_dur(ll_points *points, ll_point *pt, ll_sum dur)
{
    points->end = ll_sum_plus(ll_sum_minus(points->end, pt->dur), dur);
    /* The last point is on no other's left. */
    if (pt == points->last_owned)
        pt->dur = dur;
    else
        ll_tree_set_dur(pt, dur);
}

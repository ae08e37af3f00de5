/* The index of a line's own points: a treap, in the order of the list. Each point holds the count
 * and the durations of those on its left, so a point is found by either in logarithmic time, with
 * no array to grow and no point moved. */
#ifndef LL_TREE_H
#define LL_TREE_H

#include "point.h"

/* What comes before a point. */
typedef struct {
    int count;
    ll_sum time;
} ll_extent;

ll_extent ll_tree_before(const ll_point *pt);
ll_point *ll_tree_previous(const ll_point *pt);
ll_point *ll_tree_at(ll_point *root, int index);
/* The last point among the first `limit` that starts by `time`, when the first starts at
 * before->time; or NULL. Leaves what comes before it in `before`. */
ll_point *ll_tree_find(ll_point *root, double time, int limit, ll_extent *before);

/* `pt` is a root of its own. It goes after `last`, the last point, or NULL in an empty tree. */
void ll_tree_append(ll_point **root, ll_point *last, ll_point *pt);
/* `pt` is a root of its own. It goes just before `next`. */
void ll_tree_insert(ll_point **root, ll_point *next, ll_point *pt);
void ll_tree_remove(ll_point **root, ll_point *pt);
/* Lets go of every point after `pt`, or before it, without visiting them. */
void ll_tree_trim(ll_point **root, ll_point *pt, bool after);
void ll_tree_set_dur(ll_point *pt, ll_sum dur);
/* Takes the tree apart, and gives its first point. Each one's later child is the next. */
ll_point *ll_tree_unravel(ll_point *root);

#endif

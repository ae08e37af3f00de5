#include "compiler.h"

#include "tree.h"

enum { EARLIER, LATER };

/* A hash of the address, which takes no room in the point. */
static uint64_t priority(const ll_point *pt)
{
    uint64_t x = (uint64_t)(uintptr_t)pt * UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ (x >> 32)) * UINT64_C(0xbf58476d1ce4e5b9);
    return (x ^ (x >> 29)) * UINT64_C(0x94d049bb133111eb);
}

static int side_of(const ll_point *pt)
{
    return pt->up.parent->child[LATER] == pt;
}

/* The point, and those on its left. */
static ll_extent through(const ll_point *pt)
{
    return (ll_extent){pt->on_left + 1, ll_sum_plus(pt->left_time, pt->dur)};
}

static ll_extent plus(ll_extent x, ll_extent y)
{
    return (ll_extent){x.count + y.count, ll_sum_plus(x.time, y.time)};
}

static ll_extent negated(ll_extent x)
{
    return (ll_extent){-x.count, {-x.time.high, -x.time.low}};
}

static void grow_left(ll_point *pt, ll_extent more)
{
    pt->on_left = (unsigned)(pt->on_left + more.count) & 0xffffffU;
    pt->left_time = ll_sum_plus(pt->left_time, more.time);
}

static void grow_ancestors(ll_point *pt, ll_extent more)
{
    for (; !pt->is_root; pt = pt->up.parent)
        if (side_of(pt) == EARLIER)
            grow_left(pt->up.parent, more);
}

static void attach(ll_point *parent, int side, ll_point *child)
{
    parent->child[side] = child;
    if (child) {
        child->is_root = false;
        child->up.parent = parent;
    }
}

static void crown(ll_point **root, ll_point *pt, ll_line *owner)
{
    *root = pt;
    if (pt) {
        pt->is_root = true;
        pt->up.owner = owner;
    }
}

static void take_place(ll_point **root, const ll_point *old, ll_point *pt)
{
    if (old->is_root)
        crown(root, pt, old->up.owner);
    else
        attach(old->up.parent, side_of(old), pt);
}

static void rotate_up(ll_point **root, ll_point *pt)
{
    ll_point *parent = pt->up.parent;
    int side = side_of(pt);
    if (side == EARLIER)
        grow_left(parent, negated(through(pt)));
    else
        grow_left(pt, through(parent));
    take_place(root, parent, pt);
    attach(parent, side, pt->child[!side]);
    attach(pt, !side, parent);
}

static void rise(ll_point **root, ll_point *pt)
{
    while (!pt->is_root && priority(pt) > priority(pt->up.parent))
        rotate_up(root, pt);
}

static ll_point *last_below(ll_point *pt)
{
    while (pt->child[LATER])
        pt = pt->child[LATER];
    return pt;
}

ll_extent ll_tree_before(const ll_point *pt)
{
    ll_extent before = {pt->on_left, pt->left_time};
    for (; !pt->is_root; pt = pt->up.parent)
        if (side_of(pt) == LATER)
            before = plus(before, through(pt->up.parent));
    return before;
}

ll_point *ll_tree_previous(const ll_point *pt)
{
    if (pt->child[EARLIER])
        return last_below(pt->child[EARLIER]);
    while (!pt->is_root && side_of(pt) == EARLIER)
        pt = pt->up.parent;
    return pt->is_root ? NULL : pt->up.parent;
}

ll_point *ll_tree_at(ll_point *root, int index)
{
    ll_point *pt = root;
    while (index != pt->on_left) {
        int side = index > pt->on_left;
        index -= side == LATER ? pt->on_left + 1 : 0;
        pt = pt->child[side];
    }
    return pt;
}

ll_point *ll_tree_find(ll_point *root, double time, int limit, ll_extent *before)
{
    ll_point *found = NULL;
    ll_extent passed = *before;
    for (ll_point *pt = root; pt;) {
        ll_extent start = plus(passed, (ll_extent){pt->on_left, pt->left_time});
        if (start.count >= limit || start.time.high > time) {
            pt = pt->child[EARLIER];
            continue;
        }
        found = pt;
        *before = start;
        passed = plus(start, (ll_extent){1, pt->dur});
        pt = pt->child[LATER];
    }
    return found;
}

void ll_tree_append(ll_point **root, ll_point *last, ll_point *pt)
{
    if (last)
        attach(last, LATER, pt);
    else
        *root = pt;
    rise(root, pt);
}

void ll_tree_insert(ll_point **root, ll_point *next, ll_point *pt)
{
    if (next->child[EARLIER])
        attach(last_below(next->child[EARLIER]), LATER, pt);
    else
        attach(next, EARLIER, pt);
    grow_ancestors(pt, through(pt));
    rise(root, pt);
}

void ll_tree_remove(ll_point **root, ll_point *pt)
{
    while (pt->child[EARLIER] && pt->child[LATER])
        rotate_up(root, pt->child[priority(pt->child[LATER]) > priority(pt->child[EARLIER])]);
    grow_ancestors(pt, negated((ll_extent){1, pt->dur}));
    take_place(root, pt, pt->child[pt->child[LATER] != NULL]);
}

void ll_tree_trim(ll_point **root, ll_point *pt, bool after)
{
    const int side = after ? LATER : EARLIER;
    ll_line *owner = (*root)->up.owner;
    ll_extent dropped = {pt->on_left, pt->left_time};
    ll_point *kept = NULL;
    /* On the way up, a point stays if the path reaches it from the side that goes. */
    for (int from = side; pt;) {
        ll_point *parent = pt->is_root ? NULL : pt->up.parent;
        int own_side = parent ? side_of(pt) : side;
        if (from == side) {
            if (!after)
                grow_left(pt, negated(dropped));
            attach(pt, side, kept);
            kept = pt;
        } else {
            dropped = plus(dropped, through(pt));
        }
        from = own_side;
        pt = parent;
    }
    crown(root, kept, owner);
}

void ll_tree_set_dur(ll_point *pt, ll_sum dur)
{
    grow_ancestors(pt, (ll_extent){0, ll_sum_minus(dur, pt->dur)});
    pt->dur = dur;
}

ll_point *ll_tree_unravel(ll_point *root)
{
    for (ll_point **link = &root, *pt; (pt = *link);) {
        ll_point *earlier = pt->child[EARLIER];
        if (earlier) {
            pt->child[EARLIER] = earlier->child[LATER];
            earlier->child[LATER] = pt;
            *link = earlier;
        } else {
            link = &pt->child[LATER];
        }
    }
    return root;
}

/* A feedback loop: the nodes between its start and its end, whose last sample the start
 * gives. They cannot each fill a block in turn, so they run together, in short steps. */
#ifndef LL_FEEDBACK_H
#define LL_FEEDBACK_H

#include "node/unit.h"

/* Script thread. Gives each node that is in a loop its `loop`. False if there is no memory. */
bool ll_find_loops(void *owner, ll_node *nodes, size_t count);

/* Whether every input of its loop has been computed, once this node's turn comes. */
bool ll_ends_loop(const ll_node *node);
/* Fills the block of each node in the loop, and gives the first of them. */
ll_node *ll_run_loop(ll_feedback_loop *loop, size_t n);

#endif

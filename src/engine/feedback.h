/* A feedback loop: the nodes between a "previous" node and the "feedback" node whose last sample
 * it gives. They cannot each fill a block in turn, so they run together, in short steps. */
#ifndef LL_FEEDBACK_H
#define LL_FEEDBACK_H

#include "node/unit.h"

/* The state of a "previous" node. A "feedback" node's inputs are its signal and that node. */
typedef struct {
    double last;
    bool lasts; /* the loop is not dying away */
} ll_previous;

/* Script thread. Gives each node that is in a loop its `loop`. False if there is no memory. */
bool ll_find_loops(ll_node *nodes, size_t count);
/* Frees the loop that ends at this node, if one does. */
void ll_free_loop(ll_node *node);

/* Whether every input of its loop has been computed, once this node's turn comes. */
bool ll_ends_loop(const ll_node *node);
/* Fills the block of each node in the loop, and gives the first of them. */
ll_node *ll_run_loop(ll_feedback_loop *loop, size_t n);

/* What a feedback node notes of the `n` samples that its loop has just given it. */
void ll_watch_feedback(ll_node *node, size_t n);

#endif

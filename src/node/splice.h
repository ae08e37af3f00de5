/* A splice crossfades what goes into a node's memory, as its sound takes another's place. Without
 * one, the step from the old signal to the new would come out later, when no fade hides it. */
#ifndef LL_SPLICE_H
#define LL_SPLICE_H

#include "unit.h"

typedef struct {
    double *old; /* what the old node has taken in since; with none, silence */
    size_t written, read;
    bool is_seamless; /* both began with the same sample */
} ll_strand;

struct ll_splice {
    size_t length; /* in samples */
    ll_strand strands[LL_MAX_INPUTS];
};

/* A node puts each sample of a strand through this, in order, before it remembers it. */
void ll_splice_samples(ll_node *node, int strand, double *samples, size_t n);
/* A `run` that does so for each input that the unit remembers. */
void ll_run_spliced(ll_node *node, size_t n);

static inline bool ll_is_spliced(const ll_node *node)
{
    return node->splice_in || node->splice_out;
}

/* One strand for each of these inputs. A delay has one for what it stores. */
static inline unsigned ll_strands_of(const ll_unit *unit)
{
    if (unit->splices_itself)
        return LL_INPUT(0);
    return unit->stores || unit->rings ? (LL_INPUT(unit->inputs) - 1) & ~unit->scalars : 0;
}

#endif

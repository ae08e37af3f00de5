#include "splice.h"

static void fade_in(const ll_node *node, ll_strand *strand, double *samples, size_t n)
{
    const size_t length = node->splice_in->length;
    for (size_t i = 0; i < n && strand->read < length; i++, strand->read++) {
        double old = strand->written ? strand->old[ll_least(strand->read, strand->written - 1)] : 0;
        /* Then a splice upstream has done the work, and each more would steepen it. In a loop, a
         * step comes a sample late. */
        strand->is_seamless |= strand->read == 0 && !node->loop && samples[i] == old;
        if (!strand->is_seamless)
            samples[i] = old + (samples[i] - old) * (double)strand->read / (double)length;
    }
}

static void hand_on(ll_strand *strand, size_t length, const double *samples, size_t n)
{
    for (size_t i = 0; i < n && strand->written < length; i++)
        strand->old[strand->written++] = isfinite(samples[i]) ? samples[i] : 0;
}

void ll_splice_samples(ll_node *node, int strand, double *samples, size_t n)
{
    ll_splice *in = node->splice_in;
    ll_splice *out = node->splice_out;
    if (in)
        fade_in(node, &in->strands[strand], samples, n);
    if (out)
        hand_on(&out->strands[strand], out->length, samples, n);
    bool is_last = ll_strands_of(node->unit) >> strand == 1;
    if (in && is_last && in->strands[strand].read == in->length)
        node->splice_in = NULL;
}

void ll_run_spliced(ll_node *node, size_t n)
{
    /* With room to spare, since a unit may read past `n`. */
    _Alignas(64) double spliced[LL_MAX_INPUTS][2 * LL_BLOCK];
    const double *own[LL_MAX_INPUTS];
    memcpy((void *)own, (const void *)node->in, sizeof own);
    for (int k = 0; k < node->unit->inputs; k++)
        if (ll_strands_of(node->unit) & LL_INPUT(k)) {
            node->in[k] = memcpy(spliced[k], own[k], n * sizeof **spliced);
            memset(spliced[k] + n, 0, LL_BLOCK * sizeof **spliced);
            ll_splice_samples(node, k, spliced[k], n);
        }
    node->unit->run(node, n);
    memcpy((void *)node->in, (const void *)own, sizeof own);
    if (!ll_is_spliced(node))
        node->run = node->unit->run;
}

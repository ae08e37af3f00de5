/* Finding a sound's loops, and running them.
 *
 * A loop runs a sample at a time. But where every way round it passes a delay, the delays can be
 * read before their input is known, and the loop runs for as many samples as the shortest holds.
 * No unit depends on where its block is cut, so both ways give the same bits. */
#include "feedback.h"

/* A shorter run costs more to set up than it saves. */
#define SHORTEST_RUN 4

typedef struct {
    ll_node *node;
    ll_role does;
    bool is_late;     /* it needs the sample of a loop's start with no delay between */
    bool reads_ahead; /* a delay whose input is late */
} step;

struct ll_feedback_loop {
    size_t count;
    bool has_slack; /* no loop's end is late */
    step steps[];
};

static bool is_feedback(const ll_node *node)
{
    return node->unit->role == LL_LOOP_END;
}

/* While a loop is made, each of its nodes has its place in `scratch`. */
static step *step_of(const ll_node *node)
{
    return &node->loop->steps[(size_t)node->scratch];
}

static void add_step(ll_feedback_loop *loop, ll_node *node)
{
    step *added = &loop->steps[loop->count];
    *added = (step){.node = node, .does = node->unit->role};
    added->is_late = added->does == LL_LOOP_START;
    for (int k = 0; k < (added->does == LL_LOOP_END ? 1 : node->unit->inputs); k++)
        added->is_late |= node->source[k]->loop == loop && step_of(node->source[k])->is_late;
    if (added->is_late && node->unit->delay && node->source[1]->loop != loop) {
        added->reads_ahead = true;
        added->is_late = false;
    }
    loop->has_slack &= !(added->does == LL_LOOP_END && added->is_late);
    node->loop = loop;
    node->scratch = (double)loop->count++;
}

static bool make_loop(void *owner, ll_node *first, ll_node *last)
{
    ll_feedback_loop *loop =
        ll_take(owner, sizeof *loop + (size_t)(last - first + 1) * sizeof(step));
    if (!loop)
        return false;
    *loop = (ll_feedback_loop){.has_slack = true};
    last->loop = loop;
    for (ll_node *node = first; node <= last; node++)
        if (is_feedback(node))
            node->source[1]->loop = loop;
    for (ll_node *node = first; node <= last; node++) {
        bool is_member = node->loop == loop;
        for (int k = 0; k < node->unit->inputs; k++)
            is_member |= node->source[k]->loop == loop;
        if (is_member)
            add_step(loop, node);
    }
    return true;
}

/* Loops whose stretches of the list overlap are run as one. */
bool ll_find_loops(void *owner, ll_node *nodes, size_t count)
{
    for (size_t end = count; end > 0; end--) {
        ll_node *last = &nodes[end - 1];
        if (!is_feedback(last))
            continue;
        ll_node *first = last->source[1];
        for (ll_node *node = last; node > first; node--)
            if (is_feedback(node) && node->source[1] < first)
                first = node->source[1];
        if (!make_loop(owner, first, last))
            return false;
        end = (size_t)(first - nodes) + 1;
    }
    return true;
}

bool ll_ends_loop(const ll_node *node)
{
    return node->loop->steps[node->loop->count - 1].node == node;
}

/* Runs a node on part of its block. It writes elsewhere first, since a unit may write past `n`. */
static void run_part(ll_node *node, void (*run)(ll_node *node, size_t n), size_t from, size_t n)
{
    _Alignas(64) double parts[LL_MAX_OUTPUTS][LL_BLOCK];
    double *outs[LL_MAX_OUTPUTS];
    memcpy(outs, node->outs, sizeof outs);
    for (int k = 0; k < LL_MAX_OUTPUTS; k++)
        node->outs[k] = parts[k];
    for (int k = 0; k < node->unit->inputs; k++)
        node->in[k] += from;
    run(node, n);
    for (int k = 0; k < node->unit->inputs; k++)
        node->in[k] -= from;
    memcpy(node->outs, outs, sizeof outs);
    for (int k = 0; k < LL_MAX_OUTPUTS && outs[k]; k++)
        if (n == 1)
            outs[k][from] = parts[k][0];
        else
            memcpy(outs[k] + from, parts[k], n * sizeof *parts[k]);
}

static double *last_sample_of(const ll_node *feedback)
{
    return feedback->source[1]->state;
}

static void run_sample(const ll_feedback_loop *loop, size_t i)
{
    for (const step *s = loop->steps; s < loop->steps + loop->count; s++) {
        ll_node *node = s->node;
        if (s->does == LL_PRODUCT)
            node->out[i] = node->in[0][i] * node->in[1][i];
        else if (s->does == LL_SUM)
            node->out[i] = node->in[0][i] + node->in[1][i];
        else if (s->does == LL_DIFFERENCE)
            node->out[i] = node->in[0][i] - node->in[1][i];
        else if (s->does == LL_LOOP_START)
            node->out[i] = *(double *)node->state;
        else if (s->does == LL_LOOP_END)
            node->out[i] = *last_sample_of(node) = ll_flush(node->in[0][i]);
        else if (s->does == LL_QUOTIENT)
            node->out[i] = node->in[0][i] / node->in[1][i];
        else
            run_part(node, node->run, i, 1);
    }
}

static void feed_back(ll_node *feedback, size_t from, size_t n)
{
    double *restrict out = feedback->out + from;
    double *previous = feedback->source[1]->out + from;
    for (size_t i = 0; i < n; i++)
        out[i] = ll_flush(feedback->in[0][from + i]);
    previous[0] = *last_sample_of(feedback);
    memcpy(previous + 1, out, (n - 1) * sizeof *out);
    *last_sample_of(feedback) = out[n - 1];
}

static void run_ahead(const ll_feedback_loop *loop, size_t from, size_t n)
{
    const step *const end = loop->steps + loop->count;
    for (const step *s = loop->steps; s < end; s++) {
        if (s->does == LL_LOOP_END)
            feed_back(s->node, from, n);
        else if (!s->is_late)
            run_part(s->node, s->reads_ahead ? s->node->unit->delay->read_ahead : s->node->run,
                     from, n);
    }
    for (const step *s = loop->steps; s < end; s++) {
        if (s->reads_ahead)
            s->node->unit->delay->catch_up(s->node, s->node->in[0] + from, n);
        else if (s->is_late && s->does != LL_LOOP_START)
            run_part(s->node, s->node->run, from, n);
    }
}

ll_node *ll_run_loop(ll_feedback_loop *loop, size_t n)
{
    const step *const end = loop->steps + loop->count;
    size_t slack = loop->has_slack ? n : 0;
    for (const step *s = loop->steps; s < end && slack > 0; s++) {
        size_t own = s->reads_ahead ? s->node->unit->delay->slack(s->node, n) : n;
        slack = own < slack ? own : slack;
    }
    for (size_t i = 0; slack < SHORTEST_RUN && i < n; i++)
        run_sample(loop, i);
    for (size_t from = 0; slack >= SHORTEST_RUN && from < n; from += slack)
        run_ahead(loop, from, slack < n - from ? slack : n - from);
    for (const step *s = loop->steps; s < end; s++)
        if (s->does == LL_LOOP_END)
            s->node->run(s->node, n);
    return loop->steps[0].node;
}

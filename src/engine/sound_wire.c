/* Wires a sound's nodes together, on the script thread. */
#include "engine.h"
#include "feedback.h"

#include <stdlib.h>

typedef struct {
    size_t last_reader, buffer[LL_MAX_OUTPUTS];
    size_t spare[LL_MAX_OUTPUTS]; /* entries of a stack of free buffers */
} node_plan;

static size_t *spare_at(node_plan *plan, size_t place)
{
    return &plan[place / LL_MAX_OUTPUTS].spare[place % LL_MAX_OUTPUTS];
}

/* Gives each output a buffer that no live node holds, and returns how many that takes. */
static size_t plan_buffers(const ll_graph *graph, node_plan *plan)
{
    const ll_node *const nodes = graph->nodes;
    for (size_t i = 0; i < graph->count; i++)
        for (int k = 0; k < nodes[i].unit->inputs; k++)
            plan[nodes[i].source[k] - nodes].last_reader = i;
    /* A loop's nodes run later than their place, so what they use is never handed on. */
    for (size_t i = 0; i < graph->count; i++)
        for (int k = 0; nodes[i].loop && k < nodes[i].unit->inputs; k++)
            plan[nodes[i].source[k] - nodes].last_reader = plan[i].last_reader = SIZE_MAX;
    for (int c = 0; c < graph->channels; c++)
        plan[graph->output[c] - nodes].last_reader = SIZE_MAX;

    size_t buffers = 0;
    size_t spares = 0;
    for (size_t i = 0; i < graph->count; i++) {
        for (int out = 0; out < ll_outputs_of(nodes[i].unit); out++)
            plan[i].buffer[out] = spares > 0 ? *spare_at(plan, --spares) : buffers++;
        for (int k = 0; k < nodes[i].unit->inputs; k++) {
            node_plan *input = &plan[nodes[i].source[k] - nodes];
            if (input->last_reader != i)
                continue;
            input->last_reader = SIZE_MAX;
            for (int out = 0; out < ll_outputs_of(nodes[i].source[k]->unit); out++)
                *spare_at(plan, spares++) = input->buffer[out];
        }
    }
    return buffers;
}

static void run_scalar(ll_node *node, size_t n)
{
    node->out[0] = node->out[n - 1] = node->number;
}

/* A constant is spared from filling its buffer, unless something reads the whole of it. */
static void connect(ll_node *node, const node_plan *plan, double *buffers)
{
    const ll_unit *unit = node->unit;
    for (int out = 0; out < ll_outputs_of(unit); out++)
        node->outs[out] = buffers + plan->buffer[out] * LL_BLOCK;
    node->run = unit->role == LL_CONSTANT ? run_scalar : unit->run;
    for (int k = 0; k < unit->inputs; k++) {
        node->in[k] = node->source[k]->outs[unit->role == LL_PICKS_OUTPUT ? (int)node->number : 0];
        if (node->loop || !(unit->scalars & LL_INPUT(k)))
            node->source[k]->run = node->source[k]->unit->run;
    }
}

const char *ll_sound_finish(ll_sound *sound, const size_t *outputs, int channels)
{
    ll_graph *graph = &sound->graph;
    if (graph->is_finished || channels < 1 || channels > LL_MAX_CHANNELS)
        return "a sound is finished once, with from 1 to 32 channels";
    for (int c = 0; c < channels; c++) {
        if (outputs[c] >= graph->count)
            return "an output must be a node";
        graph->output[c] = &graph->nodes[outputs[c]];
    }
    graph->channels = channels;
    node_plan *plan = ll_find_loops(sound, graph->nodes, graph->count)
                          ? calloc(graph->count, sizeof *plan)
                          : NULL;
    size_t needed = plan ? plan_buffers(graph, plan) : 0;
    double *buffers = sound->engine->scratch->channel[0];
    /* With one to spare, as the engine's have: a unit in a loop may read past its block. */
    if (needed > LL_SCRATCH_BUFFERS)
        buffers = ll_take_buffers(sound, needed + 1);
    graph->is_finished = plan && buffers;
    for (size_t i = 0; graph->is_finished && i < graph->count; i++)
        connect(&graph->nodes[i], &plan[i], buffers);
    free(plan);
    if (!graph->is_finished)
        return ll_status_text(LL_ERR_MEMORY);
    for (int c = 0; c < channels; c++)
        graph->output[c]->run = graph->output[c]->unit->run;
    ll_sound_foresee(sound, 0);
    return NULL;
}

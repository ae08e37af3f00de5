/* Wires a sound's nodes together, on the script thread. */
#include "engine.h"
#include "feedback.h"

#include <stdlib.h>

typedef struct {
    size_t last_reader, buffer;
    size_t spare; /* entry i of a stack of free buffers */
} node_plan;

/* Gives each node a buffer that no live node holds, and returns how many that takes. */
static size_t plan_buffers(const ll_sound *sound, node_plan *plan)
{
    for (size_t i = 0; i < sound->count; i++)
        for (int k = 0; k < sound->nodes[i].unit->inputs; k++)
            plan[sound->nodes[i].source[k] - sound->nodes].last_reader = i;
    /* A loop's nodes run later than their place, so what they use is never handed on. */
    for (size_t i = 0; i < sound->count; i++) {
        const ll_node *node = &sound->nodes[i];
        for (int k = 0; node->loop && k < node->unit->inputs; k++)
            plan[node->source[k] - sound->nodes].last_reader = plan[i].last_reader = SIZE_MAX;
    }
    for (int c = 0; c < sound->channels; c++)
        plan[sound->output[c] - sound->nodes].last_reader = SIZE_MAX;

    size_t buffers = 0;
    size_t spares = 0;
    for (size_t i = 0; i < sound->count; i++) {
        plan[i].buffer = spares > 0 ? plan[--spares].spare : buffers++;
        for (int k = 0; k < sound->nodes[i].unit->inputs; k++) {
            node_plan *input = &plan[sound->nodes[i].source[k] - sound->nodes];
            if (input->last_reader == i) {
                input->last_reader = SIZE_MAX;
                plan[spares++].spare = input->buffer;
            }
        }
    }
    return buffers;
}

/* Spares a constant from filling its buffer, unless something reads the whole of it. */
static void choose_scalars(ll_sound *sound)
{
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++) {
        if (ll_node_is_constant(node))
            node->run = ll_run_scalar;
        for (int k = 0; k < node->unit->inputs; k++)
            if (node->loop || !(node->unit->scalars & LL_INPUT(k)))
                node->source[k]->run = node->source[k]->unit->run;
    }
    for (int c = 0; c < sound->channels; c++)
        sound->nodes[sound->output[c] - sound->nodes].run = sound->output[c]->unit->run;
}

const char *ll_sound_finish(ll_sound *sound, const size_t *outputs, int channels)
{
    if (sound->finished_building || channels < 1 || channels > LL_MAX_CHANNELS)
        return "a sound is finished once, with from 1 to 32 channels";
    for (int c = 0; c < channels; c++) {
        if (outputs[c] >= sound->count)
            return "an output must be a node";
        sound->output[c] = &sound->nodes[outputs[c]];
    }
    sound->channels = channels;
    node_plan *plan =
        ll_find_loops(sound->nodes, sound->count) ? calloc(sound->count, sizeof *plan) : NULL;
    size_t needed = plan ? plan_buffers(sound, plan) : 0;
    double *buffers = sound->engine->scratch->channel[0];
    /* With one to spare, as the engine's have: a unit in a loop may read past its block. */
    if (needed > LL_SCRATCH_BUFFERS)
        buffers = sound->own_buffers = ll_new_buffers(needed + 1);
    sound->finished_building = plan && buffers;
    for (size_t i = 0; sound->finished_building && i < sound->count; i++) {
        ll_node *node = &sound->nodes[i];
        node->out = buffers + plan[i].buffer * LL_BLOCK;
        for (int k = 0; k < node->unit->inputs; k++)
            node->in[k] = node->source[k]->out;
    }
    free(plan);
    if (!sound->finished_building)
        return ll_status_text(LL_ERR_MEMORY);
    choose_scalars(sound);
    ll_sound_foresee(sound, 0);
    return NULL;
}

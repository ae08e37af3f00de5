/* Building sounds and buses, on the script thread. */
#include "engine.h"

#include <stdlib.h>

const ll_unit *ll_unit_named(const char *name)
{
    const ll_unit *const lists[] = {ll_formula_units, ll_line_units,    ll_oscillator_units,
                                    ll_table_units,   ll_filter_units,  ll_delay_units,
                                    ll_control_units, ll_follower_units};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        for (const ll_unit *unit = lists[i]; unit->name; unit++)
            if (strcmp(unit->name, name) == 0)
                return unit;
    return NULL;
}

static void *new_buffers(size_t count)
{
    size_t size = count * LL_BLOCK * sizeof(double);
    double *buffers = aligned_alloc(64, size);
    for (size_t i = 0; buffers && i < count * LL_BLOCK; i++)
        buffers[i] = 0;
    return buffers;
}

static void destroy_bus(void *object)
{
    free(((ll_bus *)object)->channel);
}

ll_bus *ll_bus_new(const ll_engine *engine, int channels, double value)
{
    ll_bus *bus = ll_shared_new(sizeof *bus, destroy_bus);
    if (!bus || !(bus->channel = new_buffers((size_t)channels + 1))) {
        ll_release(bus);
        return NULL;
    }
    bus->engine = engine;
    bus->channels = channels;
    bus->value = value;
    return bus;
}

static void free_node(ll_node *node)
{
    if (node->unit->free && node->state)
        node->unit->free(node);
    free(node->state);
    ll_release(node->held);
}

static void destroy_sound(void *object)
{
    ll_sound *sound = object;
    for (size_t i = 0; i < sound->count; i++)
        free_node(&sound->nodes[i]);
    free(sound->nodes);
    free(sound->own_buffers);
    ll_release(sound->bus);
    ll_release(sound->engine);
}

ll_sound *ll_sound_new(ll_engine *engine, ll_bus *bus, size_t nodes)
{
    ll_sound *sound = ll_shared_new(sizeof *sound, destroy_sound);
    if (!sound || !(sound->nodes = ll_zeroed(nodes * sizeof *sound->nodes))) {
        ll_release(sound);
        return NULL;
    }
    sound->capacity = nodes;
    sound->engine = ll_retain(engine);
    sound->bus = ll_retain(bus ? bus : engine->output);
    sound->stop = sound->end = sound->rests_from = LL_NEVER;
    return sound;
}

const char *ll_sound_add(ll_sound *sound, const ll_unit *unit, const size_t *inputs,
                         const ll_settings *settings)
{
    if (sound->finished_building || sound->count == sound->capacity)
        return "the sound has no room for another node";
    if (settings->bus && settings->bus->engine != sound->engine)
        return "the named signal belongs to another engine";
    ll_node *node = &sound->nodes[sound->count];
    *node = (ll_node){
        .run = unit->run, .number = settings->number, .sr = sound->engine->sr, .unit = unit};
    for (int i = 0; i < unit->inputs; i++) {
        if (inputs[i] >= sound->count)
            return "an input must be an earlier node";
        node->source[i] = &sound->nodes[inputs[i]];
    }
    if (unit->state_size > 0 && !(node->state = ll_zeroed(unit->state_size)))
        return ll_status_text(LL_ERR_MEMORY);
    const char *error = unit->init ? unit->init(node, settings) : NULL;
    if (error) {
        free_node(node);
        return error;
    }
    sound->reads_buses |= ll_node_bus(node) != NULL;
    sound->count++;
    return NULL;
}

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
    node_plan *plan = calloc(sound->count, sizeof *plan);
    size_t needed = plan ? plan_buffers(sound, plan) : 0;
    double *buffers = sound->engine->scratch->channel[0];
    if (needed > LL_SCRATCH_BUFFERS)
        buffers = sound->own_buffers = new_buffers(needed);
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
    ll_sound_foresee(sound, 0);
    return NULL;
}

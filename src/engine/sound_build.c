/* Building sounds and buses, on the script thread. */
#include "engine.h"
#include "feedback.h"

#include <stdlib.h>

const ll_unit *ll_unit_named(const char *name)
{
    const ll_unit *const lists[] = {ll_formula_units,  ll_line_units,     ll_oscillator_units,
                                    ll_table_units,    ll_filter_units,   ll_delay_units,
                                    ll_control_units,  ll_follower_units, ll_envelope_units,
                                    ll_feedback_units, ll_tempo_units,    ll_reverb_units};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        for (const ll_unit *unit = lists[i]; unit->name; unit++)
            if (strcmp(unit->name, name) == 0)
                return unit;
    return NULL;
}

void *ll_new_buffers(size_t count)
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
    if (!bus || !(bus->channel = ll_new_buffers((size_t)channels + 1))) {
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
    ll_free_loop(node);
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
    atomic_init(&sound->quiet_from, LL_NEVER);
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
    if (unit == &ll_feedback_units[1] && sound->nodes[inputs[1]].unit != &ll_feedback_units[0])
        return "a feedback node's second input must be its previous sample";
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

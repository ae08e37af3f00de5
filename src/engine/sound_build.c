/* Building sounds and buses, on the script thread. */
#include "engine.h"

#define BUFFER_ALIGNMENT 64

void *ll_take_buffers(void *owner, size_t count)
{
    char *memory = ll_take(owner, count * LL_BLOCK * sizeof(double) + BUFFER_ALIGNMENT);
    return memory ? memory + -(uintptr_t)memory % BUFFER_ALIGNMENT : NULL;
}

static void destroy_bus(void *object)
{
    ll_release(((ll_bus *)object)->glide);
}

ll_bus *ll_bus_new(const ll_engine *engine, int channels, double value)
{
    ll_bus *bus = ll_shared_new(engine->shared.account, sizeof *bus, destroy_bus);
    if (!bus || !(bus->channel = ll_take_buffers(bus, (size_t)channels + 1))) {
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
    ll_release(node->held);
}

static void destroy_sound(void *object)
{
    ll_sound *sound = object;
    for (EACH_NODE(node, sound))
        free_node(node);
    ll_release(sound->splices);
    ll_release(sound->heirs_splices);
    for (int k = 0; k < LL_FADERS; k++)
        ll_release(sound->strip.faders[k]);
    ll_release(sound->strip.stem);
    ll_release(sound->bus);
    ll_release(sound->engine);
}

ll_sound *ll_sound_new(ll_engine *engine, ll_bus *bus, size_t nodes)
{
    ll_sound *sound = ll_shared_new(engine->shared.account, sizeof *sound, destroy_sound);
    if (!sound || !(sound->graph.nodes = ll_take(sound, nodes * sizeof *sound->graph.nodes))) {
        ll_release(sound);
        return NULL;
    }
    sound->graph.capacity = nodes;
    sound->engine = ll_retain(engine);
    sound->bus = ll_retain(bus ? bus : engine->output);
    sound->fades.in_from = sound->fades.stop = sound->fades.end = sound->ending.rests_from =
        LL_NEVER;
    atomic_init(&sound->forecast.quiet_from, LL_NEVER);
    return sound;
}

static bool is_index(double number, int count)
{
    return number >= 0 && number < count;
}

const char *ll_sound_add(ll_sound *sound, const ll_unit *unit, const size_t *inputs,
                         const ll_settings *settings)
{
    if (sound->graph.is_finished || sound->graph.count == sound->graph.capacity)
        return "the sound has no room for another node";
    if (settings->bus && settings->bus->engine != sound->engine)
        return "the named signal belongs to another engine";
    if (unit->role == LL_READS_BUS &&
        !(settings->bus && is_index(settings->number, settings->bus->channels)))
        return "no such channel of a named signal";
    ll_node *node = &sound->graph.nodes[sound->graph.count];
    *node = (ll_node){.number = settings->number, .sr = sound->engine->sr, .unit = unit};
    for (int i = 0; i < unit->inputs; i++) {
        if (inputs[i] >= sound->graph.count)
            return "an input must be an earlier node";
        node->source[i] = &sound->graph.nodes[inputs[i]];
    }
    if (unit->role == LL_PICKS_OUTPUT &&
        !is_index(settings->number, ll_outputs_of(sound->graph.nodes[inputs[0]].unit)))
        return "its input has no such output";
    if (unit->role == LL_LOOP_END && sound->graph.nodes[inputs[1]].unit->role != LL_LOOP_START)
        return "a feedback node's second input must be its previous sample";
    if (unit->state_size > 0 && !(node->state = ll_take(sound, unit->state_size)))
        return ll_status_text(LL_ERR_MEMORY);
    ll_settings own = *settings;
    own.owner = sound;
    const char *error = unit->init ? unit->init(node, &own) : NULL;
    if (error) {
        free_node(node);
        return error;
    }
    sound->graph.reads_buses |= ll_node_bus(node) != NULL;
    sound->graph.count++;
    return NULL;
}

/* Recovery from a sound that has run away. What it fed would otherwise ring at full scale for many
 * times its own length. */
#include "engine.h"

static bool is_flooded(const ll_bus *bus, uint64_t now)
{
    return bus && bus->drains_at == now;
}

void ll_sound_drain(ll_sound *sound, uint64_t now)
{
    bool reads_flood = false;
    for (EACH_NODE(node, sound))
        reads_flood |= is_flooded(ll_node_bus(node), now);
    if (!reads_flood)
        return;
    for (EACH_NODE(node, sound)) {
        /* A loop's start comes before what floods it. */
        bool is_downstream = node->loop || is_flooded(ll_node_bus(node), now);
        for (int k = 0; k < node->unit->inputs; k++)
            is_downstream |= node->source[k]->scratch != 0;
        node->scratch = is_downstream;
        if (is_downstream && node->unit->clear)
            node->unit->clear(node);
    }
    sound->bus->drains_at = now;
}

/* One engine takes over from another, on the audio thread. */
#include "jump.h"

void ll_sound_clear(ll_sound *sound)
{
    for (EACH_NODE(node, sound))
        if (node->unit->clear)
            node->unit->clear(node);
}

/* Whether it would die away once nothing played into the sends that it reads. */
static bool is_effect(ll_sound *sound)
{
    bool reads_send = false;
    for (EACH_NODE(node, sound)) {
        const ll_bus *bus = ll_node_bus(node);
        reads_send |= bus && bus->is_send;
        node->outlook = bus && bus->is_send   ? (ll_outlook){0}
                        : node->unit->outlook ? node->unit->outlook(node, LL_EVENTUALLY)
                                              : ll_wandering(node->latest);
    }
    for (int c = 0; c < sound->graph.channels; c++)
        reads_send &= ll_dies_away(sound->graph.output[c]->outlook);
    return reads_send && !ll_sound_is_tapped(sound);
}

/* Each path to the output is faded once. What only modulates others is not. */
static bool is_crossfaded(ll_sound *sound, bool tails_ring)
{
    const ll_bus *bus = sound->bus;
    bool is_heard = bus == sound->engine->output || bus == sound->engine->master;
    return tails_ring ? (is_heard || bus->is_send) && !is_effect(sound) : is_heard;
}

static void silence(ll_sound *sound, uint64_t now)
{
    sound->fades.stop = now;
    sound->fades.is_left_out = true;
}

void ll_engine_leave(ll_engine *engine, bool tails_ring)
{
    const uint64_t now = engine->now;
    ll_queue_receive(&engine->to_audio, &engine->waiting);
    for (ll_command *command;
         (command = (ll_command *)engine->waiting.first) && command->at <= now;) {
        ll_list_pop(&engine->waiting);
        ll_engine_apply(engine, command, now);
    }
    for (EACH_SOUND(sound, engine)) {
        if (sound->forecast.end < sound->seat.rings_if_before || sound->fades.stop < now ||
            !is_crossfaded(sound, tails_ring))
            continue;
        sound->fades.stop = now;
        if (sound->fades.start == now)
            silence(sound, now);
    }
}

void ll_engine_enter(ll_engine *engine, uint64_t now, bool tails_ring)
{
    for (EACH_SOUND(sound, engine)) {
        sound->seat.reached = engine->now;
        ll_sound_move_on(sound, now);
        if (now > engine->now)
            ll_sound_foresee(sound, now);
        if (sound->seat.stays_out)
            silence(sound, now);
        else if (is_crossfaded(sound, tails_ring))
            sound->fades.in_from = now;
        else if (tails_ring && is_effect(sound))
            ll_sound_clear(sound);
    }
    engine->now = now;
}

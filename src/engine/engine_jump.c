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

static bool is_tail(const ll_sound *sound, ll_mark mark)
{
    return sound->forecast.end < mark.ends_before && sound->fades.stop == LL_NEVER;
}

static void leave(ll_engine *engine, bool tails_ring)
{
    const uint64_t now = engine->now;
    engine->has_left = true;
    for (EACH_SOUND(sound, engine)) {
        if (is_tail(sound, sound->seat.leaving) || sound->fades.stop < now ||
            !is_crossfaded(sound, tails_ring))
            continue;
        sound->fades.stop = now;
        if (sound->fades.start == now)
            silence(sound, now);
    }
}

void ll_engine_take_over(ll_engine *engine, uint64_t now, ll_engine *old, ll_handover how)
{
    bool rings[UINT8_MAX + 1] = {false};
    ll_queue_receive(&old->to_audio, &old->waiting);
    for (ll_command *command;
         (command = (ll_command *)old->waiting.first) && command->at <= old->now;) {
        ll_list_pop(&old->waiting);
        ll_engine_apply(old, command, old->now);
    }
    for (EACH_SOUND(sound, old)) {
        if (how == LL_HARD_CUT)
            silence(sound, old->now);
        rings[sound->seat.leaving.source] |= is_tail(sound, sound->seat.leaving);
    }
    const bool tails_ring = how == LL_RING_OVER || rings[0];
    leave(old, tails_ring);
    for (EACH_SOUND(sound, engine)) {
        sound->seat.reached = engine->now;
        ll_sound_move_on(sound, now);
        if (now > engine->now)
            ll_sound_foresee(sound, now);
        if (is_tail(sound, sound->seat.entering) && rings[sound->seat.entering.source])
            silence(sound, now);
        else if (how != LL_HARD_CUT && is_crossfaded(sound, tails_ring))
            sound->fades.in_from = now;
        else if (tails_ring && is_effect(sound))
            ll_sound_clear(sound);
    }
    engine->now = now;
}

/* A jump: the script is played again on another engine, unheard, which then takes over. */
#ifndef LL_JUMP_H
#define LL_JUMP_H

#include "engine.h"

// NOLINTBEGIN(bugprone-macro-parentheses): `sound` is a name to declare
#define EACH_SOUND(sound, engine)                                                                  \
    ll_sound *sound = ll_first_sound((engine)->busy);                                              \
    sound;                                                                                         \
    sound = sound->seat.next ? sound->seat.next : ll_first_sound(sound->bus->next_busy)
// NOLINTEND(bugprone-macro-parentheses)

/* On that bus, or a later busy one. */
static inline ll_sound *ll_first_sound(const ll_bus *bus)
{
    while (bus && !bus->first)
        bus = bus->next_busy;
    return bus ? bus->first : NULL;
}

/* From `seat.reached`, as over a rest. */
void ll_sound_move_on(ll_sound *sound, uint64_t to);
/* Empties its delays and filters. */
void ll_sound_clear(ll_sound *sound);
/* On the one thread that has the engine. */
void ll_engine_skim(ll_engine *engine, uint64_t to);

/* Audio thread: crossfades to an engine, from its sample `now`. Tails also ring over if anything
 * that was played by hand does. Then the old effects play on, and the new ones start empty. */
void ll_engine_take_over(ll_engine *engine, uint64_t now, ll_engine *old, bool tails_ring);

#endif

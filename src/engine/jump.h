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

/* Where tails ring over, the old engine's effects play on, and the new one's start empty. A
 * crossfade becomes that if anything that was played by hand rings. */
typedef enum { LL_HARD_CUT, LL_CROSSFADE, LL_RING_OVER } ll_handover;

/* Audio thread: an engine plays from its sample `now`, in place of the old. */
void ll_engine_take_over(ll_engine *engine, uint64_t now, ll_engine *old, ll_handover how);

#endif

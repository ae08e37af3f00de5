/* After a stall, many commands are due at once. A sound that should have begun is taken through the
 * time that it has missed, unheard, and has each of its events at that event's own time. */
#include "jump.h"

static bool is_behind(const ll_sound *sound)
{
    return sound && sound->seat.is_behind && sound->seat.playing;
}

void ll_sound_move_on(ll_sound *sound, uint64_t to)
{
    if (to <= sound->seat.reached)
        return;
    for (EACH_NODE(node, sound))
        if (ll_node_is_constant(node))
            node->latest = node->number;
    ll_sound_rest(sound, sound->seat.reached);
    ll_sound_wake(sound, to);
    sound->seat.reached = to;
}

/* One that is over by now is never heard. */
static void join(ll_sound *sound, uint64_t now)
{
    ll_sound_move_on(sound, now);
    sound->seat.is_behind = false;
    sound->fades.end = LL_NEVER;
    ll_sound_foresee(sound, now);
    sound->fades.in_from = now;
    if (sound->ending.lines_end <= now || sound->fades.stop <= now)
        sound->fades.end = now - sound->engine->end_fade;
}

void ll_engine_recover(ll_engine *engine, uint64_t now)
{
    engine->recovered_at = now;
    for (ll_command *command;
         (command = (ll_command *)engine->waiting.first) && command->at < now;) {
        ll_sound *sound = command->sound;
        atomic_fetch_add_explicit(&engine->late, 1, memory_order_relaxed);
        ll_list_pop(&engine->waiting);
        /* What takes another's place goes on from where that is now. */
        ll_sound *replaced = command->action == LL_PLAY ? ll_command_subject(command) : NULL;
        bool begins = command->action == LL_PLAY &&
                      (!replaced || !replaced->seat.playing || is_behind(replaced));
        if (is_behind(sound))
            ll_sound_move_on(sound, command->at);
        if (begins) {
            sound->seat.is_behind = true;
            sound->seat.reached = command->at;
        }
        ll_engine_apply(engine, command, begins || is_behind(sound) ? command->at : now);
    }
    for (EACH_SOUND(sound, engine))
        if (is_behind(sound))
            join(sound, now);
}

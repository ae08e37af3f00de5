/* Shares out a block's commands among the buses and sounds that they concern, on the audio thread.
 * A command that is so cued cuts only its own sound's block. */
#include "engine.h"

/* Whether every sound must stand at the command's sample when it is carried out. `joining` is the
 * most voices that the block's earlier commands can have added to any pool. */
static bool cuts_block(const ll_command *command, size_t joining, uint64_t now)
{
    if (command->action != LL_PLAY)
        return command->action == LL_TEMPO || command->action == LL_LOCATE ||
               command->action == LL_EDIT || command->action == LL_FADER;
    const ll_sound *sound = command->sound;
    const ll_sound *replaced = ll_command_subject(command);
    if (sound->bus == sound->engine->master)
        return true;
    if (replaced && (replaced == sound->forerunner || replaced->bus != sound->bus ||
                     ll_tap_takes_over(sound, replaced)))
        return true;
    return command->play.pool != 0 && ll_command_may_steal(command, joining, now);
}

static uint64_t block_end(const ll_engine *engine, uint64_t now, uint64_t end)
{
    size_t joining = 0;
    uint64_t latest = now;
    for (const ll_command *command = (ll_command *)engine->waiting.first;
         command && command->at < end; command = (ll_command *)command->link.next) {
        if (command->at < latest)
            return latest;
        if (cuts_block(command, joining, now))
            return command->at;
        latest = command->at;
        const ll_sound *sound = command->sound;
        joining += command->action == LL_PLAY
                       ? command->play.pool != 0
                       : sound && sound->voice.pool != 0 && !sound->seat.playing;
    }
    return end;
}

static void cue(ll_engine *engine, ll_command *command)
{
    ll_bus *bus = command->sound ? command->sound->bus : (ll_bus *)command->object;
    ll_engine_engage(engine, bus);
    ll_list_append(command->sound ? &bus->cues : &bus->settings, &command->link);
    ll_sound *subject = ll_command_subject(command);
    if (subject) {
        *(subject->seat.first_cue ? &subject->seat.last_cue->next_cue : &subject->seat.first_cue) =
            command;
        subject->seat.last_cue = command;
    }
}

size_t ll_engine_cue(ll_engine *engine, uint64_t now, size_t most)
{
    ll_command *command = (ll_command *)engine->waiting.first;
    if (command && command->at < now && (double)(now - command->at) > LL_STALL_SECONDS * engine->sr)
        ll_engine_recover(engine, now);
    while ((command = (ll_command *)engine->waiting.first) && command->at <= now) {
        if (command->at < now)
            atomic_fetch_add_explicit(&engine->late, 1, memory_order_relaxed);
        ll_list_pop(&engine->waiting);
        ll_engine_apply(engine, command, now);
    }
    uint64_t end = block_end(engine, now, now + most);
    while ((command = (ll_command *)engine->waiting.first) && command->at < end) {
        ll_list_pop(&engine->waiting);
        if (command->action == LL_MIDI)
            ll_engine_apply(engine, command, command->at);
        else
            cue(engine, command);
    }
    return (size_t)(end - now);
}

/* Carries out commands, on the audio thread. */
#include "engine.h"

static bool is_sounding(const ll_sound *sound, uint64_t now)
{
    return sound && sound->seat.playing && sound->fades.stop == LL_NEVER && sound->fades.end >= now;
}

/* In a stall `now` may have passed, and what has been heard cannot fade in the past. */
static void stop(ll_sound *sound, uint64_t now)
{
    if (!sound || sound->fades.stop != LL_NEVER)
        return;
    uint64_t heard = sound->seat.is_behind ? 0 : sound->engine->recovered_at;
    sound->fades.stop = now > heard ? now : heard;
}

/* The voice let go longest ago goes first, then the oldest whose key is up, then the oldest. */
static bool is_stolen_before(const ll_sound *one, const ll_sound *older)
{
    if (one->voice.released || older->voice.released)
        return one->voice.released &&
               (!older->voice.released || one->voice.released_at < older->voice.released_at);
    return one->voice.lifted && !older->voice.lifted;
}

/* Makes room in a full pool. */
static void steal_voice(const ll_sound *sound, uint64_t now)
{
    ll_sound *victim = NULL;
    for (ll_sound *one = sound->bus->first; one; one = one->seat.next)
        if (one->voice.pool == sound->voice.pool && is_sounding(one, now) &&
            (!victim || is_stolen_before(one, victim)))
            victim = one;
    stop(victim, now);
}

bool ll_command_may_steal(const ll_command *command, size_t joining, uint64_t now)
{
    size_t voices = joining;
    for (ll_sound *one = command->sound->bus->first; one; one = one->seat.next)
        voices += one->voice.pool == command->play.pool && is_sounding(one, now);
    return voices >= command->play.voices;
}

void ll_engine_engage(ll_engine *engine, ll_bus *bus)
{
    if (bus->busy)
        return;
    bus->busy = true;
    bus->next_busy = engine->busy;
    engine->busy = bus;
}

/* The command goes back when the sound leaves again. */
static void join_bus(ll_engine *engine, ll_sound *sound, ll_command *command)
{
    sound->seat.playing = true;
    sound->seat.ticket = command;
    sound->seat.next = NULL;
    ll_bus *bus = sound->bus;
    *(bus->first ? &bus->last->seat.next : &bus->first) = sound;
    bus->last = sound;
    bus->is_fed = true;
    ll_engine_engage(engine, bus);
}

void ll_engine_dismiss(ll_engine *engine, ll_sound *sound)
{
    ll_command *ticket = sound->seat.ticket;
    bool rests = sound->ending.rests_from != LL_NEVER;
    uint64_t silent_from = ll_sound_silent_from(sound);
    if (sound->seat.playing)
        ll_tap_leave(sound,
                     rests ? sound->ending.rests_from - 1 : silent_from - !sound->fades.faulty);
    sound->seat.playing = false;
    ticket->has_notice = true;
    ticket->notice = (ll_notice){
        sound->seat.id,      rests ? sound->ending.rests_from - 1 + engine->end_fade : silent_from,
        sound->fades.faulty, rests && silent_from >= LL_NEVER,
        sound->ending.due,   sound->seat.events};
    if (ticket->notice.silent_from > sound->bus->silent_from)
        sound->bus->silent_from = ticket->notice.silent_from;
    ll_list_append(&engine->done, &ticket->link);
}

/* Whether a sound is an effect on the whole output, and starts while that is sounding. */
static bool cuts_into_mix(const ll_engine *engine, const ll_sound *sound, uint64_t now)
{
    const ll_sound *oldest = engine->output->first;
    return sound->bus == engine->master && oldest && oldest->fades.start < now;
}

static void play(ll_engine *engine, ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    ll_sound *replaced = (ll_sound *)command->object;
    if (command->play.crossfades || command->play.ahead.samples > 0 ||
        command->play.ahead.beats > 0 || cuts_into_mix(engine, sound, now))
        sound->fades.in_from = now;
    sound->voice.pool = command->play.pool;
    if (command->play.pool != 0 && ll_command_may_steal(command, 0, now))
        steal_voice(sound, now);
    sound->seat.id = command->play.id;
    ll_sound_start(sound, now, command->play.ahead, replaced);
    join_bus(engine, sound, command);
}

static void let_go(ll_sound *sound, uint64_t now)
{
    if (sound->voice.released)
        return;
    sound->voice.released = true;
    sound->voice.released_at = now;
    for (EACH_NODE(node, sound))
        if (node->unit->gate)
            node->unit->gate(node, LL_RELEASE);
}

static void attach_fader(ll_command *command)
{
    ll_bus **fader = &command->sound->strip.faders[command->fader];
    ll_shared *old = (ll_shared *)*fader;
    *fader = (ll_bus *)command->object;
    command->object = old;
}

/* The old tempo rides back on the command, to be freed by the script thread. */
static void change_tempo(ll_engine *engine, ll_command *command, uint64_t now)
{
    double beat = ll_engine_beat(engine, now);
    ll_shared *old = &engine->tempo->shared;
    engine->tempo = (ll_shared_tempo *)command->object;
    command->object = old;
    engine->tempo_began = command->tempo.began;
    engine->script_beat = command->tempo.beat;
    engine->first_beat += beat - ll_engine_beat(engine, now);
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy) {
        for (ll_sound *sound = bus->first; sound; sound = sound->seat.next) {
            for (EACH_NODE(node, sound))
                if (node->unit->change_tempo)
                    node->unit->change_tempo(node, ll_engine_tempo(engine, now));
            ll_sound_foresee(sound, now);
        }
    }
}

static void locate(ll_engine *engine, double beat, uint64_t now)
{
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy)
        for (ll_sound *sound = bus->first; sound; sound = sound->seat.next)
            for (EACH_NODE(node, sound))
                if (node->unit->line)
                    node->unit->line->locate(node, ll_engine_tempo(engine, now), beat);
}

static void steer(ll_node *node, const ll_steering *how, ll_shared **object)
{
    if (node->unit->line)
        node->unit->line->steer(node, how, object);
    else if (how->move <= LL_HOLD)
        node->unit->gate(node, how->move);
}

static void take_event(ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    sound->seat.events++;
    if (!sound->seat.playing)
        return;
    if (command->action == LL_LET_GO)
        let_go(sound, now);
    else
        steer(command->steer.node, &command->steer.how, &command->object);
    ll_sound_note_input(sound);
    ll_sound_foresee(sound, now);
    if (command->action == LL_STEER && command->steer.how.move == LL_BRACE &&
        sound->fades.end == LL_NEVER)
        sound->ending.review_at = now + 1;
}

/* An event for a sound that rests, which keeps the command. */
static void wake(ll_engine *engine, ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    if (sound->fades.stop != LL_NEVER || sound->ending.due < now) {
        sound->seat.events++;
        sound->fades.end = sound->ending.rests_from;
        sound->seat.ticket = command;
        ll_engine_dismiss(engine, sound);
        return;
    }
    ll_sound_wake(sound, now);
    join_bus(engine, sound, command);
    take_event(command, now);
}

ll_sound *ll_command_subject(const ll_command *command)
{
    return command->action == LL_PLAY ? (ll_sound *)command->object : command->sound;
}

void ll_command_reach_subject(ll_command *command, uint64_t now)
{
    ll_sound *sound = ll_command_subject(command);
    if (command->has_reached_subject)
        return;
    command->has_reached_subject = true;
    if (command->action == LL_PLAY || command->action == LL_STOP) {
        command->play.crossfades = is_sounding(sound, now);
        stop(sound, now);
    } else if (command->action == LL_LIFT) {
        sound->voice.lifted = true;
    } else if (command->action == LL_MUTE) {
        ll_sound_mute(sound, command->mute.is_on, command->mute.is_sudden, now);
    } else {
        take_event(command, now);
    }
}

void ll_engine_apply(ll_engine *engine, ll_command *command, uint64_t now)
{
    switch (command->action) {
    case LL_PLAY:
        ll_command_reach_subject(command, now);
        play(engine, command, now);
        return;
    case LL_STOP:
    case LL_LIFT:
    case LL_MUTE:
        ll_command_reach_subject(command, now);
        break;
    case LL_SET:
    case LL_FADE:
        ll_bus_set((ll_bus *)command->object, command, now);
        break;
    case LL_FADER:
        attach_fader(command);
        break;
    case LL_EDIT:
        ll_line_apply(((ll_edition *)command->object)->line, &command->edit);
        break;
    case LL_TEMPO:
        change_tempo(engine, command, now);
        break;
    case LL_LOCATE:
        locate(engine, command->beat, now);
        break;
    case LL_MIDI:
        command->message.at = now;
        ll_midi_put(engine->midi, command->message);
        break;
    default:
        if (!command->has_reached_subject && command->sound->ending.rests_from != LL_NEVER) {
            wake(engine, command, now);
            return;
        }
        ll_command_reach_subject(command, now);
    }
    ll_list_append(&engine->done, &command->link);
}

/* Carries out commands, on the audio thread. */
#include "engine.h"

static bool is_sounding(const ll_sound *sound, uint64_t now)
{
    return sound && sound->playing && sound->stop == LL_NEVER && sound->end >= now;
}

static void stop(ll_sound *sound, uint64_t now)
{
    if (sound && sound->stop == LL_NEVER)
        sound->stop = now;
}

/* The voice let go longest ago goes first, then the oldest whose key is up, then the oldest. */
static bool is_stolen_before(const ll_sound *voice, const ll_sound *older)
{
    if (voice->released || older->released)
        return voice->released && (!older->released || voice->released_at < older->released_at);
    return voice->lifted && !older->lifted;
}

/* Makes room in a full pool. */
static void steal_voice(const ll_command *play, uint64_t now)
{
    size_t voices = 0;
    ll_sound *victim = NULL;
    for (ll_sound *voice = play->sound->bus->first; voice; voice = voice->next) {
        if (voice->pool != play->pool || !is_sounding(voice, now))
            continue;
        voices++;
        if (!victim || is_stolen_before(voice, victim))
            victim = voice;
    }
    if (voices >= play->voices)
        stop(victim, now);
}

bool ll_command_may_steal(const ll_command *play, size_t joining, uint64_t now)
{
    size_t voices = joining;
    for (ll_sound *voice = play->sound->bus->first; voice; voice = voice->next)
        voices += voice->pool == play->pool && is_sounding(voice, now);
    return voices >= play->voices;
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
    sound->playing = true;
    sound->ticket = &command->link;
    sound->next = NULL;
    ll_bus *bus = sound->bus;
    *(bus->first ? &bus->last->next : &bus->first) = sound;
    bus->last = sound;
    bus->is_fed = true;
    ll_engine_engage(engine, bus);
}

void ll_engine_dismiss(ll_engine *engine, ll_sound *sound)
{
    ll_command *ticket = (ll_command *)sound->ticket;
    bool rests = sound->rests_from != LL_NEVER;
    uint64_t silent_from = ll_sound_silent_from(sound);
    if (sound->playing)
        ll_tap_leave(sound, rests ? sound->rests_from - 1 : silent_from - !sound->faulty);
    sound->playing = false;
    ticket->has_notice = true;
    ticket->notice =
        (ll_notice){sound->id,     rests ? sound->rests_from - 1 + engine->end_fade : silent_from,
                    sound->faulty, rests && silent_from >= LL_NEVER,
                    sound->due,    sound->events};
    if (ticket->notice.silent_from > sound->bus->silent_from)
        sound->bus->silent_from = ticket->notice.silent_from;
    ll_list_append(&engine->done, sound->ticket);
}

/* Whether a sound is an effect on the whole output, and starts while that is sounding. */
static bool cuts_into_mix(const ll_engine *engine, const ll_sound *sound, uint64_t now)
{
    const ll_sound *oldest = engine->output->first;
    return sound->bus == engine->master && oldest && oldest->start < now;
}

static void play(ll_engine *engine, ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    ll_sound *replaced = (ll_sound *)command->object;
    if (command->crossfades || command->ahead.samples > 0 || command->ahead.beats > 0 ||
        cuts_into_mix(engine, sound, now))
        sound->fade_in_until = now + engine->swap_fade;
    if (command->pool != 0)
        steal_voice(command, now);
    sound->pool = command->pool;
    sound->id = command->id;
    ll_sound_start(sound, now, ll_engine_tempo(engine, now), command->ahead, replaced);

    join_bus(engine, sound, command);
}

static void let_go(ll_sound *sound, uint64_t now)
{
    if (sound->released)
        return;
    sound->released = true;
    sound->released_at = now;
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        if (node->unit->gate)
            node->unit->gate(node, LL_GATE_RELEASE);
}

static void set_value(const ll_engine *engine, const ll_command *command, uint64_t now)
{
    ll_bus *bus = (ll_bus *)command->object;
    bus->old_value = bus->value;
    bus->value = command->value;
    bus->fade_until = command->action == LL_FADE ? now + engine->swap_fade : 0;
}

/* What is swapped out rides back on the command, to be freed by the script thread. */
static void swap(ll_shared **held, ll_command *command)
{
    ll_shared *old = *held;
    *held = command->object;
    command->object = old;
}

static void change_tempo(ll_engine *engine, ll_command *command, uint64_t now)
{
    double beat = ll_engine_beat(engine, now);
    ll_shared *tempo = &engine->tempo->shared;
    swap(&tempo, command);
    engine->tempo = (ll_shared_tempo *)tempo;
    engine->tempo_began = command->value;
    engine->script_beat = command->beat;
    engine->first_beat += beat - ll_engine_beat(engine, now);
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy) {
        for (ll_sound *sound = bus->first; sound; sound = sound->next) {
            for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
                if (node->unit->change_tempo)
                    node->unit->change_tempo(node, ll_engine_tempo(engine, now));
            ll_sound_foresee(sound, now);
        }
    }
}

static void locate(ll_engine *engine, double beat, uint64_t now)
{
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy)
        for (ll_sound *sound = bus->first; sound; sound = sound->next)
            for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
                if (ll_node_line(node))
                    ll_node_locate(node, ll_engine_tempo(engine, now), beat);
}

static void glide(ll_line *line, ll_command *command)
{
    ll_flt target = (ll_flt)command->value;
    /* The sender cannot know whether a geometric glide will start from zero. */
    if (ll_line_glide(line, target, command->duration, &command->shape) == LL_OK ||
        ll_line_glide(line, target, command->duration, NULL) == LL_OK)
        ll_node_lend(command->node, &command->object);
}

static void steer_line(ll_command *command)
{
    ll_line *line = ll_node_line(command->node);
    if (command->action != LL_BRACE)
        ll_node_leave_grid(command->node);
    if (command->action == LL_RELEASE) {
        command->node->unit->gate(command->node, LL_GATE_RELEASE);
    } else if (command->action == LL_TRIGGER) {
        command->node->unit->gate(command->node, LL_GATE_TRIGGER);
    } else if (command->action == LL_HOLD) {
        command->node->unit->gate(command->node, LL_GATE_HOLD);
    } else if (!line) {
        return;
    } else if (command->action == LL_BRACE) {
        ll_node_brace(command->node);
    } else if (command->action == LL_GLIDE) {
        glide(line, command);
    } else if (command->action == LL_FOLLOW) {
        ll_line_follow(line, ((ll_shared_tempo *)command->object)->map, 0);
        ll_node_leave_tempo(command->node);
        swap(&command->node->held, command);
    } else if (ll_line_timescale(line, command->value) == LL_OK) {
        ll_node_leave_tempo(command->node);
    }
}

static void take_event(ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    sound->events++;
    if (!sound->playing)
        return;
    if (command->action == LL_LET_GO)
        let_go(sound, now);
    else
        steer_line(command);
    ll_sound_foresee(sound, now);
    if (command->action == LL_BRACE && sound->end == LL_NEVER)
        sound->review_at = now + 1;
}

/* An event for a sound that rests, which keeps the command. */
static void wake(ll_engine *engine, ll_command *command, uint64_t now)
{
    ll_sound *sound = command->sound;
    if (sound->stop != LL_NEVER || sound->due < now) {
        sound->events++;
        sound->end = sound->rests_from;
        sound->ticket = &command->link;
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
        command->crossfades = is_sounding(sound, now);
        stop(sound, now);
    } else if (command->action == LL_LIFT) {
        sound->lifted = true;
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
        ll_command_reach_subject(command, now);
        break;
    case LL_SET:
    case LL_FADE:
        set_value(engine, command, now);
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
        if (!command->has_reached_subject && command->sound->rests_from != LL_NEVER) {
            wake(engine, command, now);
            return;
        }
        ll_command_reach_subject(command, now);
    }
    ll_list_append(&engine->done, &command->link);
}

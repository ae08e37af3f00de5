/* Takes an engine that nobody hears through a long time, computing as little as it can. A sound is
 * moved on only when something happens to it, and has no tail. */
#include "jump.h"

#define RENDERED_AT_ONCE 4096

static bool has_moving_input(const ll_node *node)
{
    for (int i = 0; i < node->unit->inputs; i++)
        if (!ll_node_is_constant(node->source[i]))
            return true;
    return false;
}

/* Whether only computing it can tell where it will be. A loop in a sound that ends is a tail. */
static bool must_be_computed(const ll_sound *sound)
{
    for (EACH_NODE(node, sound)) {
        if (node->unit->accumulates && (!node->unit->skip || has_moving_input(node)))
            return true;
        if (node->loop && sound->forecast.end == LL_NEVER && sound->voice.pool == 0)
            return true;
    }
    return false;
}

static bool any_must_be_computed(const ll_engine *engine)
{
    for (EACH_SOUND(sound, engine))
        if (must_be_computed(sound))
            return true;
    return false;
}

/* Gives whether it is still playing. */
static bool bring_up(ll_sound *sound, uint64_t now)
{
    ll_sound_move_on(sound, now);
    ll_sound_foresee(sound, now);
    if (sound->ending.lines_end < now)
        sound->fades.end = sound->ending.lines_end;
    else if (sound->fades.stop == LL_NEVER)
        ll_sound_review(sound, now);
    return ll_sound_silent_from(sound) >= LL_NEVER && sound->ending.rests_from == LL_NEVER;
}

/* Those that are due for a review, and `subject`; or all. */
static void bring_up_sounds(ll_engine *engine, uint64_t now, const ll_sound *subject, bool is_all)
{
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy) {
        bus->last = NULL;
        for (ll_sound **link = &bus->first, *sound; (sound = *link);) {
            bool is_due = is_all || sound == subject || sound->ending.review_at <= now;
            if (is_due && !bring_up(sound, now)) {
                *link = sound->seat.next;
                ll_engine_dismiss(engine, sound);
            } else {
                bus->last = sound;
                link = &sound->seat.next;
            }
        }
    }
}

/* Stops early at a sound that must be computed. */
static void leap(ll_engine *engine, uint64_t to)
{
    for (EACH_SOUND(sound, engine))
        sound->seat.reached = engine->now;
    for (ll_command *command;
         (command = (ll_command *)engine->waiting.first) && command->at < to;) {
        ll_sound *sound = command->sound;
        const uint64_t now = command->at > engine->now ? command->at : engine->now;
        ll_list_pop(&engine->waiting);
        bring_up_sounds(engine, now, sound,
                        command->action == LL_TEMPO || command->action == LL_EDIT);
        ll_engine_apply(engine, command, now);
        if (sound)
            sound->seat.reached = now;
        if (sound && sound->seat.playing && must_be_computed(sound))
            to = now;
    }
    bring_up_sounds(engine, to, NULL, true);
    engine->now = to;
}

void ll_engine_skim(ll_engine *engine, uint64_t to)
{
    ll_queue_receive(&engine->to_audio, &engine->waiting);
    while (engine->now < to) {
        if (!any_must_be_computed(engine)) {
            leap(engine, to);
            continue;
        }
        ll_engine_render(engine, NULL, ll_least(to - engine->now, RENDERED_AT_ONCE));
        if (!any_must_be_computed(engine))
            for (EACH_SOUND(sound, engine))
                ll_sound_clear(sound);
    }
    ll_queue_send(&engine->to_script, &engine->done);
}

/* When a sound ends or rests. docs/endings.md has the design. */
#include "engine.h"
#include "feedback.h"

/* What the outputs can still give, taken together. */
typedef struct {
    double tail;
    bool is_tail_only; /* and no node needs the sound awake */
    bool stays_awake;
} prospect;

/* fmax ignores NAN, which stands for "no say". */
static double latest_input(const ll_node *node, double none)
{
    double latest = none;
    for (int i = 0; i < node->unit->inputs; i++)
        latest = fmax(latest, node->source[i]->scratch);
    return latest;
}

static double latest_output(const ll_sound *sound)
{
    double latest = NAN;
    for (int c = 0; c < sound->graph.channels; c++)
        latest = fmax(latest, sound->graph.output[c]->scratch);
    return latest;
}

static uint64_t samples_after(uint64_t now, double samples)
{
    double at = (double)now + samples;
    return at < (double)LL_NEVER ? (uint64_t)fmax(at, 0) : LL_NEVER;
}

static void look_ahead(ll_node *node, ll_horizon horizon)
{
    node->outlook =
        node->unit->outlook ? node->unit->outlook(node, horizon) : ll_wandering(node->latest);
}

static prospect sum_up(const ll_sound *sound)
{
    prospect found = {.is_tail_only = true};
    for (int c = 0; c < sound->graph.channels; c++) {
        found.tail = fmax(found.tail, sound->graph.output[c]->outlook.tail);
        found.is_tail_only &= ll_dies_away(sound->graph.output[c]->outlook);
        found.stays_awake |= sound->graph.output[c]->outlook.stays_awake;
    }
    for (EACH_NODE(node, sound))
        found.is_tail_only &= !node->needed;
    return found;
}

static void tell_loop_ends(ll_node *first, const ll_node *last, ll_loop_input news)
{
    for (ll_node *node = first; node <= last; node++) {
        if (node->unit->role != LL_LOOP_END)
            continue;
        ll_loop_input *input = node->state;
        input->is_fed |= news.is_fed;
        input->delay_seconds = news.delay_seconds;
    }
}

/* From the outlooks just found, tells each loop whether a tail outside it is still to come in. */
static void survey_loops(ll_sound *sound)
{
    ll_node *first = sound->graph.nodes;
    ll_loop_input news = {0};
    for (EACH_NODE(node, sound)) {
        if (!node->loop)
            continue;
        news.delay_seconds += node->unit->lag ? node->number : 0;
        for (int k = 0; k < node->unit->inputs; k++)
            news.is_fed |=
                node->source[k]->loop != node->loop && node->source[k]->outlook.tail > LL_SILENCE;
        if (ll_ends_loop(node)) {
            tell_loop_ends(first, node, news);
            first = node + 1;
            news = (ll_loop_input){0};
        }
    }
}

void ll_sound_note_input(ll_sound *sound)
{
    for (EACH_NODE(node, sound))
        if (node->unit->role == LL_LOOP_END)
            ((ll_loop_input *)node->state)->is_fed = true;
}

static double longest_lag(ll_sound *sound)
{
    for (EACH_NODE(node, sound))
        node->scratch = latest_input(node, 0) + (node->unit->lag ? node->unit->lag(node) : 0);
    return latest_output(sound);
}

/* Finds when the lines end, and when the sound is next worth a review. Gives whether it may rest:
 * it will fall silent, and one of its lines has ended. */
static bool plan(ll_sound *sound, uint64_t now)
{
    double next_end = INFINITY;
    bool one_has_ended = false;
    for (EACH_NODE(node, sound)) {
        double end = latest_input(node, NAN);
        if (node->unit->remaining) {
            double own = node->unit->remaining(node, end);
            one_has_ended |= own < 0;
            next_end = own >= 0 ? fmin(next_end, own) : next_end;
            end = fmax(end, own);
        }
        /* A voice that is let go does not wait for a loop. */
        node->scratch = sound->voice.released && isinf(end) ? NAN : end;
        look_ahead(node, LL_EVENTUALLY);
    }
    uint64_t end = samples_after(now, latest_output(sound));
    if (sound->voice.released && (end == LL_NEVER || end < sound->voice.released_at))
        end = sound->voice.released_at;
    bool is_on_output = sound->bus == sound->engine->master;
    end = is_on_output ? LL_NEVER : end;
    sound->ending.lines_end = end;
    if (end >= now || sound->ending.due == LL_NEVER)
        sound->ending.due = end < now ? samples_after(end, longest_lag(sound)) : LL_NEVER;

    prospect eventual = sum_up(sound);
    bool falls_silent = !is_on_output && eventual.is_tail_only && !eventual.stays_awake &&
                        (one_has_ended || isfinite(next_end));
    bool may_rest = falls_silent && one_has_ended;
    uint64_t deadline = end < now ? sound->ending.due : end;
    bool is_endless = isinf(eventual.tail) || (deadline == LL_NEVER && !falls_silent);
    atomic_store_explicit(&sound->forecast.end,
                          is_endless                        ? LL_NEVER
                          : falls_silent && end == LL_NEVER ? 0
                                                            : end,
                          memory_order_relaxed);

    /* One sample past each end, at which a driven line may still see an edge. */
    uint64_t interval = sound->engine->review_interval;
    sound->ending.review_at =
        ll_least(samples_after(now, next_end), deadline >= now ? deadline : LL_NEVER) + 1;
    if (may_rest || end < now)
        sound->ending.review_at =
            ll_least(sound->ending.review_at, now - now % interval + interval);
    return may_rest;
}

void ll_sound_foresee(ll_sound *sound, uint64_t now)
{
    if (sound->fades.end < now)
        return;
    sound->fades.end = sound->ending.due = LL_NEVER;
    plan(sound, now);
}

/* Marks the nodes that the silence rests on: those that stand between it and what still moves. */
static void find_wakers(ll_sound *sound)
{
    for (EACH_NODE(node, sound))
        node->wakes = false;
    for (int c = 0; c < sound->graph.channels; c++)
        sound->graph.output[c]->wakes = true;
    for (size_t i = sound->graph.count; i-- > 0;) {
        const ll_node *node = &sound->graph.nodes[i];
        for (int k = 0; node->wakes && k < node->unit->inputs; k++) {
            ll_outlook input = node->source[k]->outlook;
            bool is_mere_gain = node->unit->role == LL_PRODUCT && !ll_dies_away(input);
            node->source[k]->wakes |= input.wander == 0 && !is_mere_gain;
        }
    }
}

void ll_sound_rest(ll_sound *sound, uint64_t now)
{
    sound->ending.rests_from = now;
    sound->ending.rest_beat = ll_engine_beat(sound->engine, now);
    for (EACH_NODE(node, sound))
        if (node->unit->rest)
            node->unit->rest(node);
}

void ll_sound_review(ll_sound *sound, uint64_t now)
{
    bool may_rest = plan(sound, now);
    bool is_due = sound->ending.due < now;
    if (!may_rest && !is_due)
        return;
    for (EACH_NODE(node, sound))
        look_ahead(node, LL_FROM_NOW);
    survey_loops(sound);
    prospect present = sum_up(sound);
    if (present.tail > LL_SILENCE)
        return;
    if (is_due) {
        sound->fades.end = now - 1;
        sound->ending.review_at = LL_NEVER;
    } else if (present.is_tail_only && !present.stays_awake && sound->fades.stop == LL_NEVER) {
        find_wakers(sound);
        if (sound->ending.due == LL_NEVER)
            sound->ending.due = samples_after(sound->ending.lines_end, longest_lag(sound));
        ll_sound_rest(sound, now);
    }
}

/* The sample since which a bus has given only silence, or LL_NEVER. */
static uint64_t quiet_since(const ll_bus *bus)
{
    uint64_t since = bus->value == 0 ? bus->silent_from : LL_NEVER;
    if (bus->glide && bus->fade_until > since)
        since = bus->fade_until;
    for (const ll_sound *sound = bus->first; sound && since < LL_NEVER; sound = sound->seat.next) {
        uint64_t own = atomic_load_explicit(&sound->forecast.quiet_from, memory_order_relaxed);
        since = own > since ? own : since;
    }
    return since;
}

static bool will_leave_or_ring_out(const ll_sound *sound)
{
    return atomic_load(&sound->forecast.end) != LL_NEVER || sound->fades.stop != LL_NEVER ||
           (ll_sound_may_be_effect(sound) && !atomic_load(&sound->forecast.lingers));
}

static bool will_be_quiet(const ll_bus *bus)
{
    for (const ll_sound *sound = bus->first; sound; sound = sound->seat.next)
        if (!will_leave_or_ring_out(sound))
            return false;
    return bus->value == 0;
}

static bool has_fed(const ll_bus *bus)
{
    return bus && (bus->is_fed || bus == bus->engine->output);
}

static bool has_been_fed(const ll_sound *sound)
{
    for (EACH_NODE(node, sound))
        if (has_fed(ll_node_bus(node)))
            return true;
    return false;
}

/* When the last fell quiet, of the buses that have fed a sound and are quiet now; or LL_NEVER. */
static uint64_t unfed_since(const ll_sound *sound, uint64_t now)
{
    uint64_t since = LL_NEVER;
    for (EACH_NODE(node, sound)) {
        const ll_bus *bus = ll_node_bus(node);
        uint64_t own = has_fed(bus) ? quiet_since(bus) : LL_NEVER;
        if (own <= now && (since == LL_NEVER || own > since))
            since = own;
    }
    return since;
}

/* What a sound can give if nothing more is played into the buses that it reads. */
static prospect unfed_prospect(ll_sound *sound, ll_horizon horizon, uint64_t now)
{
    for (EACH_NODE(node, sound)) {
        const ll_bus *bus = ll_node_bus(node);
        if (bus && (horizon == LL_EVENTUALLY ? will_be_quiet(bus) : quiet_since(bus) <= now))
            node->outlook = (ll_outlook){0};
        else
            look_ahead(node, horizon);
    }
    return sum_up(sound);
}

/* Whether it would sound for ever, once all that can end has ended. */
static bool would_linger(ll_sound *sound, uint64_t now)
{
    if (!has_been_fed(sound))
        return true;
    prospect eventual = unfed_prospect(sound, LL_EVENTUALLY, now);
    return !eventual.is_tail_only || isinf(eventual.tail);
}

void ll_sound_check_quiet(ll_sound *sound, uint64_t now)
{
    uint64_t unfed = unfed_since(sound, now);
    uint64_t from = LL_NEVER;
    if (unfed > atomic_load(&sound->forecast.checked_at))
        ll_sound_note_input(sound);
    /* While the mix sounds, what is endless is to be found there, and not in its effect. */
    bool lingers =
        (unfed <= now || sound->bus != sound->engine->master) && would_linger(sound, now);
    if (unfed <= now) {
        prospect present = unfed_prospect(sound, LL_FROM_NOW, now);
        uint64_t before = atomic_load(&sound->forecast.quiet_from);
        survey_loops(sound);
        if (present.is_tail_only && present.tail <= LL_SILENCE)
            from = before >= unfed ? ll_least(before, now) : now;
    }
    if (sound->engine->has_left && sound->fades.stop == LL_NEVER && sound->bus->is_send &&
        (from <= now || !has_been_fed(sound)))
        sound->fades.stop = now;
    atomic_store(&sound->forecast.lingers, lingers);
    atomic_store(&sound->forecast.quiet_from, from);
    atomic_store(&sound->forecast.checked_at, now);
}

void ll_sound_wake(ll_sound *sound, uint64_t now)
{
    ll_gap gap = {now - sound->ending.rests_from,
                  ll_engine_beat(sound->engine, now) - sound->ending.rest_beat,
                  ll_engine_tempo(sound->engine, now)};
    sound->ending.rests_from = LL_NEVER;
    for (EACH_NODE(node, sound))
        if (node->unit->skip)
            node->unit->skip(node, &gap);
}

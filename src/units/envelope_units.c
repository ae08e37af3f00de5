/* An envelope whose times and sustain level are signals.
 *
 * The node's line is only a pattern: each point that has a length is a stage, and gives its shape
 * and its target. A stage is played as a glide. With three stages, the second glides from 1 to 0
 * and is scaled to end at the sustain level, where it waits for a release. */
#include "line_state.h"
#include "node/unit.h"

enum { SUSTAIN_LEVEL = 3, DRIVER, INPUTS }; /* after the time of each stage */
enum { UNDRIVEN, TRIGGERED, GATED, RESTARTED };
enum { ATTACK, DECAY, RELEASE, MOST_STAGES, SUSTAIN, HELD, FINISHED };

typedef struct {
    int stage;
    bool has_begun; /* the stage's time has been read */
    bool is_released, high;
    double seconds;      /* from the last gate to the stage's end */
    uint64_t since, end; /* in samples from the last gate */
    double level;        /* the sustain level, as it is followed */
} progress;

typedef struct {
    ll_line glider;
    progress at;
    int stages;
    ll_shape shapes[MOST_STAGES];
} envelope;

static const char *init_envelope(ll_node *node, const ll_settings *settings)
{
    envelope *e = node->state;
    if (!settings->edition)
        return "no line to take the stages from";
    node->held = ll_retain(settings->edition);
    const ll_point *pt = ll_line_point(settings->edition->line, 0);
    for (; pt && e->stages < MOST_STAGES; pt = ll_point_get_next_point(pt))
        if (ll_point_get_dur(pt) > 0)
            e->shapes[e->stages++] = ll_point_get_shape(pt);
    ll_line_init(&e->glider, (int)node->sr);
    e->at.stage = node->unit->variant == UNDRIVEN ? ATTACK : FINISHED;
    e->at.is_released = e->at.stage == FINISHED;
    return e->stages > 0 ? NULL : "an envelope needs a stage";
}

static bool sustains(const envelope *e)
{
    return e->stages == MOST_STAGES;
}

static bool is_scaled(const envelope *e)
{
    return sustains(e) && (e->at.stage == SUSTAIN || (e->at.stage == DECAY && e->at.has_begun));
}

/* Starts a stage from the present value, or from 0. */
static void enter(envelope *e, int stage, bool from_zero)
{
    double value = ll_line_peek(&e->glider);
    value = is_scaled(e) ? e->at.level + (1 - e->at.level) * value : value;
    ll_line_glide(&e->glider, from_zero ? 0 : (ll_flt)value, 0, NULL);
    e->at = (progress){.stage = stage, .is_released = e->at.is_released, .high = e->at.high};
}

static void gate_envelope(ll_node *node, ll_move gate)
{
    envelope *e = node->state;
    if (gate == LL_TRIGGER) {
        e->at.is_released = false;
        enter(e, ATTACK, false);
    } else if (gate == LL_HOLD) {
        enter(e, HELD, false);
    } else if (sustains(e) && !e->at.is_released) {
        e->at.is_released = true;
        enter(e, RELEASE, false);
    }
}

/* Passes the stages that are over, and reads the time of the one that begins. */
static void settle(ll_node *node, const double *inputs)
{
    envelope *e = node->state;
    progress *at = &e->at;
    while (at->stage < MOST_STAGES && at->since >= at->end) {
        if (at->has_begun) {
            at->has_begun = false;
            bool waits = sustains(e) && at->stage == DECAY;
            at->stage = waits ? SUSTAIN : at->stage + 1 == e->stages ? FINISHED : at->stage + 1;
            continue;
        }
        at->has_begun = true;
        at->level = isfinite(inputs[SUSTAIN_LEVEL]) ? inputs[SUSTAIN_LEVEL] : 0;
        at->seconds += fmin(fmax(inputs[at->stage], 0), LL_MAX_DURATION / node->sr);
        at->end = (uint64_t)(at->seconds * node->sr * (1 + 1e-15) + 0.5);
        ll_flt target = at->stage == ATTACK && e->stages > 1 ? 1 : 0;
        double time = (double)(at->end - at->since) / node->sr;
        if (ll_line_glide(&e->glider, target, time, &e->shapes[at->stage]) != LL_OK)
            ll_line_glide(&e->glider, target, time, NULL);
    }
}

static uint64_t samples_left(const progress *at, uint64_t most)
{
    return at->stage < MOST_STAGES && at->end - at->since < most ? at->end - at->since : most;
}

/* The level moves by at most 1 in the time of a crossfade, so that a jump does not click. */
static LL_VECTORISED(void, scale_to_level, (ll_node *node, size_t from, size_t n), (node, from, n))
{
    progress *at = &((envelope *)node->state)->at;
    double *restrict out = node->out + from;
    const double *wanted = node->in[SUSTAIN_LEVEL] + from;
    const double step = 1 / (LL_SWAP_FADE_SECONDS * node->sr);
    _Alignas(64) double levels[LL_BLOCK];
    int64_t is_fast = !(fabs(wanted[0] - at->level) <= step);
    for (size_t i = 1; i < n; i++)
        is_fast |= !(fabs(wanted[i] - wanted[i - 1]) <= step);
    for (size_t i = 0; is_fast && i < n; i++) {
        double change = wanted[i] - at->level;
        levels[i] = at->level =
            fabs(change) > step ? at->level + copysign(step, change) : wanted[i];
    }
    const double *followed = is_fast ? levels : wanted;
    for (size_t i = 0; i < n; i++)
        out[i] = followed[i] + (1 - followed[i]) * out[i];
    at->level = followed[n - 1];
}

static void render(ll_node *node, size_t from, size_t to)
{
    envelope *e = node->state;
    _Alignas(64) ll_flt samples[LL_BLOCK];
    for (size_t n; from < to; from += n) {
        settle(node, (double[]){node->in[0][from], node->in[1][from], node->in[2][from],
                                node->in[SUSTAIN_LEVEL][from]});
        n = (size_t)samples_left(&e->at, to - from);
        ll_line_render(&e->glider, samples, n);
        ll_widen(node->out + from, samples, n);
        if (is_scaled(e) && n > 0)
            scale_to_level(node, from, n);
        e->at.since += n;
    }
}

static void run_envelope(ll_node *node, size_t n)
{
    envelope *e = node->state;
    const int variant = node->unit->variant;
    size_t done = 0;
    for (size_t i = 0; variant != UNDRIVEN && i < n; i++) {
        if ((node->in[DRIVER][i] > 0) == e->at.high)
            continue;
        render(node, done, i);
        done = i;
        e->at.high = !e->at.high;
        if (e->at.high && variant == RESTARTED)
            enter(e, ATTACK, true);
        if (e->at.high || variant == GATED)
            gate_envelope(node, e->at.high ? LL_TRIGGER : LL_RELEASE);
    }
    render(node, done, n);
}

static void skip_envelope(ll_node *node, const ll_gap *gap)
{
    envelope *e = node->state;
    ll_node *const *in = node->source;
    for (uint64_t left = gap->samples, n; left > 0; left -= n) {
        settle(node,
               (double[]){in[0]->latest, in[1]->latest, in[2]->latest, in[SUSTAIN_LEVEL]->latest});
        n = samples_left(&e->at, left);
        ll_line_skip(&e->glider, n);
        e->at.since += n;
    }
}

/* Only the end of the present stage is known. */
static double own_remaining(const envelope *e)
{
    if (e->at.stage == HELD || (sustains(e) && !e->at.is_released))
        return INFINITY;
    return (double)e->at.end - (double)e->at.since;
}

static double envelope_remaining(ll_node *node, double inputs_end)
{
    (void)inputs_end;
    double driver_end = node->unit->variant == UNDRIVEN ? -1 : node->source[DRIVER]->scratch;
    if (isnan(driver_end))
        return INFINITY;
    return driver_end >= 0 ? driver_end : own_remaining(node->state);
}

static ll_outlook envelope_outlook(ll_node *node, ll_horizon horizon)
{
    const envelope *e = node->state;
    bool is_out = horizon == LL_FROM_NOW ? e->at.stage == FINISHED : isfinite(own_remaining(e));
    if (node->unit->variant != UNDRIVEN) {
        const ll_node *driver = node->source[DRIVER];
        bool has_edge = horizon == LL_FROM_NOW && (driver->outlook.centre > 0) != e->at.high;
        is_out |= horizon == LL_EVENTUALLY && driver->scratch >= 0;
        is_out &= ll_is_steady(driver->outlook) && !has_edge;
    }
    return is_out ? (ll_outlook){0} : ll_wandering(node->latest);
}

static void carry_envelope(ll_node *node, ll_node *from)
{
    envelope *e = node->state;
    envelope *old = from->state;
    if (e->stages != old->stages)
        return;
    e->at = old->at;
    ll_carry_playhead(&e->glider, &old->glider);
}

#define ENVELOPE(title, kind, count)                                                               \
    {                                                                                              \
        .name = (title), .variant = (kind), .inputs = (count), .state_size = sizeof(envelope),     \
        .run = run_envelope, .init = init_envelope, .gate = gate_envelope,                         \
        .remaining = envelope_remaining, .outlook = envelope_outlook, .skip = skip_envelope,       \
        .carry = carry_envelope, .accumulates = true                                               \
    }

const ll_unit ll_envelope_units[] = {
    ENVELOPE("envelope", UNDRIVEN, DRIVER),
    ENVELOPE("triggered envelope", TRIGGERED, INPUTS),
    ENVELOPE("gated envelope", GATED, INPUTS),
    ENVELOPE("restarted envelope", RESTARTED, INPUTS),
    {.name = NULL},
};

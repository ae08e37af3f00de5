/* A sampler that begins a pass each time its trigger rises above 0, and only then reads its start
 * and stop, which are in seconds of the wave.
 *
 * Its passage gives bounds. What plays once, or loops, begins at the start, kept between `from` and
 * `start`; and ends at the stop, kept between `stop` and `from + length`. So a loop's point can
 * either follow its input or stand still. */
#include "sampler.h"

enum { SPEED, TRIGGER, START, STOP, INPUTS };

typedef struct {
    ll_sampler sampler; /* first, for the calls that all samplers share */
    ll_passage bounds;
    double start, stop; /* as last read */
    uint64_t missed;    /* samples before it first ran */
    bool is_high;       /* the trigger's last sample */
} triggered;

static const char *init_triggered(ll_node *node, const ll_settings *settings)
{
    triggered *t = node->state;
    const double count = settings->wave ? (double)settings->wave->count : 0;
    ll_settings whole = *settings;
    whole.passage = &(ll_passage){.length = count, .stop = count};
    t->bounds = settings->passage ? *settings->passage : *whole.passage;
    const ll_node *speed = node->source[SPEED];
    const char *problem =
        ll_sampler_init(node, &whole, ll_node_is_constant(speed) ? speed->number : NAN);
    t->sampler.ended_at = 0;
    return problem;
}

/* Points that leave nothing to play give a silent pass. */
static void begin_pass(ll_node *node, double start_seconds, double stop_seconds)
{
    triggered *t = node->state;
    ll_sampler *s = &t->sampler;
    const ll_passage *bounds = &t->bounds;
    const double count = (double)s->octaves->wave->count;
    const double start = ll_limit(round(start_seconds * node->number), 0, count);
    const double stop = ll_limit(round(stop_seconds * node->number), 0, count);
    ll_passage points = {.from = ll_limit(start, bounds->from, bounds->start)};
    points.length = ll_limit(stop, bounds->stop, bounds->from + bounds->length) - points.from;
    points.start = fmin(start, count - 1);
    points.stop = fmax(stop, points.start + 1);
    points.crossfade = fmin(bounds->crossfade, points.length / 2);
    t->start = start_seconds;
    t->stop = stop_seconds;
    const bool plays =
        !isnan(start + stop) && ll_cut_init(&s->cut, &points, count, s->ratio, node->sr);
    s->ended_at = plays ? NAN : s->played;
    s->position = isnan(start + stop) ? NAN : 0;
    s->steps = 0;
    s->has_direction = false;
    ll_sampler_await_loop(s, node->sr);
}

static void run_triggered(ll_node *node, size_t n)
{
    triggered *t = node->state;
    const double *trigger = node->in[TRIGGER];
    for (size_t i = 0, next; i < n; i = next) {
        if (trigger[i] > 0 && !t->is_high)
            begin_pass(node, node->in[START][i], node->in[STOP][i]);
        if (t->missed > 0)
            ll_sampler_skip(node, &(ll_gap){.samples = t->missed});
        t->missed = 0;
        for (next = i + 1; next < n && !(trigger[next] > 0 && !(trigger[next - 1] > 0));)
            next++;
        t->is_high = trigger[next - 1] > 0;
        ll_sampler_play(&t->sampler, node->in[SPEED] + i, node->out + i, next - i);
    }
}

/* One that has never run cannot know its start, and so catches up when it does. */
static void skip_triggered(ll_node *node, const ll_gap *gap)
{
    triggered *t = node->state;
    if (t->sampler.played == 0)
        t->missed += gap->samples;
    else
        ll_sampler_skip(node, gap);
}

static void carry_triggered(ll_node *node, ll_node *from)
{
    triggered *t = node->state;
    const triggered *old = from->state;
    t->is_high = old->is_high;
    t->sampler.played = old->sampler.played;
    t->sampler.ended_at = old->sampler.ended_at;
    if (!isnan(old->sampler.ended_at))
        return;
    begin_pass(node, old->start, old->stop);
    if (isnan(t->sampler.ended_at))
        ll_sampler_carry(node, from);
}

/* A trigger that is made of lines ends with them. Any other that moves may always rise again. */
static double triggered_remaining(ll_node *node, double inputs_end)
{
    const triggered *t = node->state;
    const ll_node *trigger = node->source[TRIGGER];
    if (t->sampler.loops || (isnan(trigger->scratch) && !ll_node_is_constant(trigger)))
        return INFINITY;
    if (t->sampler.played == 0)
        return fmax(1, trigger->scratch);
    return fmax(ll_sampler_remaining(node, inputs_end), trigger->scratch);
}

static ll_outlook triggered_outlook(ll_node *node, ll_horizon horizon)
{
    const triggered *t = node->state;
    const ll_outlook trigger = node->source[TRIGGER]->outlook;
    const bool is_due = horizon == LL_FROM_NOW && trigger.centre > 0 && !t->is_high;
    return t->sampler.loops || !ll_is_steady(trigger) || is_due ? ll_wandering(node->latest)
                                                                : ll_sampler_outlook(node, horizon);
}

const ll_unit ll_triggered_sampler_units[] = {
    {.name = "triggered sampler",
     .inputs = INPUTS,
     .state_size = sizeof(triggered),
     .run = run_triggered,
     .init = init_triggered,
     .remaining = triggered_remaining,
     .outlook = triggered_outlook,
     .skip = skip_triggered,
     .accumulates = true,
     .carry = carry_triggered},
    {.name = NULL},
};

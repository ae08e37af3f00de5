/* Lines that are made as they play: the transition, and the random line. */
#include "line_state.h"
#include "unit.h"

#include <stdlib.h>

typedef struct {
    ll_line line;
    ll_shape shape;
    double last_input;
    bool started, moving;
} transition;

LL_VECTORISED void ll_widen(double *restrict out, const ll_flt *samples, size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = samples[i];
}

/* It borrows nothing of the other's, which will be freed first: neither a tempo nor a glide's
 * values. */
void ll_carry_playhead(ll_line *line, ll_line *from)
{
    const ll_tempo *tempo = line->clock.tempo;
    if (ll_line_npoints(line) != ll_line_npoints(from) || (from->clock.tempo && !tempo))
        return;
    ll_line_copy_playhead(line, from);
    line->clock.tempo = from->clock.tempo ? tempo : NULL;
    if (line->head.stage == LL_GLIDING && ll_shape_has_values(line->head.segment.shape.kind)) {
        ll_line_glide(line, (ll_flt)from->head.segment.b,
                      fmax(0, from->head.until.high - ll_clock_time(&from->clock, from->pos)),
                      NULL);
    }
}

static const char *init_transition(ll_node *node, const ll_settings *settings)
{
    if (!settings->shape)
        return "no shape to follow";
    ((transition *)node->state)->shape = *settings->shape;
    node->held = ll_retain(settings->wave);
    ll_line_init(&((transition *)node->state)->line, (int)node->sr);
    return NULL;
}

/* A jump in the input starts a glide at once. Restarting at every sample of a smooth motion would
 * go nowhere, so that is followed one whole glide at a time. */
static void run_transition(ll_node *node, size_t n)
{
    transition *t = node->state;
    ll_line *line = &t->line;
    for (size_t i = 0; i < n; i++) {
        double input = node->in[0][i];
        bool changed = input != t->last_input;
        bool was_moving = t->moving;
        bool behind = (ll_flt)input != (ll_flt)node->number && ll_line_finished(line);
        t->moving = changed && t->started;
        t->last_input = input;
        if (!t->started || (changed && !was_moving) || behind) {
            double time = t->started ? ll_limit(node->in[1][i], 0, LL_MAX_DURATION) : 0;
            if (ll_line_glide(line, (ll_flt)input, time, &t->shape) != LL_OK)
                ll_line_glide(line, (ll_flt)input, time, NULL);
            node->number = input;
            t->started = true;
        }
        node->out[i] = ll_line_step(line) + input * 0;
    }
}

static ll_outlook transition_outlook(ll_node *node, ll_horizon horizon)
{
    ll_outlook x = node->source[0]->outlook;
    ll_line *line = &((transition *)node->state)->line;
    bool has_arrived = horizon == LL_EVENTUALLY ||
                       (ll_line_finished(line) && ll_line_end_value(line) == (ll_flt)x.centre);
    if (ll_is_steady(x) && has_arrived)
        return (ll_outlook){.centre = (ll_flt)x.centre};
    if (ll_dies_away(x))
        return (ll_outlook){.tail = x.tail + fabs(node->latest) + fabs(node->number)};
    return ll_wandering(node->latest);
}

static void skip_transition(ll_node *node, const ll_gap *gap)
{
    ll_line_skip(&((transition *)node->state)->line, gap->samples);
}

static void carry_transition(ll_node *node, ll_node *from)
{
    transition *t = node->state;
    transition *old = from->state;
    ll_carry_playhead(&t->line, &old->line);
    t->last_input = old->last_input;
    t->started = old->started;
    t->moving = old->moving;
    node->number = from->number;
}

static void carry_rline(ll_node *node, ll_node *from)
{
    memcpy(node->state, from->state, ll_rline_size());
}

static const char *init_rline(ll_node *node, const ll_settings *settings)
{
    if (!(settings->number >= 0 && settings->number <= UINT32_MAX))
        return "a seed must be from 0 to 4294967295";
    node->state = malloc(ll_rline_size());
    if (!node->state)
        return ll_status_text(LL_ERR_MEMORY);
    ll_rline_init(node->state, (int)node->sr, (uint32_t)settings->number);
    return NULL;
}

static void run_rline(ll_node *node, size_t n)
{
    ll_flt in[3][LL_BLOCK];
    ll_flt samples[LL_BLOCK];
    for (size_t input = 0; input < 3; input++)
        for (size_t i = 0; i < n; i++)
            in[input][i] = (ll_flt)node->in[input][i];
    ll_rline_modulate(node->state, samples, n, in[0], in[1], in[2]);
    ll_widen(node->out, samples, n);
}

const ll_unit ll_follower_units[] = {
    {.name = "transition",
     .inputs = 2,
     .state_size = sizeof(transition),
     .run = run_transition,
     .init = init_transition,
     .outlook = transition_outlook,
     .skip = skip_transition,
     .carry = carry_transition},
    {.name = "rline", .inputs = 3, .run = run_rline, .init = init_rline, .carry = carry_rline},
    {.name = NULL},
};

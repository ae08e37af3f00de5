/* Lines as signals: played, driven by another signal, random, or following a target. */
#include "line_state.h"
#include "unit.h"

#include <math.h>
#include <stdlib.h>

enum { TRIGGERED, GATED, RESTARTED };

typedef struct {
    ll_line *line;
    ll_shared *lent; /* the values that a glide borrows */
    bool follows;    /* the engine's tempo */
    bool on_grid;    /* starts at the clock's beat, not at its own start */
    bool high;       /* the driving signal was above 0 */
    ll_tempo_now tempo;
    uint64_t tempo_position; /* the line's position at `tempo` */
} player;

typedef struct {
    player player;
    ll_shape shape;
    double last_input;
    bool started, moving;
} transition;

static const char *make_line(ll_node *node)
{
    player *p = node->state;
    p->line = malloc(ll_line_size());
    if (!p->line)
        return ll_status_text(LL_ERR_MEMORY);
    ll_line_init(p->line, (int)node->sr);
    return NULL;
}

static const char *init_player(ll_node *node, const ll_settings *settings)
{
    player *p = node->state;
    const char *error = settings->line ? make_line(node) : "no line to play";
    if (error)
        return error;
    node->held = ll_retain(settings->tempo);
    p->follows = settings->flag;
    p->on_grid = settings->number != 0;
    ll_status status = ll_line_copy(p->line, settings->line);
    return status == LL_OK ? NULL : ll_status_text(status);
}

static void free_player(ll_node *node)
{
    player *p = node->state;
    ll_line_free(p->line);
    free(p->line);
    ll_release(p->lent);
}

LL_VECTORISED static void widen(double *restrict out, const ll_flt *samples, size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = samples[i];
}

static void render(ll_node *node, size_t from, size_t to)
{
    _Alignas(64) ll_flt samples[LL_BLOCK];
    ll_line_render(((player *)node->state)->line, samples, to - from);
    widen(node->out + from, samples, to - from);
}

static void run_line(ll_node *node, size_t n)
{
    render(node, 0, n);
}

static void change_tempo(ll_node *node, ll_tempo_now tempo)
{
    player *p = node->state;
    if (!p->follows)
        return;
    p->tempo = tempo;
    p->tempo_position = ll_line_position(p->line);
    ll_line_follow(p->line, tempo.map, tempo.seconds);
}

static void start_line(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    player *p = node->state;
    uint64_t skipped = ahead.samples;
    double beats = p->on_grid ? ahead.clock_beat : ahead.beats;
    if (ll_line_marks(p->line).loop_count != 1 && (p->follows ? beats > 0 : skipped > 0)) {
        if (p->follows) {
            double began =
                ll_tempo_seconds(tempo.map, ll_tempo_beats(tempo.map, tempo.seconds) - beats);
            skipped = (uint64_t)ll_limit((tempo.seconds - began) * node->sr + 0.5, 0, 0x1p60);
            ll_line_follow(p->line, tempo.map, tempo.seconds - (double)skipped / node->sr);
        }
        if (ll_line_end_sample(p->line) > skipped) {
            ll_line_seek(p->line, skipped);
            return;
        }
    }
    change_tempo(node, tempo);
}

static double line_remaining(ll_node *node, double inputs_end)
{
    (void)inputs_end;
    ll_line *line = ((player *)node->state)->line;
    uint64_t end = ll_line_end_sample(line);
    return end == LL_NEVER ? INFINITY : (double)(int64_t)(end - ll_line_position(line));
}

static ll_outlook line_outlook(ll_node *node, ll_horizon horizon)
{
    ll_line *line = ((player *)node->state)->line;
    if (horizon == LL_FROM_NOW ? ll_line_finished(line) : ll_line_end_sample(line) != LL_NEVER)
        return (ll_outlook){.centre = ll_line_end_value(line)};
    return ll_wandering(node->latest);
}

/* The engine's tempo may be freed while the sound rests. */
static void rest_line(ll_node *node)
{
    player *p = node->state;
    if (p->follows)
        ll_line_timescale(p->line, 1);
}

static void skip_line(ll_node *node, const ll_gap *gap)
{
    player *p = node->state;
    if (p->follows)
        ll_line_timescale(p->line, (double)gap->samples / node->sr / gap->beats);
    ll_line_skip(p->line, gap->samples);
    change_tempo(node, gap->tempo);
}

/* A driven line rests, finished, until its first edge. */
static void start_driven(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)ahead;
    ll_line *line = ((player *)node->state)->line;
    const ll_point *first = ll_line_top_point(line);
    change_tempo(node, tempo);
    ll_line_glide(line, first ? ll_point_A(first) : 0, 0, NULL);
}

static double driven_remaining(ll_node *node, double inputs_end)
{
    if (isnan(inputs_end))
        return INFINITY;
    return inputs_end >= 0 ? inputs_end : line_remaining(node, inputs_end);
}

static ll_outlook driven_outlook(ll_node *node, ll_horizon horizon)
{
    const player *p = node->state;
    ll_outlook by = node->source[0]->outlook;
    if (!ll_is_steady(by) || (horizon == LL_FROM_NOW && (by.centre > 0) != p->high))
        return ll_wandering(node->latest);
    /* An edge may be to come, after which the line will play to its end. */
    if (horizon == LL_EVENTUALLY && node->source[0]->scratch >= 0)
        return (ll_outlook){.centre = ll_line_final_value(p->line)};
    return line_outlook(node, horizon);
}

static void restart(ll_node *node)
{
    player *p = node->state;
    ll_tempo_now tempo = p->tempo;
    tempo.seconds += (double)(ll_line_position(p->line) - p->tempo_position) / node->sr;
    ll_line_reset(p->line);
    change_tempo(node, tempo);
}

static void run_driven(ll_node *node, size_t n)
{
    player *p = node->state;
    size_t done = 0;
    for (size_t i = 0; i < n; i++) {
        if ((node->in[0][i] > 0) == p->high)
            continue;
        p->high = !p->high;
        render(node, done, i);
        done = i;
        if (p->high && node->unit->variant == RESTARTED)
            restart(node);
        else if (p->high)
            ll_line_trigger(p->line);
        else if (node->unit->variant == GATED)
            ll_line_release(p->line);
    }
    render(node, done, n);
}

static const char *init_transition(ll_node *node, const ll_settings *settings)
{
    if (!settings->shape)
        return "no shape to follow";
    ((transition *)node->state)->shape = *settings->shape;
    node->held = ll_retain(settings->wave);
    return make_line(node);
}

/* A jump in the input starts a glide at once. Restarting at every sample of a smooth motion would
 * go nowhere, so that is followed one whole glide at a time. */
static void run_transition(ll_node *node, size_t n)
{
    transition *t = node->state;
    ll_line *line = t->player.line;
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
    ll_line *line = ((player *)node->state)->line;
    bool has_arrived = horizon == LL_EVENTUALLY ||
                       (ll_line_finished(line) && ll_line_end_value(line) == (ll_flt)x.centre);
    if (ll_is_steady(x) && has_arrived)
        return (ll_outlook){.centre = (ll_flt)x.centre};
    if (ll_dies_away(x))
        return (ll_outlook){.tail = x.tail + fabs(node->latest) + fabs(node->number)};
    return ll_wandering(node->latest);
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
    widen(node->out, samples, n);
}

#define PLAYER                                                                                     \
    .state_size = sizeof(player), .init = init_player, .free = free_player,                        \
    .change_tempo = change_tempo, .rest = rest_line, .skip = skip_line
#define DRIVEN                                                                                     \
    PLAYER, .inputs = 1, .start = start_driven, .remaining = driven_remaining,                     \
            .outlook = driven_outlook

const ll_unit ll_line_units[] = {
    {.name = "line",
     PLAYER,
     .run = run_line,
     .start = start_line,
     .remaining = line_remaining,
     .outlook = line_outlook},
    {.name = "triggered", DRIVEN, .run = run_driven, .variant = TRIGGERED},
    {.name = "gated", DRIVEN, .run = run_driven, .variant = GATED},
    {.name = "restarted", DRIVEN, .run = run_driven, .variant = RESTARTED},
    {.name = "transition",
     .inputs = 2,
     .state_size = sizeof(transition),
     .run = run_transition,
     .init = init_transition,
     .free = free_player,
     .outlook = transition_outlook,
     .skip = skip_line},
    {.name = "rline", .inputs = 3, .run = run_rline, .init = init_rline},
    {.name = NULL},
};

ll_line *ll_node_line(const ll_node *node)
{
    return node->unit->init == init_player ? ((player *)node->state)->line : NULL;
}

void ll_node_lend(ll_node *node, ll_shared **values)
{
    player *p = node->state;
    ll_shared *returned = p->lent;
    p->lent = *values;
    *values = returned;
}

void ll_node_leave_tempo(ll_node *node)
{
    ((player *)node->state)->follows = false;
}

/* Lines that are made as they play: the transition, and the random line. */
#include "line_state.h"
#include "node/unit.h"

typedef struct {
    ll_line line;
    ll_shape shape;
    double last_input;
    bool started, moving;
} transition;

static const char *init_transition(ll_node *node, const ll_settings *settings)
{
    if (!settings->shape)
        return "no shape to follow";
    ((transition *)node->state)->shape = *settings->shape;
    node->held = ll_retain(settings->wave);
    ll_line_init(&((transition *)node->state)->line, (int)node->sr);
    return NULL;
}

/* Adding 0 times the input passes on its NaN. */
static LL_VECTORISED(void, widen_beside, (double *restrict out, const ll_flt *samples,
                     const double *input, size_t n), (out, samples, input, n))
{
    for (size_t i = 0; i < n; i++)
        out[i] = samples[i] + input[i] * 0;
}

/* Whether an input is the same throughout the block. */
static bool is_level(const ll_node *node, int input, size_t n)
{
    const double *in = node->in[input];
    return ll_node_is_constant(node->source[input]) ||
           (in[0] == in[n - 1] && ll_has_one_value(in, n));
}

/* A jump in the input starts a glide at once. Restarting at every sample of a smooth motion would
 * go nowhere, so that is followed one whole glide at a time. */
static void follow_input(ll_node *node, size_t i)
{
    transition *t = node->state;
    ll_line *line = &t->line;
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
}

static inline int64_t is_jump(const double *at)
{
    return (int64_t)(at[0] != at[-1]) & (int64_t)(at[-1] == at[-2]);
}

/* The first of in[from..n) that changes after standing still, or n. `from` is 2 or more. */
static LL_VECTORISED(size_t, find_jump, (const double *in, size_t from, size_t n), (in, from, n))
{
    enum { NEARBY = 6 };
    /* Where jumps are many, the next is found before the whole block has been searched. */
    for (size_t near = from + NEARBY; from < near && from < n; from++)
        if (is_jump(in + from))
            return from;
    int64_t first = (int64_t)n;
    for (int64_t i = (int64_t)from; i < (int64_t)n; i++) {
        int64_t at = is_jump(in + i) ? i : (int64_t)n;
        first = at < first ? at : first;
    }
    return (size_t)first;
}

/* The next sample after `i` at which a glide could start, or n. */
static size_t next_glide(ll_node *node, size_t i, size_t n, bool level)
{
    transition *t = node->state;
    const double *in = node->in[0];
    ll_flt target = (ll_flt)node->number;
    if (i + 1 == n || (level && (ll_flt)in[i] == target))
        return n;
    if (in[i + 1] != in[i] && !t->moving)
        return i + 1;
    uint64_t end = ll_line_end_sample(&t->line);
    uint64_t left = end > t->line.pos ? end - t->line.pos : 1;
    size_t next = left < n - i ? i + (size_t)left : n;
    while (next < n && (ll_flt)in[next] == target)
        next++;
    return level ? next : find_jump(in, i + 2, next);
}

static void run_transition(ll_node *node, size_t n)
{
    transition *t = node->state;
    const double *in = node->in[0];
    _Alignas(64) ll_flt samples[LL_BLOCK];
    bool level = is_level(node, 0, n);
    for (size_t i = 0, next; i < n; i = next) {
        follow_input(node, i);
        next = next_glide(node, i, n, level);
        ll_line_render(&t->line, samples + i, next - i);
        if (next - i > 1) {
            t->last_input = in[next - 1];
            t->moving = in[next - 1] != in[next - 2];
        }
    }
    widen_beside(node->out, samples, in, n);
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
    node->state = ll_take(settings->owner, ll_rline_size());
    if (!node->state)
        return ll_status_text(LL_ERR_MEMORY);
    ll_rline_init(node->state, (int)node->sr, (uint32_t)settings->number);
    return NULL;
}

static LL_VECTORISED(void, narrow, (ll_flt *restrict out, const ll_node *node, int input, size_t n),
                     (out, node, input, n))
{
    const double *samples = node->in[input];
    if (ll_node_is_constant(node->source[input])) {
        for (size_t i = 0; i < n; i++)
            out[i] = (ll_flt)samples[0];
    } else {
        for (size_t i = 0; i < n; i++)
            out[i] = (ll_flt)samples[i];
    }
}

static void run_rline(ll_node *node, size_t n)
{
    enum { MIN, MAX, RATE, INPUTS };
    _Alignas(64) ll_flt samples[LL_BLOCK];
    const double *const *in = node->in;
    ll_status first =
        ll_rline_set(node->state, (ll_flt)in[MIN][0], (ll_flt)in[MAX][0], (ll_flt)in[RATE][0]);
    bool keeps_rate = first == LL_OK && is_level(node, RATE, n);
    bool keeps_range = first == LL_OK && is_level(node, MIN, n) && is_level(node, MAX, n);
    _Alignas(64) ll_flt narrowed[INPUTS][LL_BLOCK];
    const ll_flt *moving[INPUTS] = {NULL};
    for (int input = 0; input < INPUTS; input++) {
        if (input == RATE ? keeps_rate : keeps_range)
            continue;
        narrow(narrowed[input], node, input, n);
        moving[input] = narrowed[input];
    }
    ll_rline_modulate(node->state, samples, n, moving[MIN], moving[MAX], moving[RATE]);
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
    {.name = "rline",
     .accumulates = true,
     .inputs = 3,
     .scalars = LL_INPUT(0) | LL_INPUT(1) | LL_INPUT(2),
     .run = run_rline,
     .init = init_rline,
     .carry = carry_rline},
    {.name = NULL},
};

/* The two ends of a feedback loop, and when its tail is out.
 *
 * The loop's outlook is found as if it had fallen silent, but for what its memories hold. Nothing
 * says whether a user's loop will lose that, so it is watched: one that does not is no tail. */
#include "node/unit.h"

/* A resonant loop can swing to more than any of its memories holds at one moment. */
#define SWING 16
#define LEAST_LOSS 0.001
/* Reviews that are further apart than this have had a note between them. */
#define LONGEST_GAP_SECONDS 0.1

typedef struct {
    double last;
    bool lasts; /* the loop is not dying away */
} ll_previous;

typedef struct {
    uint64_t count;                /* of samples */
    uint64_t reviewed, watch_ends; /* as counts */
    double peak, earlier_peak;     /* in this watch, and the last */
} watch;

/* Only for a node that no loop feeds. */
static void run_previous(ll_node *node, size_t n)
{
    memset(node->out, 0, n * sizeof *node->out);
}

static ll_outlook previous_outlook(ll_node *node, ll_horizon horizon)
{
    const ll_previous *p = node->state;
    return (ll_outlook){.tail = horizon == LL_FROM_NOW && !p->lasts ? fabs(p->last) : 0};
}

static LL_VECTORISED_RUN(watch_feedback)
{
    watch *w = node->state;
    int64_t peak = (int64_t)ll_bits_of(w->peak);
    for (size_t i = 0; i < n; i++) {
        int64_t size = (int64_t)ll_bits_of(fabs(node->out[i]));
        peak = size > peak ? size : peak;
    }
    w->peak = ll_from_bits((uint64_t)peak);
    w->count += n;
}

/* Long enough for anything in the loop to come round. */
static uint64_t watch_length(const ll_node *node)
{
    double seconds = 1;
    for (const ll_node *member = node->source[1]; member < node; member++)
        seconds += member->loop && member->unit->lag ? member->number : 0;
    return (uint64_t)(seconds * node->sr);
}

static void judge(ll_node *node, ll_previous *p)
{
    watch *w = node->state;
    bool begins =
        w->watch_ends == 0 || (double)(w->count - w->reviewed) > LONGEST_GAP_SECONDS * node->sr + 2;
    w->reviewed = w->count;
    if (!begins && w->count < w->watch_ends)
        return;
    p->lasts = !begins && w->peak > 0 && w->peak >= w->earlier_peak * (1 - LEAST_LOSS);
    w->earlier_peak = begins ? INFINITY : w->peak;
    w->peak = 0;
    w->watch_ends = w->count + watch_length(node);
}

static ll_outlook feedback_outlook(ll_node *node, ll_horizon horizon)
{
    ll_previous *p = node->source[1]->state;
    ll_outlook x = node->source[0]->outlook;
    if (horizon == LL_EVENTUALLY)
        return ll_dies_away(x) ? x : ll_wandering(node->latest);
    if (ll_dies_away(x))
        judge(node, p);
    else
        p->lasts = true;
    if (p->lasts)
        return ll_wandering(node->latest);
    return (ll_outlook){.tail = SWING * fmax(x.tail, fabs(p->last))};
}

const ll_unit ll_feedback_units[] = {
    {.name = "previous",
     .role = LL_LOOP_START,
     .state_size = sizeof(ll_previous),
     .run = run_previous,
     .outlook = previous_outlook,
     .carry = ll_carry_state},
    {.name = "feedback",
     .inputs = 2,
     .role = LL_LOOP_END,
     .state_size = sizeof(watch),
     .run = watch_feedback,
     .outlook = feedback_outlook},
    {.name = NULL},
};

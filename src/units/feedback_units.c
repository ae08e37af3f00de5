/* The two ends of a feedback loop, and when its tail is out.
 *
 * The loop's outlook is found as if it had fallen silent, but for what its memories hold. Nothing
 * says whether a user's loop will lose that, so it is watched, once all its input has arrived: one
 * that does not is no tail. */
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
    ll_loop_input input;
    uint64_t count;            /* of samples */
    uint64_t reviewed, began;  /* as counts */
    double peak, earlier_peak; /* in this watch, and the last */
    double growth;             /* of the last watch's peak over the one before */
    double crest;              /* from which the peak last fell; 0 while it builds */
    int watches;               /* that have ended since it was fed */
    bool has_failed;           /* it was watched, and did not die away */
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

static bool is_below(double level, double other)
{
    return level < other * (1 - LEAST_LOSS);
}

static bool is_level(double growth)
{
    return !is_below(growth, 1) && !is_below(1, growth);
}

/* A loop may rise and still die away: at first, while its rise slows, and later as its tones beat,
 * while each swell is lower than the last. */
static bool shows_no_loss(const watch *w, double growth)
{
    if (w->watches == 0 || w->peak == 0 || is_below(growth, 1))
        return false;
    if (w->has_failed || (is_level(growth) && is_level(w->growth)))
        return true;
    return w->crest > 0 ? !is_below(w->peak, w->crest) : !is_below(growth, w->growth);
}

static void judge(watch *w)
{
    double growth = w->earlier_peak > 0 ? w->peak / w->earlier_peak : INFINITY;
    w->has_failed = shows_no_loss(w, growth);
    if (w->watches > 0 && is_below(growth, 1) && (w->crest == 0 || !is_below(w->growth, 1)))
        w->crest = w->earlier_peak;
    w->growth = growth;
    w->watches++;
}

/* A watch is long enough for anything in the loop to come round. */
static void keep_watch(watch *w, double sr)
{
    bool begins = w->input.is_fed || w->reviewed == 0 ||
                  (double)(w->count - w->reviewed) > LONGEST_GAP_SECONDS * sr + 2;
    w->reviewed = w->count;
    if (begins)
        *w = (watch){.input.delay_seconds = w->input.delay_seconds,
                     .count = w->count,
                     .reviewed = w->count,
                     .peak = w->peak};
    else if ((double)(w->count - w->began) >= (1 + w->input.delay_seconds) * sr)
        judge(w);
    else
        return;
    w->earlier_peak = w->peak;
    w->peak = 0;
    w->began = w->count;
}

/* A loop that has been seen to fall shows how far it swings. */
static double swing_of(const watch *w, double held)
{
    if (w->watches < 2 || !is_below(w->growth, 1))
        return SWING * held;
    return ll_limit(fmax(w->peak, w->earlier_peak * w->growth), held, SWING * held);
}

static ll_outlook feedback_outlook(ll_node *node, ll_horizon horizon)
{
    watch *w = node->state;
    ll_previous *p = node->source[1]->state;
    ll_outlook x = node->source[0]->outlook;
    if (horizon == LL_EVENTUALLY)
        return ll_dies_away(x) && (w->input.is_fed || !w->has_failed) ? x
                                                                      : ll_wandering(node->latest);
    if (ll_dies_away(x))
        keep_watch(w, node->sr);
    else
        w->input.is_fed = true;
    p->lasts = w->has_failed || !ll_dies_away(x);
    if (p->lasts)
        return ll_wandering(node->latest);
    return (ll_outlook){.tail = swing_of(w, fmax(x.tail, fabs(p->last)))};
}

const ll_unit ll_feedback_units[] = {
    {.name = "previous",
     .role = LL_LOOP_START,
     .state_size = sizeof(ll_previous),
     .run = run_previous,
     .outlook = previous_outlook,
     .clear = ll_clear_state,
     .carry = ll_carry_state},
    {.name = "feedback",
     .inputs = 2,
     .role = LL_LOOP_END,
     .state_size = sizeof(watch),
     .run = watch_feedback,
     .outlook = feedback_outlook},
    {.name = NULL},
};

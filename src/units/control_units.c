/* Units that reach outside their sound: reading a bus, defining one, and a window for the script to
 * read. */
#include "node/unit.h"

#include <stdatomic.h>

typedef struct {
    _Atomic float *samples;
    size_t length;
    _Atomic size_t oldest;
    size_t quiet_for; /* samples */
} window;

static const char *init_bus(ll_node *node, const ll_settings *settings)
{
    node->held = ll_retain(settings->bus);
    return NULL;
}

static double definition_remaining(ll_node *node, double inputs_end)
{
    (void)node;
    (void)inputs_end;
    return INFINITY;
}

/* Unlike what is kept, it rings out for those that read it. */
static ll_outlook definition_outlook(ll_node *node, ll_horizon horizon)
{
    (void)horizon;
    ll_outlook x = node->source[0]->outlook;
    x.stays_awake = true;
    return x;
}

static const char *init_window(ll_node *node, const ll_settings *settings)
{
    window *w = node->state;
    if (!(settings->number > 0 && settings->number <= LL_MAX_WINDOW_SECONDS))
        return "a window must be more than 0 and at most 10 seconds";
    w->length = (size_t)ll_limit(settings->number * node->sr + 0.5, 1, 1e9);
    w->samples = ll_take(settings->owner, w->length * sizeof *w->samples);
    return w->samples ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static void run_window(ll_node *node, size_t n)
{
    window *w = node->state;
    size_t at = atomic_load_explicit(&w->oldest, memory_order_relaxed);
    for (size_t i = 0; i < n; i++) {
        node->out[i] = node->in[0][i];
        atomic_store_explicit(&w->samples[at], (float)node->in[0][i], memory_order_relaxed);
        w->quiet_for = fabs(node->in[0][i]) <= LL_SILENCE ? w->quiet_for + 1 : 0;
        at = at + 1 < w->length ? at + 1 : 0;
    }
    atomic_store_explicit(&w->oldest, at, memory_order_release);
}

/* The script can read what the sound does not play. */
static ll_outlook window_outlook(ll_node *node, ll_horizon horizon)
{
    const window *w = node->state;
    ll_outlook x = node->source[0]->outlook;
    node->needed = !ll_dies_away(x) || (horizon == LL_FROM_NOW && w->quiet_for < w->length);
    return x;
}

/* Oldest sample first. */
static size_t read_window(const ll_node *node, float *out)
{
    window *w = node->state;
    size_t oldest = atomic_load_explicit(&w->oldest, memory_order_acquire);
    for (size_t i = 0; out && i < w->length; i++)
        out[i] = atomic_load_explicit(&w->samples[(oldest + i) % w->length], memory_order_relaxed);
    return w->length;
}

const ll_unit ll_control_units[] = {
    {.name = "bus", .role = LL_READS_BUS, .run = ll_pass_on, .init = init_bus},
    {.name = "definition",
     .inputs = 1,
     .run = ll_pass_on,
     .remaining = definition_remaining,
     .outlook = definition_outlook},
    {.name = "window",
     .inputs = 1,
     .stores = true,
     .state_size = sizeof(window),
     .run = run_window,
     .init = init_window,
     .outlook = window_outlook,
     .read = read_window},
    {.name = NULL},
};

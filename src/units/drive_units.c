/* tanh at four times the rate, so that its harmonics can be filtered out before they alias.
 *
 * Both filters are windowed sincs, split into a phase for each of the four samples. So each
 * phase is a signal at the plain rate, and every loop runs along a block. */
#include "node/estimates.h"

#define PHASES 4
#define UP_TAPS 24
#define DOWN_TAPS 40
#define DELAY ((UP_TAPS + DOWN_TAPS) / 2.0 - 1)
/* In cycles a sample. The way down is closed by about half the rate. */
#define UP_CUTOFF 0.5
#define DOWN_CUTOFF 0.46
/* A phase's taps, without their signs, add up to less than this many times its gain. */
#define OVERSHOOT 2.5

typedef struct {
    double input[UP_TAPS - 1], clipped[PHASES][DOWN_TAPS - 1];
} history;

typedef struct {
    history past;
    double up[PHASES][UP_TAPS], down[PHASES][DOWN_TAPS];
} drive;

/* A low-pass whose peak is at tap `centre`. The window is the exponential kin of Kaiser's. */
static void design(double *taps, int count, double centre, double cutoff, double gain)
{
    double sum = 0;
    for (int j = 0; j < count; j++) {
        const double angle = LL_TAU * cutoff * (j - centre);
        const double edge = 2 * (j - centre) / count;
        const double window = fabs(edge) < 1 ? exp(7 * sqrt(1 - edge * edge)) : 0;
        taps[j] = window * (angle == 0 ? 1 : sin(angle) / angle);
        sum += taps[j];
    }
    for (int j = 0; j < count; j++)
        taps[j] *= gain / sum;
}

static const char *init_drive(ll_node *node, const ll_settings *settings)
{
    (void)settings;
    drive *d = node->state;
    for (int p = 0; p < PHASES; p++) {
        const double later = (double)p / PHASES;
        design(d->up[p], UP_TAPS, UP_TAPS / 2.0 - 1 + later, UP_CUTOFF, 1);
        design(d->down[p], DOWN_TAPS, DOWN_TAPS / 2.0 - later, DOWN_CUTOFF, 1.0 / PHASES);
    }
    return NULL;
}

/* Eight taps to a pass, which the compiler unrolls and keeps in registers. */
LL_INLINE void add_filtered(double *restrict to, const double *restrict from,
                            const double *restrict taps, size_t count, size_t n)
{
    for (size_t first = 0; first < count; first += 8)
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < 8; j++)
                to[i] += taps[first + j] * from[i + first + j];
}

static LL_VECTORISED_RUN(run_drive)
{
    drive *d = node->state;
    _Alignas(64) double input[UP_TAPS - 1 + LL_BLOCK];
    _Alignas(64) double clipped[DOWN_TAPS - 1 + LL_BLOCK];
    _Alignas(64) double raised[LL_BLOCK];
    memcpy(input, d->past.input, sizeof d->past.input);
    for (size_t i = 0; i < n; i++)
        input[UP_TAPS - 1 + i] = ll_flush(ll_limit(node->in[0][i], -1e30, 1e30));
    memcpy(d->past.input, input + n, sizeof d->past.input);
    memset(node->out, 0, n * sizeof *node->out);
    for (int p = 0; p < PHASES; p++) {
        memset(raised, 0, n * sizeof *raised);
        add_filtered(raised, input, d->up[p], UP_TAPS, n);
        for (size_t i = 0; i < n; i++)
            raised[i] = ll_tanh_numerator(raised[i]);
        memcpy(clipped, d->past.clipped[p], sizeof d->past.clipped[p]);
        for (size_t i = 0; i < n; i++)
            clipped[DOWN_TAPS - 1 + i] = raised[i] / (raised[i] + 2);
        memcpy(d->past.clipped[p], clipped + n, sizeof d->past.clipped[p]);
        add_filtered(node->out, clipped, d->down[p], DOWN_TAPS, n);
    }
}

static double furthest_from(double centre, const double *samples, int count)
{
    double furthest = 0;
    for (int i = 0; i < count; i++)
        furthest = fmax(furthest, fabs(samples[i] - centre));
    return furthest;
}

/* tanh widens no distance, so only the filters can. */
static ll_outlook drive_outlook(ll_node *node, ll_horizon horizon)
{
    const history *past = &((const drive *)node->state)->past;
    const ll_outlook x = node->source[0]->outlook;
    const double centre = tanh(x.centre);
    double tail = OVERSHOOT * x.tail;
    if (horizon == LL_FROM_NOW && x.wander == 0) {
        tail = fmax(tail, OVERSHOOT * furthest_from(x.centre, past->input, UP_TAPS - 1));
        for (int p = 0; p < PHASES; p++)
            tail = fmax(tail, furthest_from(centre, past->clipped[p], DOWN_TAPS - 1));
    }
    return (ll_outlook){.centre = centre,
                        .tail = OVERSHOOT * tail,
                        .wander = OVERSHOOT * fmin(OVERSHOOT * x.wander, 2)};
}

static double drive_lag(const ll_node *node)
{
    (void)node;
    return DELAY;
}

static void clear_drive(ll_node *node)
{
    memset(&((drive *)node->state)->past, 0, sizeof(history));
}

const ll_unit ll_drive_units[] = {
    {.name = "drive",
     .inputs = 1,
     .rings = true,
     .state_size = sizeof(drive),
     .run = run_drive,
     .init = init_drive,
     .lag = drive_lag,
     .outlook = drive_outlook,
     .carry = ll_carry_state,
     .clear = clear_drive},
    {.name = NULL},
};

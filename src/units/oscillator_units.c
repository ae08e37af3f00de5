/* The phasor, the waves that shape a phase, and noise. A phase is counted in cycles. */
#include "phase.h"

#include <math.h>

/* As find_phases, for the node's frequency. */
LL_INLINE bool find_own_phases(ll_node *node, uint64_t *phases, size_t n)
{
    uint64_t *next = node->state;
    if (!ll_node_is_constant(node->source[0]))
        return find_phases(next, node->in[0], node->sr, phases, n);
    const uint64_t step = to_fraction(node->in[0][0] * (1 / node->sr));
    uint64_t phase = *next;
    for (size_t i = 0; i < n; i++, phase += step)
        phases[i] = phase;
    *next = phase;
    return isfinite(node->in[0][0]);
}

static LL_VECTORISED_RUN(run_phasor)
{
    double *restrict out = node->out;
    _Alignas(64) uint64_t phases[LL_BLOCK];
    bool is_finite = find_own_phases(node, phases, n);
    for (size_t i = 0; i < n; i++)
        out[i] = from_fraction(phases[i]);
    if (!is_finite)
        show_faults(node, 0, n);
}

/* sin(pi x) on [-1/2, 1/2], interpolated at Chebyshev nodes: within 7e-9. */
static LL_VECTORISED_RUN(run_sine)
{
    double *restrict out = node->out;
    const double *phase = node->in[0];
    for (size_t i = 0; i < n; i++) {
        double x = 2 * fabs(wrapped(phase[i] + 0.25)) - 0.5;
        double z = x * x;
        double high = 2.5500773865289372 + z * (-0.59829041128369387 + z * 0.077655912276858419);
        out[i] = x * (3.141592640077203 + z * (-5.1677100766683157 + z * high));
    }
}

/* The same within 3e-7. In float, where a vector holds twice the samples. */
LL_INLINE float narrow_sin_pi(float x)
{
    float z = x * x;
    float high = 2.55007739F + z * (-0.598290411F + z * 0.0776559123F);
    /* The first term is the float below pi, so that no rounding takes a peak past 1. */
    return x * (3.14159250F + z * (-5.16771008F + z * high));
}

/* A signal's share of one side of a pan. The node's number is -1 for the left, and 1 for the right.
 */
static LL_VECTORISED_RUN(run_pan)
{
    double *restrict out = node->out;
    const float side = (float)node->number / 4;
    for (size_t i = 0; i < n; i++) {
        float position = (float)node->in[0][i];
        position = fabsf(position) > 1 ? copysignf(1, position) : position;
        out[i] = narrow_sin_pi(0.25F + side * position);
    }
}

/* sin(2 pi phase / 2^32). */
LL_INLINE float narrow_sine(uint32_t phase)
{
    uint32_t from_trough = phase + 0x40000000U;
    uint32_t folded = (int32_t)from_trough < 0 ? -from_trough : from_trough;
    return narrow_sin_pi((float)(int32_t)(folded - 0x40000000U) * 0x1p-31F);
}

/* The 52-bit phase is summed in two halves that each fit a float's lane. */
LL_INLINE void run_fixed_sine(ll_node *node, size_t n)
{
    double *restrict out = node->out;
    uint64_t *next = node->state;
    const uint64_t step = to_fraction(node->in[0][0] * (1 / node->sr));
    uint32_t high = (uint32_t)(*next >> 20);
    uint32_t low = *next & 0xfffff;
    for (uint32_t i = 0; i < (uint32_t)n; i++) {
        out[i] = narrow_sine(high + (low >> 20));
        high += (uint32_t)(step >> 20);
        low += (uint32_t)(step & 0xfffff);
    }
    *next += n * step;
}

/* A phasor and a sine in one: the commonest source of sound. */
static LL_VECTORISED_RUN(run_sine_oscillator)
{
    double *restrict out = node->out;
    _Alignas(64) uint64_t phases[LL_BLOCK];
    if (ll_node_is_constant(node->source[0]) && isfinite(node->in[0][0])) {
        run_fixed_sine(node, n);
        return;
    }
    bool is_finite = find_own_phases(node, phases, n);
    for (size_t i = 0; i < n; i++)
        out[i] = narrow_sine((uint32_t)(phases[i] >> 20));
    if (!is_finite)
        show_faults(node, 0, n);
}

static inline double positive_part(double x)
{
    return x > 0 ? x : 0;
}

/* Edges and corners are smoothed by a cubic B-spline, four samples wide. These give what that
 * takes from a step of 24, and adds to a change of slope of 120, `t` samples away. */
static inline double step_residue(double t)
{
    double far = positive_part(2 - t) * positive_part(2 - t);
    double near = positive_part(1 - t) * positive_part(1 - t);
    return (far - 2 * near) * (far + 2 * near);
}

static inline double corner_residue(double t)
{
    double far = positive_part(2 - t);
    double near = positive_part(1 - t);
    return far * far * (far * far) * far - near * near * (near * near) * (4 * near);
}

/* Samples per cycle. At 2 or fewer, no partial is below the Nyquist frequency. */
static inline double cycle_length(double sr, double freq)
{
    return sr / (fabs(freq) + 1e-12);
}

LL_INLINE double saw_at(double phase, double length)
{
    phase = wrapped(phase - 0.5) + 0.5;
    double smoothing = step_residue(phase * length) - step_residue((1 - phase) * length);
    return length <= 2 ? 0 : 2 * phase - 1 + smoothing * (2. / 24);
}

LL_INLINE double triangle_at(double phase, double length)
{
    double from_trough = fabs(wrapped(phase + 0.25));
    double from_peak = 0.5 - from_trough;
    double smoothing =
        corner_residue(from_trough * length) + corner_residue((1 - from_trough) * length) -
        corner_residue(from_peak * length) - corner_residue((1 - from_peak) * length);
    return length <= 2 ? 0 : 4 * from_trough - 1 + smoothing * (8. / 120 / length);
}

/* The same two for a cycle so long that only the nearest edge or corner counts. */
#define LONG_CYCLE 8

LL_INLINE double low_saw_at(double phase, double length)
{
    double from_edge = wrapped(phase);
    return 2 * from_edge -
           copysign(1 - step_residue(fabs(from_edge) * length) * (2. / 24), from_edge);
}

LL_INLINE double low_triangle_at(double phase, double length)
{
    double straight = 4 * fabs(wrapped(phase + 0.25)) - 1;
    double rounding = corner_residue((1 - fabs(straight)) * (length / 4)) * (8. / 120 / length);
    return straight - copysign(rounding, straight);
}

/* Defines run_NAME, of a phase and its frequency. It runs on to the end of a vector, because the
 * compiler fuses these sums differently for samples that are left over. */
#define WAVE(name)                                                                                 \
    static LL_VECTORISED_RUN(run_##name)                                                           \
    {                                                                                              \
        double *restrict out = node->out;                                                          \
        const double *phases = node->in[0];                                                        \
        const double *freqs = node->in[1];                                                         \
        const double sr = node->sr;                                                                \
        const double length = cycle_length(sr, freqs[0]);                                          \
        n = (n + 7) / 8 * 8;                                                                       \
        if (!ll_node_is_constant(node->source[1]))                                                 \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = name##_at(phases[i], cycle_length(sr, freqs[i]));                         \
        else if (length >= LONG_CYCLE)                                                             \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = low_##name##_at(phases[i], length);                                       \
        else                                                                                       \
            for (size_t i = 0; i < n; i++)                                                         \
                out[i] = name##_at(phases[i], length);                                             \
    }

WAVE(saw)
WAVE(triangle)

typedef struct {
    double phase, step;
} last_move;

/* A frequency, plus the speed of the phase that is added to it. A step counts for at most twice the
 * one before, since a lone jump is no speed. */
static LL_VECTORISED_RUN(run_modulated_freq)
{
    double *restrict out = node->out;
    const double *freqs = node->in[0];
    const double *phases = node->in[1];
    const double sr = node->sr;
    last_move *last = node->state;
    double steps[LL_BLOCK + 1];
    steps[0] = last->step;
    steps[1] = wrapped(phases[0] - last->phase);
    for (size_t i = 1; i < n; i++)
        steps[i + 1] = wrapped(phases[i] - phases[i - 1]);
    *last = (last_move){phases[n - 1], steps[n]};
    for (size_t i = 0; i < n; i++)
        steps[i] = sr * ll_limit(steps[i + 1], -2 * fabs(steps[i]), 2 * fabs(steps[i]));
    /* Apart, so that no sum is fused with its product in one loop and not in its remainder. */
    for (size_t i = 0; i < n; i++)
        out[i] = freqs[i] + steps[i];
}

/* 1 while a partial of this frequency can be played, fading to 0 at the Nyquist frequency. */
static LL_VECTORISED_RUN(run_audible)
{
    double *restrict out = node->out;
    const double sr = node->sr;
    for (size_t i = 0; i < n; i++)
        out[i] = ll_limit((0.5 - fabs(node->in[0][i]) / sr) * 50, 0, 1);
}

#define NOISE_STRIDE UINT64_C(0x9e3779b97f4a7c15)

/* SplitMix64: a hash of the seed and the sample's number. */
static inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static const char *init_noise(ll_node *node, const ll_settings *settings)
{
    *(uint64_t *)node->state = scramble(ll_bits_of(settings->number));
    return NULL;
}

static LL_VECTORISED_RUN(run_noise)
{
    double *restrict out = node->out;
    uint64_t count = *(uint64_t *)node->state;
    for (size_t i = 0; i < n; i++) {
        count += NOISE_STRIDE;
        out[i] = 2 * from_fraction(scramble(count)) - 1;
    }
    *(uint64_t *)node->state = count;
}

static void skip_noise(ll_node *node, const ll_gap *gap)
{
    *(uint64_t *)node->state += gap->samples * NOISE_STRIDE;
}

#define PHASOR                                                                                     \
    .inputs = 1, .scalars = LL_INPUT(0), .state_size = sizeof(uint64_t), .start = start_phasor,    \
    .skip = skip_phasor, .carry = ll_carry_state

const ll_unit ll_oscillator_units[] = {
    {.name = "phasor", PHASOR, .run = run_phasor},
    {.name = "sine_oscillator", PHASOR, .run = run_sine_oscillator},
    {.name = "sine", .inputs = 1, .run = run_sine, .outlook = ll_formula_outlook},
    {.name = "pan", .inputs = 1, .run = run_pan, .outlook = ll_formula_outlook},
    {.name = "saw", .inputs = 2, .scalars = LL_INPUT(1), .run = run_saw},
    {.name = "triangle", .inputs = 2, .scalars = LL_INPUT(1), .run = run_triangle},
    {.name = "modulated_freq",
     .inputs = 2,
     .state_size = sizeof(last_move),
     .run = run_modulated_freq,
     .carry = ll_carry_state},
    {.name = "audible", .inputs = 1, .run = run_audible},
    {.name = "noise",
     .state_size = sizeof(uint64_t),
     .run = run_noise,
     .init = init_noise,
     .skip = skip_noise,
     .carry = ll_carry_state},
    {.name = NULL},
};

/* A phase as a 52-bit fraction of a cycle. Integer sums are exact, so it cannot drift. */
#ifndef LL_PHASE_H
#define LL_PHASE_H

#include "node/estimates.h"

#if defined(LL_WIDE_VECTORS)
#include <immintrin.h>
#endif

#define MANTISSA ((UINT64_C(1) << 52) - 1)

static inline double wrapped(double x)
{
    return x - ll_nearest_whole(x);
}

static inline uint64_t to_fraction(double cycles)
{
    return ll_bits_of(wrapped(cycles) + 1.5) - ll_bits_of(1.5);
}

static inline double from_fraction(uint64_t fraction)
{
    return ll_from_bits((fraction & MANTISSA) | ll_bits_of(1)) - 1;
}

#if defined(LL_WIDE_VECTORS)
/* sum_steps for a multiple of eight. gcc does not vectorise a running sum by itself. */
LL_TARGET_OF(AVX512) static uint64_t sum_eights(uint64_t *steps, size_t n, uint64_t first)
{
    const __m512i zero = _mm512_setzero_si512();
    __m512i phase = _mm512_set1_epi64((long long)first);
    for (size_t i = 0; i < n; i += 8) {
        __m512i step = _mm512_loadu_si512(steps + i);
        __m512i sum = _mm512_add_epi64(step, _mm512_alignr_epi64(step, zero, 7));
        sum = _mm512_add_epi64(sum, _mm512_alignr_epi64(sum, zero, 6));
        sum = _mm512_add_epi64(sum, _mm512_alignr_epi64(sum, zero, 4));
        _mm512_storeu_si512(steps + i, _mm512_add_epi64(phase, _mm512_sub_epi64(sum, step)));
        phase = _mm512_add_epi64(phase, _mm512_permutexvar_epi64(_mm512_set1_epi64(7), sum));
    }
    return (uint64_t)phase[0];
}
#endif

/* Replaces each step by the phase before it, and gives the phase after the last. */
static inline uint64_t sum_steps(uint64_t *steps, size_t n, uint64_t phase)
{
    size_t done = 0;
#if defined(LL_WIDE_VECTORS)
    if (ll_best_cpu() == LL_CPU_AVX512) {
        done = n - n % 8;
        phase = sum_eights(steps, done, phase);
    }
#endif
    for (size_t i = done; i < n; i++) {
        uint64_t step = steps[i];
        steps[i] = phase;
        phase += step;
    }
    return phase;
}

/* Gives each sample's phase, and moves `next` on. False if a frequency may not be finite. */
LL_INLINE bool find_phases(uint64_t *next, const double *freq, double sr, uint64_t *phases,
                           size_t n)
{
    const double period = 1 / sr;
    uint64_t seen = 0;
    for (size_t i = 0; i < n; i++) {
        phases[i] = to_fraction(freq[i] * period);
        seen |= phases[i] + ll_bits_of(1.5);
    }
    *next = sum_steps(phases, n, *next);
    return !(seen & ll_bits_of(2));
}

/* Puts a NaN in the output wherever that input is not finite. */
static inline void show_faults(ll_node *node, int input, size_t n)
{
    for (size_t i = 0; i < n; i++)
        node->out[i] += node->in[input][ll_node_is_constant(node->source[input]) ? 0 : i] * 0;
}

/* These two are for a node whose first input is a frequency, and whose state begins with a phase.
 */
static inline void start_phasor(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)tempo;
    if (ll_node_is_constant(node->source[0]))
        *(uint64_t *)node->state =
            ahead.samples * to_fraction(node->source[0]->number * (1 / node->sr));
}

static inline void skip_phasor(ll_node *node, const ll_gap *gap)
{
    *(uint64_t *)node->state +=
        gap->samples * to_fraction(node->source[0]->latest * (1 / node->sr));
}

#endif

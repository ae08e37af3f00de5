/* The reverb's arithmetic on its 16 lines, for reverb_units.c. Each function works in place, on `n`
 * samples from each of `lines`, and may read and write back up to OVERRUN more. A block's last few
 * samples go through the same vector code as the rest, so that where it is cut changes no bit. */
#ifndef LL_REVERB_LINES_H
#define LL_REVERB_LINES_H

#include "node/unit.h"

#define LINES 16
#define WIDTH 8
#define OVERRUN (WIDTH - 1)
/* What a mix multiplies the lines' RMS by. */
#define MIX_GAIN 4
/* What is smaller counts as 0, since arithmetic on subnormal numbers is slow. */
#define FAINTEST 1e-20F

// NOLINTNEXTLINE(bugprone-macro-parentheses): `k` is a name to declare
#define EACH(k, count) _Pragma("GCC unroll 16") for (int k = 0; (k) < (count); (k)++)

typedef float floats
    __attribute__((vector_size(WIDTH * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t mask __attribute__((vector_size(sizeof(floats))));

#define AT(line, i) (*(floats *)((line) + (i)))

/* Writes the two channels to alternate lines. */
static LL_VECTORISED(void, enter_lines, (float *const *lines, const double *left,
                     const double *right, size_t n), (lines, left, right, n))
{
    _Alignas(64) float samples[LL_BLOCK];
    for (int c = 0; c < 2; c++) {
        const double *in = c == 0 ? left : right;
        for (size_t i = 0; i < n; i++) {
            float sample = (float)in[i];
            samples[i] = fabsf(sample) < FAINTEST ? 0 : sample;
        }
        for (int k = c; k < LINES; k += 2)
            memcpy(lines[k], samples, n * sizeof *samples);
    }
}

/* Scales each line by 1 + its slope * the samples that are left, of which the first has `left`. */
static LL_VECTORISED(void, ease_lines, (float *const *lines, const float *slopes, int left,
                     size_t n), (lines, slopes, left, n))
{
    for (int k = 0; k < LINES; k++) {
        float *line = lines[k];
        const float slope = slopes[k];
        for (int i = 0; i < (int)n; i++)
            line[i] *= 1 + slope * (float)(left - i);
    }
}

LL_INLINE void butterflies(floats *x, int span)
{
    EACH(pair, LINES / 2)
    {
        int k = pair / span * 2 * span + pair % span;
        floats other = x[k + span];
        x[k + span] = x[k] - other;
        x[k] += other;
    }
}

/* Stores the Hadamard transform of `x` from sample i on, but for what is past `n`. */
LL_INLINE void mix_into(float *const *lines, floats *x, size_t i, size_t n)
{
    EACH(round, 4) butterflies(x, 1 << round);
    if (n - i < WIDTH) {
        mask is_wanted = (mask){0, 1, 2, 3, 4, 5, 6, 7} < (int32_t)(n - i);
        EACH(k, LINES)
        x[k] = (floats)(((mask)x[k] & is_wanted) | ((mask)AT(lines[k], i) & ~is_wanted));
    }
    EACH(k, LINES) AT(lines[k], i) = x[k];
}

/* Scales the lines, and mixes each into all. */
static LL_VECTORISED(void, diffuse_lines, (float *const *lines, const float *gains, size_t n),
                     (lines, gains, n))
{
    for (size_t i = 0; i < n; i += WIDTH) {
        floats x[LINES];
        EACH(k, LINES) x[k] = AT(lines[k], i) * gains[k];
        mix_into(lines, x, i, n);
    }
}

/* The same, but adds `returns` before the mix. */
static LL_VECTORISED(void, join_lines, (float *const *lines, const float *gains,
                     float *const *returns, const float *return_gains, size_t n),
                     (lines, gains, returns, return_gains, n))
{
    for (size_t i = 0; i < n; i += WIDTH) {
        floats x[LINES];
        EACH(k, LINES)
        {
            mask back = (mask)AT(returns[k], i);
            back &= ~((floats)(back & INT32_MAX) < FAINTEST);
            x[k] = AT(lines[k], i) * gains[k] + (floats)back * return_gains[k];
        }
        mix_into(lines, x, i, n);
    }
}

/* In the three rounds of shuffles that a processor has single instructions for. */
LL_INLINE void transpose(floats *x)
{
    floats y[WIDTH];
    EACH(pair, 4)
    {
        int k = 2 * pair;
        y[k] = __builtin_shufflevector(x[k], x[k + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        y[k + 1] = __builtin_shufflevector(x[k], x[k + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    floats z[WIDTH];
    EACH(pair, 4)
    {
        int k = pair / 2 * 4 + pair % 2;
        int to = 2 * pair;
        z[to] = __builtin_shufflevector(y[k], y[k + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        z[to + 1] = __builtin_shufflevector(y[k], y[k + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    EACH(k, 4)
    {
        x[k] = __builtin_shufflevector(z[k], z[k + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        x[k + 4] = __builtin_shufflevector(z[k], z[k + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
}

/* A one-pole low-pass on each line. `held` has their last outputs.
 * Each sample waits for the one before, so here a vector holds one sample of eight lines. The
 * offset keeps the filters from the subnormal numbers, and is too faint to pass the join. */
static LL_VECTORISED(void, damp_lines, (float *const *lines, const float *poles, float *held,
                     size_t n), (lines, poles, held, n))
{
    for (size_t i = 0; i < n; i += WIDTH)
        for (int first = 0; first < LINES; first += WIDTH) {
            const floats pole = *(const floats *)(poles + first);
            floats last = AT(held, first);
            floats x[WIDTH];
            EACH(k, WIDTH) x[k] = AT(lines[first + k], i);
            transpose(x);
            EACH(k, WIDTH)
            {
                floats sample = x[k] + FAINTEST / 16;
                if (i + (size_t)k < n)
                    x[k] = last = sample + (last - sample) * pole;
            }
            transpose(x);
            EACH(k, WIDTH) AT(lines[first + k], i) = x[k];
            AT(held, first) = last;
        }
}

#endif

/* What the random line shares with its kernels. */
#ifndef LL_RLINE_H
#define LL_RLINE_H

#include "ieee.h"
#include "line.h"

#include <stdbool.h>

#define LL_PHASE_END 0x1000000U

/* The way from one random level to the next. */
typedef struct {
    uint32_t phase;
    uint32_t increment; /* LL_PHASE_END or more always ends it */
    ll_flt start, end;
    ll_flt min, max;
} ll_leg;

typedef struct {
    /* Writes samples that are all in the leg. `gone` is a running sum of increments, from any
     * start. The leg's own increment serves if that is NULL, and its own range if `min` is. */
    void (*play)(const ll_leg *leg, const uint32_t *gone, const ll_flt *min, const ll_flt *max,
                 ll_flt *out, size_t n);
    bool (*are_finite)(const ll_flt *min, const ll_flt *max, size_t n);
    /* False if a rate is not finite, or would pass a whole leg in one sample. */
    bool (*increments)(const ll_flt *rate, float phase_per_hertz, uint32_t *out, size_t n);
} ll_rline_kernels;

/* A fused multiply-add would change a sample's last bit. gcc fuses by default, so code
 * that calls ll_leg_value stands between these. */
#if defined(__GNUC__) && !defined(__clang__)
#define LL_UNFUSED_BEGIN _Pragma("GCC push_options") _Pragma("GCC optimize(\"fp-contract=off\")")
#define LL_UNFUSED_END _Pragma("GCC pop_options")
#else
#define LL_UNFUSED_BEGIN
#define LL_UNFUSED_END
#endif

LL_UNFUSED_BEGIN

static inline ll_flt ll_leg_value(const ll_leg *leg, uint32_t phase, ll_flt min, ll_flt max)
{
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#endif
    double slope = ((double)leg->end - leg->start) / LL_PHASE_END;
    double level = leg->start + slope * (int32_t)phase;
    /* In halves, so that the widest range does not overflow. */
    return (ll_flt)(2 * (min / 2.0 + (max / 2.0 - min / 2.0) * level));
}

LL_UNFUSED_END

#endif

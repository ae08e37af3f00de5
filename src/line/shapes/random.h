/* The random line's loops. */
#include "kernel.h"

LL_TARGET_BEGIN
LL_UNFUSED_BEGIN

static void play_leg(const ll_leg *leg, const uint32_t *gone, const ll_flt *min, const ll_flt *max,
                     ll_flt *out, size_t n)
{
    const ll_leg own = *leg;
    uint32_t phase = own.phase - (gone ? gone[0] : 0);
    if (gone && min) {
        for (size_t i = 0; i < n; i++)
            out[i] = ll_leg_value(&own, phase + gone[i], min[i], max[i]);
    } else if (gone) {
        for (size_t i = 0; i < n; i++)
            out[i] = ll_leg_value(&own, phase + gone[i], own.min, own.max);
    } else if (min) {
        for (size_t i = 0; i < n; i++, phase += own.increment)
            out[i] = ll_leg_value(&own, phase, min[i], max[i]);
    } else {
        for (size_t i = 0; i < n; i++, phase += own.increment)
            out[i] = ll_leg_value(&own, phase, own.min, own.max);
    }
}

static bool is_finite_range(const ll_flt *min, const ll_flt *max, size_t n)
{
    int bad = 0;
    for (size_t i = 0; i < n; i++)
        bad |= min[i] * 0 != max[i] * 0;
    return !bad;
}

static bool find_increments(const ll_flt *rate, float phase_per_hertz, uint32_t *out, size_t n)
{
    int bad = 0;
    for (size_t i = 0; i < n; i++) {
        float increment = (float)rate[i] * phase_per_hertz;
        int is_small = fabsf(increment) < (float)LL_PHASE_END;
        int32_t whole = (int32_t)(is_small ? increment : 0);
        bad |= !is_small;
        out[i] = (uint32_t)(whole > 0 ? whole : 0);
    }
    return !bad;
}

static const ll_rline_kernels rline_kernels = {play_leg, is_finite_range, find_increments};

LL_UNFUSED_END
LL_TARGET_END

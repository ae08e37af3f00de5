/* The random line's samples, within one leg. */
#include "kernel.h"

LL_TARGET_BEGIN
LL_UNFUSED_BEGIN

static void play_leg(const ll_leg *leg, const ll_flt *min, const ll_flt *max, ll_flt *out, size_t n)
{
    const ll_leg own = *leg;
    uint32_t phase = own.phase;
    if (min) {
        for (size_t i = 0; i < n; i++, phase += own.increment)
            out[i] = ll_leg_value(&own, phase, min[i], max[i]);
    } else {
        for (size_t i = 0; i < n; i++, phase += own.increment)
            out[i] = ll_leg_value(&own, phase, own.min, own.max);
    }
}

LL_UNFUSED_END
LL_TARGET_END

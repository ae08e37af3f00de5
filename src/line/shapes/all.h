/* The table of shapes. Each kernels_*.c file builds it for one instruction set. */
#include "bezier.h"
#include "cubic.h"
#include "exponential.h"
#include "flat.h"
#include "geometric.h"
#include "linear.h"
#include "power.h"
#include "random.h"
#include "sine.h"
#include "stride.h"
#include "table.h"
#include "warped.h"

LL_TARGET_BEGIN

static void scale_samples(ll_scaling scaling, ll_flt *samples, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        ll_flt product = samples[i] * scaling.gain;
        samples[i] = product + scaling.offset;
    }
}

DEFINE_STRIDE(step, LL_STEP, flat_prepare, flat)
DEFINE_STRIDE(linear, LL_LINEAR, linear_prepare, clamped_linear)
DEFINE_STRIDE(exponential, LL_EXPONENTIAL, exponential_prepare, exponential)
DEFINE_STRIDE(bezier, LL_BEZIER, bezier_prepare, bezier)
DEFINE_STRIDE(tick, LL_TICK, flat_prepare, flat)
DEFINE_STRIDE(geometric, LL_GEOMETRIC, geometric_prepare, geometric)
DEFINE_STRIDE(sine, LL_SINE, sine_prepare, sine)
DEFINE_STRIDE(cubic, LL_CUBIC, cubic_prepare, cubic)
DEFINE_STRIDE(table, LL_TABLE, table_prepare, lookup)
DEFINE_STRIDE(easing, LL_EASING, table_prepare, lookup)
DEFINE_STRIDE(curve, LL_CURVE, exponential_prepare, exponential)
DEFINE_STRIDE(welch, LL_WELCH, welch_prepare, sine)
DEFINE_STRIDE(squared, LL_SQUARED, power_prepare, squared)
DEFINE_STRIDE(cubed, LL_CUBED, power_prepare, cubed)

LL_TARGET_END

const ll_kernels KERNEL_SET = {
    VECTOR_NAME,
    scale_samples,
    {
        [LL_STEP] = {"step", false, true, step_formula, flat_prepare, step_stride},
        [LL_LINEAR] = {"linear", false, true, linear_formula, linear_prepare, linear_stride},
        [LL_EXPONENTIAL] = {"exponential", true, true, exponential_formula, exponential_prepare,
                            exponential_stride},
        [LL_BEZIER] = {"bezier", false, false, bezier_formula, bezier_prepare, bezier_stride},
        [LL_TICK] = {"tick", false, false, tick_formula, flat_prepare, tick_stride},
        [LL_GEOMETRIC] = {"geometric", false, true, geometric_formula, geometric_prepare,
                          geometric_stride},
        [LL_SINE] = {"sine", false, true, sine_formula, sine_prepare, sine_stride},
        [LL_CUBIC] = {"cubic", false, true, cubic_formula, cubic_prepare, cubic_stride},
        [LL_TABLE] = {"table", false, false, table_formula, table_prepare, table_stride},
        [LL_EASING] = {"easing", false, true, table_formula, table_prepare, easing_stride},
        [LL_USER] = {"user", false, false, NULL, NULL, NULL},
        [LL_CURVE] = {"curve", false, true, exponential_formula, exponential_prepare, curve_stride},
        [LL_WELCH] = {"welch", false, true, welch_formula, welch_prepare, welch_stride},
        [LL_SQUARED] = {"squared", false, true, power_formula, power_prepare, squared_stride},
        [LL_CUBED] = {"cubed", false, true, power_formula, power_prepare, cubed_stride},
        /* It is played as a curve. */
        [LL_APPROACH] = {"approach", false, false, NULL, NULL, NULL},
    },
    .warp = play_warped,
    .rline = &rline_kernels,
};

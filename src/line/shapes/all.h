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
#include "table.h"
#include "warped.h"

const ll_kernels KERNEL_SET = {
    VECTOR_NAME,
    {
        [LL_STEP] = {"step", false, true, step_formula, flat_prepare},
        [LL_LINEAR] = {"linear", false, true, linear_formula, linear_prepare},
        [LL_EXPONENTIAL] = {"exponential", true, true, exponential_formula, exponential_prepare},
        [LL_BEZIER] = {"bezier", false, false, bezier_formula, bezier_prepare},
        [LL_TICK] = {"tick", false, false, tick_formula, flat_prepare},
        [LL_GEOMETRIC] = {"geometric", false, true, geometric_formula, geometric_prepare},
        [LL_SINE] = {"sine", false, true, sine_formula, sine_prepare},
        [LL_CUBIC] = {"cubic", false, true, cubic_formula, cubic_prepare},
        [LL_TABLE] = {"table", false, false, table_formula, table_prepare},
        [LL_EASING] = {"easing", false, true, table_formula, table_prepare},
        [LL_USER] = {"user", false, false, NULL, NULL},
        [LL_CURVE] = {"curve", false, true, exponential_formula, exponential_prepare},
        [LL_WELCH] = {"welch", false, true, welch_formula, welch_prepare},
        [LL_SQUARED] = {"squared", false, true, power_formula, power_prepare},
        [LL_CUBED] = {"cubed", false, true, power_formula, power_prepare},
        /* It is played as a curve. */
        [LL_APPROACH] = {"approach", false, false, NULL, NULL},
    },
    .warp = play_warped,
    .rline = &rline_kernels,
};

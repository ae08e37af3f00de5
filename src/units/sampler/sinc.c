#include "sinc.h"

#include "node/unit.h"

#include <math.h>
#include <stdatomic.h>

/* With this Kaiser window, a filter of 32 taps passes up to 0.42 cycles a sample and stops from
 * 0.58. Stretched by MARGIN, it stops from 0.5. */
#define KAISER_BETA 8.2
#define THROUGH_TAPS 32
#define MARGIN 1.17
#define HALVING_TAPS (2 * LL_SINC_REACH)
#define HALVING_CUTOFF 0.229
#define ROWS (LL_SINC_PHASES + 1)

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-12; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

static double windowed_sinc(double x, double cutoff, double width)
{
    double edge = 2 * x / width;
    if (fabs(edge) >= 1)
        return 0;
    /* sin() misses its zeros, and a stored sample must come through exactly. */
    if (x != 0 && 2 * cutoff * x == floor(2 * cutoff * x))
        return 0;
    double angle = LL_TAU * cutoff * x;
    return (x == 0 ? 1 : sin(angle) / angle) * bessel_i0(KAISER_BETA * sqrt(1 - edge * edge));
}

/* Fills rows from `*space` on, and moves that past them. `cutoff` is in cycles a sample. */
static ll_sinc tabulate(ll_flt **space, double cutoff, double width)
{
    int multiple = ll_best_cpu() == LL_CPU_AVX512 ? 16 : 8;
    int taps = (int)ceil(width / multiple) * multiple;
    int centre = taps / 2 - 1;
    ll_sinc sinc = {*space, taps};
    for (int row = 0; row < ROWS; row++) {
        double weights[2 * LL_SINC_REACH];
        double sum = 0;
        for (int i = 0; i < taps; i++) {
            double x = (double)(i - centre) - (double)row / LL_SINC_PHASES;
            sum += weights[i] = windowed_sinc(x, cutoff, width);
        }
        /* Each row adds up to 1, so that a steady level gains no ripple. */
        for (int i = 0; i < taps; i++)
            (*space)[i] = (ll_flt)(weights[i] / sum);
        *space += ll_sinc_stride(taps);
    }
    return sinc;
}

static void tabulate_all(ll_sincs *sincs)
{
    static _Alignas(64) ll_flt rows[ROWS * ((1 + LL_SINC_BANDS) * LL_SINC_WIDEST + HALVING_TAPS)];
    ll_flt *space = rows;
    sincs->through = tabulate(&space, 0.5, THROUGH_TAPS);
    sincs->halving = tabulate(&space, HALVING_CUTOFF, HALVING_TAPS);
    for (int i = 0; i < LL_SINC_BANDS; i++) {
        double stretch = MARGIN * (1 + (double)i / LL_SINC_BANDS);
        sincs->band[i] = tabulate(&space, 0.5 / stretch, THROUGH_TAPS * stretch);
    }
}

const ll_sincs *ll_sincs_get(void)
{
    static ll_sincs sincs;
    /* A program may run scripts on several threads. */
    static atomic_flag busy = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&busy))
        continue;
    if (!sincs.through.rows)
        tabulate_all(&sincs);
    atomic_flag_clear(&busy);
    return &sincs;
}

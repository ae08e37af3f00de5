/* Any shape's piece, read at the places to which a moving tempo takes its samples. */
#include "kernel.h"

LL_TARGET_BEGIN

#define WARPED_RUN 256

static inline bool is_subnormal(ll_flt x)
{
    return IS_FLOAT ? fabsf((float)x) < FLT_MIN : fabs(x) < DBL_MIN;
}

static void play_warped(const ll_piece *piece, const ll_warp_curve *curve, double first,
                        ll_flt *out, size_t n)
{
    const ll_warp_curve own = *curve;
    const double origin = (double)(int64_t)piece->origin;
    _Alignas(64) ll_flt run[WARPED_RUN + LL_WIDEST_VECTOR];
    for (size_t done = 0; done < n; done += WARPED_RUN) {
        int count = (int)(n - done < WARPED_RUN ? n - done : WARPED_RUN);
        int padded = (count + LL_WIDEST_VECTOR - 1) & -LL_WIDEST_VECTOR;
        double from = first + (double)(int64_t)done;
        for (int i = 0; i < padded; i++)
            run[i] = (ll_flt)(ll_warp_place(&own, from + i) - origin);
        /* The spare lanes must not stray from the piece. */
        ll_flt last = run[count - 1];
        for (int i = 0; count < padded && i < LL_WIDEST_VECTOR; i++)
            run[count + i] = last;
        piece->uses[LL_AT_INDICES](&piece->c, 0, run, (size_t)padded);
        /* An index may be far nearer to 0 than a whole one can, and its powers subnormal. */
        for (int i = 0; i < count; i++)
            out[done + (size_t)i] = is_subnormal(run[i]) ? 0 : run[i];
    }
}

LL_TARGET_END

/* Elementary functions with no branches, so that a loop over them becomes vector code. Each is
 * within 1e-12 of the true value: relatively, but for sin and cos. Where one cannot tell, it gives
 * NaN, and the caller asks libm.
 *
 * No sum here has two products. A compiler could fuse either, and choose differently for a loop's
 * last samples, so that a result would depend on where a block is cut. */
#ifndef LL_ESTIMATES_H
#define LL_ESTIMATES_H

#include "unit.h"

#define LL_LN2 0.6931471805599453
#define LL_LOG2E 1.4426950408889634
/* Adding this leaves a number's nearest integer in the low bits. */
#define LL_ROUNDER 0x1.8p52

/* Unlike round(), this vectorises everywhere. For |x| < 2^51. */
LL_INLINE double ll_nearest_whole(double x)
{
    return (x + LL_ROUNDER) - LL_ROUNDER;
}

/* Rounds to 42 bits, which makes exact a result such as 3^2 or cos(0). */
LL_INLINE double ll_snap(double x)
{
    return ll_from_bits((ll_bits_of(x) + 1024) & ~UINT64_C(2047));
}

/* 2^x is scale * (1 + rest), for x from -1023 to 1024. Near those ends the scale is 0 or infinite.
 */
typedef struct {
    double scale, rest;
} ll_power_of_two;

LL_INLINE ll_power_of_two ll_split_exp2(double x)
{
    double y = x - ll_nearest_whole(x);
    double z = y * y;
    /* (2^y - 1) / y, interpolated at Chebyshev nodes. In pairs, so that few steps wait for others.
     */
    double low = (0.6931471805599453 + y * 0.2402265069581299) +
                 z * (0.055504108664760424 + y * 0.009618129159402558);
    double high = (0.0013333558179043112 + y * 0.00015403455852453838) +
                  z * (1.525268684626772e-05 + y * 1.3255224878668817e-06);
    double sum = low + z * z * (high + z * z * 1.0203121063391729e-07);
    return (ll_power_of_two){ll_from_bits((ll_bits_of(x + LL_ROUNDER) + 1023) << 52), y * sum};
}

LL_INLINE double ll_exp2(double x)
{
    ll_power_of_two power = ll_split_exp2(ll_limit(x, -1023, 1024));
    return power.scale * (1 + power.rest);
}

/* e^2x - 1, up to where tanh x = 1. tanh x is this over 2 more than this. */
LL_INLINE double ll_tanh_numerator(double x)
{
    ll_power_of_two power = ll_split_exp2(ll_limit(x, -20, 20) * (2 * LL_LOG2E));
    return power.scale * power.rest + (power.scale - 1);
}

/* With x = 2^e m and m near 1, ln m = 2 atanh((m - 1) / (m + 1)). */
LL_INLINE double ll_log2(double x)
{
    const uint64_t to_next_octave = ll_bits_of(1) - ll_bits_of(0.7071067811865476);
    uint64_t octave = (ll_bits_of(x) + to_next_octave) >> 52;
    double e = ll_from_bits(ll_bits_of(0x1p52) | octave) - (0x1p52 + 1023);
    double m = ll_from_bits(ll_bits_of(x) - (octave << 52) + ll_bits_of(1));
    double s = (m - 1) / (m + 1);
    double z = s * s;
    double sum = 1. / 9 + z * (1. / 11 + z * (1. / 13 + z * (1. / 15 + z * (1. / 17))));
    sum = 1 + z * (1. / 3 + z * (1. / 5 + z * (1. / 7 + z * sum)));
    double found = e + s * (2 * LL_LOG2E) * sum;
    found = x >= 0x1p-1022 ? found : NAN;
    found = x < INFINITY ? found : NAN;
    return x == 0 ? -INFINITY : found;
}

LL_INLINE double ll_pow(double x, double y)
{
    double size = ll_snap(ll_exp2(y * ll_log2(fabs(x))));
    double for_negative_x = ll_from_bits(ll_bits_of(size) | ll_bits_of(y + LL_ROUNDER) << 63);
    for_negative_x = ll_nearest_whole(y) == y ? for_negative_x : NAN;
    for_negative_x = fabs(y) < 0x1p50 ? for_negative_x : NAN;
    return x < 0 ? for_negative_x : size;
}

/* sin(x + pi * half_turns), where half_turns is 0 or 1/2. */
LL_INLINE double ll_shifted_sin(double x, double half_turns)
{
    double rounded = (x * (2 / LL_TAU) + half_turns) + LL_ROUNDER;
    double k = (rounded - LL_ROUNDER) - half_turns;
    /* pi in three parts, the first two so short that their products with k are exact. */
    double y = ((x - k * 0x1.921fb4p1) - k * 0x1.4442dp-23) - k * 0x1.8469898cc517p-47;
    double z = -y * y;
    double sum = 1. / 6227020800 + z * (1. / 1307674368000 + z * (1. / 355687428096000));
    sum = 1. / 5040 + z * (1. / 362880 + z * (1. / 39916800 + z * sum));
    sum = y * (1 + z * (1. / 6 + z * (1. / 120 + z * sum)));
    double found = ll_from_bits(ll_bits_of(ll_snap(sum)) ^ ll_bits_of(rounded) << 63);
    return fabs(x) < 5e8 ? found : NAN;
}

/* tan(pi x) for 0 <= x < 1/2: a convergent of Lambert's fraction, reflected about 1/4. */
LL_INLINE double ll_tan_pi(double x)
{
    double y = (x < 0.25 ? x : 0.5 - x) * (LL_TAU / 2);
    double z = y * y;
    double odd = y * (135135 + z * (-17325 + z * (378 - z)));
    double even = 135135 + z * (-62370 + z * (3150 - z * 28));
    return (x < 0.25 ? odd : even) / (x < 0.25 ? even : odd);
}

#endif

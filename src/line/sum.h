/* A sum of durations that keeps its rounding error, so a long line does not drift. */
#ifndef LL_SUM_H
#define LL_SUM_H

#ifdef __FAST_MATH__
#error "libline needs IEEE arithmetic: build it without -ffast-math"
#endif

typedef struct {
    double high, low;
} ll_sum;

static inline ll_sum ll_sum_add(ll_sum sum, double term)
{
    double high = sum.high + term;
    double taken = high - sum.high;
    double low = sum.low + ((sum.high - (high - taken)) + (term - taken));
    double total = high + low;
    return (ll_sum){total, low - (total - high)};
}

/* sum + (to - from) */
static inline ll_sum ll_sum_add_span(ll_sum sum, ll_sum from, ll_sum to)
{
    return ll_sum_add(ll_sum_add(ll_sum_add(sum, to.high), -from.high), to.low - from.low);
}

static inline double ll_sum_span(ll_sum from, ll_sum to)
{
    return (to.high - from.high) + (to.low - from.low);
}

#endif

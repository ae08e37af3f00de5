/* A sum of durations that keeps its rounding error, so a long line does not drift. */
#ifndef LL_SUM_H
#define LL_SUM_H

#include "ieee.h"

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

static inline ll_sum ll_sum_plus(ll_sum x, ll_sum y)
{
    x = ll_sum_add(x, y.high);
    return y.low == 0 ? x : ll_sum_add(x, y.low);
}

static inline ll_sum ll_sum_minus(ll_sum x, ll_sum y)
{
    return ll_sum_plus(x, (ll_sum){-y.high, -y.low});
}

static inline double ll_sum_span(ll_sum from, ll_sum to)
{
    return (to.high - from.high) + (to.low - from.low);
}

#endif

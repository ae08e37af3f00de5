/* The one place that asks what the processor can do. */
#ifndef LL_CPU_H
#define LL_CPU_H

#include <float.h>

/* The x87 computes in long double, which gcc will not mix with a vector. */
#if defined(__GNUC__) && (FLT_EVAL_METHOD == 0 || FLT_EVAL_METHOD >= 16)
#define LL_VECTORS
#endif

/* For Windows, gcc spills wide vectors to a stack that it has not aligned for them. */
#if defined(LL_VECTORS) && defined(__x86_64__) && (defined(__clang__) || !defined(__SEH__))
#define LL_WIDE_VECTORS
#endif

typedef enum { LL_CPU_BASE, LL_CPU_AVX2, LL_CPU_AVX512 } ll_cpu;

#define LL_AVX2_TARGET "avx2,fma"
#define LL_AVX512_TARGET "avx512f,avx512dq,avx512vl,avx512bw,avx2,fma"

static inline ll_cpu ll_best_cpu(void)
{
#if defined(LL_WIDE_VECTORS)
#if !defined(LL_NO_AVX512)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return LL_CPU_AVX512;
#endif
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return LL_CPU_AVX2;
#endif
    return LL_CPU_BASE;
}

#endif

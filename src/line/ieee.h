/* The checks for NaN and the exact sums need IEEE arithmetic. Each .c file includes this before
 * any code, so that a build without it is refused, or put right. */
#ifndef LL_IEEE_H
#define LL_IEEE_H

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) ||              \
    defined(__RECIPROCAL_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "libline needs IEEE arithmetic: build it without -ffast-math or any part of it"
#endif

/* clang has no macro for the parts. */
#if defined(__clang__) && __clang_major__ >= 11
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on)
#pragma clang diagnostic pop
#pragma clang fp reassociate(off)
#endif

#endif

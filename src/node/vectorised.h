/* How the engine's loops are built for each instruction set, and one is chosen. */
#ifndef LL_VECTORISED_H
#define LL_VECTORISED_H

#include "cpu.h"

/* For what such a loop calls: it must be built into each of them. */
#define LL_INLINE __attribute__((always_inline)) static inline

/* Marks a function that is called only where ll_best_cpu() gives that set. */
#if defined(LL_WIDE_VECTORS)
#define LL_TARGET_OF(set) __attribute__((target(LL_##set##_TARGET)))
#else
#define LL_TARGET_OF(set)
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): these are parts of declarations
#define LL_COPY(head, call)                                                                        \
    __extension__ __attribute__((noinline)) static head                                            \
    {                                                                                              \
        return call;                                                                               \
    }

/* Stands for the head of a function that is built for each set. `static` may come before it. */
#define LL_VECTORISED(type, name, parameters, arguments)                                           \
    type name parameters;                                                                          \
    LL_INLINE type name##_body parameters;                                                         \
    LL_COPY(LL_TARGET_OF(AVX512) type name##_avx512 parameters, name##_body arguments)             \
    LL_COPY(LL_TARGET_OF(AVX2) type name##_avx2 parameters, name##_body arguments)                 \
    LL_COPY(type name##_base parameters, name##_body arguments)                                    \
    __extension__ type name parameters                                                             \
    {                                                                                              \
        const ll_cpu cpu = ll_best_cpu();                                                          \
        return cpu == LL_CPU_AVX512 ? name##_avx512 arguments                                      \
               : cpu == LL_CPU_AVX2 ? name##_avx2 arguments                                        \
                                    : name##_base arguments;                                       \
    }                                                                                              \
    LL_INLINE type name##_body parameters
// NOLINTEND(bugprone-macro-parentheses)

/* The same for a unit's `run`. */
#define LL_VECTORISED_RUN(name) LL_VECTORISED(void, name, (ll_node *node, size_t n), (node, n))

#endif

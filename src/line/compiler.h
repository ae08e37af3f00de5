/* What the library asks of its compiler. Each .c file includes this first, and no header does.
 * All that goes beyond ISO C has a plain stand-in, for MSVC and the like. */
#ifndef LL_COMPILER_H
#define LL_COMPILER_H

#ifdef LINE_H
#error "compiler.h comes before line.h"
#endif
#define LL_INSIDE_LIBRARY

/* Every system header that the library uses, since one that came later would be hidden too. */
#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <limits.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

/* A plugin exports nothing of its copy, whatever its flags, so no other copy can override it. */
#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility push(hidden)
#endif

#define LL_PRAGMA_TEXT(text) _Pragma(#text)
#define LL_PRAGMA(text) LL_PRAGMA_TEXT(text)

#if defined(__GNUC__)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define UNREACHABLE() __builtin_unreachable()
#define PREFETCH(address) __builtin_prefetch(address)
#define NEVER_INLINE __attribute__((noinline)) static
#define UNROLL(times) LL_PRAGMA(GCC unroll times)
#else
#define LIKELY(condition) (condition)
#define UNLIKELY(condition) (condition)
#define UNREACHABLE() ((void)0)
#define PREFETCH(address) ((void)0)
#define NEVER_INLINE static
#define UNROLL(times)
#endif

/* A copy of each formula for every kernel and stride would fill a microcontroller's flash. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define INLINES_ALL __attribute__((flatten))
#else
#define ALWAYS_INLINE static inline
#define INLINES_ALL
#endif

/* On the x87, a cast or an assignment must round, as in ISO C. gcc's dialect lets that go. */
#if FLT_EVAL_METHOD == 2 && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 7
#pragma GCC optimize("excess-precision=standard")
#endif

/* For Windows, gcc spills wide vectors to a stack that it has not aligned for them. */
#if defined(LL_VECTORS) && defined(__x86_64__) && (defined(__clang__) || !defined(__SEH__))
#define LL_WIDE_VECTORS
#endif

/* The marks of line.h that this build has: both, if LLFLOAT is a typedef. */
#define LL_NAMES_float 1
#define LL_NAMES_double 2
#define LL_NAMES_TEXT(type) LL_NAMES_##type
#define LL_NAMES(type) LL_NAMES_TEXT(type)
#if !defined(LLFLOAT) || LL_NAMES(LLFLOAT) == LL_NAMES_float
#define LL_LACKS_DOUBLE
#define LL_MISSING_MARK ll_built_with_LLFLOAT_double
#elif LL_NAMES(LLFLOAT) == LL_NAMES_double
#define LL_LACKS_FLOAT
#define LL_MISSING_MARK ll_built_with_LLFLOAT_float
#endif

#endif

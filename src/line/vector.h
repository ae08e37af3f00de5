/* Vectors of samples. Define LL_AVX512 or LL_AVX2 first, or neither for the compiler's baseline;
 * code between LL_TARGET_BEGIN and LL_TARGET_END is then built for that instruction set, with no
 * compiler flag. Without LL_VECTORS, a vector is one plain sample. */
#ifndef LL_VECTOR_H
#define LL_VECTOR_H

#include "line.h"

#include <float.h>
#include <math.h>
#include <string.h>

#if defined(LL_VECTORS) && defined(__x86_64__)
#include <immintrin.h>
#elif defined(LL_VECTORS) && defined(__aarch64__)
#define NEON
#include <arm_neon.h>
#endif

#define IS_FLOAT (sizeof(ll_flt) == sizeof(float))

#if !defined(LL_VECTORS)
#define VECTOR_NAME "plain"
#elif defined(LL_AVX512)
#define LL_TARGET LL_AVX512_TARGET
#define VECTOR_NAME "avx512"
#define VECTOR_BYTES 64
#define AS_PS(v) ((__m512)(v))
#define AS_PD(v) ((__m512d)(v))
#define X86(op, type) _mm512_##op##_##type
#elif defined(LL_AVX2)
#define LL_TARGET LL_AVX2_TARGET
#define VECTOR_NAME "avx2"
#define VECTOR_BYTES 32
#define AS_PS(v) ((__m256)(v))
#define AS_PD(v) ((__m256d)(v))
#define X86(op, type) _mm256_##op##_##type
#elif defined(__x86_64__)
#define VECTOR_NAME "sse2"
#define VECTOR_BYTES 16
#define AS_PS(v) ((__m128)(v))
#define AS_PD(v) ((__m128d)(v))
#define X86(op, type) _mm_##op##_##type
#elif defined(__aarch64__)
#define VECTOR_NAME "neon"
#define VECTOR_BYTES 16
#define AS_PS(v) ((float32x4_t)(v))
#define AS_PD(v) ((float64x2_t)(v))
#else
#define VECTOR_NAME "portable"
#define VECTOR_BYTES 16
#endif

#if !defined(LL_TARGET)
#define LL_TARGET_BEGIN
#define LL_TARGET_END
#elif defined(__clang__)
#define LL_TARGET_BEGIN                                                                            \
    LL_PRAGMA(clang attribute push(__attribute__((target(LL_TARGET))), apply_to = function))
#define LL_TARGET_END LL_PRAGMA(clang attribute pop)
#else
#define LL_TARGET_BEGIN LL_PRAGMA(GCC push_options) LL_PRAGMA(GCC target(LL_TARGET))
#define LL_TARGET_END LL_PRAGMA(GCC pop_options)
#endif

LL_TARGET_BEGIN

#if defined(LL_VECTORS)
typedef ll_flt vec __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t vec_u32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t vec_u64 __attribute__((vector_size(VECTOR_BYTES)));
#define LANES ((size_t)(IS_FLOAT ? VECTOR_BYTES >> 2 : VECTOR_BYTES >> 3))
#define LANE(v, lane) (v)[lane]
#else
typedef ll_flt vec;
#define LANES ((size_t)1)
#define LANE(v, lane) (v)
#endif

ALWAYS_INLINE vec splat(ll_flt x)
{
    return x - (vec){0};
}

ALWAYS_INLINE vec load(const ll_flt *from)
{
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE void store(ll_flt *to, vec v)
{
    memcpy(to, &v, sizeof v);
}

/* Stores the first `n` lanes, where n < LANES. */
ALWAYS_INLINE void store_part(ll_flt *to, vec v, size_t n)
{
#if defined(LL_AVX512)
    if (IS_FLOAT)
        _mm512_mask_storeu_ps(to, (__mmask16)((1U << n) - 1), AS_PS(v));
    else
        _mm512_mask_storeu_pd(to, (__mmask8)((1U << n) - 1), AS_PD(v));
#else
    for (size_t lane = 0; lane + 1 < LANES; lane++)
        if (lane < n)
            to[lane] = LANE(v, lane);
#endif
}

/* first, first + 1, ... */
ALWAYS_INLINE vec count_from(ll_flt first)
{
    static const ll_flt lanes[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(lanes) + first;
}

/* a * b + c, fused where the instruction set can. */
ALWAYS_INLINE vec mul_add(vec a, vec b, vec c)
{
#if defined(LL_TARGET)
    return IS_FLOAT ? (vec)X86(fmadd, ps)(AS_PS(a), AS_PS(b), AS_PS(c))
                    : (vec)X86(fmadd, pd)(AS_PD(a), AS_PD(b), AS_PD(c));
#elif defined(NEON)
    return IS_FLOAT ? (vec)vfmaq_f32(AS_PS(c), AS_PS(a), AS_PS(b))
                    : (vec)vfmaq_f64(AS_PD(c), AS_PD(a), AS_PD(b));
#elif defined(__wasm__) && defined(LL_VECTORS)
    /* WebAssembly cannot fuse, but a product of floats is exact in double. Otherwise a line's last
     * bit differs from a native render's, and an oscillator adds that up into its phase. */
    typedef double wide __attribute__((vector_size(LANES * sizeof(double))));
    return __builtin_convertvector(__builtin_convertvector(a, wide) *
                                           __builtin_convertvector(b, wide) +
                                       __builtin_convertvector(c, wide),
                                   vec);
#else
    return a * b + c;
#endif
}

ALWAYS_INLINE vec lesser(vec a, vec b)
{
#if defined(X86)
    return IS_FLOAT ? (vec)X86(min, ps)(AS_PS(a), AS_PS(b)) : (vec)X86(min, pd)(AS_PD(a), AS_PD(b));
#elif defined(NEON)
    return IS_FLOAT ? (vec)vminq_f32(AS_PS(a), AS_PS(b)) : (vec)vminq_f64(AS_PD(a), AS_PD(b));
#else
    for (size_t lane = 0; lane < LANES; lane++)
        LANE(a, lane) = LANE(a, lane) < LANE(b, lane) ? LANE(a, lane) : LANE(b, lane);
    return a;
#endif
}

ALWAYS_INLINE vec greater(vec a, vec b)
{
#if defined(X86)
    return IS_FLOAT ? (vec)X86(max, ps)(AS_PS(a), AS_PS(b)) : (vec)X86(max, pd)(AS_PD(a), AS_PD(b));
#elif defined(NEON)
    return IS_FLOAT ? (vec)vmaxq_f32(AS_PS(a), AS_PS(b)) : (vec)vmaxq_f64(AS_PD(a), AS_PD(b));
#else
    for (size_t lane = 0; lane < LANES; lane++)
        LANE(a, lane) = LANE(a, lane) > LANE(b, lane) ? LANE(a, lane) : LANE(b, lane);
    return a;
#endif
}

ALWAYS_INLINE vec clamp(vec v, ll_flt low, ll_flt high)
{
    return lesser(greater(v, splat(low)), splat(high));
}

ALWAYS_INLINE vec square_root(vec v)
{
#if defined(X86)
    return IS_FLOAT ? (vec)X86(sqrt, ps)(AS_PS(v)) : (vec)X86(sqrt, pd)(AS_PD(v));
#elif defined(NEON)
    return IS_FLOAT ? (vec)vsqrtq_f32(AS_PS(v)) : (vec)vsqrtq_f64(AS_PD(v));
#else
    for (size_t lane = 0; lane < LANES; lane++)
        LANE(v, lane) =
            IS_FLOAT ? (ll_flt)sqrtf((float)LANE(v, lane)) : (ll_flt)sqrt(LANE(v, lane));
    return v;
#endif
}

/* To the nearest whole number, for |v| < 2^22. */
ALWAYS_INLINE vec nearest_whole(vec v)
{
#if defined(LL_VECTORS)
    const ll_flt shifter = (ll_flt)(IS_FLOAT ? 0x1.8p23 : 0x1.8p52);
    return (v + shifter) - shifter;
#else
    return (vec)(int32_t)(v < 0 ? v - 0.5 : v + 0.5);
#endif
}

/* Lane by lane, a < b ? then : otherwise. */
ALWAYS_INLINE vec where_less(vec a, vec b, vec then, vec otherwise)
{
#if defined(LL_VECTORS)
    vec_u32 is_less = (vec_u32)(a < b);
    return (vec)((is_less & (vec_u32)then) | (~is_less & (vec_u32)otherwise));
#else
    return a < b ? then : otherwise;
#endif
}

/* 0 in place of whatever is subnormal. */
ALWAYS_INLINE vec flushed(vec v)
{
    const ll_flt smallest = (ll_flt)(IS_FLOAT ? FLT_MIN : DBL_MIN);
    return where_less(greater(v, -v), splat(smallest), splat(0), v);
}

typedef struct {
    vec first, second;
} vec_pair;

/* values[i] and values[i + 1], for whole numbers i from 0 to `last`. */
ALWAYS_INLINE vec_pair look_up(const ll_flt *values, vec i, int32_t last)
{
#if defined(LL_AVX512)
    if (IS_FLOAT && last < 16) {
        __m512i lanes = _mm512_cvttps_epi32(AS_PS(i));
        __mmask16 used = (__mmask16)((2U << last) - 1);
        return (vec_pair){
            (vec)_mm512_permutexvar_ps(lanes, _mm512_maskz_loadu_ps(used, values)),
            (vec)_mm512_permutexvar_ps(lanes, _mm512_maskz_loadu_ps(used, values + 1))};
    }
#elif defined(LL_AVX2)
    if (IS_FLOAT && last < 8) {
        __m256i lanes = _mm256_cvttps_epi32(AS_PS(i));
        __m256i used = _mm256_cmpgt_epi32(_mm256_set1_epi32(last + 1),
                                          _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        const float *floats = (const float *)(const void *)values;
        return (vec_pair){
            (vec)_mm256_permutevar8x32_ps(_mm256_maskload_ps(floats, used), lanes),
            (vec)_mm256_permutevar8x32_ps(_mm256_maskload_ps(floats + 1, used), lanes)};
    }
#endif
    (void)last;
#if defined(LL_VECTORS)
    typedef int32_t indices __attribute__((vector_size(LANES * sizeof(int32_t))));
    indices at = __builtin_convertvector(i, indices);
#else
    int32_t at = (int32_t)i;
#endif
#if defined(LL_AVX512)
    if (IS_FLOAT) {
        /* A pair is read as one double, which halves the loads. */
        const __m512i evens =
            _mm512_set_epi32(30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2, 0);
        double pairs[16];
        for (size_t lane = 0; lane < LANES; lane++)
            memcpy(pairs + lane, values + LANE(at, lane), sizeof *pairs);
        __m512 low = (__m512)_mm512_loadu_pd(pairs);
        __m512 high = (__m512)_mm512_loadu_pd(pairs + 8);
        return (vec_pair){
            (vec)_mm512_permutex2var_ps(low, evens, high),
            (vec)_mm512_permutex2var_ps(low, _mm512_add_epi32(evens, _mm512_set1_epi32(1)), high)};
    }
#endif
    ll_flt firsts[sizeof(vec) / sizeof(ll_flt)];
    ll_flt seconds[sizeof(vec) / sizeof(ll_flt)];
    for (size_t lane = 0; lane < LANES; lane++) {
        firsts[lane] = values[LANE(at, lane)];
        seconds[lane] = values[LANE(at, lane) + 1];
    }
    return (vec_pair){load(firsts), load(seconds)};
}

/* terms[0] + terms[1] x + ... */
ALWAYS_INLINE vec polynomial(const double *terms, int count, vec x)
{
    vec sum = splat((ll_flt)terms[count - 1]);
    UNROLL(16)
    for (int i = count - 2; i >= 0; i--)
        sum = mul_add(sum, x, splat((ll_flt)terms[i]));
    return sum;
}

/* The terms below interpolate at Chebyshev nodes, to the precision of the sample type. */

/* sin(pi x), for x in [-1/2, 1/2]. */
ALWAYS_INLINE vec sin_pi(vec x)
{
    static const double single[] = {3.141592640077203, -5.1677100766683157, 2.5500773865289372,
                                    -0.59829041128369387, 0.077655912276858419};
    static const double full[] = {3.1415926535897927,     -5.1677127800498184,
                                  2.5501640398632754,     -0.59926452885391135,
                                  0.082145879159119542,   -0.0073703665855875903,
                                  0.00046599442694486966, -2.1143030125171367e-05};
    return x * (IS_FLOAT ? polynomial(single, 5, x * x) : polynomial(full, 8, x * x));
}

/* 2^x = power * (1 + excess). Apart, they also give 2^x - 1 without cancellation. */
typedef struct {
    vec power, excess;
} split_power;

/* For |x| < 126. */
ALWAYS_INLINE split_power power_of_two(vec x)
{
    static const double single[] = {0.69314718802622877,   0.24022650760568087,
                                    0.055503571142191239,  0.009618082557285924,
                                    0.0013390863364648919, 0.0001545316294214853};
    static const double full[] = {0.69314718055994617,    0.24022650695910039,
                                  0.055504108664649936,   0.0096181291076185126,
                                  0.001333355820114024,   0.00015403530441931374,
                                  1.5252672722403214e-05, 1.3215436127896882e-06,
                                  1.0205942148916399e-07, 7.0745778715037585e-09};
#if defined(LL_VECTORS)
    /* Adding this rounds x and leaves its biased exponent in the lowest bits. */
    const ll_flt shifter = (ll_flt)(IS_FLOAT ? 0x1.8p23 + 127 : 0x1.8p52 + 1023);
    vec shifted = x + shifter;
    vec fraction = x - (shifted - shifter);
    vec power = IS_FLOAT ? (vec)((vec_u32)shifted << 23) : (vec)((vec_u64)shifted << 52);
#else
    vec whole = nearest_whole(x);
    vec fraction = x - whole;
    uint64_t bits = (uint64_t)((int32_t)whole + 1023) << 52;
    double exact;
    memcpy(&exact, &bits, sizeof exact);
    vec power = (vec)exact;
#endif
    vec slope = IS_FLOAT ? polynomial(single, 6, fraction) : polynomial(full, 10, fraction);
    return (split_power){power, fraction * slope};
}

LL_TARGET_END

#endif

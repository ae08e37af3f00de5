/* What the C tests share. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "line.h"

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef __wasi__
#include <setjmp.h>
#endif

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SHAPE(which, ...) (&(ll_shape){.kind = (which), .param = {__VA_ARGS__}})
#define OK(call) assert_int_equal((call), LL_OK)

#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
/* Steps the line through the listed values. */
#define assert_steps(ln, ...)                                                                      \
    check_steps(ln, (double[]){__VA_ARGS__}, COUNT(((double[]){__VA_ARGS__})), __FILE__, __LINE__)

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);
void check_steps(ll_line *ln, const double *expected, size_t count, const char *file, int line);

ll_line *new_line(int sr);
/* From `a` to `b`, then holding. */
ll_line *new_ramp(int sr, ll_flt a, ll_flt b, double dur, const ll_shape *shape);
void delete_line(ll_line *ln);
void skip_samples(ll_line *ln, uint64_t count);
/* Plays on to `sample`, and gives it. */
ll_flt play_to(ll_line *ln, uint64_t sample);

/* Seeded, so that a failure repeats. */
double random_between(uint64_t *seed, double low, double high);
int random_below(uint64_t *seed, int limit);
/* Any built-in shape, but an approach, that can join a and b. `values` has room for 8. */
ll_shape random_shape(uint64_t *seed, ll_flt a, ll_flt b, ll_flt *values);

/* The documented formula of each shape, in long double, sharing no code with the library. */
long double formula(const ll_shape *shape, long double a, long double b, long double x);
/* The same, at sample `pos` of `n`. */
long double formula_at(const ll_shape *shape, long double a, long double b, uint64_t pos,
                       uint64_t n);
/* The documented accuracy. */
double tolerance(const ll_shape *shape, double a, double b, double expected);

/* An allocator that counts, and fails its `fail_at`th call (from 1). Pass it as `ud`. */
typedef struct {
    int calls, live, fail_at;
    size_t largest;
} counter;
void *counted_malloc(void *ud, size_t size);
void counted_free(void *ud, void *ptr);

#endif

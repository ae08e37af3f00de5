/* The few calls of cmocka that the tests use, for a target that has no build of it.
 * It prints TAP, and stops at the first failure. */
#ifndef CROSS_CMOCKA_H
#define CROSS_CMOCKA_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct CMUnitTest {
    const char *name;
    void (*run)(void **state);
};

#define cmocka_unit_test(test)                                                                     \
    {                                                                                              \
#test, test                                                                                \
    }
#define print_error printf
#define _fail(file, line) (printf("not ok 0 - %s:%d\n", file, line), exit(1))
#define fail_msg(...) (printf(__VA_ARGS__), printf("\n"), _fail(__FILE__, __LINE__))
#define assert_true(claim) ((claim) ? (void)0 : _fail(__FILE__, __LINE__))
#define assert_false(claim) assert_true(!(claim))
#define assert_null assert_false
#define assert_non_null assert_true
#define assert_int_equal(a, b) assert_true((unsigned long long)(a) == (unsigned long long)(b))
#define assert_int_not_equal(a, b) assert_true((unsigned long long)(a) != (unsigned long long)(b))
#define assert_in_range(a, low, high) assert_true(is_in_range(a, low, high))
#define assert_ptr_equal(a, b) assert_true((a) == (b))
#define assert_string_equal(a, b) assert_true(strcmp(a, b) == 0)
#define assert_memory_equal(a, b, size) assert_true(memcmp(a, b, size) == 0)
#define cmocka_run_group_tests(tests, setup, teardown)                                             \
    run_all(tests, sizeof(tests) / sizeof *(tests))

static inline int is_in_range(unsigned long long a, unsigned long long low, unsigned long long high)
{
    return a >= low && a <= high;
}

static const char *reason_to_skip;
#define skip_because(reason) (reason_to_skip = (reason))

static inline int run_all(const struct CMUnitTest *tests, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        reason_to_skip = NULL;
        tests[i].run(NULL);
        if (reason_to_skip)
            printf("ok %zu - # SKIP %s: %s\n", i + 1, tests[i].name, reason_to_skip);
        else
            printf("ok %zu - %s\n", i + 1, tests[i].name);
        fflush(stdout);
    }
    return 0;
}

#endif

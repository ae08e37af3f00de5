#include "support.h"

#define SR 8000
#define LENGTH 16000

static ll_flt samples[LENGTH], played[LENGTH];

/* Gives the number of points, having checked every sample and the length. */
static int points_of_fit(size_t count, double tolerance, double timescale)
{
    ll_line *ln = new_line(SR);
    OK(ll_line_timescale(ln, timescale));
    OK(ll_line_fit(ln, samples, count, tolerance));
    assert_int_equal(ll_line_end_sample(ln), count);
    ll_line_render(ln, played, count);
    for (size_t i = 0; i < count; i++)
        assert_near(played[i], samples[i], tolerance);
    int points = ll_line_npoints(ln);
    delete_line(ln);
    return points;
}

/* Each chord is as long as its fan of slopes allows. */
static int points_of_chords(double tolerance)
{
    int points = 1;
    for (size_t from = 0; from + 1 < LENGTH; points++) {
        double low = -INFINITY;
        double high = INFINITY;
        size_t furthest = from + 1;
        for (size_t i = from + 1; i < LENGTH && low <= high; i++) {
            double rise = (double)samples[i] - samples[from];
            double run = (double)(i - from);
            furthest = rise / run >= low && rise / run <= high ? i : furthest;
            low = fmax(low, (rise - tolerance) / run);
            high = fmin(high, (rise + tolerance) / run);
        }
        from = furthest;
    }
    return points;
}

TEST(a_decaying_cosine_takes_under_a_third_of_the_points_that_chords_need)
{
    for (size_t i = 0; i < LENGTH; i++)
        samples[i] = (ll_flt)(exp(-1.5 * (double)i / SR) * cos(31.4159 * (double)i / SR));
    for (int digits = 2; digits <= 4; digits++) {
        double tolerance = pow(10, -digits);
        assert_in_range(3 * points_of_fit(LENGTH, tolerance, 1), 1,
                        points_of_chords(tolerance) - 1);
    }
}

TEST(one_shape_comes_back_as_one_segment)
{
    const ll_shape *shapes[] = {SHAPE(LL_LINEAR, 0), SHAPE(LL_SQUARED, 0), SHAPE(LL_CURVE, -6),
                                SHAPE(LL_GEOMETRIC, 0), SHAPE(LL_BEZIER, 0.5F, 3)};
    for (size_t i = 0; i < COUNT(shapes); i++) {
        ll_line *ln = new_ramp(SR, 0.1F, 0.9F, 1, shapes[i]);
        ll_line_render(ln, samples, SR + 1);
        assert_int_equal(points_of_fit(SR + 1, 1e-3, 1), 2);
        delete_line(ln);
    }
}

TEST(every_sample_of_any_signal_is_within_the_tolerance)
{
    uint64_t seed = 15;
    for (int round = 0; round < 150; round++) {
        size_t count = 1 + (size_t)random_below(&seed, round % 3 ? 3000 : 8);
        double scale = pow(10, random_below(&seed, 5) ? random_between(&seed, -3, 4) : 37);
        double noise = round % 4 ? 0 : random_between(&seed, 0, 0.1);
        double speed = random_between(&seed, 0, 0.05);
        double level = random_between(&seed, -3, 3);
        for (size_t i = 0; i < count; i++) {
            level = random_below(&seed, 500) ? level : random_between(&seed, -3, 3);
            samples[i] = (ll_flt)(scale * (level + sin(speed * (double)i) +
                                           random_between(&seed, -noise, noise)));
        }
        points_of_fit(count, round % 10 ? scale * pow(10, random_between(&seed, -7, 0)) : 0,
                      round % 2 ? 1 : 0.37);
    }
}

TEST(a_refused_fit_leaves_the_line_as_it_was)
{
    for (size_t i = 0; i < 40; i++)
        samples[i] = (ll_flt)(i % 7);
    ll_line *ln = new_line(SR);
    assert_int_equal(ll_line_fit(ln, NULL, 1, 0), LL_ERR_NULL);
    assert_int_equal(ll_line_fit(ln, samples, 0, 0), LL_ERR_FIT);
    assert_int_equal(ll_line_fit(ln, samples, LL_MAX_VALUES + 1, 0), LL_ERR_FIT);
    assert_int_equal(ll_line_fit(ln, samples, 9, NAN), LL_ERR_FIT);
    assert_int_equal(ll_line_fit(ln, (ll_flt[]){0, INFINITY}, 2, 1), LL_ERR_VALUE);

    counter calls = {0};
    OK(ll_line_allocator(ln, &calls, counted_malloc, counted_free));
    ll_status status = LL_ERR_MEMORY;
    for (int fail_at = 1; status != LL_OK; fail_at++) {
        assert_int_equal(status, LL_ERR_MEMORY);
        assert_int_equal(calls.live + ll_line_npoints(ln), 0);
        calls = (counter){.fail_at = fail_at};
        status = ll_line_fit(ln, samples, 40, 0.01);
    }
    assert_int_equal(ll_line_fit(ln, samples, 40, 0.01), LL_ERR_IN_USE);
    assert_steps(ln, 0, 1, 2, 3, 4, 5, 6, 0);
    delete_line(ln);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_decaying_cosine_takes_under_a_third_of_the_points_that_chords_need),
        cmocka_unit_test(one_shape_comes_back_as_one_segment),
        cmocka_unit_test(every_sample_of_any_signal_is_within_the_tolerance),
        cmocka_unit_test(a_refused_fit_leaves_the_line_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every shape against its formula, on every kernel set that this CPU has. */
#include "support.h"

#include <float.h>

static bool is_monotonic(const ll_shape *shape)
{
    const ll_flt *p = shape->param;
    if (shape->kind == LL_CUBIC)
        return p[1] >= 0 && p[1] <= 1 && p[3] >= 0 && p[3] <= 1;
    return shape->kind != LL_BEZIER && shape->kind != LL_TICK && shape->kind != LL_TABLE;
}

static void check_sample(ll_flt got, const ll_shape *shape, ll_flt a, ll_flt b, uint64_t pos,
                         uint64_t n)
{
    double want = (double)formula_at(shape, a, b, pos, n);
    bool good = fabs(got - want) <= tolerance(shape, a, b, want) + FLT_MIN &&
                (got == 0 || isnormal(got)) && (pos > 0 || got == (shape->kind == LL_TICK ? 1 : a));
    if (!good || (is_monotonic(shape) && (got < fmin(a, b) || got > fmax(a, b))))
        fail_msg("%s(%.9g, %.9g, %.9g, %.9g) from %.9g to %.9g: sample %llu of %llu is %.9g, not "
                 "%.9g",
                 ll_shape_name(shape->kind), shape->param[0], shape->param[1], shape->param[2],
                 shape->param[3], a, b, (unsigned long long)pos, (unsigned long long)n, got, want);
}

/* Checks a run of samples at each end, at the middle, and at `somewhere`. */
static void check_segment(const ll_shape *shape, ll_flt a, ll_flt b, uint64_t n, double somewhere)
{
    enum { RUN = 21 };
    ll_line *ln = new_ramp(1, a, b, (double)n, shape);
    uint64_t run = n < RUN ? n : RUN;
    uint64_t starts[] = {0, (n - run) / 2, (uint64_t)((double)(n - run) * somewhere), n - run};
    for (int k = 0; ll_kernels_name(k); k++) {
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        for (size_t s = 0; s < (n > RUN ? COUNT(starts) : 1); s++) {
            ll_flt out[RUN];
            ll_line_seek(ln, starts[s]);
            ll_line_render(ln, out, run);
            for (uint64_t i = 0; i < run; i++)
                check_sample(out[i], shape, a, b, starts[s] + i, n);
        }
    }
    delete_line(ln);
}

enum { LONG_SEGMENT = 20000 };

static void check_every_sample(const ll_shape *shape, ll_flt a, ll_flt b, uint64_t n)
{
    static ll_flt out[LONG_SEGMENT];
    ll_line *ln = new_ramp(1, a, b, (double)n, shape);
    for (int k = 0; ll_kernels_name(k); k++) {
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        ll_line_reset(ln);
        ll_line_render(ln, out, n);
        for (uint64_t i = 0; i < n; i++)
            check_sample(out[i], shape, a, b, i, n);
    }
    delete_line(ln);
}

static ll_flt random_level(uint64_t *seed, double scale)
{
    static const double plain[] = {0, 1, -1, 1e-6};
    int pick = random_below(seed, 8);
    return (ll_flt)(scale * (pick < 4 ? plain[pick] : random_between(seed, -1, 1)));
}

TEST(random_segments_follow_their_formula)
{
    uint64_t seed = 1;
    for (int round = 0; round < 4000; round++) {
        double scale = round % 4 ? 1 : pow(10, random_between(&seed, -28, 37));
        ll_flt a = random_level(&seed, scale);
        ll_flt b = random_level(&seed, scale);
        ll_flt values[8];
        ll_shape shape = random_shape(&seed, a, b, values);
        uint64_t n = (uint64_t)pow(10, random_between(&seed, 0, round % 8 ? 5 : 10));
        check_segment(&shape, a, b, n, random_between(&seed, 0, 1));
    }
}

/* Long segments are fitted piece by piece, and a fit is worst at a piece's ends. */
TEST(every_sample_of_a_long_segment_follows_its_formula)
{
    uint64_t seed = 2;
    for (int round = 0; round < 60; round++) {
        ll_flt a = random_level(&seed, 1);
        ll_flt b = random_level(&seed, 1);
        ll_flt values[8];
        ll_shape shape = {.kind = LL_CUBIC};
        while (shape.kind == LL_CUBIC)
            shape = random_shape(&seed, a, b, values);
        uint64_t n = 256 + (uint64_t)random_below(&seed, LONG_SEGMENT - 256);
        check_every_sample(&shape, a, b, n);
    }
}

/* A curve's pieces widen away from its steep end. A full swing gives the largest error. */
TEST(a_curve_stays_accurate_as_its_pieces_widen)
{
    const ll_flt curves[] = {0.8F, 1.75F, 2.85F, 4.2F, 5.9F, 12, 40};
    for (size_t i = 0; i < COUNT(curves); i++) {
        check_every_sample(SHAPE(LL_EXPONENTIAL, curves[i]), -1, 1, 8000 + 1500 * i);
        check_every_sample(SHAPE(LL_EXPONENTIAL, -curves[i]), 1, -1, 8000 + 1500 * i);
        check_every_sample(SHAPE(LL_CURVE, curves[i]), -1, 1, 8000 + 1500 * i);
        check_every_sample(SHAPE(LL_CURVE, -curves[i]), 1, -1, 8000 + 1500 * i);
    }
}

/* A short cubic is solved, and a long one fitted. */
TEST(every_sample_of_a_cubic_follows_its_formula)
{
    uint64_t seed = 4;
    for (int round = 0; round < 240; round++) {
        ll_flt a = round % 2 ? -1 : random_level(&seed, 1);
        ll_flt values[8];
        ll_shape shape = {.kind = LL_STEP};
        while (shape.kind != LL_CUBIC)
            shape = random_shape(&seed, a, 1, values);
        check_every_sample(&shape, a, 1,
                           2 + (uint64_t)random_below(&seed, round % 15 ? 250 : 12000));
    }
    check_every_sample(SHAPE(LL_CUBIC, 0.42F, 0, 0.58F, 1), -1, 1, 12000);
    check_every_sample(SHAPE(LL_CUBIC, 0.25F, 0.1F, 0.25F, 1), -1, 1, 12000);
}

/* Neighbours far apart show any error in a sample's place in the table. */
TEST(a_dense_table_follows_its_formula)
{
    static ll_flt values[40000];
    uint64_t seed = 5;
    for (size_t i = 1; i < COUNT(values); i++)
        values[i] = (ll_flt)random_between(&seed, 0, 1);
    const size_t counts[] = {2, 5, 16, 17, 18, 100, 4097, COUNT(values)};
    for (size_t i = 0; i < COUNT(counts); i++) {
        for (uint64_t n = 2; n < LONG_SEGMENT; n = 3 * n + 1) {
            ll_shape shape = {.kind = LL_EASING, .values = values, .count = counts[i]};
            check_every_sample(&shape, -1, 1, n);
            shape.kind = LL_TABLE;
            check_every_sample(&shape, 0, values[counts[i] - 1], n);
        }
    }
}

enum { SHORT_POINTS = 12, SHORT_SAMPLES = 2500 };

/* Runs of one shape and of one length, with some points of no duration. */
static ll_line *new_short_segments(uint64_t *seed, bool is_on_grid, long double *want,
                                   double *slack)
{
    ll_line *ln = new_line(1);
    ll_flt values[8];
    ll_flt a = random_level(seed, 1);
    ll_shape shape = {.kind = LL_STEP};
    double dur = 48;
    assert_non_null(ll_line_append(ln, a, 0));
    for (int i = 0; i < SHORT_POINTS; i++) {
        ll_flt b = random_level(seed, 1);
        if (random_below(seed, 2) || shape.kind == LL_TABLE || shape.kind == LL_GEOMETRIC)
            shape = random_shape(seed, a, b, values);
        if (random_below(seed, 2))
            dur = random_below(seed, 8) ? random_between(seed, 0, 200) : 0;
        dur = is_on_grid ? floor(dur) : dur;
        OK(ll_line_to(ln, b, dur, &shape));
        for (uint64_t pos = 0; is_on_grid && pos < (uint64_t)dur; pos++, want++) {
            *want = formula_at(&shape, a, b, pos, (uint64_t)dur);
            *slack++ = tolerance(&shape, a, b, (double)*want) + FLT_MIN;
        }
        a = b;
    }
    return ln;
}

/* Blocks stride from one short segment to the next, where a seek starts afresh. */
TEST(short_segments_in_a_row_follow_their_formula_and_equal_a_seek)
{
    static long double want[SHORT_SAMPLES];
    static double slack[SHORT_SAMPLES];
    static ll_flt out[SHORT_SAMPLES];
    uint64_t seed = 6;
    for (int round = 0, k = 0; round < 200; round++, k = ll_kernels_name(k + 1) ? k + 1 : 0) {
        bool is_on_grid = round % 2;
        ll_line *ln = new_short_segments(&seed, is_on_grid, want, slack);
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        uint64_t length = ll_line_end_sample(ln);
        ll_line_loop(ln, round % 5 ? LL_FOREVER : 2);
        for (size_t done = 0, n; done < SHORT_SAMPLES; done += n) {
            n = 1 + (size_t)random_below(&seed, 150);
            n = n < SHORT_SAMPLES - done ? n : SHORT_SAMPLES - done;
            ll_line_render(ln, out + done, n);
        }
        for (uint64_t i = 0; i < SHORT_SAMPLES; i++) {
            assert_true(out[i] == ll_line_at(ln, i));
            if (is_on_grid && i < 2 * length)
                assert_near(out[i], (double)want[i % length], slack[i % length]);
        }
        delete_line(ln);
    }
}

/* Web Audio's setTargetAtTime: V1 + (V0 - V1) e^(-t / tau). */
TEST(an_approach_follows_its_formula)
{
    uint64_t seed = 3;
    for (int round = 0, k = 0; round < 300; round++, k = ll_kernels_name(k + 1) ? k + 1 : 0) {
        ll_flt a = random_level(&seed, 1);
        ll_flt target = random_level(&seed, 1);
        ll_flt tau = (ll_flt)(int)pow(10, random_between(&seed, 0, 5));
        double dur = round % 2 ? INFINITY : floor(pow(10, random_between(&seed, 0, 6)));
        ll_line *ln = new_ramp(1, a, round % 3 ? target : a, round % 3 ? dur : 0,
                               round % 3 ? SHAPE(LL_APPROACH, tau) : NULL);
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        if (round % 3 == 0)
            OK(ll_line_glide(ln, target, dur, SHAPE(LL_APPROACH, tau)));
        for (uint64_t pos = 0; pos < 3000000; pos += 1 + pos / 8) {
            ll_line_skip(ln, pos - ll_line_position(ln));
            double want = target + ((double)a - target) * exp(-fmin((double)pos, dur) / tau);
            assert_near(ll_line_step(ln), want, 1e-6 * fmax(fabs(a), fabs(target)));
        }
        assert_true(ll_line_finished(ln));
        assert_int_equal(ll_line_add(ln, 0, dur, SHAPE(LL_APPROACH, -1)), LL_ERR_APPROACH);
        delete_line(ln);
    }
}

TEST(extreme_input_stays_finite_and_normal)
{
    const ll_flt levels[][2] = {{-FLT_MAX, FLT_MAX}, {FLT_MIN, 0},      {FLT_MIN, -FLT_MIN},
                                {1e-37F, 1},         {FLT_MAX, 1e-37F}, {1, 0}};
    const ll_shape *shapes[] = {
        SHAPE(LL_LINEAR, 0),
        SHAPE(LL_SINE, 0),
        SHAPE(LL_EXPONENTIAL, 1e-30F),
        SHAPE(LL_EXPONENTIAL, FLT_MAX),
        SHAPE(LL_EXPONENTIAL, -200),
        SHAPE(LL_EXPONENTIAL, -FLT_MAX),
        SHAPE(LL_BEZIER, 0, FLT_MAX),
        SHAPE(LL_BEZIER, 1, 0),
        SHAPE(LL_CUBIC, 1, 0, 0, 1),
        SHAPE(LL_GEOMETRIC, 0),
        SHAPE(LL_WELCH, 0),
        SHAPE(LL_SQUARED, 0),
        SHAPE(LL_CUBED, 0),
        SHAPE(LL_CURVE, FLT_MAX),
        SHAPE(LL_CURVE, -200),
    };
    for (size_t l = 0; l < COUNT(levels); l++)
        for (size_t s = 0; s < COUNT(shapes); s++)
            for (uint64_t n = 1; n < 100000; n *= 6)
                if (ll_shape_check(shapes[s], levels[l][0], levels[l][1]) == LL_OK)
                    check_segment(shapes[s], levels[l][0], levels[l][1], n, 0.3);
}

static double sample_of(ll_flt a, ll_flt b, double dur, const ll_shape *shape, uint64_t sample)
{
    ll_line *ln = new_ramp(48000, a, b, dur, shape);
    ll_flt played = play_to(ln, sample);
    assert_true(played == ll_line_at(ln, sample));
    delete_line(ln);
    return played;
}

TEST(a_slow_ramp_does_not_stall)
{
    assert_near(sample_of(440, 441, 600, NULL, 14400000), 440.5, 441e-6);
}

TEST(the_first_value_is_not_skipped)
{
    ll_line *ln = new_ramp(5, 0, 7, 1, NULL);
    assert_steps(ln, 0, 1.4, 2.8, 4.2, 5.6, 7);
    delete_line(ln);
}

TEST(the_published_curve)
{
    ll_line *ln = new_ramp(4, 0, 1, 1, SHAPE(LL_EXPONENTIAL, 2));
    assert_steps(ln, 0, 0.1483371, 0.4372583, 1, 1);
    delete_line(ln);
}

TEST(flat_and_steep_curves)
{
    assert_near(sample_of(0, 1, 1, SHAPE(LL_EXPONENTIAL, 0), 24000), 0.5000104, 1e-6);
    assert_near(sample_of(0, 1, 1, SHAPE(LL_EXPONENTIAL, 1e-20F), 24000), 0.5000104, 1e-6);
    assert_near(sample_of(0, 1, 1, SHAPE(LL_EXPONENTIAL, 1000), 47952), 0.3756163, 1e-6);
    assert_near(sample_of(0, 1, 1, SHAPE(LL_EXPONENTIAL, -1000), 48), 0.6321282, 1e-6);
}

TEST(degenerate_beziers)
{
    assert_near(sample_of(0, 1, 1, SHAPE(LL_BEZIER, 0.5F, 1), 24000), 0.75, 1e-6);
    assert_near(sample_of(0, 1, 1, SHAPE(LL_BEZIER, 0, 1), 12000), 0.75, 1e-6);
    assert_near(sample_of(0, 1, 1, SHAPE(LL_BEZIER, 1, 0), 36000), 0.25, 1e-6);
}

TEST(geometric_runs_below_zero_but_not_through_it)
{
    assert_near(sample_of(-1, -4, 1, SHAPE(LL_GEOMETRIC, 0), 24000), -2, 2e-6);
    assert_int_equal(ll_shape_check(SHAPE(LL_GEOMETRIC, 0), 0, 1), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_shape_check(SHAPE(LL_GEOMETRIC, 0), -1, 1), LL_ERR_GEOMETRIC);
    assert_non_null(strstr(ll_status_text(LL_ERR_GEOMETRIC), "use a curve"));
}

TEST(a_steep_tail_is_never_subnormal)
{
    ll_line *ln = new_ramp(48000, 1, 0, 1, SHAPE(LL_EXPONENTIAL, -200));
    for (int i = 0; i < 48000; i++)
        assert_int_not_equal(fpclassify(ll_line_step(ln)), FP_SUBNORMAL);
    assert_true(ll_line_step(ln) == 0);
    delete_line(ln);
}

TEST(a_point_steps_without_a_line)
{
    ll_point *pt = malloc(ll_point_size());
    ll_flt target = 3;
    ll_point_init(pt);
    assert_true(ll_point_A(pt) == 1 && ll_point_B(pt) == 1 && ll_point_get_dur(pt) == 1);
    OK(ll_point_set_next_value(pt, &target));
    assert_true(ll_point_step(pt, 1, 4) == 1);
    OK(ll_linpoint(pt));
    assert_near(ll_point_step(pt, 1, 4), 1.5, 1e-6);
    assert_true(ll_point_step(pt, 0, 0) == 1);
    OK(ll_tick(pt));
    assert_true(ll_point_step(pt, 0, 4) == 1 && ll_point_step(pt, 1, 4) == 0);
    free(pt);
}

int main(void)
{
    for (int k = 0; ll_kernels_name(k); k++)
        printf("# kernels: %s\n", ll_kernels_name(k));
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_segments_follow_their_formula),
        cmocka_unit_test(every_sample_of_a_long_segment_follows_its_formula),
        cmocka_unit_test(a_curve_stays_accurate_as_its_pieces_widen),
        cmocka_unit_test(every_sample_of_a_cubic_follows_its_formula),
        cmocka_unit_test(a_dense_table_follows_its_formula),
        cmocka_unit_test(short_segments_in_a_row_follow_their_formula_and_equal_a_seek),
        cmocka_unit_test(an_approach_follows_its_formula),
        cmocka_unit_test(extreme_input_stays_finite_and_normal),
        cmocka_unit_test(a_slow_ramp_does_not_stall),
        cmocka_unit_test(the_first_value_is_not_skipped),
        cmocka_unit_test(the_published_curve),
        cmocka_unit_test(flat_and_steep_curves),
        cmocka_unit_test(degenerate_beziers),
        cmocka_unit_test(geometric_runs_below_zero_but_not_through_it),
        cmocka_unit_test(a_steep_tail_is_never_subnormal),
        cmocka_unit_test(a_point_steps_without_a_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

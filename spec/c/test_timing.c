/* The sample grid, loops, and seeking. */
#include "support.h"

static const ll_shape tick = {.kind = LL_TICK};

TEST(rounding_does_not_add_up)
{
    ll_line *ln = new_line(44100);
    for (int i = 0; i < 1000; i++)
        ll_line_append(ln, (ll_flt)i, 0.001);
    assert_int_equal(ll_line_end_sample(ln), 44100);
    for (int i = 1; i < 1000; i++) {
        uint64_t start = (441 * i + 5) / 10;
        assert_true(play_to(ln, start - 1) == i - 1 && ll_line_step(ln) == i);
    }
    play_to(ln, 44098);
    assert_false(ll_line_finished(ln));
    ll_line_step(ln);
    assert_true(ll_line_finished(ln));
    delete_line(ln);
}

TEST(an_hour_of_sixteenths_ends_on_its_sample)
{
    ll_line *ln = new_line(44100);
    OK(ll_line_timescale(ln, 60.0 / 133));
    for (int i = 0; i < 31920; i++)
        OK(ll_line_add(ln, 0, 0.25, &tick));
    assert_true(ll_line_at(ln, 158755026) == 1);
    assert_true(play_to(ln, 158755025) == 0);
    assert_steps(ln, 1, 0);
    assert_true(ll_line_at(ln, 158760000) == 0);
    delete_line(ln);
}

TEST(a_point_of_no_length_is_skipped_but_is_still_a_target)
{
    ll_line *ln = new_line(4);
    ll_point *first = ll_line_append(ln, 5, 0.5);
    ll_line_append(ln, 7, 0);
    ll_line_append(ln, 9, 0.5);
    assert_steps(ln, 5, 5, 9, 9, 9);
    ll_linpoint(first);
    ll_line_reset(ln);
    assert_steps(ln, 5, 6, 9);
    delete_line(ln);
}

TEST(an_empty_line_gives_zero)
{
    ll_line *ln = new_line(4);
    ll_line_loop(ln, LL_FOREVER);
    ll_line_trigger(ln);
    assert_steps(ln, 0, 0);
    ll_line_seek(ln, UINT64_MAX);
    assert_steps(ln, 0, 0);
    assert_true(ll_line_finished(ln));
    delete_line(ln);
}

TEST(positions_pass_32_bits)
{
    ll_line *ln = new_ramp(48000, 0, 1, 1e6, NULL);
    OK(ll_line_add(ln, 0, 1, &tick));
    assert_near(ll_line_at(ln, 12000000000), 0.25, 1e-6);
    ll_line_seek(ln, 47999999999);
    assert_steps(ln, 1, 1, 0);
    delete_line(ln);
}

TEST(points_added_after_the_end_keep_the_grid)
{
    ll_line *ln = new_ramp(4, 0, 4, 1, NULL);
    assert_steps(ln, 0, 1, 2, 3, 4, 4);
    OK(ll_line_to(ln, 0, 1, NULL));
    assert_steps(ln, 2, 1, 0, 0);
    delete_line(ln);
}

TEST(a_changed_duration_moves_the_later_points)
{
    ll_line *ln = new_line(1);
    ll_point *points[50];
    for (int i = 0; i < 50; i++)
        points[i] = ll_line_append(ln, (ll_flt)i, 1);
    OK(ll_point_dur(points[3], 11));
    assert_true(ll_line_at(ln, 13) == 3 && ll_line_at(ln, 40) == 30);
    assert_int_equal(ll_line_end_sample(ln), 60);
    delete_line(ln);
}

TEST(a_loop_does_not_drift)
{
    ll_line *ln = new_line(44100);
    OK(ll_line_timescale(ln, 60.0 / 133));
    OK(ll_line_add(ln, 0, 0.25, &tick));
    ll_line_loop(ln, LL_FOREVER);
    assert_true(play_to(ln, 158755026) == 1);
    /* A pass is 661500 / 133 samples. This one comes after three years. */
    uint64_t late = (1000000001ULL * 661500 * 2 + 133) / 266;
    ll_line_seek(ln, late - 1);
    assert_steps(ln, 0, 1, 0);
    assert_int_equal(ll_line_end_sample(ln), LL_NEVER);
    delete_line(ln);
}

TEST(a_region_loops_a_count_and_goes_on)
{
    ll_line *ln = new_line(1);
    ll_line_append(ln, 1, 1);
    OK(ll_line_loop_start(ln));
    ll_line_append(ln, 2, 1);
    ll_line_append(ln, 3, 1);
    ll_line_loop_end(ln);
    ll_line_append(ln, 4, 1);
    ll_line_loop(ln, 3);
    assert_int_equal(ll_line_loop_start(ln), LL_ERR_LOOP);
    assert_int_equal(ll_line_end_sample(ln), 8);
    assert_steps(ln, 1, 2, 3, 2, 3, 2, 3, 4, 4);
    assert_int_equal(ll_line_end_sample(ln), 8);
    delete_line(ln);
}

TEST(a_loop_of_no_length_or_next_to_none_cannot_hang)
{
    const double lengths[] = {0, 1e-300, 1e-12, 1e-7};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        ll_line *ln = new_line(48000);
        ll_line_append(ln, 3, lengths[i]);
        ll_line_loop(ln, LL_FOREVER);
        assert_true(play_to(ln, 1000) == 3 && ll_line_at(ln, 1ULL << 50) == 3);
        delete_line(ln);
    }
}

TEST(an_endless_loop_plays_on_after_a_seek_to_its_end)
{
    ll_line *ln = new_ramp(4, 0, 1, 1, NULL);
    ll_line_loop(ln, LL_FOREVER);
    ll_line_seek(ln, ll_line_end_sample(ln));
    assert_int_equal(ll_line_position(ln), 1ULL << 53);
    for (int i = 0; i < 100; i++)
        assert_near(ll_line_step(ln), 0.5, 0.5);
    delete_line(ln);
}

TEST(many_points_within_one_sample_keep_their_grid)
{
    /* Point k starts at k / 1024 samples, so 1024 n + 511 is the last to start by sample n. */
    ll_line *ln = new_line(1);
    for (int k = 0; k < 1000; k++)
        ll_line_append(ln, (ll_flt)k, 1.0 / 1024);
    ll_line_loop(ln, LL_FOREVER);
    for (int n = 0; n < 3000; n++)
        assert_int_equal((int)ll_line_step(ln), (1024 * n + 511) % 1000);
    delete_line(ln);
}

TEST(a_render_takes_any_alignment_and_writes_nothing_more)
{
    ll_line *ln = new_ramp(1000, 1, 1001, 1, NULL);
    for (int k = 0; ll_kernels_name(k); k++) {
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        for (size_t n = 0; n < 90; n++) {
            ll_flt out[120] = {0};
            size_t offset = 1 + n % 16;
            ll_line_reset(ln);
            ll_line_step(ln);
            ll_line_render(ln, out + offset, n);
            for (size_t i = 0; i < COUNT(out); i++)
                assert_near(out[i], i >= offset && i < offset + n ? 2.0 + (i - offset) : 0, 1e-3);
        }
    }
    assert_int_equal(ll_line_use_kernels(ln, "abacus"), LL_ERR_KERNELS);
    delete_line(ln);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounding_does_not_add_up),
        cmocka_unit_test(an_hour_of_sixteenths_ends_on_its_sample),
        cmocka_unit_test(a_point_of_no_length_is_skipped_but_is_still_a_target),
        cmocka_unit_test(an_empty_line_gives_zero),
        cmocka_unit_test(positions_pass_32_bits),
        cmocka_unit_test(points_added_after_the_end_keep_the_grid),
        cmocka_unit_test(a_changed_duration_moves_the_later_points),
        cmocka_unit_test(a_loop_does_not_drift),
        cmocka_unit_test(a_region_loops_a_count_and_goes_on),
        cmocka_unit_test(a_loop_of_no_length_or_next_to_none_cannot_hang),
        cmocka_unit_test(an_endless_loop_plays_on_after_a_seek_to_its_end),
        cmocka_unit_test(many_points_within_one_sample_keep_their_grid),
        cmocka_unit_test(a_render_takes_any_alignment_and_writes_nothing_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

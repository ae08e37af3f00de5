/* Sustain, release, trigger, glide and hold. */
#include "support.h"

static ll_line *new_adsr(int sr, double attack, double decay, ll_flt sustain, double release)
{
    ll_line *ln = new_ramp(sr, 0, 1, attack, NULL);
    OK(ll_line_to(ln, sustain, decay, NULL));
    ll_line_sustain(ln);
    OK(ll_line_to(ln, 0, release, NULL));
    return ln;
}

TEST(an_early_release_does_not_click)
{
    ll_line *ln = new_adsr(48000, 0.5, 0.1, 0.8F, 0.5);
    skip_samples(ln, 9600);
    assert_int_equal(ll_line_end_sample(ln), LL_NEVER);
    ll_line_release(ln);
    assert_int_equal(ll_line_end_sample(ln), 33600);
    assert_near(play_to(ln, 9600), 0.4, 1e-6);
    assert_near(play_to(ln, 21600), 0.2, 1e-6);
    ll_line_release(ln);
    assert_true(play_to(ln, 33600) == 0);
    play_to(ln, 50000);
    assert_int_equal(ll_line_end_sample(ln), 33600);
    delete_line(ln);
}

TEST(a_new_target_does_not_jump)
{
    ll_line *ln = new_ramp(48000, 0, 1, 1, NULL);
    skip_samples(ln, 24000);
    OK(ll_line_glide(ln, 0, 0.25, NULL));
    assert_near(play_to(ln, 24000), 0.5, 1e-6);
    assert_near(play_to(ln, 30000), 0.25, 1e-6);
    assert_true(play_to(ln, 36000) == 0 && ll_line_finished(ln));
    ll_line_reset(ln);
    assert_near(play_to(ln, 36000), 0.75, 1e-6);
    delete_line(ln);
}

TEST(events_on_a_breakpoint)
{
    ll_line *ln = new_adsr(2, 1, 1, 0.5F, 1);
    assert_steps(ln, 0, 0.5);
    ll_line_release(ln);
    assert_steps(ln, 1, 0.5);
    ll_line_trigger(ln);
    assert_steps(ln, 0, 0.5, 1, 0.75);
    ll_line_trigger(ln);
    ll_line_release(ln);
    assert_steps(ln, 0.5, 0.25, 0);
    delete_line(ln);
}

TEST(times_and_levels_of_zero)
{
    ll_line *ln = new_adsr(2, 0, 1, 0, 0);
    assert_steps(ln, 1, 0.5, 0, 0);
    assert_false(ll_line_finished(ln));
    ll_line_trigger(ln);
    assert_steps(ln, 1);
    ll_line_release(ln);
    assert_true(ll_line_finished(ln));
    assert_steps(ln, 0);
    OK(ll_line_glide(ln, 3, 0, NULL));
    assert_steps(ln, 3);
    delete_line(ln);
}

TEST(a_trigger_carries_its_value_through_a_wait)
{
    ll_line *ln = new_ramp(2, 0, 0, 1, SHAPE(LL_STEP, 0));
    OK(ll_line_to(ln, 8, 2, NULL));
    assert_steps(ln, 0, 0, 0, 2);
    ll_line_trigger(ln);
    assert_steps(ln, 4, 4, 4, 5, 6, 7, 8);
    delete_line(ln);
}

TEST(a_sustain_loop_runs_until_release)
{
    ll_line *ln = new_ramp(2, 0, 4, 1, NULL);
    OK(ll_line_loop_start(ln));
    OK(ll_line_to(ln, 2, 0.5, NULL));
    OK(ll_line_to(ln, 4, 0.5, NULL));
    ll_line_sustain(ln);
    OK(ll_line_to(ln, 0, 1, NULL));
    ll_line_loop(ln, LL_FOREVER);
    assert_steps(ln, 0, 2, 4, 2, 4, 2, 4);
    ll_line_release(ln);
    assert_steps(ln, 2, 1, 0, 0);
    delete_line(ln);
}

TEST(a_hold_stops_until_the_next_event)
{
    ll_line *ln = new_adsr(4, 1, 1, 0.5F, 0.5);
    assert_steps(ln, 0, 0.25, 0.5);
    ll_line_hold(ln);
    assert_true(play_to(ln, 100) == 0.75 && !ll_line_finished(ln));
    ll_line_release(ln);
    assert_steps(ln, 0.75, 0.375, 0);
    delete_line(ln);
}

TEST(a_geometric_start_at_zero_becomes_linear)
{
    ll_line *ln = new_ramp(2, 1, 4, 1, SHAPE(LL_GEOMETRIC, 0));
    OK(ll_line_glide(ln, 0, 0, NULL));
    ll_line_trigger(ln);
    assert_steps(ln, 0, 2, 4);
    delete_line(ln);
}

TEST(what_is_appended_to_a_finished_line_plays)
{
    ll_line *ln = new_adsr(2, 1, 0, 1, 1);
    ll_line_release(ln);
    play_to(ln, 10);
    OK(ll_line_to(ln, 4, 2, NULL));
    assert_false(ll_line_finished(ln));
    assert_steps(ln, 0, 1, 2, 3, 4, 4);

    OK(ll_line_timescale(ln, 0.5));
    OK(ll_line_to(ln, 0, 2, NULL));
    OK(ll_line_add(ln, 9, 1, SHAPE(LL_STEP, 0)));
    assert_steps(ln, 4, 2, 9, 9);

    OK(ll_line_glide(ln, 5, 2, NULL));
    OK(ll_line_to(ln, 1, 2, NULL));
    assert_int_equal(ll_line_end_sample(ln), ll_line_position(ln) + 4);
    assert_steps(ln, 9, 7, 5, 3, 1, 1);
    delete_line(ln);
}

TEST(a_skip_keeps_the_gates)
{
    ll_line *ln = new_adsr(2, 1, 1, 0.5F, 4);
    ll_line_skip(ln, 1000);
    ll_line_release(ln);
    ll_line_skip(ln, 4);
    assert_steps(ln, 0.25);
    OK(ll_line_glide(ln, 1, 1, NULL));
    ll_line_skip(ln, 50);
    assert_int_equal(ll_line_end_sample(ln), 1007);
    delete_line(ln);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_early_release_does_not_click),
        cmocka_unit_test(a_new_target_does_not_jump),
        cmocka_unit_test(events_on_a_breakpoint),
        cmocka_unit_test(times_and_levels_of_zero),
        cmocka_unit_test(a_trigger_carries_its_value_through_a_wait),
        cmocka_unit_test(a_sustain_loop_runs_until_release),
        cmocka_unit_test(what_is_appended_to_a_finished_line_plays),
        cmocka_unit_test(a_skip_keeps_the_gates),
        cmocka_unit_test(a_hold_stops_until_the_next_event),
        cmocka_unit_test(a_geometric_start_at_zero_becomes_linear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

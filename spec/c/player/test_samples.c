/* Triggered samplers and tunings in a contained player. */
#include "rig.h"

#define SOUND HEAD "local x = ll.render(ll.sine(ll.from(50):to(90, 11)), 11) "
#define FADE ((size_t)SR / 100)

static const char *const PIECES[] = {
    SOUND "ll.play(ll.sampler(x, {start = 1 + ll.time(), speed = 0.7}))",
    SOUND "ll.play(ll.sampler(x, {start = 2, trigger = 1}))",
    SOUND "ll.play(ll.sampler(x, {start = ll.time() / 2, trigger = ll.sine(0.2), loop = true}))",
    SOUND "ll.play(ll.effects.grains(x, {position = ll.from(0):to(1, 9), speed = -1.5}))",
};

static void assert_same_sound(const float *a, const float *b, size_t frames, double tolerance)
{
    float peak = 0;
    for (size_t i = 0; i < frames; i++) {
        assert_near(a[i], b[i], tolerance);
        peak = fmaxf(peak, a[i]);
    }
    assert_true(peak > 0.1);
}

TEST(a_triggered_sampler_is_the_same_at_any_block_size)
{
    for (size_t i = 0; i < COUNT(PIECES); i++) {
        rig *a = rig_with(PIECES[i]);
        rig *b = rig_with(PIECES[i]);
        play_with(a, NULL, (size_t)6 * SR, 7);
        play_with(b, NULL, (size_t)6 * SR, 1000);
        assert_same_sound(a->heard, b->heard, (size_t)6 * SR, 0);
        close_rig(a);
        close_rig(b);
    }
}

TEST(after_a_jump_a_triggered_sampler_is_where_it_would_be)
{
    for (size_t i = 0; i < COUNT(PIECES); i++) {
        rig *whole = rig_with(PIECES[i]);
        rig *r = rig_with(PIECES[i]);
        play(whole, (size_t)8 * SR);
        play(r, SR);
        result_of(r, "ll.locate(14)");
        play(r, SR);
        assert_same_sound(r->heard + SR + FADE, whole->heard + (size_t)7 * SR + FADE, SR - FADE,
                          1e-4);
        close_rig(whole);
        close_rig(r);
    }
}

TEST(a_tuning_is_read_from_a_file_that_the_program_hands_over)
{
    rig *r = open_rig(0, (ll_player_options){0});
    r->file = "set/a.scl";
    r->file_text = "fifths\n2\n3/2\n2/1\n";
    must_load(r, "set/a.lua",
              HEAD "ll.play(ll.tuning('a.scl', {freq = 0.25})(63 + ll.time() * 0))");
    assert_near(play(r, 1000), 0.75, 1e-6);
    assert_int_not_equal(ll_player_eval(r->p, "ll.tuning 'b.scl'"), 0);
    assert_has(ll_player_error(r->p), "no such file");
    close_rig(r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_triggered_sampler_is_the_same_at_any_block_size),
        cmocka_unit_test(after_a_jump_a_triggered_sampler_is_where_it_would_be),
        cmocka_unit_test(a_tuning_is_read_from_a_file_that_the_program_hands_over),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What a synth's voice uses: a shared envelope that changes, gain, idling, rates and scans. */
#include "support.h"

static ll_line *new_envelope(void)
{
    ll_line *ln = new_line(1000);
    OK(ll_line_adsr(ln, 0.1, 0.2, 0.5F, 0.3));
    return ln;
}

static ll_line *new_voice(const ll_line *envelope)
{
    ll_line *ln = new_line(1000);
    OK(ll_line_share(ln, envelope));
    ll_line_idle(ln);
    return ln;
}

TEST(an_envelope_changes_with_no_jump_in_any_stage)
{
    uint64_t seed = 1;
    for (int round = 0; round < 400; round++) {
        ll_line *envelope = new_envelope();
        ll_line *voice = new_voice(envelope);
        ll_line_trigger(voice);
        ll_flt last = 0;
        ll_flt sustain = 0.5F;
        for (int pos = 0; pos < 1600; pos++) {
            if (pos % 800 < 300 && pos != 800 && random_below(&seed, round % 2 ? 3 : 100) == 0) {
                sustain = random_below(&seed, 2) ? sustain : (ll_flt)random_between(&seed, 0, 1);
                OK(ll_line_adsr(envelope, random_between(&seed, 0.01, 0.2),
                                random_between(&seed, 0.01, 0.2), sustain,
                                random_between(&seed, 0.01, 0.3)));
            }
            if (pos == 400 && round % 3 == 0)
                OK(ll_line_adsr(envelope, 0, 0, sustain = 0.9F, 0.1));
            if (pos == 800) {
                assert_true(last == sustain && !ll_line_finished(voice));
                ll_line_release(voice);
            }
            ll_flt value = ll_line_step(voice);
            assert_near(value, last, 0.12);
            last = value;
        }
        assert_true(last == 0 && ll_line_finished(voice));
        delete_line(voice);
        delete_line(envelope);
    }
}

TEST(turning_the_sustain_level_does_not_prolong_a_stage)
{
    ll_line *ln = new_envelope();
    skip_samples(ln, 200);
    for (int i = 0; i < 8; i++) {
        OK(ll_line_adsr(ln, 0.1, 0.2, (ll_flt)i / 16, 0.3));
        skip_samples(ln, 10);
    }
    assert_true(play_to(ln, 299) != 7.0F / 16 && ll_line_step(ln) == 7.0F / 16);
    OK(ll_line_adsr(ln, 0.1, 0.2, 0.75F, 0.3));
    ll_line_step(ln);
    OK(ll_line_adsr(ln, 0.1, 0.2, 1, 0.3));
    assert_true(play_to(ln, 315) == 1);
    delete_line(ln);
}

TEST(a_new_time_spreads_the_rest_of_the_stage)
{
    ll_line *ln = new_envelope();
    skip_samples(ln, 50);
    OK(ll_line_adsr(ln, 0.4, 0.2, 0.5F, 0.3));
    assert_near(play_to(ln, 150), 0.75, 1e-6);
    assert_true(play_to(ln, 250) == 1);
    assert_int_equal(ll_line_adsr(ln, -1, 0, 0, 0), LL_ERR_DURATION);
    assert_int_equal(ll_line_adsr(ln, 0, 0, NAN, 0), LL_ERR_VALUE);
    assert_near(play_to(ln, 350), 0.75, 1e-6);
    delete_line(ln);
}

static ll_line *silenced_at_half(ll_line *envelope, ll_flt gain)
{
    ll_line *voice = new_voice(envelope);
    ll_line_trigger(voice);
    assert_near(play_to(voice, 499), 0.5, 1e-6);
    OK(ll_line_gain(voice, gain, 0));
    ll_line_trigger(voice);
    return voice;
}

TEST(a_gain_of_zero_fades_what_was_heard_over_the_attack)
{
    ll_line *envelope = new_envelope();
    const ll_flt gains[] = {0, 1e-42F, -1e-9F};
    for (size_t g = 0; g < COUNT(gains); g++) {
        ll_line *stepped = silenced_at_half(envelope, gains[g]);
        ll_line *rendered = silenced_at_half(envelope, gains[g]);
        ll_flt out[300] = {0};
        for (size_t done = 0; done < COUNT(out); done += 30)
            ll_line_render_add(rendered, out + done, 30);
        for (size_t i = 0; i < COUNT(out); i++) {
            assert_near(out[i], i < 100 ? 0.5 - 0.005 * (double)i : 0, 1e-6);
            assert_true(ll_line_step(stepped) == out[i]);
        }
        assert_true(gains[g] != 0 || out[100] == 0);
        delete_line(stepped);
        delete_line(rendered);
    }
    ll_line *voice = silenced_at_half(envelope, 0);
    skip_samples(voice, 50);
    OK(ll_line_gain(voice, 1, 0));
    ll_line_trigger(voice);
    assert_near(ll_line_step(voice), 0.25, 1e-6);
    assert_near(play_to(voice, 600), 0.625, 1e-6);
    delete_line(voice);
    voice = silenced_at_half(envelope, 0);
    skip_samples(voice, 50);
    ll_line_release(voice);
    assert_near(ll_line_step(voice), 0.25, 1e-6);
    delete_line(voice);
    delete_line(envelope);
}

TEST(a_voice_idles_and_takes_a_new_velocity_with_no_click)
{
    ll_line *envelope = new_envelope();
    ll_line *voice = new_voice(envelope);
    assert_int_equal(ll_line_add(voice, 0, 1, NULL), LL_ERR_SHARED);
    assert_int_equal(ll_line_cut(voice, 0), LL_ERR_SHARED);
    ll_line_release(voice);
    assert_true(play_to(voice, 99) == 0 && ll_line_finished(voice));
    OK(ll_line_gain(voice, 0.5F, 0));
    ll_line_trigger(voice);
    assert_near(play_to(voice, 150), 0.25, 1e-6);
    assert_near(play_to(voice, 499), 0.25, 1e-6);
    OK(ll_line_gain(voice, 2, 1));
    ll_line_trigger(voice);
    assert_near(ll_line_step(voice), 0.25, 1e-6);
    assert_near(play_to(voice, 600), 3, 1e-6);
    /* The old gain is forgotten when the same sample comes round again. */
    OK(ll_line_gain(voice, 4, 0));
    ll_line_reset(voice);
    skip_samples(voice, 601);
    ll_line_trigger(voice);
    assert_near(ll_line_step(voice), 2, 1e-6);
    assert_int_equal(ll_line_gain(voice, NAN, 0), LL_ERR_VALUE);
    delete_line(voice);
    delete_line(envelope);
}

TEST(a_new_sample_rate_keeps_the_value_and_the_time_left)
{
    ll_line *ln = new_ramp(4, 0, 8, 1, NULL);
    OK(ll_line_timescale(ln, 2));
    assert_steps(ln, 0, 1, 2, 3, 4, 5);
    assert_int_equal(ll_line_set_sr(ln, 0), LL_ERR_SAMPLE_RATE);
    OK(ll_line_set_sr(ln, 8));
    assert_true(ll_line_get_sr(ln) == 8 && ll_line_get_timescale(ln) == 2);
    assert_steps(ln, 6, 6.5, 7, 7.5, 8, 8);
    delete_line(ln);
}

TEST(every_render_gives_the_bits_of_a_step)
{
    enum { MOST = 600 };
    uint64_t seed = 2;
    for (int round = 0, k = 0; round < 300; round++, k = ll_kernels_name(k + 1) ? k + 1 : 0) {
        ll_flt values[8];
        ll_shape shape = random_shape(&seed, 0.3F, 1.7F, values);
        ll_line *ln = new_ramp(1, 0.3F, 1.7F, pow(10, random_between(&seed, 1, 5)), &shape);
        ll_line *twin = new_line(1);
        OK(ll_line_share(twin, ln));
        OK(ll_line_use_kernels(ln, ll_kernels_name(k)));
        OK(ll_line_use_kernels(twin, ll_kernels_name(k)));
        for (int turn = 0; turn < 12; turn++) {
            ll_flt buf[MOST];
            double wide[MOST];
            size_t n = turn % 2 ? 64 : (size_t)pow(MOST, random_between(&seed, -0.1, 1));
            for (size_t i = 0; i < n; i++)
                buf[i] = 3;
            if (turn % 3 == 2)
                ll_line_render_double(ln, wide, n);
            else
                (turn % 3 ? ll_line_render_add : ll_line_render_mul)(ln, buf, n);
            for (size_t i = 0; i < n; i++) {
                ll_flt value = ll_line_step(twin);
                assert_true(turn % 3 == 2 ? wide[i] == value
                                          : buf[i] == (ll_flt)(turn % 3 ? 3 + value : 3 * value));
            }
        }
        delete_line(twin);
        delete_line(ln);
    }
}

TEST(a_scan_reads_in_any_order_and_between_samples)
{
    ll_line *ln = new_ramp(10, 0, 10, 1, NULL);
    OK(ll_line_add(ln, 10, 1, SHAPE(LL_TICK, 0)));
    const double times[] = {0.7, 0.25, -1, NAN, 0.99, 1.3, 1.4, 0.5, 1, 1.01, INFINITY};
    const double want[] = {7, 2.5, 0, 0, 9.9, 1, 0, 5, 1, 0, 0};
    ll_flt out[COUNT(times)];
    ll_line_scan(ln, times, out, 6);
    ll_line_scan(ln, times + 6, out + 6, COUNT(times) - 6);
    for (size_t i = 0; i < COUNT(times); i++)
        assert_near(out[i], want[i], 1e-5);
    assert_steps(ln, 0, 1, 2);
    delete_line(ln);
}

TEST(a_cut_approach_keeps_its_bits)
{
    uint64_t seed = 3;
    for (int round = 0; round < 300; round++) {
        ll_flt before[400];
        ll_flt after[400];
        ll_line *ln = new_ramp(100, 1, 3, random_between(&seed, 4, 9), SHAPE(LL_APPROACH, 1.3F));
        double time = random_between(&seed, 0, 3.9);
        size_t n = ll_line_sample_at(ln, time);
        ll_line_render(ln, before, n + 1);
        OK(ll_line_cut(ln, time));
        ll_line_reset(ln);
        ll_line_render(ln, after, n);
        assert_true(memcmp(before, after, n * sizeof *after) == 0);
        assert_near(play_to(ln, 1000), before[n], 3e-6);
        delete_line(ln);
    }
}

TEST(a_tempo_may_start_late_and_be_cut)
{
    ll_line *bpm = new_line(100);
    ll_tempo *tempo = malloc(ll_tempo_size());
    OK(ll_line_insert(bpm, 2, 60, NULL));
    OK(ll_line_insert(bpm, 6, 180, NULL));
    OK(ll_line_cut(bpm, 4));
    OK(ll_tempo_init(tempo, bpm));
    assert_near(ll_tempo_beats(tempo, 2), 2, 1e-9);
    assert_near(ll_tempo_beats(tempo, 4), 5, 1e-9);
    assert_near(ll_tempo_beats(tempo, 5), 7, 1e-9);

    ll_line *ln = new_ramp(100, 0, 10, 10, NULL);
    OK(ll_line_follow(ln, tempo, 0));
    assert_near(play_to(ln, 300), 3.25, 1e-3);
    assert_near(ll_line_get_timescale(ln), 60 / 90.3, 1e-6);
    OK(ll_line_cut(ln, 7));
    assert_near(play_to(ln, 400), 5, 1e-3);
    assert_int_equal(ll_line_end_sample(ln), 500);
    assert_near(play_to(ln, 600), 7, 1e-3);
    delete_line(ln);
    ll_tempo_free(tempo);

    ll_line_loop(bpm, LL_FOREVER);
    OK(ll_tempo_init(tempo, bpm));
    assert_near(ll_tempo_beats(tempo, 10), 12, 1e-9);
    ll_tempo_free(tempo);
    free(tempo);
    delete_line(bpm);
}

TEST(a_refused_edit_changes_nothing)
{
    ll_line *ln = new_ramp(2, 1, 4, 1, SHAPE(LL_GEOMETRIC, 0));
    assert_int_equal(ll_line_insert(ln, 0.5, -1, NULL), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_line_move(ln, 1, 1, 0), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_line_insert(ln, NAN, 1, NULL), LL_ERR_TIME);
    assert_int_equal(ll_line_insert(ln, 0, NAN, NULL), LL_ERR_VALUE);
    assert_int_equal(ll_line_cut(ln, -1), LL_ERR_TIME);
    assert_int_equal(ll_line_remove(ln, 2), LL_ERR_INDEX);
    assert_int_equal(ll_line_remove(NULL, 0), LL_ERR_NULL);
    assert_steps(ln, 1, 2, 4, 4);
    delete_line(ln);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_envelope_changes_with_no_jump_in_any_stage),
        cmocka_unit_test(turning_the_sustain_level_does_not_prolong_a_stage),
        cmocka_unit_test(a_new_time_spreads_the_rest_of_the_stage),
        cmocka_unit_test(a_gain_of_zero_fades_what_was_heard_over_the_attack),
        cmocka_unit_test(a_voice_idles_and_takes_a_new_velocity_with_no_click),
        cmocka_unit_test(a_new_sample_rate_keeps_the_value_and_the_time_left),
        cmocka_unit_test(every_render_gives_the_bits_of_a_step),
        cmocka_unit_test(a_scan_reads_in_any_order_and_between_samples),
        cmocka_unit_test(a_cut_approach_keeps_its_bits),
        cmocka_unit_test(a_tempo_may_start_late_and_be_cut),
        cmocka_unit_test(a_refused_edit_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

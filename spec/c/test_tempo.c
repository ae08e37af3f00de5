/* Changes of tempo, and tempo maps. */
#include "support.h"

/* Takes the line. */
static ll_tempo *new_tempo(ll_line *bpm)
{
    ll_tempo *tempo = malloc(ll_tempo_size());
    OK(ll_tempo_init(tempo, bpm));
    delete_line(bpm);
    return tempo;
}

static void delete_tempo(ll_tempo *tempo)
{
    ll_tempo_free(tempo);
    free(tempo);
}

TEST(a_change_inside_a_segment_makes_no_jump)
{
    ll_line *ln = new_ramp(48000, 0, 1, 4, NULL);
    OK(ll_line_timescale(ln, 0.5));
    skip_samples(ln, 48000);
    OK(ll_line_timescale(ln, 1));
    assert_int_equal(ll_line_end_sample(ln), 144000);
    assert_near(play_to(ln, 48000), 0.5, 1e-6);
    assert_near(play_to(ln, 96000), 0.75, 1e-6);
    assert_true(play_to(ln, 144000) == 1);
    delete_line(ln);
}

TEST(a_tick_does_not_repeat_at_a_new_tempo)
{
    ll_line *ln = new_line(2);
    OK(ll_line_add(ln, 0, 1, SHAPE(LL_TICK, 0)));
    ll_line_loop(ln, LL_FOREVER);
    assert_steps(ln, 1);
    OK(ll_line_timescale(ln, 2));
    assert_steps(ln, 0, 0, 1, 0, 0, 0);
    OK(ll_line_timescale(ln, 1));
    assert_steps(ln, 1, 0, 1);
    delete_line(ln);
}

TEST(a_line_in_beats_follows_a_ramp)
{
    ll_tempo *tempo = new_tempo(new_ramp(48000, 60, 120, 4, NULL));
    assert_near(ll_tempo_seconds(tempo, 6), 4, 1e-12);
    assert_near(ll_tempo_beats(tempo, 2), 2.5, 1e-12);
    assert_near(ll_tempo_beats(tempo, 5), 8, 1e-12);
    assert_near(ll_tempo_bpm(tempo, 1), 75, 1e-9);
    ll_line *ln = new_ramp(48000, 0, 2.5F, 2.5, NULL);
    OK(ll_line_to(ln, 6, 3.5, NULL));
    OK(ll_line_follow(ln, tempo, 0));
    assert_int_equal(ll_line_sample_at(ln, 2.5), 96000);
    assert_int_equal(ll_line_end_sample(ln), 192000);
    for (uint64_t n = 0; n <= 192000; n += 250) {
        double t = (double)n / 48000;
        assert_near(play_to(ln, n), t + t * t / 8, 1e-5);
    }
    delete_line(ln);
    delete_tempo(tempo);
}

TEST(a_line_joins_a_tempo_in_mid_segment)
{
    ll_tempo *tempo = new_tempo(new_ramp(100, 60, 120, 4, NULL));
    ll_line *ln = new_ramp(100, 0, 4.5F, 4.5, NULL);
    skip_samples(ln, 100);
    OK(ll_line_follow(ln, tempo, 2));
    assert_int_equal(ll_line_end_sample(ln), 300);
    assert_near(play_to(ln, 100), 1, 1e-5);
    assert_near(play_to(ln, 200), 1 + (3 + 9.0 / 8) - 2.5, 1e-5);
    delete_line(ln);
    delete_tempo(tempo);
}

TEST(every_shape_integrates_like_simpsons_rule)
{
    uint64_t seed = 3;
    for (int round = 0; round < 60; round++) {
        ll_flt values[8];
        ll_shape shape = random_shape(&seed, 90, 150, values);
        if (shape.kind == LL_TICK)
            continue;
        if (shape.kind == LL_BEZIER)
            shape.param[1] = 200;
        ll_tempo *tempo = new_tempo(new_ramp(48000, 90, 150, 10, &shape));
        /* Every table's corners fall on this grid. */
        enum { STEPS = 420 * 24 };
        long double beats = 0;
        for (int i = 0; i < STEPS; i += 2) {
            long double weighted = 0;
            for (int j = 0; j < 3; j++)
                weighted += (j == 1 ? 4 : 1) * formula(&shape, 90, 150, (i + j) * 1.0L / STEPS);
            beats += weighted / 3 * 10 / STEPS / 60;
        }
        /* The rule itself is coarse where a bezier leaves vertically. */
        double slack = shape.kind == LL_BEZIER || shape.kind == LL_CUBIC ? 2e-4 : 1e-7;
        assert_near(ll_tempo_beats(tempo, 10), (double)beats, slack);
        double t = random_between(&seed, -1, 12);
        assert_near(ll_tempo_seconds(tempo, ll_tempo_beats(tempo, t)), t, 1e-11);
        delete_tempo(tempo);
    }
}

TEST(a_looping_tempo_keeps_its_beats_for_a_day)
{
    /* 2 s at 60 bpm, then a swing from 60 to 180 and back that averages 120. */
    ll_line *bpm = new_ramp(48000, 60, 60, 2, NULL);
    OK(ll_line_loop_start(bpm));
    OK(ll_line_to(bpm, 180, 1.5, SHAPE(LL_SINE, 0)));
    OK(ll_line_to(bpm, 60, 1.5, SHAPE(LL_SINE, 0)));
    ll_line_loop(bpm, 28800);
    ll_tempo *tempo = new_tempo(bpm);
    assert_near(ll_tempo_beats(tempo, 2 + 43200 + 1.5), 2 + 86400 + 3, 1e-6);
    assert_near(ll_tempo_seconds(tempo, 2 + 172800 + 5), 2 + 86400 + 5, 1e-6);
    delete_tempo(tempo);
}

static ll_flt accelerate(ll_point *pt, void *data, UINT pos, UINT dur)
{
    assert_true(pt && !data);
    return (ll_flt)(60 + 60 * (pos + 0.5) / dur);
}

TEST(a_users_shape_can_be_a_tempo)
{
    ll_line *bpm = new_line(48000);
    ll_point_cb_step(ll_line_append(bpm, 60, 4), accelerate);
    ll_tempo *tempo = new_tempo(bpm);
    assert_near(ll_tempo_beats(tempo, 2), 2.5, 1e-6);
    delete_tempo(tempo);
}

TEST(a_tempo_that_stops_is_refused)
{
    ll_tempo *tempo = malloc(ll_tempo_size());
    ll_line *lines[] = {new_line(4), new_ramp(4, 60, 0, 1, NULL),
                        new_ramp(4, 60, 60, 1, SHAPE(LL_BEZIER, 0.5F, -100))};
    for (size_t i = 0; i < COUNT(lines); i++) {
        assert_int_equal(ll_tempo_init(tempo, lines[i]), LL_ERR_TEMPO);
        delete_line(lines[i]);
    }
    free(tempo);
}

/* Paces that ramp, curve, jump and loop, in knots of every size. */
static ll_tempo *random_tempo(uint64_t *seed, int sr)
{
    double most = random_below(seed, 4) == 0 ? 20000 : 240;
    ll_flt from = (ll_flt)random_between(seed, 40, 240);
    ll_line *bpm = new_ramp(sr, from, from + 1, 0.01, NULL);
    for (int i = 0; i < 3; i++) {
        static const ll_shape_kind kinds[] = {LL_STEP, LL_LINEAR, LL_SINE, LL_GEOMETRIC, LL_CURVE};
        ll_flt to = (ll_flt)random_between(seed, 40, most);
        OK(ll_line_to(bpm, to, exp(random_between(seed, -6, 1)),
                      SHAPE(kinds[random_below(seed, COUNT(kinds))], -5)));
    }
    ll_line_loop(bpm, (uint32_t[]){1, 3, LL_FOREVER}[random_below(seed, 3)]);
    return new_tempo(bpm);
}

static void check_under_a_moving_tempo(uint64_t *seed, const char *kernels)
{
    enum { SR = 8000, LONGEST = 12000 };
    static ll_flt out[LONGEST];
    ll_flt values[8];
    double size = (double[]){1, 1, 1, 1e-9, 1e-20, 1e29, 2e38}[random_below(seed, 7)];
    ll_flt a = random_below(seed, 4) == 0 ? 0 : (ll_flt)(random_between(seed, -1, 1) * size);
    ll_flt b = (ll_flt)(random_between(seed, -1, 1) * size);
    ll_shape shape = random_shape(seed, a, b, values);
    if (shape.kind == LL_TICK || ll_shape_check(&shape, a, b) != LL_OK)
        return;
    ll_tempo *tempo = random_tempo(seed, SR);
    double start = random_between(seed, -0.2, random_below(seed, 4) == 0 ? 100 : 0.5);
    double first = ll_tempo_beats(tempo, start);
    uint64_t n = (uint64_t)exp(random_between(seed, 0.7, log(LONGEST)));
    double beats = ll_tempo_beats(tempo, start + (double)n / SR) - first;
    ll_line *ln = new_ramp(SR, a, b, beats, &shape);
    OK(ll_line_use_kernels(ln, kernels));
    OK(ll_line_follow(ln, tempo, start));
    assert_int_equal(ll_line_end_sample(ln), n);
    ll_line_render(ln, out, n);

    assert_true(out[0] == a);
    if (shape.kind == LL_EXPONENTIAL)
        beats = ll_tempo_beats(tempo, start + (double)(n - 1) / SR) - first;
    bool is_monotonic = shape.kind != LL_BEZIER && shape.kind != LL_CUBIC &&
                        shape.kind != LL_TABLE && shape.kind != LL_EASING;
    for (uint64_t i = 1; i < n; i++) {
        long double x = (ll_tempo_beats(tempo, start + (double)i / SR) - first) / beats;
        double expected = (double)formula(&shape, a, b, x);
        /* Where a cubic is vertical, the last bit of a beat is worth more than the tolerance. */
        bool may_be_vertical = shape.kind == LL_CUBIC && fabsl(x - 0.5) < 1e-9;
        if (size < 1e30 && !may_be_vertical)
            assert_near(out[i], expected, tolerance(&shape, a, b, expected));
        assert_true(out[i] == 0 || isnormal(out[i]));
        assert_true(!is_monotonic || (out[i] >= fmin(a, b) && out[i] <= fmax(a, b)));
    }

    ll_line_reset(ln);
    for (uint64_t at = 0; at < n;) {
        ll_flt block[300];
        size_t count = (size_t)random_below(seed, 3) == 0 ? 1 : (size_t)random_below(seed, 300);
        count = count < n - at ? count : (size_t)(n - at);
        assert_true(ll_line_at(ln, at) == out[at]);
        ll_line_render(ln, block, count);
        assert_true(memcmp((char *)block, (char *)(out + at), count * sizeof *block) == 0);
        at += count;
    }
    delete_line(ln);
    delete_tempo(tempo);
}

TEST(under_a_moving_tempo_each_shape_keeps_its_formula_and_its_bits)
{
    uint64_t seed = 14;
    for (int set = 0; ll_kernels_name(set); set++)
        for (int round = 0; round < 300; round++)
            check_under_a_moving_tempo(&seed, ll_kernels_name(set));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_inside_a_segment_makes_no_jump),
        cmocka_unit_test(a_tick_does_not_repeat_at_a_new_tempo),
        cmocka_unit_test(a_line_in_beats_follows_a_ramp),
        cmocka_unit_test(a_line_joins_a_tempo_in_mid_segment),
        cmocka_unit_test(every_shape_integrates_like_simpsons_rule),
        cmocka_unit_test(a_looping_tempo_keeps_its_beats_for_a_day),
        cmocka_unit_test(a_users_shape_can_be_a_tempo),
        cmocka_unit_test(a_tempo_that_stops_is_refused),
        cmocka_unit_test(under_a_moving_tempo_each_shape_keeps_its_formula_and_its_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

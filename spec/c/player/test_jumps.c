/* Jumps and loops, each held against the piece as it plays from its start. */
#include "allocator_calls.h"
#include "rig.h"

#include <pthread.h>

#define FADE ((size_t)SR / 100)
#define BEAT ((size_t)SR / 2)

static const char *const PARTS[] = {
    "ll.live_loop('a', function(k) ll.play(ll.sine(ll.random(100, 900)) * ll.ar(0.01, 0.3) / "
    "(4 + k % 3)) ll.sync(1 / 3) end)",
    "local v = ll.voices(function(n) return ll.sine(ll.mtof(n)) * ll.adsr(0.3, 2, 0.5, 1) / 8 end, "
    "{limit = 3}) ll.every(1.5, function() v:play(ll.choose {50, 57, 62, 69}, ll.beats(5)) end)",
    "ll.play(ll.from(0):to(0.2, 7, 'sine'):to(0, 9, -2) + "
    "ll.from(0, {bpm = 'follow'}):to(0.1, 3):to(0, 2):loop())",
    "ll.play(ll.control('c')) ll.every(5, function() ll.set('c', math.random() / 4) end)",
    "ll.play(ll.control('g')) ll.every(11, function() ll.set('g', ll.random(0, 0.3), 5) end)",
    "ll.play(ll.triggered(ll.ar(0.1, 6), ll.rhythm('x..........', 0.9):loop()) / 4)",
    "count = (count or 0) + 1 ll.every(2, function() count = count + 1 "
    "ll.play(ll.ar(0.1, 0.1) * count / 50) end)",
    "ll.play(ll.sampler({0, 0.1, 0.3, -0.2, 0.1}, {speed = 0.001, loop = true}))",
    "ll.play(ll.rline() / 5 + ll.noise() / 9)",
    "ll.play(ll.echo(ll.named('send'), 0.2, 0.3)) "
    "ll.every(1, function() ll.play(ll.saw(99) * ll.ar(0, 0.1) / 4, {into = 'send'}) end)",
    "local w = ll.window(ll.sine(0.3), 0.5) ll.play(w / 9) local sum = 0 "
    "ll.every(1, function() sum = sum + w:peak() ll.play(ll.ar(0, 0.1) * sum / 50) end)",
    "ll.run(function() ll.sleep_beats(3) ll.bpm(141) ll.sleep(1) ll.swing(0.6) end)",
    "ll.bpm(ll.from(100):to(150, 9))",
    "ll.run(function() ll.sleep(1) ll.play('n', ll.keep(0.1)) ll.fade('n', 0.2, 8) end)",
};

static void assert_same(const float *a, const float *b, size_t frames, double tolerance)
{
    for (size_t i = 0; i < frames; i++)
        if (!(fabsf(a[i] - b[i]) <= tolerance))
            fail_msg("at %d: %g is not %g", (int)i, a[i], b[i]);
}

TEST(a_jump_into_a_random_piece_plays_what_the_whole_does_from_there)
{
    for (uint64_t round = 0; round < 40; round++) {
        uint64_t seed = round;
        char text[4096];
        char code[64];
        const double beat = 1 + random_below(&seed, 120) / 8.0;
        snprintf(text, sizeof text, HEAD "ll.run(function() ll.sleep_beats(%g) ll.emit 'x' end)",
                 beat);
        for (size_t i = 0; i < COUNT(PARTS); i++)
            if (round < COUNT(PARTS) ? i == round : random_below(&seed, 3) == 0)
                append(text, sizeof text, " ", PARTS[i]);
        rig *whole = rig_with(text);
        rig *r = rig_with(text);
        play(whole, (size_t)LONGEST);
        const size_t place = (size_t)ll_player_next_event(whole->p)->frame;
        const size_t at = 1 + (size_t)random_below(&seed, 9 * SR);
        play(r, at);
        snprintf(code, sizeof code, "ll.locate(%g)", beat);
        result_of(r, code);
        play(r, (size_t)3 * SR);
        assert_string_equal(r->said[LL_MESSAGE_ERROR], "");
        assert_same(r->heard + at + FADE, whole->heard + place + FADE, (size_t)3 * SR - FADE, 1e-4);
        close_rig(whole);
        close_rig(r);
    }
}

TEST(a_jump_is_a_crossfade)
{
    rig *r = rig_with(HEAD "ll.play(ll.from(0):to(1, 10))");
    play(r, SR);
    result_of(r, "ll.locate(16)");
    play(r, 2 * FADE);
    for (size_t i = 0; i < 2 * FADE; i++)
        assert_near(r->heard[SR + i], 0.1 + i / 10.0 / SR + 0.7 * fmin(1, (double)i * 100 / SR),
                    1e-6);
    close_rig(r);
}

TEST(what_is_printed_or_sent_on_the_way_is_not_repeated)
{
    rig *r = rig_with(HEAD "print 'top' ll.every(1, function(k) print(k) ll.emit('k', k) "
                           "ll.midi.note(k, 0.1) end) ll.at(0.1, error, 'once')");
    play(r, 1000);
    result_of(r, "ll.locate(8)");
    play(r, 1000);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "top\n0\n8\n");
    assert_null(strstr(strstr(r->said[LL_MESSAGE_ERROR], "once") + 1, "once"));
    for (int i = 0; i < 2; i++) {
        const ll_named_event *event = ll_player_next_event(r->p);
        assert_true(event && event->frame == 1000 * (int64_t)i && event->values[0].number == 8 * i);
    }
    assert_null(ll_player_next_event(r->p));
    ll_midi_event midi;
    for (int i = 0; i < 4; i++) {
        assert_true(ll_player_next_midi(r->p, &midi));
        assert_int_equal(midi.frame, i / 2 * 1000 + i % 2 * 800);
        assert_int_equal(midi.bytes[1], i / 2 * 8);
    }
    assert_false(ll_player_next_midi(r->p, &midi));
    close_rig(r);
}

/* A turn is not a whole number of samples. */
TEST(a_hundred_turns_of_a_loop_have_no_drift_doubled_note_or_click)
{
    const double turn = 2 * 60.0 / 1033 * SR;
    rig *r = rig_with(HEAD "ll.bpm(1033) ll.play(0.5) ll.every(1, function(k) ll.play(" TICK
                           " * k) end) ll.locate(4) ll.region(4, 6)");
    play(r, (size_t)(100.25 * turn));
    int beats = 0;
    for (size_t i = FADE; i < r->now; i++)
        if (fabs(r->heard[i] - 0.5) > 1e-6) {
            assert_near((double)i, ++beats * turn / 2, 1.5);
            assert_near(r->heard[i], 4.5 + beats % 2, 1e-6);
        }
    assert_int_equal(beats, 200);
    assert_near(ll_player_meter(r->p, LL_METER_LATE), 0, 0);
    close_rig(r);
}

/* So a loop of a piece that repeats is the piece itself. */
TEST(tails_ring_over_a_loops_end_and_are_not_doubled)
{
    const char *text = HEAD "ll.play(ll.echo(ll.named('send'), 0.3, 0.4)) ll.play(ll.sine(50) / 4) "
                            "ll.every(1, function(k) ll.play(ll.sine(200 + k % 2 * 70) * "
                            "ll.ar(0.01, 0.9), {into = 'send'}) ll.play(ll.ar(0.1, 0.7)) end)";
    rig *whole = rig_with(text);
    rig *r = rig_with(text);
    result_of(r, "ll.region(4, 8)");
    play(whole, (size_t)LONGEST);
    play(r, (size_t)LONGEST);
    assert_same(r->heard, whole->heard, (size_t)LONGEST, 1e-4);
    close_rig(whole);
    close_rig(r);
}

TEST(a_note_that_is_held_over_a_loops_ends_is_released_and_taken_up_again)
{
    rig *r = rig_with(HEAD "local v = ll.voices(function(n) return ll.adsr(0, 0, 1, 0.2) * n end) "
                           "v:play(1, 1.25) ll.at(1.5, v.play, v, 8, 60) ll.region(2, 4)");
    play(r, 6 * BEAT);
    assert_near(r->heard[4 * BEAT - 1], 8, 0);
    assert_in_range(r->heard[4 * BEAT + 2 * FADE], 2, 8);
    assert_near(r->heard[4 * BEAT + SR * 22 / 100], 1, 0);
    assert_near(r->heard[5 * BEAT - 1], 0, 0);
    close_rig(r);
}

#define COUNTING HEAD "ll.live_loop('l', function() ll.play(" TICK " * (ll.count(1) + "
#define EACH_BEAT ")) ll.sync(1) end) "

static void assert_beats(const rig *r, const char *expected)
{
    char heard[256] = "";
    for (size_t i = 0; i < r->now; i++)
        if (r->heard[i] != 0)
            snprintf(heard + strlen(heard), sizeof heard - strlen(heard), "%g%s ", r->heard[i],
                     i % BEAT ? "?" : "");
    assert_string_equal(heard, expected);
}

TEST(a_save_is_heard_within_a_loop_which_can_be_left)
{
    rig *r = rig_with(COUNTING "10" EACH_BEAT);
    result_of(r, "ll.region(1, 3)");
    play(r, 3 * BEAT + 9);
    must_load(r, "a.lua", COUNTING "20" EACH_BEAT);
    play(r, BEAT);
    assert_int_not_equal(load_as(r, "a.lua", "error 'no'"), 0);
    play(r, 2 * BEAT);
    result_of(r, "ll.region()");
    play(r, 2 * BEAT);
    assert_beats(r, "10 11 12 11 22 21 22 23 24 ");
    assert_int_not_equal(ll_player_eval(r->p, "ll.region(3, 3)"), 0);
    assert_int_not_equal(ll_player_eval(r->p, "ll.locate(-1)"), 0);
    close_rig(r);
}

TEST(a_loop_keeps_its_last_good_body_through_the_turns_and_its_tempo_by_hand)
{
    rig *r = rig_with(COUNTING "10" EACH_BEAT "ll.bpm(60)");
    result_of(r, "ll.bpm(120) ll.region(1, 3)");
    play(r, BEAT + 9);
    must_load(r, "a.lua", COUNTING "typo" EACH_BEAT "ll.bpm(60)");
    play(r, 5 * BEAT);
    must_load(r, "a.lua", COUNTING "20" EACH_BEAT "ll.bpm(60)");
    play(r, 3 * BEAT);
    assert_beats(r, "10 11 12 11 12 11 12 21 22 21 ");
    assert_has(r->said[LL_MESSAGE_ERROR], "typo");
    close_rig(r);
}

TEST(a_mono_instrument_has_one_voice_over_a_loops_end)
{
    rig *r = rig_with(HEAD "local v = ll.voices(function() return ll.adsr(0, 0, 1, 0.4) end, "
                           "{mono = true}) ll.every(1, function() v:on(1) end) ll.region(0, 2)");
    assert_near(play(r, 2 * BEAT + 2 * FADE), 1, 1e-6);
    close_rig(r);
}

TEST(turns_leave_nothing_behind)
{
    rig *r = open_rig(0, (ll_player_options){.memory = 8 << 20});
    must_load(r, "a.lua", COUNTING "ll.control('c', 1):get()" EACH_BEAT "ll.region(0, 0.04)");
    play(r, (size_t)LONGEST);
    assert_string_equal(r->said[LL_MESSAGE_ERROR], "");
    assert_near(r->heard[(size_t)LONGEST - BEAT / 25], 1, 0);
    close_rig(r);
}

TEST(what_is_done_by_hand_outlasts_a_turn)
{
    static const struct {
        const char *code;
        double level;
    } cases[] = {{"c:set(3)", 3 + 10 + 100},
                 {"ll.mute 'a'", 10 + 100},
                 {"ll.stop 'a'", 10 + 100},
                 {"ll.fade('a', 0.5, 0.1)", 0.5 + 10 + 100},
                 {"ll.panic()", 0},
                 {"level = 20", 1 + 20 + 100},
                 {"ll.play('b', ll.control('c') * 7)", 1 + 10 + 7},
                 {"ll.live_loop('l', function() ll.set('d', 30) ll.sync(1) end)", 1 + 30 + 100}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        rig *r =
            rig_with(HEAD "local c, level = ll.control('c', 1), 10 ll.play('a', c) "
                          "ll.play(ll.control 'd') ll.play('b', ll.keep(100)) ll.live_loop('l',"
                          " function() ll.set('d', level) ll.sync(1) end) ll.region(2, 4)");
        play(r, 3 * BEAT - 9);
        result_of(r, cases[i].code);
        assert_near(play(r, 3 * BEAT + SR / 10), cases[i].level, 1e-6);
        close_rig(r);
    }
}

TEST(what_the_prompt_has_made_follows_a_jump)
{
    rig *r = rig_with(HEAD "ll.play(ll.control('c'))");
    const int number = ll_player_control(r->p, "c");
    result_of(r,
              "c = ll.control 'c' v = ll.voices(function(n) return ll.adsr(0, 0, 1, 0) * n end)");
    result_of(r, "ll.locate(9)");
    play(r, SR);
    result_of(r, "c:set(2) v:on(30)");
    assert_near(play(r, 99), 32, 0);
    ll_player_set(r->p, 0, number, 4);
    assert_near(play(r, 1), 34, 0);
    close_rig(r);
}

TEST(a_key_that_is_down_plays_on_through_turns_until_it_is_released)
{
    rig *r = rig_with(HEAD "ll.midi.play(ll.voices(function() return ll.adsr(0, 0, 1, 0) end)) "
                           "ll.region(0, 1)");
    ll_player_midi(r->p, 9, (const unsigned char[]){0x90, 60, 127}, 3);
    ll_player_midi(r->p, 4 * BEAT + 9, (const unsigned char[]){0x80, 60, 0}, 3);
    play(r, 5 * BEAT);
    for (size_t i = 9; i < 4 * BEAT + 9; i++)
        assert_near(r->heard[i], 1, 0);
    assert_near(r->heard[4 * BEAT + 2 * FADE], 0, 0);
    close_rig(r);
}

TEST(an_effect_on_the_input_is_not_disturbed_by_a_loop)
{
    static float in[LONGEST];
    rig *rigs[2];
    for (size_t i = 0; i < COUNT(in); i++)
        in[i] = (float)sin((double)i / 7);
    for (int loops = 0; loops < 2; loops++) {
        rigs[loops] = open_rig(1, (ll_player_options){0});
        must_load(rigs[loops], "a.lua", HEAD "ll.play(ll.echo(ll.input(), 0.13, 0.5))");
        result_of(rigs[loops], loops ? "ll.region(1, 3)" : "");
        play_with(rigs[loops], in, (size_t)LONGEST, 64);
    }
    assert_same(rigs[0]->heard, rigs[1]->heard, (size_t)LONGEST, 1e-4);
    close_rig(rigs[0]);
    close_rig(rigs[1]);
}

#define PASSES HEAD "ll.live_loop('l', function(k) ll.play(" TICK " * (k + 1)) ll.sync(1) end)"

TEST(a_programs_transport_and_a_song_position_jump_in_the_same_way)
{
    rig *r = rig_with(PASSES);
    ll_player_transport(r->p, 0, 1, 0, 120);
    ll_player_transport(r->p, 2 * BEAT, 1, 40, 120);
    ll_player_transport(r->p, 4 * BEAT, 1, -1, 120);
    play(r, 7 * BEAT);
    assert_beats(r, "1 2 41 42 1 2 ");
    result_of(r, "ll.locate(3)");
    assert_has(r->said[LL_MESSAGE_NOTICE], "an outside clock sets the place");
    close_rig(r);

    r = open_rig(0, (ll_player_options){.follows_midi = 1});
    must_load(r, "a.lua", PASSES);
    ll_player_midi(r->p, 1, (const unsigned char[]){0xF2, 40, 0, 0xFB}, 4);
    for (size_t tick = 24; tick < 60; tick++)
        ll_player_midi(r->p, (tick * BEAT + 12) / 24, (const unsigned char[]){0xF8}, 1);
    play(r, 2 * BEAT - 99);
    assert_beats(r, "11 ");
    close_rig(r);
}

static void *take_block(void *object)
{
    rig *r = object;
    const long before = allocator_calls;
    ll_player_process(r->p, NULL, (float *[]){r->heard + r->now}, FADE);
    r->now += FADE;
    return before == allocator_calls ? r : NULL;
}

/* The threads take turns, so nothing depends on how fast they are but when a jump is ready. */
static void play_on_audio_thread(rig *r, size_t frames)
{
    for (const size_t end = r->now + frames; r->now < end;) {
        pthread_t thread;
        void *result;
        for (int i = 0; i < 20; i++)
            assert_true(ll_player_update(r->p, 0.02) >= 0);
        assert_int_equal(pthread_create(&thread, NULL, take_block, r), 0);
        pthread_join(thread, &result);
        assert_non_null(result);
    }
}

TEST(with_an_audio_thread_a_loop_is_on_time_and_a_late_save_is_not_lost)
{
    rig *r = rig_with(COUNTING "10" EACH_BEAT "ll.region(1, 3)");
    play_on_audio_thread(r, 5 * BEAT - 3 * FADE);
    must_load(r, "a.lua", COUNTING "20" EACH_BEAT "ll.region(1, 3)");
    play_on_audio_thread(r, 3 * BEAT + 3 * FADE);
    assert_beats(r, "10 11 12 11 12 21 22 21 ");
    assert_near(ll_player_meter(r->p, LL_METER_LATE), 0, 0);
    close_rig(r);
}

/* The first return is to a new place, so its first pass is the old stage's. */
TEST(with_an_audio_thread_a_transports_jump_keeps_time_and_then_catches_up)
{
    rig *r = open_rig(0, (ll_player_options){.latency = BEAT});
    must_load(r, "a.lua", PASSES);
    ll_player_transport(r->p, 0, 1, 0, 120);
    for (size_t turn = 1; turn < 4; turn++)
        ll_player_transport(r->p, (1 + 2 * turn) * BEAT, 1, 1, 120);
    play_on_audio_thread(r, 10 * BEAT);
    assert_beats(r, "1 2 3 4 3 2 3 2 3 ");
    close_rig(r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_jump_into_a_random_piece_plays_what_the_whole_does_from_there),
        cmocka_unit_test(a_jump_is_a_crossfade),
        cmocka_unit_test(what_is_printed_or_sent_on_the_way_is_not_repeated),
        cmocka_unit_test(a_hundred_turns_of_a_loop_have_no_drift_doubled_note_or_click),
        cmocka_unit_test(tails_ring_over_a_loops_end_and_are_not_doubled),
        cmocka_unit_test(a_note_that_is_held_over_a_loops_ends_is_released_and_taken_up_again),
        cmocka_unit_test(a_save_is_heard_within_a_loop_which_can_be_left),
        cmocka_unit_test(a_loop_keeps_its_last_good_body_through_the_turns_and_its_tempo_by_hand),
        cmocka_unit_test(a_mono_instrument_has_one_voice_over_a_loops_end),
        cmocka_unit_test(turns_leave_nothing_behind),
        cmocka_unit_test(what_is_done_by_hand_outlasts_a_turn),
        cmocka_unit_test(what_the_prompt_has_made_follows_a_jump),
        cmocka_unit_test(a_key_that_is_down_plays_on_through_turns_until_it_is_released),
        cmocka_unit_test(an_effect_on_the_input_is_not_disturbed_by_a_loop),
        cmocka_unit_test(a_programs_transport_and_a_song_position_jump_in_the_same_way),
        cmocka_unit_test(with_an_audio_thread_a_loop_is_on_time_and_a_late_save_is_not_lost),
        cmocka_unit_test(with_an_audio_thread_a_transports_jump_keeps_time_and_then_catches_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

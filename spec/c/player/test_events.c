/* Controls, input, MIDI, the transport and named events, each on its frame. */
#include "rig.h"

#define NOTE_ON ((const unsigned char[]){0x90, 60, 127})
#define TICK_ON_KEY HEAD "ll.midi.on('note_on', function() ll.play(" TICK ") end) "

TEST(a_control_is_set_on_its_frame_in_any_order_and_with_no_latency)
{
    for (size_t latency = 0; latency <= 100; latency += 100) {
        rig *r = open_rig(0, (ll_player_options){.latency = latency});
        must_load(r, "a.lua", HEAD "c = ll.control('c', 0.5, {min = -1, max = 1}) ll.play(c)");
        int c = ll_player_control(r->p, "c");
        assert_int_equal(ll_player_set(r->p, 70, c, 9), 0);
        assert_int_equal(ll_player_set(r->p, 0, c, 0.25), 0);
        assert_int_equal(ll_player_set(r->p, 5, c, -0.5), 0);
        play(r, 128);
        for (size_t i = 0; i < r->now; i++)
            assert_near(r->heard[i], i < 5 ? 0.25 : i < 70 ? -0.5 : 1, 0);
        assert_string_equal(result_of(r, "c:get()"), "1.0\n");
        assert_int_not_equal(ll_player_set(r->p, 0, c + 1, 0), 0);
        assert_int_not_equal(ll_player_set(r->p, 0, -1, 0), 0);
        assert_int_not_equal(ll_player_set(r->p, 0, c, NAN), 0);
        assert_int_not_equal(ll_player_set(r->p, (size_t)-1, c, 0), 0);
        close_rig(r);
    }
}

TEST(controls_are_listed_and_keep_their_numbers_and_outside_values_through_saves)
{
    rig *r = rig_with(HEAD "ll.control('a') ll.midi.cc(1) "
                           "ll.play(ll.control('b', 200, {min = 20, max = 900, unit = 'Hz'}))");
    assert_int_equal(ll_player_set(r->p, 3, 1, 300), 0);
    const ll_control_info *info = ll_player_control_at(r->p, 1);
    assert_true(info && info->min == 20 && info->max == 900 && info->initial == 200 &&
                info->value == 300);
    assert_string_equal(info->unit, "Hz");
    info = ll_player_control_at(r->p, 0);
    assert_true(info && strcmp(info->name, "a") == 0 && isinf(info->max) && info->number == 0);
    assert_null(ll_player_control_at(r->p, 2));
    assert_null(ll_player_control_at(r->p, -1));
    play(r, 10);
    must_load(r, "a.lua", HEAD "ll.control('c', 7) ll.play(ll.control('b', 100))");
    assert_near(play(r, 200), 300, 0);
    assert_int_equal(ll_player_control(r->p, "a"), -1);
    assert_int_equal(ll_player_control(r->p, "b"), 1);
    assert_int_equal(ll_player_control(r->p, "c"), 2);
    info = ll_player_control_at(r->p, 0);
    assert_true(info && info->number == 1 && isinf(info->max) && info->initial == 100);
    must_load(r, "a.lua", HEAD "ll.play(ll.control('b', 100, {max = 250}))");
    assert_near(play(r, 200), 250, 0);
    close_rig(r);
}

TEST(a_value_from_the_program_ends_a_glide_and_the_next_sets_out_from_it)
{
    rig *r = rig_with(HEAD "c = ll.control('c', 0) ll.play(c) c:set(1, 0.1, {0, 1}) "
                           "ll.sleep(0.05) c:set(0, 0.1)");
    ll_player_set(r->p, 100, 0, -1);
    play(r, 800);
    for (size_t i = 0; i < r->now; i++) {
        double n = (double)i;
        assert_near(r->heard[i], i < 100 ? n / 800 : i < 400 ? -1 : (n - 1200) / 800, 1e-6);
    }
    assert_near(strtod(result_of(r, "c:get()"), NULL), -0.5, 1e-9);
    close_rig(r);
}

TEST(a_smooth_control_takes_its_time)
{
    rig *r = rig_with(HEAD "ll.play(ll.control('c', 0, {smooth = 0.01}))");
    ll_player_set(r->p, 10, 0, 1);
    play(r, 200);
    for (size_t i = 0; i < r->now; i++)
        assert_near(r->heard[i], fmin(fmax(((double)i - 10) / 80, 0), 1), 1e-6);
    close_rig(r);
}

TEST(input_reaches_the_output_on_its_frame_even_in_place)
{
    ll_player *p = ll_player_new(SR, 2, 2, NULL);
    const char *text =
        HEAD "ll.play(ll.channels(ll.input(2) + ll.input(3), ll.delay(ll.input(1), 2 / ll.sr)))";
    assert_int_equal(ll_player_load(p, "a.lua", text, strlen(text)), 0);
    static float left[1000], right[1000];
    for (size_t i = 0; i < COUNT(left); i++)
        right[i] = -(left[i] = (float)i + 1);
    right[7] = NAN;
    assert_int_equal(ll_player_update(p, 1000.0 / SR), 1);
    ll_player_process(p, (const float *[]){left, right}, (float *[]){left, right}, COUNT(left));
    for (size_t i = 0; i < COUNT(left); i++) {
        assert_near(left[i], i == 7 ? 0 : -(double)i - 1, 0);
        assert_near(right[i], fmax((double)i - 1, 0), 0);
    }
    float frames[] = {5, 6, 7, 8};
    ll_player_process_interleaved(p, frames, frames, 2);
    assert_memory_equal(frames, ((float[]){6, 999, 8, 1000}), sizeof frames);
    ll_player_process_interleaved(p, NULL, frames, 2);
    assert_memory_equal(frames, ((float[]){0, 5, 0, 7}), sizeof frames);
    ll_player_close(p);
}

TEST(an_effect_is_busy_until_its_input_has_ended_and_rung_out)
{
    static float in[LONGEST] = {1};
    rig *r = open_rig(1, (ll_player_options){0});
    must_load(r, "a.lua", HEAD "ll.play(ll.delay(ll.input(), 0.5))");
    in[SR - 1] = 1;
    play_with(r, in, SR, 100);
    assert_int_equal(ll_player_update(r->p, 0), 1);
    while (ll_player_update(r->p, 0) == 1)
        play(r, 100);
    assert_string_equal(ticks(r), "4000 11999");
    assert_true(r->now < 12400);
    close_rig(r);
}

TEST(a_note_is_heard_on_its_frame_plus_the_latency)
{
    for (size_t latency = 0; latency <= 200; latency += 100) {
        rig *r = open_rig(0, (ll_player_options){.latency = latency});
        must_load(r, "a.lua", TICK_ON_KEY);
        ll_player_midi(r->p, 63, NOTE_ON, 3);
        play(r, 640);
        ll_player_midi(r->p, 0, NOTE_ON, 3);
        ll_player_midi(r->p, 500, NOTE_ON, 3);
        play(r, 1000);
        char expected[64];
        snprintf(expected, sizeof expected, "%d %d %d", (int)latency + 63, (int)latency + 640,
                 (int)latency + 1140);
        assert_string_equal(ticks(r), expected);
        assert_near(ll_player_meter(r->p, LL_METER_LATE), 0, 0);
        assert_near(ll_player_meter(r->p, LL_METER_FRAMES), 1640, 0);
        close_rig(r);
    }
}

TEST(midi_may_come_as_several_messages_and_a_broken_one_is_refused)
{
    rig *r = rig_with(HEAD "ll.midi.on('note_on', function(note) print(note) end)");
    const unsigned char bytes[] = {0x90, 60,   1,    61, 1,    0xF0, 1, 2,
                                   0xF7, 0xFE, 0xC0, 5,  0x91, 62,   1};
    assert_int_equal(ll_player_midi(r->p, 0, bytes, sizeof bytes), 0);
    assert_int_not_equal(ll_player_midi(r->p, 0, bytes, 2), 0);
    assert_int_not_equal(ll_player_midi(r->p, 0, bytes + 1, 2), 0);
    assert_int_not_equal(ll_player_midi(r->p, 0, (const unsigned char[]){0x90, 0x90, 1}, 3), 0);
    assert_int_not_equal(ll_player_midi(r->p, 0, NULL, 0), 0);
    play(r, 1);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "60\n61\n62\n");
    close_rig(r);
}

TEST(running_status_outlasts_a_tick_but_not_a_song_position)
{
    rig *r = rig_with(HEAD "ll.midi.on('note_on', function(note) print(note) end)");
    const unsigned char bytes[] = {0x90, 60, 1, 0xF8, 61, 1, 0xF2, 0, 0, 62, 1};
    assert_int_equal(ll_player_midi(r->p, 0, bytes, sizeof bytes), 0);
    play(r, 1);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "60\n61\n");
    close_rig(r);
}

TEST(a_full_queue_refuses_counts_and_recovers)
{
    rig *r = rig_with(HEAD "ll.play(ll.control('c'))");
    int taken = 0;
    for (int i = 1; i <= 5000; i++)
        taken += ll_player_set(r->p, 0, 0, i) == 0;
    assert_int_equal(taken, 4096);
    assert_near(ll_player_meter(r->p, LL_METER_DROPPED), 5000 - 4096, 0);
    assert_near(play(r, 1), 4096, 0);
    assert_int_equal(ll_player_set(r->p, 0, 0, -1), 0);
    assert_near(play(r, 1), -1, 0);
    assert_true(ll_player_meter(r->p, LL_METER_LOAD) >= 0);
    assert_near(ll_player_meter(r->p, LL_METER_LOAD), 0, 0);
    close_rig(r);
}

TEST(midi_goes_out_at_its_offset_and_never_before_its_block)
{
    rig *r = rig_with(
        HEAD
        "ll.sleep(0.01) local s = ll.midi.note(60, 0.02, 1) ll.sleep(0.1) ll.play(0):playing()");
    ll_midi_event event;
    ll_player_update(r->p, 0.2);
    const struct {
        int frames, status, offset;
    } blocks[] = {{50, 0, 0}, {50, 0x90, 30}, {140, 0, 0}, {1, 0x80, 0}};
    for (size_t i = 0; i < COUNT(blocks); i++) {
        ll_player_process_interleaved(r->p, NULL, r->heard, (size_t)blocks[i].frames);
        if (blocks[i].status) {
            assert_int_equal(ll_player_next_midi(r->p, &event), 1);
            assert_true(event.size == 3 && event.bytes[0] == blocks[i].status &&
                        event.bytes[1] == 60);
            assert_int_equal(event.offset, blocks[i].offset);
        }
        assert_int_equal(ll_player_next_midi(r->p, &event), 0);
    }
    assert_int_equal(event.frame, 240);
    close_rig(r);
}

TEST(named_events_carry_numbers_and_strings_both_ways)
{
    rig *r = rig_with(HEAD "ll.on('hit', function(n, x, s) print(n, x, s) ll.sleep(0.01) "
                           "ll.emit('done', s, n + x) end)");
    play(r, 100);
    assert_int_equal(
        ll_player_emit(r->p, "hit", (const ll_value[]){{NULL, 2}, {NULL, 0.5}, {"door", 0}}, 3), 0);
    assert_int_equal(ll_player_emit(r->p, "unheard", NULL, 0), 0);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "2\t0.5\tdoor\n");
    assert_null(ll_player_next_event(r->p));
    play(r, 100);
    const ll_named_event *event = ll_player_next_event(r->p);
    assert_true(event && event->count == 2 && event->frame == 180);
    assert_string_equal(event->name, "done");
    assert_string_equal(event->values[0].text, "door");
    assert_true(!event->values[1].text && event->values[1].number == 2.5);
    assert_null(ll_player_next_event(r->p));
    assert_int_not_equal(ll_player_eval(r->p, "ll.emit('a', 1, {})"), 0);
    assert_has(ll_player_error(r->p), "'#3' to 'emit'");
    close_rig(r);
}

/* A task's tick is 1, and that of a line of two beats 2. */
#define ON_THE_BEAT                                                                                \
    HEAD "ll.every(1, function() ll.play(" TICK ") end) "                                          \
         "ll.play(ll.rhythm('x.', 1, {bpm = 'follow'}):loop() * 2)"

TEST(the_transport_sets_the_tempo_and_stops_starts_and_jumps)
{
    rig *r = rig_with(ON_THE_BEAT);
    ll_player_transport(r->p, 0, 1, 0, 240);
    ll_player_transport(r->p, 5000, 0, 2.5, 240);
    ll_player_transport(r->p, 10000, 1, 2.5, 240);
    ll_player_transport(r->p, 12000, 1, 7.5, 480);
    play(r, 14000);
    assert_string_equal(ticks(r), "0 2000 4000 11000 12500 13500");
    assert_true(r->heard[4000] == 3 && r->heard[11000] == 1 && r->heard[12500] == 3);
    assert_int_not_equal(ll_player_transport(r->p, 0, 1, 0, 0), 0);
    assert_int_not_equal(ll_player_transport(r->p, 0, 1, NAN, 120), 0);
    close_rig(r);
}

TEST(a_loop_of_the_transport_plays_each_of_its_beats_once)
{
    for (int bpm = 400; bpm < 440; bpm++) {
        rig *r = rig_with(HEAD "ll.every(1, print)");
        const double pass = 2.0 * 60 / bpm * SR;
        for (int i = 0; i < 6; i++) {
            const double frame = ceil(i * pass);
            ll_player_transport(r->p, (size_t)frame, 1, (frame - i * pass) / pass * 2, bpm);
        }
        play_with(r, NULL, (size_t)(5.75 * pass), 6 * (size_t)SR);
        assert_string_equal(r->said[LL_MESSAGE_PRINT], "0\n1\n0\n1\n0\n1\n0\n1\n0\n1\n0\n1\n");
        close_rig(r);
    }
}

TEST(a_loop_that_is_reported_just_after_its_last_beat_does_not_double_it)
{
    rig *r = rig_with(HEAD "ll.every(1, function() ll.play(" TICK ") end)");
    ll_player_transport(r->p, 0, 1, 0, 240);
    play(r, 2001);
    ll_player_transport(r->p, 0, 1, 0, 240);
    play(r, 2500);
    assert_string_equal(ticks(r), "0 2000 4000");
    close_rig(r);
}

TEST(with_a_latency_the_first_beat_waits_for_the_transport)
{
    rig *r = open_rig(0, (ll_player_options){.latency = 1000});
    must_load(r, "a.lua", HEAD "ll.every(1, function() ll.play(" TICK ") end)");
    ll_player_transport(r->p, 0, 1, 0, 240);
    play(r, 4000);
    assert_string_equal(ticks(r), "1000 3000");
    close_rig(r);
}

TEST(a_control_has_the_value_that_was_given_last)
{
    rig *r = rig_with(HEAD "g = ll.control('g', 0.5) ll.play(g)");
    const int g = ll_player_control(r->p, "g");
    size_t size;
    char kept[256];
    const void *saved = ll_player_save(r->p, &size);
    assert_in_range(size, 1, sizeof kept);
    memcpy(kept, saved, size);
    for (int round = 0; round < 2; round++) {
        ll_player_set(r->p, 0, g, 0.75);
        assert_int_equal(ll_player_restore(r->p, kept, size), 0);
        assert_near(play(r, 200), 0.5, 0);
        assert_near(ll_player_control_at(r->p, 0)->value, 0.5, 0);
    }
    ll_player_update(r->p, 0.05);
    result_of(r, "g:set(0.125)");
    ll_player_set(r->p, 0, g, 0.75);
    assert_near(play(r, 800), 0.75, 0);
    assert_string_equal(result_of(r, "g:get()"), "0.75\n");
    close_rig(r);
}

TEST(a_transport_that_starts_from_a_stand_plays_its_first_beat_once)
{
    rig *r = open_rig(0, (ll_player_options){0});
    ll_player_transport(r->p, 0, 0, 0, 120);
    play(r, 100);
    must_load(r, "a.lua", ON_THE_BEAT);
    ll_player_transport(r->p, 900, 1, 0, 120);
    play(r, 6000);
    assert_string_equal(ticks(r), "1000 5000");
    assert_near(r->heard[1000], 3, 0);
    close_rig(r);
}

/* The tempo rises by 20 a second from 100, but each block reports it as steady. */
TEST(a_transport_that_is_reported_in_every_block_is_followed_with_no_beat_lost)
{
    rig *r = rig_with(ON_THE_BEAT);
    while (r->now < 10 * (size_t)SR) {
        const double t = (double)r->now / SR;
        ll_player_transport(r->p, 0, 1, (100 * t + 10 * t * t) / 60, 100 + 20 * t);
        play_with(r, NULL, 100, 100);
    }
    int beat = 0;
    for (size_t i = 0; i < r->now; i++)
        if (r->heard[i] != 0) {
            assert_near((double)i / SR, (sqrt(10000 + 2400.0 * beat) - 100) / 20, 0.001);
            assert_near(r->heard[i], beat++ % 2 ? 1 : 3, 0);
        }
    assert_int_equal(beat, 34);
    close_rig(r);
}

TEST(midi_clock_is_followed_only_if_that_is_asked_for)
{
    for (int follows = 0; follows < 2; follows++) {
        rig *r = open_rig(0, (ll_player_options){.follows_midi = follows});
        must_load(r, "a.lua", ON_THE_BEAT);
        ll_player_midi(r->p, 999, (const unsigned char[]){0xFA}, 1);
        for (size_t at = 0; at < 8000; at += 100)
            ll_player_midi(r->p, at, (const unsigned char[]){0xF8}, 1);
        play(r, 7000);
        assert_string_equal(ticks(r), follows ? "1000 3400 5800" : "0 4000");
        close_rig(r);
    }
}

static void stall(rig *r, size_t frames)
{
    ll_player_process_interleaved(r->p, NULL, r->heard + r->now, frames);
    r->now += frames;
}

TEST(after_a_stall_notes_that_are_over_are_left_out)
{
    const char *const scripts[] = {
        HEAD "while true do ll.play(ll.ar(0.005, 0.05) * 0.2) ll.sleep(0.125) end",
        HEAD "local v = ll.voices(function() return ll.adsr(0.005, 0, 1, 0.02) * 0.2 end) "
             "while true do v:play(60, 0.05) ll.sleep(0.125) end"};
    for (size_t i = 0; i < COUNT(scripts); i++) {
        rig *steady = rig_with(scripts[i]);
        rig *r = rig_with(scripts[i]);
        play(steady, 6 * (size_t)SR);
        play(r, SR);
        stall(r, 4 * SR + 900);
        const size_t back = r->now;
        play(r, steady->now - back);
        assert_memory_equal(r->heard + back, steady->heard + back, (r->now - back) * sizeof(float));
        assert_true(r->heard[5 * SR + 1040] > 0.19 && ll_player_meter(r->p, LL_METER_LATE) >= 32);
        close_rig(r);
        close_rig(steady);
    }
}

TEST(after_a_stall_a_long_sound_fades_in_where_it_would_be)
{
    rig *r = rig_with(HEAD "ll.sleep(1) ll.play(ll.from(0):to(4, 4)) "
                           "local s = ll.play(ll.adsr(0, 0, 1, 4)) ll.sleep(0.5) s:release()");
    play(r, SR / 2);
    stall(r, 2 * (size_t)SR);
    const size_t back = r->now;
    play(r, SR);
    for (size_t i = back; i < r->now; i++) {
        double t = (double)i / SR;
        assert_near(r->heard[i], (t - 1 + 1 - (t - 1.5) / 4) * fmin((double)(i - back) / 80, 1),
                    1e-5);
    }
    close_rig(r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_control_is_set_on_its_frame_in_any_order_and_with_no_latency),
        cmocka_unit_test(
            controls_are_listed_and_keep_their_numbers_and_outside_values_through_saves),
        cmocka_unit_test(a_value_from_the_program_ends_a_glide_and_the_next_sets_out_from_it),
        cmocka_unit_test(a_smooth_control_takes_its_time),
        cmocka_unit_test(input_reaches_the_output_on_its_frame_even_in_place),
        cmocka_unit_test(an_effect_is_busy_until_its_input_has_ended_and_rung_out),
        cmocka_unit_test(a_note_is_heard_on_its_frame_plus_the_latency),
        cmocka_unit_test(midi_may_come_as_several_messages_and_a_broken_one_is_refused),
        cmocka_unit_test(running_status_outlasts_a_tick_but_not_a_song_position),
        cmocka_unit_test(a_full_queue_refuses_counts_and_recovers),
        cmocka_unit_test(midi_goes_out_at_its_offset_and_never_before_its_block),
        cmocka_unit_test(named_events_carry_numbers_and_strings_both_ways),
        cmocka_unit_test(the_transport_sets_the_tempo_and_stops_starts_and_jumps),
        cmocka_unit_test(a_loop_of_the_transport_plays_each_of_its_beats_once),
        cmocka_unit_test(a_loop_that_is_reported_just_after_its_last_beat_does_not_double_it),
        cmocka_unit_test(with_a_latency_the_first_beat_waits_for_the_transport),
        cmocka_unit_test(a_control_has_the_value_that_was_given_last),
        cmocka_unit_test(a_transport_that_starts_from_a_stand_plays_its_first_beat_once),
        cmocka_unit_test(a_transport_that_is_reported_in_every_block_is_followed_with_no_beat_lost),
        cmocka_unit_test(midi_clock_is_followed_only_if_that_is_asked_for),
        cmocka_unit_test(after_a_stall_notes_that_are_over_are_left_out),
        cmocka_unit_test(after_a_stall_a_long_sound_fades_in_where_it_would_be),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

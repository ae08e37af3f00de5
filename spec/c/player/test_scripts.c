/* Loading, saving again, unloading, and what a program hands to its scripts. */
#include "rig.h"

TEST(a_player_refuses_what_it_cannot_be)
{
    rig *r = calloc(1, sizeof *r);
    const struct {
        int sr, inputs, outputs;
        ll_player_options options;
        const char *cause;
    } cases[] = {{0, 0, 1, {0}, "'sr'"},
                 {SR, -1, 1, {0}, "'inputs'"},
                 {SR, 0, 33, {0}, "from 1 to 32"},
                 {SR, 0, 1, {.memory = 64}, "in bytes"},
                 {SR, 0, 1, {.timeout = NAN}, "timeout"},
                 {SR, 0, 1, {.latency = (size_t)-1}, "'latency'"}};
    for (size_t i = 0; r && i < COUNT(cases); i++) {
        ll_player_options options = cases[i].options;
        options.size = sizeof options;
        options.user = r;
        options.message = note_message;
        assert_null(ll_player_new(cases[i].sr, cases[i].inputs, cases[i].outputs, &options));
        assert_has(r->said[LL_MESSAGE_ERROR], cases[i].cause);
    }
    free(r);
}

TEST(the_options_of_an_older_or_a_newer_program_are_taken)
{
    struct {
        ll_player_options known;
        size_t later;
    } given = {{.size = offsetof(ll_player_options, trusted), .trusted = 1}, 0};
    ll_player *p = ll_player_new(SR, 0, 1, &given.known);
    assert_int_equal(ll_player_eval(p, "assert(not io)"), 0);
    ll_player_close(p);
    given.known.size = sizeof given;
    p = ll_player_new(SR, 0, 1, &given.known);
    assert_int_equal(ll_player_eval(p, "assert(io)"), 0);
    ll_player_close(p);
    given.later = 1;
    assert_null(ll_player_new(SR, 0, 1, &given.known));
}

TEST(a_first_load_that_fails_leaves_nothing)
{
    const char *const failures[] = {"error 'halfway'", "ll.run(function() error 'halfway' end)"};
    for (size_t i = 0; i < 2 * COUNT(failures); i++) {
        char text[512];
        snprintf(text, sizeof text,
                 HEAD "left = 1 ll.play(0.5) ll.bpm(33) ll.control('c', 1) ll.emit 'e' "
                      "ll.every(1, ll.play, 1)\nll.on('e', print) %s",
                 failures[i / 2]);
        rig *r = open_rig(0, (ll_player_options){0});
        if (i % 2)
            play(r, 100);
        assert_int_not_equal(load_as(r, "a.lua", text), 0);
        assert_has(ll_player_error(r->p), "a.lua:2: halfway");
        assert_int_equal(ll_player_control(r->p, "c"), -1);
        assert_null(ll_player_next_event(r->p));
        assert_int_equal(ll_player_emit(r->p, "e", NULL, 0), 0);
        assert_string_equal(result_of(r, "left, ll.bpm()"), "nil\t120.0\n");
        assert_int_equal(ll_player_update(r->p, 0), 0);
        play(r, 100);
        assert_string_equal(ticks(r), "");
        assert_string_equal(r->said[LL_MESSAGE_PRINT], "");
        assert_string_equal(r->said[LL_MESSAGE_ERROR], "");
        must_load(r, "a.lua", HEAD "ll.play(0.25)");
        assert_near(play(r, 1), 0.25, 0);
        close_rig(r);
    }
}

#define SWEEP HEAD "ll.play('sweep', ll.from(0):to(1, 1)) "

TEST(a_save_keeps_what_is_unchanged_and_one_that_fails_keeps_all)
{
    rig *r = rig_with(SWEEP "answer = 1");
    play(r, 1000);
    const char *const bad[] = {"ll.play(", SWEEP "answer = 2 ll.hush() error 'no'", ""};
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_not_equal(load_as(r, "a.lua", bad[i]), 0);
    assert_string_equal(result_of(r, "answer"), "1\n");
    play(r, 1000);
    must_load(r, "a.lua", SWEEP "answer = 3");
    assert_string_equal(r->said[LL_MESSAGE_NOTICE], "reloaded a.lua: kept sweep\n");
    assert_string_equal(result_of(r, "answer"), "3\n");
    play(r, 1000);
    for (size_t i = 0; i < r->now; i++)
        assert_near(r->heard[i], (double)i / SR, 1e-6);
    close_rig(r);
}

TEST(scripts_play_side_by_side_with_their_own_globals_and_handlers)
{
    const char *const text = HEAD "count = (count or 0) + 1 ll.play(0.125) "
                                  "ll.midi.on('note_on', function() ll.emit('count', count) end) "
                                  "ll.run(function() ll.sync(1) ll.play(" TICK ") end)";
    rig *r = rig_with(text);
    must_load(r, "b.lua", text);
    assert_int_equal(ll_player_midi(r->p, 0, (const unsigned char[]){0x90, 60, 1}, 3), 0);
    play(r, SR);
    for (size_t i = 0; i < r->now; i++)
        assert_near(r->heard[i], i == SR / 2 ? 2.25 : 0.25, 0);
    for (int i = 0; i < 2; i++) {
        const ll_named_event *event = ll_player_next_event(r->p);
        assert_true(event && event->values[0].number == 1);
    }
    assert_string_equal(r->said[LL_MESSAGE_NOTICE], "");
    close_rig(r);
}

TEST(unloading_ends_one_script_alone)
{
    rig *r = rig_with(HEAD "ll.play(0.5) name = 'a'");
    must_load(r, "b.lua",
              HEAD "name = 'b' ll.control('c') ll.on('e', print) "
                   "ll.live_loop('l', function() ll.play(ll.from(1):wait(60)) ll.sleep(0.1) end)");
    assert_near(play(r, SR / 4), 3.5, 0);
    assert_int_equal(ll_player_unload(r->p, "b.lua"), 0);
    assert_near(play(r, SR / 100 + 1), 0.5, 0);
    assert_near(play(r, SR / 4), 0.5, 0);
    assert_int_equal(ll_player_emit(r->p, "e", NULL, 0), 0);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "");
    assert_null(ll_player_control_at(r->p, 0));
    assert_string_equal(result_of(r, "name"), "a\n");
    assert_int_not_equal(ll_player_unload(r->p, "b.lua"), 0);
    assert_has(ll_player_error(r->p), "no script called \"b.lua\"");
    close_rig(r);
}

TEST(what_two_scripts_name_lasts_until_both_have_gone)
{
    rig *r = rig_with(HEAD "ll.control('g', 0.5, {max = 1}) "
                           "ll.live_loop('l', function() ll.sync(1) end)");
    must_load(r, "b.lua", HEAD "ll.live_loop('l', function() ll.play(" TICK ") ll.sync(1) end)");
    must_load(r, "c.lua", HEAD "ll.play(ll.control('g', 500, {max = 1000}) * 0)");
    assert_int_equal(ll_player_unload(r->p, "c.lua"), 0);
    const ll_control_info *g = ll_player_control_at(r->p, 0);
    assert_true(g && g->max == 1 && g->value == 1);
    assert_int_equal(ll_player_unload(r->p, "a.lua"), 0);
    assert_null(ll_player_control_at(r->p, 0));
    play(r, 6000);
    assert_int_equal(ll_player_unload(r->p, "b.lua"), 0);
    play(r, 6000);
    assert_string_equal(ticks(r), "0 4000");
    close_rig(r);
}

TEST(a_sound_that_is_removed_plays_on_and_frees_its_memory)
{
    static float samples[1 << 18];
    samples[100] = 1;
    rig *r = open_rig(0, (ll_player_options){.memory = 8 << 20});
    for (int i = 0; i < 20; i++) {
        char name[8];
        snprintf(name, sizeof name, "%d", i);
        assert_int_equal(ll_player_add_sound(r->p, name, samples, COUNT(samples), 1, SR), 0);
        if (i == 0)
            must_load(r, "a.lua", HEAD "ll.play(ll.sampler '0')");
        assert_int_equal(ll_player_remove_sound(r->p, name), 0);
    }
    assert_int_not_equal(ll_player_eval(r->p, "ll.sampler '0'"), 0);
    play(r, 200);
    assert_string_equal(ticks(r), "100");
    close_rig(r);
}

TEST(a_save_of_a_sound_with_memory_is_the_same_at_any_block)
{
#define MEMORIES(gain, time)                                                                       \
    HEAD "ll.play('a', ll.reverb(ll.echo(ll.lpf(ll.sine(101) * " gain ", 900), " time              \
         ", 0.5), 1))"                                                                             \
         "ll.play('b', ll.feedback(function(y) return ll.sine(9) * " gain " + ll.delay(y, " time   \
         ") / 2 end))"
    rig *first = NULL;
    for (size_t block = 1; block < 5000; block *= 7) {
        rig *r = rig_with(MEMORIES("0.3", "0.002"));
        play_with(r, NULL, 1001, block);
        must_load(r, "a.lua", MEMORIES("0.1", "0.1"));
        play_with(r, NULL, 30, block);
        must_load(r, "a.lua", MEMORIES("0.2", "0.05"));
        assert_true(play_with(r, NULL, 3000, block) != 0);
        first = first ? first : r;
        assert_memory_equal(r->heard, first->heard, sizeof r->heard);
        if (r != first)
            close_rig(r);
    }
    close_rig(first);
}

TEST(eval_sees_locals_and_each_kind_of_message_arrives)
{
    rig *r = rig_with(HEAD "local level = 0.5 function get() return level end");
    assert_string_equal(result_of(r, "level = 0.25 print('a', 1) return get()"), "0.25\n");
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "a\t1\n");
    assert_int_not_equal(ll_player_eval(r->p, "\nerror 'now'"), 0);
    assert_string_equal(ll_player_error(r->p), "eval:2: now");
    result_of(r, "ll.stop 'nothing' ll.sleep(0.01) error 'later'");
    play(r, 100);
    assert_has(r->said[LL_MESSAGE_NOTICE], "no sound named");
    assert_string_equal(r->said[LL_MESSAGE_ERROR], "eval:1: later\n");
    assert_int_not_equal(ll_player_eval(r->p, NULL), 0);
    assert_int_equal(ll_player_update(r->p, NAN), -1);
    close_rig(r);
}

TEST(the_seed_decides_all_random_numbers)
{
    char drawn[3][256];
    for (int i = 0; i < 3; i++) {
        rig *r = open_rig(0, (ll_player_options){.seed = i / 2});
        must_load(r, "a.lua", HEAD "print(ll.random()) print(math.random())");
        snprintf(drawn[i], sizeof drawn[i], "%.200s", r->said[LL_MESSAGE_PRINT]);
        close_rig(r);
    }
    assert_string_equal(drawn[0], drawn[1]);
    assert_true(strtod(drawn[0], NULL) != strtod(drawn[2], NULL));
    assert_true(strcmp(strchr(drawn[0], '\n'), strchr(drawn[2], '\n')) != 0);
}

TEST(modules_and_data_come_from_the_program)
{
    rig *r = open_rig(0, (ll_player_options){0});
    r->file = "mods/parts/level.lua";
    r->file_text = "return 0.5";
    must_load(r, "mods/a.lua", HEAD "ll.play((require 'parts.level'))");
    assert_near(play(r, 1), 0.5, 0);
    r->file = "mods/lane.csv";
    r->file_text = "0,0\n2,1\n";
    assert_string_equal(result_of(r, "ll.read('lane.csv'):at(1)"), "0.5\n");
    assert_int_not_equal(load_as(r, "mods/b.lua", "require 'missing'"), 0);
    assert_has(ll_player_error(r->p), "b.lua:1: module 'missing' not found");
    close_rig(r);
}

static void find_sound(void *user, ll_player *p, const char *name)
{
    rig *r = user;
    append(r->asked, sizeof r->asked, name, " ");
    assert_int_not_equal(ll_player_eval(p, "1"), 0);
    if (strcmp(name, "asked.wav") == 0)
        assert_int_equal(ll_player_add_sound(p, name, (const float[]){0.25F, 0.5F}, 2, 1, SR), 0);
}

TEST(sounds_are_added_ahead_or_when_they_are_asked_for)
{
    rig *r = open_rig(0, (ll_player_options){.find_sound = find_sound});
    const float stereo[] = {1, 3, 2, 6, 3, 9};
    assert_int_equal(ll_player_add_sound(r->p, "pair", stereo, 3, 2, SR), 0);
    assert_int_equal(ll_player_add_sound(r->p, "slow", stereo, 6, 1, 3), 0);
    must_load(r, "a.lua",
              HEAD
              "ll.play(ll.sampler 'pair') "
              "for i = 1, 2 do ll.at(i / 10, function() ll.play(ll.sampler 'asked.wav') end) end");
    play(r, SR / 4);
    assert_string_equal(ticks(r), "0 1 2 800 801 1600 1601");
    assert_true(r->heard[2] == 6 && r->heard[801] == 0.5);
    assert_string_equal(r->asked, "asked.wav ");
    assert_string_equal(result_of(r, "ll.duration 'slow'"), "2.0\n");
    assert_int_not_equal(ll_player_eval(r->p, "ll.sampler 'none'"), 0);
    assert_has(ll_player_error(r->p), "no sound called \"none\"");
    assert_int_not_equal(ll_player_add_sound(r->p, "pair", (const float[]){0, NAN}, 2, 1, SR), 0);
    assert_has(ll_player_error(r->p), "frame 1 of the sound pair");
    assert_int_not_equal(ll_player_add_sound(r->p, "pair", stereo, 1, -1, SR), 0);
    assert_string_equal(result_of(r, "ll.duration 'pair' * ll.sr"), "3.0\n");
    close_rig(r);
}

/* Version 1, written from the manual. It must open in every later release. */
static const char SAVED[] =
    "libline state\n"
    "\1\0\0\0"
    "\1\0\0\0"
    "\5\0\0\0"
    "a.lua"
    "\x4F\0\0\0"
    "local ll = require 'libline' ll.play(ll.control('gain', 1) * require 'level')  "
    "\1\0\0\0"
    "\x9\0\0\0"
    "level.lua"
    "\xA\0\0\0"
    "return 0.5"
    "\1\0\0\0"
    "\4\0\0\0"
    "gain"
    "\0\0\0\0\0\0\xD0\x3F";

TEST(a_saved_state_of_version_1_opens_whole_and_is_saved_the_same)
{
    rig *r = open_rig(0, (ll_player_options){0});
    r->file = "level.lua";
    r->file_text = "return 100";
    assert_int_equal(ll_player_restore(r->p, SAVED, sizeof SAVED - 1), 0);
    assert_near(play(r, 1), 0.25 * 0.5, 0);
    size_t size;
    const void *bytes = ll_player_save(r->p, &size);
    assert_int_equal(size, sizeof SAVED - 1);
    assert_memory_equal(bytes, SAVED, size);
    must_load(r, "a.lua", HEAD "ll.play(ll.control('gain', 2) * require 'level')");
    assert_near(play(r, 200), 0.25 * 100, 0);
    close_rig(r);
}

TEST(restoring_replaces_what_is_loaded_unless_the_state_is_damaged)
{
    rig *r = open_rig(0, (ll_player_options){0});
    must_load(r, "old.lua", HEAD "ll.play(ll.control('gain', 3))");
    play(r, 10);
    char bytes[sizeof SAVED];
    for (size_t size = 0; size < sizeof SAVED - 1; size++)
        assert_int_not_equal(ll_player_restore(r->p, SAVED, size), 0);
    assert_has(ll_player_error(r->p), "cut short");
    memcpy(bytes, SAVED, sizeof bytes);
    bytes[14] = 2;
    assert_int_not_equal(ll_player_restore(r->p, bytes, sizeof SAVED - 1), 0);
    assert_has(ll_player_error(r->p), "version 2");
    bytes[14] = 1;
    bytes[36] = '!';
    assert_int_not_equal(ll_player_restore(r->p, bytes, sizeof SAVED - 1), 0);
    assert_has(ll_player_error(r->p), "a.lua:1:");
    assert_near(play(r, 200), 3, 0);
    assert_int_equal(ll_player_restore(r->p, SAVED, sizeof SAVED - 1), 0);
    assert_near(play(r, 200), 0.125, 0);
    assert_int_equal(ll_player_control(r->p, "gain"), 0);
    close_rig(r);
}

/* Each of these asks the engine about the very block that is being updated. */
TEST(what_a_script_learns_from_the_engine_does_not_depend_on_the_block)
{
    for (size_t block = 1; block < 5000; block *= 8) {
        rig *r = rig_with(
            HEAD "local w = ll.window(ll.from(0):to(1, 1), 0.001) local s = ll.play(w * 0) "
                 "ll.sleep(0.25) print(('%.4f'):format(w:peak())) s:stop() "
                 "s = ll.play(ll.from(0):wait(0.1)) while s:playing() do ll.sleep(0.01) end "
                 "ll.play(" TICK ")");
        play_with(r, NULL, SR / 2, block);
        assert_string_equal(r->said[LL_MESSAGE_PRINT], "0.2499\n");
        assert_string_equal(ticks(r), "2880");
        close_rig(r);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_player_refuses_what_it_cannot_be),
        cmocka_unit_test(the_options_of_an_older_or_a_newer_program_are_taken),
        cmocka_unit_test(a_first_load_that_fails_leaves_nothing),
        cmocka_unit_test(a_save_keeps_what_is_unchanged_and_one_that_fails_keeps_all),
        cmocka_unit_test(scripts_play_side_by_side_with_their_own_globals_and_handlers),
        cmocka_unit_test(unloading_ends_one_script_alone),
        cmocka_unit_test(what_two_scripts_name_lasts_until_both_have_gone),
        cmocka_unit_test(a_sound_that_is_removed_plays_on_and_frees_its_memory),
        cmocka_unit_test(a_save_of_a_sound_with_memory_is_the_same_at_any_block),
        cmocka_unit_test(eval_sees_locals_and_each_kind_of_message_arrives),
        cmocka_unit_test(the_seed_decides_all_random_numbers),
        cmocka_unit_test(modules_and_data_come_from_the_program),
        cmocka_unit_test(sounds_are_added_ahead_or_when_they_are_asked_for),
        cmocka_unit_test(a_saved_state_of_version_1_opens_whole_and_is_saved_the_same),
        cmocka_unit_test(restoring_replaces_what_is_loaded_unless_the_state_is_damaged),
        cmocka_unit_test(what_a_script_learns_from_the_engine_does_not_depend_on_the_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

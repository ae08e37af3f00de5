/* Jumps and loops in a song. Each voice is a level, so a sample says which notes sound. */
#include "rig.h"

/* At 10 ticks a second. Note 60 is pedalled, bent by 2 and at a volume of 64 from 0.1 s until 6 s,
 * and note 10 is down on another channel from 2 s to 3 s. */
static const char SONG[] = "MThd\0\0\0\6\0\0\0\1\0\5MTrk\0\0\0\44"
                           "\x00\xB0\x40\x7F\x00\x90\x3C\x40\x01\x80\x3C\x00\x00\xE0\x7F\x7F"
                           "\x00\xB0\x07\x40\x13\x91\x0A\x40\x0A\x81\x0A\x00\x1E\xB0\x40\x00"
                           "\x20\xFF\x2F\x00";
#define HELD (62 * (64 / 127.0) * (64 / 127.0))

static const void *find_song(void *user, const char *path, size_t *size)
{
    (void)user;
    *size = sizeof SONG - 1;
    return strcmp(path, "a.mid") == 0 ? SONG : NULL;
}

static rig *rig_with_song(void)
{
    static const char text[] = HEAD
        "ll.midi.read('a.mid'):play(ll.voices(function(n) return ll.adsr(0, 0, 1, 0.01) * n end))";
    rig *r = calloc(1, sizeof *r);
    const ll_player_options options = {
        .size = sizeof options, .user = r, .message = note_message, .find_file = find_song};
    r->p = ll_player_new(SR, 0, 1, &options);
    assert_int_equal(ll_player_load(r->p, "a.lua", text, sizeof text - 1), 0);
    return r;
}

static void assert_level_after(rig *r, double seconds, double level)
{
    play(r, (size_t)(seconds * SR));
    assert_near(r->heard[r->now - 1], level, 1e-3);
    assert_string_equal(r->said[LL_MESSAGE_ERROR], "");
}

TEST(a_jump_lands_on_a_songs_notes_pedal_bend_and_volume)
{
    rig *r = rig_with_song();
    assert_level_after(r, 0.05, 60);
    result_of(r, "ll.locate(5)");
    assert_level_after(r, 0.25, HELD + 10);
    assert_level_after(r, 0.5, HELD);
    result_of(r, "ll.locate(14)");
    assert_level_after(r, 0.25, 0);
    result_of(r, "ll.locate(0)");
    assert_level_after(r, 0.05, 60);
    close_rig(r);
}

TEST(a_loop_neither_doubles_a_songs_notes_nor_leaves_one_down)
{
    rig *r = rig_with_song();
    result_of(r, "ll.region(3, 5)");
    assert_level_after(r, 1.25, HELD);
    for (int turn = 0; turn < 4; turn++) {
        assert_level_after(r, 0.5, HELD);
        assert_level_after(r, 0.5, HELD + 10);
    }
    close_rig(r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_jump_lands_on_a_songs_notes_pedal_bend_and_volume),
        cmocka_unit_test(a_loop_neither_doubles_a_songs_notes_nor_leaves_one_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

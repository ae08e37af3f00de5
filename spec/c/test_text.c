/* The .line format. */
#include "support.h"

#include <float.h>

#define ROOM 65536

/* Every row and shape of version 1, as the writer spells them. Later versions must read it. */
static const char version_1[] = "libline 1\n"
                                "timescale 0.5\n"
                                "loop 2\n"
                                "start 1\n"
                                "0 for 2 linear\n"
                                "loop_start\n"
                                "1 for 1 step\n"
                                "0 for 1 tick\n"
                                "loop_end\n"
                                "1 for 1 geometric\n"
                                "4 for 2 table [4 8 2]\n"
                                "2 for 1 easing [0 0.25 0.25 0.25 0.25 0.25 0.25 0.25\n"
                                "    1]\n"
                                "6 for 1 linear toward 14 in 2\n"
                                "sustain\n"
                                "10 for 0.25 exponential -4\n"
                                "1e-20 for 0.25 curve 2.5\n"
                                "-0.001 for 1+1e-17 bezier 0.25 3\n"
                                "1500 for 1 cubic 0.25 0.1 0.25 1\n"
                                "1 for 1 sine\n"
                                "2 for 1 welch\n"
                                "3 for 1 squared\n"
                                "4 for 1 cubed\n"
                                "5 for 1 approach 0.1 7\n"
                                "end\n";
static const char with_tempo[] =
    "libline 1\n0 for 4 linear\n1 for 0 step\ntempo\n60 for 2 linear\n180 for 0 step\nend\n";

static ll_status read_text(ll_line *ln, ll_line *bpm, const char *text, ll_text_report *report)
{
    return ll_line_read(ln, bpm, text, strlen(text), report);
}

static void assert_text(const ll_line *ln, const ll_line *bpm, const char *expected)
{
    static char text[ROOM];
    OK(ll_line_write(ln, bpm, text, sizeof text, NULL));
    assert_string_equal(text, expected);
}

TEST(version_1_is_read_and_written)
{
    ll_line *ln = new_line(4);
    OK(read_text(ln, NULL, version_1, NULL));
    assert_steps(ln, 0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1, 0, 1, 1, 1, 0);
    assert_steps(ln, 1, 2, 4, 6, 8, 5, 2, 3, 6, 8, 10, 10, 10);
    assert_text(ln, NULL, version_1);
    delete_line(ln);
}

TEST(text_is_read_as_people_type_it)
{
    ll_line *ln = new_line(2);
    static const char typed[] = "\xEF\xBB\xBF# by hand\r\n\r\n libline\t1 \r"
                                "+.5 until 1.#half\n\n1E1 for 1e0 table[\n10 # up\n20]\r\nend";
    OK(ll_line_read(ln, NULL, typed, sizeof typed, NULL));
    assert_steps(ln, 0.5, 5.25, 10, 15, 20);
    delete_line(ln);
}

TEST(a_line_made_by_times_is_written_by_times)
{
    ll_line *ln = new_line(10);
    OK(ll_line_insert(ln, 0.1, 0, NULL));
    OK(ll_line_insert(ln, 0.3, 1, NULL));
    assert_text(ln, NULL, "libline 1\nstart 0.1\n0 until 0.3 linear\n1 for 0 linear\nend\n");
    delete_line(ln);
}

TEST(a_tempo_comes_back)
{
    ll_line *ln = new_line(100);
    ll_line *bpm = new_line(100);
    ll_tempo *tempo = malloc(ll_tempo_size());
    ll_text_report report;
    assert_int_equal(read_text(ln, NULL, with_tempo, NULL), LL_ERR_NULL);
    OK(read_text(ln, bpm, with_tempo, &report));
    assert_int_equal(report.follows, 0);
    OK(ll_tempo_init(tempo, bpm));
    OK(ll_line_follow(ln, tempo, 0));
    assert_near(ll_line_at(ln, 100), 1.5 / 4, 1e-6);
    assert_text(ln, bpm, with_tempo);

    static const char following[] = "libline 1\nfollow\n0 for 4 linear\n1 for 0 step\nend\n";
    assert_text(ln, NULL, following);
    OK(read_text(ln, bpm, following, &report));
    assert_int_equal(report.follows, 1);
    assert_int_equal(ll_line_npoints(bpm), 0);
    assert_near(ll_line_at(ln, 100), 0.25, 1e-6);
    ll_tempo_free(tempo);
    free(tempo);
    delete_line(ln);
    delete_line(bpm);
}

static void change_at_random(ll_line *ln, uint64_t *seed)
{
    ll_flt values[8];
    ll_flt value = (ll_flt)random_between(seed, 0.1, 3);
    ll_shape shape = random_shape(seed, value, 1, values);
    double time = random_between(seed, 0, ll_line_duration(ln) + 0.5);
    int index = random_below(seed, ll_line_npoints(ln) + 1);
    /* Any of these may be refused. */
    switch (random_below(seed, 16)) {
    case 0:
        ll_line_cut(ln, time);
        break;
    case 1:
        ll_line_drop(ln, time / 2);
        break;
    case 2:
        ll_line_remove(ln, index);
        break;
    case 3:
        ll_line_move(ln, index, time, value);
        break;
    case 4:
        ll_line_sustain(ln);
        break;
    case 5:
        ll_line_loop_start(ln);
        break;
    case 6:
        ll_line_loop_end(ln);
        break;
    case 7:
        ll_line_loop(ln, (uint32_t)index % 4);
        break;
    case 8:
        ll_line_to(ln, value, INFINITY, SHAPE(LL_APPROACH, 0.01F));
        break;
    case 9:
    case 10:
    case 11:
        ll_line_insert(ln, time, value, &shape);
        break;
    default:
        ll_line_add(ln, value, random_between(seed, 0, 0.4), &shape);
    }
}

static void assert_same_samples(ll_line *a, ll_line *b)
{
    ll_flt first[500];
    ll_flt second[500];
    for (int part = 0; part < 2; part++) {
        ll_line_render(a, first, COUNT(first));
        ll_line_render(b, second, COUNT(second));
        assert_memory_equal(first, second, sizeof first);
        ll_line_release(a);
        ll_line_release(b);
    }
}

TEST(any_line_comes_back_to_the_bit)
{
    static char text[ROOM];
    ll_line *copy = new_line(200);
    for (uint64_t round = 1; round <= 1000; round++) {
        uint64_t seed = round;
        ll_line *ln = new_line(200);
        OK(ll_line_timescale(ln, random_between(&seed, 0.5, 2)));
        for (int left = random_below(&seed, 30); left > 0; left--)
            change_at_random(ln, &seed);
        ll_line_reset(ln);
        OK(ll_line_write(ln, NULL, text, sizeof text, NULL));
        OK(read_text(copy, NULL, text, NULL));
        assert_text(copy, NULL, text);
        assert_int_equal(ll_line_npoints(copy), ll_line_npoints(ln));
        for (int i = 0; i <= ll_line_npoints(ln); i++)
            assert_true(ll_line_point_time(copy, i) == ll_line_point_time(ln, i));
        ll_marks marks[] = {ll_line_marks(ln), ll_line_marks(copy)};
        assert_memory_equal(&marks[0], &marks[1], sizeof marks[0]);
        assert_same_samples(ln, copy);
        delete_line(ln);
    }
    delete_line(copy);
}

TEST(numbers_of_every_size_come_back)
{
    char text[256];
    ll_line *copy = new_line(1);
    uint64_t seed = 1;
    const ll_flt edges[] = {FLT_MAX, -FLT_MAX, FLT_MIN, FLT_MIN / 8, -0.0F, 16777216, 1e15F, 1e-5F};
    for (size_t i = 0; i < 3000; i++) {
        ll_flt value = (ll_flt)ldexp(random_between(&seed, -1, 1), random_below(&seed, 270) - 145);
        value = i < COUNT(edges) ? edges[i] : value;
        double dur =
            ldexp(random_between(&seed, 0, 1), 49 - random_below(&seed, i % 2 ? 1120 : 80));
        ll_line *ln = new_line(1);
        OK(ll_line_add(ln, value, dur, NULL));
        OK(ll_line_write(ln, NULL, text, sizeof text, NULL));
        OK(read_text(copy, NULL, text, NULL));
        ll_flt read = ll_point_A(ll_line_top_point(copy));
        assert_memory_equal(&read, &value, sizeof value);
        assert_true(ll_point_get_dur(ll_line_top_point(copy)) == dur);
        delete_line(ln);
    }
    delete_line(copy);
}

TEST(an_error_gives_its_row_and_changes_nothing)
{
    static const struct {
        const char *text;
        ll_status status;
        size_t row;
        const char *cause;
    } cases[] = {
        {"", LL_ERR_SYNTAX, 1, "not a .line file"},
        {"time,value\n", LL_ERR_SYNTAX, 1, "not a .line file"},
        {"\nlibline 12\nwhatever", LL_ERR_VERSION, 2, "version 12"},
        {"libline 0\nend", LL_ERR_SYNTAX, 1, "version 1 expected"},
        {"libline 1\n0 for 1\n", LL_ERR_SYNTAX, 3, "cut short"},
        {"libline 1\r\n\r\n0,5 for 1\r\nend", LL_ERR_SYNTAX, 3, "'0,5'; write decimals with a"},
        {"libline 1\r0 1\rend", LL_ERR_SYNTAX, 2, "'for' or 'until' expected, got '1'"},
        {"libline 1\nnan for 1\nend", LL_ERR_SYNTAX, 2, "'nan'"},
        {"libline 1\n1e999 for 1\nend", LL_ERR_VALUE, 2, "too large: 1e999"},
        {"libline 1\n0 for -1\nend", LL_ERR_DURATION, 2, "duration"},
        {"libline 1\n0 for 2\n0 until 1\nend", LL_ERR_TIME, 3, "end before it starts"},
        {"libline 1\n0 for 1 user\nend", LL_ERR_SYNTAX, 2, "shape expected, got 'user'"},
        {"libline 1\n0 for 1 curve\nend", LL_ERR_SYNTAX, 2, "but the row ends"},
        {"libline 1\n0 for 1 sine 2\nend", LL_ERR_SYNTAX, 2, "end of the row expected"},
        {"libline 1\n0 for 1 bezier 2 0\nend", LL_ERR_CONTROL, 2, "from 0 to 1"},
        {"libline 1\n1 for 1 geometric\n0 for 0\nend", LL_ERR_GEOMETRIC, 3, "zero"},
        {"libline 1\n0 for 1 table [0]\nend", LL_ERR_TABLE, 2, "from 2"},
        {"libline 1\n0 for 1 table [0 1\nend", LL_ERR_SYNTAX, 3, "']' expected, got 'end'"},
        {"libline 1\nsustain\nsustain\nend", LL_ERR_SYNTAX, 3, "a second sustain"},
        {"libline 1\nloop 1.5\nend", LL_ERR_SYNTAX, 2, "whole number"},
        {"libline 1\nloop_end\n0 for 1\nloop_start\nend", LL_ERR_LOOP, 4, "loop"},
        {"libline 1\ntimescale 0\nend", LL_ERR_TIMESCALE, 2, "time scale"},
        {"libline 1\n0 for 1\nstart 1\nend", LL_ERR_SYNTAX, 3, "before the first point"},
        {"libline 1\nstart 1\nend", LL_ERR_EMPTY, 3, "needs a point"},
        {"libline 1\ntempo\nend", LL_ERR_EMPTY, 3, "needs a point"},
        {"libline 1\nfollow\ntempo\n60 for 0\nend", LL_ERR_SYNTAX, 5, "no 'follow'"},
        {"libline 1\nend\nmore", LL_ERR_SYNTAX, 3, "after 'end'"},
        {"libline 1\n0.000000000000000000000000000000000000000000000000000000000000001 for 1\nend",
         LL_ERR_SYNTAX, 2, "64 characters"},
    };
    ll_line *ln = new_ramp(100, 0, 100, 1, NULL);
    ll_line *bpm = new_ramp(100, 60, 90, 1, NULL);
    for (size_t i = 0; i < COUNT(cases); i++) {
        ll_text_report report;
        ll_status status = read_text(ln, bpm, cases[i].text, &report);
        if (!strstr(report.message, cases[i].cause))
            assert_string_equal(report.message, cases[i].cause);
        assert_int_equal(status, cases[i].status);
        assert_int_equal(report.row, cases[i].row);
        assert_near(ll_line_step(ln), (double)i, 1e-4);
        assert_int_equal(ll_line_npoints(bpm), 2);
    }
    delete_line(ln);
    delete_line(bpm);
}

TEST(no_part_of_a_text_passes_for_the_whole)
{
    ll_line *ln = new_line(4);
    for (size_t size = 0; size < strlen(version_1) - 1; size++)
        assert_true(ll_line_read(ln, NULL, version_1, size, NULL) != LL_OK);
    delete_line(ln);
}

static ll_flt silence(ll_point *pt, void *data, unsigned pos, unsigned dur)
{
    return (ll_flt)(pt && data && pos > dur);
}

TEST(a_write_that_fails_leaves_the_buffer)
{
    static const char expected[] = "libline 1\n3 for 1 step\nend\n";
    char text[sizeof expected] = "old";
    size_t size = 0;
    ll_line *ln = new_line(4);
    ll_point *pt = ll_line_append(ln, 3, 1);
    assert_int_equal(ll_line_write(ln, NULL, text, sizeof text - 1, &size), LL_ERR_ROOM);
    assert_int_equal(size, strlen(expected));
    assert_string_equal(text, "old");
    OK(ll_line_write(ln, NULL, text, sizeof text, &size));
    *ll_point_get_value(pt) = NAN;
    assert_int_equal(ll_line_write(ln, NULL, text, sizeof text, &size), LL_ERR_VALUE);
    OK(ll_point_value(pt, 0));
    OK(ll_point_cb_step(pt, silence));
    assert_int_equal(ll_line_write(ln, NULL, text, sizeof text, &size), LL_ERR_SHAPE);
    assert_int_equal(ll_line_write(NULL, NULL, text, sizeof text, &size), LL_ERR_NULL);
    assert_string_equal(text, expected);
    delete_line(ln);
}

TEST(a_read_reaches_the_lines_that_share)
{
    ll_line *ln = new_ramp(2, 5, 5, 10, NULL);
    ll_line *voice = new_line(2);
    OK(ll_line_share(voice, ln));
    assert_steps(voice, 5, 5);
    assert_int_equal(read_text(voice, NULL, version_1, NULL), LL_ERR_SHARED);
    OK(read_text(ln, NULL, "libline 1\n0 for 2\n4 for 0\nend", NULL));
    assert_steps(voice, 2, 3, 4);
    OK(ll_point_value(ll_line_point(ln, 1), 8));
    assert_steps(ln, 0, 2, 4);
    delete_line(voice);
    delete_line(ln);
}

TEST(each_allocation_can_fail_in_turn)
{
    const char *texts[] = {version_1, with_tempo};
    for (size_t i = 0; i < COUNT(texts); i++) {
        counter count = {0, 0, 0, 0};
        ll_line *lines[] = {new_line(4), new_line(4)};
        for (int j = 0; j < 2; j++) {
            OK(ll_line_allocator(lines[j], &count, counted_malloc, counted_free));
            OK(ll_line_add(lines[j], 7, 1, NULL));
        }
        ll_status status;
        do {
            assert_text(lines[0], lines[1],
                        "libline 1\n7 for 1 linear\ntempo\n7 for 1 linear\nend\n");
            assert_int_equal(count.live, 2);
            count.calls = 0;
            count.fail_at++;
            status = read_text(lines[0], lines[1], texts[i], NULL);
        } while (status == LL_ERR_MEMORY);
        OK(status);
        assert_int_equal(count.fail_at, count.calls + 1);
        assert_text(lines[0], lines[1], texts[i]);
        delete_line(lines[0]);
        delete_line(lines[1]);
        assert_int_equal(count.live, 0);
    }
}

static size_t mutate(char *text, size_t size, uint64_t *seed)
{
    static const char likely[] = "0123456789.-+e \n\r#[]";
    size_t at = (size_t)random_below(seed, (int)size);
    size_t from = (size_t)random_below(seed, (int)size);
    size_t length = (size_t)random_below(seed, 24);
    switch (random_below(seed, 5)) {
    case 0:
        text[at] = (char)random_below(seed, 256);
        return size;
    case 1:
        length = length < size - at ? length : 0;
        memmove(text + at, text + at + length, size - at - length);
        return size - length;
    case 2:
        length = length < size - from ? length : 0;
        memmove(text + at + length, text + at, size - at);
        memmove(text + at, text + from, length);
        return size + length;
    default:
        text[at] = likely[random_below(seed, (int)sizeof likely - 1)];
        return size;
    }
}

TEST(a_mutated_text_is_refused_or_plays_and_comes_back)
{
    static char text[ROOM];
    ll_line *ln = new_line(50);
    ll_line *copy = new_line(50);
    ll_line *bpm = new_line(50);
    uint64_t seed = 15;
    int accepted = 0;
    for (int round = 0; round < 20000; round++) {
        const char *original = round % 4 ? version_1 : with_tempo;
        size_t size = strlen(original);
        memcpy(text, original, size + 1);
        for (int left = random_below(&seed, 3); left >= 0; left--)
            size = mutate(text, size, &seed);
        /* Of its exact size, so that a sanitizer sees a read past the end. */
        char *exact = memcpy(malloc(size), text, size);
        ll_text_report report;
        ll_status status = ll_line_read(ln, bpm, exact, size, &report);
        free(exact);
        assert_int_equal(status == LL_OK, report.row == 0);
        assert_int_equal(status == LL_OK, report.message[0] == '\0');
        if (status != LL_OK)
            continue;
        accepted++;
        OK(ll_line_write(ln, bpm, text, sizeof text, NULL));
        OK(read_text(copy, bpm, text, NULL));
        assert_text(copy, bpm, text);
        assert_same_samples(ln, copy);
    }
    assert_true(accepted > 500);
    delete_line(ln);
    delete_line(copy);
    delete_line(bpm);
}

/* spec/host/files_spec.lua has the test of a locale with a decimal comma, since it must build one.
 */
int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_is_read_and_written),
        cmocka_unit_test(text_is_read_as_people_type_it),
        cmocka_unit_test(a_line_made_by_times_is_written_by_times),
        cmocka_unit_test(a_tempo_comes_back),
        cmocka_unit_test(any_line_comes_back_to_the_bit),
        cmocka_unit_test(numbers_of_every_size_come_back),
        cmocka_unit_test(an_error_gives_its_row_and_changes_nothing),
        cmocka_unit_test(no_part_of_a_text_passes_for_the_whole),
        cmocka_unit_test(a_write_that_fails_leaves_the_buffer),
        cmocka_unit_test(a_read_reaches_the_lines_that_share),
        cmocka_unit_test(each_allocation_can_fail_in_turn),
        cmocka_unit_test(a_mutated_text_is_refused_or_plays_and_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

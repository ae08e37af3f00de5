/* Building: points, users' shapes, groups, and what is refused. */
#include "support.h"

#include <unistd.h>

TEST(a_changed_value_shows_in_the_next_call)
{
    ll_line *ln = new_ramp(100, 0, 100, 1, NULL);
    ll_point *first = ll_line_top_point(ln);
    ll_flt target = 0;
    assert_steps(ln, 0, 1);
    OK(ll_point_value(ll_point_get_next_point(first), 200));
    assert_steps(ln, 4, 6);
    ll_flt *a = ll_point_get_value(first);
    assert_steps(ln, 8);
    *a = 100;
    assert_steps(ln, 105);
    OK(ll_point_set_next_value(first, &target));
    assert_steps(ln, 94);
    target = 100;
    assert_true(play_to(ln, 50) == 100);
    play_to(ln, 200);
    OK(ll_point_value(ll_point_get_next_point(first), 7));
    assert_steps(ln, 7);
    delete_line(ln);
}

TEST(a_callers_point_plays_and_is_left_alone)
{
    ll_line *ln = new_line(2);
    ll_point *mine = malloc(ll_point_size());
    ll_point *freed_early = malloc(ll_point_size());
    ll_point_init(mine);
    ll_point_init(freed_early);
    ll_linpoint(ll_line_append(ln, 0, 1));
    OK(ll_line_append_point(ln, mine));
    assert_int_equal(ll_line_append_point(ln, mine), LL_ERR_IN_USE);
    OK(ll_line_append_point(ln, freed_early));
    ll_line_append(ln, 9, 1);
    assert_steps(ln, 0);
    OK(ll_point_value(mine, 4));
    OK(ll_point_dur(mine, 1.5));
    assert_steps(ln, 2, 4, 4, 4, 1, 1, 9);
    assert_true(ll_line_at(ln, 4) == 4 && ll_line_at(ln, 5) == 1);
    free(freed_early);
    delete_line(ln);
    OK(ll_point_value(mine, 5));
    assert_true(ll_point_A(mine) == 5);
    free(mine);
}

TEST(a_relinked_list_plays_its_count_of_points)
{
    ll_line *ln = new_line(1);
    ll_point *first = ll_line_append(ln, 1, 1);
    ll_point *second = ll_line_append(ln, 2, 1);
    assert_null(ll_point_get_next_point(ll_line_append(ln, 3, 1)));
    OK(ll_point_set_next_point(second, first));
    assert_steps(ln, 1, 2, 1, 1, 1);
    delete_line(ln);
}

TEST(a_point_linked_in_or_out_plays_as_linked)
{
    ll_line *ln = new_line(1);
    ll_point *first = ll_line_append(ln, 1, 1);
    ll_point *second = ll_line_append(ln, 2, 1);
    ll_point *third = ll_line_append(ln, 3, 1);
    ll_point *mine = malloc(ll_point_size());
    ll_point_init(mine);
    ll_point_value(mine, 7);
    ll_point_set_next_point(mine, second);
    ll_point_set_next_point(first, mine);
    assert_true(ll_line_npoints(ln) == 4 && ll_line_duration(ln) == 4 && ll_point_B(first) == 7);
    assert_int_equal(ll_line_end_sample(ln), 4);
    assert_steps(ln, 1, 7, 2, 3, 3);

    ll_line_loop(ln, LL_FOREVER);
    ll_line_reset(ln);
    assert_steps(ln, 1, 7, 2, 3, 1, 7, 2);
    ll_point_set_next_point(first, third);
    assert_int_equal(ll_line_npoints(ln), 2);
    assert_steps(ln, 3, 1, 3, 1, 3);

    ll_line_loop(ln, 1);
    ll_point_set_next_point(first, NULL);
    assert_true(ll_line_final_value(ln) == 1);
    OK(ll_line_to(ln, 5, 2, NULL));
    ll_line_reset(ln);
    assert_steps(ln, 1, 1, 3, 5, 5);
    delete_line(ln);
    free(mine);
}

TEST(a_seek_follows_any_changed_duration)
{
    enum { POINTS = 3000 };
    static ll_point *points[POINTS];
    static int durations[POINTS];
    uint64_t seed = 5;
    ll_line *ln = new_line(1);
    for (int i = 0; i < POINTS; i++)
        points[i] = ll_line_append(ln, (ll_flt)i, durations[i] = 1);
    for (int round = 0; round < 500; round++) {
        int changed = random_below(&seed, POINTS);
        int sought = random_below(&seed, POINTS);
        OK(ll_point_dur(points[changed], durations[changed] = 1 + random_below(&seed, 9)));
        uint64_t start = 0;
        for (int i = 0; i < sought; i++)
            start += durations[i];
        ll_line_seek(ln, start + durations[sought] - 1);
        assert_steps(ln, sought, sought < POINTS - 1 ? sought + 1 : sought);
    }
    delete_line(ln);
}

typedef struct {
    UINT calls, destroyed;
} trace;

static ll_flt traced_step(ll_point *pt, void *data, UINT pos, UINT dur)
{
    trace *t = data;
    assert_int_equal(pos, t->calls++);
    assert_int_equal(dur, 40);
    return ll_point_B(pt) + (ll_flt)pos;
}

static void traced_destroy(void *pt, void *data)
{
    assert_true(ll_point_B(pt) == 100);
    ((trace *)data)->destroyed++;
}

TEST(a_users_shape_is_called_once_for_each_sample)
{
    trace t = {0};
    ll_line *ln = new_line(40);
    ll_point *pt = ll_line_append(ln, 0, 1);
    ll_point_data(pt, &t);
    ll_point_cb_step(pt, traced_step);
    ll_point_cb_destroy(pt, traced_destroy);
    ll_line_append(ln, 100, 1);
    assert_steps(ln, 100, 101);
    assert_int_equal(t.calls, 2);
    assert_true(play_to(ln, 30) == 130 && play_to(ln, 60) == 100);
    assert_int_equal(t.calls, 40);
    delete_line(ln);
    assert_int_equal(t.destroyed, 1);
}

static ll_flt fraction_step(ll_point *pt, void *data, UINT pos, UINT dur)
{
    assert_true(pt && !data && pos < dur);
    return (ll_flt)((double)pos / dur);
}

TEST(a_users_shape_survives_a_new_tempo_and_a_huge_length)
{
    ll_line *ln = new_line(4);
    ll_point_cb_step(ll_line_append(ln, 0, 1), fraction_step);
    assert_steps(ln, 0, 0.25);
    OK(ll_line_timescale(ln, 2));
    assert_steps(ln, 0.5, 0.625, 0.75, 0.875, 0);
    OK(ll_point_dur(ll_line_top_point(ln), 1e10));
    assert_near(ll_line_at(ln, 20000000000), 0.25, 1e-6);
    assert_near(ll_line_at(ln, 79999999999), 1, 1e-6);
    delete_line(ln);
}

TEST(bad_input_is_refused_and_changes_nothing)
{
    ll_line *ln = new_ramp(2, 1, 4, 1, SHAPE(LL_GEOMETRIC, 0));
    ll_point *pt = ll_line_top_point(ln);
    assert_null(ll_line_append(ln, NAN, 1));
    assert_null(ll_line_append(ln, 1, -1));
    assert_int_equal(ll_line_add(ln, INFINITY, 1, NULL), LL_ERR_VALUE);
    assert_int_equal(ll_line_add(ln, 1, INFINITY, NULL), LL_ERR_DURATION);
    assert_int_equal(ll_line_add(ln, 1, 1, SHAPE(LL_USER, 0)), LL_ERR_SHAPE);
    assert_int_equal(ll_line_add(ln, 1, 1, SHAPE(LL_TABLE, 0)), LL_ERR_TABLE);
    assert_int_equal(ll_line_to(ln, -1, 1, SHAPE(LL_GEOMETRIC, 0)), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_line_to(ln, 1, 1, SHAPE(LL_CUBIC, 0, 0, 2, 0)), LL_ERR_CONTROL);
    assert_int_equal(ll_line_glide(ln, 0, 1, SHAPE(LL_GEOMETRIC, 0)), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_line_glide(ln, 0, NAN, NULL), LL_ERR_DURATION);
    assert_int_equal(ll_line_timescale(ln, 0), LL_ERR_TIMESCALE);
    assert_int_equal(ll_point_value(pt, NAN), LL_ERR_VALUE);
    assert_int_equal(ll_point_value(pt, -1), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_point_value(ll_point_get_next_point(pt), 0), LL_ERR_GEOMETRIC);
    assert_int_equal(ll_point_dur(pt, NAN), LL_ERR_DURATION);
    assert_int_equal(ll_exppoint(pt, NAN), LL_ERR_VALUE);
    assert_int_equal(ll_bezier(pt, 1.5F, 0), LL_ERR_CONTROL);
    assert_int_equal(ll_linpoint(NULL), LL_ERR_NULL);
    assert_int_equal(ll_line_npoints(ln), 2);
    assert_steps(ln, 1, 2, 4, 4);
    ll_line_free(ln);
    assert_int_equal(ll_line_to(ln, 1, 1, NULL), LL_ERR_EMPTY);
    assert_int_equal(ll_line_init(ln, 0), LL_ERR_SAMPLE_RATE);
    assert_null(ll_line_append(ln, 1, 1));
    assert_steps(ln, 0);
    delete_line(ln);
}

TEST(a_group_steps_and_renders_every_line)
{
    ll_lines *group = malloc(ll_lines_size());
    ll_line *second;
    ll_flt *val[2];
    ll_flt bound = 0;
    OK(ll_lines_init(group, 4));
    assert_int_equal(ll_add_step(group, 1, 1), LL_ERR_NO_LINE);
    assert_int_equal(ll_end(group), LL_ERR_NO_LINE);
    assert_int_equal(ll_timescale_bpm(group, 0), LL_ERR_TEMPO);
    OK(ll_lines_append(group, NULL, &val[0]));
    OK(ll_timescale_bpm(group, 120));
    OK(ll_add_linpoint(group, 0, 1));
    OK(ll_add_step(group, 4, 1));
    OK(ll_end(group));
    OK(ll_lines_append(group, &second, &val[1]));
    assert_ptr_equal(second, ll_lines_current_line(group));
    OK(ll_add_tick(group, 1));
    OK(ll_add_tick(group, 1));
    ll_line_bind_float(second, &bound);

    ll_lines_step(group);
    assert_true(*val[0] == 0 && *val[1] == 1 && bound == 1);
    ll_flt ramp[3];
    ll_flt ticks[3];
    ll_lines_render(group, (ll_flt *[]){ramp, ticks}, 3);
    assert_memory_equal(ramp, ((ll_flt[]){1, 2, 3}), sizeof ramp);
    assert_memory_equal(ticks, ((ll_flt[]){0, 1, 0}), sizeof ticks);
    assert_true(*val[0] == 3 && *val[1] == 0 && bound == 0);
    ll_lines_free(group);
    free(group);
}

TEST(a_copy_plays_alone)
{
    ll_flt values[] = {0, 4, 2};
    ll_line *ln = new_ramp(2, 0, 9, 1, &(ll_shape){.kind = LL_TABLE, .values = values, .count = 3});
    ll_line *copy = new_line(4);
    ll_line_loop(ln, 2);
    OK(ll_line_copy(copy, ln));
    assert_int_equal(ll_line_copy(copy, ln), LL_ERR_IN_USE);
    delete_line(ln);
    assert_steps(copy, 0, 2, 4, 3, 0, 2, 4, 3, 9);
    delete_line(copy);
}

TEST(print_lists_the_points)
{
#ifdef __wasi__
    skip_because("WASI cannot redirect standard output");
#else
    ll_line *ln = new_ramp(4, 440, 0.5F, 1.25, NULL);
    char text[128] = "";
    FILE *capture = tmpfile();
    int saved = dup(STDOUT_FILENO);
    fflush(stdout);
    dup2(fileno(capture), STDOUT_FILENO);
    ll_line_print(ln);
    fflush(stdout);
    dup2(saved, STDOUT_FILENO);
    rewind(capture);
    assert_true(fread(text, 1, sizeof text - 1, capture) > 0);
    assert_string_equal(
        text, "there are 2 points...\npoint 0: dur 1.25, val 440\npoint 1: dur 0, val 0.5\n");
    fclose(capture);
    delete_line(ln);
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_changed_value_shows_in_the_next_call),
        cmocka_unit_test(a_callers_point_plays_and_is_left_alone),
        cmocka_unit_test(a_relinked_list_plays_its_count_of_points),
        cmocka_unit_test(a_point_linked_in_or_out_plays_as_linked),
        cmocka_unit_test(a_seek_follows_any_changed_duration),
        cmocka_unit_test(a_users_shape_is_called_once_for_each_sample),
        cmocka_unit_test(a_users_shape_survives_a_new_tempo_and_a_huge_length),
        cmocka_unit_test(bad_input_is_refused_and_changes_nothing),
        cmocka_unit_test(a_group_steps_and_renders_every_line),
        cmocka_unit_test(a_copy_plays_alone),
        cmocka_unit_test(print_lists_the_points),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

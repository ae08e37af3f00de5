/* Allocators: who is asked, how often, and what a refusal leaves behind. */
#include "support.h"

static const ll_flt fractions[] = {0, 0.5F, 1};
static const ll_shape easing = {.kind = LL_EASING, .values = fractions, .count = 3};

static ll_line *counted_line(counter *count)
{
    ll_line *ln = new_line(4);
    OK(ll_line_allocator(ln, count, counted_malloc, counted_free));
    return ln;
}

/* Each call allocates; one that fails must leave the line as it was, so a retry is right. */
#define RETRY(call)                                                                                \
    if ((call) == LL_ERR_MEMORY) {                                                                 \
        failures++;                                                                                \
        OK(call);                                                                                  \
    }

static int build_everything(counter *count)
{
    int failures = 0;
    ll_lines *group = malloc(ll_lines_size());
    ll_tempo *tempo = malloc(ll_tempo_size());
    ll_line *copy = counted_line(count);
    ll_line *ln = NULL;
    OK(ll_lines_init(group, 2));
    OK(ll_lines_mem_callback(group, count, counted_malloc, counted_free));
    RETRY(ll_lines_append(group, &ln, NULL))
    RETRY(ll_add_linpoint(group, 2, 1))
    RETRY(ll_add_shape(group, 4, 1, &easing))
    RETRY(ll_add_step(group, 6, 0.5))
    RETRY(ll_line_to(ln, 8, 1, &easing))
    RETRY(ll_line_to(ln, 10, 1, &easing))
    RETRY(ll_line_to(ln, 12, 1, SHAPE(LL_SINE, 0)))
    RETRY(ll_point_shape(ll_line_top_point(ln), &easing))
    RETRY(ll_line_copy(copy, ln))
    RETRY(ll_tempo_init(tempo, ln))
    assert_int_equal(ll_line_npoints(copy), 7);
    assert_steps(ln, 2, 3, 4, 5, 6, 6, 7, 8, 9, 10, 11, 12);
    ll_line *other = counted_line(count);
    RETRY(ll_line_insert(ln, 0.5, 9, &easing))
    RETRY(ll_line_cut(ln, 1.5))
    RETRY(ll_line_copy(other, ln))
    assert_steps(other, 2, 5.5, 9, 6.5, 4, 4.5, 5, 5);
    ll_line_free(other);
    RETRY(ll_line_adsr(other, 0.5, 0.5, 0.5F, 1))
    assert_steps(other, 0, 0.5, 1, 0.75, 0.5, 0.5);
    delete_line(other);
    ll_tempo_free(tempo);
    ll_lines_free(group);
    delete_line(copy);
    free(tempo);
    free(group);
    return failures;
}

TEST(each_allocation_can_fail_in_turn)
{
    counter whole = {0};
    assert_int_equal(build_everything(&whole), 0);
    assert_true(whole.calls > 20);
    for (int call = 1; call <= whole.calls; call++) {
        counter count = {.fail_at = call};
        assert_int_equal(build_everything(&count), 1);
        assert_int_equal(count.live, 0);
    }
}

TEST(a_built_in_point_is_one_small_allocation)
{
    counter count = {0};
    ll_line *ln = counted_line(&count);
    for (int i = 0; i < 1000; i++)
        OK(ll_line_add(ln, 1, 1, i % 2 ? SHAPE(LL_CUBIC, 0, 0, 1, 1) : SHAPE(LL_EXPONENTIAL, 2)));
    assert_int_equal(count.calls, 1000);
    assert_true(count.largest <= (sizeof(ll_flt) == sizeof(float) ? 128 : 160));
    assert_int_equal(ll_line_mem_callback(ln, ll_malloc, ll_free), LL_ERR_IN_USE);
    delete_line(ln);
    assert_int_equal(count.live, 0);
}

TEST(playing_allocates_nothing)
{
    counter count = {0};
    ll_line *ln = counted_line(&count);
    for (int i = 0; i < 100; i++)
        OK(ll_line_add(ln, (ll_flt)i, 1, &easing));
    ll_line_sustain(ln);
    ll_line_loop(ln, 2);
    counter built = count;
    play_to(ln, 500);
    ll_line_seek(ln, 77);
    ll_line_at(ln, 300);
    ll_line_trigger(ln);
    OK(ll_line_glide(ln, 1, 1, &easing));
    OK(ll_line_timescale(ln, 2));
    ll_line_hold(ln);
    ll_line_release(ln);
    ll_line_reset(ln);
    ll_line_step(ln);
    assert_true(count.calls == built.calls && count.live == built.live);
    delete_line(ln);
}

TEST(sharing_retuning_and_applying_an_edit_neither_allocate_nor_free)
{
    counter count = {0};
    ll_line *ln = counted_line(&count);
    ll_line *voice = counted_line(&count);
    OK(ll_line_adsr(ln, 1, 1, 0.5F, 1));
    ll_edit edits[] = {{.kind = LL_INSERT, .time = 0.5},
                       {.kind = LL_CUT, .time = 2.5},
                       {.kind = LL_MOVE, .index = 3, .time = 2.25},
                       {.kind = LL_REMOVE, .index = 1},
                       {.kind = LL_DROP, .time = 1.5}};
    for (size_t i = 0; i < COUNT(edits); i++)
        OK(ll_edit_prepare(&edits[i], ln, &easing));
    counter ready = count;
    OK(ll_line_share(voice, ln));
    OK(ll_line_adsr(ln, 1, 1, 0.25F, 2));
    for (size_t i = 0; i < COUNT(edits); i++) {
        OK(ll_line_apply(ln, &edits[i]));
        assert_int_equal(ll_line_apply(ln, &edits[i]), LL_ERR_EDIT);
        ll_line_step(voice);
    }
    delete_line(voice);
    assert_true(count.calls == ready.calls && count.live == ready.live);
    for (size_t i = 0; i < COUNT(edits); i++)
        ll_edit_free(&edits[i], ln);
    delete_line(ln);
    assert_int_equal(count.live, 0);
}

/* Three days of a zigzag, with a point every 5.1 s. */
TEST(a_lane_that_is_fed_and_dropped_stays_small_and_on_the_grid)
{
    counter count = {0};
    ll_line *ln = counted_line(&count);
    OK(ll_line_set_sr(ln, 48000));
    for (int i = 0; i < 50000; i++) {
        OK(ll_line_insert(ln, i * 5.1, (ll_flt)(i % 2), NULL));
        if (i < 4)
            continue;
        ll_line_skip(ln, (uint64_t)(i - 4) * 244800 - ll_line_position(ln));
        assert_true(ll_line_step(ln) == (ll_flt)(i % 2));
        OK(ll_line_drop(ln, ll_line_time(ln)));
        assert_int_equal(count.live, 5);
    }
    delete_line(ln);
}

TEST(a_points_allocator_gets_the_lines_data)
{
    counter count = {0};
    ll_line *ln = counted_line(&count);
    ll_point *pt = ll_line_append(ln, 0, 1);
    void *data = ll_point_malloc(pt, 8);
    assert_int_equal(count.live, 2);
    ll_point_free(pt, data);
    assert_int_equal(count.live, 1);
    delete_line(ln);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_allocation_can_fail_in_turn),
        cmocka_unit_test(a_built_in_point_is_one_small_allocation),
        cmocka_unit_test(playing_allocates_nothing),
        cmocka_unit_test(sharing_retuning_and_applying_an_edit_neither_allocate_nor_free),
        cmocka_unit_test(a_lane_that_is_fed_and_dropped_stays_small_and_on_the_grid),
        cmocka_unit_test(a_points_allocator_gets_the_lines_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

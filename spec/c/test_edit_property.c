/* Random edits, gates and renders on playheads that share one line, against a plain array of
 * breakpoints. */
#include "support.h"

#include "line_state.h"

enum { MOST_POINTS = 64, SR = 100, BLOCK = 70, UNGATED = 3, PLAYHEADS = 6, CUT_SAMPLES = 500 };
enum { SUSTAIN, LOOP_START, LOOP_END, MARKS };
/* A double, since an x87 would take the bare number as a long double. */
static const double HALF_SAMPLE = 0.005;

typedef struct {
    double time;
    ll_flt a, values[8];
    ll_shape shape;
    const ll_point *address;
    bool is_cut; /* then it still heads for `goal`, at `goal_time` */
    ll_flt goal;
    double goal_time;
} breakpoint;

/* The time of points[count] is the end's. */
typedef struct {
    breakpoint points[MOST_POINTS];
    int count, marks[MARKS];
    uint32_t loops;
} model;

typedef struct {
    double value, tolerance;
} expectation;

static uint64_t sample_at(double time, double rate)
{
    return (uint64_t)(time * rate + 0.5 + 1e-7);
}

static ll_flt target_of(const model *m, int i)
{
    return m->points[i].is_cut ? m->points[i].goal : m->points[i + (i + 1 < m->count)].a;
}

static double level_after(const model *m, int i, bool sustains)
{
    const breakpoint *pt = &m->points[i < 0 ? 0 : i];
    if (m->count == 0 || (i < 0 && pt->time == 0))
        return 0;
    if (i >= 0 && pt->is_cut)
        return pt[1].a;
    if (pt->shape.kind == LL_TICK)
        return 0;
    if (i >= 0 && pt->shape.kind == LL_TABLE)
        return pt->values[pt->shape.count - 1];
    return i >= 0 && sustains && pt->shape.kind != LL_STEP ? target_of(m, i) : pt->a;
}

static expectation within(const model *m, int i, double shift, double rate, uint64_t sample)
{
    const breakpoint *pt = &m->points[i];
    ll_shape shape = pt->shape;
    shape.values = pt->values;
    uint64_t start = sample_at(shift + pt->time, rate);
    uint64_t end = sample_at(shift + (pt->is_cut ? pt->goal_time : pt[1].time), rate);
    double value = (double)formula_at(&shape, pt->a, target_of(m, i), sample - start, end - start);
    return (expectation){value, tolerance(&shape, pt->a, target_of(m, i), value) + 1e-30};
}

static expectation expect(const model *m, double rate, uint64_t sample)
{
    int start = m->marks[LOOP_START];
    int end = m->marks[SUSTAIN] > start ? m->marks[SUSTAIN] : m->count;
    end = m->marks[LOOP_END] >= 0 ? m->marks[LOOP_END] : end;
    double length = m->points[end].time - (start < 0 ? 0 : m->points[start].time);
    double shift = 0;
    uint32_t passes = 1;
    for (int i = -1;; i++) {
        if (i == end && length > 0 && passes++ != m->loops) {
            shift += length;
            i = start - 1;
        } else if (i >= 0 && (i == m->marks[SUSTAIN] || i == m->count)) {
            return (expectation){level_after(m, i - 1, i == m->marks[SUSTAIN]), 0};
        } else if (sample < sample_at(shift + m->points[i + 1].time, rate)) {
            return i < 0 ? (expectation){level_after(m, i, false), 0}
                         : within(m, i, shift, rate, sample);
        }
    }
}

static int index_at(const model *m, double time)
{
    int i = 0;
    while (i < m->count && m->points[i].time <= time)
        i++;
    return i - 1;
}

/* Moves the points from `from` on, with the end, to start at `to`. */
static void slide(model *m, int from, int to)
{
    memmove(&m->points[to], &m->points[from], (size_t)(m->count + 1 - from) * sizeof(breakpoint));
    m->count += to - from;
}

static void uncut(model *m, int i)
{
    if (i >= 0)
        m->points[i].is_cut = false;
}

static bool has_no_length(const model *m, int i)
{
    return i >= 0 && m->points[i].time == m->points[i + 1].time;
}

static ll_flt random_value(uint64_t *seed)
{
    return (ll_flt)random_between(seed, 0.1, 3);
}

/* A geometric shape's refusals are tested elsewhere. */
static ll_shape any_shape(uint64_t *seed, ll_flt a, ll_flt *values)
{
    return random_shape(seed, a, 0, values);
}

static void insert(model *m, ll_line *ln, double time, uint64_t *seed)
{
    breakpoint pt = {.time = time, .a = random_value(seed)};
    pt.shape = any_shape(seed, pt.a, pt.values);
    OK(ll_line_insert(ln, time, pt.a, &pt.shape));
    int i = index_at(m, time) + 1;
    double end = m->points[m->count].time;
    bool extends = i == m->count && time >= end;
    for (int k = 0; k < MARKS; k++) {
        if (extends)
            m->marks[k] -= m->marks[k] == i && time > end && has_no_length(m, i - 1);
        else
            m->marks[k] += m->marks[k] >= i;
    }
    slide(m, i, i + 1);
    pt.address = ll_line_point(ln, i);
    m->points[i] = pt;
    m->points[m->count].time = fmax(end, time);
    uncut(m, i - 1);
}

static void remove_point(model *m, ll_line *ln, int i)
{
    OK(ll_line_remove(ln, i));
    bool is_last = i == m->count - 1;
    for (int k = 0; k < MARKS; k++)
        m->marks[k] -= m->marks[k] > i || (m->marks[k] == i && !is_last && has_no_length(m, i - 1));
    if (is_last)
        m->points[i + 1].time = i == 0 ? 0 : m->points[i - has_no_length(m, i)].time;
    slide(m, i + 1, i);
    uncut(m, i - 1);
}

static void move(model *m, ll_line *ln, int i, double time, ll_flt value)
{
    breakpoint *pt = m->points + i;
    bool is_last = i == m->count - 1;
    bool fits = time >= (i > 0 ? m->points[i - 1].time : 0) && (is_last || time <= pt[1].time);
    assert_int_equal(ll_line_move(ln, i, time, value), fits ? LL_OK : LL_ERR_ORDER);
    if (!fits)
        return;
    if (is_last && (has_no_length(m, i) || time > pt[1].time))
        pt[1].time = time;
    pt->time = time;
    pt->a = value;
    uncut(m, i - 1);
    uncut(m, i);
}

static void cut(model *m, ll_line *ln, double time)
{
    static ll_flt before[CUT_SAMPLES];
    static ll_flt after[CUT_SAMPLES];
    size_t n = sample_at(time, SR);
    ll_line *reader = new_line(SR);
    OK(ll_line_share(reader, ln));
    ll_line_render(reader, before, n);
    OK(ll_line_cut(ln, time));
    ll_line_free(reader);
    OK(ll_line_copy(reader, ln));
    ll_line_render(reader, after, n);
    for (size_t i = 0; i < n; i++)
        if (before[i] != after[i]) {
            fail_msg("cut at %g: sample %zu is %.9g, not %.9g", time, i, after[i], before[i]);
        }
    delete_line(reader);
    if (time >= m->points[m->count].time)
        return;
    int i = index_at(m, time);
    int kept = i < 0 ? 0 : i + (m->points[i].time < time);
    ll_flt held = ll_line_final_value(ln);
    if (i >= 0 && m->points[i].shape.kind != LL_TICK && n < sample_at(m->points[i + 1].time, SR)) {
        expectation there = within(m, i, 0, SR, n);
        assert_near(held, there.value, there.tolerance);
    }
    breakpoint *last = &m->points[kept > 0 ? kept - 1 : 0];
    if (kept > 0 && !last->is_cut && (kept > i || target_of(m, kept - 1) != held)) {
        last->goal = target_of(m, kept - 1);
        last->goal_time = last[1].time;
        last->is_cut = true;
    }
    m->count = kept + 1;
    m->points[kept] = (breakpoint){.time = time, .a = held, .address = ll_line_point(ln, kept)};
    m->points[m->count].time = time;
    int loop_end = m->marks[m->marks[LOOP_END] < 0 && m->loops != 1 ? SUSTAIN : LOOP_END];
    bool loses_loop = m->marks[LOOP_START] > i;
    for (int k = 0; k < MARKS; k++)
        m->marks[k] = m->marks[k] > i ? -1 : m->marks[k];
    if (loses_loop)
        m->loops = 1;
    else if (loop_end > i)
        m->marks[LOOP_END] = kept;
}

static void drop(model *m, ll_line *ln, double time)
{
    OK(ll_line_drop(ln, time));
    int gone = index_at(m, time);
    if (gone <= 0)
        return;
    slide(m, gone, 0);
    for (int k = 0; k < MARKS; k++)
        if (m->marks[k] >= 0)
            m->marks[k] = m->marks[k] > gone ? m->marks[k] - gone : 0;
}

/* Often a point's own time, or half way between two samples. */
static double random_time(const model *m, uint64_t *seed)
{
    if (random_below(seed, 4) == 0)
        return m->points[random_below(seed, m->count + 1)].time;
    return random_below(seed, 800) * HALF_SAMPLE;
}

static void edit(model *m, ll_line *ln, uint64_t *seed)
{
    double time = random_time(m, seed);
    int i = random_below(seed, m->count);
    int pick = m->count > 0 ? random_below(seed, 14) : 0;
    if (pick < 7)
        insert(m, ln, time, seed);
    else if (pick < 9)
        remove_point(m, ln, i);
    else if (pick < 12)
        move(m, ln, i, time, random_value(seed));
    else if (pick < 13)
        cut(m, ln, time);
    else
        drop(m, ln, time / 2);
}

static void check_points(const model *m, const ll_line *ln)
{
    assert_int_equal(ll_line_npoints(ln), m->count);
    for (int i = 0; i <= m->count; i++) {
        assert_near(ll_line_point_time(ln, i), m->points[i].time, 0);
        assert_true(ll_line_point(ln, i) == (i < m->count ? m->points[i].address : NULL));
        assert_int_equal(ll_line_index_at(ln, m->points[i].time), index_at(m, m->points[i].time));
    }
    ll_marks marks = ll_line_marks(ln);
    assert_int_equal(marks.sustain, m->marks[SUSTAIN]);
    assert_int_equal(marks.loop_start, m->marks[LOOP_START]);
    assert_int_equal(marks.loop_end, m->marks[LOOP_END]);
    assert_int_equal(marks.loop_count, m->loops);
}

static void invent(model *m, ll_line *ln, uint64_t *seed)
{
    *m = (model){.marks = {-1, -1, -1}, .loops = 1};
    for (int i = 0; i < 6; i++) {
        insert(m, ln, (i * 100 + random_below(seed, 100)) * HALF_SAMPLE, seed);
        int mark = random_below(seed, 8);
        if (mark == SUSTAIN)
            ll_line_sustain(ln);
        else if (mark == LOOP_END)
            ll_line_loop_end(ln);
        else if (mark != LOOP_START || ll_line_loop_start(ln) != LL_OK)
            continue;
        m->marks[mark] = m->count;
    }
    m->loops = random_below(seed, 2) ? 1 : (uint32_t)random_below(seed, 4);
    ll_line_loop(ln, m->loops);
}

static void play_ungated(const model *m, ll_line *ln, uint64_t *seed)
{
    ll_flt block[BLOCK];
    size_t n = (size_t)pow(BLOCK, random_between(seed, -0.1, 1));
    uint64_t pos = ll_line_position(ln);
    ll_line_render(ln, block, n);
    for (size_t i = 0; i < n; i += 1 + i / 4) {
        expectation want = expect(m, SR * ll_line_get_timescale(ln), pos + i);
        assert_near(block[i], want.value, want.tolerance);
        assert_true(block[i] == ll_line_at(ln, pos + i));
    }
    if (random_below(seed, 6) == 0)
        ll_line_seek(ln, (uint64_t)random_below(seed, 400));
}

static void gate(ll_line *ln, uint64_t seed)
{
    static void (*const gates[])(ll_line *) = {ll_line_trigger, ll_line_trigger, ll_line_release,
                                               ll_line_release, ll_line_hold,    ll_line_idle};
    int pick = random_below(&seed, 16);
    if (pick < (int)COUNT(gates))
        gates[pick](ln);
    else if (pick == 6)
        OK(ll_line_glide(ln, 2, random_between(&seed, 0, 1), NULL));
    else if (pick == 7)
        OK(ll_line_timescale(ln, random_between(&seed, 0.3, 3)));
    else if (pick == 8)
        OK(ll_line_gain(ln, random_below(&seed, 2) ? 1 : 0.7F, 0));
}

/* Three playheads with the same gates: one is stepped, one multiplies and one adds. */
static void play_gated(ll_line **lines, uint64_t *seed)
{
    ll_flt product[BLOCK];
    ll_flt sum[BLOCK];
    size_t n = (size_t)pow(BLOCK, random_between(seed, -0.1, 1));
    for (size_t i = 0; i < n; i++)
        product[i] = sum[i] = 3;
    for (int i = 0; i < 3; i++)
        gate(lines[i], *seed);
    ll_line_render_mul(lines[1], product, n);
    ll_line_render_add(lines[2], sum, n);
    for (size_t i = 0; i < n; i++) {
        ll_flt value = ll_line_step(lines[0]);
        assert_true(isfinite(value) && product[i] == (ll_flt)(3 * value) &&
                    sum[i] == (ll_flt)(3 + value));
    }
}

static void edit_and_check_stage(model *m, ll_line *ln, ll_line **gated, uint64_t *seed)
{
    const ll_playhead *head = &gated[0]->head;
    for (int i = 0; i < 3; i++)
        ll_line_finished(gated[i]);
    ll_flt level = ll_line_peek(gated[0]);
    const ll_playhead was = *head;
    bool was_past_mark = m->marks[SUSTAIN] >= 0 && was.place.passed > m->marks[SUSTAIN];
    edit(m, ln, seed);
    for (int i = 0; i < 3; i++)
        ll_line_finished(gated[i]);
    bool is_marked = m->marks[SUSTAIN] >= 0;
    if (!was.gated)
        return;
    assert_int_equal(head->released, was.released);
    if (was.stage == LL_SUSTAINING)
        assert_int_equal(head->stage, is_marked ? LL_SUSTAINING : LL_FINISHED);
    else if (was.stage != LL_PLAYING)
        assert_int_equal(head->stage, was.stage);
    else if (is_marked && !was.released)
        assert_true(head->stage != LL_FINISHED && head->place.passed <= m->marks[SUSTAIN]);
    else if (is_marked && was_past_mark && m->loops == 1)
        assert_true(head->stage == LL_FINISHED || head->place.passed > m->marks[SUSTAIN]);
    if (was.stage == LL_HELD || was.stage == LL_GLIDING)
        assert_true(ll_line_peek(gated[0]) == level);
}

TEST(edited_lines_follow_the_model)
{
    uint64_t seed = 5;
    for (int round = 0, k = 0; round < 600; round++, k = ll_kernels_name(k + 1) ? k + 1 : 0) {
        static model m;
        ll_line *lines[PLAYHEADS];
        for (int i = 0; i < PLAYHEADS; i++) {
            lines[i] = new_line(SR);
            OK(ll_line_use_kernels(lines[i], ll_kernels_name(k)));
            if (i > 0)
                OK(ll_line_share(lines[i], lines[0]));
        }
        OK(ll_line_timescale(lines[2], 1.37));
        invent(&m, lines[0], &seed);
        for (int turn = 0; turn < 40; turn++) {
            play_gated(lines + UNGATED, &seed);
            edit_and_check_stage(&m, lines[0], lines + UNGATED, &seed);
            check_points(&m, lines[1]);
            for (int i = 0; i < UNGATED; i++)
                play_ungated(&m, lines[i], &seed);
        }
        for (int i = PLAYHEADS - 1; i >= 0; i--)
            delete_line(lines[i]);
    }
}

/* The twin plays the line as it was. */
TEST(a_gated_playhead_does_not_hear_an_edit_that_is_behind_it_or_still_ahead)
{
    uint64_t seed = 6;
    for (int round = 0; round < 3000; round++) {
        static model m;
        ll_line *lines[] = {new_line(SR), new_line(SR)};
        invent(&m, lines[0], &seed);
        OK(ll_line_copy(lines[1], lines[0]));
        for (int turn = 0; turn < 4; turn++) {
            uint64_t n = (uint64_t)random_below(&seed, 60);
            for (int i = 0; i < 2; i++) {
                if (turn == 0)
                    ll_line_trigger(lines[i]);
                gate(lines[i], seed);
                skip_samples(lines[i], n);
            }
        }
        double now = ll_line_time(lines[1]);
        double later = now + random_between(&seed, 0.2, 1);
        int next = index_at(&m, later) + 1;
        if (round % 3 == 0)
            OK(ll_line_cut(lines[0], later));
        else if (round % 3 == 1 && next > 0 && next < m.count)
            OK(ll_line_insert(lines[0], m.points[next].time + 0.001, 1, NULL));
        else if (m.loops == 1 && m.marks[SUSTAIN] < 0)
            OK(ll_line_drop(lines[0], fmax(0, now - 0.05)));
        for (int i = 0; i < 5; i++)
            assert_near(ll_line_step(lines[0]), ll_line_step(lines[1]), 0);
        delete_line(lines[0]);
        delete_line(lines[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(edited_lines_follow_the_model),
        cmocka_unit_test(a_gated_playhead_does_not_hear_an_edit_that_is_behind_it_or_still_ahead),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Random lines under random events, against a model that walks one sample at a time. One line is
 * stepped and its twin is rendered in random blocks: they must agree to the bit. */
#include "support.h"

#include "line_state.h"

enum { MOST_POINTS = 12, SR = 100 };

typedef struct {
    ll_flt a, values[8];
    double dur;
    ll_shape shape;
} model_point;

typedef struct {
    model_point points[MOST_POINTS], glide;
    int count, sustain, loop_start, loop_end;
    uint32_t loops;
    long double rate;

    /* `until` is the unrounded sample at which the segment ends. */
    uint64_t pos, start, end;
    long double until, begin;
    int next;
    uint32_t passes;
    bool released, resting, gliding, finished, carries;
    ll_flt carried, a, b;
    ll_shape shape;
} model;

static ll_flt target_of(const model *m, int index)
{
    return m->points[index + 1 < m->count ? index + 1 : index].a;
}

static void model_rest(model *m, ll_flt value, bool finished)
{
    m->shape = (ll_shape){.kind = LL_STEP};
    m->a = m->b = value;
    m->resting = true;
    m->gliding = false;
    m->finished = finished;
}

static ll_flt resting_value(const model *m, bool at_end)
{
    const model_point *pt = &m->points[m->next - 1];
    if (m->carries)
        return m->carried;
    if (pt->shape.kind == LL_TICK)
        return 0;
    if (pt->shape.kind == LL_TABLE)
        return pt->values[pt->shape.count - 1];
    return at_end || pt->shape.kind == LL_STEP ? pt->a : target_of(m, m->next - 1);
}

static void model_start_point(model *m)
{
    const model_point *pt = &m->points[m->next];
    m->shape = pt->shape;
    m->a = m->carries ? m->carried : pt->a;
    m->b = target_of(m, m->next++);
    if (m->shape.kind == LL_GEOMETRIC && (double)m->a * m->b <= 0)
        m->shape.kind = LL_LINEAR;
    m->carries = m->carries && pt->shape.kind == LL_STEP && pt->a == m->b && m->next < m->count;
    m->until += pt->dur * m->rate;
    m->start = m->pos;
    m->end = pt->dur > 0 ? (uint64_t)fmaxl(0, floorl(m->until + 0.5L)) : 0;
    m->begin = 0;
}

static void model_settle(model *m)
{
    while (!m->resting && m->pos >= m->end) {
        bool loops = m->loops == LL_FOREVER || m->passes + 1 < m->loops;
        if (m->gliding) {
            model_rest(m, m->b, true);
        } else if (m->next == m->loop_end && loops &&
                   (!m->released || m->loop_start >= m->sustain)) {
            m->passes++;
            m->next = m->loop_start;
            m->carries = false;
        } else if (m->next == m->sustain && !m->released) {
            model_rest(m, resting_value(m, false), false);
        } else if (m->next == m->count) {
            model_rest(m, resting_value(m, true), true);
        } else {
            model_start_point(m);
        }
    }
}

static long double model_progress(const model *m)
{
    if (m->resting || m->pos == m->start)
        return m->begin;
    uint64_t span = m->end - m->start - (m->shape.kind == LL_EXPONENTIAL);
    return m->begin + (1 - m->begin) * (m->pos - m->start) / span;
}

static void model_jump(model *m, int next, bool carries, ll_flt value)
{
    m->next = next;
    m->until = m->end = m->pos;
    m->passes = 0;
    m->resting = m->gliding = m->finished = false;
    m->carries = carries;
    m->carried = value;
}

static void model_seek(model *m, uint64_t sample)
{
    m->pos = 0;
    m->released = false;
    model_jump(m, 0, false, 0);
    for (; m->pos < sample; m->pos++)
        model_settle(m);
}

static void check_sample(model *m, ll_flt got, int round)
{
    model_settle(m);
    double want = (double)formula(&m->shape, m->a, m->b, model_progress(m));
    if (!(fabs(got - want) <= tolerance(&m->shape, m->a, m->b, want)))
        fail_msg("round %d, sample %d (%s): %.9g, not %.9g", round, (int)m->pos,
                 ll_shape_name(m->shape.kind), got, want);
}

static void invent(model *m, uint64_t *seed)
{
    *m = (model){.count = 1 + random_below(seed, MOST_POINTS), .rate = SR, .loops = 1};
    for (int i = 0; i < m->count; i++)
        m->points[i].a = random_below(seed, 4) ? (ll_flt)random_between(seed, -2, 3) : 1;
    m->sustain = random_below(seed, 2) ? 1 + random_below(seed, m->count) : -1;
    m->loop_start = random_below(seed, m->count);
    m->loop_end = m->loop_start + 1 + random_below(seed, m->count - m->loop_start);
    m->loops = (uint32_t)random_below(seed, 4);
    for (int i = 0; i < m->count; i++) {
        model_point *pt = &m->points[i];
        pt->shape = random_shape(seed, pt->a, target_of(m, i), pt->values);
        bool has_length = i == m->loop_start || random_below(seed, 5);
        pt->dur = has_length ? pow(10, random_between(seed, -2.5, 0.3)) : 0;
    }
}

static ll_line *build(const model *m, const char *kernels)
{
    ll_line *ln = new_line(SR);
    OK(ll_line_use_kernels(ln, kernels));
    for (int i = 0; i < m->count; i++) {
        if (i == m->loop_start)
            OK(ll_line_loop_start(ln));
        OK(ll_line_add(ln, m->points[i].a, m->points[i].dur, &m->points[i].shape));
        if (i + 1 == m->loop_end)
            ll_line_loop_end(ln);
        if (i + 1 == m->sustain)
            ll_line_sustain(ln);
    }
    ll_line_loop(ln, m->loops);
    return ln;
}

static void glide(model *m, ll_line **lines, ll_flt now, uint64_t *seed)
{
    model_point *to = &m->glide;
    to->a = (ll_flt)random_between(seed, -2, 3);
    to->dur = random_below(seed, 5) ? random_between(seed, 0, 1) : 0;
    /* The lines may still be reading the last glide's values. */
    for (int i = 0; i < 2; i++)
        OK(ll_line_glide(lines[i], now, 0, NULL));
    to->shape = random_shape(seed, now, to->a, to->values);
    for (int i = 0; i < 2; i++)
        OK(ll_line_glide(lines[i], to->a, to->dur, &to->shape));
    m->resting = m->finished = false;
    m->gliding = true;
    m->shape = to->shape;
    m->a = now;
    m->b = to->a;
    m->until = m->pos + to->dur * m->rate;
    m->start = m->pos;
    m->end = (uint64_t)floorl(m->until + 0.5L);
    m->begin = 0;
}

static void change_tempo(model *m, ll_line **lines, double scale)
{
    for (int i = 0; i < 2; i++)
        OK(ll_line_timescale(lines[i], scale));
    m->begin = model_progress(m);
    m->until = m->pos + (m->until - m->pos) * SR * scale / m->rate;
    m->rate = SR * scale;
    m->start = m->pos;
    m->end = (uint64_t)floorl(fmaxl(m->until + 0.5L, 0));
}

static void act(model *m, ll_line **lines, uint64_t *seed, int round)
{
    /* The model starts from the line's own next value, once checked, so errors do not pile up. */
    ll_flt now = ll_line_peek(lines[0]);
    check_sample(m, now, round);
    assert_int_equal(ll_line_finished(lines[1]), m->finished);
    void (*gate)(ll_line *) = NULL;
    int event = random_below(seed, 8);
    if (event == 0 && m->sustain >= 0) {
        gate = ll_line_release;
        if (!m->released)
            model_jump(m, m->sustain, true, now);
        m->released = true;
    } else if (event == 1) {
        gate = ll_line_trigger;
        m->released = false;
        model_jump(m, 0, true, now);
    } else if (event == 2) {
        gate = ll_line_hold;
        model_rest(m, now, m->finished);
    } else if (event == 3) {
        glide(m, lines, now, seed);
    } else if (event == 4 && m->pos > 0) {
        change_tempo(m, lines, random_between(seed, 0.3, 3));
    } else if (event == 5) {
        model_seek(m, (uint64_t)pow(10, random_between(seed, -0.5, 3.5)));
        for (int i = 0; i < 2; i++)
            ll_line_seek(lines[i], m->pos);
    }
    for (int i = 0; gate && i < 2; i++)
        gate(lines[i]);
}

static void play_block(model *m, ll_line **lines, size_t n, int round)
{
    ll_flt block[150];
    uint64_t end = ll_line_end_sample(lines[1]);
    ll_line_render(lines[1], block, n);
    for (size_t i = 0; i < n; i++, m->pos++) {
        assert_true(ll_line_step(lines[0]) == block[i]);
        check_sample(m, block[i], round);
        assert_int_equal(m->finished, m->pos >= end);
    }
}

TEST(random_lines_follow_the_model)
{
    uint64_t seed = 2;
    for (int round = 0, k = 0; round < 900; round++, k = ll_kernels_name(k + 1) ? k + 1 : 0) {
        model m;
        invent(&m, &seed);
        model_seek(&m, 0);
        ll_line *lines[] = {build(&m, ll_kernels_name(k)), build(&m, ll_kernels_name(k))};
        for (int turn = 0; turn < 30; turn++) {
            play_block(&m, lines, (size_t)pow(150, random_between(&seed, -0.1, 1)), round);
            act(&m, lines, &seed, round);
        }
        delete_line(lines[0]);
        delete_line(lines[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_lines_follow_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Each sample of a filter waits for the last, which would leave a vector's lanes empty. So a block
 * is cut into leaps of eight samples, with one leap in each lane:
 *
 *   1. find what each leap makes of its input, and of a unit level in either integrator;
 *   2. chain those maps, which gives the levels at the start of each leap;
 *   3. run every leap from its own start.
 *
 * Leaps are counted from the node's first sample, and an unfinished one is run again from its
 * start, so it makes no difference where a block is cut. */
#include "integrators.h"
#include "estimates.h"

#define MOST_LEAPS (LL_BLOCK / LL_LEAP + 1)
#define ROW (LL_BLOCK / LL_LEAP + 8)

/* Row j holds sample j of every leap. */
typedef struct {
    _Alignas(64) double row[LL_LEAP][ROW];
} sheet;

typedef struct {
    _Alignas(64) double first[ROW], second[ROW];
} lane_levels;

typedef struct {
    double gain, feedback, scale;
} setting;

typedef struct {
    sheet x, gain, feedback, scale;
    setting fixed;
    size_t leaps, whole_leaps;
} work;

typedef struct {
    double high, band, low;
} outputs;

/* One pole is the first integrator alone, and its low-pass is `band`. */
LL_INLINE setting setting_for(double freq, double q, double period, int poles)
{
    double gain = ll_tan_pi(ll_limit(freq * period, 0, 0.499));
    double feedback = poles == 2 ? gain + 1 / ll_limit(q, LL_LOWEST_Q, LL_HIGHEST_Q) : 1;
    return (setting){gain, feedback, 1 / (1 + gain * feedback)};
}

LL_INLINE outputs step(double *first, double *second, double x, setting s, int poles)
{
    outputs y = {.high = (x - *second - s.feedback * *first) * s.scale};
    y.band = *first + s.gain * y.high;
    *first = y.band + s.gain * y.high;
    y.low = poles == 2 ? *second + s.gain * y.band : y.band;
    *second = poles == 2 ? y.low + s.gain * y.band : 0;
    return y;
}

LL_INLINE setting setting_at(const work *w, int j, size_t leap, bool moves)
{
    if (!moves)
        return w->fixed;
    return (setting){w->gain.row[j][leap], w->feedback.row[j][leap], w->scale.row[j][leap]};
}

/* Lays out an input, after what the leap in hand has had, and keeps the new unfinished leap. */
LL_VECTORISED static void deal(sheet *restrict to, ll_node *node, int input, size_t n, size_t leaps)
{
    ll_integrators *state = node->state;
    _Alignas(64) double joined[(MOST_LEAPS + 1) * LL_LEAP];
    const size_t total = state->done + n;
    const double *from = node->in[input];
    if (state->done > 0 || total % LL_LEAP > 0) {
        memcpy(joined, state->in[input], sizeof state->in[input]);
        memcpy(joined + state->done, from, n * sizeof *from);
        memset(joined + total, 0, sizeof state->in[input]);
        memcpy(state->in[input], joined + total - total % LL_LEAP, sizeof state->in[input]);
        from = joined;
    }
    for (size_t leap = 0; leap < leaps; leap++)
        for (size_t j = 0; j < LL_LEAP; j++)
            to->row[j][leap] = from[leap * LL_LEAP + j];
}

LL_VECTORISED static void gather(double *restrict out, const sheet *from, size_t skipped, size_t n)
{
    _Alignas(64) double joined[MOST_LEAPS * LL_LEAP];
    double *restrict to = skipped == 0 && n % LL_LEAP == 0 ? out : joined;
    for (size_t leap = 0; leap * LL_LEAP < skipped + n; leap++)
        for (size_t j = 0; j < LL_LEAP; j++)
            to[leap * LL_LEAP + j] = from->row[j][leap];
    if (to == joined)
        memcpy(out, to + skipped, n * sizeof *out);
}

/* Turns the frequencies in `gain`, and any Qs in `feedback`, into settings. */
LL_INLINE void find_settings(work *w, double period, bool q_moves, double q, int poles)
{
    for (int j = 0; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < w->leaps; leap++) {
            double its_q = q_moves ? w->feedback.row[j][leap] : q;
            setting s = setting_for(w->gain.row[j][leap], its_q, period, poles);
            w->gain.row[j][leap] = s.gain;
            w->feedback.row[j][leap] = s.feedback;
            w->scale.row[j][leap] = s.scale;
        }
}

/* Steps 1 and 2. Leaves `levels` at the end of the last whole leap. */
LL_INLINE void find_starts(const work *w, ll_levels *levels, lane_levels *starts, bool moves,
                           int poles)
{
    lane_levels of_input = {0};
    lane_levels of_first = {0};
    lane_levels of_second = {0};
    for (size_t leap = 0; leap < ROW; leap++)
        of_first.first[leap] = of_second.second[leap] = 1;
    for (int j = 0; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < w->whole_leaps; leap++) {
            setting s = setting_at(w, j, leap, moves);
            step(&of_input.first[leap], &of_input.second[leap], w->x.row[j][leap], s, poles);
            step(&of_first.first[leap], &of_first.second[leap], 0, s, poles);
            step(&of_second.first[leap], &of_second.second[leap], 0, s, poles);
        }
    double first = levels->first;
    double second = levels->second;
    for (size_t leap = 0;; leap++) {
        starts->first[leap] = first;
        starts->second[leap] = second;
        if (leap == w->whole_leaps)
            break;
        double next = of_input.first[leap] + of_first.first[leap] * first;
        next += of_second.first[leap] * second;
        second = of_input.second[leap] + of_second.second[leap] * second;
        second += of_first.second[leap] * first;
        first = next;
        /* Together, since either one alone at 0 would stop the other from decaying. */
        if (__builtin_expect_with_probability(fabs(first) + fabs(second) < 1e-30, 0, 1))
            first = second = 0;
    }
    *levels = (ll_levels){first, second};
}

LL_INLINE void run_leaps(ll_node *node, work *w, bool moves, int poles)
{
    const ll_response response = (ll_response)node->unit->variant;
    lane_levels at;
    find_starts(w, &((ll_integrators *)node->state)->levels, &at, moves, poles);
    for (int j = 0; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < w->leaps; leap++) {
            outputs y = step(&at.first[leap], &at.second[leap], w->x.row[j][leap],
                             setting_at(w, j, leap, moves), poles);
            w->x.row[j][leap] = response == LL_HIGH_PASS ? y.high : y.low;
        }
}

LL_INLINE void run_poles(ll_node *node, work *w, size_t n, int poles)
{
    ll_integrators *state = node->state;
    const bool q_moves = poles == 2 && !ll_node_is_constant(node->source[2]);
    const bool moves = q_moves || !ll_node_is_constant(node->source[1]);
    const double q = poles == 2 ? node->in[2][0] : 1;
    if (q_moves)
        deal(&w->feedback, node, 2, n, w->leaps);
    for (int j = 0; j < LL_LEAP && !q_moves; j++)
        state->in[2][j] = q;
    if (moves) {
        deal(&w->gain, node, 1, n, w->leaps);
        if (q_moves)
            find_settings(w, 1 / node->sr, true, q, poles);
        else
            find_settings(w, 1 / node->sr, false, q, poles);
        run_leaps(node, w, true, poles);
        return;
    }
    for (int j = 0; j < LL_LEAP; j++)
        state->in[1][j] = node->in[1][0];
    w->fixed = setting_for(node->in[1][0], q, 1 / node->sr, poles);
    run_leaps(node, w, false, poles);
}

LL_VECTORISED void ll_run_integrators(ll_node *node, size_t n)
{
    ll_integrators *state = node->state;
    work w;
    w.whole_leaps = (state->done + n) / LL_LEAP;
    w.leaps = (state->done + n + LL_LEAP - 1) / LL_LEAP;
    deal(&w.x, node, 0, n, w.leaps);
    if (node->unit->inputs == 3)
        run_poles(node, &w, n, 2);
    else
        run_poles(node, &w, n, 1);
    gather(node->out, &w.x, state->done, n);
    state->done = (state->done + n) % LL_LEAP;
}

ll_levels ll_present_levels(const ll_node *node)
{
    const ll_integrators *state = node->state;
    const int poles = node->unit->inputs - 1;
    ll_levels at = state->levels;
    for (size_t j = 0; j < state->done; j++)
        step(&at.first, &at.second, state->in[0][j],
             setting_for(state->in[1][j], state->in[2][j], 1 / node->sr, poles), poles);
    return at;
}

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
#include "node/estimates.h"

#define FOUR_LEAPS ((size_t)4 * LL_LEAP)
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
    sheet x, gain, feedback, scale, spread;
    lane_levels at;
    setting fixed;
    size_t leaps, whole_leaps;
} work;

typedef struct {
    double high, band, low;
} outputs;

LL_INLINE double limited_cycles(double freq, double period)
{
    return ll_limit(freq * period, 0, 0.499);
}

LL_INLINE double damping_for(double q)
{
    return 1 / ll_limit(q, LL_LOWEST_Q, LL_HIGHEST_Q);
}

/* One pole is the first integrator alone, and its low-pass is `band`. */
LL_INLINE setting setting_for(double gain, double damping, int poles)
{
    double feedback = poles == 2 ? gain + damping : 1;
    return (setting){gain, feedback, 1 / (1 + gain * feedback)};
}

/* `inverse` is that of Q, or of a shelf's spread. */
LL_INLINE setting tuned(double gain, double inverse, bool is_shelf, int poles)
{
    return is_shelf ? setting_for(gain * inverse, LL_SHELF_DAMPING, poles)
                    : setting_for(gain, inverse, poles);
}

LL_INLINE setting setting_of(const ll_node *node, double freq, double q, int poles)
{
    return tuned(ll_tan_pi(limited_cycles(freq, 1 / node->sr)), damping_for(q),
                 node->unit->variant == LL_SHELF, poles);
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

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Turns four rows of four into columns. */
LL_INLINE void transpose(double *to, size_t to_stride, const double *from, size_t from_stride)
{
    const quad a = *(const quad *)from;
    const quad b = *(const quad *)(from + from_stride);
    const quad c = *(const quad *)(from + 2 * from_stride);
    const quad d = *(const quad *)(from + 3 * from_stride);
    const quad ab_even = __builtin_shufflevector(a, b, 0, 4, 2, 6);
    const quad ab_odd = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    const quad cd_even = __builtin_shufflevector(c, d, 0, 4, 2, 6);
    const quad cd_odd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
    *(quad *)to = __builtin_shufflevector(ab_even, cd_even, 0, 1, 4, 5);
    *(quad *)(to + to_stride) = __builtin_shufflevector(ab_odd, cd_odd, 0, 1, 4, 5);
    *(quad *)(to + 2 * to_stride) = __builtin_shufflevector(ab_even, cd_even, 2, 3, 6, 7);
    *(quad *)(to + 3 * to_stride) = __builtin_shufflevector(ab_odd, cd_odd, 2, 3, 6, 7);
}

/* Lays out an input, after what the leap in hand has had, and keeps the new unfinished leap. */
static LL_VECTORISED(void, deal, (sheet *restrict to, ll_node *node, int input, size_t n,
                     size_t leaps), (to, node, input, n, leaps))
{
    ll_integrators *state = node->state;
    _Alignas(64) double joined[ROW * LL_LEAP];
    const size_t total = state->done + n;
    const double *from = node->in[input];
    if (input > 0 && ll_node_is_constant(node->source[input])) {
        for (size_t i = 0; i < leaps * LL_LEAP; i++)
            joined[i] = from[0];
        from = joined;
    } else if (state->done > 0 || total % FOUR_LEAPS > 0) {
        memcpy(joined, state->in[input], sizeof state->in[input]);
        memcpy(joined + state->done, from, n * sizeof *from);
        memset(joined + total, 0, sizeof state->in[input]);
        memcpy(state->in[input], joined + total - total % LL_LEAP, sizeof state->in[input]);
        from = joined;
    }
    for (size_t leap = 0; leap < leaps; leap += 4)
        for (size_t j = 0; j < LL_LEAP; j += 4)
            transpose(&to->row[j][leap], ROW, from + leap * LL_LEAP + j, LL_LEAP);
}

static LL_VECTORISED(void, gather, (double *restrict out, const sheet *from, size_t skipped,
                     size_t n), (out, from, skipped, n))
{
    _Alignas(64) double joined[ROW * LL_LEAP];
    double *restrict to = skipped == 0 && n % FOUR_LEAPS == 0 ? out : joined;
    for (size_t leap = 0; leap * LL_LEAP < skipped + n; leap += 4)
        for (size_t j = 0; j < LL_LEAP; j += 4)
            transpose(to + leap * LL_LEAP + j, LL_LEAP, &from->row[j][leap], ROW);
    if (to == joined)
        memcpy(out, to + skipped, n * sizeof *out);
}

/* Turns the frequencies in `gain`, and any Qs in `feedback`, into settings. The loops are apart
 * so that gcc vectorises each, and so that no division waits for another. */
LL_INLINE void find_settings(work *w, double period, bool q_moves, double q, bool is_shelf,
                             int poles)
{
    const double damping = damping_for(q);
    for (int j = 0; j < LL_LEAP; j++) {
        double *gain = w->gain.row[j];
        double *feedback = w->feedback.row[j];
        for (size_t leap = 0; leap < w->leaps; leap++)
            gain[leap] = limited_cycles(gain[leap], period);
        for (size_t leap = 0; q_moves && leap < w->leaps; leap++)
            feedback[leap] = damping_for(feedback[leap]);
        for (size_t leap = 0; leap < w->leaps; leap++)
            gain[leap] = ll_tan_pi(gain[leap]);
        for (size_t leap = 0; leap < w->leaps; leap++) {
            setting s = tuned(gain[leap], q_moves ? feedback[leap] : damping, is_shelf, poles);
            gain[leap] = s.gain;
            feedback[leap] = s.feedback;
            w->scale.row[j][leap] = s.scale;
        }
    }
}

/* Where each leap ends that starts at `from`, with its input or with none. */
LL_INLINE void follow(const work *w, lane_levels *to, size_t leaps, ll_levels from, bool has_input,
                      bool moves, int poles)
{
    for (size_t leap = 0; leap < leaps; leap++) {
        ll_levels at = from;
        step(&at.first, &at.second, has_input ? w->x.row[0][leap] : 0,
             setting_at(w, 0, leap, moves), poles);
        to->first[leap] = at.first;
        to->second[leap] = at.second;
    }
    for (int j = 1; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < leaps; leap++)
            step(&to->first[leap], &to->second[leap], has_input ? w->x.row[j][leap] : 0,
                 setting_at(w, j, leap, moves), poles);
}

/* Steps 1 and 2. Leaves `levels` at the end of the last whole leap. */
LL_INLINE void find_starts(const work *w, ll_levels *levels, lane_levels *starts, bool moves,
                           int poles)
{
    lane_levels of_input;
    lane_levels of_first;
    lane_levels of_second;
    /* At a fixed setting, one leap stands for all. */
    const size_t unlike = moves ? w->whole_leaps : 1;
    follow(w, &of_input, w->whole_leaps, (ll_levels){0, 0}, true, moves, poles);
    follow(w, &of_first, unlike, (ll_levels){1, 0}, false, moves, poles);
    if (poles == 2)
        follow(w, &of_second, unlike, (ll_levels){0, 1}, false, moves, poles);
    double first = levels->first;
    double second = levels->second;
    for (size_t leap = 0;; leap++) {
        starts->first[leap] = first;
        starts->second[leap] = second;
        if (leap == w->whole_leaps)
            break;
        const size_t own = moves ? leap : 0;
        double next = of_input.first[leap] + of_first.first[own] * first;
        if (poles == 2) {
            next += of_second.first[own] * second;
            second = of_input.second[leap] + of_second.second[own] * second;
            second += of_first.second[own] * first;
        }
        first = next;
        /* Together, since either one alone at 0 would stop the other from decaying. */
        if (__builtin_expect_with_probability(fabs(first) + fabs(second) < 1e-30, 0, 1))
            first = second = 0;
    }
    *levels = (ll_levels){first, second};
}

/* Step 3. */
LL_INLINE void respond(work *w, bool is_band, bool is_rest, bool moves, int poles)
{
    for (int j = 0; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < w->leaps; leap++) {
            const double x = w->x.row[j][leap];
            const setting s = setting_at(w, j, leap, moves);
            outputs y = step(&w->at.first[leap], &w->at.second[leap], x, s, poles);
            if (is_band)
                w->x.row[j][leap] = (is_rest ? x : 0) +
                                    (is_rest ? s.gain - s.feedback : s.feedback - s.gain) * y.band;
            else
                w->x.row[j][leap] = is_rest ? y.high : y.low;
        }
}

LL_INLINE void respond_as_shelf(work *w, bool moves)
{
    for (int j = 0; j < LL_LEAP; j++)
        for (size_t leap = 0; leap < w->leaps; leap++) {
            const double spread = w->spread.row[j][leap];
            outputs y = step(&w->at.first[leap], &w->at.second[leap], w->x.row[j][leap],
                             setting_at(w, j, leap, moves), 2);
            /* Less the high-pass, the input is the low-pass and the damped band-pass. */
            w->x.row[j][leap] = (w->x.row[j][leap] - y.high) + spread * spread * y.low;
        }
}

LL_INLINE void run_leaps(ll_node *node, work *w, bool moves, int poles)
{
    const ll_response response = (ll_response)node->unit->variant;
    find_starts(w, &((ll_integrators *)node->state)->levels, &w->at, moves, poles);
    if (poles == 2 && response == LL_SHELF)
        respond_as_shelf(w, moves);
    else if (poles == 2 && response >= LL_BAND_PASS)
        respond(w, true, response == LL_NOTCH, moves, poles);
    else
        respond(w, false, response == LL_HIGH_PASS, moves, poles);
}

LL_INLINE void run_poles(ll_node *node, work *w, size_t n, int poles)
{
    ll_integrators *state = node->state;
    const bool q_moves = poles == 2 && !ll_node_is_constant(node->source[2]);
    const bool moves = q_moves || !ll_node_is_constant(node->source[1]);
    const double q = poles == 2 ? node->in[2][0] : 1;
    const bool is_shelf = poles == 2 && node->unit->variant == LL_SHELF;
    /* ll_present_levels reads the constants from here too. */
    for (int input = 1; input <= poles; input++)
        for (int j = 0; j < LL_LEAP && ll_node_is_constant(node->source[input]); j++)
            state->in[input][j] = node->in[input][0];
    if (is_shelf)
        deal(&w->spread, node, 2, n, w->leaps);
    if (moves) {
        deal(&w->gain, node, 1, n, w->leaps);
        if (is_shelf) {
            w->feedback = w->spread;
            find_settings(w, 1 / node->sr, true, q, true, poles);
        } else if (q_moves) {
            deal(&w->feedback, node, 2, n, w->leaps);
            find_settings(w, 1 / node->sr, true, q, false, poles);
        } else {
            find_settings(w, 1 / node->sr, false, q, false, poles);
        }
        run_leaps(node, w, true, poles);
        return;
    }
    w->fixed = setting_of(node, node->in[1][0], q, poles);
    run_leaps(node, w, false, poles);
}

LL_VECTORISED_RUN(ll_run_integrators)
{
    ll_integrators *state = node->state;
    work w;
#ifdef __clang_analyzer__ /* which cannot see that only what was dealt is read */
    memset(&w, 0, sizeof w);
#endif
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
             setting_of(node, state->in[1][j], state->in[2][j], poles), poles);
    return at;
}

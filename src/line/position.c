/* Where a line is, and where it will end, once its playhead is up to date. */
#include "compiler.h"

#include "line_state.h"

void ll_playhead_settle(ll_line *ln)
{
    if (ln->rewound || !ll_line_is_current(ln) || ln->points->polled)
        ll_playhead_take_up_edits(ln);
    if (ln->pos < ln->head.end)
        return;
    bool was_gliding = ln->head.stage == LL_GLIDING;
    ll_playhead_go_on(ln);
    if (was_gliding && ln->head.resumes)
        ll_playhead_resume(ln);
}

void ll_line_skip(ll_line *ln, uint64_t n)
{
    ll_playhead_settle(ln);
    ln->pos +=
        ln->pos < LL_LATEST_SEEK && n > LL_LATEST_SEEK - ln->pos ? LL_LATEST_SEEK - ln->pos : n;
    ll_line_drop_piece(ln);
    ll_playhead_settle(ln);
}

uint64_t ll_line_end_sample(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    ll_playhead_settle(ln);
    if (head->stage == LL_FINISHED)
        return head->start;
    if (head->stage == LL_GLIDING && !head->resumes)
        return head->end;
    if (head->stage == LL_GLIDING) {
        ll_line scout = *ln;
        ll_line_skip(&scout, head->end - ln->pos);
        return ll_line_end_sample(&scout);
    }
    if (head->stage != LL_PLAYING ||
        (ln->points->marks.sustain >= head->place.passed && !head->released))
        return LL_NEVER;
    ll_loop loop = ll_line_find_loop(ln);
    double wraps = ll_playhead_wraps_left(ln, &loop);
    if (isinf(wraps))
        return LL_NEVER;
    ll_sum until = ll_sum_plus(ll_sum_minus(head->until, ll_points_time(ln->points, head->place)),
                               ll_points_time(ln->points, ll_points_end(ln->points)));
    uint64_t end = ll_clock_sample(&ln->clock, ll_sum_add(until, wraps * loop.length).high);
    return end > head->end ? end : head->end;
}

ll_flt ll_line_end_value(ll_line *ln)
{
    ll_playhead_settle(ln);
    bool is_last_segment = ln->head.stage == LL_GLIDING || ln->head.stage == LL_FINISHED;
    return is_last_segment ? (ll_flt)ln->head.segment.b : ll_line_final_value(ln);
}

int ll_line_finished(ll_line *ln)
{
    ll_playhead_settle(ln);
    return ln->head.stage == LL_FINISHED;
}

uint64_t ll_line_position(const ll_line *ln)
{
    return ln->pos;
}

double ll_line_time(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    ll_playhead_settle(ln);
    if (head->stage != LL_PLAYING)
        return ll_points_time(ln->points, head->place).high;
    return fmax(0, ll_sum_span(head->shift, (ll_sum){ll_clock_time(&ln->clock, ln->pos), 0}));
}

/* An envelope whose times and sustain level can change while it plays. */
#include "compiler.h"

#include "line_state.h"

enum { ATTACK, DECAY, RELEASE, END, POINTS };

static ll_status build(ll_line *ln, const ll_flt *levels, const double *times)
{
    ll_status status = LL_OK;
    for (int i = 0; i < POINTS && status == LL_OK; i++)
        status = ll_line_add(ln, levels[i], times[i], NULL);
    if (status == LL_OK)
        ln->own.marks.sustain = RELEASE;
    else
        ll_line_free(ln);
    return status;
}

ll_status ll_line_adsr(ll_line *ln, double attack, double decay, ll_flt sustain, double release)
{
    const ll_flt levels[POINTS] = {0, 1, sustain, 0};
    const double times[POINTS] = {attack, decay, release, 0};
    ll_status status = ll_line_check_writable(ln);
    if (status != LL_OK)
        return status;
    if (!ll_is_duration(attack) || !ll_is_duration(decay) || !ll_is_duration(release))
        return LL_ERR_DURATION;
    ll_points *points = &ln->own;
    if (points->count == 0)
        return build(ln, levels, times);
    if (points->count != POINTS || points->marks.sustain != RELEASE || points->unindexed)
        return LL_ERR_IN_USE;
    status = ll_point_value(ll_line_point(ln, RELEASE), sustain);
    if (status != LL_OK)
        return status;
    ll_point *pt = points->first;
    for (int i = ATTACK; i < END; i++, pt = pt->next)
        ll_points_set_dur(points, pt, (ll_sum){times[i], 0});
    points->revision.retunes++;
    return LL_OK;
}

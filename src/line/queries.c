/* Reading what is written. */
#include "compiler.h"

#include "line_state.h"

ll_marks ll_line_marks(const ll_line *ln)
{
    return ln->points->marks;
}

ll_point *ll_line_top_point(const ll_line *ln)
{
    return ln->points->first;
}

int ll_line_npoints(const ll_line *ln)
{
    return ll_points_end(ln->points).passed;
}

double ll_line_duration(ll_line *ln)
{
    return ll_points_time(ln->points, ll_points_end(ln->points)).high;
}

ll_flt ll_line_final_value(const ll_line *ln)
{
    const ll_point *last = ll_points_end(ln->points).after;
    return last ? ll_point_final_value(last) : 0;
}

ll_point *ll_line_point(const ll_line *ln, int index)
{
    if (index < 0 || index >= ll_line_npoints(ln))
        return NULL;
    return ll_points_place(ln->points, index + 1).after;
}

double ll_line_point_time(const ll_line *ln, int index)
{
    if (index < 0 || index > ll_line_npoints(ln))
        return -1;
    return ll_points_time(ln->points, ll_points_place(ln->points, index)).high;
}

int ll_line_index_at(const ll_line *ln, double time)
{
    return ll_points_find(ln->points, time, LL_MAX_POINTS).passed;
}

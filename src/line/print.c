/* The library's only I/O, apart so that a small target can leave it out. */
#include "compiler.h"

#include "line.h"

#include <stdio.h>

void ll_line_print(const ll_line *ln)
{
    int count = ll_line_npoints(ln);
    printf("there are %d points...\n", count);
    const ll_point *pt = ll_line_top_point(ln);
    for (int i = 0; pt && i < count; i++, pt = ll_point_get_next_point(pt))
        printf("point %d: dur %g, val %g\n", i, ll_point_get_dur(pt), (double)ll_point_A(pt));
}

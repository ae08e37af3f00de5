/* Fails if the library was built so that it accepts NaN, or loses its exact sum. */
#include "line.h"

#include <math.h>
#include <stdlib.h>

int main(void)
{
    ll_line *ln = malloc(ll_line_size());
    ll_rline *rl = malloc(ll_rline_size());
    ll_line_init(ln, 48000);
    ll_rline_init(rl, 48000, 1);
    int faults = !ll_line_add(ln, NAN, 1, NULL) + !ll_line_add(ln, INFINITY, 1, NULL) +
                 !ll_line_add(ln, 1, NAN, NULL) + !ll_line_timescale(ln, NAN) +
                 !ll_rline_set(rl, NAN, 1, 1);
    for (int i = 0; i < 100000; i++)
        ll_line_add(ln, 1, 0.1, NULL);
    faults += ll_line_duration(ln) != 10000;
    ll_line_free(ln);
    free(ln);
    free(rl);
    return faults;
}

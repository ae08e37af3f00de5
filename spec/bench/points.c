/* How the cost of one line grows with its points. */
#include "bench.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SEEKS 20000
#define SEGMENT_SECONDS 0.01
#define RUNS 3

typedef struct {
    double calls, bytes;
} tally;

static void *count_malloc(void *data, size_t size)
{
    tally *asked = data;
    asked->calls++;
    asked->bytes += (double)size;
    return malloc(size);
}

static tally memory_of(const ll_line *line)
{
    tally asked = {0, 0};
    ll_line *copy = malloc(ll_line_size());
    ll_line_init(copy, SR);
    ll_line_allocator(copy, &asked, count_malloc, ll_free);
    require(ll_line_copy(copy, line) == LL_OK, "a copy");
    discard_line(copy);
    return asked;
}

/* POINTS: prints ns to add a point, to seek, and for a sample; then a point's bytes and mallocs. */
void measure_points(char **arguments)
{
    int points = (int)strtol(arguments[0], NULL, 10);
    double best[3] = {INFINITY, INFINITY, INFINITY};
    tally memory = {0, 0};
    for (int run = 0; run < RUNS; run++) {
        double began = cpu_ns();
        ll_line *line = alternating_line("bezier", SEGMENT_SECONDS, points);
        best[0] = fmin(best[0], (cpu_ns() - began) / points);

        uint64_t length = ll_line_end_sample(line);
        began = cpu_ns();
        for (uint64_t i = 1; i <= SEEKS; i++)
            ll_line_seek(line, i * UINT64_C(0x9e3779b97f4a7c15) % length);
        best[1] = fmin(best[1], (cpu_ns() - began) / SEEKS);

        ll_flt block[64];
        ll_line_reset(line);
        began = cpu_ns();
        for (uint64_t done = 0; done < length; done += 64)
            ll_line_render(line, block, 64);
        best[2] = fmin(best[2], (cpu_ns() - began) / (double)length);
        require(ll_line_finished(line), "the line to finish");
        memory = memory_of(line);
        discard_line(line);
    }
    printf("%g %g %g %g %g\n", best[0], best[1], best[2], memory.bytes / (points + 1),
           memory.calls / (points + 1));
}

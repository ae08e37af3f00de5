/* The cost of a sample, beside that of a plain fill. */
#include "bench.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LOW 0.25F
#define HIGH 1.0F
#define POINTS 16
#define LONGEST_BLOCK 1024

static ll_shape shape_named(const char *name)
{
    static const ll_flt values[] = {0, 0.1F, 0.5F, 0.6F, 1};
    const ll_shape shapes[] = {{.kind = LL_LINEAR},
                               {.kind = LL_STEP},
                               {.kind = LL_TICK},
                               {.kind = LL_EXPONENTIAL, .param = {-4}},
                               {.kind = LL_BEZIER, .param = {0.3F, 0.8F}},
                               {.kind = LL_GEOMETRIC},
                               {.kind = LL_SINE},
                               {.kind = LL_CURVE, .param = {-4}},
                               {.kind = LL_WELCH},
                               {.kind = LL_SQUARED},
                               {.kind = LL_CUBED},
                               {.kind = LL_CUBIC, .param = {0.42F, 0, 0.58F, 1}},
                               {.kind = LL_EASING, .values = values, .count = 5}};
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++)
        if (strcmp(ll_shape_name(shapes[i].kind), name) == 0)
            return shapes[i];
    return shapes[0];
}

ll_line *alternating_line(const char *shape, double seconds, int points)
{
    ll_line *line = malloc(ll_line_size());
    ll_shape how = shape_named(shape);
    ll_line_init(line, SR);
    for (int i = 0; i <= points; i++)
        require(ll_line_add(line, i % 2 ? HIGH : LOW, i < points ? seconds : 0, &how) == LL_OK,
                "a point");
    return line;
}

void discard_line(ll_line *line)
{
    ll_line_free(line);
    free(line);
}

#if defined(__x86_64__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static void
fill(ll_flt *out, size_t n, ll_flt value)
{
    for (size_t i = 0; i < n; i++)
        out[i] = value;
}

typedef struct {
    ll_line **lines;
    size_t count, block, samples;
    ll_flt *out;
} work;

__attribute__((noinline)) static void by_fill(work w)
{
    for (size_t done = 0; done < w.samples; done += w.block)
        for (size_t i = 0; i < w.count; i++)
            fill(w.out, w.block, HIGH);
}

__attribute__((noinline)) static void by_render(work w)
{
    for (size_t done = 0; done < w.samples; done += w.block)
        for (size_t i = 0; i < w.count; i++)
            ll_line_render(w.lines[i], w.out, w.block);
}

/* As a voice's loop does: one line for a block, then the next. */
__attribute__((noinline)) static void by_step(work w)
{
    for (size_t done = 0; done < w.samples; done += w.block)
        for (size_t i = 0; i < w.count; i++)
            for (size_t k = 0; k < w.block; k++)
                w.out[k] = ll_line_step(w.lines[i]);
}

static double cost(void (*method)(work w), work w)
{
    double began = cpu_ns();
    method(w);
    return (cpu_ns() - began) / (double)(w.samples * w.count);
}

/* Every moving shape is between its ends, and not at them, a third of the way through. */
static void check_signal(ll_line *line, const char *shape, double seconds)
{
    ll_flt block[64];
    ll_line_seek(line, ll_line_sample_at(line, seconds / 3));
    ll_line_render(line, block, 64);
    if (strcmp(shape, "tick") == 0 || strcmp(shape, "step") == 0)
        require(block[0] == (shape[0] == 't' ? 0 : LOW), "the first level");
    else
        require(block[0] > LOW && block[0] < HIGH && block[1] > block[0], "a rising signal");
}

/* SHAPE KERNELS BLOCK|step SEGMENT_SECONDS LINES RUN_SECONDS RUNS: prints the best run's ns per
 * sample, and a fill's. The shape may also be "finished" or "held". */
void measure_lines(char **arguments)
{
    _Alignas(64) static ll_flt out[LONGEST_BLOCK];
    const char *shape = arguments[0];
    int steps = strcmp(arguments[2], "step") == 0;
    double seconds = strtod(arguments[3], NULL);
    size_t runs = strtoul(arguments[6], NULL, 10);
    work w = {NULL, strtoul(arguments[4], NULL, 10), steps ? 64 : strtoul(arguments[2], NULL, 10),
              (size_t)(strtod(arguments[5], NULL) * SR), out};
    require(w.count > 0 && w.block > 0 && w.block <= LONGEST_BLOCK, "lines, and a block");
    w.samples -= w.samples % w.block;
    w.lines = calloc(w.count, sizeof(ll_line *));
    for (size_t i = 0; i < w.count; i++) {
        ll_line *line = w.lines[i] = alternating_line(shape, seconds, POINTS);
        require(ll_line_use_kernels(line, arguments[1]) == LL_OK, "a known set of kernels");
        ll_line_loop(line, LL_FOREVER);
        if (strcmp(shape, "held") == 0)
            ll_line_hold(line);
        else if (strcmp(shape, "finished") == 0)
            ll_line_glide(line, HIGH, 0, NULL);
    }
    double best = INFINITY;
    double best_fill = INFINITY;
    for (size_t run = 0; run < runs; run++) {
        best_fill = fmin(best_fill, cost(by_fill, w));
        best = fmin(best, cost(steps ? by_step : by_render, w));
    }
    for (size_t i = 0; i < w.count; i++) {
        require(ll_line_position(w.lines[i]) == runs * w.samples, "every sample to be played");
        check_signal(w.lines[i], shape, seconds);
        discard_line(w.lines[i]);
    }
    free(w.lines);
    printf("%g %g\n", best, best_fill);
}

/* The cost of editing a line, of starting a note on it, and of the ways to read it. */
#include "bench.h"

#include <math.h>

#define SEGMENT_SECONDS 0.01
#define CALLS 2000
#define RUNS 25
#define BLOCK 64
#define VOICES 256
#define BLOCKS 100

/* Scattered over the line, so that a long one gets no help from the cache. */
static int scattered_point(const ll_line *line)
{
    static uint64_t count;
    uint64_t mixed = ++count * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    return 1 + (int)(mixed % (uint64_t)(ll_line_npoints(line) - 2));
}

static ll_line *sharer_of(const ll_line *line)
{
    ll_line *sharer = malloc(ll_line_size());
    ll_line_init(sharer, SR);
    require(ll_line_share(sharer, line) == LL_OK, "a line to share");
    return sharer;
}

/* Each of these ends with a sample, so that the playhead's catching up is counted. */
static void insert_and_remove(ll_line *line)
{
    int index = scattered_point(line);
    require(ll_line_insert(line, (index + 0.5) * SEGMENT_SECONDS, 0.5F, NULL) == LL_OK &&
                ll_line_remove(line, index + 1) == LL_OK,
            "an insert and a remove");
    ll_line_step(line);
}

static void move(ll_line *line)
{
    int index = scattered_point(line);
    require(ll_line_move(line, index, (index + 0.25) * SEGMENT_SECONDS, 0.5F) == LL_OK, "a move");
    ll_line_step(line);
}

static void change_duration_and_seek(ll_line *line)
{
    require(ll_point_dur(ll_line_point(line, scattered_point(line)), 1.01 * SEGMENT_SECONDS) ==
                LL_OK,
            "a new duration");
    ll_line_seek(line, (uint64_t)(scattered_point(line) * SEGMENT_SECONDS * SR));
    ll_line_step(line);
}

static void note_on(ll_line *line)
{
    ll_flt block[BLOCK];
    ll_line *note = sharer_of(line);
    ll_line_gain(note, 0.5F, 0);
    ll_line_trigger(note);
    ll_line_render(note, block, BLOCK);
    require(block[BLOCK - 1] > block[0], "a rising note");
    discard_line(note);
}

/* POINTS: prints ns for each of the four above. */
void measure_edits(char **arguments)
{
    void (*const work[])(ll_line *) = {insert_and_remove, move, change_duration_and_seek, note_on};
    for (size_t i = 0; i < sizeof work / sizeof work[0]; i++) {
        ll_line *line =
            alternating_line("linear", SEGMENT_SECONDS, (int)strtol(arguments[0], NULL, 10));
        ll_line_seek(line, ll_line_end_sample(line) / 4);
        double best = INFINITY;
        for (int run = 0; run < RUNS; run++) {
            double began = cpu_ns();
            for (int call = 0; call < CALLS; call++)
                work[i](line);
            best = fmin(best, (cpu_ns() - began) / CALLS);
        }
        printf("%g\n", best);
        discard_line(line);
    }
}

typedef void (*reader)(ll_line *line, ll_flt *buffer, size_t n);

static double cost_of(reader read, ll_line **lines)
{
    /* Zeros stay zeros when multiplied, where any other value would become subnormal. */
    _Alignas(64) ll_flt buffer[BLOCK] = {0};
    double began = cpu_ns();
    for (int block = 0; block < BLOCKS; block++)
        for (int i = 0; i < VOICES; i++)
            read(lines[i], buffer, BLOCK);
    return (cpu_ns() - began) / (BLOCKS * VOICES * BLOCK);
}

/* SHAPE: prints ns per sample for an owner's render, multiply and add, then for a sharer's render,
 * and its multiply with a gain. */
void measure_readers(char **arguments)
{
    static ll_line *owners[VOICES];
    static ll_line *sharers[VOICES];
    static ll_line *scaled[VOICES];
    struct {
        reader read;
        ll_line **lines;
        double best;
    } ways[] = {{ll_line_render, owners, INFINITY},
                {ll_line_render_mul, owners, INFINITY},
                {ll_line_render_add, owners, INFINITY},
                {ll_line_render, sharers, INFINITY},
                {ll_line_render_mul, scaled, INFINITY}};
    const size_t count = sizeof ways / sizeof ways[0];
    for (int i = 0; i < VOICES; i++) {
        owners[i] = alternating_line(arguments[0], 0.25, 16);
        ll_line_loop(owners[i], LL_FOREVER);
        sharers[i] = sharer_of(owners[0]);
        scaled[i] = sharer_of(owners[0]);
        ll_line_gain(scaled[i], 0.5F, 0);
    }
    for (int run = 0; run < RUNS; run++)
        for (size_t i = 0; i < count; i++)
            ways[i].best = fmin(ways[i].best, cost_of(ways[i].read, ways[i].lines));
    for (size_t i = 0; i < count; i++)
        printf("%g\n", ways[i].best);
    require(ll_line_step(scaled[0]) == ll_line_step(sharers[0]) / 2, "half the level");
    for (int i = VOICES - 1; i >= 0; i--) {
        discard_line(scaled[i]);
        discard_line(sharers[i]);
        discard_line(owners[i]);
    }
}

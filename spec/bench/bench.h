/* The measurements that run.lua asks for. Each takes its arguments as text, and prints numbers. */
#ifndef BENCH_H
#define BENCH_H

#include "line.h"

#include <stdio.h>
#include <stdlib.h>

#define SR 48000

/* This thread's CPU time, in nanoseconds. */
double cpu_ns(void);
/* Ends the program with `what`, unless it holds. */
static inline void require(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "bench: expected %s\n", what);
        exit(1);
    }
}

/* A line of `points` segments that alternate between two levels. */
ll_line *alternating_line(const char *shape, double seconds, int points);
void discard_line(ll_line *line);

void measure_lines(char **arguments);
void measure_points(char **arguments);
void measure_edits(char **arguments);
void measure_readers(char **arguments);
void measure_callbacks(char **arguments);
void measure_process(char **arguments);

#endif

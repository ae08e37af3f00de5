#include "bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

double cpu_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* PROGRAM ARGUMENT...: prints its CPU time in nanoseconds, and its peak memory in kB. */
void measure_process(char **arguments)
{
    pid_t child = fork();
    if (child == 0) {
        dup2(STDERR_FILENO, STDOUT_FILENO);
        execvp(arguments[0], arguments);
        _exit(127);
    }
    int status = 1;
    struct rusage used = {0};
    require(wait4(child, &status, 0, &used) == child && status == 0, "the program to succeed");
    printf("%.0f %ld\n",
           1e9 * (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
               1e3 * (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec),
           used.ru_maxrss);
}

static void list_kernels(char **arguments)
{
    (void)arguments;
    for (int i = 0; ll_kernels_name(i); i++)
        puts(ll_kernels_name(i));
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int arguments;
        void (*run)(char **arguments);
    } jobs[] = {{"kernels", 0, list_kernels},    {"lines", 7, measure_lines},
                {"points", 1, measure_points},   {"edits", 1, measure_edits},
                {"readers", 1, measure_readers}, {"callbacks", 1, measure_callbacks},
                {"process", 1, measure_process}};
    for (size_t i = 0; i < sizeof jobs / sizeof jobs[0]; i++) {
        if (argc >= 2 + jobs[i].arguments && strcmp(argv[1], jobs[i].name) == 0) {
            jobs[i].run(argv + 2);
            return 0;
        }
    }
    fputs("bench: run me through `make bench`\n", stderr);
    return 2;
}

/* The benchmark. Each figure is a ratio of things that were measured in turn, in one process. */
#ifndef QTUNE_BENCH_BENCH_H
#define QTUNE_BENCH_BENCH_H

#include <stddef.h>

#include "model/model.h"

/* Rounds of the jobs that are compared. The fastest counts: other work only ever adds time. */
enum { BENCH_ROUNDS = 7 };

typedef enum { BENCH_PLAIN_LOOP, BENCH_SIMULATE, BENCH_GRADIENT, BENCH_OPTIMIZE } bench_command;

typedef struct {
    bench_command command;
    const qt_model *model;
    const double *theta; /* NULL for the model's start */
    double events;
    int threads; /* 0 for one */

    /* Set by bench_time(): seconds per event, and the objective that was found. */
    double cpu, wall;
    double objective;
} bench_job;

void bench_time(bench_job *jobs, int count, int rounds);
double bench_cpu_seconds(void);
double bench_peak_megabytes(void);

/* Runs `work` in a child process, which has a peak memory of its own, and brings back its changes
 * to the `size` bytes at `data`. The caller must not have used threads. False if it failed. */
bool bench_isolate(void (*work)(void *data), void *data, size_t size);

/* A model of configs/, with `more` appended to its text. */
qt_model *bench_shipped(const char *name, const char *more);

/* A ring like that of ring.cfg with any number of nodes, all fed alike and at utilisation 0.8. */
void bench_write_ring(int nodes, qt_text *text);

typedef enum { BENCH_NO_TARGET, BENCH_AT_LEAST, BENCH_AT_MOST } bench_sense;

/* Prints a row of the table. */
void bench_report(const char *what, double value, bench_sense sense, double target);

static inline void bench_figure(const char *what, double value) {
    bench_report(what, value, BENCH_NO_TARGET, 0);
}

void bench_simulate(void);
void bench_simpy(void);
void bench_following(void);
void bench_peers(void);
void bench_long_following(void);
void bench_crowd(void);
void bench_gradient(void);
void bench_threads(void);
void bench_size(void);
void bench_growth(void);
void bench_memory(void);
void bench_farm_50(void);
void bench_farm_1000(void);
void bench_tail_farm(void);
void bench_evaluation(void);
void bench_flow(void);
void bench_causal(void);

#endif

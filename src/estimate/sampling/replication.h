/* One replication: a finite horizon, or a window of the steady state after a warm-up. */
#ifndef QTUNE_ESTIMATE_SAMPLING_REPLICATION_H
#define QTUNE_ESTIMATE_SAMPLING_REPLICATION_H

#include "estimate/sampling/totals.h"
#include "sim/counts/tape.h"

typedef struct {
    const int64_t *population; /* at the start; NULL for the model's own */
    int64_t warmup, length;    /* in events, in steady state */
    int64_t limit;             /* a run on a finite horizon fails if it needs more events */
} qt_window;

typedef enum {
    QT_REPLICATION_VALUES,
    QT_REPLICATION_BY_CUSTOMER, /* values, on randomness keyed by customer */
    QT_REPLICATION_DERIVATIVES  /* values, routing counts, and IPA for the model's measures */
} qt_replication_mode;

typedef struct {
    const qt_model *model;
    const qt_design *design;
    qt_window window;
    uint64_t key;
    int64_t events;
    bool cut_short; /* the run failed because it reached the window's limit */

    qt_tally tally; /* over the measured part of the run so far */

    /* With derivatives. Adjoint k is the numerator of the model's k-th measure, and the next
     * adjoint is the span of time. They are complete once the last block has run. */
    qt_tape *tape;
    double *decisions; /* per route: how often it was taken; the caller may clear them */

    qt_sim *sim;
    qt_tally origin; /* the totals when the measured part began */
    int pacer;       /* the station whose departures mark the progress */
    int64_t progress;
    int64_t arrived, departed; /* at the watched node */
    double paired_time;        /* its k-th departure minus its k-th arrival, summed */
    qt_arena arena;
} qt_replication;

qt_replication *qt_replication_create(const qt_model *model, qt_replication_mode mode);
void qt_replication_free(qt_replication *replication);

/* The mode whose runs stay best synchronised when the parameters change. */
qt_replication_mode qt_replication_common_mode(const qt_model *model);

/* See qt_sim_use(). Call it again whenever the design has changed. */
void qt_replication_use(qt_replication *replication, const qt_design *design,
                        const double *time_scale);

/* Starts a run and simulates its unmeasured beginning. */
bool qt_replication_begin(qt_replication *replication, qt_window window, uint64_t key,
                          qt_error *error);

/* Simulates to the end of the `block`-th of `blocks` equal parts, counted from 1. */
bool qt_replication_advance(qt_replication *replication, int block, int blocks, qt_error *error);

bool qt_replication_run(qt_replication *replication, qt_window window, uint64_t key,
                        qt_error *error);

/* Explains a simulator that has stopped for good or, failing that, a lack of memory. */
bool qt_fail_stopped(const qt_model *model, const qt_sim *sim, qt_error *error);

#endif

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
    QT_TRIAL_VALUES,
    QT_TRIAL_BY_CUSTOMER, /* values, on randomness keyed by customer */
    QT_TRIAL_DERIVATIVES  /* values, routing counts, and IPA for the model's measures */
} qt_trial_mode;

typedef struct {
    const qt_model *model;
    const qt_design *design;
    qt_window window;
    uint64_t key;
    int64_t events;
    bool cut_short; /* the run failed because it reached the window's limit */

    qt_tally tally; /* over the measured part of the run so far */

    /* With derivatives. Lane k is the numerator of the model's k-th measure, and the next lane is
     * the span of time. They are complete once the last block has run. */
    qt_tape *tape;
    double *decisions; /* per route: how often it was taken; the caller may clear them */

    qt_sim *sim;
    qt_tally origin; /* the totals when the measured part began */
    int pacer;       /* the station whose departures mark the progress */
    int64_t progress;
    int64_t arrived, departed; /* at the watched node */
    double paired_time;        /* its k-th departure minus its k-th arrival, summed */
    qt_arena arena;
} qt_trial;

qt_trial *qt_trial_create(const qt_model *model, qt_trial_mode mode);
void qt_trial_free(qt_trial *trial);

/* The mode whose runs stay best synchronised when the parameters change. */
qt_trial_mode qt_trial_common_mode(const qt_model *model);

/* See qt_sim_use(). Call it again whenever the design has changed. */
void qt_trial_use(qt_trial *trial, const qt_design *design, const double *stretch);

/* Starts a run and simulates its unmeasured beginning. */
bool qt_trial_begin(qt_trial *trial, qt_window window, uint64_t key, qt_error *error);

/* Simulates to the end of the `block`-th of `blocks` equal parts, counted from 1. */
bool qt_trial_advance(qt_trial *trial, int block, int blocks, qt_error *error);

bool qt_trial_run(qt_trial *trial, qt_window window, uint64_t key, qt_error *error);

/* Explains a simulator that has stopped for good or, failing that, a lack of memory. */
bool qt_fail_stopped(const qt_model *model, const qt_sim *sim, qt_error *error);

#endif

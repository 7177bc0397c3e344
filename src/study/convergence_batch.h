/* Independent gradient estimates, each on one thread, so that its CPU time is its own. */
#ifndef QTUNE_STUDY_CONVERGENCE_BATCH_H
#define QTUNE_STUDY_CONVERGENCE_BATCH_H

#include <stdatomic.h>

#include "estimate/estimate.h"

/* The progress of a whole study. */
typedef struct {
    qt_progress progress;
    int64_t planned;
    atomic_llong events;
    atomic_bool cancelled;
} qt_meter;

/* One estimate: what to run, then what came of it. */
typedef struct {
    const qt_model *model;
    qt_settings settings;
    double *gradient; /* room for the means, or NULL */

    double variance; /* the squared standard errors, summed */
    int64_t events, replications;
    double cpu_seconds;
} qt_gradient_run;

/* qt_estimate_gradient(), counted in `meter`. Only the study's own thread `reports` progress. */
bool qt_meter_gradient(qt_meter *meter, const qt_model *model, const qt_settings *settings,
                       bool reports, qt_gradient *result, qt_error *error);

/* What came of the runs is meaningless once the meter is cancelled. */
bool qt_gradient_batch(qt_meter *meter, qt_gradient_run *runs, int count, int threads,
                       qt_error *error);

#endif

/* Runs a sampler at one design, to a budget or to a precision, and says how far to trust it. */
#ifndef QTUNE_ESTIMATE_SAMPLING_PRECISION_H
#define QTUNE_ESTIMATE_SAMPLING_PRECISION_H

#include "estimate/estimate.h"
#include "estimate/sampling/sampler.h"

typedef struct {
    const qt_settings *settings;
    qt_progress progress;
    double precision; /* the default */
    bool gradients;   /* they need longer runs and lighter tails than values do */

    /* The outputs to estimate. By default, the sampler's own. */
    qt_statistic *statistic;
    size_t count;

    /* The largest relative half-width among the estimates that matter. */
    double (*imprecision)(void *context, const qt_estimate *estimates);

    /* Corrects the intervals each time that they are made. May be NULL; false means no memory. */
    bool (*adjust)(void *context, qt_estimate *estimates);
    void *context; /* for these functions */
} qt_precision_goal;

/* Turns settings into a sampler's options. Fails if the budget does not suit the horizon. */
bool qt_simulation_options(const qt_model *model, const qt_settings *settings, qt_sampling *options,
                           qt_error *error);

/* The same for gradients and searches, which also refuses a model that has an `extension`. */
bool qt_sampling_options(const qt_model *model, const qt_settings *settings, qt_sampling *options,
                         qt_error *error);

bool qt_run_to_precision(const qt_precision_goal *goal, qt_sampler *sampler, qt_estimate *estimates,
                         qt_effort *effort, qt_error *error);

/* The station whose times have the heaviest tail, among those that customers reach. */
int qt_heaviest_tail(const qt_design *design);

#endif

/* Measures and gradients with intervals, to a budget or a precision. Results own their memory;
 * free them after success and after failure alike. */
#ifndef QTUNE_ESTIMATE_ESTIMATE_H
#define QTUNE_ESTIMATE_ESTIMATE_H

#include "base/statistics.h"
#include "model/model.h"

/* Called now and then on the calling thread, with the events so far and those planned. Returning
 * false ends the run early, with the estimates that it has. Both members may be NULL. */
typedef struct {
    bool (*call)(void *context, int64_t events, int64_t planned);
    void *context;
} qt_progress;

/* What a run cost and how far it can be trusted. */
typedef struct {
    int64_t events;       /* everything that was simulated */
    int64_t replications; /* independent runs */
    int64_t warmup;       /* events discarded at the start of each, in steady state */
    bool cancelled;
    qt_notes warnings;
} qt_effort;

enum { QT_CURVE_POINTS = 80 };

/* The distribution of a time: the share of customers beyond each of some evenly spaced times. */
typedef struct {
    qt_measure time;
    double times[QT_CURVE_POINTS];
    qt_estimate above[QT_CURVE_POINTS];
} qt_time_curve;

typedef struct {
    qt_measure *measures; /* the usual ones and those named: the network's, then by place */
    qt_estimate *values;
    int measure_count;
    qt_estimate objective; /* NaN if the model has none */
    qt_estimate *left;     /* per constraint: its left side */
    qt_estimate *excess;   /* per constraint: see qt_constraint */
    qt_estimate *shown;    /* per entry of the model's `measures` */
    qt_time_curve *curves; /* none unless the simulation followed customers */
    int curve_count;
    double *resampled; /* the objective without each independent part of the run in turn */
    int part_count;
    qt_effort effort;
    qt_arena arena;
} qt_simulation;

/* Uses the budget, precision, seed and threads of `settings`. An unstable network in steady state
 * is QT_BAD_INPUT. */
bool qt_simulate(const qt_model *model, const double *theta, const qt_settings *settings,
                 qt_progress progress, qt_simulation *result, qt_error *error);

/* The same on the simulator that follows customers, also where the paper's would do. */
bool qt_simulate_following(const qt_model *model, const double *theta, const qt_settings *settings,
                           qt_progress progress, qt_simulation *result, qt_error *error);

/* The same on common random numbers: calls that share `reference` (a stable point near the ones
 * compared), the budget and the seed stay synchronised, so their difference is far more precise
 * than either. Slower per event. */
bool qt_simulate_common(const qt_model *model, const double *theta, const double *reference,
                        const qt_settings *settings, qt_progress progress, qt_simulation *result,
                        qt_error *error);

/* As qt_simulate(), for points that are to be compared with qt_simulation_change(): with the
 * control variate where there is one, and in step with other calls of the same `reference`, budget
 * and seed.
 */
bool qt_simulate_paired(const qt_model *model, const double *theta, const double *reference,
                        const qt_settings *settings, qt_progress progress, qt_simulation *result,
                        qt_error *error);

/* The objective of `after` less that of `before`. Its interval allows for what their runs share. */
qt_estimate qt_simulation_change(const qt_simulation *before, const qt_simulation *after);

/* Whether the budget suits the horizon. */
bool qt_budget_check(const qt_model *model, const qt_settings *settings, qt_error *error);

/* The estimate of one measure; NaN if the model does not define it. */
qt_estimate qt_simulation_find(const qt_simulation *result, qt_measure measure);
void qt_simulation_free(qt_simulation *result);

typedef struct {
    qt_estimate objective;
    qt_estimate *gradient; /* of the objective as written; a tune_routes set's adds up to 0 */
    const char *estimator; /* the one used, never "auto"; static */
    const char *promise;   /* on this model: a sentence whose subject is the estimator; static */
    qt_effort effort;
    qt_arena arena;
} qt_gradient;

/* Also uses settings->estimator. Needs an objective and a parameter. */
bool qt_estimate_gradient(const qt_model *model, const double *theta, const qt_settings *settings,
                          qt_progress progress, qt_gradient *result, qt_error *error);
void qt_gradient_free(qt_gradient *result);

/* The estimators' names, without "auto"; NULL past the last. */
const char *qt_estimator_name(int index);

/* Whether `name` (any letter case, "auto" or NULL) is an estimator that can run on the model. */
bool qt_estimator_check(const qt_model *model, const char *name, qt_error *error);

/* The same, but `local` counts only where it is the best. */
bool qt_estimator_is_of_interest(const qt_model *model, const char *name);

/* Whether the conditions of the paper's Theorem 2 hold at `theta`, and what the estimator
 * promises. Nothing is simulated. */
typedef struct {
    bool conditions_hold;
    qt_notes findings;     /* a sentence for each condition that fails */
    const char *estimator; /* what `name` resolves to; static */
    const char *promise;   /* static */
} qt_diagnosis;

bool qt_diagnose(const qt_model *model, const double *theta, const char *name,
                 qt_diagnosis *diagnosis, qt_error *error);

#endif

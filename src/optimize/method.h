/* The table of methods, and what they share while they search. */
#ifndef QTUNE_OPTIMIZE_METHOD_H
#define QTUNE_OPTIMIZE_METHOD_H

#include "estimate/estimators/estimator.h"
#include "optimize/optimize.h"
#include "optimize/region/region.h"

typedef struct {
    const qt_model *model;
    const qt_settings *settings;
    qt_observer observer;
    qt_region *region;
    qt_sampling sampling; /* the seed's key, the threads, and the budget or the cap */
    bool budgeted;
    double sign; /* the objective times this is minimised */

    /* The method keeps `theta` at its best answer so far, which is `start` at first, and sets
     * `stop`, `resolution` and, if it can, `gap`. */
    qt_optimum *result;
    bool interrupted;
} qt_search_state;

/* The branches of a seed. */
enum { QT_KEY_SEARCH = 100, QT_KEY_BEFORE, QT_KEY_AFTER };

typedef struct qt_method qt_method;

struct qt_method {
    const char *name;
    bool (*run)(const qt_method *method, qt_search_state *search, qt_error *error);
    int variant; /* the method's own */
};

extern const qt_method qt_rm_method, qt_kw_method, qt_spsa_method;
extern const qt_method qt_cobyla_method, qt_bobyqa_method, qt_neldermead_method, qt_subplex_method,
    qt_direct_method, qt_crs_method;

/* Spends about `amount` at the sampler's design, in pieces between which the observer is polled.
 * The sampler has the search's budget, and is the only counter of it. */
bool qt_search_spend(qt_search_state *search, qt_sampler *sampler, qt_quota amount,
                     qt_error *error);

/* The budget in events, also where it is given in runs. */
double qt_search_budget(const qt_search_state *search, const qt_sampler *sampler);

/* Ends an iteration: adds a row for result->theta to the trajectory. */
void qt_search_report(qt_search_state *search, double objective, double planned);

/* Refuses a function whose value or gradient is not finite at the start. */
bool qt_fail_not_finite(const qt_model *model, int function, qt_error *error);

#endif

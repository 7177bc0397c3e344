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

    /* The part of the budget that may be spent by now. The events spent are the result's. */
    qt_quota allowed;
    int64_t runs;
    double run_length; /* of a finite horizon, by the last sampler */
    uint64_t races;
    bool local; /* the search stays in the basin of its start */

    /* The method keeps `theta` at its best answer so far, which is `start` at first, and sets what
     * it can of `stop`, `gap` and `limits`. Unless it sets `start_raced`, the answer then races the
     * start. */
    qt_optimum *result;
    bool interrupted, start_raced;
} qt_search_state;

/* The branches of a seed, and of the search's key. */
enum { QT_KEY_SEARCH = 100, QT_KEY_EVALUATION = 102, QT_KEY_PRICES, QT_KEY_BASINS, QT_KEY_RACES };

/* Events for each point, under which a race would show nothing. */
#define QT_SHORTEST_RACE 2000

typedef struct qt_method qt_method;

struct qt_method {
    const char *name;
    bool (*run)(const qt_method *method, qt_search_state *search, qt_error *error);
    int variant; /* the method's own */
};

extern const qt_method qt_rm_method, qt_kw_method, qt_spsa_method;
extern const qt_method qt_cobyla_method, qt_bobyqa_method, qt_neldermead_method, qt_subplex_method,
    qt_direct_method, qt_crs_method;

/* qt_search(), with a choice of `local`. */
bool qt_search_from(const qt_model *model, const qt_settings *settings, qt_observer observer,
                    bool local, qt_optimum *result, qt_error *error);

/* Spends about `amount` at the sampler's design, in pieces between which the observer is polled.
 * The sampler is exhausted when the search is allowed no more. */
bool qt_search_spend(qt_search_state *search, qt_sampler *sampler, qt_quota amount,
                     qt_error *error);

/* Returns whether the search may go on. */
bool qt_search_poll(qt_search_state *search);

/* What is allowed, and what is left of that, in events also where the budget is given in runs. */
double qt_search_budget(const qt_search_state *search);
double qt_search_room(const qt_search_state *search);

/* Whether a part of the budget is enough for a race. */
bool qt_search_affords_race(const qt_search_state *search, double part);

/* Allows all of the budget but a part, if that is enough for a race. */
void qt_search_reserve(qt_search_state *search, double part);

/* Ends an iteration: adds a row for result->theta to the trajectory. */
void qt_search_report(qt_search_state *search, double objective, double planned);

/* These make the start the answer, and say so. */
void qt_optimum_keep_start(const qt_model *model, qt_optimum *result);
void qt_optimum_note_start(qt_optimum *result);

/* Says that an answer fits one log. */
void qt_optimum_note_history(qt_optimum *result);

/* Refuses a function whose value or gradient is not finite at the start. */
bool qt_fail_not_finite(const qt_model *model, int function, qt_error *error);

#endif

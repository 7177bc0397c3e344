/* The table of gradient estimators. Each lives in a file of its own. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_ESTIMATOR_H
#define QTUNE_ESTIMATE_ESTIMATORS_ESTIMATOR_H

#include "estimate/sampling/sampler.h"

typedef struct {
    const char *name;
    qt_sampler_type type;
    bool any_model; /* otherwise it needs the paper's networks and measures */
    bool steady_only;
    bool pathwise;       /* it differentiates event times, so ties can mislead it */
    bool scores;         /* it uses the score of the routing, which is noisy for small shares */
    bool ignores_routes; /* it is biased when they depend on the parameters */
    bool known_flows;    /* it simulates the queues alone: see qt_little */

    /* A static sentence that follows the estimator's name. */
    const char *(*promise)(const qt_design *design);

    /* The memories of the network in the shortest batch that leaves nothing out. May be NULL. */
    double (*shortest_batch)(const qt_design *design);
} qt_estimator;

extern const qt_estimator qt_paper_estimator, qt_causal_estimator, qt_flow_estimator,
    qt_ipa_estimator, qt_fd_estimator, qt_local_estimator;

/* Whether the model has an objective and a parameter. */
bool qt_check_tunable(const qt_model *model, qt_error *error);

/* Resolves a name as qt_estimator_check() does; NULL on failure. */
const qt_estimator *qt_estimator_find(const qt_model *model, const char *name, qt_error *error);

/* Adds a note for each of the theorem's conditions that fails at the design. With an estimator,
 * only for those that matter to it. */
void qt_note_conditions(const qt_design *design, const qt_estimator *estimator, qt_notes *notes);

/* The estimator's promise, unless the design voids it. */
const char *qt_promise(const qt_estimator *estimator, const qt_design *design);

/* Warns if the estimator leaves out a part of this model's gradient. */
void qt_note_bias(const qt_design *design, const qt_estimator *estimator, qt_notes *notes);

#endif

/* Robbins and Monro (1951), on any of the estimators. */
#include "optimize/descent/descent.h"

static bool run(const qt_method *method, qt_search_state *search, qt_error *error) {
    (void)method;
    const qt_estimator *estimator =
        qt_estimator_find(search->model, search->settings->estimator, error);
    if (!estimator) {
        return false;
    }
    search->result->estimator = estimator->name;
    const qt_design *design = search->region->conditions.design;
    qt_note_bias(design, estimator, &search->result->warnings);
    qt_gradient_source source = {
        .type = &estimator->type,
        .scores = estimator->scores,
        .differences = !estimator->pathwise,
        .memories = estimator->shortest_batch ? estimator->shortest_batch(design) : 0,
        .known_flows = estimator->known_flows,
    };
    return qt_descend(search, source, error);
}

const qt_method qt_rm_method = {.name = "rm", .run = run};

#include "estimate/estimators/estimator.h"

#include <strings.h>

#include "estimate/estimate.h"
#include "estimate/estimators/regenerative.h"
#include "estimate/estimators/structure.h"
#include "estimate/estimators/zones.h"

static const qt_estimator *const estimators[] = {
    &qt_paper_estimator, &qt_causal_estimator, &qt_flow_estimator,
    &qt_ipa_estimator,   &qt_fd_estimator,     &qt_local_estimator,
};

enum { ESTIMATOR_COUNT = sizeof estimators / sizeof estimators[0], MOST_DIFFERENCED = 12 };

const char *qt_estimator_name(int index) {
    return index >= 0 && index < ESTIMATOR_COUNT ? estimators[index]->name : NULL;
}

/* `flow`, unless the network is too regular for it and small enough for differences. */
static const qt_estimator *steady_choice(const qt_model *model) {
    bool few = model->parameter_count - model->share_set_count <= MOST_DIFFERENCED;
    qt_design *design = few ? qt_design_create(model, model->start, NULL) : NULL;
    bool regular = design && qt_regular_station(design) != QT_NONE;
    qt_design_free(design);
    return regular ? &qt_fd_estimator : &qt_flow_estimator;
}

static const qt_estimator *choice_of_differences(const qt_model *model) {
    qt_design *design = qt_design_create(model, model->start, NULL);
    qt_survey survey = design ? qt_survey_zones(design) : (qt_survey){0};
    qt_design_free(design);
    return survey.pairs < survey.plain_pairs ? &qt_local_estimator : &qt_fd_estimator;
}

static const qt_estimator *causal_choice(const qt_model *model) {
    qt_design *design = qt_is_steady(model) ? qt_design_create(model, model->start, NULL) : NULL;
    bool regenerates = design && qt_regenerates(design);
    qt_design_free(design);
    return regenerates ? &qt_regenerative_estimator : &qt_causal_estimator;
}

const qt_estimator *qt_estimator_find(const qt_model *model, const char *name, qt_error *error) {
    if (!name || strcasecmp(name, "auto") == 0) {
        return model->extension      ? choice_of_differences(model)
               : qt_is_steady(model) ? steady_choice(model)
                                     : &qt_causal_estimator;
    }
    qt_where where = name == model->settings.estimator ? model->estimator_where : (qt_where){0};
    for (int k = 0; k < ESTIMATOR_COUNT; k++) {
        if (strcasecmp(name, estimators[k]->name) != 0) {
            continue;
        }
        if (model->extension && !estimators[k]->any_model) {
            qt_error_set(error, QT_BAD_INPUT, where.file ? where : model->extension_where,
                         "the estimator '%s' would be wrong here: it holds for the means of queues "
                         "that serve everyone in order of arrival, and this model has %s; use "
                         "'auto', 'local' or 'fd'",
                         estimators[k]->name, model->extension);
            return NULL;
        }
        if (estimators[k]->steady_only && !qt_is_steady(model)) {
            qt_error_set(error, QT_BAD_INPUT, where,
                         "the estimator '%s' needs a steady state, and this model has a finite "
                         "horizon; use 'causal', which is unbiased there",
                         estimators[k]->name);
            return NULL;
        }
        return estimators[k] == &qt_causal_estimator ? causal_choice(model) : estimators[k];
    }
    (void)qt_fail_choice(error, where, "estimator", name, "auto", qt_estimator_name);
    return NULL;
}

bool qt_estimator_check(const qt_model *model, const char *name, qt_error *error) {
    return qt_estimator_find(model, name, error) != NULL;
}

bool qt_estimator_is_of_interest(const qt_model *model, const char *name) {
    const qt_estimator *estimator = qt_estimator_find(model, name, NULL);
    return estimator &&
           (estimator != &qt_local_estimator || qt_estimator_find(model, NULL, NULL) == estimator);
}

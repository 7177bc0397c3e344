#include "optimize/examine.h"

#include "base/number.h"
#include "optimize/integer/integer.h"

/* No search repairs the start here, so an unstable one stays so. */
static bool examine_untunable(const qt_model *model, const qt_settings *settings,
                              qt_findings *found, qt_notes *warnings, qt_error *error) {
    if (!qt_budget_check(model, settings, error)) {
        return false;
    }
    if (settings->method || settings->estimator) {
        qt_note(warnings, "the model cannot be tuned, so its method and estimator have no effect");
    }
    qt_note(&found->diagnosis.findings, "the model has %s",
            model->extension ? model->extension : found->untunable);
    qt_copy(found->feasible_start, model->start, (size_t)model->parameter_count);
    found->stable = qt_design_check_bounded(found->design, error);
    found->feasible = found->stable || !qt_is_steady(model);
    if (!found->feasible && model->parameter_count > 0) {
        qt_note(warnings, "%s", error->message);
    }
    error->status = QT_INFEASIBLE;
    return true;
}

static bool examine_tunable(const qt_model *model, const qt_settings *settings, qt_findings *found,
                            qt_error *error) {
    if (!qt_settings_check(model, settings, error) ||
        (!model->has_integers &&
         !qt_diagnose(model, model->start, settings->estimator, &found->diagnosis, error))) {
        return false;
    }
    found->stable = qt_design_check_bounded(found->design, NULL);
    found->feasible = (model->has_integers ? qt_integer_start : qt_feasible_start)(
        model, found->feasible_start, found->repair, error);
    return found->feasible || error->status == QT_INFEASIBLE;
}

bool qt_examine(const qt_model *model, const qt_settings *settings, qt_findings *found,
                qt_notes *warnings, qt_error *error) {
    *found = (qt_findings){.design = qt_design_create(model, model->start, error)};
    found->feasible_start = qt_new(&found->arena, double, model->parameter_count);
    if (!found->design || found->arena.failed) {
        return found->design && qt_fail_memory(error);
    }
    found->untunable = model->has_integers && !model->objective ? "no objective"
                       : !model->extension                      ? NULL
                       : model->parameter_count == 0            ? "no parameters"
                       : !model->objective                      ? "no objective"
                       : !model->itinerary ? "a part that customers cannot leave"
                                           : NULL;
    if (!found->untunable && model->parameter_count == 0 && qt_is_steady(model) &&
        qt_design_is_critical(found->design)) {
        found->untunable = "no parameters, and fixed times at a load of exactly 1";
    }
    bool ok = found->untunable ? examine_untunable(model, settings, found, warnings, error)
                               : examine_tunable(model, settings, found, error);
    found->passes = found->feasible || (found->untunable && model->parameter_count > 0);
    return ok;
}

void qt_findings_free(qt_findings *found) {
    qt_design_free(found->design);
    qt_arena_free(&found->arena);
}

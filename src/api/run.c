#include "api/handles.h"

#include <math.h>
#include <stdlib.h>

#include "api/option_text.h"
#include "base/number.h"
#include "optimize/optimize.h"

typedef struct {
    const qt_model *model;
    const qtune_options *options;
    qt_settings settings;
    qtune_progress progress;
    double *theta; /* what `progress` points to */
    bool cancelled;
    qtune_result *result;
} request;

/* A callback that has cancelled is not called again. */
static bool notify(void *context) {
    request *self = context;
    if (!self->cancelled && self->options && self->options->callback) {
        self->cancelled = self->options->callback(&self->progress, self->options->context) != 0;
    }
    return !self->cancelled;
}

static bool on_events(void *context, int64_t events, int64_t planned) {
    request *self = context;
    self->progress.events = events;
    self->progress.planned_events = planned;
    return notify(self);
}

static bool on_iterate(void *context, const qt_iterate *iterate) {
    request *self = context;
    qt_copy(self->theta, iterate->theta, (size_t)self->model->parameter_count);
    self->progress.iteration = iterate->iteration;
    self->progress.objective = iterate->objective;
    self->progress.gap = iterate->gap;
    return on_events(self, iterate->events, iterate->planned);
}

static qtune_estimate publish(qt_estimate estimate) {
    return (qtune_estimate){estimate.mean, estimate.std_error, estimate.low, estimate.high};
}

/* These leave a failure to allocate in result->arena. `gradient` may be NULL. */
static void keep_parameters(const request *self, const double *theta, const qt_estimate *gradient) {
    qtune_result *result = self->result;
    result->parameter_count = self->model->parameter_count;
    result->parameters = qt_new(&result->arena, qt_named_parameter, result->parameter_count);
    for (int i = 0; result->parameters && i < result->parameter_count; i++) {
        result->parameters[i] = (qt_named_parameter){
            qt_arena_string(&result->arena, self->model->parameters[i].name), theta[i],
            gradient ? publish(gradient[i]) : (qtune_estimate){NAN, NAN, NAN, NAN}};
    }
}

static void keep_simulation(const request *self, const qt_simulation *simulation) {
    qtune_result *result = self->result;
    result->objective = publish(simulation->objective);
    result->measure_count = simulation->measure_count;
    result->measures =
        qt_new(&result->arena, qt_named_measure, result->measure_count + self->model->shown_count);
    qt_text name = {0};
    for (int k = 0; result->measures && k < result->measure_count; k++) {
        qt_text_clear(&name);
        qt_measure_name(self->model, simulation->measures[k], &name);
        result->measures[k] = (qt_named_measure){
            qt_arena_string(&result->arena, qt_text_string(&name)), publish(simulation->values[k])};
    }
    result->arena.failed |= name.failed;
    qt_text_free(&name);
    for (int k = 0; !result->arena.failed && k < self->model->shown_count; k++) {
        const char *text = self->model->shown[k].text;
        int known = 0;
        while (known < result->measure_count && strcmp(result->measures[known].name, text) != 0) {
            known++;
        }
        result->measure_count += known == result->measure_count;
        result->measures[known] = (qt_named_measure){qt_arena_string(&result->arena, text),
                                                     publish(simulation->shown[k])};
    }
    result->constraint_count = self->model->constraint_count;
    result->constraints = qt_new(&result->arena, qtune_estimate, result->constraint_count);
    for (int c = 0; result->constraints && c < result->constraint_count; c++) {
        result->constraints[c] = publish(simulation->left[c]);
    }
}

static void keep_effort(const request *self, const qt_effort *effort) {
    self->result->events = effort->events;
    self->result->stop = "done";
    qt_notes_merge(&self->result->warnings, &effort->warnings);
}

static bool simulate(request *self, qt_error *error) {
    qt_simulation simulation;
    bool ok = qt_simulate(self->model, self->model->start, &self->settings,
                          (qt_progress){on_events, self}, &simulation, error);
    if (ok) {
        keep_parameters(self, self->model->start, NULL);
        keep_simulation(self, &simulation);
        keep_effort(self, &simulation.effort);
    }
    qt_simulation_free(&simulation);
    return ok;
}

static bool differentiate(request *self, qt_error *error) {
    qt_gradient gradient;
    bool ok = qt_estimate_gradient(self->model, self->model->start, &self->settings,
                                   (qt_progress){on_events, self}, &gradient, error);
    if (ok) {
        self->result->objective = publish(gradient.objective);
        keep_parameters(self, self->model->start, gradient.gradient);
        keep_effort(self, &gradient.effort);
    }
    qt_gradient_free(&gradient);
    return ok;
}

static bool optimize(request *self, qt_error *error) {
    qt_optimum optimum;
    bool ok = qt_optimize(self->model, &self->settings, (qt_observer){on_iterate, notify, self},
                          &optimum, error);
    if (ok) {
        qtune_result *result = self->result;
        keep_parameters(self, optimum.theta, NULL);
        keep_simulation(self, &optimum.after);
        result->events = optimum.events;
        result->stop = qt_stop_name(optimum.stop);
        result->gap = optimum.gap;
        result->gains = qt_new(&result->arena, double, result->constraint_count);
        for (int c = 0; result->gains && c < result->constraint_count; c++) {
            result->gains[c] = optimum.verdicts[c].gain;
        }
        if (optimum.repaired) {
            qt_note(&result->warnings, "%s", optimum.repair);
        }
        qt_notes_merge(&result->warnings, &optimum.warnings);
    }
    qt_optimum_free(&optimum);
    return ok;
}

static bool conduct(bool (*work)(request *, qt_error *), const qt_model *model,
                    const qtune_options *options, qtune_result *result, qt_error *error) {
    result->gap = NAN;
    result->warnings = model->warnings;
    double *theta =
        qt_arena_copy(&result->arena, model->start, (size_t)model->parameter_count, sizeof *theta);
    request self = {.model = model,
                    .options = options,
                    .settings = model->settings,
                    .progress = {.parameters = theta, .objective = NAN, .gap = NAN},
                    .theta = theta,
                    .result = result};
    if (options) {
        qt_settings_override(&self.settings, &options->chosen, options->seed_chosen);
    }
    if (theta && !work(&self, error)) {
        return false;
    }
    result->stop = self.cancelled ? qt_stop_name(QT_STOP_INTERRUPTED) : result->stop;
    return !result->arena.failed || qt_fail_memory(error);
}

static qtune_result *run(bool (*work)(request *, qt_error *), const qtune_model *model,
                         const qtune_options *options, qtune_error *error) {
    qt_error cause;
    qtune_result *result = calloc(1, sizeof *result);
    bool ok = (model || qt_fail(&cause, QT_BAD_INPUT, "the model to run is NULL")) &&
              (result || qt_fail_memory(&cause)) &&
              conduct(work, model->built, options, result, &cause);
    if (qt_api_outcome(ok, &cause, error) != QTUNE_OK) {
        qtune_result_free(result);
        return NULL;
    }
    return result;
}

qtune_result *qtune_simulate(const qtune_model *model, const qtune_options *options,
                             qtune_error *error) {
    return run(simulate, model, options, error);
}

qtune_result *qtune_gradient(const qtune_model *model, const qtune_options *options,
                             qtune_error *error) {
    return run(differentiate, model, options, error);
}

qtune_result *qtune_optimize(const qtune_model *model, const qtune_options *options,
                             qtune_error *error) {
    return run(optimize, model, options, error);
}

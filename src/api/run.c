#include "api/handles.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "sweep/sweep.h"

typedef struct {
    const qt_model *model;
    const qtune_options *options;
    qt_settings settings;
    qtune_progress progress;
    double *theta; /* what `progress` points to */
    int points;    /* of a sweep */
    bool cancelled;
    qt_origin origin;
    qt_notes warnings;
    json_t *json; /* the result */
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

static bool on_points(void *context, double done, int64_t events) {
    request *self = context;
    self->progress.iteration = (int64_t)done;
    double planned = done > 0 ? (double)events * self->points / done : 0;
    return on_events(self, events, (int64_t)fmin(planned, (double)QT_MAX_EVENTS));
}

static void record(request *self, const char *kind, json_t *members) {
    self->json =
        qt_record_run(kind, members, &self->origin, self->model, &self->settings, &self->warnings);
}

static bool refuse_sweep(const request *self, qt_error *error) {
    return self->points == 0 ||
           qt_fail(error, QT_BAD_INPUT, "only a simulation and a search can be swept");
}

static qt_sweep_plan plan_of(request *self, bool tunes) {
    qt_sweep_plan plan = {
        .origin = self->origin, .tunes = tunes, .progress = on_points, .context = self};
    if (self->options) {
        plan.grid = self->options->grid;
        plan.chosen = self->options->chosen;
        plan.seed_chosen = self->options->seed_chosen;
    }
    return plan;
}

/* A swept value takes the place of one that was set. */
static bool sweep(request *self, qt_sweep_plan plan, qt_error *error) {
    self->points = qt_grid_size(&plan.grid);
    qt_override *kept = calloc((size_t)plan.origin.set_count + 1, sizeof *kept);
    plan.origin.set = kept;
    plan.origin.set_count = 0;
    for (int k = 0; kept && k < self->origin.set_count; k++) {
        if (!qt_grid_has(&plan.grid, self->origin.set[k].name)) {
            kept[plan.origin.set_count++] = self->origin.set[k];
        }
    }
    bool ok = (kept || qt_fail_memory(error)) && qt_sweep_run(&plan, &self->json, error);
    free(kept);
    return ok;
}

static bool check(request *self, qt_error *error) {
    qt_findings found = {0};
    bool ok = refuse_sweep(self, error) &&
              qt_examine(self->model, &self->settings, &found, &self->warnings, error);
    if (ok) {
        record(self, "check", qt_record_findings(self->model, &found));
    }
    if (ok && !found.passes) {
        qt_json_put(&self->json, "error", qt_json_error(error));
    }
    qt_findings_free(&found);
    return ok;
}

static bool simulate(request *self, qt_error *error) {
    qt_sweep_plan plan = plan_of(self, false);
    qt_sweep_adopt_what_if(&plan);
    if (plan.grid.count > 0) {
        return sweep(self, plan, error);
    }
    qt_simulation simulation;
    bool ok = qt_simulate(self->model, self->model->start, &self->settings,
                          (qt_progress){on_events, self}, &simulation, error);
    if (ok) {
        qt_notes_merge(&self->warnings, &simulation.effort.warnings);
        record(self, "simulate", qt_record_simulation(self->model, &simulation));
    }
    qt_simulation_free(&simulation);
    return ok;
}

static bool differentiate(request *self, qt_error *error) {
    qt_gradient gradient = {0};
    bool ok = refuse_sweep(self, error) &&
              qt_estimate_gradient(self->model, self->model->start, &self->settings,
                                   (qt_progress){on_events, self}, &gradient, error);
    if (ok) {
        qt_notes_merge(&self->warnings, &gradient.effort.warnings);
        record(self, "gradient", qt_record_gradient(self->model, &gradient));
    }
    qt_gradient_free(&gradient);
    return ok;
}

static bool optimize(request *self, qt_error *error) {
    if (self->points > 0) {
        return sweep(self, plan_of(self, true), error);
    }
    qt_optimum optimum;
    bool ok = qt_optimize(self->model, &self->settings, (qt_observer){on_iterate, notify, self},
                          &optimum, error);
    if (ok) {
        qt_notes_merge(&self->warnings, &optimum.warnings);
        record(self, "optimize", qt_record_optimum(self->model, &optimum));
    }
    qt_optimum_free(&optimum);
    return ok;
}

static qtune_result *conduct(bool (*work)(request *, qt_error *), const qtune_model *handle,
                             const qtune_options *options, qt_error *error) {
    const qt_model *model = handle->built;
    qt_arena arena = {0};
    double *theta =
        qt_arena_copy(&arena, model->start, (size_t)model->parameter_count, sizeof *theta);
    request self = {
        .model = model,
        .options = options,
        .settings = model->settings,
        .progress = {.parameters = theta, .objective = NAN, .gap = NAN},
        .theta = theta,
        .origin = {handle->path, handle->document, handle->overrides, handle->override_count},
        .warnings = model->warnings};
    if (options) {
        qt_settings_override(&self.settings, &options->chosen, options->seed_chosen);
        self.points = options->grid.count > 0 ? qt_grid_size(&options->grid) : 0;
    }
    bool ok = (theta || qt_fail_memory(error)) && work(&self, error);
    qt_arena_free(&arena);
    if (!ok) {
        json_decref(self.json);
        return NULL;
    }
    qtune_result *result = qt_api_result(self.json);
    if (result || qt_fail_memory(error)) {
        result->cancelled = self.cancelled;
    }
    return result;
}

static qtune_result *run(bool (*work)(request *, qt_error *), const qtune_model *model,
                         const qtune_options *options, qtune_error *error) {
    qt_error cause;
    qtune_result *result = model || qt_fail(&cause, QT_BAD_INPUT, "the model to run is NULL")
                               ? conduct(work, model, options, &cause)
                               : NULL;
    qt_api_outcome(result != NULL, &cause, error);
    return result;
}

qtune_result *qtune_check(const qtune_model *model, const qtune_options *options,
                          qtune_error *error) {
    return run(check, model, options, error);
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

#include "study/convergence.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/estimators/estimator.h"
#include "estimate/sampling/plan.h"
#include "estimate/sampling/precision.h"
#include "study/convergence_batch.h"
#include "study/convergence_fit.h"

enum { KEY_REFERENCE, KEY_BUDGETS, KEY_HORIZONS };
enum { FEWEST_REPLICATIONS = 16 };

/* The budget for each horizon, over the largest budget. */
#define HORIZON_EFFORT 2

typedef struct {
    const qt_model *model;
    const qt_convergence_plan *plan;
    qt_convergence *result;
    double largest_events; /* the largest budget; a guess if it is given in replications */
    qt_meter meter;
    qt_gradient_run *runs;
    double *gradients;
    qt_error refusal; /* why an estimator last could not run on a budget */
} study;

static bool is_cancelled(study *self) {
    return atomic_load(&self->meter.cancelled);
}

static int64_t as_budget(double amount) {
    return llround(qt_clamp(amount, 1, (double)QT_MAX_EVENTS));
}

static bool add_curve(study *self, const char *name, qt_error *error) {
    qt_convergence *result = self->result;
    qt_diagnosis diagnosis;
    if (!qt_diagnose(self->model, self->model->start, name, &diagnosis, error)) {
        return false;
    }
    for (int c = 0; c < result->curve_count; c++) {
        if (strcmp(result->curves[c].estimator, diagnosis.estimator) == 0) {
            return true;
        }
    }
    result->curves[result->curve_count++] =
        (qt_curve){.estimator = diagnosis.estimator, .promise = diagnosis.promise};
    return true;
}

static bool choose_estimators(study *self, qt_error *error) {
    const qt_convergence_plan *plan = self->plan;
    int known = 0;
    while (qt_estimator_name(known)) {
        known++;
    }
    self->result->curves = qt_new(&self->result->arena, qt_curve, known);
    bool ok = self->result->curves || qt_fail_memory(error);
    for (int k = 0; ok && k < plan->estimator_count; k++) {
        ok = add_curve(self, plan->estimators[k], error);
    }
    for (int k = 0; ok && plan->estimator_count == 0 && k < known; k++) {
        const char *name = qt_estimator_name(k);
        ok = !qt_estimator_is_of_interest(self->model, name) || add_curve(self, name, error);
    }
    return ok;
}

static int64_t reference_budget(const study *self) {
    const qt_convergence_plan *plan = self->plan;
    return plan->reference_events > 0 ? plan->reference_events
                                      : as_budget(2 * self->largest_events * plan->runs);
}

static bool run_reference(study *self, qt_error *error) {
    qt_convergence *result = self->result;
    qt_settings settings = {.estimator = self->plan->reference,
                            .events = reference_budget(self),
                            .seed = qt_key(self->plan->settings.seed, KEY_REFERENCE),
                            .threads = self->plan->settings.threads};
    qt_gradient reference;
    bool ok = qt_meter_gradient(&self->meter, self->model, &settings, true, &reference, error);
    if (ok) {
        memcpy(result->truth, reference.gradient,
               (size_t)self->model->parameter_count * sizeof *result->truth);
        result->reference = reference.estimator;
        result->reference_events = reference.effort.events;
        for (int k = 0; k < reference.effort.warnings.count; k++) {
            qt_note(&result->warnings, "in the reference run, %s",
                    reference.effort.warnings.text[k]);
        }
    }
    qt_gradient_free(&reference);
    return ok;
}

static bool find_truth(study *self, qt_error *error) {
    qt_convergence *result = self->result;
    const double *given = self->plan->truth;
    if (!given && !run_reference(self, error)) {
        return false;
    }
    for (int i = 0; i < self->model->parameter_count; i++) {
        result->truth[i] = given ? qt_estimate_of(given[i], 0, 0) : result->truth[i];
        result->truth_length = hypot(result->truth_length, result->truth[i].mean);
        result->truth_error = hypot(result->truth_error, result->truth[i].std_error);
    }
    return true;
}

/* Runs that are cancelled, or refused because their budget is too small, are not `done`. */
static bool run_batch(study *self, int count, bool *done, qt_error *error) {
    qt_error problem;
    *done =
        qt_gradient_batch(&self->meter, self->runs, count, self->plan->settings.threads, &problem);
    if (*done) {
        *done = !is_cancelled(self);
        return true;
    }
    if (problem.status == QT_BAD_INPUT) {
        self->refusal = problem;
        return true;
    }
    return qt_fail(error, problem.status, "%s", problem.message);
}

/* Estimators share their seeds, and budgets do not: the points of one fit are independent. */
static bool measure_budget(study *self, qt_curve *curve, int level, qt_error *error) {
    const qt_settings *largest = &self->plan->settings;
    int size = self->model->parameter_count;
    int runs = self->plan->runs;
    int halvings = QT_BUDGET_LEVELS - 1 - level;
    qt_settings settings = {.estimator = curve->estimator,
                            .events = largest->events >> halvings,
                            .replications = largest->replications >> halvings};
    qt_accuracy point = {.budget = settings.events + settings.replications};
    for (int run = 0; run < runs; run++) {
        settings.seed = qt_key(qt_key(qt_key(largest->seed, KEY_BUDGETS), level), run);
        self->runs[run] = (qt_gradient_run){.model = self->model,
                                            .settings = settings,
                                            .gradient = self->gradients + (size_t)run * size};
    }
    bool done = false;
    if (point.budget > 0 && !run_batch(self, runs, &done, error)) {
        return false;
    }
    if (!done) {
        return true;
    }
    point.errors = qt_new(&self->result->arena, qt_moments, size);
    if (!point.errors) {
        return qt_fail_memory(error);
    }
    for (int run = 0; run < runs; run++) {
        point.events += (double)self->runs[run].events;
        point.cpu_seconds += self->runs[run].cpu_seconds;
    }
    point.events /= runs;
    point.cpu_seconds /= runs;
    qt_accuracy_measure(self->result, self->gradients, size, &point);
    if (isfinite(point.rmse.mean)) {
        curve->points[curve->point_count++] = point;
    }
    return true;
}

/* The model's own kind of finite horizon, or one under which its measures exist. */
static qt_horizon finite_horizon(const qt_model *model) {
    if (!qt_is_steady(model)) {
        return model->horizon;
    }
    if (model->source_count > 0 && !model->has_infinite_population) {
        return (qt_horizon){.kind = QT_ARRIVALS};
    }
    int node = model->measure_count > 0 ? model->measures[0].node : QT_NETWORK;
    for (int k = 0; k < model->measure_count; k++) {
        node = model->measures[k].node == node ? node : QT_NETWORK;
    }
    return node == QT_NETWORK ? model->horizon : (qt_horizon){.kind = QT_COMPLETIONS, .node = node};
}

static bool measure_horizons(study *self, qt_curve *curve, qt_error *error) {
    qt_model variant = *self->model; /* borrows everything but the horizon */
    variant.horizon = finite_horizon(self->model);
    if (variant.horizon.kind == QT_STEADY_STATE ||
        !qt_estimator_check(&variant, curve->estimator, NULL)) {
        return true;
    }
    for (int level = 0; level < QT_HORIZON_LEVELS; level++) {
        variant.horizon.count = qt_horizon_at(level);
        qt_gradient_run *run = &self->runs[0];
        *run = (qt_gradient_run){
            .model = &variant,
            .settings = {.estimator = curve->estimator,
                         .events = as_budget(HORIZON_EFFORT * self->largest_events),
                         .seed = qt_key(qt_key(self->plan->settings.seed, KEY_HORIZONS), level)}};
        bool done = false;
        if (!run_batch(self, 1, &done, error)) {
            return false;
        }
        if (done && run->replications >= FEWEST_REPLICATIONS && isfinite(run->variance)) {
            curve->spreads[curve->spread_count++] =
                (qt_spread){variant.horizon.count, run->replications,
                            run->variance * (double)run->replications};
        }
    }
    return true;
}

static bool prepare(study *self, qt_error *error) {
    const qt_model *model = self->model;
    const qt_convergence_plan *plan = self->plan;
    qt_convergence *result = self->result;
    qt_sampling unused;
    if (plan->runs < 2) {
        return qt_fail(error, QT_BAD_INPUT, "one run shows no variance; allow at least 2 runs");
    }
    if (!qt_model_check_continuous(model, error) || !qt_check_tunable(model, error) ||
        !qt_sampling_options(model, &plan->settings, &unused, error) ||
        !choose_estimators(self, error)) {
        return false;
    }
    double run_length = 0;
    qt_plan_events_at(model, model->start, &run_length);
    self->largest_events =
        (double)plan->settings.events + (double)plan->settings.replications * run_length;
    double each = 2 * plan->runs + HORIZON_EFFORT * QT_HORIZON_LEVELS;
    self->meter.planned = (plan->truth ? 0 : reference_budget(self)) +
                          as_budget(each * result->curve_count * self->largest_events);

    result->truth = qt_new(&result->arena, qt_estimate, model->parameter_count);
    self->runs = qt_new(&result->arena, qt_gradient_run, plan->runs);
    self->gradients = qt_new(&result->arena, double, (size_t)plan->runs * model->parameter_count);
    return !result->arena.failed || qt_fail_memory(error);
}

/* Fails if no estimator ran on any budget. */
static bool drop_empty_curves(study *self, qt_error *error) {
    qt_convergence *result = self->result;
    const char *cause = self->refusal.status != QT_OK ? self->refusal.message
                                                      : "the gradient is not a finite number here";
    int kept = 0;
    for (int c = 0; c < result->curve_count; c++) {
        qt_curve curve = result->curves[c];
        if (curve.point_count > 0) {
            result->curves[kept++] = curve;
        } else if (!is_cancelled(self)) {
            qt_note(&result->warnings, "the estimator '%s' is left out: %s", curve.estimator,
                    cause);
        }
    }
    result->curve_count = kept;
    if (kept == 0) {
        return is_cancelled(self)
                   ? qt_fail(error, QT_FAILED, "interrupted before there was anything to show")
                   : qt_fail(error, QT_BAD_INPUT, "%s", cause);
    }
    return true;
}

static void warn_of_limits(qt_convergence *result) {
    for (int c = 0; c < result->curve_count; c++) {
        const qt_curve *curve = &result->curves[c];
        double rmse = curve->points[curve->point_count - 1].rmse.mean;
        if (result->truth_error > rmse / 2 && rmse > 1e-9 * result->truth_length) {
            qt_note(&result->warnings,
                    "the reference run's own error is a large part of the error shown for '%s'; "
                    "raise --reference-events, or give --truth",
                    curve->estimator);
        }
    }
    if (result->horizon == QT_STEADY_STATE) {
        qt_note(&result->warnings,
                "the variance against the horizon is left out, as no finite horizon covers all the "
                "measures that the model names");
    }
}

bool qt_convergence_study(const qt_model *model, const qt_convergence_plan *plan,
                          qt_progress progress, qt_convergence *result, qt_error *error) {
    *result = (qt_convergence){.runs = plan->runs, .horizon = finite_horizon(model).kind};
    study self = {.model = model, .plan = plan, .result = result, .meter.progress = progress};
    bool ok = prepare(&self, error) && find_truth(&self, error);
    for (int level = 0; level < QT_BUDGET_LEVELS; level++) {
        for (int c = 0; ok && c < result->curve_count; c++) {
            ok = measure_budget(&self, &result->curves[c], level, error);
        }
    }
    ok = ok && drop_empty_curves(&self, error);
    for (int c = 0; ok && c < result->curve_count; c++) {
        ok = measure_horizons(&self, &result->curves[c], error);
        qt_curve_fit(result, &result->curves[c]);
    }
    result->events = atomic_load(&self.meter.events);
    result->cancelled = is_cancelled(&self);
    if (ok) {
        warn_of_limits(result);
    }
    return ok;
}

void qt_convergence_free(qt_convergence *result) {
    qt_arena_free(&result->arena);
    *result = (qt_convergence){0};
}

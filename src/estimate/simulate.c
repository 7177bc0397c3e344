#include <math.h>

#include "estimate/sampling/precision.h"
#include "estimate/sampling/values.h"

#define DEFAULT_PRECISION 0.01

/* A wait or a queue is judged against at least this part of the time or count that contains it. */
#define SMALLEST_PART 0.1

static double relative_width(qt_estimate estimate, double least) {
    double half = (estimate.high - estimate.low) / 2;
    return half > 0 ? half / fmax(fabs(estimate.mean), least) : 0;
}

static bool named_by_model(const qt_model *model, qt_measure measure) {
    for (int k = 0; k < model->measure_count; k++) {
        if (model->measures[k].node == measure.node &&
            model->measures[k].criterion == measure.criterion) {
            return true;
        }
    }
    return false;
}

/* The objective and the measures that the model names count, and so do the network's; or, where it
 * has none, every node's. */
static double imprecision(void *context, const qt_estimate *estimates) {
    const qt_sampler *sampler = context;
    const qt_model *model = sampler->model;
    int count = 0;
    const qt_measure *measures = qt_values_measures(sampler, &count);
    const qt_estimate *values = estimates + qt_values_first_measure(model);
    bool by_node = qt_measure_undefined(model, (qt_measure){QT_SYSTEM_TIME, QT_NETWORK});
    double worst = relative_width(estimates[0], 0);
    for (int k = 0; k < count; k++) {
        qt_criterion criterion = measures[k].criterion;
        bool part = criterion == QT_WAITING_TIME || criterion == QT_QUEUE_LENGTH;
        if (by_node || measures[k].node == QT_NETWORK || named_by_model(model, measures[k])) {
            double least = part && k > 0 ? SMALLEST_PART * values[k - 1].mean : 0;
            worst = fmax(worst, relative_width(values[k], least));
        }
    }
    return worst;
}

static bool measure(qt_sampler *sampler, const qt_settings *settings, qt_progress progress,
                    qt_simulation *result, qt_error *error) {
    const qt_model *model = sampler->model;
    const qt_measure *measures = qt_values_measures(sampler, &result->measure_count);
    result->measures =
        qt_arena_copy(&result->arena, measures, (size_t)result->measure_count, sizeof *measures);
    qt_estimate *estimates = qt_new(&result->arena, qt_estimate, sampler->output_count);
    if (result->arena.failed) {
        result->measure_count = 0;
        return qt_fail_memory(error);
    }
    result->excess = estimates + 1;
    result->left = result->excess + model->constraint_count;
    result->values = estimates + qt_values_first_measure(model);
    qt_precision_goal goal = {.settings = settings,
                              .progress = progress,
                              .precision = DEFAULT_PRECISION,
                              .imprecision = imprecision,
                              .context = sampler};
    if (!qt_run_to_precision(&goal, sampler, estimates, &result->effort, error)) {
        return false;
    }
    result->objective = estimates[0];
    if (model->objective && !isfinite(result->objective.mean)) {
        qt_note(&result->effort.warnings,
                "the objective is not a finite number here; look for a division by 0, or a "
                "logarithm or a root of a negative number");
    }
    return true;
}

static bool simulate(const qt_model *model, const double *theta, const double *reference,
                     const qt_settings *settings, qt_progress progress, qt_simulation *result,
                     qt_error *error) {
    *result = (qt_simulation){.objective = {NAN, NAN, NAN, NAN}};
    qt_sampling options;
    if (!qt_sampling_options(model, settings, &options, error)) {
        return false;
    }
    qt_sampler *sampler =
        reference ? qt_sampler_create(&qt_common_values_sampler, model, reference, options, error)
                  : qt_sampler_create(&qt_values_sampler, model, theta, options, error);
    bool ok = sampler && (!reference || qt_sampler_move(sampler, theta, error)) &&
              measure(sampler, settings, progress, result, error);
    qt_sampler_free(sampler);
    return ok;
}

bool qt_simulate(const qt_model *model, const double *theta, const qt_settings *settings,
                 qt_progress progress, qt_simulation *result, qt_error *error) {
    return simulate(model, theta, NULL, settings, progress, result, error);
}

bool qt_simulate_common(const qt_model *model, const double *theta, const double *reference,
                        const qt_settings *settings, qt_progress progress, qt_simulation *result,
                        qt_error *error) {
    return simulate(model, theta, reference, settings, progress, result, error);
}

qt_estimate qt_simulation_find(const qt_simulation *result, qt_measure measure) {
    /* The measures are in order, so bisection finds one. */
    int wanted = measure.node * QT_CRITERION_COUNT + (int)measure.criterion;
    for (int low = 0, high = result->measure_count; low < high;) {
        int middle = low + (high - low) / 2;
        qt_measure found = result->measures[middle];
        int place = found.node * QT_CRITERION_COUNT + (int)found.criterion;
        if (place == wanted) {
            return result->values[middle];
        }
        *(place < wanted ? &low : &high) = middle + (place < wanted);
    }
    return (qt_estimate){NAN, NAN, NAN, NAN};
}

void qt_simulation_free(qt_simulation *result) {
    qt_arena_free(&result->arena);
    *result = (qt_simulation){0};
}

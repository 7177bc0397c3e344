#include <math.h>
#include <stdlib.h>

#include "estimate/sampling/following.h"
#include "estimate/sampling/percentiles.h"
#include "estimate/sampling/precision.h"
#include "estimate/sampling/rarity.h"
#include "estimate/sampling/values.h"

#define DEFAULT_PRECISION 0.01

/* A wait or a queue is judged against at least this part of the time or count that contains it, and
 * a share against this part of the whole; or against the next, if the model names it. */
#define SMALLEST_PART 0.1
#define SMALLEST_NAMED_SHARE 1e-3

/* A small share settles slowly, as does a single period, so by default its interval may be this
 * much wider. */
#define SHARE_EASING 3

typedef struct {
    qt_sampler *sampler;
    qt_simulation *result;
    bool *named; /* per measure of the result */
    bool precision_given;
    qt_notes rarity; /* the warnings that go with the latest estimates */
} request;

static double relative_width(qt_estimate estimate, double least) {
    double half = (estimate.high - estimate.low) / 2;
    return half > 0 ? half / fmax(fabs(estimate.mean), least) : 0;
}

static double smallest_size(const request *self, int k) {
    qt_measure measure = self->result->measures[k];
    if (qt_measure_is_share(measure) || measure.criterion >= QT_CRITERION_COUNT) {
        double eased = self->precision_given
                           ? 0
                           : SHARE_EASING * fmin(self->result->values[k].mean, SMALLEST_PART);
        return self->named[k] ? fmax(SMALLEST_NAMED_SHARE, eased) : SMALLEST_PART;
    }
    if (measure.criterion != QT_WAITING_TIME && measure.criterion != QT_QUEUE_LENGTH) {
        return 0;
    }
    qt_measure whole = {measure.criterion == QT_WAITING_TIME ? QT_SYSTEM_TIME : QT_CUSTOMERS,
                        measure.node, measure.of_class, .period = measure.period};
    return SMALLEST_PART * qt_simulation_find(self->result, whole).mean;
}

/* The objective and the measures that the model names count, and so do the network's; or, where it
 * has none, every node's. */
static double imprecision(void *context, const qt_estimate *estimates) {
    const request *self = context;
    const qt_simulation *result = self->result;
    bool by_node =
        qt_measure_undefined(self->sampler->model, (qt_measure){QT_SYSTEM_TIME, QT_NETWORK});
    double worst = relative_width(estimates[0], 0);
    for (int k = 0; k < result->measure_count; k++) {
        qt_measure measure = result->measures[k];
        bool overall =
            measure.node == QT_NETWORK || (by_node && measure.of_class == QT_ALL_CLASSES);
        if (self->named[k] || (overall && measure.period == 0)) {
            double easing = measure.period > 0 && !self->precision_given ? SHARE_EASING : 1;
            worst = fmax(worst, relative_width(result->values[k], smallest_size(self, k)) / easing);
        }
    }
    return worst;
}

static bool adjust(void *context, qt_estimate *estimates) {
    request *self = context;
    self->rarity.count = 0;
    return qt_allow_for_rarity((qt_readout *)self->sampler, estimates, &self->rarity);
}

static int index_of(const qt_simulation *result, qt_measure measure) {
    const qt_measure *found =
        result->measure_count == 0
            ? NULL
            : bsearch(&measure, result->measures, (size_t)result->measure_count, sizeof measure,
                      qt_measure_compare);
    return found ? (int)(found - result->measures) : QT_NONE;
}

static bool resample(qt_sampler *sampler, qt_simulation *result) {
    qt_groups *groups = &sampler->groups;
    qt_groups_total(groups);
    double *outputs = qt_new(&sampler->arena, double, sampler->output_count);
    result->resampled = qt_new(&result->arena, double, groups->count);
    for (int g = 0; g < groups->count && outputs && result->resampled && qt_group(groups, g)[0] > 0;
         g++) {
        sampler->type->finish(sampler, qt_groups_without(groups, g), outputs);
        result->resampled[result->part_count++] = outputs[0];
    }
    return outputs && result->resampled;
}

static bool measure(qt_sampler *sampler, const qt_settings *settings, qt_progress progress,
                    qt_simulation *result, qt_error *error) {
    const qt_model *model = sampler->model;
    const qt_measure *measures = qt_values_measures(sampler, &result->measure_count);
    result->measures =
        qt_arena_copy(&result->arena, measures, (size_t)result->measure_count, sizeof *measures);
    qt_estimate *estimates = qt_new(&result->arena, qt_estimate, sampler->output_count);
    request self = {sampler, result, qt_new(&result->arena, bool, result->measure_count),
                    settings->precision > 0};
    if (result->arena.failed) {
        result->measure_count = 0;
        return qt_fail_memory(error);
    }
    for (int k = 0; k < ((const qt_readout *)sampler)->own_count; k++) {
        self.named[index_of(result, model->measures[k])] = true;
    }
    result->excess = estimates + 1;
    result->left = result->excess + model->constraint_count;
    result->values = estimates + qt_values_first_measure(model);
    result->shown = result->values + result->measure_count;
    qt_precision_goal goal = {.settings = settings,
                              .progress = progress,
                              .precision = DEFAULT_PRECISION,
                              .imprecision = imprecision,
                              .adjust = adjust,
                              .context = &self};
    if (!qt_run_to_precision(&goal, sampler, estimates, &result->effort, error)) {
        return false;
    }
    if (sampler->type->follows_customers &&
        !qt_curves_estimate((qt_readout *)sampler, qt_following_agenda(sampler), result)) {
        return qt_fail_memory(error);
    }
    if (sampler->options.controlled && !resample(sampler, result)) {
        return qt_fail_memory(error);
    }
    qt_notes_merge(&result->effort.warnings, &self.rarity);
    result->objective = estimates[0];
    if (model->objective && !isfinite(result->objective.mean)) {
        qt_note(&result->effort.warnings,
                "the objective is not a finite number here; look for a division by 0, or a "
                "logarithm or a root of a negative number");
    }
    return true;
}

/* The sampler is laid out for `reference`, unless that is NULL. */
static bool simulate(const qt_sampler_type *type, bool paired, const qt_model *model,
                     const double *theta, const double *reference, const qt_settings *settings,
                     qt_progress progress, qt_simulation *result, qt_error *error) {
    *result = (qt_simulation){.objective = {NAN, NAN, NAN, NAN}};
    qt_sampling options;
    if (!qt_simulation_options(model, settings, &options, error)) {
        return false;
    }
    options.controlled = paired;
    qt_sampler *sampler =
        qt_sampler_create(type, model, reference ? reference : theta, options, error);
    bool ok = sampler && (!reference || qt_sampler_move(sampler, theta, error)) &&
              measure(sampler, settings, progress, result, error);
    qt_sampler_free(sampler);
    return ok;
}

/* The paper's sampler plans by formulas that have no value at a load of exactly 1. */
static bool is_critical(const qt_model *model, const double *theta) {
    bool fixed = false;
    for (int j = 0; j < model->station_count && qt_is_steady(model) && !fixed; j++) {
        qt_distribution time;
        fixed = qt_station_feeds(&model->stations[j]) &&
                !qt_station_time(&model->stations[j], theta, &time) && time.scv == 0;
    }
    qt_design *design = fixed ? qt_design_create(model, theta, NULL) : NULL;
    bool critical = design && qt_design_is_critical(design);
    qt_design_free(design);
    return critical;
}

bool qt_simulate(const qt_model *model, const double *theta, const qt_settings *settings,
                 qt_progress progress, qt_simulation *result, qt_error *error) {
    bool follows = model->follows_customers || is_critical(model, theta);
    return simulate(follows ? &qt_following_sampler : &qt_values_sampler, false, model, theta, NULL,
                    settings, progress, result, error);
}

bool qt_simulate_following(const qt_model *model, const double *theta, const qt_settings *settings,
                           qt_progress progress, qt_simulation *result, qt_error *error) {
    return simulate(&qt_following_sampler, false, model, theta, NULL, settings, progress, result,
                    error);
}

bool qt_simulate_common(const qt_model *model, const double *theta, const double *reference,
                        const qt_settings *settings, qt_progress progress, qt_simulation *result,
                        qt_error *error) {
    return simulate(model->extension ? &qt_following_sampler : &qt_common_values_sampler, false,
                    model, theta, reference, settings, progress, result, error);
}

bool qt_simulate_paired(const qt_model *model, const double *theta, const double *reference,
                        const qt_settings *settings, qt_progress progress, qt_simulation *result,
                        qt_error *error) {
    bool follows = model->follows_customers || is_critical(model, theta);
    return simulate(follows ? &qt_following_sampler : &qt_values_sampler, true, model, theta,
                    follows ? reference : NULL, settings, progress, result, error);
}

/* Pairing narrows the interval of two independent runs, with all its allowances, as it narrows the
 * jackknife's error. Runs in different numbers of parts are taken to be independent. */
qt_estimate qt_simulation_change(const qt_simulation *before, const qt_simulation *after) {
    qt_moments own[2] = {{0}};
    qt_moments paired = {0};
    for (int k = 0; k < before->part_count && before->part_count == after->part_count; k++) {
        qt_moments_add(&own[0], before->resampled[k]);
        qt_moments_add(&own[1], after->resampled[k]);
        qt_moments_add(&paired, after->resampled[k] - before->resampled[k]);
    }
    double apart = own[0].squares + own[1].squares;
    double factor = apart > 0 ? sqrt(paired.squares / apart) : 1;
    qt_estimate from = before->objective;
    qt_estimate to = after->objective;
    double mean = to.mean - from.mean;
    return (qt_estimate){mean, factor * hypot(from.std_error, to.std_error),
                         mean - factor * hypot(from.high - from.mean, to.mean - to.low),
                         mean + factor * hypot(from.mean - from.low, to.high - to.mean)};
}

bool qt_budget_check(const qt_model *model, const qt_settings *settings, qt_error *error) {
    qt_sampling unused;
    return qt_simulation_options(model, settings, &unused, error);
}

qt_estimate qt_simulation_find(const qt_simulation *result, qt_measure measure) {
    int k = index_of(result, measure);
    return k == QT_NONE ? (qt_estimate){NAN, NAN, NAN, NAN} : result->values[k];
}

void qt_simulation_free(qt_simulation *result) {
    qt_arena_free(&result->arena);
    *result = (qt_simulation){0};
}

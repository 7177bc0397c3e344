#include <math.h>
#include <string.h>

#include "estimate/estimators/estimator.h"
#include "estimate/sampling/precision.h"
#include "model/formula/probe.h"
#include "model/formula/scale.h"

#define DEFAULT_PRECISION 0.03
#define FEWEST_USES 30

/* The run that looks for growth without end takes this part of a budget, and at most so many
 * events.
 */
#define LOOKOUT 0.1
#define LONGEST_LOOKOUT 2e6

typedef struct {
    qt_sampler *sampler;
    bool precision_given;
    double *rows, *scale;
} gradient_goal;

static void objective_row(void *context, const double *sums, double *out) {
    const gradient_goal *self = context;
    const qt_model *model = self->sampler->model;
    self->sampler->type->finish(self->sampler, sums, self->rows);
    memcpy(out, self->rows, qt_row_size(model) * sizeof(double));
    qt_project_shares(model, out + 1);
}

/* Entries are compared by what they do to the objective over a parameter's scale. A precision that
 * the user gave holds for each, or for a tenth of the largest. The default one is for the largest,
 * and does not chase a gradient that is nearly 0. */
static double imprecision(void *context, const qt_estimate *row) {
    const gradient_goal *self = context;
    int count = self->sampler->model->parameter_count;
    double least = self->precision_given ? 0 : 0.1 * fabs(row[0].mean);
    for (int i = 0; i < count; i++) {
        least =
            fmax(least, (self->precision_given ? 0.1 : 1) * fabs(row[1 + i].mean) * self->scale[i]);
    }
    double worst = 0;
    for (int i = 0; i < count; i++) {
        double half = (row[1 + i].high - row[1 + i].low) / 2;
        if (half > 0) {
            worst = fmax(worst, half / fmax(fabs(row[1 + i].mean), least / self->scale[i]));
        }
    }
    return worst;
}

/* An estimator that learns of a route from the customers who take it needs enough of them. */
static void warn_of_rare_routes(const qt_sampler *sampler, const qt_estimator *estimator,
                                qt_notes *warnings) {
    const qt_design *design = sampler->design;
    const qt_model *model = design->model;
    if (!estimator->scores && !(estimator->steady_only && model->closed)) {
        return;
    }
    double all = 0;
    for (int j = 0; j < model->station_count; j++) {
        all += design->flow[j];
    }
    for (int r = 0; r < model->route_count && all > 0; r++) {
        const qt_route *route = &model->routes[r];
        double uses =
            (double)sampler->used.events * design->flow[route->from] * design->probability[r] / all;
        if (uses > 0 && uses < FEWEST_USES && qt_expr_varies(route->probability)) {
            qt_note(warnings,
                    "only about %.1g customers took the route from '%s' to '%s', too few to trust "
                    "its derivative; give it a larger share, or use the estimator 'fd'",
                    uses, model->stations[route->from].name, qt_destination_name(model, route->to));
            return;
        }
    }
}

static bool estimate(qt_sampler *sampler, const qt_settings *settings, qt_progress progress,
                     qt_gradient *result, qt_error *error) {
    const qt_model *model = sampler->model;
    gradient_goal context = {sampler, settings->precision > 0,
                             qt_new(&sampler->arena, double, sampler->output_count),
                             qt_new(&sampler->arena, double, model->parameter_count)};
    qt_estimate *row = qt_new(&result->arena, qt_estimate, qt_row_size(model));
    if (sampler->arena.failed || !row) {
        return qt_fail_memory(error);
    }
    qt_parameter_scales(&sampler->approximation, sampler->design, context.scale, context.rows);
    qt_precision_goal goal = {.settings = settings,
                              .progress = progress,
                              .precision = DEFAULT_PRECISION,
                              .gradients = true,
                              .statistic = objective_row,
                              .count = qt_row_size(model),
                              .imprecision = imprecision,
                              .context = &context};
    if (!qt_run_to_precision(&goal, sampler, row, &result->effort, error)) {
        return false;
    }
    result->objective = row[0];
    result->gradient = row + 1;
    return true;
}

/* The short runs of a difference would not show that a queue grows without end. Where the traffic
 * equations cannot rule that out, a long run goes first, and is charged to the budget. */
static bool look_for_growth(qt_sampler *sampler, const qt_settings *settings, qt_error *error) {
    const qt_model *model = sampler->model;
    double events = fmin(LOOKOUT * (double)sampler->options.budget.events, LONGEST_LOOKOUT);
    if (!model->extended || !qt_needs_stability(model) ||
        qt_design_is_surely_stable(sampler->design) || events < 1e3) {
        return true;
    }
    qt_settings own = {
        .events = (int64_t)events, .seed = settings->seed, .threads = settings->threads};
    qt_simulation run;
    bool ok = qt_simulate(model, sampler->design->theta, &own, (qt_progress){0}, &run, error);
    sampler->used.events += run.effort.events;
    qt_simulation_free(&run);
    return ok;
}

bool qt_check_tunable(const qt_model *model, qt_error *error) {
    qt_where where = {model->path, 0};
    if (model->of_jmt && model->parameter_count == 0) {
        return qt_fail_at(
            error, QT_BAD_INPUT, where,
            "the model has no probabilistic routes, so there is nothing to tune; "
            "'qtune import' writes it as a model file, to which you can add parameters");
    }
    if (!qt_model_check_formulas(model, error)) {
        return false;
    }
    if (!model->objective) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the model has no objective; add one, such as minimize = \"%s\";",
                          model->closed || model->horizon.kind == QT_COMPLETIONS
                              ? "system_time(NODE)"
                              : "system_time");
    }
    return model->parameter_count > 0 ||
           qt_fail_at(error, QT_BAD_INPUT, where,
                      "the model has nothing to tune; add a `parameters` group, or give a source "
                      "or a node `tune_routes`");
}

bool qt_estimate_gradient(const qt_model *model, const double *theta, const qt_settings *settings,
                          qt_progress progress, qt_gradient *result, qt_error *error) {
    *result = (qt_gradient){.objective = {NAN, NAN, NAN, NAN}};
    qt_sampling options;
    const qt_estimator *estimator = qt_estimator_find(model, settings->estimator, error);
    if (!estimator || !qt_check_tunable(model, error) ||
        !qt_sampling_options(model, settings, &options, error)) {
        return false;
    }
    qt_sampler *sampler = qt_sampler_create(&estimator->type, model, theta, options, error);
    if (!sampler) {
        return false;
    }
    result->estimator = estimator->name;
    result->promise = qt_promise(estimator, sampler->design);
    qt_note_bias(sampler->design, estimator, &result->effort.warnings);
    qt_note_conditions(sampler->design, estimator, &result->effort.warnings);
    bool ok = look_for_growth(sampler, settings, error) &&
              estimate(sampler, settings, progress, result, error);
    warn_of_rare_routes(sampler, estimator, &result->effort.warnings);
    qt_sampler_free(sampler);
    return ok;
}

void qt_gradient_free(qt_gradient *result) {
    qt_arena_free(&result->arena);
    *result = (qt_gradient){0};
}

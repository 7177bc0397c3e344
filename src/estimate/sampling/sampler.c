#include "estimate/sampling/sampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"

static bool take_design(qt_sampler *sampler, qt_error *error) {
    if (sampler->type->follows_customers) {
        qt_plan_guess(&sampler->plan, sampler->design);
        return !qt_is_steady(sampler->model) || qt_design_check_bounded(sampler->design, error);
    }
    if (qt_is_steady(sampler->model) &&
        !qt_design_check_stable(sampler->design, QT_BAD_INPUT, error)) {
        return false;
    }
    qt_approximation_update(&sampler->approximation, sampler->design);
    qt_plan_update(&sampler->plan, &sampler->approximation, sampler->design);
    return true;
}

static bool start(qt_sampler *sampler, const double *theta, qt_error *error) {
    const qt_model *model = sampler->model;
    if (!sampler->type->follows_customers) {
        if (!qt_model_check_formulas(model, error)) {
            return false;
        }
        sampler->approximation = qt_approximation_create(model, &sampler->arena);
        sampler->plan = qt_plan_create(model, &sampler->arena);
    }
    if (sampler->arena.failed) {
        return qt_fail_memory(error);
    }
    sampler->design = qt_design_create(model, theta, error);
    if (!sampler->design || !take_design(sampler, error)) {
        return false;
    }
    qt_sampling *options = &sampler->options;
    options->threads = (int)qt_least(qt_thread_count(options->threads), QT_MAX_GROUPS);
    if (options->expected <= 0) {
        options->expected = qt_plan_events(&sampler->plan);
    }
    options->expected = fmin(options->expected, (double)options->budget.events);
    if (!qt_is_steady(model)) {
        options->expected =
            fmin(options->expected, (double)options->budget.runs * sampler->plan.run_length);
    }
    sampler->output_count = (size_t)(1 + model->constraint_count) * qt_row_size(model);
    return sampler->type->start(sampler, error) &&
           (!sampler->arena.failed || qt_fail_memory(error)) &&
           (!sampler->type->move || sampler->type->move(sampler, error));
}

qt_sampler *qt_sampler_create(const qt_sampler_type *type, const qt_model *model,
                              const double *theta, qt_sampling options, qt_error *error) {
    qt_sampler *sampler = calloc(1, type->size);
    if (!sampler) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    *sampler = (qt_sampler){.type = type,
                            .model = model,
                            .options = options,
                            .follows = model->extension || type->marks};
    if (!start(sampler, theta, error)) {
        qt_sampler_free(sampler);
        return NULL;
    }
    return sampler;
}

void qt_sampler_free(qt_sampler *sampler) {
    if (!sampler) {
        return;
    }
    if (sampler->type->stop) {
        sampler->type->stop(sampler);
    }
    for (int thread = 0; thread < QT_MAX_GROUPS; thread++) {
        qt_replication_free(sampler->workers[thread].replication);
        qt_customers_free(sampler->workers[thread].customers);
        qt_design_free(sampler->workers[thread].probe);
    }
    qt_design_free(sampler->design);
    qt_arena_free(&sampler->arena);
    free(sampler);
}

bool qt_sampler_move(qt_sampler *sampler, const double *theta, qt_error *error) {
    qt_groups_clear(&sampler->groups);
    return qt_design_set(sampler->design, theta, error) && take_design(sampler, error) &&
           (!sampler->type->move || sampler->type->move(sampler, error));
}

bool qt_sampler_advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    qt_quota budget = sampler->options.budget;
    amount.events = qt_least(amount.events, budget.events - sampler->used.events);
    amount.runs = qt_least(amount.runs, budget.runs - sampler->used.runs);
    if (!sampler->exhausted && !sampler->type->advance(sampler, amount, error)) {
        return false;
    }
    sampler->exhausted |=
        sampler->used.events >= budget.events || sampler->used.runs >= budget.runs;
    return true;
}

void qt_sampler_outputs(void *context, const double *sums, double *out) {
    qt_sampler *sampler = context;
    sampler->type->finish(sampler, sums, out);
}

/* A search can afford some bias in the rarest corners. An estimate's must fall faster than its
 * standard error, which a warm-up that grows as the logarithm of the budget achieves. Runs
 * that follow customers start empty, and on formulas that may miss a slow part: theirs is longer,
 * and grows as the root. */
double qt_sampler_warmup(const qt_sampler *sampler) {
    const qt_plan *plan = &sampler->plan;
    if (sampler->follows && sampler->options.searching) {
        return 3 * fmax(plan->typical, sqrt((double)sampler->used.events));
    }
    if (sampler->options.searching) {
        return fmin(2 * plan->typical, (double)plan->warmup);
    }
    double length = sampler->options.expected / (300 * plan->relaxation);
    double warmup = (double)plan->warmup * (1 + log(fmax(length, 1)) / 5);
    return sampler->follows ? fmax(warmup, sqrt(sampler->options.expected) / 2) : warmup;
}

bool qt_row_begin(const qt_design *design, int function, const double *measures, double *weights,
                  double *row) {
    const qt_model *model = design->model;
    const qt_expr *expr = qt_function(model, function);
    memset(row, 0, qt_row_size(model) * sizeof(double));
    memset(weights, 0, (size_t)model->measure_count * sizeof(double));
    row[0] = qt_expr_pullback(expr, design->theta, measures, 1, row + 1, weights);
    return qt_expr_inputs(expr)->measure_count > 0;
}

#include "estimate/estimators/differences.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/scale.h"

/* Widths, as fractions of a parameter's scale. Where neither the routing nor the order of draws
 * changes, paths are continuous, and a narrow difference is no noisier than a wide one. */
#define WIDEST 0.25
#define WIDEST_IN_SEARCH 0.35
#define CONTINUOUS_WIDTH 0.01

/* A difference's bias grows as the square of its width, and its variance as one over the width. */
static double relative_width(const qt_differences *self, int parameter) {
    const qt_sampler *sampler = &self->base;
    bool searching = sampler->options.searching;
    if (!self->routing[parameter] && self->replicator.mode != QT_REPLICATION_BY_CUSTOMER) {
        return searching ? 5 * CONTINUOUS_WIDTH : CONTINUOUS_WIDTH;
    }
    double events = searching ? (double)sampler->used.events + 1 : sampler->options.expected;
    double noise = sqrt(4 * sampler->plan.typical * self->replicator.runs / events);
    double width =
        searching ? fmin(pow(noise, 0.4), WIDEST_IN_SEARCH) : fmin(pow(0.1 * noise, 0.4), WIDEST);
    return self->routing[parameter] ? width : width / 2;
}

static bool constrains_measures(const qt_model *model) {
    bool any = false;
    for (int c = 0; c < model->constraint_count; c++) {
        any |= qt_expr_inputs(model->constraints[c].excess)->measure_count > 0;
    }
    return any;
}

void qt_differences_move(qt_differences *self) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    const double *theta = sampler->design->theta;
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        self->largest[s] = set->first;
        for (int i = set->first; i < set->first + set->count; i++) {
            self->largest[s] = theta[i] > theta[self->largest[s]] ? i : self->largest[s];
        }
    }
    qt_parameter_scales(&sampler->approximation, sampler->design, self->scale, self->point);

    self->centred = !sampler->options.searching || constrains_measures(model);
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        int set = parameter->share_set;
        bool wanted = self->simulated[i] && (set == QT_NONE || self->largest[set] != i);
        /* A parameter that its bounds hold fixed still has a derivative to report. */
        bool bounded = sampler->options.searching || parameter->min < parameter->max;
        double below = bounded ? theta[i] - parameter->min : INFINITY;
        double above = bounded && set == QT_NONE ? parameter->max - theta[i] : INFINITY;
        double offset = wanted ? relative_width(self, i) * self->scale[i] : 0;
        self->stencils[i] = (qt_stencil){-qt_clamp(below, 0, offset), qt_clamp(above, 0, offset)};
    }
}

/* Runs a design, and leaves each measure's terms in the probing. */
static bool observe(const qt_probing *probing, const qt_design *design, qt_error *error) {
    const qt_model *model = design->model;
    qt_replication *replication = probing->assignment->worker->replication;
    qt_replication_use(replication, design, NULL);
    if (!qt_assignment_run(probing->assignment, error)) {
        return false;
    }
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio terms = qt_ratio_term(qt_ratio_of(model, model->measures[k], &replication->tally),
                                       qt_ratio_is_pooled(model, model->measures[k]));
        probing->terms[2 * k] = terms.numerator;
        probing->terms[2 * k + 1] = terms.denominator;
    }
    return true;
}

/* Adds the terms, times a weight, to their values (column 0) or to one derivative. */
static void credit(const qt_probing *probing, int column, double weight) {
    const qt_model *model = probing->self->base.model;
    for (int term = 0; term < 2 * model->measure_count; term++) {
        probing->sums[term * qt_row_size(model) + column] += weight * probing->terms[term];
    }
}

void qt_probing_credit(const qt_probing *probing, int parameter, double weight) {
    credit(probing, 1 + parameter, weight);
}

bool qt_probing_run(const qt_probing *probing, qt_error *error) {
    if (!observe(probing, probing->assignment->worker->probe, error)) {
        return false;
    }
    credit(probing, 0, probing->self->centred ? 0 : 1.0 / probing->self->replicator.runs);
    return true;
}

static bool replicate(void *context, qt_assignment *assignment, qt_error *error) {
    const qt_differences *self = context;
    const qt_model *model = self->base.model;
    size_t width = qt_differences_width(model);
    double *scratch = assignment->worker->scratch;
    qt_probing probing = {self, assignment, scratch, scratch + width,
                          scratch + width + model->parameter_count};
    memset(scratch, 0, width * sizeof(double));
    if (self->centred) {
        if (!observe(&probing, self->base.design, error)) {
            return false;
        }
        credit(&probing, 0, 1);
    }
    if (!self->probe(&probing, error)) {
        return false;
    }
    assignment->sums[0]++;
    for (size_t k = 0; k < width; k++) {
        assignment->sums[1 + k] += scratch[k];
    }
    return true;
}

static void mark_inputs(const qt_expr *expr, bool *marks) {
    const qt_expr_uses *uses = qt_expr_inputs(expr);
    for (int k = 0; k < uses->parameter_count; k++) {
        marks[uses->parameters[k]] = true;
    }
}

bool qt_differences_start(qt_differences *self, int runs, qt_error *error) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    qt_arena *arena = &sampler->arena;
    int count = model->parameter_count;
    self->stencils = qt_new(arena, qt_stencil, count);
    self->simulated = qt_new(arena, bool, count);
    self->routing = qt_new(arena, bool, count);
    self->largest = qt_new(arena, int, model->share_set_count);
    self->scale = qt_new(arena, double, count);
    self->point = qt_new(arena, double, count);
    self->measures = qt_new(arena, double, model->measure_count);
    self->weights = qt_new(arena, double, model->measure_count);
    if (!qt_groups_create(&sampler->groups, QT_MAX_GROUPS, 1 + qt_differences_width(model), arena,
                          error)) {
        return false;
    }
    for (int j = 0; j < model->station_count; j++) {
        for (int k = 0; k < model->stations[j].time.family->argument_count; k++) {
            mark_inputs(model->stations[j].arguments[k], self->simulated);
        }
    }
    for (int route = 0; route < model->route_count; route++) {
        mark_inputs(model->routes[route].probability, self->simulated);
        mark_inputs(model->routes[route].probability, self->routing);
    }
    self->replicator = (qt_replicator){
        .run = replicate,
        .context = self,
        .mode = qt_replication_common_mode(model),
        .probes = true,
        .scratch = qt_differences_width(model) + (size_t)count + 2 * (size_t)model->measure_count,
        .runs = runs,
        .key = qt_key(sampler->options.key, 1),
    };
    return true;
}

bool qt_differences_advance(qt_differences *self, qt_quota amount, int fewest, qt_error *error) {
    qt_sampler *sampler = &self->base;
    double expected = sampler->options.expected;
    if (sampler->options.searching) {
        qt_replicator_fit(&self->replicator, sampler, 8, fmax((double)amount.events, expected / 15),
                          fewest);
    } else {
        /* Long runs waste less on warming up, but there must be enough to fill the groups. */
        double each = expected / self->replicator.runs / (2 * QT_MAX_GROUPS);
        double warmups = fmin(each, 1e6) / fmax((double)sampler->plan.warmup, 1);
        qt_replicator_fit(&self->replicator, sampler, fmax(warmups, 6), expected, 8);
    }
    return qt_replicate(&self->replicator, sampler, amount, error);
}

/* Scaling all the shares of a set changes nothing, which gives the largest one's derivative. */
static void complete_shares(const qt_differences *self, double *gradient) {
    const qt_design *design = self->base.design;
    for (int s = 0; s < design->model->share_set_count; s++) {
        const qt_share_set *set = &design->model->share_sets[s];
        double others = 0;
        for (int i = set->first; i < set->first + set->count; i++) {
            others += design->theta[i] * gradient[i];
        }
        gradient[self->largest[s]] = -others / design->theta[self->largest[s]];
    }
}

/* Starts a function's row, and returns the measures' part of its gradient. */
static const double *differentiate(qt_differences *self, const double *sums, int function,
                                   double *row) {
    const qt_design *design = self->base.design;
    const qt_model *model = design->model;
    size_t size = qt_row_size(model);
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio totals = {sums[1 + 2 * k * size], sums[1 + (2 * k + 1) * size]};
        self->measures[k] = qt_ratio_value(design, model->measures[k], totals);
    }
    double *gradient = self->point;
    qt_row_begin(design, function, self->measures, self->weights, row);
    memset(gradient, 0, (size_t)model->parameter_count * sizeof(double));
    for (int k = 0; k < model->measure_count; k++) {
        const double *upper = sums + 1 + 2 * k * size;
        const double *lower = upper + size;
        for (size_t i = 1; i < size && self->weights[k] != 0 && lower[0] > 0; i++) {
            gradient[i - 1] +=
                self->weights[k] * (upper[i] - self->measures[k] * lower[i]) / lower[0];
        }
    }
    complete_shares(self, gradient);
    return gradient;
}

void qt_differences_measured(void *context, const double *sums, double *row) {
    qt_differences *self = context;
    qt_copy(row + 1, differentiate(self, sums, 0, row), (size_t)self->base.model->parameter_count);
}

void qt_differences_finish(qt_sampler *sampler, const double *sums, double *out) {
    const qt_model *model = sampler->model;
    for (int function = 0; function <= model->constraint_count; function++) {
        double *row = out + function * qt_row_size(model);
        const double *gradient = differentiate((qt_differences *)sampler, sums, function, row);
        for (int i = 0; i < model->parameter_count; i++) {
            row[1 + i] += gradient[i];
        }
    }
}

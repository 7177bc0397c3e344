/* A group holds the number of runs; for each term its value and its IPA derivatives; and then the
 * score's own sums. */
#include "estimate/estimators/pathwise.h"

#include <math.h>
#include <string.h>

static size_t channel_count(const qt_model *model) {
    return (size_t)model->station_count * QT_CHANNELS;
}

/* Term 2k is the numerator of measure k, and 2k + 1 its denominator. */
static size_t term_offset(const qt_model *model, int term) {
    return 1 + (size_t)term * (1 + channel_count(model));
}

static size_t score_offset(const qt_model *model) {
    return term_offset(model, 2 * model->measure_count);
}

void qt_take_scores(const qt_pathwise *self, qt_replication *replication, double *scores) {
    const qt_model *model = self->base.model;
    int from = QT_NONE;
    double decisions = 0;
    for (int k = 0; k < self->structure.varying_count; k++) {
        int route = self->structure.varying[k];
        if (model->routes[route].from != from) {
            from = model->routes[route].from;
            decisions = 0;
            for (int r = 0; r < model->stations[from].route_count; r++) {
                decisions += replication->decisions[model->stations[from].first_route + r];
            }
        }
        double probability = self->base.design->probability[route];
        scores[k] = probability > 0 ? replication->decisions[route] / probability - decisions : 0;
    }
    memset(replication->decisions, 0, (size_t)model->route_count * sizeof(double));
}

static void add_scaled(double *restrict into, const double *restrict from, double weight,
                       size_t count) {
    for (size_t k = 0; k < count && weight != 0; k++) {
        into[k] += weight * from[k];
    }
}

/* Adds one measure's terms and their derivatives at fixed routing, and returns the terms. */
static qt_ratio add_measure(const qt_replication *replication, int k, double *sums) {
    const qt_model *model = replication->model;
    qt_measure measure = model->measures[k];
    qt_ratio ratio = qt_ratio_of(model, measure, &replication->tally);
    bool pooled = qt_ratio_is_pooled(model, measure);
    qt_ratio terms = qt_ratio_term(ratio, pooled);
    double *upper = sums + term_offset(model, 2 * k);
    double *lower = sums + term_offset(model, 2 * k + 1);
    upper[0] += terms.numerator;
    lower[0] += terms.denominator;

    size_t count = channel_count(model);
    const double *numerator = replication->tape->adjoints[k].derivative;
    const double *span = replication->tape->adjoints[model->measure_count].derivative;
    double timed = !qt_formula_of(measure.criterion).per_visit;
    if (pooled) {
        add_scaled(upper + 1, numerator, 1, count);
        add_scaled(lower + 1, span, timed, count);
    } else if (ratio.denominator > 0) {
        add_scaled(upper + 1, numerator, 1 / ratio.denominator, count);
        add_scaled(upper + 1, span, -timed * terms.numerator / ratio.denominator, count);
    }
    return terms;
}

static bool replicate(void *context, qt_assignment *assignment, qt_error *error) {
    const qt_pathwise *self = context;
    const qt_model *model = self->base.model;
    qt_replication *replication = assignment->worker->replication;
    double *scratch = assignment->worker->scratch;
    bool ok = qt_replication_begin(replication, assignment->window, assignment->key, error);
    for (int block = 1; block <= self->blocks && ok; block++) {
        ok = qt_replication_advance(replication, block, self->blocks, error);
        if (ok && self->score) {
            self->score->note(self, replication, block, scratch);
        }
    }
    assignment->window.limit -= replication->events;
    if (!ok) {
        return false;
    }
    qt_ratio *terms = (qt_ratio *)(scratch + self->score_scratch);
    assignment->sums[0]++;
    for (int k = 0; k < model->measure_count; k++) {
        terms[k] = add_measure(replication, k, assignment->sums);
    }
    if (self->score) {
        self->score->add(self, replication, terms, scratch, assignment->sums + score_offset(model));
    }
    return true;
}

bool qt_pathwise_start(qt_sampler *sampler, const qt_score *score, qt_error *error) {
    qt_pathwise *self = (qt_pathwise *)sampler;
    const qt_model *model = sampler->model;
    self->structure = qt_structure_create(model, &sampler->arena);
    self->sensitivity = qt_sensitivity_create(model, &sampler->arena);
    self->measures = qt_new(&sampler->arena, double, model->measure_count);
    self->weights = qt_new(&sampler->arena, double, model->measure_count);
    self->score = self->structure.varying_count > 0 ? score : NULL;
    self->blocks = 1;
    if (self->score) {
        self->score->lay_out(self);
    }
    self->replicator = (qt_replicator){
        .run = replicate,
        .context = self,
        .mode = QT_REPLICATION_DERIVATIVES,
        .scratch = self->score_scratch + 2 * (size_t)model->measure_count,
        .runs = 1,
        .key = qt_key(sampler->options.key, 1),
    };
    return qt_groups_create(&sampler->groups, sampler->options.searching ? 8 : QT_MAX_GROUPS,
                            score_offset(model) + self->score_width, &sampler->arena, error);
}

bool qt_pathwise_advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    qt_pathwise *self = (qt_pathwise *)sampler;
    /* A score's variance grows with the run, so it wants runs as short as their warm-up allows. */
    qt_replicator_fit(&self->replicator, sampler, self->score ? 2 : 20,
                      sampler->options.searching
                          ? fmax((double)amount.events, sampler->options.expected / 50)
                          : sampler->options.expected,
                      sampler->options.searching ? 2 : 8);
    return qt_replicate(&self->replicator, sampler, amount, error);
}

static void pull_measure(qt_pathwise *self, const double *sums, int k, double weight) {
    const qt_design *design = self->base.design;
    const qt_model *model = design->model;
    const double *upper = sums + term_offset(model, 2 * k);
    const double *lower = sums + term_offset(model, 2 * k + 1);
    if (weight == 0 || lower[0] <= 0) {
        return;
    }
    double *arguments = self->sensitivity.argument;
    qt_channels_to_arguments(design, upper + 1, weight / lower[0], arguments);
    qt_channels_to_arguments(design, lower + 1, -weight * self->measures[k] / lower[0], arguments);
    if (self->score) {
        qt_ratio mean = {upper[0] / sums[0], lower[0] / sums[0]};
        self->score->pull(self, sums + score_offset(model), sums[0], k, mean, weight,
                          self->sensitivity.probability);
    }
}

void qt_pathwise_finish(qt_sampler *sampler, const double *sums, double *out) {
    qt_pathwise *self = (qt_pathwise *)sampler;
    const qt_model *model = sampler->model;
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio totals = {sums[term_offset(model, 2 * k)], sums[term_offset(model, 2 * k + 1)]};
        self->measures[k] = qt_ratio_value(sampler->design, model->measures[k], totals);
    }
    for (int function = 0; function <= model->constraint_count; function++) {
        double *row = out + function * qt_row_size(model);
        if (qt_row_begin(sampler->design, function, self->measures, self->weights, row)) {
            qt_sensitivity_clear(model, &self->sensitivity);
            for (int k = 0; k < model->measure_count; k++) {
                pull_measure(self, sums, k, self->weights[k]);
            }
            qt_design_pullback(sampler->design, &self->sensitivity, row + 1);
        }
    }
}

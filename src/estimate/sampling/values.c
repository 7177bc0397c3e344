/* A group holds a count, then a numerator and a denominator for each measure. */
#include "estimate/sampling/values.h"

#include <math.h>
#include <string.h>

#include "estimate/sampling/chains.h"
#include "estimate/sampling/replicator.h"

typedef struct {
    qt_sampler base;
    qt_measure *measures; /* the model's own, then those to report */
    int measure_count;
    double *own_values;
    bool chained;
    qt_chains chains;
    qt_replicator replicator;
    int64_t *population; /* where common runs start */
} values;

const qt_measure *qt_values_measures(const qt_sampler *sampler, int *count) {
    const values *self = (const values *)sampler;
    *count = self->measure_count - sampler->model->measure_count;
    return self->measures + sampler->model->measure_count;
}

static void add_tally(const values *self, const qt_tally *tally, double *sums) {
    const qt_model *model = self->base.model;
    sums[0]++;
    for (int k = 0; k < self->measure_count; k++) {
        qt_measure measure = self->measures[k];
        qt_ratio term =
            qt_ratio_term(qt_ratio_of(model, measure, tally), qt_ratio_is_pooled(model, measure));
        sums[1 + 2 * k] += term.numerator;
        sums[2 + 2 * k] += term.denominator;
    }
}

static bool close_segment(qt_sampler *sampler, qt_chain *chain, int64_t events, double *sums) {
    (void)events;
    add_tally((values *)sampler, qt_sim_tally(chain->sim), sums);
    return true;
}

static bool replicate(void *context, qt_assignment *assignment, qt_error *error) {
    if (!qt_assignment_run(assignment, error)) {
        return false;
    }
    add_tally(context, &assignment->worker->replication->tally, assignment->sums);
    return true;
}

static bool prepare(values *self, qt_replication_mode mode, qt_error *error) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    int nodes = sampler->options.searching ? 0 : model->node_count + 1;
    self->measures =
        qt_new(&sampler->arena, qt_measure, model->measure_count + nodes * QT_CRITERION_COUNT);
    self->own_values = qt_new(&sampler->arena, double, model->measure_count);
    if (sampler->arena.failed) {
        return qt_fail_memory(error);
    }
    for (; self->measure_count < model->measure_count; self->measure_count++) {
        self->measures[self->measure_count] = model->measures[self->measure_count];
    }
    for (int k = 0; k < nodes * QT_CRITERION_COUNT; k++) {
        qt_measure measure = {k % QT_CRITERION_COUNT, QT_NETWORK + k / QT_CRITERION_COUNT};
        if (!qt_measure_undefined(model, measure)) {
            self->measures[self->measure_count++] = measure;
        }
    }
    sampler->output_count =
        qt_values_first_measure(model) + (size_t)(self->measure_count - model->measure_count);
    self->chains.close = close_segment;
    self->replicator = (qt_replicator){.run = replicate,
                                       .context = self,
                                       .mode = mode,
                                       .runs = 1,
                                       .key = qt_key(sampler->options.key, 1)};
    int groups = self->chained ? qt_chains_count(sampler) : QT_MAX_GROUPS;
    return qt_groups_create(&sampler->groups, groups, 1 + 2 * (size_t)self->measure_count,
                            &sampler->arena, error);
}

static bool start(qt_sampler *sampler, qt_error *error) {
    values *self = (values *)sampler;
    self->chained = qt_is_steady(sampler->model);
    return prepare(self, QT_REPLICATION_VALUES, error);
}

void qt_common_values_renew(qt_sampler *sampler, uint64_t key, double events) {
    values *self = (values *)sampler;
    /* Equal runs that use up the events: a power of two, so that threads share them evenly. */
    double warmup = fmax(qt_sampler_warmup(sampler), 1);
    int runs = sampler->options.searching ? 2 : 8;
    while (events / runs >= warmup * (runs < QT_MAX_GROUPS ? 60 : 400) && events / runs > 2e4 &&
           (runs < QT_MAX_GROUPS || events / runs > 4e6)) {
        runs *= 2;
    }
    self->replicator.key = key;
    qt_replicator_fit(&self->replicator, sampler, INFINITY, events, runs);
    if (self->population) {
        memcpy(self->population, sampler->plan.population,
               (size_t)sampler->model->station_count * sizeof(int64_t));
    }
    self->replicator.window.population = self->population;
}

static bool start_common(qt_sampler *sampler, qt_error *error) {
    values *self = (values *)sampler;
    if (sampler->plan.population) {
        self->population = qt_new(&sampler->arena, int64_t, sampler->model->station_count);
    }
    if (!prepare(self, qt_replication_common_mode(sampler->model), error)) {
        return false;
    }
    qt_common_values_renew(sampler, self->replicator.key, sampler->options.expected);
    return true;
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    values *self = (values *)sampler;
    qt_chains_move(&self->chains);
    self->replicator.next = 0;
    return true;
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    values *self = (values *)sampler;
    return self->chained ? qt_chains_advance(&self->chains, sampler, amount.events, error)
                         : qt_replicate(&self->replicator, sampler, amount, error);
}

static void finish(qt_sampler *sampler, const double *sums, double *out) {
    values *self = (values *)sampler;
    const qt_model *model = sampler->model;
    const double *theta = sampler->design->theta;
    double *reported = out + qt_values_first_measure(model);
    for (int k = 0; k < self->measure_count; k++) {
        qt_ratio ratio = {sums[1 + 2 * k], sums[2 + 2 * k]};
        if (k < model->measure_count) {
            self->own_values[k] = qt_ratio_value(sampler->design, self->measures[k], ratio);
        } else {
            *reported++ = ratio.denominator > 0 ? ratio.numerator / ratio.denominator : NAN;
        }
    }
    out[0] = model->objective ? qt_expr_value(model->objective, theta, self->own_values) : NAN;
    for (int c = 0; c < model->constraint_count; c++) {
        out[1 + c] = qt_expr_value(model->constraints[c].excess, theta, self->own_values);
        out[1 + model->constraint_count + c] =
            qt_expr_value(model->constraints[c].left, theta, self->own_values);
    }
}

static void stop(qt_sampler *sampler) {
    qt_chains_free(&((values *)sampler)->chains);
}

const qt_sampler_type qt_values_sampler = {sizeof(values), start, move, advance, finish, stop};

const qt_sampler_type qt_common_values_sampler = {sizeof(values), start_common, move,
                                                  advance,        finish,       stop};

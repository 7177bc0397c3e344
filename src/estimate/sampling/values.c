#include "estimate/sampling/values.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/sampling/chains.h"
#include "estimate/sampling/follow.h"
#include "estimate/sampling/percentiles.h"

typedef struct {
    qt_readout readout;
    bool chained;
    qt_chains chains;
    qt_control control;
    qt_replicator replicator;
    int64_t *population; /* where common runs start */

    /* For common runs that follow customers. */
    qt_agenda agenda;
    double *anchor;
} values;

/* What the control takes from a measure's numerator. `accounts` may be NULL. */
static double surprise_in(const values *self, const qt_account *accounts, qt_measure measure) {
    qt_station_range scope = qt_stations_of(self->readout.sampler.model, measure.node);
    double area = 0;
    for (int j = scope.first; j < scope.end && accounts && self->control.any; j++) {
        area += self->control.on_area[j] * accounts[j].sum;
    }
    return qt_formula_of(measure.criterion).area * area;
}

static void add_tally(const values *self, const qt_tally *tally, const qt_account *accounts,
                      double *sums) {
    const qt_model *model = self->readout.sampler.model;
    sums[0]++;
    for (int k = 0; k < self->readout.measure_count; k++) {
        qt_measure measure = self->readout.measures[k];
        qt_ratio term =
            qt_ratio_term(qt_ratio_of(model, measure, tally), qt_ratio_is_pooled(model, measure));
        sums[1 + 2 * k] += term.numerator - surprise_in(self, accounts, measure);
        sums[2 + 2 * k] += term.denominator;
    }
}

static bool close_segment(qt_sampler *sampler, qt_chain *chain, int64_t events, double *sums) {
    (void)events;
    add_tally((values *)sampler, qt_sim_tally(chain->sim), chain->accounts, sums);
    return true;
}

static bool replicate(void *context, qt_assignment *assignment, qt_error *error) {
    if (!qt_assignment_run(assignment, error)) {
        return false;
    }
    add_tally(context, &assignment->worker->replication->tally, NULL, assignment->sums);
    return true;
}

static bool follow(void *context, qt_assignment *assignment, qt_error *error) {
    const values *self = context;
    const qt_sampler *sampler = &self->readout.sampler;
    if (!qt_follow(assignment, (qt_course){&self->agenda, sampler->design, self->anchor}, error)) {
        return false;
    }
    qt_add_totals(sampler->model, &self->agenda, assignment->worker->customers, assignment->sums);
    return true;
}

static bool prepare(values *self, qt_replication_mode mode, qt_error *error) {
    qt_sampler *sampler = &self->readout.sampler;
    if (!qt_readout_start(&self->readout, error)) {
        return false;
    }
    self->chains.close = close_segment;
    if (sampler->follows) {
        self->agenda = qt_agenda_of(&self->readout);
        self->anchor = qt_new(&sampler->arena, double, sampler->model->route_count);
    }
    self->replicator = (qt_replicator){.run = sampler->follows ? follow : replicate,
                                       .own_simulator = sampler->follows,
                                       .context = self,
                                       .mode = mode,
                                       .runs = 1,
                                       .key = qt_key(sampler->options.key, 1)};
    int groups = self->chained ? qt_chains_count(sampler) : QT_MAX_GROUPS;
    return qt_groups_create(&sampler->groups, groups,
                            qt_readout_width(&self->readout) + qt_histograms_size(&self->agenda),
                            &sampler->arena, error);
}

static bool start(qt_sampler *sampler, qt_error *error) {
    values *self = (values *)sampler;
    self->chained = qt_is_steady(sampler->model);
    if (self->chained && sampler->options.controlled) {
        self->control = qt_control_create(sampler->design, &sampler->arena);
        self->chains.control = &self->control;
    }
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
    if (self->anchor) {
        qt_copy(self->anchor, sampler->design->probability, (size_t)sampler->model->route_count);
    }
}

void qt_common_values_align(qt_sampler *sampler, const qt_sampler *leader) {
    values *self = (values *)sampler;
    if (self->anchor) {
        self->replicator.window = ((const values *)leader)->replicator.window;
        qt_copy(self->anchor, ((const values *)leader)->anchor,
                (size_t)sampler->model->route_count);
    }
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
    if (self->chains.control) {
        qt_control_plan(&self->control, &sampler->approximation,
                        sampler->options.expected / sampler->groups.count);
    }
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
    qt_readout_divide((qt_readout *)sampler, sums);
    if (sampler->follows) {
        qt_percentiles_read((qt_readout *)sampler, &((values *)sampler)->agenda, sums);
    }
    qt_readout_write((qt_readout *)sampler, out);
}

static void stop(qt_sampler *sampler) {
    qt_chains_free(&((values *)sampler)->chains);
}

const qt_sampler_type qt_values_sampler = {sizeof(values), start, move, advance, finish, stop};

const qt_sampler_type qt_common_values_sampler = {sizeof(values), start_common, move,
                                                  advance,        finish,       stop};

#include "estimate/estimators/little.h"

#include <math.h>
#include <string.h>

/* A group: these, the area under each station's queue, each adjoint's derivatives, the routing
 * term's. */
enum { EVENTS, SPAN, QUEUES };

static size_t adjoint_offset(const qt_model *model, int adjoint) {
    return QUEUES + (size_t)model->station_count * (1 + (size_t)adjoint * QT_CHANNELS);
}

static bool counts_queues(const qt_model *model, int measure) {
    return qt_formula_of(model->measures[measure].criterion).area != 0;
}

/* An objective that is linear in the queues needs one adjoint, however many it names. */
static bool one_adjoint_suffices(const qt_model *model) {
    bool suffices = !model->closed && qt_expr_inputs(model->objective)->linear_in_measures;
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_expr_uses *uses = qt_expr_inputs(model->constraints[c].excess);
        for (int k = 0; k < uses->measure_count; k++) {
            suffices &= !counts_queues(model, uses->measures[k]);
        }
    }
    return suffices;
}

/* Gives an adjoint to the stations of a scope that can have a queue and have no adjoint yet. */
static void give_adjoint(qt_little *self, qt_station_range scope) {
    qt_adjoints *adjoints = &self->adjoints;
    int adjoint = self->merged ? 0 : adjoints->queue_adjoints;
    for (int j = scope.first; j < scope.end; j++) {
        if (adjoints->adjoint[j] == QT_NONE &&
            self->base.model->stations[j].servers != QT_INFINITE) {
            adjoints->adjoint[j] = adjoint;
            adjoints->weight[j] = 1;
            adjoints->queue_adjoints = adjoint + 1;
            self->member[adjoint] = j;
        }
    }
}

static void assign_adjoints(qt_little *self) {
    const qt_model *model = self->base.model;
    self->merged = one_adjoint_suffices(model);
    for (int j = 0; j < model->station_count; j++) {
        self->adjoints.adjoint[j] = QT_NONE;
    }
    for (int network = 0; network <= 1; network++) {
        for (int k = 0; k < model->measure_count; k++) {
            if (counts_queues(model, k) && (model->measures[k].node == QT_NETWORK) == network) {
                give_adjoint(self, qt_stations_of(model, model->measures[k].node));
            }
        }
    }
    self->adjoints.count = self->adjoints.queue_adjoints + model->closed;
}

typedef struct {
    const qt_adjoints *adjoints;
    qt_tape *tape;
    double sign;
    const double *shares; /* per adjoint: what each service under way carries of the edge's time */
} edge;

static void seed_service(void *context, int station, int32_t *cause) {
    const edge *at = context;
    for (int adjoint = 0; adjoint < at->adjoints->count; adjoint++) {
        at->tape->adjoints[adjoint].seeds[*cause] +=
            at->sign * (at->shares[adjoint] + (at->adjoints->adjoint[station] == adjoint));
    }
}

/* In an open network a segment ends at given times. In a closed one all times drift with the
 * parameters, and its ends are taken to move with the mean start of the services under way. Any one
 * of those would do in the limit, but customers who rarely meet drift apart. */
static void seed_edge(const qt_little *self, const qt_chain *chain, double sign) {
    const qt_model *model = self->base.model;
    if (!model->closed) {
        return;
    }
    double *shares = self->edge_shares + (chain - self->chains.chains) * self->adjoints.count;
    double busy = 0;
    memset(shares, 0, (size_t)self->adjoints.count * sizeof(double));
    shares[self->adjoints.queue_adjoints] = 1;
    for (int j = 0; j < model->station_count; j++) {
        qt_committed_work now = qt_sim_committed(chain->sim, j, false);
        busy += (double)(now.started - now.served);
        if (self->adjoints.adjoint[j] != QT_NONE) {
            shares[self->adjoints.adjoint[j]] += (double)(now.present - (now.started - now.served));
        }
    }
    for (int adjoint = 0; adjoint < self->adjoints.count; adjoint++) {
        shares[adjoint] /= busy;
    }
    qt_sim_visit_causes(chain->sim, seed_service,
                        &(edge){&self->adjoints, chain->tape, sign, shares});
}

static bool open_segment(qt_sampler *sampler, qt_chain *chain) {
    qt_little *self = (qt_little *)sampler;
    qt_tape *tape = chain->tape;
    if (!tape) {
        return true;
    }
    if (tape->end > tape->first && !qt_tape_flush(tape, chain->sim, sampler->design)) {
        return false; /* the warm-up's events must leave the tape before it has weights */
    }
    for (int adjoint = 0; adjoint < self->adjoints.queue_adjoints; adjoint++) {
        size_t at = (size_t)adjoint * sampler->model->station_count;
        qt_tape_weigh(tape, adjoint, self->area + at, self->work + at);
    }
    seed_edge(self, chain, -1);
    if (self->term->open) {
        self->term->open(self, chain);
    }
    return true;
}

static void note_events(qt_sampler *sampler, qt_chain *chain, int count) {
    qt_little *self = (qt_little *)sampler;
    if (!chain->tape) {
        return;
    }
    qt_tail_control_note(&self->tails, qt_little_chain(self, chain), chain->tape, count);
    if (self->term->note) {
        self->term->note(self, chain, count);
    }
}

static void subtract_controls(qt_little *self, const qt_chain *chain, const qt_tally *tally,
                              double *sums) {
    const qt_model *model = self->base.model;
    for (int j = 0; j < model->station_count; j++) {
        double surprise = self->control.any ? chain->accounts[j].sum : 0;
        double tail = qt_tail_control_take(&self->tails, qt_little_chain(self, chain), j,
                                           tally->stations[j].served);
        int adjoint = self->adjoints.adjoint[j];
        if (adjoint != QT_NONE) {
            sums[QUEUES + j] -= self->control.on_area[j] * surprise + self->tails.on_area[j] * tail;
            sums[adjoint_offset(model, adjoint) + (size_t)j * QT_CHANNELS] -=
                self->adjoints.weight[j] *
                (self->control.on_derivative[j] * surprise + self->tails.on_derivative[j] * tail);
        }
    }
}

static bool close_segment(qt_sampler *sampler, qt_chain *chain, int64_t events, double *sums) {
    qt_little *self = (qt_little *)sampler;
    const qt_model *model = sampler->model;
    const qt_tally *tally = qt_sim_tally(chain->sim);
    sums[EVENTS] += (double)events;
    sums[SPAN] += tally->span;
    for (int j = 0; j < model->station_count; j++) {
        if (!qt_station_feeds(&model->stations[j])) {
            sums[QUEUES + j] += tally->stations[j].area - tally->stations[j].busy;
        }
    }
    if (!chain->tape) {
        return true;
    }
    subtract_controls(self, chain, tally, sums);
    if (self->term->close) {
        self->term->close(self, chain, sums);
    }
    seed_edge(self, chain, 1);
    if (!qt_tape_flush(chain->tape, chain->sim, sampler->design)) {
        return false;
    }
    for (int adjoint = 0; adjoint < self->adjoints.count; adjoint++) {
        double *derivative = chain->tape->adjoints[adjoint].derivative;
        double *into = sums + adjoint_offset(model, adjoint);
        for (int k = 0; k < model->station_count * QT_CHANNELS; k++) {
            into[k] += derivative[k];
            derivative[k] = 0;
        }
    }
    return true;
}

bool qt_little_start(qt_sampler *sampler, const qt_routing_term *term, qt_error *error) {
    qt_little *self = (qt_little *)sampler;
    const qt_model *model = sampler->model;
    qt_arena *arena = &sampler->arena;
    int stations = model->station_count;
    self->adjoints.adjoint = qt_new(arena, int, stations);
    self->adjoints.weight = qt_new(arena, double, stations);
    self->member = qt_new(arena, int, stations);
    self->term = term;
    self->congestion = (qt_congestion){qt_new(arena, double, stations), 1};
    self->slopes.queue = qt_new(arena, double, stations);
    self->sensitivity = qt_sensitivity_create(model, arena);
    self->measures = qt_new(arena, double, model->measure_count);
    self->weights = qt_new(arena, double, model->measure_count);
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    assign_adjoints(self);
    self->edge_shares = qt_new(arena, double, QT_MAX_GROUPS * self->adjoints.count);
    self->chains = (qt_chains){.open = open_segment,
                               .close = close_segment,
                               .note = note_events,
                               .adjoints = self->adjoints.count,
                               .control = &self->control};
    self->control = qt_control_create(sampler->design, arena);
    self->tails = qt_tail_control_create(sampler->design, qt_chains_count(sampler), arena);
    size_t width = adjoint_offset(model, self->adjoints.count);
    width += term->start ? term->start(self, width) : 0;
    if (!qt_groups_create(&sampler->groups, qt_chains_count(sampler), width, arena, error)) {
        return false;
    }
    self->area = qt_new(arena, double, (size_t)self->adjoints.queue_adjoints *stations);
    self->work = qt_new(arena, double, (size_t)self->adjoints.queue_adjoints *stations);
    return true;
}

/* Sets `slopes` and `sensitivity` to the derivatives of the measures that `weights` combines. */
static void pull_measures(qt_little *self) {
    const qt_model *model = self->base.model;
    memset(self->slopes.queue, 0, (size_t)model->station_count * sizeof(double));
    self->slopes.rate = 0;
    qt_sensitivity_clear(model, &self->sensitivity);
    qt_steady_pullback(self->base.design, self->congestion, self->weights, &self->slopes,
                       &self->sensitivity);
}

bool qt_little_move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    qt_little *self = (qt_little *)sampler;
    const qt_model *model = sampler->model;
    if (self->merged) {
        memset(self->weights, 0, (size_t)model->measure_count * sizeof(double));
        qt_steady_measures(sampler->design, sampler->approximation.congestion, self->measures);
        qt_expr_pullback(model->objective, sampler->design->theta, self->measures, 1, NULL,
                         self->weights);
        pull_measures(self);
        memcpy(self->adjoints.weight, self->slopes.queue,
               (size_t)model->station_count * sizeof(double));
    }
    for (int j = 0; j < model->station_count; j++) {
        if (self->adjoints.adjoint[j] != QT_NONE) {
            size_t at = (size_t)self->adjoints.adjoint[j] * model->station_count + j;
            self->area[at] = self->adjoints.weight[j];
            self->work[at] = -self->adjoints.weight[j];
        }
    }
    qt_tail_control_plan(&self->tails);
    qt_chains_move(&self->chains);

    return true;
}

bool qt_little_run(qt_little *self, int64_t events, int64_t end, qt_error *error) {
    qt_sampler *sampler = &self->base;
    double stay = sampler->options.searching ? (double)events : sampler->options.expected / 8;
    qt_control_plan(&self->control, &sampler->approximation,
                    fmax(stay, 1) / qt_chains_wanted(&self->chains, sampler, events));
    return qt_chains_advance(&self->chains, sampler, end - sampler->used.events, error);
}

bool qt_little_advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    return qt_little_run((qt_little *)sampler, amount.events, sampler->used.events + amount.events,
                         error);
}

const double *qt_little_derivatives(const qt_model *model, const double *sums, int adjoint) {
    return sums + adjoint_offset(model, adjoint);
}

static void add_adjoint(qt_little *self, const double *sums, int adjoint, double on_total,
                        double on_value) {
    qt_channels_to_arguments(self->base.design,
                             qt_little_derivatives(self->base.model, sums, adjoint), on_total,
                             self->sensitivity.argument);
    if (self->term->add) {
        self->term->add(self, sums, adjoint, on_total, on_value);
    }
}

static void add_congestion(qt_little *self, const double *sums, int function) {
    const qt_model *model = self->base.model;
    for (int adjoint = 0; adjoint < self->adjoints.queue_adjoints; adjoint++) {
        double weight = self->merged ? function == 0 : self->slopes.queue[self->member[adjoint]];
        if (weight != 0) {
            add_adjoint(self, sums, adjoint, weight / sums[SPAN], weight);
        }
    }
    if (model->closed) { /* the span divides every queue length, and the rate */
        double on_span = self->slopes.rate * self->congestion.rate;
        for (int j = 0; j < model->station_count; j++) {
            on_span += self->slopes.queue[j] * self->congestion.queue[j];
        }
        int adjoint = self->adjoints.queue_adjoints;
        add_adjoint(self, sums, adjoint, -on_span / sums[SPAN], self->slopes.rate);
    }
}

void qt_little_finish(qt_sampler *sampler, const double *sums, double *out) {
    qt_little *self = (qt_little *)sampler;
    const qt_model *model = sampler->model;
    for (int j = 0; j < model->station_count; j++) {
        self->congestion.queue[j] = sums[QUEUES + j] / sums[SPAN];
    }
    self->congestion.rate = model->closed ? sums[EVENTS] / sums[SPAN] : 1;
    qt_steady_measures(sampler->design, self->congestion, self->measures);
    for (int function = 0; function <= model->constraint_count; function++) {
        double *row = out + function * qt_row_size(model);
        if (qt_row_begin(sampler->design, function, self->measures, self->weights, row)) {
            pull_measures(self);
            add_congestion(self, sums, function);
            qt_design_pullback(sampler->design, &self->sensitivity, row + 1);
        }
    }
}

void qt_little_stop(qt_sampler *sampler) {
    qt_chains_free(&((qt_little *)sampler)->chains);
}

static bool start_values(qt_sampler *sampler, qt_error *error) {
    static const qt_routing_term none = {0};
    return qt_little_start(sampler, &none, error);
}

const qt_sampler_type qt_little_values_sampler = {sizeof(qt_little), start_values,
                                                  qt_little_move,    qt_little_advance,
                                                  qt_little_finish,  qt_little_stop};

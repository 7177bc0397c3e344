/* The `flow` estimator. Sending more customers to a station loads it just as slowing it down does,
 * so the derivative with respect to the logarithm of its flow is taken to be the IPA derivative
 * with respect to that of its times: the load part. The residual corrects it where need be. */
#include <math.h>
#include <string.h>

#include "estimate/estimators/estimator.h"
#include "estimate/estimators/residual.h"
#include "estimate/sampling/chains.h"

#define FADING_LOAD 0.01

/* A cell: these, the area under each station's queue, each lane's derivatives, the residual. */
enum { EVENTS, SPAN, QUEUES };

typedef struct {
    qt_sampler base;
    qt_chains chains;
    qt_lanes lanes;
    bool merged;         /* one lane stands for the whole objective */
    int *member;         /* per lane: one of its stations */
    double *least_flow;  /* per station: see set_least_flows() */
    double *area, *work; /* per lane and station: see qt_tape_weigh() */
    qt_residual residual;
    qt_control control;

    /* Scratch. */
    qt_congestion congestion, slopes;
    qt_sensitivity sensitivity;
    double *measures, *weights;
    double *edge_shares; /* per chain and lane */
} flow;

static size_t lane_offset(const qt_model *model, int lane) {
    return QUEUES + (size_t)model->station_count * (1 + (size_t)lane * QT_CHANNELS);
}

static bool counts_queues(const qt_model *model, int measure) {
    return qt_formula_of(model->measures[measure].criterion).area != 0;
}

/* An objective that is linear in the queues needs one lane, however many it names. */
static bool one_lane_suffices(const qt_model *model) {
    bool suffices = !model->closed && qt_expr_inputs(model->objective)->linear_in_measures;
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_expr_uses *uses = qt_expr_inputs(model->constraints[c].excess);
        for (int k = 0; k < uses->measure_count; k++) {
            suffices &= !counts_queues(model, uses->measures[k]);
        }
    }
    return suffices;
}

/* Gives a lane to the stations of a scope that can have a queue and have no lane yet. */
static void add_lane(flow *self, qt_station_range scope) {
    qt_lanes *lanes = &self->lanes;
    int lane = self->merged ? 0 : lanes->queue_lanes;
    for (int j = scope.first; j < scope.end; j++) {
        if (lanes->lane[j] == QT_NONE && self->base.model->stations[j].servers != QT_INFINITE) {
            lanes->lane[j] = lane;
            lanes->weight[j] = 1;
            lanes->queue_lanes = lane + 1;
            self->member[lane] = j;
        }
    }
}

static void assign_lanes(flow *self) {
    const qt_model *model = self->base.model;
    self->merged = one_lane_suffices(model);
    for (int j = 0; j < model->station_count; j++) {
        self->lanes.lane[j] = QT_NONE;
    }
    for (int network = 0; network <= 1; network++) {
        for (int k = 0; k < model->measure_count; k++) {
            if (counts_queues(model, k) && (model->measures[k].node == QT_NETWORK) == network) {
                add_lane(self, qt_stations_of(model, model->measures[k].node));
            }
        }
    }
    self->lanes.count = self->lanes.queue_lanes + model->closed;
}

typedef struct {
    const qt_lanes *lanes;
    qt_tape *tape;
    double sign;
    const double *shares; /* per lane: what each service under way carries of the edge's time */
} edge;

static void seed_service(void *context, int station, int32_t *cause) {
    const edge *at = context;
    for (int lane = 0; lane < at->lanes->count; lane++) {
        at->tape->lanes[lane].seeds[*cause] +=
            at->sign * (at->shares[lane] + (at->lanes->lane[station] == lane));
    }
}

/* In an open network a stretch ends at given times. In a closed one all times drift with the
 * parameters, and its ends are taken to move with the mean start of the services under way. Any one
 * of those would do in the limit, but customers who rarely meet drift apart. */
static void seed_edge(const flow *self, const qt_chain *chain, double sign) {
    const qt_model *model = self->base.model;
    if (!model->closed) {
        return;
    }
    double *shares = self->edge_shares + (chain - self->chains.chains) * self->lanes.count;
    double busy = 0;
    memset(shares, 0, (size_t)self->lanes.count * sizeof(double));
    shares[self->lanes.queue_lanes] = 1;
    for (int j = 0; j < model->station_count; j++) {
        qt_pledge now = qt_sim_pledge(chain->sim, j, false);
        busy += (double)(now.started - now.served);
        if (self->lanes.lane[j] != QT_NONE) {
            shares[self->lanes.lane[j]] += (double)(now.present - (now.started - now.served));
        }
    }
    for (int lane = 0; lane < self->lanes.count; lane++) {
        shares[lane] /= busy;
    }
    qt_sim_visit_causes(chain->sim, seed_service, &(edge){&self->lanes, chain->tape, sign, shares});
}

static bool open_stretch(qt_sampler *sampler, qt_chain *chain) {
    const flow *self = (flow *)sampler;
    qt_tape *tape = chain->tape;
    if (!tape) {
        return true;
    }
    if (tape->end > tape->first && !qt_tape_flush(tape, chain->sim, sampler->design)) {
        return false; /* the warm-up's events must leave the tape before it has weights */
    }
    for (int lane = 0; lane < self->lanes.queue_lanes; lane++) {
        size_t at = (size_t)lane * sampler->model->station_count;
        qt_tape_weigh(tape, lane, self->area + at, self->work + at);
    }
    seed_edge(self, chain, -1);
    return true;
}

static void subtract_control(const flow *self, const qt_chain *chain, double *sums) {
    const qt_model *model = self->base.model;
    for (int j = 0; j < model->station_count && self->control.any; j++) {
        if (self->control.on_area[j] > 0 && self->lanes.lane[j] != QT_NONE) {
            double sum = chain->accounts[j].sum;
            sums[QUEUES + j] -= self->control.on_area[j] * sum;
            sums[lane_offset(model, self->lanes.lane[j]) + (size_t)j * QT_CHANNELS] -=
                self->lanes.weight[j] * self->control.on_derivative[j] * sum;
        }
    }
}

static bool close_stretch(qt_sampler *sampler, qt_chain *chain, int64_t events, double *sums) {
    const flow *self = (flow *)sampler;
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
    subtract_control(self, chain, sums);
    seed_edge(self, chain, 1);
    if (!qt_tape_flush(chain->tape, chain->sim, sampler->design)) {
        return false;
    }
    for (int lane = 0; lane < self->lanes.count; lane++) {
        double *derivative = chain->tape->lanes[lane].derivative;
        double *into = sums + lane_offset(model, lane);
        for (int k = 0; k < model->station_count * QT_CHANNELS; k++) {
            into[k] += derivative[k];
            derivative[k] = 0;
        }
    }
    return true;
}

static bool start(qt_sampler *sampler, qt_error *error) {
    flow *self = (flow *)sampler;
    const qt_model *model = sampler->model;
    qt_arena *arena = &sampler->arena;
    int stations = model->station_count;
    self->lanes.lane = qt_new(arena, int, stations);
    self->lanes.weight = qt_new(arena, double, stations);
    self->member = qt_new(arena, int, stations);
    self->least_flow = qt_new(arena, double, stations);
    self->congestion = (qt_congestion){qt_new(arena, double, stations), 1};
    self->slopes.queue = qt_new(arena, double, stations);
    self->sensitivity = qt_sensitivity_create(model, arena);
    self->measures = qt_new(arena, double, model->measure_count);
    self->weights = qt_new(arena, double, model->measure_count);
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    assign_lanes(self);
    self->edge_shares = qt_new(arena, double, QT_MAX_CELLS * self->lanes.count);
    self->chains = (qt_chains){.open = open_stretch,
                               .close = close_stretch,
                               .lanes = self->lanes.count,
                               .control = &self->control};
    self->control = qt_control_create(sampler->design, arena);
    size_t width = lane_offset(model, self->lanes.count);
    width += qt_residual_start(&self->residual, sampler, &self->lanes, width);
    if (!qt_cells_create(&sampler->cells, qt_chains_count(sampler), width, arena, error)) {
        return false;
    }
    self->area = qt_new(arena, double, (size_t)self->lanes.queue_lanes *stations);
    self->work = qt_new(arena, double, (size_t)self->lanes.queue_lanes *stations);
    return true;
}

/* Sets `slopes` and `sensitivity` to the derivatives of the measures that `weights` combines. */
static void pull_measures(flow *self) {
    const qt_model *model = self->base.model;
    memset(self->slopes.queue, 0, (size_t)model->station_count * sizeof(double));
    self->slopes.rate = 0;
    qt_sensitivity_clear(model, &self->sensitivity);
    qt_steady_pullback(self->base.design, self->congestion, self->weights, &self->slopes,
                       &self->sensitivity);
}

/* A station's load part is divided by its flow, so one stray visitor to an all but closed station
 * would throw a search far off. In an open network that part vanishes with the flow, and a search
 * lets it fade there. */
static void set_least_flows(flow *self) {
    const qt_design *design = self->base.design;
    const qt_model *model = design->model;
    double busiest = 0;
    for (int j = 0; j < model->station_count; j++) {
        busiest = fmax(busiest, design->flow[j]);
    }
    for (int j = 0; j < model->station_count; j++) {
        int servers = model->stations[j].servers;
        double capacity = servers == QT_INFINITE ? INFINITY : servers / design->times[j].mean;
        self->least_flow[j] = FADING_LOAD * fmin(capacity, busiest);
    }
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    flow *self = (flow *)sampler;
    const qt_model *model = sampler->model;
    if (self->merged) {
        memset(self->weights, 0, (size_t)model->measure_count * sizeof(double));
        qt_steady_measures(sampler->design, sampler->approximation.congestion, self->measures);
        qt_expr_pullback(model->objective, sampler->design->theta, self->measures, 1, NULL,
                         self->weights);
        pull_measures(self);
        memcpy(self->lanes.weight, self->slopes.queue,
               (size_t)model->station_count * sizeof(double));
    }
    for (int j = 0; j < model->station_count; j++) {
        if (self->lanes.lane[j] != QT_NONE) {
            size_t at = (size_t)self->lanes.lane[j] * model->station_count + j;
            self->area[at] = self->lanes.weight[j];
            self->work[at] = -self->lanes.weight[j];
        }
    }
    if (sampler->options.searching && !model->closed) {
        set_least_flows(self);
    }
    qt_chains_move(&self->chains);

    qt_residual_move(&self->residual);
    return true;
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    flow *self = (flow *)sampler;
    int64_t end = sampler->used.events + amount.events;
    double stay =
        sampler->options.searching ? (double)amount.events : sampler->options.expected / 8;
    qt_control_plan(&self->control, &sampler->approximation,
                    fmax(stay, 1) / qt_chains_wanted(&self->chains, sampler, amount.events));
    return qt_residual_advance(&self->residual, amount.events, error) &&
           qt_chains_advance(&self->chains, sampler, end - sampler->used.events, error);
}

/* Adds `weight` times the IPA derivatives of a lane's total, and their load part. */
static void add_lane_derivatives(flow *self, const double *sums, int lane, double weight) {
    const qt_design *design = self->base.design;
    const double *derivative = sums + lane_offset(design->model, lane);
    for (int j = 0; j < design->model->station_count; j++) {
        if (design->flow[j] > 0 && !qt_station_feeds(&design->model->stations[j])) {
            self->sensitivity.flow[j] +=
                weight * derivative[j * QT_CHANNELS] / fmax(design->flow[j], self->least_flow[j]);
        }
    }
    qt_channels_to_arguments(design, derivative, weight, self->sensitivity.argument);
}

static void add_congestion(flow *self, const double *sums, int function) {
    const qt_model *model = self->base.model;
    for (int lane = 0; lane < self->lanes.queue_lanes; lane++) {
        double weight = self->merged ? function == 0 : self->slopes.queue[self->member[lane]];
        if (weight != 0) {
            add_lane_derivatives(self, sums, lane, weight / sums[SPAN]);
            qt_residual_add(&self->residual, sums, lane, weight, &self->sensitivity);
        }
    }
    if (model->closed) { /* the span divides every queue length, and the rate */
        double on_span = self->slopes.rate * self->congestion.rate;
        for (int j = 0; j < model->station_count; j++) {
            on_span += self->slopes.queue[j] * self->congestion.queue[j];
        }
        int lane = self->lanes.queue_lanes;
        add_lane_derivatives(self, sums, lane, -on_span / sums[SPAN]);
        qt_residual_add(&self->residual, sums, lane, self->slopes.rate, &self->sensitivity);
    }
}

static void finish(qt_sampler *sampler, const double *sums, double *out) {
    flow *self = (flow *)sampler;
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

static void stop(qt_sampler *sampler) {
    qt_chains_free(&((flow *)sampler)->chains);
}

static const char *promise(const qt_design *design) {
    if (qt_regular_station(design) != QT_NONE) {
        return "may be biased here, as some node has nearly fixed times both of service and "
               "between arrivals; 'fd' is not";
    }
    bool exact = qt_loads_suffice(design);
    return exact ? "converges to the exact steady-state gradient as the run grows: in this "
                   "network, routing acts through the nodes' loads alone"
                 : "converges to the steady-state gradient as the run grows; what routing does "
                   "beyond changing the nodes' loads is measured by differences, whose bias is "
                   "kept well under the standard error";
}

const qt_estimator qt_flow_estimator = {
    .name = "flow",
    .type = {sizeof(flow), start, move, advance, finish, stop},
    .steady_only = true,
    .pathwise = true,
    .promise = promise,
};

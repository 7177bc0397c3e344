/* The `flow` estimator. Sending more customers to a station loads it just as slowing it down does,
 * so the derivative with respect to the logarithm of its flow is taken to be the IPA derivative
 * with respect to that of its times: the load part. The residual corrects it where need be. */
#include <math.h>

#include "estimate/estimators/estimator.h"
#include "estimate/estimators/residual.h"

#define FADING_LOAD 0.01

typedef struct {
    qt_little frame;
    double *least_flow; /* per station: see set_least_flows() */
    qt_residual residual;
} flow;

static size_t start_term(qt_little *frame, size_t offset) {
    flow *self = (flow *)frame;
    self->least_flow = qt_new(&frame->base.arena, double, frame->base.model->station_count);
    return qt_residual_start(&self->residual, &frame->base, &frame->adjoints, offset);
}

static void add_term(qt_little *frame, const double *sums, int adjoint, double on_total,
                     double on_value) {
    flow *self = (flow *)frame;
    const qt_design *design = frame->base.design;
    const double *derivative = qt_little_derivatives(design->model, sums, adjoint);
    for (int j = 0; j < design->model->station_count; j++) {
        if (design->flow[j] > 0 && !qt_station_feeds(&design->model->stations[j])) {
            frame->sensitivity.flow[j] +=
                on_total * derivative[j * QT_CHANNELS] / fmax(design->flow[j], self->least_flow[j]);
        }
    }
    qt_residual_add(&self->residual, sums, adjoint, on_value, &frame->sensitivity);
}

static bool start(qt_sampler *sampler, qt_error *error) {
    static const qt_routing_term term = {.start = start_term, .add = add_term};
    return qt_little_start(sampler, &term, error);
}

/* A station's load part is divided by its flow, so one stray visitor to an all but closed station
 * would throw a search far off. In an open network that part vanishes with the flow, and a search
 * lets it fade there. */
static void set_least_flows(flow *self) {
    const qt_design *design = self->frame.base.design;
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
    flow *self = (flow *)sampler;
    if (sampler->options.searching && !sampler->model->closed) {
        set_least_flows(self);
    }
    qt_residual_move(&self->residual);
    return qt_little_move(sampler, error);
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    flow *self = (flow *)sampler;
    int64_t end = sampler->used.events + amount.events;
    return qt_residual_advance(&self->residual, amount.events, error) &&
           qt_little_run(&self->frame, amount.events, end, error);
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

static double shortest_batch(const qt_design *design) {
    return qt_routes_vary(design->model) && !qt_loads_suffice(design) ? qt_residual_shortest_batch()
                                                                      : 0;
}

const qt_estimator qt_flow_estimator = {
    .name = "flow",
    .type = {sizeof(flow), start, move, advance, qt_little_finish, qt_little_stop},
    .steady_only = true,
    .pathwise = true,
    .known_flows = true,
    .promise = promise,
    .shortest_batch = shortest_batch,
};

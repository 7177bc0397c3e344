#include "model/formula/steady.h"

/* The counts of a node or of the network. */
typedef struct {
    double waiting, busy, throughput;
    double service; /* the stations' mean times, added up */
} counts;

/* A network's times are per customer who enters, and its throughput is of those who exit. */
static double passing_flow(const qt_design *design, qt_measure measure, qt_station_range scope) {
    const qt_model *model = design->model;
    if (measure.node != QT_NETWORK) {
        return design->flow[scope.end - 1];
    }
    double flow = 0;
    for (int route = 0; route < model->route_count; route++) {
        if (model->routes[route].to == QT_EXIT) {
            flow += design->flow[model->routes[route].from] * design->probability[route];
        }
    }
    return flow;
}

static void pull_passing_flow(const qt_design *design, qt_measure measure, qt_station_range scope,
                              double weight, qt_sensitivity *sensitivity) {
    const qt_model *model = design->model;
    if (measure.node != QT_NETWORK) {
        sensitivity->flow[scope.end - 1] += weight;
        return;
    }
    for (int route = 0; route < model->route_count; route++) {
        int from = model->routes[route].from;
        if (model->routes[route].to == QT_EXIT) {
            sensitivity->flow[from] += weight * design->probability[route];
            sensitivity->probability[route] += weight * design->flow[from];
        }
    }
}

static counts count(const qt_design *design, qt_congestion congestion, qt_measure measure,
                    qt_station_range scope) {
    counts total = {.throughput = congestion.rate * passing_flow(design, measure, scope)};
    for (int j = scope.first; j < scope.end; j++) {
        total.waiting += congestion.queue[j];
        total.busy += congestion.rate * design->flow[j] * design->times[j].mean;
        total.service += design->times[j].mean;
    }
    return total;
}

/* The measure's value, and in `slope` its derivative with respect to each count. */
static double evaluate(counts total, qt_criterion criterion, double servers, counts *slope) {
    qt_formula formula = qt_formula_of(criterion);
    double busy_weight = formula.area + formula.work;
    if (formula.per_visit && total.throughput <= 0) { /* a rare visitor would not wait */
        *slope = (counts){.service = busy_weight};
        return busy_weight * total.service;
    }
    double divisor = formula.per_visit ? total.throughput : formula.per_server ? servers : 1;
    double value = (formula.area * total.waiting + busy_weight * total.busy +
                    formula.visits * total.throughput) /
                   divisor;
    *slope = (counts){.waiting = formula.area / divisor,
                      .busy = busy_weight / divisor,
                      .throughput = formula.per_visit ? -value / divisor : formula.visits};
    return value;
}

void qt_steady_measures(const qt_design *design, qt_congestion congestion, double *values) {
    const qt_model *model = design->model;
    for (int k = 0; k < model->measure_count; k++) {
        qt_measure measure = model->measures[k];
        qt_station_range scope = qt_stations_of(model, measure.node);
        counts slope;
        values[k] = evaluate(count(design, congestion, measure, scope), measure.criterion,
                             scope.servers, &slope);
    }
}

void qt_steady_pullback(const qt_design *design, qt_congestion congestion, const double *weights,
                        qt_congestion *slopes, qt_sensitivity *sensitivity) {
    const qt_model *model = design->model;
    for (int k = 0; k < model->measure_count; k++) {
        double weight = weights[k];
        if (weight == 0) {
            continue;
        }
        qt_measure measure = model->measures[k];
        qt_station_range scope = qt_stations_of(model, measure.node);
        counts total = count(design, congestion, measure, scope);
        counts slope;
        evaluate(total, measure.criterion, scope.servers, &slope);
        double on_busy = weight * slope.busy * congestion.rate;
        for (int j = scope.first; j < scope.end; j++) {
            slopes->queue[j] += weight * slope.waiting;
            sensitivity->flow[j] += on_busy * design->times[j].mean;
            sensitivity->mean[j] += on_busy * design->flow[j] + weight * slope.service;
        }
        pull_passing_flow(design, measure, scope, weight * slope.throughput * congestion.rate,
                          sensitivity);
        slopes->rate += weight * (slope.busy * total.busy + slope.throughput * total.throughput) /
                        congestion.rate;
    }
}

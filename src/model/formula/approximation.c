/* Each station is a GI/G/c queue by the Allen-Cunneen formula, with the variability of its arrivals
 * from Whitt's decomposition. A closed network is solved as Bard and Schweitzer do. */
#include "model/formula/approximation.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"

qt_approximation qt_approximation_create(const qt_model *model, qt_arena *arena) {
    int count = model->station_count;
    qt_approximation approximation = {
        .model = model,
        .forecast =
            model->extension && model->itinerary ? qt_forecast_create(model, true, arena) : NULL,
        .circulating = true,
        .congestion = {qt_new(arena, double, count), 1},
        .load = qt_new(arena, double, count),
        .arrival_scv = qt_new(arena, double, count),
        .customers = qt_new(arena, double, count),
        .variability = qt_new(arena, double, count),
        .load_slope = qt_new(arena, double, count),
        .idle = {qt_new(arena, double, count), 1},
        .weights = qt_new(arena, double, model->measure_count),
        .slopes = {qt_new(arena, double, count), 0},
        .sensitivity = qt_sensitivity_create(model, arena),
        .inflow = qt_new(arena, double, count),
    };
    for (int j = 0; j < count; j++) {
        approximation.circulating &= !qt_station_feeds(&model->stations[j]);
    }
    return approximation;
}

/* Erlang's C formula, for a load of at most 1. */
static double waiting_probability(int servers, double load) {
    if (servers == 1 || load <= 0) {
        return load;
    }
    double inverse_loss = 1;
    double term = 1;
    for (int k = servers; k > 0 && term > 1e-14 * inverse_loss && term < 1e100; k--) {
        term *= k / (load * servers);
        inverse_loss += term;
    }
    return 1 / (inverse_loss * (1 - load) + load);
}

/* About how many customers a station serves in one run; infinite in steady state. */
static double customers_in_run(const qt_design *design, int station) {
    const qt_model *model = design->model;
    const qt_horizon *horizon = &model->horizon;
    if (horizon->kind == QT_STEADY_STATE) {
        return INFINITY;
    }
    int counted = horizon->kind == QT_ARRIVALS ? 0 : model->nodes[horizon->node].first_station;
    double share = design->flow[counted] > 0 ? design->flow[station] / design->flow[counted] : 1;
    return 1 + (double)(horizon->count + horizon->skip) * share;
}

/* Over a finite run the spare capacity is blurred by chance, so that the formula passes smoothly
 * into the fluid queue of an overloaded station. */
static double queue_length(int servers, double load, double variability, double customers) {
    double spare = 1 - load;
    double blur = 8 * variability / customers + 1e-18;
    double root = sqrt(spare * spare + blur);
    spare = spare > 0 ? (spare + root) / 2
                      : blur / (2 * (root - spare)); /* the same, without cancelling */
    return variability * waiting_probability(servers, fmin(load, 1)) * load / spare;
}

/* In a closed network a customer finds only the others. */
static double others_of(const qt_approximation *self) {
    return self->circulating ? 1 - 1 / fmax((double)self->model->population, 1.001) : 1;
}

/* Sets the loads and the queues for a rate. Returns the number present, and its slope. */
static double congest(qt_approximation *self, const qt_design *design, double rate, double *slope) {
    const qt_model *model = self->model;
    double others = others_of(self);
    double present = 0;
    *slope = 0;
    self->congestion.rate = rate;
    for (int j = 0; j < model->station_count; j++) {
        const qt_station *station = &model->stations[j];
        double load = self->load[j] = rate * qt_design_load(design, j);
        self->congestion.queue[j] = self->load_slope[j] = 0;
        if (qt_station_can_saturate(station) && load > 0) {
            double k = self->variability[j];
            double customers = self->customers[j];
            double seen = others * load;
            double step = 1e-4 * fmin(seen, fabs(1 - seen) + 1e-6);
            double below = queue_length(station->servers, seen - step, k, customers);
            double above = queue_length(station->servers, seen + step, k, customers);
            self->congestion.queue[j] = (below + above) / (2 * others);
            self->load_slope[j] = (above - below) / (2 * step);
        }
        double busy = rate * design->flow[j] * design->times[j].mean;
        present += busy + self->congestion.queue[j];
        *slope += (busy + self->load_slope[j] * load) / rate;
    }
    return present;
}

/* Finds the rate at which the stations hold the whole population, by guarded Newton steps. */
static void circulate(qt_approximation *self, const qt_design *design) {
    const qt_model *model = self->model;
    double population = (double)model->population;
    double demand = 0;
    double bottleneck = 0;
    for (int j = 0; j < model->station_count; j++) {
        demand += design->flow[j] * design->times[j].mean;
        bottleneck = fmax(bottleneck, qt_design_load(design, j));
    }
    double low = 0;
    double high = demand > 0 && population > 0 ? population / demand : 1;
    double rate = fmin(self->congestion.rate, high);
    rate = rate * bottleneck > 2 || rate < 1e-3 * fmin(high, 1 / bottleneck)
               ? fmin(high, 1 / bottleneck)
               : rate;
    for (int round = 0; round < 200; round++) {
        double slope = 0;
        double excess = congest(self, design, rate, &slope) - population;
        *(excess > 0 ? &high : &low) = rate;
        if (fabs(excess) <= 1e-12 * population || high - low <= 1e-14 * high || slope <= 0) {
            break;
        }
        rate -= excess / slope;
        rate = rate > low && rate <= high ? rate : (low + high) / 2;
    }
}

static double service_scv(const qt_design *design, int station) {
    double scv = design->times[station].scv;
    return scv < QT_LARGEST_SCV ? scv : QT_LARGEST_SCV;
}

static void read_loads(qt_approximation *self) {
    for (int j = 0; j < self->model->station_count; j++) {
        self->load[j] = qt_forecast_outlooks(self->forecast)[j].load;
    }
}

void qt_approximation_solve(qt_approximation *approximation, const qt_design *design) {
    qt_approximation *self = approximation;
    if (self->forecast) {
        qt_forecast_solve(self->forecast, design);
        read_loads(self);
        return;
    }
    for (int j = 0; j < self->model->station_count; j++) {
        self->variability[j] =
            fmax((self->arrival_scv[j] + service_scv(design, j)) / 2, QT_LEAST_VARIABILITY);
    }
    if (self->circulating) {
        circulate(self, design);
    } else {
        double slope = 0;
        congest(self, design, 1, &slope);
    }
}

/* Passes the variability of the departures one station on. */
static void spread_variability(qt_approximation *self, const qt_design *design) {
    const qt_model *model = self->model;
    memset(self->inflow, 0, (size_t)model->station_count * sizeof(double));
    for (int route = 0; route < model->route_count; route++) {
        int from = model->routes[route].from;
        const qt_station *station = &model->stations[from];
        double busy = qt_square(fmin(qt_design_load(design, from), 1));
        double servers = station->servers == QT_INFINITE ? 1 : station->servers;
        double departures = 1 + (1 - busy) * (self->arrival_scv[from] - 1) +
                            busy * (service_scv(design, from) - 1) / sqrt(servers);
        double share = design->probability[route];
        double thinned = share * departures + (station->cycle ? 0 : 1 - share);
        if (model->routes[route].to != QT_EXIT) {
            self->inflow[model->routes[route].to] += design->flow[from] * share * thinned;
        }
    }
    for (int j = 0; j < model->station_count; j++) {
        self->arrival_scv[j] = design->flow[j] > 0 ? self->inflow[j] / design->flow[j] : 1;
    }
}

void qt_approximation_update(qt_approximation *approximation, const qt_design *design) {
    if (approximation->forecast) {
        qt_forecast_update(approximation->forecast, design);
        read_loads(approximation);
        return;
    }
    for (int j = 0; j < approximation->model->station_count; j++) {
        approximation->arrival_scv[j] = 1;
        approximation->customers[j] = customers_in_run(design, j);
    }
    for (int pass = 0; pass < 4 && !approximation->circulating; pass++) {
        spread_variability(approximation, design);
    }
    qt_approximation_solve(approximation, design);
}

void qt_approximation_measures(const qt_approximation *approximation, const qt_design *design,
                               double *values) {
    if (approximation->forecast) {
        qt_forecast_measures(approximation->forecast, values);
    } else {
        qt_steady_measures(design, approximation->congestion, values);
    }
}

void qt_approximation_known(const qt_approximation *approximation, const qt_design *design,
                            double *values) {
    const qt_model *model = approximation->model;
    if (!approximation->forecast && qt_needs_stability(model)) {
        qt_steady_measures(design, approximation->idle, values);
        return;
    }
    qt_approximation_measures(approximation, design, values);
    for (int k = 0; k < model->measure_count; k++) {
        qt_measure measure = model->measures[k];
        values[k] = approximation->forecast && qt_forecast_is_exact(model, measure)
                        ? values[k]
                        : qt_measure_of_nobody(measure);
    }
}

void qt_approximation_pull_known(qt_approximation *approximation, qt_design *design,
                                 const double *weights, double *gradient) {
    qt_approximation *self = approximation;
    const qt_model *model = self->model;
    bool any = false;
    for (int k = 0; k < model->measure_count && self->forecast; k++) {
        self->weights[k] = qt_forecast_is_exact(model, model->measures[k]) ? weights[k] : 0;
        any |= self->weights[k] != 0;
    }
    if (any) {
        qt_forecast_pullback(self->forecast, (qt_forecast_weights){self->weights}, gradient);
    } else if (!self->forecast && qt_needs_stability(model)) {
        qt_sensitivity_clear(model, &self->sensitivity);
        qt_steady_pullback(design, self->idle, weights, &self->slopes, &self->sensitivity);
        qt_design_pullback(design, &self->sensitivity, gradient);
    }
}

static double variability_slope(const qt_approximation *self, int j) {
    const qt_station *station = &self->model->stations[j];
    double k = self->variability[j];
    if (!qt_station_can_saturate(station) || k <= QT_LEAST_VARIABILITY) {
        return 0;
    }
    double seen = others_of(self) * self->load[j];
    return (queue_length(station->servers, seen, k * (1 + 1e-4), self->customers[j]) -
            queue_length(station->servers, seen, k * (1 - 1e-4), self->customers[j])) /
           (2e-4 * k * others_of(self));
}

/* A parameter may act on the spread of a service time as well as on its mean. */
static void pull_variability(qt_approximation *self, const qt_design *design, int station,
                             double weight) {
    const qt_distribution *time = &design->times[station];
    for (int k = 0; k < time->family->argument_count && time->scv < QT_LARGEST_SCV; k++) {
        if (time->family->roles[k] == QT_ROLE_SHAPE &&
            qt_expr_varies(self->model->stations[station].arguments[k])) {
            qt_distribution nearby = *time;
            double step = 1e-6 * fabs(time->arguments[k]);
            nearby.arguments[k] += step;
            if (step > 0 && !qt_distribution_prepare(&nearby)) {
                self->sensitivity.argument[station * QT_MAX_ARGUMENTS + k] +=
                    weight * variability_slope(self, station) * (nearby.scv - time->scv) /
                    (2 * step);
            }
        }
    }
}

/* In a closed network the rate moves to keep the population. This is the price of one customer. */
static double population_price(const qt_approximation *self) {
    double cost = self->slopes.rate * self->congestion.rate;
    double growth = (double)self->model->population;
    for (int j = 0; j < self->model->station_count; j++) {
        cost += self->slopes.queue[j] * self->load_slope[j] * self->load[j];
        growth += self->load_slope[j] * self->load[j] - self->congestion.queue[j];
    }
    return self->circulating && growth > 0 ? cost / growth : 0;
}

void qt_approximation_pullback(qt_approximation *approximation, qt_design *design,
                               const double *weights, double *gradient) {
    qt_approximation *self = approximation;
    const qt_model *model = self->model;
    if (self->forecast) {
        qt_forecast_pullback(self->forecast, (qt_forecast_weights){weights}, gradient);
        return;
    }
    memset(self->slopes.queue, 0, (size_t)model->station_count * sizeof(double));
    self->slopes.rate = 0;
    qt_sensitivity_clear(model, &self->sensitivity);
    qt_steady_pullback(design, self->congestion, weights, &self->slopes, &self->sensitivity);

    double price = population_price(self);
    for (int j = 0; j < model->station_count; j++) {
        double on_queue = self->slopes.queue[j] - price;
        double on_demand = self->congestion.rate *
                           (on_queue * self->load_slope[j] / model->stations[j].servers - price);
        self->sensitivity.flow[j] += on_demand * design->times[j].mean;
        self->sensitivity.mean[j] += on_demand * design->flow[j];
        pull_variability(self, design, j, on_queue);
    }
    qt_design_pullback(design, &self->sensitivity, gradient);
}

double qt_spare_capacity(const qt_model *model, double load) {
    return fmax(fabs(1 - load), qt_needs_stability(model) ? 1e-4 : 0.25 * fmax(load, 1));
}

/* For M/M/1 this is near Daley's (1968) variance of the mean wait at every load. Where few wait,
 * or where service has a long tail, only the few who do count. */
static double queue_variance(const qt_approximation *self, const qt_design *design, int j) {
    double load = fmin(self->load[j], 1);
    double spare = qt_spare_capacity(self->model, self->load[j]);
    double waits = waiting_probability(self->model->stations[j].servers, load);
    double relative = 4 * self->variability[j] * load / qt_square(spare) +
                      qt_square(1 + service_scv(design, j)) / 2;
    return waits > 0 ? qt_square(self->congestion.queue[j]) * relative / waits : 0;
}

static qt_noise forecast_noise(qt_approximation *self, const double *weights) {
    qt_noise noise = {0};
    double events = 0;
    qt_forecast_noise(self->forecast, weights, self->inflow);
    for (int j = 0; j < self->model->station_count; j++) {
        events += qt_forecast_outlooks(self->forecast)[j].flow;
        noise.variance += self->inflow[j];
        noise.aligned += sqrt(self->inflow[j]);
    }
    return (qt_noise){noise.variance * events, qt_square(noise.aligned) * events};
}

qt_noise qt_approximation_noise(qt_approximation *approximation, const qt_design *design,
                                const double *weights, bool known_flows) {
    qt_approximation *self = approximation;
    const qt_model *model = self->model;
    if (self->forecast) {
        return forecast_noise(self, weights);
    }
    memset(self->slopes.queue, 0, (size_t)model->station_count * sizeof(double));
    qt_sensitivity_clear(model, &self->sensitivity);
    qt_steady_pullback(design, self->congestion, weights, &self->slopes, &self->sensitivity);
    double events = 0;
    double variance = 0;
    double deviations = 0;
    for (int j = 0; j < model->station_count; j++) {
        events += design->flow[j];
        if (design->flow[j] <= 0 || qt_station_feeds(&model->stations[j])) {
            continue;
        }
        double own = qt_station_can_saturate(&model->stations[j])
                         ? qt_square(self->slopes.queue[j]) * queue_variance(self, design, j)
                         : 0;
        if (!known_flows) {
            own += qt_square(self->sensitivity.mean[j] * design->times[j].mean) *
                   (1 + service_scv(design, j));
        }
        variance += own / design->flow[j];
        deviations += sqrt(own / design->flow[j]);
    }
    return (qt_noise){variance * events, deviations * deviations * events};
}

#include "model/forecast/forecast.h"

#include "base/number.h"
#include "model/forecast/state.h"

enum { PASSES = 5, OPERATIONS_PER_STATION = 25 };

static void survey(qt_forecast *f) {
    const qt_model *model = f->model;
    for (int l = 0; l < f->itinerary->graph.route_count; l++) {
        f->sheds |= f->itinerary->legs[l].kind == QT_LEG_SIDE;
    }
    for (int j = 0; j < model->station_count; j++) {
        f->blocks |= model->stations[j].may_be_blocked;
        f->sites[j] =
            (qt_site){.first_stop = QT_NONE, .settled = !model->stations[j].may_be_blocked};
    }
    bool coupled = f->blocks;
    for (int s = qt_stop_count(f) - 1; s >= 0; s--) {
        const qt_waypoint *stop = &f->itinerary->stops[s];
        if (!stop->leaving) {
            f->sites[stop->station].first_stop = s;
            f->sites[stop->station].settled &= stop->certain;
            coupled |= f->sheds && !stop->certain;
        }
    }
    f->passes = coupled ? PASSES : 1;
}

qt_forecast *qt_forecast_create(const qt_model *model, bool tails, qt_arena *arena) {
    const qt_model *graph = &model->itinerary->graph;
    int stops = graph->station_count;
    int classes = model->class_count;
    qt_forecast *f = qt_new(arena, qt_forecast, 1);
    if (!f) {
        return NULL;
    }
    *f = (qt_forecast){
        .model = model,
        .itinerary = model->itinerary,
        .tails = tails,
        .times = qt_new(arena, qt_spell, qt_time_count(model)),
        .routes = qt_new(arena, qt_var, model->route_count),
        .sites = qt_new(arena, qt_site, model->station_count),
        .calls = qt_new(arena, qt_call, model->station_count * classes),
        .forks = qt_new(arena, qt_call, model->has_forks * model->station_count * classes),
        .choices = qt_new(arena, qt_var, graph->route_count),
        .legs = qt_new(arena, qt_var, graph->route_count),
        .measures = qt_new(arena, qt_var, model->measure_count),
        .outlooks = qt_new(arena, qt_outlook, model->station_count),
        .matrix = qt_new(arena, qt_var, classes * (classes + 3)),
        .gate_waits = qt_new(arena, qt_var, model->region_count),
        .inflow = qt_new(arena, double, model->station_count),
        .components = qt_new(arena, qt_component, stops + classes)};
    qt_var **vectors[] = {&f->visits,     &f->held,           &f->finish,     &f->ahead.time,
                          &f->ahead.wait, &f->ahead.variance, &f->vectors[0], &f->vectors[1],
                          &f->vectors[2], &f->vectors[3],     &f->stranded,   &f->outside};
    for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
        *vectors[k] = qt_new(arena, qt_var, stops);
    }
    qt_recording_create(&f->tape, graph, model->parameter_count, arena);
    if (!arena->failed) {
        survey(f);
        qt_circuits_find(f, arena);
    }
    return arena->failed ? NULL : f;
}

/* A parameter may act on the spread of a time as well as on its mean. */
static qt_spell time_of(qt_forecast *f, const qt_distribution *time,
                        const qt_expr *const *arguments) {
    qt_var mean = qt_fixed(fmin(time->mean, 1e100)); /* a source may be shut */
    qt_var scv = qt_fixed(time->scv < QT_LARGEST_SCV ? time->scv : QT_LARGEST_SCV);
    for (int k = 0; k < time->family->argument_count; k++) {
        if (!qt_expr_varies(arguments[k]) || isinf(time->mean)) {
            continue;
        }
        qt_var argument = qt_expression(f, arguments[k], 0);
        mean = qt_derived(mean.value, argument, time->mean_slopes[k], mean, 1);
        qt_distribution nearby = *time;
        double step = 1e-6 * fabs(time->arguments[k]);
        nearby.arguments[k] += step;
        if (time->family->roles[k] == QT_ROLE_SHAPE && time->scv < QT_LARGEST_SCV && step > 0 &&
            !qt_distribution_prepare(&nearby)) {
            scv = qt_derived(scv.value, argument, (nearby.scv - time->scv) / step, scv, 1);
        }
    }
    return (qt_spell){mean, qt_mul(scv, qt_squared(mean))};
}

/* Each tuned share is a free variable. Any other table is scaled to add up to 1. */
static void set_routes(qt_forecast *f, int index) {
    const qt_route_table *table = &f->model->tables[index];
    int end = table->first_route + table->route_count;
    qt_var sum = qt_fixed(0);
    for (int r = table->first_route; r < end; r++) {
        f->routes[r] = qt_expression(f, f->model->routes[r].probability, 0);
        sum = qt_add(sum, f->routes[r]);
    }
    for (int r = table->first_route; r < end; r++) {
        f->routes[r] = f->design->tuned[index] ? f->routes[r] : qt_div(f->routes[r], sum);
        f->routes[r].value = f->design->probability[r];
    }
}

static void read_design(qt_forecast *f) {
    const qt_model *model = f->model;
    for (int i = 0; i < qt_time_count(model); i++) {
        f->times[i] = time_of(f, &f->design->times[i], qt_time_arguments(model, i, NULL));
    }
    for (int t = 0; t < model->table_count; t++) {
        set_routes(f, t);
    }
    for (qt_site *site = f->sites; site < f->sites + model->station_count; site++) {
        site->pooling = qt_fixed(1);
        site->offered = site->load = site->early = qt_fixed(0);
    }
    for (int t = 0; t < model->station_count * model->class_count; t++) {
        f->calls[t].blocked = qt_fixed(0);
    }
    qt_flows_choose(f);
}

void qt_forecast_begin(qt_forecast *f) {
    qt_recording_clear(&f->tape);
    for (int j = 0; j < f->model->station_count; j++) {
        f->sites[j].jitter = qt_leaf(&f->tape, 1);
    }
    read_design(f);
}

/* The memory is the integrated autocorrelation time in heavy traffic, plus a residual service. */
static qt_outlook outlook_of(const qt_forecast *f, int station) {
    const qt_model *model = f->model;
    const qt_site *site = &f->sites[station];
    qt_outlook own = {.load = site->load.value};
    double served = 0;
    double held = 0;
    for (int c = 0; c < model->class_count; c++) {
        const qt_call *call = &f->calls[station * model->class_count + c];
        double rate = call->flow.value *
                      fmax(1 - call->balked.value - call->full.value - call->abandoned.value, 0);
        own.flow += call->flow.value;
        served += rate;
        held += rate * (call->work.value + call->down.value + call->blocked.value);
        own.queue += (rate + call->flow.value * call->abandoned.value) * call->wait.value;
        own.present += rate * call->service.mean.value;
    }
    own.present = qt_station_feeds(&model->stations[station]) ? 0 : own.present + own.queue;
    double variability = fmax((site->arrival_scv + site->service_scv) / 2, QT_LEAST_VARIABILITY);
    double spread = model->closed ? fmin(site->spread, qt_square((double)model->population) / 12)
                                  : site->spread;
    own.memory =
        served > 0 ? held / served * (1 + variability) + 2 * spread / (variability * own.flow) : 0;
    bool walled = qt_has_wall(model, station) && !qt_policy_of(model, station)->blocks &&
                  !qt_policy_of(model, station)->abandons && site->offered.value < own.load + 1e-6;
    own.spare = fmax(fabs(1 - site->offered.value),
                     walled ? (site->settled ? 1e-4 : QT_GUESSED_WALL)
                            : fmax(site->offered.value, 1) / (1 + sqrt(spread)));
    return own;
}

static void solve_network(qt_forecast *f, const qt_design *design) {
    f->design = design;
    f->work = 0;
    qt_circuits_balance(f);
    for (int j = 0; j < f->model->station_count; j++) {
        f->outlooks[j] = outlook_of(f, j);
    }
}

/* Each period is taken to be in a steady state of its own. An average over customers weighs it by
 * its arrivals. */
static void solve_periods(qt_forecast *f, const qt_design *design) {
    const qt_model *model = f->model;
    qt_var all = qt_fixed(0);
    for (int k = 0; k < model->measure_count; k++) {
        f->measures[k] = qt_fixed(0);
    }
    for (int p = 1; p <= model->horizon.periods; p++) {
        f->design = qt_design_in(design, p);
        read_design(f);
        qt_flows_spread(f);
        qt_journey_prospects(f);
        qt_var arrivals = qt_fixed(1e-200);
        for (int t = 0; t < model->source_count * model->class_count; t++) {
            arrivals = qt_add(arrivals, f->calls[t].flow);
        }
        all = qt_add(all, arrivals);
        for (int k = 0; k < model->measure_count; k++) {
            qt_measure measure = model->measures[k];
            if (measure.period == p || measure.period == 0) {
                qt_gather(&f->measures[k], qt_forecast_measure(f, measure),
                          measure.period > 0 ? qt_fixed(1)
                          : qt_measure_is_per_customer(measure)
                              ? arrivals
                              : qt_fixed(1.0 / model->horizon.periods));
            }
        }
    }
    for (int k = 0; k < model->measure_count; k++) {
        if (model->measures[k].period == 0 && qt_measure_is_per_customer(model->measures[k])) {
            f->measures[k] = qt_div(f->measures[k], all);
        }
    }
    f->design = design;
    read_design(f);
    qt_flows_spread(f);
}

void qt_forecast_solve(qt_forecast *forecast, const qt_design *design) {
    solve_network(forecast, design);
    bool by_period = design->periods && forecast->circuit_count == 0 && forecast->tails;
    if (by_period) {
        solve_periods(forecast, design);
    }
    for (int k = 0; k < forecast->model->measure_count && !by_period; k++) {
        forecast->measures[k] = qt_forecast_measure(forecast, forecast->model->measures[k]);
    }
    forecast->work += forecast->tape.count;
}

void qt_forecast_update(qt_forecast *forecast, const qt_design *design) {
    for (int j = 0; j < forecast->model->station_count; j++) {
        forecast->sites[j].arrival_scv = forecast->sites[j].service_scv = 1;
    }
    solve_network(forecast, design);
    qt_flows_vary(forecast);
    qt_forecast_solve(forecast, design);
}

const qt_outlook *qt_forecast_outlooks(const qt_forecast *forecast) {
    return forecast->outlooks;
}

void qt_forecast_measures(const qt_forecast *forecast, double *values) {
    for (int k = 0; k < forecast->model->measure_count; k++) {
        values[k] = forecast->measures[k].value;
    }
}

double qt_forecast_work(const qt_forecast *forecast) {
    return forecast->work / OPERATIONS_PER_STATION;
}

void qt_forecast_pullback(qt_forecast *forecast, qt_forecast_weights weights, double *gradient) {
    const qt_model *model = forecast->model;
    qt_recording_clear_seeds(&forecast->tape);
    for (int k = 0; k < model->measure_count && weights.measures; k++) {
        qt_seed(forecast->measures[k], weights.measures[k]);
    }
    for (int j = 0; j < model->station_count; j++) {
        qt_seed(forecast->sites[j].load, weights.loads ? weights.loads[j] : 0);
        qt_seed(forecast->sites[j].offered, weights.offered ? weights.offered[j] : 0);
        for (int c = 0; c < model->class_count && weights.flows; c++) {
            qt_seed(forecast->calls[j * model->class_count + c].flow, weights.flows[j]);
        }
    }
    qt_recording_sweep(&forecast->tape, gradient);
}

double qt_forecast_rarity(const qt_forecast *forecast, int measure) {
    qt_measure own = forecast->model->measures[measure];
    double share =
        own.aspect == QT_PERCENTILE ? own.argument / 100 : forecast->measures[measure].value;
    return own.aspect == QT_PERCENTILE || qt_measure_is_share(own)
               ? qt_clamp(fmin(share, 1 - share), 1e-6, 1)
               : 1;
}

/* Over a long time, chance acts as a small error in each station's speed would. What rests on few
 * customers is noisier than that. */
void qt_forecast_noise(qt_forecast *forecast, const double *weights, double *variances) {
    const qt_model *model = forecast->model;
    qt_recording_clear_seeds(&forecast->tape);
    for (int k = 0; k < model->measure_count; k++) {
        double share = qt_forecast_rarity(forecast, k);
        qt_seed(forecast->measures[k], weights[k] * fmax(1 / (sqrt(share) * (1 - log(share))), 1));
    }
    qt_recording_sweep(&forecast->tape, NULL);
    for (int j = 0; j < model->station_count; j++) {
        const qt_site *site = &forecast->sites[j];
        double flow = forecast->outlooks[j].flow;
        double scv =
            qt_station_feeds(&model->stations[j]) ? 0 : 2 * (site->arrival_scv + site->service_scv);
        variances[j] = flow > 0 ? qt_square(qt_adjoint(site->jitter)) * scv / flow : 0;
    }
}

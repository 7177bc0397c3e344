#include "model/traffic/demand.h"

#include <math.h>
#include <string.h>

/* Bounds the flows where a share of 0 has closed the only way out. */
#define TRAP_LOSS 1e-12

/* A queue this long stands for an endless one. */
#define LONG_QUEUE 1e9

qt_demand *qt_demand_create(qt_design *design) {
    const qt_model *model = design->model;
    const qt_model *graph = &model->itinerary->graph;
    qt_arena *arena = &design->arena;
    int treatments = model->station_count * model->class_count;
    qt_demand demand = {.flow = qt_new(arena, double, treatments),
                        .service_time = qt_new(arena, double, model->station_count),
                        .load = qt_new(arena, double, model->station_count),
                        .proven_load = qt_new(arena, double, model->station_count),
                        .exact = qt_new(arena, bool, model->station_count),
                        .probability = qt_new(arena, double, graph->route_count),
                        .given = qt_new(arena, double, graph->station_count),
                        .visits = qt_new(arena, double, graph->station_count),
                        .pools = qt_new(arena, qt_pool_demand, model->station_count),
                        .open = qt_new(arena, double, treatments),
                        .closed = qt_new(arena, double, treatments),
                        .certain = qt_new(arena, double, treatments)};
    if (arena->failed || !qt_system_create(graph, demand.probability, arena, &demand.system)) {
        return NULL;
    }
    for (int s = 0; s < graph->station_count; s++) {
        demand.system.pinned[s] = model->itinerary->stops[s].root;
        demand.chains += model->itinerary->stops[s].root;
    }
    return qt_arena_copy(arena, &demand, 1, sizeof demand);
}

static double leg_probability(const qt_design *design, const qt_waypoint *from, qt_leg leg) {
    const qt_treatment *own = qt_treatment_of(design->model, from->station, from->class_index);
    double rest = 1;
    switch (leg.kind) {
    case QT_LEG_SURE:
        return 1;
    case QT_LEG_ROUTE:
        return design->probability[leg.index];
    case QT_LEG_CHANGE:
        return design->change[leg.index];
    case QT_LEG_KEEP:
        for (int k = 0; k < own->change_count; k++) {
            rest -= design->change[own->first_change + k];
        }
        return rest > QT_SHARE_TOLERANCE ? rest : 0;
    default:
        return 0;
    }
}

/* How many of a class a station's servers could finish in a unit of time, at speed 1 and without
 * failures; and the least mean time that one takes. */
typedef struct {
    double rate, quickest, servers;
} ability;

static ability ability_of(const qt_design *design, int station, int class_index) {
    const qt_model *model = design->model;
    const qt_policy *policy = station < model->source_count ? NULL : qt_policy_of(model, station);
    int teams = policy ? policy->team_count : 0;
    ability all = {.quickest = INFINITY};
    for (int t = 0; t < (teams > 0 ? teams : 1); t++) {
        const qt_team *team = teams > 0 ? &model->teams[policy->first_team + t] : NULL;
        int time = team ? team->service[class_index]
                        : qt_treatment_of(model, station, class_index)->service;
        double servers = team ? qt_count_in(team->staffing, design->period, team->servers)
                              : qt_servers_in(model, station, design->period);
        double mean = time >= 0 ? design->times[time].mean : 0;
        if (time != QT_NONE) {
            double count = servers == QT_INFINITE ? LONG_QUEUE : servers;
            all = (ability){all.rate + count / mean, fmin(all.quickest, mean), all.servers + count};
        }
    }
    return all;
}

double qt_demand_service_time(const qt_design *design, int station, int class_index) {
    ability own = ability_of(design, station, class_index);
    return own.servers / own.rate;
}

/* The work that a server does in a unit of time while `present` customers are there. */
static double pace(const qt_design *design, int station, double present) {
    if (station < design->model->source_count) {
        return 1;
    }
    const qt_policy *policy = qt_policy_of(design->model, station);
    double speed = policy->speed ? qt_design_value(design, policy->speed, &present) : 1;
    if (policy->uptime != QT_NONE) {
        speed /= 1 + design->times[policy->repair].mean / design->times[policy->uptime].mean;
    }
    return speed;
}

static double usual_pace(const qt_design *design, int station) {
    return pace(design, station, fmax(design->model->stations[station].servers, 1));
}

/* A rule that looks at the queues is taken to load its nodes alike. */
static void even_out(const qt_design *design, int stop) {
    const qt_model *model = design->model;
    const qt_itinerary *itinerary = model->itinerary;
    const qt_waypoint *point = &itinerary->stops[stop];
    const qt_station *legs = &itinerary->graph.stations[stop];
    int table = qt_treatment_of(model, point->station, point->class_index)->table;
    if (!point->leaving || qt_rule_form(model->tables[table].rule) != QT_FORM_WEIGHTS) {
        return;
    }
    double *shares = &design->demand->probability[legs->first_route];
    double total = 0;
    for (int k = 0; k < legs->route_count; k++) {
        qt_leg leg = itinerary->legs[legs->first_route + k];
        if (leg.kind == QT_LEG_ROUTE) {
            int to = model->routes[leg.index].to;
            double rate = ability_of(design, to, point->class_index).rate * usual_pace(design, to);
            total += shares[k] = fmin(fmax(rate, 1e-100), 1e100);
        }
    }
    for (int k = 0; k < legs->route_count; k++) {
        shares[k] /= total;
    }
}

/* Parts enter where the flows found so far reach their fork. */
static void feed(const qt_design *design) {
    const qt_model *model = design->model;
    const qt_itinerary *itinerary = model->itinerary;
    const qt_demand *demand = design->demand;
    for (int s = 0; s < itinerary->graph.station_count; s++) {
        const qt_waypoint *stop = &itinerary->stops[s];
        const qt_station *station = &model->stations[stop->station];
        demand->given[s] = stop->root;
        if (!stop->leaving && qt_station_feeds(station)) {
            demand->given[s] = ability_of(design, stop->station, stop->class_index).rate *
                               pace(design, stop->station, 1) * station->batch *
                               (station->trace ? station->trace->shares[stop->class_index] : 1);
        }
    }
    for (int r = 0; r < itinerary->graph.route_count; r++) {
        const qt_route *leg = &itinerary->graph.routes[r];
        if (itinerary->legs[r].kind == QT_LEG_PART && leg->to != QT_EXIT) {
            const qt_waypoint *fork = &itinerary->stops[leg->from];
            int table = qt_treatment_of(model, fork->station, fork->class_index)->table;
            demand->given[leg->to] += demand->visits[leg->from] *
                                      design->probability[itinerary->legs[r].index] *
                                      model->tables[table].sequence_length;
        }
    }
}

static bool solve(const qt_design *design, double loss) {
    qt_demand *demand = design->demand;
    const qt_itinerary *itinerary = design->model->itinerary;
    demand->system.loss = loss;
    qt_system_factor(&demand->system);
    memset(demand->visits, 0, (size_t)itinerary->graph.station_count * sizeof(double));
    bool ok = true;
    for (int depth = 0; ok && depth <= itinerary->depth; depth++) {
        feed(design);
        ok = qt_system_solve(&demand->system, QT_SOLVE_FLOWS, demand->given, demand->visits);
    }
    return ok;
}

/* With teams of several skills, this is the least load that any sharing of the work could give. */
static double load_of(const qt_design *design, int station, const double *flows, bool patient) {
    const qt_model *model = design->model;
    double servers = qt_servers_in(model, station, design->period);
    double pooled = 0;
    double alone = 0;
    for (int c = 0; c < model->class_count; c++) {
        double flow = flows[station * model->class_count + c];
        if (flow > 0 && !(patient && qt_treatment_of(model, station, c)->patience != QT_NONE)) {
            ability own = ability_of(design, station, c);
            pooled += flow * own.quickest / servers;
            alone = fmax(alone, flow / own.rate);
        }
    }
    return servers == QT_INFINITE ? 0 : fmax(pooled, alone);
}

/* Whether a station must serve whoever comes, unless they lose patience. */
static bool takes_everyone(const qt_model *model, int station) {
    const qt_policy *policy = qt_policy_of(model, station);
    return !policy->balks && (policy->capacity == QT_INFINITE || policy->blocks);
}

static void weigh_station(qt_design *design, int j) {
    const qt_model *model = design->model;
    qt_demand *demand = design->demand;
    const double *flows = model->has_open_class ? demand->open : demand->closed;
    double work = 0;
    double visits = 0;
    bool exact = true;
    design->flow[j] = 0;
    for (int c = 0, t = j * model->class_count; c < model->class_count; c++, t++) {
        demand->flow[t] = demand->open[t] + demand->closed[t];
        design->flow[j] += flows[t];
        if (model->treatments[t].arrives) { /* a node that gets only an overflow has no flow */
            double weight = fmax(demand->flow[t], 1e-100);
            work += weight * qt_demand_service_time(design, j, c);
            visits += weight;
        }
        exact &= demand->certain[t] == demand->flow[t];
    }
    demand->service_time[j] = work / visits;
    demand->proven_load[j] = 0;
    if (j < model->source_count) {
        return;
    }
    const qt_policy *policy = qt_policy_of(model, j);
    bool varies = policy->speed && qt_expr_inputs(policy->speed)->measure_count > 0;
    demand->exact[j] = exact && takes_everyone(model, j) && !policy->abandons && !varies &&
                       policy->team_count <= 1;
    demand->load[j] = load_of(design, j, flows, false) / usual_pace(design, j);
    double crowded = pace(design, j, LONG_QUEUE);
    if (takes_everyone(model, j) && !(varies && policy->blocks) && crowded > 0) {
        demand->proven_load[j] = load_of(design, j, demand->certain, true) / crowded;
    }
}

/* The most of a class that a node can serve in a unit of time; infinite if it can shed load. */
static double top_rate(const qt_design *design, int station, int class_index) {
    const qt_policy *policy = qt_policy_of(design->model, station);
    double crowded = pace(design, station, LONG_QUEUE);
    bool bounded = takes_everyone(design->model, station) && !policy->abandons && !policy->blocks &&
                   policy->team_count <= 1 && crowded > 0;
    return bounded ? ability_of(design, station, class_index).rate * crowded : INFINITY;
}

static const qt_route_table *table_at(const qt_model *model, const qt_waypoint *stop) {
    return &model->tables[qt_treatment_of(model, stop->station, stop->class_index)->table];
}

/* However a rule that looks at the queues shares out its flow, its nodes must take all of it, with
 * the flows of other such rules among the same nodes. A customer counts as it would at the node
 * that suits it best, in units of the first class that was found there. */
static void weigh_pool(const qt_design *design, int index) {
    const qt_model *model = design->model;
    qt_demand *demand = design->demand;
    const qt_waypoint *stop = &model->itinerary->stops[index];
    const qt_route_table *table = table_at(model, stop);
    const qt_route *routes = &model->routes[table->first_route];
    if (qt_rule_form(table->rule) != QT_FORM_WEIGHTS) {
        return;
    }
    qt_pool_demand *pool = &demand->pools[routes[0].to];
    const qt_route_table *known = pool->stop ? table_at(model, pool->stop) : NULL;
    bool same = known && known->route_count == table->route_count;
    for (int r = 0; same && r < table->route_count; r++) {
        same = model->routes[known->first_route + r].to == routes[r].to;
    }
    *pool = same ? *pool : (qt_pool_demand){stop};
    double rate = 0;
    double size = INFINITY;
    for (int r = 0; r < table->route_count; r++) {
        double unit = top_rate(design, routes[r].to, pool->stop->class_index);
        rate += unit;
        size = fmin(size, unit / top_rate(design, routes[r].to, stop->class_index));
    }
    pool->load += isfinite(rate) ? demand->visits[index] * size / rate : 0;
    for (int r = 0; r < table->route_count && pool->load > 1 - QT_SHARE_TOLERANCE; r++) {
        demand->proven_load[routes[r].to] = fmax(demand->proven_load[routes[r].to], pool->load);
    }
}

void qt_demand_update(qt_design *design) {
    const qt_model *model = design->model;
    const qt_itinerary *itinerary = model->itinerary;
    qt_demand *demand = design->demand;
    for (int r = 0; r < itinerary->graph.route_count; r++) {
        demand->probability[r] = leg_probability(
            design, &itinerary->stops[itinerary->graph.routes[r].from], itinerary->legs[r]);
    }
    for (int s = 0; s < itinerary->graph.station_count; s++) {
        even_out(design, s);
    }
    bool solved = solve(design, 0) || solve(design, TRAP_LOSS);
    size_t size = (size_t)model->station_count * model->class_count * sizeof(double);
    memset(demand->pools, 0, (size_t)model->station_count * sizeof *demand->pools);
    memset(demand->open, 0, size);
    memset(demand->closed, 0, size);
    memset(demand->certain, 0, size);
    for (int s = 0; s < itinerary->graph.station_count && solved; s++) {
        const qt_waypoint *stop = &itinerary->stops[s];
        int t = stop->station * model->class_count + stop->class_index;
        double visits = stop->leaving ? 0 : demand->visits[s];
        (stop->closed ? demand->closed : demand->open)[t] += visits;
        demand->certain[t] += stop->certain ? visits : 0;
    }
    for (int j = 0; j < model->station_count; j++) {
        weigh_station(design, j);
    }
    for (int s = 0; s < itinerary->graph.station_count && solved; s++) {
        if (itinerary->stops[s].leaving && itinerary->stops[s].certain) {
            weigh_pool(design, s);
        }
    }
    design->balanced =
        true; /* whether there is a steady state, only the loads and a run can tell */
}

/* The measures, from what the classes meet at the stations and along their ways. */
#include "model/forecast/state.h"

/* Rates and mean numbers, at a place or in the network. */
typedef struct {
    qt_var arrivals, served, lost, abandoned;
    qt_var time, wait; /* of those served, times their rate */
    qt_var present, waiting, busy, blocked, down;
    int parts; /* of the mixture in the forecast's `components` */
} counts;

static bool is_of_tail(qt_measure measure) {
    return measure.aspect != QT_MEAN || measure.criterion == QT_SERVICE_LEVEL;
}

static qt_var sum_over(const qt_forecast *f, const qt_var *entries, const qt_var *values) {
    qt_var sum = qt_fixed(0);
    for (int s = 0; s < qt_stop_count(f); s++) {
        qt_gather(&sum, entries[s], values[s]);
    }
    return sum;
}

/* The rate at which those who enter leave by the side: having given up, or in any other way. */
static qt_var shed_from(qt_forecast *f, const qt_var *entries, bool abandoning) {
    const qt_model *graph = &f->itinerary->graph;
    qt_var *chances = f->vectors[1];
    for (int s = 0; s < graph->station_count; s++) {
        chances[s] = abandoning ? qt_fixed(0) : f->stranded[s];
    }
    for (int l = 0; l < graph->route_count; l++) {
        qt_leg leg = f->itinerary->legs[l];
        if (leg.kind == QT_LEG_SIDE && graph->routes[l].to == QT_EXIT &&
            (leg.index == QT_SIDE_ABANDONED) == abandoning) {
            chances[graph->routes[l].from] = qt_add(chances[graph->routes[l].from], f->legs[l]);
        }
    }
    qt_recording_solve(&f->tape, QT_SOLVE_COSTS, f->legs, chances, chances);
    return sum_over(f, entries, chances);
}

static counts count_network(qt_forecast *f, qt_measure measure) {
    qt_var *entries = f->vectors[0];
    qt_journey_entries(f, measure.of_class, entries);
    counts all = {.served = sum_over(f, entries, f->finish),
                  .time = sum_over(f, entries, f->ahead.time),
                  .wait = sum_over(f, entries, f->ahead.wait)};
    for (int s = 0; s < qt_stop_count(f); s++) {
        all.arrivals = qt_add(all.arrivals, entries[s]);
    }
    if (measure.criterion == QT_LOSS || measure.criterion == QT_ABANDONMENT) {
        all.lost = all.abandoned = shed_from(f, entries, measure.criterion == QT_ABANDONMENT);
    } else if (measure.criterion == QT_CUSTOMERS || measure.criterion == QT_QUEUE_LENGTH) {
        qt_journey_sum(f, measure.criterion == QT_CUSTOMERS ? QT_OF_TIME : QT_OF_WAIT, false,
                       f->vectors[1]);
        all.present = all.waiting = sum_over(f, entries, f->vectors[1]);
    }
    all.parts = is_of_tail(measure) && f->tails ? qt_network_mixture(f, measure) : 0;
    return all;
}

/* Adds one class's visits to a node, or a part of them. An unused node shows a lone visitor's. */
static void add_visits(qt_forecast *f, qt_measure measure, int node, int class_index, double part,
                       counts *all) {
    const qt_node *own = &f->model->nodes[node];
    const qt_call *door = &f->calls[own->first_station * f->model->class_count + class_index];
    qt_var arrivals = qt_scale(qt_shift(door->flow, 1e-200), part);
    qt_var served = qt_mul(arrivals, qt_served_share(door));
    qt_var wait = f->sites[own->first_station].early;
    qt_spell service = {0};
    for (int j = own->first_station; j < own->first_station + own->station_count; j++) {
        const qt_call *call = &f->calls[j * f->model->class_count + class_index];
        wait = qt_add(wait, call->wait);
        service = (qt_spell){qt_add(service.mean, call->service.mean),
                             qt_add(service.variance, call->service.variance)};
        qt_gather(&all->busy, served, call->work);
        qt_gather(&all->blocked, served, call->blocked);
        qt_gather(&all->down, served, call->down);
    }
    all->arrivals = qt_add(all->arrivals, arrivals);
    all->served = qt_add(all->served, served);
    qt_gather(&all->lost, arrivals, qt_add(door->balked, door->full));
    qt_gather(&all->abandoned, arrivals, door->abandoned);
    qt_gather(&all->wait, served, wait);
    qt_gather(&all->time, served, qt_add(wait, service.mean));
    qt_var waiting = qt_mul(qt_add(served, qt_mul(arrivals, door->abandoned)), wait);
    all->waiting = qt_add(all->waiting, waiting);
    all->present = qt_add(all->present, qt_add(waiting, qt_mul(served, service.mean)));
    if (is_of_tail(measure)) {
        qt_var delayed = door->wait.value > 0 ? door->delayed : qt_fixed(1);
        qt_var delay = qt_div(wait, delayed);
        qt_spell spell = {delay,
                          qt_mul(qt_squared(delay), qt_within(door->delay_scv, 0.1, INFINITY))};
        if (measure.criterion == QT_SYSTEM_TIME) {
            qt_var second = qt_mul(delayed, qt_add(spell.variance, qt_squared(delay)));
            spell = (qt_spell){qt_add(wait, service.mean),
                               qt_add(qt_sub(second, qt_squared(wait)), service.variance)};
            delayed = qt_fixed(1);
        }
        f->components[all->parts] = (qt_component){qt_mul(served, delayed), spell};
        all->parts += spell.mean.value > 0;
    }
}

/* A team is taken to do its servers' part of what it can do. */
static double part_of_team(const qt_model *model, const qt_team *team, int class_index,
                           int period) {
    const qt_policy *policy = &model->nodes[team->node].policy;
    double all = 0;
    for (int t = policy->first_team; t < policy->first_team + policy->team_count; t++) {
        all += model->teams[t].service[class_index] == QT_NONE
                   ? 0
                   : qt_place_servers(model, model->node_count + t, period);
    }
    return team->service[class_index] == QT_NONE
               ? 0
               : qt_place_servers(model, model->node_count + (int)(team - model->teams), period) /
                     all;
}

static counts count_node(qt_forecast *f, qt_measure measure, int place) {
    const qt_model *model = f->model;
    const qt_team *team =
        place < model->node_count ? NULL : &model->teams[place - model->node_count];
    int node = team ? team->node : place;
    counts all = {0};
    for (int c = 0; c < model->class_count; c++) {
        if ((measure.of_class == QT_ALL_CLASSES || measure.of_class == 1 + c) &&
            qt_treatment_of(model, model->nodes[node].first_station, c)->arrives) {
            add_visits(f, measure, node, c, team ? part_of_team(model, team, c, measure.period) : 1,
                       &all);
        }
    }
    for (int k = 0; k < all.parts; k++) {
        f->components[k].weight = qt_div(f->components[k].weight, all.served);
    }
    return all;
}

/* A region that drops, or limits one class, is taken to be full the more often, the more customers
 * its nodes would hold without it. The flows know nothing of that. */
static counts count_region(qt_forecast *f, qt_measure measure, const qt_region_limits *region) {
    qt_measure mean = {QT_CUSTOMERS, measure.node, measure.of_class};
    counts all = {0};
    for (int k = 0; k < region->nodes.count; k++) {
        counts own = count_node(f, mean, region->nodes.items[k]);
        all.present = qt_add(all.present, own.present);
        all.abandoned = qt_add(all.abandoned, own.abandoned);
        all.lost = qt_add(all.lost, own.lost);
    }
    all.arrivals = qt_region_arrivals(f, region, measure.of_class);
    int64_t limit = region->limit == QT_INFINITE && measure.of_class != QT_ALL_CLASSES
                        ? region->class_limits[measure.of_class - 1]
                        : region->limit;
    qt_var odds = limit > 0 ? qt_power(qt_within(qt_scale(all.present, 1 / (double)limit), 0, 100),
                                       fmin(sqrt((double)limit) + 1, 30))
                            : qt_fixed(0);
    qt_var full = qt_div(odds, qt_shift(odds, 1));
    qt_gather(&all.lost, all.arrivals, qt_scale(full, region->drops));
    all.served = qt_larger(qt_sub(all.arrivals, qt_add(all.lost, all.abandoned)),
                           qt_scale(all.arrivals, 1e-3));
    all.waiting = all.wait = region->limit > 0
                                 ? qt_mul(all.arrivals, f->gate_waits[region - f->model->regions])
                                 : qt_mul(all.present, qt_scale(full, !region->drops));
    all.time = all.present;
    all.busy = all.present = qt_mul(all.present, qt_rest(full));
    qt_var time = qt_div(all.time, all.served);
    f->components[0] = (qt_component){measure.criterion == QT_SYSTEM_TIME ? qt_fixed(1) : full,
                                      {time, qt_squared(time)}};
    all.parts = time.value > 0;
    return all;
}

static qt_var read_tail(qt_forecast *f, qt_measure measure, const counts *all) {
    if (!f->tails) {
        return qt_fixed(0);
    }
    if (measure.aspect == QT_PERCENTILE) {
        return qt_mixture_quantile(f->components, all->parts, 1 - measure.argument / 100);
    }
    qt_var above = qt_mixture_above(f->components, all->parts, measure.argument);
    if (measure.criterion == QT_SERVICE_LEVEL) {
        return qt_mul(qt_rest(above), qt_div(all->served, all->arrivals));
    }
    return measure.aspect >= QT_SHARE_AT_LEAST ? above : qt_rest(above);
}

qt_var qt_forecast_measure(qt_forecast *f, qt_measure measure) {
    const qt_model *model = f->model;
    int region = measure.node - qt_first_region(model);
    counts all = measure.node == QT_NETWORK ? count_network(f, measure)
                 : region < 0               ? count_node(f, measure, measure.node)
                                            : count_region(f, measure, &model->regions[region]);
    if (is_of_tail(measure)) {
        return read_tail(f, measure, &all);
    }
    const qt_var sums[QT_ALL_CRITERIA] = {
        [QT_SYSTEM_TIME] = all.time,  [QT_WAITING_TIME] = all.wait,
        [QT_THROUGHPUT] = all.served, [QT_UTILIZATION] = all.busy,
        [QT_CUSTOMERS] = all.present, [QT_QUEUE_LENGTH] = all.waiting,
        [QT_LOSS] = all.lost,         [QT_ABANDONMENT] = all.abandoned,
        [QT_BLOCKING] = all.blocked,  [QT_DOWNTIME] = all.down};
    qt_var sum = sums[measure.criterion];
    if (qt_measure_is_per_customer(measure)) {
        return qt_div(sum, qt_measure_is_share(measure) ? all.arrivals : all.served);
    }
    bool of_servers = measure.criterion == QT_UTILIZATION || measure.criterion >= QT_BLOCKING;
    return of_servers ? qt_scale(sum, 1 / qt_place_servers(model, measure.node, measure.period))
                      : sum;
}

bool qt_forecast_is_exact(const qt_model *model, qt_measure measure) {
    if (!qt_is_steady(model) || measure.node < 0 || measure.node >= model->node_count ||
        (measure.criterion != QT_THROUGHPUT && measure.criterion != QT_UTILIZATION)) {
        return false;
    }
    const qt_policy *policy = &model->nodes[measure.node].policy;
    bool exact = !policy->balks && !policy->abandons && policy->team_count <= 1 &&
                 (policy->capacity == QT_INFINITE || policy->blocks) &&
                 !(policy->speed && qt_expr_inputs(policy->speed)->measure_count > 0);
    for (int s = 0; s < model->itinerary->graph.station_count && exact; s++) {
        const qt_waypoint *stop = &model->itinerary->stops[s];
        exact = stop->certain || model->stations[stop->station].node != measure.node;
    }
    return exact;
}

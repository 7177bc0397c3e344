/* The flows along the itinerary. What a station sheds or holds back changes the others' flows, so a
 * fixed number of passes goes over them all, which keeps the result a smooth function. */
#include <string.h>

#include "model/forecast/state.h"

enum { VARIABILITY_PASSES = 4, LONGEST_OVERFLOW = 32 };

/* A rule that looks at the queues is taken to load its nodes alike and to pool them, and to do that
 * best with weights in proportion to their speeds. */
static void even_out(qt_forecast *f, int stop) {
    const qt_route_table *table = qt_table_at(f, stop);
    const qt_station *legs = &f->itinerary->graph.stations[stop];
    int end = legs->first_route + legs->route_count;
    qt_var total = qt_fixed(0);
    qt_var tilt = qt_fixed(0);
    qt_var squares = qt_fixed(0);
    for (int l = legs->first_route; l < end; l++) {
        qt_leg leg = f->itinerary->legs[l];
        if (leg.kind == QT_LEG_ROUTE) {
            qt_var rate = qt_station_ability(f, f->model->routes[leg.index].to,
                                             f->itinerary->stops[stop].class_index);
            rate = f->choices[l] = rate.value > 0 ? rate : qt_fixed(1e100);
            qt_var own = qt_log(qt_div(f->routes[leg.index], rate));
            total = qt_add(total, rate);
            qt_gather(&tilt, rate, own);
            qt_gather(&squares, rate, qt_squared(own));
        }
    }
    qt_var scatter = qt_sub(qt_div(squares, total), qt_squared(qt_div(tilt, total)));
    qt_var pooling = qt_scale(qt_shift(qt_scale(scatter, 0.5), 1), 1 / fmax(table->choices, 1));
    for (int l = legs->first_route; l < end; l++) {
        qt_leg leg = f->itinerary->legs[l];
        if (leg.kind == QT_LEG_ROUTE) {
            f->choices[l] = qt_div(f->choices[l], total);
            f->sites[f->model->routes[leg.index].to].pooling = pooling;
        }
    }
}

static qt_var change_of(qt_forecast *f, int change) {
    return qt_within(qt_expression(f, f->model->changes[change].probability, 0), 0, 1);
}

static qt_var choice_of(qt_forecast *f, int stop, qt_leg leg) {
    const qt_treatment *own = &f->model->treatments[qt_treatment_index(f, stop)];
    qt_var rest = qt_fixed(1);
    switch (leg.kind) {
    case QT_LEG_SURE:
        return rest;
    case QT_LEG_ROUTE:
        return f->routes[leg.index];
    case QT_LEG_CHANGE:
        return change_of(f, leg.index);
    case QT_LEG_KEEP:
        for (int k = 0; k < own->change_count; k++) {
            rest = qt_sub(rest, change_of(f, own->first_change + k));
        }
        rest.value = fmax(rest.value, 0);
        return rest;
    default:
        return qt_fixed(0);
    }
}

void qt_flows_choose(qt_forecast *f) {
    const qt_model *graph = &f->itinerary->graph;
    for (int l = 0; l < graph->route_count; l++) {
        f->choices[l] = choice_of(f, graph->routes[l].from, f->itinerary->legs[l]);
    }
    for (int s = 0; s < graph->station_count; s++) {
        if (f->itinerary->stops[s].leaving &&
            qt_rule_form(qt_table_at(f, s)->rule) == QT_FORM_WEIGHTS) {
            even_out(f, s);
        }
    }
}

static double parts_on(const qt_forecast *f, int leg) {
    return f->design->probability[f->itinerary->legs[leg].index] *
           qt_table_at(f, f->itinerary->graph.routes[leg].from)->sequence_length;
}

static void find_visits(qt_forecast *f) {
    const qt_model *model = f->model;
    const qt_model *graph = &f->itinerary->graph;
    qt_var *entering = f->vectors[0];
    qt_var *given = f->vectors[1];
    for (int s = 0; s < graph->station_count; s++) {
        const qt_waypoint *stop = &f->itinerary->stops[s];
        const qt_station *station = &model->stations[stop->station];
        entering[s] = stop->leaving || !qt_station_feeds(station)
                          ? qt_fixed(0)
                          : qt_scale(qt_station_ability(f, stop->station, stop->class_index),
                                     fmax(station->batch, 1));
    }
    for (int k = 0; k < f->circuit_count; k++) {
        entering[f->circuits[k].stop] = f->rates[k];
    }
    for (int depth = 0; depth <= f->itinerary->depth; depth++) {
        memcpy(given, entering, (size_t)graph->station_count * sizeof *given);
        for (int l = 0; l < graph->route_count && depth > 0; l++) {
            const qt_route *leg = &graph->routes[l];
            if (f->itinerary->legs[l].kind == QT_LEG_PART && leg->to != QT_EXIT) {
                qt_gather(&given[leg->to], f->visits[leg->from], qt_fixed(parts_on(f, l)));
            }
        }
        qt_recording_solve(&f->tape, QT_SOLVE_FLOWS, f->legs, given, f->visits);
    }
    for (int t = 0; t < model->station_count * model->class_count; t++) {
        f->calls[t].flow = f->calls[t].closed_flow = qt_fixed(0);
    }
    for (int s = 0; s < graph->station_count; s++) {
        qt_call *call = &f->calls[qt_treatment_index(f, s)];
        if (!f->itinerary->stops[s].leaving) {
            call->flow = qt_add(call->flow, f->visits[s]);
            qt_gather(&call->closed_flow, f->visits[s], qt_fixed(f->itinerary->stops[s].closed));
        }
    }
}

/* For how long those who go on from a stop are blocked. */
static qt_var held_after(const qt_forecast *f, int stop) {
    const qt_station *legs = &f->itinerary->graph.stations[stop];
    qt_var held = qt_fixed(0);
    for (int l = legs->first_route; l < legs->first_route + legs->route_count; l++) {
        int to = f->itinerary->graph.routes[l].to;
        bool part = f->itinerary->legs[l].kind == QT_LEG_PART;
        if (to != QT_EXIT) {
            qt_gather(&held, part ? qt_fixed(parts_on(f, l)) : f->choices[l], f->held[to]);
        }
    }
    return held;
}

/* The stops were found from the sources on, so going backwards meets a line's end first. */
static void visit_stations(qt_forecast *f, bool again) {
    for (int s = qt_stop_count(f) - 1; s >= 0; s--) {
        const qt_waypoint *stop = &f->itinerary->stops[s];
        const qt_site *site = &f->sites[stop->station];
        int t = qt_treatment_index(f, s);
        bool passing = stop->leaving || f->model->treatments[t].service == QT_INSTANT;
        if (f->blocks) {
            *(passing ? &f->held[s] : &f->calls[t].blocked) = held_after(f, s);
        }
        if (site->first_stop == s && !(again && site->settled)) {
            qt_station_forecast(f, stop->station);
        }
        f->held[s] = passing ? f->held[s] : site->hold;
    }
}

/* The share of a stop's overflow that has come round from all the other stations, and is lost. It
 * takes no leg at all. `passed` is the flow that went on from here in the last pass. */
static qt_var stranded_share(const qt_forecast *f, const qt_waypoint *stop, qt_var passed) {
    const qt_model *model = f->model;
    const qt_call *calls = f->calls + stop->class_index;
    int at = qt_policy_of(model, stop->station)->overflow;
    if (at == QT_EXIT) {
        return qt_fixed(0);
    }
    qt_var round = qt_sub(calls[at * model->class_count].flow, passed);
    for (int hops = 0; at != QT_EXIT && at != stop->station && hops < LONGEST_OVERFLOW; hops++) {
        round = qt_mul(round, calls[at * model->class_count].full);
        at = qt_policy_of(model, at)->overflow;
    }
    return at == stop->station ? qt_within(qt_div(round, calls[at * model->class_count].flow), 0, 1)
                               : qt_fixed(0);
}

static void shed(qt_forecast *f) {
    for (int s = 0; s < qt_stop_count(f); s++) {
        const qt_station *legs = &f->itinerary->graph.stations[s];
        const qt_call *call = &f->calls[qt_treatment_index(f, s)];
        int end = legs->first_route + legs->route_count;
        qt_var served = qt_fixed(1);
        for (int l = legs->first_route; l < end && !f->itinerary->stops[s].leaving; l++) {
            qt_leg leg = f->itinerary->legs[l]; /* those to the side come first */
            qt_var before = f->legs[l];
            if (leg.kind != QT_LEG_SIDE) {
                f->legs[l] = qt_mul(f->choices[l], served);
            } else if (leg.index != QT_SIDE_OTHER) {
                f->legs[l] = qt_within(leg.index == QT_SIDE_BALKED ? call->balked
                                       : leg.index == QT_SIDE_FULL ? call->full
                                                                   : call->abandoned,
                                       0, served.value);
                served = qt_sub(served, f->legs[l]);
            }
            if (leg.kind == QT_LEG_SIDE && leg.index == QT_SIDE_FULL) {
                const qt_waypoint *stop = &f->itinerary->stops[s];
                f->stranded[s] =
                    qt_mul(f->legs[l], stranded_share(f, stop, qt_mul(f->visits[s], before)));
                f->legs[l] = qt_sub(f->legs[l], f->stranded[s]);
            }
        }
    }
}

void qt_flows_spread(qt_forecast *f) {
    const qt_model *model = f->model;
    memcpy(f->legs, f->choices, (size_t)f->itinerary->graph.route_count * sizeof *f->legs);
    memset(f->held, 0, (size_t)qt_stop_count(f) * sizeof *f->held);
    for (int j = 0; j < model->station_count; j++) {
        f->sites[j].hold = qt_fixed(0);
    }
    for (int pass = 0; pass < f->passes; pass++) {
        find_visits(f);
        visit_stations(f, pass > 0);
        if (f->sheds) {
            shed(f);
        }
        if (f->sheds && model->has_forks) {
            qt_journey_finish(f);
        }
    }
    if (f->sheds) {
        find_visits(f);
    }
}

static double departure_scv(const qt_forecast *f, int station) {
    const qt_station *own = &f->model->stations[station];
    const qt_site *site = &f->sites[station];
    if (qt_station_feeds(own)) {
        return fmin(f->design->times[station].scv * fmax(own->batch, 1), QT_LARGEST_SCV);
    }
    double busy = fmin(site->offered.value, 1);
    double servers = own->servers == QT_INFINITE ? 1 : own->servers;
    return 1 + (1 - busy * busy) * (site->arrival_scv - 1) +
           busy * busy * (site->service_scv - 1) / sqrt(servers);
}

/* Whitt's decomposition (1983). */
void qt_flows_vary(qt_forecast *f) {
    const qt_model *model = f->model;
    const qt_model *graph = &f->itinerary->graph;
    for (int pass = 0; pass < VARIABILITY_PASSES; pass++) {
        memset(f->inflow, 0, (size_t)model->station_count * sizeof(double));
        for (int l = 0; l < graph->route_count; l++) {
            const qt_route *leg = &graph->routes[l];
            const qt_waypoint *from = &f->itinerary->stops[leg->from];
            double all = f->outlooks[from->station].flow;
            if (!from->leaving || leg->to == QT_EXIT || all <= 0) {
                continue;
            }
            bool part = f->itinerary->legs[l].kind == QT_LEG_PART;
            double flow = f->visits[leg->from].value * (part ? parts_on(f, l) : f->legs[l].value);
            double share = flow / all;
            double chance = qt_table_at(f, leg->from)->sequence ? 0 : 1 - share;
            f->inflow[f->itinerary->stops[leg->to].station] +=
                flow * (share * departure_scv(f, from->station) + chance - 1);
        }
        for (int j = 0; j < model->station_count; j++) {
            double flow = f->outlooks[j].flow;
            f->sites[j].arrival_scv = flow > 0 ? fmax(1 + f->inflow[j] / flow, 0) : 1;
        }
    }
}

/* What customers spend along their whole way, and how long a fork's parts take to meet. */
#include "model/forecast/state.h"

const qt_call *qt_call_at(const qt_forecast *f, int stop) {
    const qt_waypoint *point = &f->itinerary->stops[stop];
    int t = qt_treatment_index(f, stop);
    if (point->leaving) {
        return qt_is_fork(f, stop) ? &f->forks[t] : NULL;
    }
    return qt_station_feeds(&f->model->stations[point->station]) ? NULL : &f->calls[t];
}

static qt_var wait_variance(const qt_call *call) {
    qt_var factor = qt_shift(qt_div(qt_shift(call->delay_scv, 1), call->delayed), -1);
    return qt_mul(qt_squared(call->wait), qt_within(factor, 0, INFINITY));
}

qt_var qt_toll_at(const qt_forecast *f, int stop, qt_toll toll) {
    const qt_call *call = qt_call_at(f, stop);
    if (!call) {
        return qt_fixed(0);
    }
    if (toll == QT_OF_TIME || toll == QT_OF_WAIT) {
        qt_var wait = qt_add(call->wait, f->outside[stop]);
        return toll == QT_OF_TIME ? qt_add(wait, call->service.mean) : wait;
    }
    return qt_add(qt_add(wait_variance(call), qt_squared(f->outside[stop])),
                  toll == QT_OF_VARIANCE ? call->service.variance : qt_fixed(0));
}

qt_var qt_toll_on(const qt_forecast *f, int leg, qt_toll toll) {
    qt_leg own = f->itinerary->legs[leg];
    int stop = f->itinerary->graph.routes[leg].from;
    if (own.kind == QT_LEG_SIDE && own.index == QT_SIDE_ABANDONED) {
        return qt_toll_at(
            f, stop, toll == QT_OF_TIME || toll == QT_OF_WAIT ? QT_OF_WAIT : QT_OF_WAIT_VARIANCE);
    }
    return own.kind == QT_LEG_SIDE || own.kind == QT_LEG_PART ? qt_fixed(0)
                                                              : qt_toll_at(f, stop, toll);
}

/* The chance to finish of those who have taken a leg. */
static qt_var finish_after(const qt_forecast *f, int leg) {
    int to = f->itinerary->graph.routes[leg].to;
    return to == QT_EXIT ? qt_fixed(f->itinerary->legs[leg].kind != QT_LEG_SIDE) : f->finish[to];
}

void qt_journey_sum(qt_forecast *f, qt_toll toll, bool finishing, qt_var *sums) {
    const qt_model *graph = &f->itinerary->graph;
    for (int s = 0; s < graph->station_count; s++) {
        const qt_station *legs = &graph->stations[s];
        sums[s] = f->sheds ? qt_fixed(0) : qt_toll_at(f, s, toll);
        for (int l = 0; l < legs->route_count && f->sheds && qt_call_at(f, s); l++) {
            qt_var share = f->legs[legs->first_route + l];
            qt_gather(&sums[s], qt_toll_on(f, legs->first_route + l, toll),
                      finishing ? qt_mul(share, finish_after(f, legs->first_route + l)) : share);
        }
    }
    qt_recording_solve(&f->tape, QT_SOLVE_COSTS, f->legs, sums, sums);
}

static int quorum_of(const qt_forecast *f, int stop) {
    int join = f->model->treatments[qt_treatment_index(f, stop)].join;
    int quorum = qt_policy_of(f->model, join)->quorum;
    return quorum == QT_INFINITE ? qt_table_at(f, stop)->sequence_length : quorum;
}

/* The leg that the k-th of a fork's parts takes. Those legs come last, in the routes' order. */
static int part_leg(const qt_forecast *f, int stop, int k) {
    const qt_route_table *table = qt_table_at(f, stop);
    const qt_station *legs = &f->itinerary->graph.stations[stop];
    return legs->first_route + legs->route_count - table->route_count + table->sequence[k] -
           table->first_route;
}

/* A fork that may fail has its leg to the join first, and its leg to the side next. */
static void fail_fork(qt_forecast *f, int stop) {
    int first = f->itinerary->graph.stations[stop].first_route;
    int parts = qt_table_at(f, stop)->sequence_length;
    if (f->itinerary->legs[first + 1].kind != QT_LEG_SIDE) {
        return;
    }
    qt_var all = qt_fixed(1);
    for (int k = 0; k < parts; k++) {
        all = qt_mul(all, finish_after(f, part_leg(f, stop, k)));
    }
    f->legs[first + 1] = qt_power(qt_rest(all), 1 + parts - quorum_of(f, stop));
    f->legs[first] = qt_rest(f->legs[first + 1]);
}

void qt_journey_finish(qt_forecast *f) {
    const qt_model *graph = &f->itinerary->graph;
    for (int depth = 0; depth <= f->itinerary->depth; depth++) {
        for (int s = 0; s < graph->station_count && depth > 0 && f->sheds; s++) {
            if (qt_is_fork(f, s)) {
                fail_fork(f, s);
            }
        }
        for (int s = 0; s < graph->station_count; s++) {
            f->finish[s] = qt_fixed(!f->sheds);
        }
        if (!f->sheds) {
            return;
        }
        for (int l = 0; l < graph->route_count; l++) {
            const qt_route *leg = &graph->routes[l];
            bool ends = leg->to == QT_EXIT ? f->itinerary->legs[l].kind != QT_LEG_SIDE
                                           : f->itinerary->stops[leg->to].root;
            qt_gather(&f->finish[leg->from], f->legs[l], qt_fixed(ends));
        }
        qt_recording_solve(&f->tape, QT_SOLVE_COSTS, f->legs, f->finish, f->finish);
    }
}

/* A time as a constant plus an exponential one. */
typedef struct {
    qt_var mean, deviation;
} shifted;

/* The mean is exact for independent times of that form. */
static shifted later_of(shifted a, shifted b) {
    qt_var lead = qt_sub(qt_sub(a.mean, a.deviation), qt_sub(b.mean, b.deviation));
    shifted late = lead.value >= 0 ? a : b;
    shifted early = lead.value >= 0 ? b : a;
    qt_var chance = qt_exp(qt_div(qt_scale(lead, lead.value >= 0 ? -1 : 1), early.deviation));
    qt_var wide = qt_larger(a.deviation, b.deviation);
    qt_var both = qt_add(a.deviation, b.deviation);
    qt_gather(&late.mean, chance, qt_div(qt_squared(early.deviation), both));
    qt_var ratio = qt_div(qt_sub(both, wide), wide);
    return (shifted){late.mean, qt_mul(wide, qt_power(qt_shift(qt_power(ratio, 8), 1), 1.0 / 8))};
}

static double harmonic(int count) {
    double sum = 0;
    for (int k = 1; k <= count; k++) {
        sum += 1.0 / k;
    }
    return sum;
}

/* A quorum lies between the parts' mean and their last as it would for like exponential times. */
static void meet(qt_forecast *f, int stop) {
    int parts = qt_table_at(f, stop)->sequence_length;
    int t = qt_treatment_index(f, stop);
    shifted last = {0};
    qt_var times = qt_fixed(0);
    qt_var waits = qt_fixed(0);
    for (int k = 0; k < parts; k++) {
        int to = f->itinerary->graph.routes[part_leg(f, stop, k)].to;
        if (to != QT_EXIT) {
            shifted own = {qt_div(f->ahead.time[to], f->finish[to]),
                           qt_power(qt_div(f->ahead.variance[to], f->finish[to]), 0.5)};
            last = times.value > 0 ? later_of(last, own) : own;
            times = qt_add(times, own.mean);
            waits = qt_add(waits, qt_div(f->ahead.wait[to], f->finish[to]));
        }
    }
    double way = parts > 1 ? 1 - harmonic(parts - quorum_of(f, stop)) / (harmonic(parts) - 1) : 1;
    qt_var usual = qt_scale(times, 1.0 / parts);
    qt_var time = qt_larger(qt_add(usual, qt_scale(qt_sub(last.mean, usual), way)),
                            qt_scale(usual, 0.1 / parts));
    qt_call *call = &f->forks[t];
    *call = (qt_call){.wait = qt_mul(time, qt_div(waits, times)), .delayed = qt_fixed(1)};
    call->service = (qt_spell){qt_sub(time, call->wait),
                               qt_squared(qt_mul(last.deviation, qt_div(time, last.mean)))};
    f->sites[f->model->treatments[t].join].early = qt_scale(qt_sub(last.mean, usual), 2);
}

void qt_journey_prospects(qt_forecast *f) {
    qt_gates_forecast(f);
    qt_journey_finish(f);
    for (int depth = 0; depth <= f->itinerary->depth; depth++) {
        for (int s = 0; s < qt_stop_count(f); s++) {
            if (qt_is_fork(f, s) && depth == 0) {
                f->forks[qt_treatment_index(f, s)] = (qt_call){0};
            } else if (qt_is_fork(f, s)) {
                meet(f, s);
            }
        }
        qt_journey_sum(f, QT_OF_TIME, true, f->ahead.time);
        qt_journey_sum(f, QT_OF_WAIT, true, f->ahead.wait);
        if (depth < f->itinerary->depth) {
            qt_journey_sum(f, QT_OF_VARIANCE, true, f->ahead.variance);
        }
    }
}

/* A closed class's cycle begins as it leaves its reference node. */
void qt_journey_entries(qt_forecast *f, int of_class, qt_var *entries) {
    const qt_model *model = f->model;
    for (int s = 0; s < qt_stop_count(f); s++) {
        const qt_waypoint *stop = &f->itinerary->stops[s];
        const qt_station *station = &model->stations[stop->station];
        bool counts = of_class == QT_ALL_CLASSES ? stop->closed != model->has_open_class
                                                 : of_class == 1 + stop->class_index;
        bool begins = stop->closed
                          ? stop->leaving && !stop->in_fork &&
                                model->classes[stop->class_index].reference == station->node
                          : !stop->leaving && qt_station_feeds(station);
        entries[s] = counts && begins ? f->visits[s] : qt_fixed(0);
    }
}

/* The wait outside a region. Full, it is a closed network, which passes customers at some rate; and
 * the queue before it is taken to be that of one server of that rate. */
#include "model/forecast/state.h"

static bool lies_in(const qt_forecast *f, const qt_region_limits *region, int stop) {
    return qt_indices_have(region->nodes,
                           f->model->stations[f->itinerary->stops[stop].station].node);
}

/* A leg's flow if it enters the region, and else 0. */
static qt_var entering(const qt_forecast *f, const qt_region_limits *region, int leg) {
    const qt_route *own = &f->itinerary->graph.routes[leg];
    return own->to != QT_EXIT && lies_in(f, region, own->to) && !lies_in(f, region, own->from)
               ? qt_mul(f->visits[own->from], f->legs[leg])
               : qt_fixed(0);
}

qt_var qt_region_arrivals(const qt_forecast *f, const qt_region_limits *region, int of_class) {
    qt_var arrivals = qt_fixed(0);
    for (int l = 0; l < f->itinerary->graph.route_count; l++) {
        int from = f->itinerary->graph.routes[l].from;
        if (of_class == QT_ALL_CLASSES || of_class == 1 + f->itinerary->stops[from].class_index) {
            arrivals = qt_add(arrivals, entering(f, region, l));
        }
    }
    return arrivals;
}

/* The arrivals over that rate, which is exact for one node and for like single servers. The
 * parts of a fork work side by side. */
static qt_var load_of(const qt_forecast *f, const qt_region_limits *region) {
    const qt_model *model = f->model;
    double limit = (double)region->limit;
    qt_var busy = qt_fixed(0);
    qt_var longest_part = qt_fixed(0);
    qt_var queued = qt_fixed(0);
    qt_var weights = qt_fixed(0);
    for (int k = 0; k < region->nodes.count; k++) {
        const qt_node *node = &model->nodes[region->nodes.items[k]];
        for (int j = node->first_station; j < node->first_station + node->station_count; j++) {
            qt_var own = qt_fixed(0);
            for (int t = j * model->class_count; t < (j + 1) * model->class_count; t++) {
                const qt_call *call = &f->calls[t];
                qt_gather(&own, qt_mul(call->flow, qt_served_share(call)),
                          qt_add(call->work, call->down));
            }
            double servers =
                model->stations[j].servers == QT_INFINITE ? HUGE_VAL : model->stations[j].servers;
            qt_var load = qt_scale(own, 1 / servers);
            int stop = f->sites[j].first_stop;
            bool part = stop != QT_NONE && f->itinerary->stops[stop].in_fork;
            longest_part = part ? qt_larger(longest_part, own) : longest_part;
            busy = part ? busy : qt_add(busy, own);
            weights = qt_add(weights, qt_squared(load));
            qt_gather(&queued, qt_squared(load), qt_scale(load, fmax(limit - servers, 0)));
        }
    }
    return qt_scale(qt_add(qt_add(busy, longest_part), qt_div(queued, weights)), 1 / limit);
}

void qt_gates_forecast(qt_forecast *f) {
    const qt_model *model = f->model;
    for (int s = 0; s < qt_stop_count(f) && model->region_count > 0; s++) {
        f->outside[s] = qt_fixed(0);
    }
    for (int r = 0; r < model->region_count; r++) {
        const qt_region_limits *region = &model->regions[r];
        if (region->drops || region->limit <= 0) {
            continue;
        }
        qt_var load = load_of(f, region);
        qt_var full = qt_power(qt_within(load, 0, 1),
                               (double)region->limit / sqrt(fmax((double)region->limit / 4, 1)));
        qt_var queue =
            qt_div(qt_mul(full, load), qt_blurred_spare(load, QT_GUESSED_WALL * QT_GUESSED_WALL));
        f->gate_waits[r] = qt_div(queue, qt_region_arrivals(f, region, QT_ALL_CLASSES));
        for (int l = 0; l < f->itinerary->graph.route_count; l++) {
            qt_var flow = entering(f, region, l);
            int to = f->itinerary->graph.routes[l].to;
            if (flow.value > 0) {
                qt_gather(&f->outside[to], qt_div(flow, f->visits[to]), f->gate_waits[r]);
            }
        }
    }
}

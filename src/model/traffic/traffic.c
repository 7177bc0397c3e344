/* Routes of probability 0 change which stations matter, so each solution starts with a search of
 * the network. A closed network is solved as an open one that is fed by a reference station. */
#include "model/traffic/traffic.h"

#include <string.h>

#include "model/traffic/system.h"

/* Derivatives lose as many digits as the reference has fewer visits than the busiest station. */
#define MAX_VISITS_PER_REFERENCE 100

/* Small enough to let customers cross any network, and large enough to bound the flows. */
#define SCOUTING_LOSS 1e-9

struct qt_traffic {
    qt_system system;
    bool fed;                /* some station never runs out of customers */
    int *first_in, *next_in; /* lists of the routes into each station, ending with QT_NONE */
    bool *reached;           /* customers get here */
    bool *drains;            /* from here they can get out, or to the reference */
    int *stack;
    double *given, *solution; /* per station */
};

qt_traffic *qt_traffic_create(qt_design *design) {
    const qt_model *model = design->model;
    qt_arena *arena = &design->arena;
    qt_traffic *traffic = qt_new(arena, qt_traffic, 1);
    if (!traffic || !qt_system_create(model, design->probability, arena, &traffic->system)) {
        return NULL;
    }
    traffic->first_in = qt_new(arena, int, model->station_count);
    traffic->next_in = qt_new(arena, int, model->route_count);
    traffic->reached = qt_new(arena, bool, model->station_count);
    traffic->drains = qt_new(arena, bool, model->station_count);
    traffic->stack = qt_new(arena, int, model->station_count);
    traffic->given = qt_new(arena, double, model->station_count);
    traffic->solution = qt_new(arena, double, model->station_count);
    if (arena->failed) {
        return NULL;
    }
    for (int i = 0; i < model->station_count; i++) {
        traffic->first_in[i] = QT_NONE;
        traffic->fed = traffic->fed || qt_station_feeds(&model->stations[i]);
    }
    for (int r = 0; r < model->route_count; r++) {
        int to = model->routes[r].to;
        if (to != QT_EXIT) {
            traffic->next_in[r] = traffic->first_in[to];
            traffic->first_in[to] = r;
        }
    }
    return traffic;
}

/* Marks a station and puts it on the stack, unless it is marked. Returns the stack's new depth. */
static int push(qt_traffic *traffic, bool *marks, int station, int depth) {
    if (!marks[station]) {
        marks[station] = true;
        traffic->stack[depth++] = station;
    }
    return depth;
}

static void mark_reached_from(const qt_design *design, int start) {
    const qt_model *model = design->model;
    qt_traffic *traffic = design->traffic;
    for (int depth = push(traffic, traffic->reached, start, 0); depth > 0;) {
        const qt_station *station = &model->stations[traffic->stack[--depth]];
        for (int r = station->first_route; r < station->first_route + station->route_count; r++) {
            if (design->probability[r] > 0 && model->routes[r].to != QT_EXIT) {
                depth = push(traffic, traffic->reached, model->routes[r].to, depth);
            }
        }
    }
}

static void mark_draining_to(const qt_design *design, int end) {
    qt_traffic *traffic = design->traffic;
    for (int depth = push(traffic, traffic->drains, end, 0); depth > 0;) {
        int station = traffic->stack[--depth];
        for (int r = traffic->first_in[station]; r != QT_NONE; r = traffic->next_in[r]) {
            if (design->probability[r] > 0) {
                depth = push(traffic, traffic->drains, design->model->routes[r].from, depth);
            }
        }
    }
}

/* A station that customers reach and then keep returning to, without draining; or QT_NONE. The
 * last one to start a backward search is such a station. If there is one, `drains` is spoilt. */
static int find_trap(const qt_design *design) {
    int trap = QT_NONE;
    for (int i = 0; i < design->model->station_count; i++) {
        if (design->traffic->reached[i] && !design->traffic->drains[i]) {
            trap = i;
            mark_draining_to(design, i);
        }
    }
    return trap;
}

/* Solves for the flows that `given` causes, with the stations that do not drain left out. */
static bool solve_flows(qt_design *design, int reference, double loss) {
    const qt_model *model = design->model;
    qt_traffic *traffic = design->traffic;
    for (int i = 0; i < model->station_count; i++) {
        traffic->system.pinned[i] =
            i == reference || !traffic->drains[i] || qt_station_feeds(&model->stations[i]);
    }
    traffic->system.loss = loss;
    qt_system_factor(&traffic->system);
    return qt_system_solve(&traffic->system, QT_SOLVE_FLOWS, traffic->given, design->flow);
}

static int busiest_station(const qt_design *design) {
    int busiest = 0;
    for (int i = 1; i < design->model->station_count; i++) {
        busiest = design->flow[i] > design->flow[busiest] ? i : busiest;
    }
    return busiest;
}

/* For flows beyond the range of a double: where those of slightly impatient customers peak. */
static int scout_busiest_station(qt_design *design) {
    solve_flows(design, QT_NONE, SCOUTING_LOSS);
    return busiest_station(design);
}

/* These two return the trap, or QT_NONE. */

static int balance_open(qt_design *design) {
    const qt_model *model = design->model;
    qt_traffic *traffic = design->traffic;
    for (int r = 0; r < model->route_count; r++) {
        if (model->routes[r].to == QT_EXIT && design->probability[r] > 0) {
            mark_draining_to(design, model->routes[r].from);
        }
    }
    for (int i = 0; i < model->station_count; i++) {
        const qt_station *station = &model->stations[i];
        if (qt_station_feeds(station)) {
            mark_draining_to(design, i);
            traffic->given[i] = station->servers / design->times[i].mean;
        } else {
            traffic->given[i] = traffic->fed ? 0 : (double)station->initial;
        }
    }
    int trap = find_trap(design);
    if (trap != QT_NONE) {
        return trap;
    }
    return solve_flows(design, QT_NONE, 0) ? QT_NONE : scout_busiest_station(design);
}

static bool solve_visits(qt_design *design, int reference) {
    memset(design->traffic->given, 0, (size_t)design->model->station_count * sizeof(double));
    design->traffic->given[reference] = 1;
    return solve_flows(design, reference, 0);
}

static int balance_closed(qt_design *design) {
    int size = design->model->station_count;
    int reference = find_trap(design);
    if (reference == QT_NONE) {
        return 0; /* there are no customers */
    }
    memset(design->traffic->drains, 0, (size_t)size * sizeof(bool));
    mark_draining_to(design, reference);
    int trap = find_trap(design);
    if (trap != QT_NONE) {
        return trap;
    }
    bool solved = solve_visits(design, reference);
    int busiest = solved ? busiest_station(design) : scout_busiest_station(design);
    if ((!solved || design->flow[busiest] > MAX_VISITS_PER_REFERENCE) &&
        !solve_visits(design, busiest)) {
        return busiest;
    }
    double total = 0;
    for (int i = 0; i < size; i++) {
        total += design->flow[i];
    }
    for (int i = 0; i < size; i++) {
        design->flow[i] /= total;
    }
    return QT_NONE;
}

void qt_design_balance(qt_design *design) {
    const qt_model *model = design->model;
    size_t size = (size_t)model->station_count;
    memset(design->traffic->reached, 0, size * sizeof(bool));
    memset(design->traffic->drains, 0, size * sizeof(bool));
    for (int i = 0; i < model->station_count; i++) {
        if (model->stations[i].initial != 0) {
            mark_reached_from(design, i);
        }
    }
    design->trap = model->closed ? balance_closed(design) : balance_open(design);
    design->balanced = design->trap == QT_NONE;
    if (!design->balanced) {
        memset(design->flow, 0, size * sizeof(double));
    }
}

/* With `worth` the total effect of one more visit to each station, a route's effect is its origin's
 * flow times its target's worth. */
static void credit_routes_and_feeders(const qt_design *design, const double *worth,
                                      qt_sensitivity *sensitivity) {
    const qt_model *model = design->model;
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if (route->to != QT_EXIT && !design->traffic->system.pinned[route->to]) {
            sensitivity->probability[r] += design->flow[route->from] * worth[route->to];
        }
    }
    for (int i = 0; i < model->station_count; i++) {
        if (qt_station_feeds(&model->stations[i])) {
            sensitivity->mean[i] -= worth[i] * design->flow[i] / design->times[i].mean;
        }
    }
}

void qt_design_pull_flows(qt_design *design, qt_sensitivity *sensitivity) {
    int size = design->model->station_count;
    qt_traffic *traffic = design->traffic;
    bool any = false;
    double average = 0;
    for (int i = 0; i < size; i++) {
        any = any || sensitivity->flow[i] != 0;
        average += sensitivity->flow[i] * design->flow[i];
    }
    if (any && design->balanced) {
        /* Visit ratios add up to 1, so a visit to one station displaces an average visit. */
        for (int i = 0; i < size && design->model->closed; i++) {
            sensitivity->flow[i] -= average;
        }
        qt_system_solve(&traffic->system, QT_SOLVE_COSTS, sensitivity->flow, traffic->solution);
        credit_routes_and_feeders(design, traffic->solution, sensitivity);
    }
    memset(sensitivity->flow, 0, (size_t)size * sizeof(double));
}

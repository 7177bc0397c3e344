/* Refuses those of the paper's networks that cannot be simulated under their horizon, whatever
 * their parameters. */
#include "config/build/builder.h"
#include "model/design.h"

typedef struct {
    qt_model *model;
    qt_error *error;
    int *first_into, *next_into; /* lists of the routes into each station, as 1 + their index */
    int *stack;
    bool *reached; /* per station: customers may get there */
    bool *marked;
} graph;

typedef enum { ALONG_ALL, ALONG_POSSIBLE, AGAINST_POSSIBLE } direction;

static bool is_possible(const qt_route *route) {
    return qt_expr_varies(route->probability) || qt_expr_value(route->probability, NULL, NULL) > 0;
}

/* Marks `root`, and whatever the routes join to it. */
static void spread(const graph *g, int root, direction way, bool *marks) {
    const qt_model *model = g->model;
    bool backwards = way == AGAINST_POSSIBLE;
    int count = marks[root] ? 0 : 1;
    g->stack[0] = root;
    marks[root] = true;
    while (count > 0) {
        int at = g->stack[--count];
        int end = model->stations[at].first_route + model->stations[at].route_count;
        int r = backwards ? g->first_into[at] - 1 : model->stations[at].first_route;
        for (; backwards ? r >= 0 : r < end; r = backwards ? g->next_into[r] - 1 : r + 1) {
            const qt_route *route = &model->routes[r];
            int next = backwards ? route->from : route->to;
            if (next != QT_EXIT && !marks[next] && (way == ALONG_ALL || is_possible(route))) {
                marks[next] = true;
                g->stack[count++] = next;
            }
        }
    }
}

static void clear_marks(const graph *g) {
    memset(g->marked, 0, (size_t)g->model->station_count * sizeof *g->marked);
}

/* The first station that customers may reach and that has no mark, or NULL. */
static const qt_station *first_unmarked(const graph *g) {
    for (int i = g->model->source_count; i < g->model->station_count; i++) {
        if (g->reached[i] && !g->marked[i]) {
            return &g->model->stations[i];
        }
    }
    return NULL;
}

/* A share that is 0 may be one value of a sweep, so it earns only a warning. */
static bool check_reached(const graph *g) {
    qt_model *model = g->model;
    if (model->source_count == 0 && model->population == 0 && !model->has_infinite_population) {
        return qt_fail_at(
            g->error, QT_BAD_INPUT, model->stations[0].where,
            "the network has no customers; add a source, or give a node initial = N;");
    }
    for (int i = 0; i < model->station_count; i++) {
        if (model->stations[i].initial != 0) {
            spread(g, i, ALONG_ALL, g->marked);
            spread(g, i, ALONG_POSSIBLE, g->reached);
        }
    }
    for (int n = 0; n < model->node_count; n++) {
        int i = model->nodes[n].first_station;
        const qt_station *station = &model->stations[i];
        if (!g->reached[i] && n == model->horizon.node) {
            return qt_fail_at(g->error, QT_BAD_INPUT, model->horizon.where,
                              "the watched node '%s' is never reached, so the horizon would never "
                              "end; give a route to it a positive share, or watch another",
                              station->name);
        }
        if (!g->marked[i]) {
            return qt_fail_at(g->error, QT_BAD_INPUT, station->where,
                              "nobody reaches node '%s'; add a route to it, or remove it",
                              station->name);
        }
        if (!g->reached[i]) {
            qt_note(&model->warnings, "%s:%d: nobody reaches node '%s', as its share is 0",
                    station->where.file, station->where.line, station->name);
        }
    }
    return true;
}

/* Marks the stations from which customers may leave, or join an infinite population. */
static void mark_ways_out(const graph *g) {
    const qt_model *model = g->model;
    clear_marks(g);
    for (int r = 0; r < model->route_count; r++) {
        const qt_route *route = &model->routes[r];
        if ((route->to == QT_EXIT && is_possible(route)) ||
            qt_station_feeds(&model->stations[route->from])) {
            spread(g, route->from, AGAINST_POSSIBLE, g->marked);
        }
    }
}

static bool check_ways_out(const graph *g) {
    mark_ways_out(g);
    const qt_station *trap = first_unmarked(g);
    return !trap || qt_fail_at(g->error, QT_BAD_INPUT, trap->where,
                               "customers who reach node '%s' can never leave; give it or a node "
                               "after it a share to 'exit'",
                               trap->name);
}

static bool fail_draining(const graph *g) {
    const qt_route *route = g->model->routes;
    while (route->to != QT_EXIT) {
        route++;
    }
    const qt_station *leak = &g->model->stations[route->from];
    return qt_fail_at(g->error, QT_BAD_INPUT, leak->routes_where,
                      "customers leave from node '%s' and none arrive, so the network empties and "
                      "has no steady state; make its shares add up to 1, add a source, or set a "
                      "horizon",
                      leak->name);
}

/* If some station can be reached from all others, the last one to start a search is such. */
static bool check_one_part(const graph *g) {
    int last = 0;
    clear_marks(g);
    for (int i = 0; i < g->model->station_count; i++) {
        if (g->reached[i] && !g->marked[i]) {
            spread(g, i, AGAINST_POSSIBLE, g->marked);
            last = i;
        }
    }
    clear_marks(g);
    spread(g, last, AGAINST_POSSIBLE, g->marked);
    const qt_station *apart = first_unmarked(g);
    return !apart || qt_fail_at(g->error, QT_BAD_INPUT, apart->where,
                                "the closed network falls into separate parts: nobody gets from "
                                "'%s' to '%s'; join them with routes, or model each on its own",
                                apart->name, g->model->stations[last].name);
}

/* Time must pass somewhere, and on every loop that customers cannot leave. */
static bool check_progress(const graph *g, const qt_design *design) {
    const qt_model *model = g->model;
    bool takes_time = false;
    mark_ways_out(g);
    for (int i = model->source_count; i < model->station_count; i++) {
        if (design->times[i].mean > 0) {
            takes_time = true;
            spread(g, i, AGAINST_POSSIBLE, g->marked);
        }
    }
    const qt_station *stuck =
        takes_time ? first_unmarked(g) : &model->stations[model->source_count];
    return !stuck || qt_fail_at(g->error, QT_BAD_INPUT, stuck->time_where,
                                "all service times from node '%s' on are zero, so its customers "
                                "make no progress in time; give a node a positive time",
                                stuck->name);
}

static bool check_flow(const graph *g) {
    const qt_model *model = g->model;
    if (model->source_count > 0 || model->has_infinite_population) {
        return check_ways_out(g);
    }
    if (!qt_is_steady(model)) {
        return true;
    }
    return model->closed ? check_one_part(g) : fail_draining(g);
}

bool qt_check_structure(qt_builder *b) {
    qt_model *model = b->model;
    graph g = {.model = model,
               .error = b->error,
               .first_into = qt_new(&b->scratch, int, model->station_count),
               .next_into = qt_new(&b->scratch, int, model->route_count),
               .stack = qt_new(&b->scratch, int, model->station_count),
               .reached = qt_new(&b->scratch, bool, model->station_count),
               .marked = qt_new(&b->scratch, bool, model->station_count)};
    if (!qt_builder_has_memory(b)) {
        return false;
    }
    for (int r = 0; r < model->route_count; r++) {
        int to = model->routes[r].to;
        if (to != QT_EXIT) {
            g.next_into[r] = g.first_into[to];
            g.first_into[to] = r + 1;
        }
    }
    /* Making a design checks each distribution and share at the start. */
    qt_design *design = qt_design_create(model, model->start, b->error);
    bool ok = design && check_reached(&g) && check_flow(&g) && check_progress(&g, design);
    qt_design_free(design);
    model->classes[0].closed = model->closed;
    model->has_open_class = !model->closed;
    for (int i = 0; i < model->station_count; i++) {
        model->treatments[i].arrives = model->treatments[i].departs = true;
    }
    return ok;
}

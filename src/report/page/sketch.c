#include "report/page/sketch.h"

#include <math.h>

/* What a sketch keeps of a network that is too large to show whole. */
enum { KEPT_SOURCES = 3, KEPT_NODES = 9, KEPT_ARROWS = 40 };

/* Stations are the sources and then the nodes. */
typedef struct {
    int from, to; /* `to` is -1 for the exit */
    qt_arrow arrow;
} route;

typedef struct {
    const json_t *sources;
    const qt_tuning *tuning;
    int source_count, station_count, route_count;
    route *routes;
    int *box_of; /* by station; 0 until it has one */
    qt_sketch *sketch;
} sketcher;

static json_t *index_stations(const sketcher *self) {
    json_t *index = json_object();
    for (int s = 0; s < self->station_count && index; s++) {
        const char *name = s < self->source_count
                               ? qt_get_text(json_array_get(self->sources, s), "name")
                               : self->tuning->nodes[s - self->source_count].name;
        if (json_object_set_new(index, name, json_integer(s)) != 0) {
            json_decref(index);
            index = NULL;
        }
    }
    return index;
}

static bool read_routes(sketcher *self, const json_t *routes, const char *folder, qt_error *error) {
    json_t *index = index_stations(self);
    bool ok = index || qt_fail_memory(error);
    for (int r = 0; r < self->route_count && ok; r++) {
        const json_t *stored = json_array_get(routes, r);
        const json_t *from = json_object_get(index, qt_get_text(stored, "from"));
        const json_t *to = json_object_get(index, qt_get_text(stored, "to"));
        double share = qt_get_number(stored, "share");
        double flow = qt_get_number(stored, "flow");
        self->routes[r] = (route){
            .from = (int)json_integer_value(from),
            .to = to ? (int)json_integer_value(to) : -1,
            .arrow = {true,
                      qt_get_flag(stored, "tuned"),
                      share,
                      fmax(isnan(flow) ? share : flow, 0),
                      qt_get(stored, "kind") != NULL,
                      {stored}},
        };
        if (!from || (!to && json_is_string(qt_get(stored, "to")))) {
            ok = qt_fail(error, QT_BAD_INPUT,
                         "%s/result.json: a route names '%.60s', which the network lacks; %s",
                         folder, qt_get_text(stored, from ? "to" : "from"), QT_DAMAGE_REMEDY);
        }
    }
    json_decref(index);
    return ok;
}

static void put_in_box(sketcher *self, int station, int index) {
    qt_box *box = &self->sketch->boxes[index];
    self->box_of[station] = index;
    if (box->members++ == 0) {
        box->utilization = (qt_extent){NAN, NAN};
    }
    if (station < self->source_count) {
        box->source = json_array_get(self->sources, station);
        return;
    }
    box->node = &self->tuning->nodes[station - self->source_count];
    if (!isnan(box->node->servers)) {
        box->utilization.least = fmin(box->utilization.least, box->node->after);
        box->utilization.most = fmax(box->utilization.most, box->node->after);
    }
}

static void keep(sketcher *self, int station) {
    if (station >= 0) {
        put_in_box(self, station, self->sketch->box_count++);
    }
}

/* Of the stations without a box: the source with the highest rate, or the busiest node; or -1. */
static int largest(const sketcher *self, bool source) {
    int best = -1;
    double most = -INFINITY;
    int end = source ? self->source_count : self->station_count;
    for (int s = source ? 0 : self->source_count; s < end; s++) {
        const qt_tuned_node *node = source ? NULL : &self->tuning->nodes[s - self->source_count];
        double size = !node ? qt_get_number(json_array_get(self->sources, s), "rate")
                      : isnan(node->servers) ? 0
                                             : node->after;
        if (self->box_of[s] == 0 && fmax(size, 0) > most) {
            best = s;
            most = fmax(size, 0);
        }
    }
    return best;
}

/* The node without a box that takes the heaviest route from a station with one; or -1. */
static int heaviest_neighbour(const sketcher *self) {
    int best = -1;
    double most = -1;
    for (int r = 0; r < self->route_count; r++) {
        route next = self->routes[r];
        if (next.to >= 0 && self->box_of[next.from] != 0 && self->box_of[next.to] == 0 &&
            next.arrow.flow > most) {
            best = next.to;
            most = next.arrow.flow;
        }
    }
    return best;
}

static void assign_boxes(sketcher *self) {
    bool whole = self->station_count <= QT_MAX_BOXES - QT_FIRST_STATION_BOX;
    for (int k = 0; k < KEPT_SOURCES && !whole; k++) {
        keep(self, largest(self, true));
    }
    for (int k = 0; k < KEPT_NODES && !whole; k++) {
        int neighbour = k > 0 ? heaviest_neighbour(self) : -1;
        keep(self, neighbour >= 0 ? neighbour : largest(self, false));
    }
    for (int s = 0; s < self->station_count; s++) {
        if (whole) {
            keep(self, s);
        } else if (self->box_of[s] == 0) {
            put_in_box(self, s, s < self->source_count ? QT_BOX_OTHER_SOURCES : QT_BOX_OTHER_NODES);
        }
    }
}

static void join_routes(const sketcher *self) {
    for (int r = 0; r < self->route_count; r++) {
        route next = self->routes[r];
        int from = self->box_of[next.from];
        int to = next.to < 0 ? QT_BOX_EXIT : self->box_of[next.to];
        if ((from != to || from != QT_BOX_OTHER_NODES) &&
            (next.arrow.tuned || next.arrow.share != 0)) {
            qt_arrow *arrow = &self->sketch->arrows[from][to];
            arrow->present = true;
            arrow->tuned |= next.arrow.tuned;
            arrow->share += next.arrow.share;
            arrow->flow += next.arrow.flow;
            if (arrow->route_count < QT_ARROW_ROUTES) {
                arrow->routes[arrow->route_count] = next.arrow.routes[0];
            }
            arrow->route_count += next.arrow.route_count;
        }
    }
}

/* Drops the thinnest arrow, a fixed one before any that was tuned, if there are too many. */
static bool drop_arrow(qt_sketch *sketch) {
    qt_arrow *thinnest = NULL;
    int count = 0;
    for (int from = 0; from < sketch->box_count; from++) {
        for (int to = 0; to < sketch->box_count; to++) {
            qt_arrow *arrow = &sketch->arrows[from][to];
            count += arrow->present;
            if (arrow->present &&
                (!thinnest || (arrow->tuned == thinnest->tuned ? arrow->flow < thinnest->flow
                                                               : thinnest->tuned))) {
                thinnest = arrow;
            }
        }
    }
    if (!thinnest || count <= KEPT_ARROWS) {
        return false;
    }
    thinnest->present = false;
    return true;
}

bool qt_sketch_network(const json_t *network, const qt_tuning *tuning, const char *folder,
                       qt_sketch *sketch, qt_error *error) {
    *sketch = (qt_sketch){.box_count = QT_FIRST_STATION_BOX, .network = network};
    const json_t *routes = qt_get(network, "routes");
    sketcher self = {.sources = qt_get(network, "sources"), .tuning = tuning, .sketch = sketch};
    self.source_count = (int)json_array_size(self.sources);
    self.station_count = self.source_count + tuning->node_count;
    self.route_count = (int)json_array_size(routes);
    qt_arena arena = {0};
    self.routes = qt_new(&arena, route, self.route_count);
    self.box_of = qt_new(&arena, int, self.station_count);
    bool ok = (!arena.failed || qt_fail_memory(error)) && read_routes(&self, routes, folder, error);
    if (ok) {
        assign_boxes(&self);
        join_routes(&self);
        while (drop_arrow(sketch)) {
            sketch->dropped_arrows++;
        }
    }
    qt_arena_free(&arena);
    return ok;
}

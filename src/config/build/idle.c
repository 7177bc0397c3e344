/* What an extended model says to no effect, and where it may deadlock. */
#include "config/build/builder.h"
#include "model/traffic/demand.h"

static bool has_visitors(const qt_model *model, int station) {
    bool found = false;
    for (int c = 0; c < model->class_count; c++) {
        found |= qt_treatment_of(model, station, c)->arrives;
    }
    return found;
}

/* A share that is 0 may be one value of a sweep, so it earns only a warning. */
static bool check_reached(qt_builder *b, const bool *named) {
    const qt_model *model = b->model;
    for (int n = 0; n < model->node_count; n++) {
        const qt_station *station = &model->stations[model->nodes[n].first_station];
        if (has_visitors(model, model->nodes[n].first_station)) {
            continue;
        }
        if (n == model->horizon.node) {
            return qt_fail_at(b->error, QT_BAD_INPUT, model->horizon.where,
                              "the watched node '%s' is never reached, so the horizon would never "
                              "end; give a route to it a positive share, or watch another",
                              station->name);
        }
        if (!named[model->nodes[n].first_station]) {
            return qt_fail_at(b->error, QT_BAD_INPUT, station->where,
                              "nobody reaches node '%s'; add a route to it, or remove it",
                              station->name);
        }
        qt_builder_warn(b, station->where,
                        "nobody reaches node '%s', as no class takes the way there", station->name);
    }
    return true;
}

/* Returns whether the node heeds priorities. */
static bool warn_at_node(qt_builder *b, int index, const bool *joined) {
    const qt_model *model = b->model;
    const qt_node *node = &model->nodes[index];
    int last = node->first_station + node->station_count - 1;
    const config_setting_t *classes = qt_member(qt_builder_node_group(b, index), "classes");
    const qt_class *first = NULL;
    bool ranked = false;
    bool shares_routing = false;
    for (int c = 0; c < model->class_count; c++) {
        const qt_class *own = &model->classes[c];
        const qt_treatment *treatment = qt_treatment_of(model, last, c);
        const config_setting_t *group = qt_member(classes, own->name);
        if (qt_setting_count(group) > 0 && !treatment->arrives && !treatment->departs) {
            qt_builder_warn(b, qt_setting_where(group),
                            "class '%s' never gets to node '%s', so its keys there have no effect",
                            own->name, node->name);
        } else if (treatment->table != last && !treatment->departs) {
            qt_builder_warn(b, model->tables[treatment->table].where,
                            "nobody leaves node '%s' in class '%s', as the new class's routing "
                            "applies; this one has no effect",
                            node->name, own->name);
        }
        shares_routing |= treatment->departs && treatment->table == last;
        first = !first && treatment->arrives ? own : first;
        ranked |= treatment->arrives && own->priority != first->priority;
    }
    bool heeds = qt_discipline_traits(node->policy.discipline) & QT_BY_PRIORITY;
    qt_where where = model->stations[last].where;
    if (first && heeds && !ranked) {
        qt_builder_warn(b, where,
                        "everyone at node '%s' has the same priority, so it serves first come, "
                        "first served; give the classes a 'priority'",
                        node->name);
    }
    if (first && !shares_routing && b->routings[last].setting) {
        qt_builder_warn(b, model->tables[last].where,
                        "every class at node '%s' has its own routing, so this one has no effect",
                        node->name);
    }
    if (first && node->policy.quorum != 0 && !joined[node->first_station]) {
        qt_builder_warn(b, where, "no fork's parts come to node '%s', so 'join' has no effect",
                        node->name);
    }
    return heeds;
}

static void warn_of_classes(qt_builder *b, bool heeded) {
    const qt_model *model = b->model;
    for (int c = 0; c < model->class_count; c++) {
        const qt_class *own = &model->classes[c];
        bool used = false;
        for (int j = 0; j < model->station_count && !used; j++) {
            used = qt_treatment_of(model, j, c)->departs || qt_treatment_of(model, j, c)->arrives;
        }
        if (!used) {
            qt_builder_warn(b, own->where,
                            "class '%s' has no customers; give it a source or 'initial' ones",
                            own->name);
        }
        if (!heeded && own->priority != model->classes[0].priority) {
            qt_builder_warn(b, own->where,
                            "no node heeds the priorities; give one discipline = \"priority\" or "
                            "\"preemptive\"");
            heeded = true;
        }
    }
}

/* A depth-first search along the legs between nodes that block or take no time. */
typedef struct {
    const qt_model *model;
    int *first_leg, *next_leg; /* lists of the legs from each node, as 1 + their index */
    int *path;
    int *place; /* per node: 1 + its place on the path, or QT_NONE once it is done with */
} cycle_search;

static int node_at(const qt_model *model, int stop) {
    return stop == QT_EXIT ? QT_NONE : model->stations[model->itinerary->stops[stop].station].node;
}

static bool passes_blocking_on(const qt_model *model, int node) {
    const qt_policy *policy = node == QT_NONE ? NULL : &model->nodes[node].policy;
    return policy && (!policy->takes_time || (policy->blocks && !policy->abandons));
}

static bool warn_of_cycle(qt_builder *b, const int *nodes, int count) {
    const qt_model *model = b->model;
    qt_text names = {0};
    int64_t room = 0;
    int blocking = 0;
    qt_where where = {0};
    for (int k = 0; k < count; k++) {
        const qt_node *node = &model->nodes[nodes[k]];
        if (node->policy.blocks) {
            room += node->policy.capacity;
            where = model->stations[node->first_station].where;
            qt_text_printf(&names, "%s'%s'", blocking++ > 0 ? ", " : "", node->name);
        }
    }
    bool fills = blocking > 1 && (model->has_open_class || model->population >= room);
    if (fills) {
        qt_builder_warn(b, where,
                        "the nodes %.250s block one another in a cycle, and deadlock if all are "
                        "full at once; let one of them drop, or cap them with a region",
                        qt_text_string(&names));
    }
    qt_text_free(&names);
    return fills;
}

static bool search_from(qt_builder *b, const cycle_search *s, int start) {
    int length = 1;
    s->path[0] = start;
    s->place[start] = 1;
    while (length > 0) {
        int at = s->path[length - 1];
        int leg = s->first_leg[at] - 1;
        if (leg < 0) {
            s->place[at] = QT_NONE;
            length--;
            continue;
        }
        s->first_leg[at] = s->next_leg[leg];
        int next = node_at(s->model, s->model->itinerary->graph.routes[leg].to);
        if (s->place[next] == 0) {
            s->path[length++] = next;
            s->place[next] = length;
        } else if (s->place[next] > 0 &&
                   warn_of_cycle(b, &s->path[s->place[next] - 1], length - s->place[next] + 1)) {
            return true;
        }
    }
    return false;
}

static void warn_of_deadlock(qt_builder *b) {
    const qt_model *model = b->model;
    const qt_model *graph = &model->itinerary->graph;
    cycle_search s = {model, qt_new(&b->scratch, int, model->node_count),
                      qt_new(&b->scratch, int, graph->route_count),
                      qt_new(&b->scratch, int, model->node_count),
                      qt_new(&b->scratch, int, model->node_count)};
    for (int l = 0; l < graph->route_count && !b->scratch.failed; l++) {
        int from = node_at(model, graph->routes[l].from);
        int to = node_at(model, graph->routes[l].to);
        if (from != to && passes_blocking_on(model, from) && passes_blocking_on(model, to) &&
            model->nodes[from].policy.regions.count == 0) {
            s.next_leg[l] = s.first_leg[from];
            s.first_leg[from] = l + 1;
        }
    }
    bool found = b->scratch.failed;
    for (int n = 0; n < model->node_count && !found; n++) {
        found = s.place[n] == 0 && search_from(b, &s, n);
    }
}

bool qt_warn_of_idle_keys(qt_builder *b) {
    const qt_model *model = b->model;
    bool *named = qt_new(&b->scratch, bool, model->station_count + 1);
    bool *joined = qt_new(&b->scratch, bool, model->station_count + 1);
    if (!qt_builder_has_memory(b)) {
        return false;
    }
    named++, joined++; /* so that the exit, and no join, have a place too */
    for (int r = 0; r < model->route_count; r++) {
        named[model->routes[r].to] = true;
    }
    for (int n = 0; n < model->node_count; n++) {
        named[model->nodes[n].policy.overflow] = named[model->nodes[n].policy.abandon_to] = true;
    }
    for (int t = 0; t < model->station_count * model->class_count; t++) {
        joined[model->treatments[t].join] = true;
    }
    if (!check_reached(b, named)) {
        return false;
    }
    bool heeded = false;
    for (int n = 0; n < model->node_count; n++) {
        heeded |= warn_at_node(b, n, joined);
    }
    warn_of_classes(b, heeded);
    warn_of_deadlock(b);
    return true;
}

/* Reads from an itinerary which classes are closed and which flows are certain, and refuses the
 * extended networks that cannot be simulated under their horizon. */
#include "config/build/builder.h"
#include "model/traffic/demand.h"

typedef struct {
    qt_builder *b;
    qt_model *model;
    const qt_design *design; /* at the start */
    const qt_model *graph;
    qt_waypoint *stops;
    const qt_leg *legs;
    int *first_into, *next_into; /* lists of the legs into each stop, as 1 + their index */
    int *stack;
    bool *marked, *reached, *has_side_leg;
} survey;

typedef bool leg_filter(const survey *s, int leg);

static bool any_leg(const survey *s, int leg) {
    (void)s;
    (void)leg;
    return true;
}

static bool own_leg(const survey *s, int leg) {
    return s->legs[leg].kind != QT_LEG_PART;
}

static const qt_treatment *treatment_at(const survey *s, int stop) {
    return qt_treatment_of(s->model, s->stops[stop].station, s->stops[stop].class_index);
}

/* Marks `root`, and whatever the chosen legs join to it. */
static void spread(const survey *s, int root, bool backwards, leg_filter *chosen, bool *marks) {
    int count = marks[root] ? 0 : 1;
    s->stack[0] = root;
    marks[root] = true;
    while (count > 0) {
        int at = s->stack[--count];
        const qt_station *own = &s->graph->stations[at];
        int l = backwards ? s->first_into[at] - 1 : own->first_route;
        for (; backwards ? l >= 0 : l < own->first_route + own->route_count;
             l = backwards ? s->next_into[l] - 1 : l + 1) {
            int next = backwards ? s->graph->routes[l].from : s->graph->routes[l].to;
            if (next != QT_EXIT && !marks[next] && chosen(s, l)) {
                marks[next] = true;
                s->stack[count++] = next;
            }
        }
    }
}

static bool *cleared(const survey *s, bool *marks) {
    return memset(marks, 0, (size_t)s->graph->station_count * sizeof *marks);
}

static bool is_start(const survey *s, int stop) {
    return !s->stops[stop].leaving && !s->stops[stop].in_fork &&
           treatment_at(s, stop)->initial != 0;
}

/* Marks in `reached` where the customers who begin in a class can get. */
static void follow_class(const survey *s, int class_index, leg_filter *chosen) {
    cleared(s, s->reached);
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        if (s->stops[stop].class_index == class_index && is_start(s, stop)) {
            spread(s, stop, false, chosen, s->reached);
        }
    }
}

/* A leg out of the network that the reached customers take at the start values; or QT_NONE. */
static int find_leak(const survey *s) {
    for (int l = 0; l < s->graph->route_count; l++) {
        const qt_route *leg = &s->graph->routes[l];
        if (leg->to == QT_EXIT && s->reached[leg->from] && own_leg(s, l) &&
            (s->legs[l].kind != QT_LEG_ROUTE || s->design->probability[s->legs[l].index] > 0)) {
            return l;
        }
    }
    return QT_NONE;
}

static bool fail_draining(const survey *s, const qt_class *own, int leak) {
    const qt_model *model = s->model;
    const qt_waypoint *stop = &s->stops[s->graph->routes[leak].from];
    const qt_station *station = &model->stations[stop->station];
    bool lost = s->legs[leak].kind == QT_LEG_SIDE;
    qt_where where = stop->leaving
                         ? model->tables[treatment_at(s, s->graph->routes[leak].from)->table].where
                         : station->where;
    return qt_fail_at(
        s->b->error, QT_BAD_INPUT, where,
        "customers%s%s%s %s node '%s' and none arrive, so the %s empties and has no "
        "steady state; %s, add a source, or set a horizon",
        model->has_classes ? " of class '" : "", own->name, model->has_classes ? "'" : "",
        !lost           ? "leave from"
        : stop->leaving ? "can be lost after"
                        : "can be lost at",
        station->name, model->has_classes ? "class" : "network",
        lost ? "keep them with when_full, overflow or abandon_to" : "make its shares add up to 1");
}

static bool has_source(const qt_model *model, int class_index) {
    bool found = model->classes[class_index].endless;
    for (int j = 0; j < model->source_count; j++) {
        found |= qt_treatment_of(model, j, class_index)->initial == QT_INFINITE;
    }
    return found;
}

/* Gives each closed chain a stop that all its customers keep coming back to. Among the stops that a
 * search backwards has not met, the last to start one is such. */
static void add_root(const survey *s, int start, int reference) {
    spread(s, start, false, own_leg, cleared(s, s->reached));
    cleared(s, s->marked);
    int root = start;
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        if (s->reached[stop] && !s->marked[stop]) {
            spread(s, stop, true, own_leg, s->marked);
            root = stop;
        }
    }
    spread(s, root, false, own_leg, cleared(s, s->marked));
    bool known = false;
    for (int stop = s->graph->station_count - 1; stop >= 0; stop--) {
        const qt_waypoint *own = &s->stops[stop];
        known |= s->marked[stop] && own->root;
        if (s->marked[stop] && !own->leaving &&
            s->model->stations[own->station].node == reference) {
            root = stop;
        }
    }
    s->stops[root].root |= !known;
    spread(s, start, false, any_leg, cleared(s, s->reached));
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        s->stops[stop].closed |= s->reached[stop];
    }
}

static bool check_reference(const survey *s, const qt_class *own) {
    if (own->reference == QT_NONE) {
        return true;
    }
    if (!own->closed) {
        return qt_fail_at(s->b->error, QT_BAD_INPUT, own->where,
                          "'reference' counts the cycles of a closed class, and class '%s' %s; "
                          "remove it",
                          own->name, own->enters ? "is open" : "has no customers of its own");
    }
    const qt_node *node = &s->model->nodes[own->reference];
    cleared(s, s->marked);
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        if (s->reached[stop] && s->stops[stop].station == node->first_station) {
            spread(s, stop, true, own_leg, s->marked);
        }
    }
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        if (s->reached[stop] && !s->marked[stop]) {
            return qt_fail_at(s->b->error, QT_BAD_INPUT, own->where,
                              "class '%s' never gets from '%s' to its reference '%s' as whole "
                              "customers, so it has no cycles; name a node that it comes back to",
                              own->name, s->model->stations[s->stops[stop].station].name,
                              node->name);
        }
    }
    return true;
}

static bool classify(const survey *s, int class_index) {
    qt_model *model = s->model;
    qt_class *own = &model->classes[class_index];
    if (own->enters && !has_source(model, class_index)) {
        follow_class(s, class_index, own_leg);
        int leak = find_leak(s);
        if (leak != QT_NONE && qt_is_steady(model)) {
            return fail_draining(s, own, leak);
        }
        own->closed = leak == QT_NONE;
    }
    model->has_open_class |= own->enters && !own->closed;
    if (!check_reference(s, own)) {
        return false;
    }
    for (int stop = 0; own->closed && stop < s->graph->station_count; stop++) {
        if (s->stops[stop].class_index == class_index && is_start(s, stop) &&
            !s->stops[stop].closed) {
            add_root(s, stop, own->reference);
        }
    }
    return true;
}

static void mark_ways_out(const survey *s) {
    cleared(s, s->marked);
    for (int l = 0; l < s->graph->route_count; l++) {
        if (s->graph->routes[l].to == QT_EXIT && own_leg(s, l)) {
            spread(s, s->graph->routes[l].from, true, own_leg, s->marked);
        }
    }
}

static bool check_ways_out(const survey *s) {
    const qt_model *model = s->model;
    bool fed = model->source_count > 0 || model->has_infinite_population;
    mark_ways_out(s);
    for (int stop = s->graph->station_count - 1; stop >= 0; stop--) {
        const qt_waypoint *own = &s->stops[stop];
        const qt_station *station = &model->stations[own->station];
        if (!s->marked[stop] && (own->in_fork || (fed && !own->closed)) &&
            station->node != QT_NONE) {
            return qt_fail_at(s->b->error, QT_BAD_INPUT, station->where,
                              "%s%s%s%s who reach node '%s' can never %s; give it or a node after "
                              "it a share to %s",
                              own->in_fork ? "the parts of customers" : "customers",
                              model->has_classes ? " of class '" : "",
                              model->classes[own->class_index].name, model->has_classes ? "'" : "",
                              station->name, own->in_fork ? "get to their join" : "leave",
                              own->in_fork ? "the join" : "'exit'");
        }
    }
    return true;
}

/* Time must pass on every loop that customers cannot leave. */
static bool check_progress(const survey *s) {
    const qt_model *model = s->model;
    cleared(s, s->marked);
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        const qt_waypoint *own = &s->stops[stop];
        if (!own->leaving &&
            qt_demand_service_time(s->design, own->station, own->class_index) > 0) {
            spread(s, stop, true, any_leg, s->marked);
        }
    }
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        const qt_station *station = &model->stations[s->stops[stop].station];
        if (!s->marked[stop] && s->stops[stop].closed && !s->stops[stop].in_fork) {
            return qt_fail_at(s->b->error, QT_BAD_INPUT, station->time_where,
                              "all service times from node '%s' on are zero, so its customers "
                              "make no progress in time; give a node a positive time",
                              station->name);
        }
    }
    return true;
}

/* Whether the customer who takes a leg may still hold the server before. */
static bool is_immediate(const survey *s, int leg) {
    int from = s->graph->routes[leg].from;
    return s->stops[from].leaving || treatment_at(s, from)->service == QT_INSTANT ||
           s->legs[leg].kind == QT_LEG_SIDE;
}

/* Whether the state of the queues decides where customers go from a stop. */
static bool diverts(const survey *s, int stop) {
    qt_rule rule = s->model->tables[treatment_at(s, stop)->table].rule;
    return s->has_side_leg[stop] ||
           (s->stops[stop].leaving && qt_rule_form(rule) == QT_FORM_WEIGHTS);
}

static void mark_uncertain_flows(const survey *s) {
    qt_model *model = s->model;
    bool *blocked = cleared(s, s->reached);
    bool *uncertain = cleared(s, s->marked);
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        int station = s->stops[stop].station;
        if (!s->stops[stop].leaving && station >= model->source_count &&
            qt_policy_of(model, station)->blocks && treatment_at(s, stop)->service != QT_INSTANT &&
            model->nodes[model->stations[station].node].first_station == station) {
            spread(s, stop, true, is_immediate, blocked);
        }
    }
    for (int l = 0; l < s->graph->route_count; l++) {
        const qt_route *leg = &s->graph->routes[l];
        const qt_waypoint *from = &s->stops[leg->from];
        const qt_station *station = &model->stations[from->station];
        bool held =
            leg->to != QT_EXIT && !from->leaving && s->stops[leg->to].leaving && blocked[leg->to];
        model->stations[from->station].may_be_blocked |=
            held && treatment_at(s, leg->from)->service != QT_INSTANT;
        if ((held && qt_station_feeds(station)) || from->closed) {
            spread(s, leg->from, false, any_leg, uncertain);
        }
        if (leg->to != QT_EXIT && diverts(s, leg->from)) {
            spread(s, leg->to, false, any_leg, uncertain);
        }
    }
    for (int stop = 0; stop < s->graph->station_count; stop++) {
        s->stops[stop].certain = !uncertain[stop];
    }
}

bool qt_check_itinerary(qt_builder *b) {
    qt_model *model = b->model;
    const qt_model *graph = &model->itinerary->graph;
    survey s = {.b = b,
                .model = model,
                .graph = graph,
                .stops = model->itinerary->stops,
                .legs = model->itinerary->legs,
                .first_into = qt_new(&b->scratch, int, graph->station_count),
                .next_into = qt_new(&b->scratch, int, graph->route_count),
                .stack = qt_new(&b->scratch, int, graph->station_count),
                .marked = qt_new(&b->scratch, bool, graph->station_count),
                .has_side_leg = qt_new(&b->scratch, bool, graph->station_count),
                .reached = qt_new(&b->scratch, bool, graph->station_count)};
    if (!qt_builder_has_memory(b)) {
        return false;
    }
    for (int l = 0; l < graph->route_count; l++) {
        int to = graph->routes[l].to;
        s.has_side_leg[graph->routes[l].from] |= s.legs[l].kind == QT_LEG_SIDE;
        if (to != QT_EXIT) {
            s.next_into[l] = s.first_into[to];
            s.first_into[to] = l + 1;
        }
    }

    /* The flows cannot be solved for before the closed chains have their roots. */
    const qt_itinerary *itinerary = model->itinerary;
    model->itinerary = NULL;
    qt_design *design = qt_design_create(model, model->start, b->error);
    model->itinerary = itinerary;
    s.design = design;
    bool ok = design != NULL;
    for (int c = 0; ok && c < model->class_count; c++) {
        ok = classify(&s, c);
    }
    model->closed = !model->has_open_class;
    ok = ok && check_ways_out(&s) && check_progress(&s);
    if (ok) {
        mark_uncertain_flows(&s);
    }
    qt_design_free(design);
    return ok;
}

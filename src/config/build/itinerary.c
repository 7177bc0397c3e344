/* Follows every class through an extended network, from where its customers begin. This finds where
 * each class can go, and where the parts of each fork meet. */
#include <stdlib.h>

#include "config/build/builder.h"
#include "config/input_limits.h"
#include "model/traffic/demand.h"

typedef struct {
    qt_waypoint point;
    int first_leg, leg_count;
    int next;    /* of the stops that are still to be followed */
    int visited; /* by the search that has this number */
} draft_stop;

typedef struct {
    int from, to;
    qt_leg leg;
    int join; /* the station where it ends a part's way, or QT_NONE */
} draft_leg;

typedef struct {
    enum { UNSEEN, OPEN, DONE } state;
    draft_leg *branches; /* per route */
    bool may_fail;       /* too few of its parts may reach the join */
    int depth;           /* of the forks within it, and itself */
} draft_fork;

/* The whole customers, or the parts of one fork. */
typedef struct {
    int depth, deepest;
    int pending;
    int first_stop; /* those before it belong to other journeys */
    int *stop_of;   /* per treatment, arriving and leaving */
} journey;

typedef struct {
    qt_builder *b;
    qt_model *model;
    draft_stop *stops;
    draft_leg *legs;
    int stop_count, stop_capacity, leg_count, leg_capacity, searches;
    draft_fork *forks;                       /* per treatment */
    int *stop_tables[QT_MAX_FORK_DEPTH + 1]; /* one for the journeys at each depth */
} explorer;

static bool follow_all(explorer *e, journey *way);

/* Returns the array with room for one more, or NULL after freeing it. */
static void *make_room(const explorer *e, void *items, int count, int *capacity, size_t size) {
    if (count < *capacity) {
        return items;
    }
    *capacity = 2 * count + 64;
    void *larger = realloc(items, (size_t)*capacity * size);
    if (!larger) {
        free(items);
        (void)qt_fail_memory(e->b->error);
    }
    return larger;
}

static bool check_size(const explorer *e) {
    return (e->stop_count < QT_MAX_WAYPOINTS && e->leg_count < QT_MAX_LEGS) ||
           qt_fail_at(e->b->error, QT_BAD_INPUT, ((qt_where){.file = e->model->path}),
                      "the classes and the parts of forks have over %d places to go or %d ways "
                      "between them; make the model smaller",
                      QT_MAX_WAYPOINTS / 2, QT_MAX_LEGS);
}

static bool begin_journey(explorer *e, int depth, journey *way) {
    if (!e->stop_tables[depth]) {
        e->stop_tables[depth] =
            qt_new(&e->b->scratch, int, 2 * e->model->station_count * e->model->class_count);
    }
    *way = (journey){depth, 0, QT_NONE, e->stop_count, e->stop_tables[depth]};
    return qt_builder_has_memory(e->b);
}

static bool find_stop(explorer *e, journey *way, qt_waypoint point, int *stop) {
    int *known = &way->stop_of[2 * (point.station * e->model->class_count + point.class_index) +
                               point.leaving];
    if (*known <= way->first_stop) {
        e->stops = make_room(e, e->stops, e->stop_count, &e->stop_capacity, sizeof *e->stops);
        if (!e->stops || !check_size(e)) {
            return false;
        }
        point.in_fork = way->depth > 0;
        e->stops[e->stop_count] = (draft_stop){point, .next = way->pending};
        way->pending = e->stop_count;
        *known = ++e->stop_count;
    }
    *stop = *known - 1;
    return true;
}

static bool add_leg(explorer *e, draft_leg leg) {
    e->legs = make_room(e, e->legs, e->leg_count, &e->leg_capacity, sizeof *e->legs);
    if (!e->legs || !check_size(e)) {
        return false;
    }
    draft_stop *from = &e->stops[leg.from];
    from->first_leg = from->leg_count++ == 0 ? e->leg_count : from->first_leg;
    e->legs[e->leg_count++] = leg;
    return true;
}

static bool add_loss(explorer *e, int from, int why) {
    e->model->loses = true;
    return add_leg(e, (draft_leg){from, QT_EXIT, {QT_LEG_SIDE, why}, QT_NONE});
}

/* Completes a leg that leads to a station or the exit. */
static bool aim(explorer *e, journey *way, int station, draft_leg *leg) {
    const qt_model *model = e->model;
    int own = e->stops[leg->from].point.class_index;
    leg->to = QT_EXIT;
    leg->join = station != QT_EXIT && way->depth > 0 && qt_policy_of(model, station)->quorum != 0 &&
                        model->nodes[model->stations[station].node].first_station == station
                    ? station
                    : QT_NONE;
    if (station == QT_EXIT || leg->join != QT_NONE) {
        return true;
    }
    if (qt_station_feeds(&model->stations[station])) {
        return (qt_treatment_of(model, station, own)->initial == QT_INFINITE && way->depth == 0) ||
               qt_fail_at(e->b->error, QT_BAD_INPUT, model->stations[station].where,
                          "node '%s' has an infinite population, so %s sent there would never be "
                          "served; send them elsewhere",
                          model->stations[station].name,
                          way->depth > 0 ? "the parts of a fork" : "another class's customers");
    }
    return find_stop(e, way, (qt_waypoint){station, own}, &leg->to);
}

/* Whether a limit can be reached at all. */
static bool can_fill(const qt_model *model, int64_t limit) {
    return limit != QT_INFINITE && (model->source_count > 0 || model->has_infinite_population ||
                                    model->has_forks || model->population > limit);
}

static bool enters_dropping_region(const qt_model *model, qt_waypoint from, int to) {
    qt_indices regions = to == QT_EXIT ? (qt_indices){0} : qt_policy_of(model, to)->regions;
    for (int k = 0; k < regions.count; k++) {
        const qt_region_limits *region = &model->regions[regions.items[k]];
        bool inside = from.station >= model->source_count &&
                      qt_indices_have(qt_policy_of(model, from.station)->regions, regions.items[k]);
        if (!inside && region->class_drops[from.class_index] &&
            (can_fill(model, region->limit) ||
             can_fill(model, region->class_limits[from.class_index]))) {
            return true;
        }
    }
    return false;
}

static bool go(explorer *e, journey *way, int from, qt_leg how, int station) {
    draft_leg leg = {from, .leg = how};
    return aim(e, way, station, &leg) && add_leg(e, leg) &&
           (!enters_dropping_region(e->model, e->stops[from].point, station) ||
            add_loss(e, from, QT_SIDE_OTHER));
}

static bool is_possible(const qt_expr *probability) {
    return qt_expr_varies(probability) || qt_expr_value(probability, NULL, NULL) > 0;
}

static bool check_served(const explorer *e, qt_waypoint point, const qt_policy *policy) {
    const qt_model *model = e->model;
    const qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    bool served = own->service != QT_NONE;
    for (int t = 0; t < policy->team_count; t++) {
        served |= model->teams[policy->first_team + t].service[point.class_index] != QT_NONE;
    }
    const qt_station *station = &model->stations[point.station];
    if (served && !(own->service == QT_INSTANT && qt_station_feeds(station))) {
        return true;
    }
    if (!model->has_classes) {
        return qt_fail_at(e->b->error, QT_BAD_INPUT, station->where,
                          "node '%s' has no service time; add one", station->name);
    }
    const char *name = model->classes[point.class_index].name;
    return policy->team_count > 0
               ? qt_fail_at(e->b->error, QT_BAD_INPUT, station->where,
                            "class '%s' comes to node '%s', where no team serves it; add it to a "
                            "team's 'serves', or route it elsewhere",
                            name, station->name)
               : qt_fail_at(e->b->error, QT_BAD_INPUT, station->where,
                            "class '%s' comes to node '%s' and has no service time there; add "
                            "'service' to the node, or classes = { %s = { service = ...; }; };",
                            name, station->name, name);
}

/* Whether those who overflow may come back to a node that has turned them away, and so be lost. */
static bool overflow_may_fail(const qt_model *model, int station) {
    for (int hops = 0; hops <= model->node_count; hops++) {
        station = qt_policy_of(model, station)->overflow;
        if (station == QT_EXIT || !qt_policy_of(model, station)->takes_time) {
            return station != QT_EXIT;
        }
    }
    return true;
}

/* The ways out of a node other than through its service. */
static bool follow_refusals(explorer *e, journey *way, int stop) {
    qt_model *model = e->model;
    qt_waypoint point = e->stops[stop].point;
    const qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    qt_node *node = &model->nodes[model->stations[point.station].node];
    qt_policy *policy = &node->policy;
    bool queues = own->service != QT_INSTANT && point.station == node->first_station;
    bool full = queues && !policy->blocks && can_fill(model, policy->capacity);
    bool impatient = queues && own->patience != QT_NONE;
    policy->balks |= own->balk != NULL;
    policy->abandons |= impatient;
    model->abandons |= impatient && policy->abandon_to == QT_EXIT;
    model->loses |=
        full && (policy->overflow == QT_EXIT || overflow_may_fail(model, point.station));
    return check_served(e, point, policy) && (!own->balk || add_loss(e, stop, QT_SIDE_BALKED)) &&
           (!full || go(e, way, stop, (qt_leg){QT_LEG_SIDE, QT_SIDE_FULL}, policy->overflow)) &&
           (!impatient ||
            go(e, way, stop, (qt_leg){QT_LEG_SIDE, QT_SIDE_ABANDONED}, policy->abandon_to));
}

static bool leave_as(explorer *e, journey *way, int stop, int class_index, qt_leg how) {
    draft_leg leg = {stop, .leg = how, .join = QT_NONE};
    qt_waypoint point = {e->stops[stop].point.station, class_index, .leaving = true};
    return find_stop(e, way, point, &leg.to) && add_leg(e, leg);
}

static bool follow_arrival(explorer *e, journey *way, int stop) {
    const qt_model *model = e->model;
    qt_waypoint point = e->stops[stop].point;
    qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    own->arrives = true;
    bool ok = point.station < model->source_count || follow_refusals(e, way, stop);
    double keeping = 1;
    for (int k = own->first_change; ok && k < own->first_change + own->change_count; k++) {
        const qt_expr *share = model->changes[k].probability;
        keeping -= qt_expr_value(share, model->start, NULL);
        ok = !is_possible(share) ||
             leave_as(e, way, stop, model->changes[k].class_index, (qt_leg){QT_LEG_CHANGE, k});
    }
    return ok && (keeping <= QT_SHARE_TOLERANCE ||
                  leave_as(e, way, stop, point.class_index, (qt_leg){QT_LEG_KEEP}));
}

/* Where one part may end. */
typedef struct {
    int join, other_join;
    bool may_fail;
} fate;

static void add_end(fate *ends, const draft_leg *leg) {
    ends->may_fail |= leg->join == QT_NONE;
    if (leg->join != QT_NONE) {
        *(ends->join == QT_NONE || ends->join == leg->join ? &ends->join : &ends->other_join) =
            leg->join;
    }
}

static fate fate_of(explorer *e, const draft_leg *branch) {
    fate ends = {QT_NONE, QT_NONE};
    int search = ++e->searches;
    int pending = branch->to;
    if (pending == QT_EXIT) {
        add_end(&ends, branch);
        return ends;
    }
    e->stops[pending].next = QT_NONE;
    e->stops[pending].visited = search;
    while (pending != QT_NONE) {
        const draft_stop *at = &e->stops[pending];
        pending = at->next;
        for (int l = at->first_leg; l < at->first_leg + at->leg_count; l++) {
            const draft_leg *leg = &e->legs[l];
            if (leg->leg.kind != QT_LEG_PART && leg->to == QT_EXIT) {
                add_end(&ends, leg);
            } else if (leg->leg.kind != QT_LEG_PART && e->stops[leg->to].visited != search) {
                e->stops[leg->to].visited = search;
                e->stops[leg->to].next = pending;
                pending = leg->to;
            }
        }
    }
    return ends;
}

static bool find_join(explorer *e, qt_waypoint point, draft_fork *fork) {
    qt_model *model = e->model;
    qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    const qt_route_table *table = &model->tables[own->table];
    const char *name = model->stations[point.station].name;
    const char *stray = NULL;
    int arriving = 0;
    int certain = 0;
    for (int r = 0; r < table->route_count; r++) {
        const qt_route *route = &model->routes[table->first_route + r];
        fate ends = fate_of(e, &fork->branches[r]);
        own->join = own->join == QT_NONE ? ends.join : own->join;
        int other = ends.join != own->join ? ends.join : ends.other_join;
        if (other != QT_NONE) {
            return qt_fail_at(e->b->error, QT_BAD_INPUT, table->where,
                              "the parts of the fork at '%s' may end at different joins, '%s' and "
                              "'%s', and so never meet; lead them all to one",
                              name, model->stations[own->join].name, model->stations[other].name);
        }
        int parts =
            (int)(qt_expr_value(route->probability, NULL, NULL) * table->sequence_length + 0.5);
        stray = ends.join == QT_NONE ? qt_destination_name(model, route->to) : stray;
        arriving += ends.join == QT_NONE ? 0 : parts;
        certain += ends.may_fail || enters_dropping_region(model, point, route->to) ? 0 : parts;
    }
    int quorum = own->join == QT_NONE ? QT_INFINITE : qt_policy_of(model, own->join)->quorum;
    int needed = quorum == QT_INFINITE ? table->sequence_length : quorum;
    fork->may_fail = certain < needed;
    if (arriving < needed && stray) {
        return qt_fail_at(e->b->error, QT_BAD_INPUT, table->where,
                          "the parts of the fork at '%s' can never meet: the one sent to '%s' "
                          "reaches no join; route it to a node with join = true, which a fork "
                          "within a fork needs of its own",
                          name, stray);
    }
    return arriving >= needed ||
           qt_fail_at(e->b->error, QT_BAD_INPUT, table->where,
                      "the fork at '%s' makes %d parts, and the join at '%s' waits for %d; lower "
                      "'join', or add parts",
                      name, arriving, model->stations[own->join].name, needed);
}

/* The regions that hold the join and the first node of every part. */
static void list_covering_regions(qt_model *model, qt_treatment *own) {
    const qt_route_table *table = &model->tables[own->table];
    qt_indices candidates = qt_policy_of(model, own->join)->regions;
    int *list = candidates.count > 0 ? qt_new(&model->arena, int, candidates.count) : NULL;
    own->regions.items = list;
    for (int k = 0; list && k < candidates.count; k++) {
        bool covers = true;
        for (int r = table->first_route; r < table->first_route + table->route_count; r++) {
            int to = model->routes[r].to;
            covers = covers && to != QT_EXIT &&
                     qt_indices_have(qt_policy_of(model, to)->regions, candidates.items[k]);
        }
        if (covers) {
            list[own->regions.count++] = candidates.items[k];
        }
    }
}

static bool explore_fork(explorer *e, const journey *outer, int stop, draft_fork *fork) {
    qt_model *model = e->model;
    qt_waypoint point = e->stops[stop].point;
    qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    const qt_route_table *table = &model->tables[own->table];
    if (fork->state == OPEN || outer->depth == QT_MAX_FORK_DEPTH) {
        return qt_fail_at(e->b->error, QT_BAD_INPUT, table->where,
                          fork->state == OPEN
                              ? "parts of the fork at '%s' come back to it before they have met, "
                                "and would split without end; put a node with join = true between"
                              : "the fork at '%s' lies within 16 others, which is over the limit; "
                                "nest them less deeply",
                          model->stations[point.station].name);
    }
    journey parts;
    fork->state = OPEN;
    fork->branches = qt_new(&e->b->scratch, draft_leg, table->route_count);
    bool ok = begin_journey(e, outer->depth + 1, &parts);
    for (int r = 0; ok && r < table->route_count; r++) {
        fork->branches[r] = (draft_leg){stop, .leg = {QT_LEG_PART, table->first_route + r}};
        ok = aim(e, &parts, model->routes[table->first_route + r].to, &fork->branches[r]);
    }
    if (!ok || !follow_all(e, &parts) || !find_join(e, point, fork)) {
        return false;
    }
    fork->state = DONE;
    fork->depth = parts.deepest + 1;
    list_covering_regions(model, own);
    return true;
}

static bool follow_fork(explorer *e, journey *way, int stop) {
    qt_model *model = e->model;
    qt_waypoint point = e->stops[stop].point;
    const qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    draft_fork *fork = &e->forks[own - model->treatments];
    draft_leg whole = {stop, .leg = {QT_LEG_SURE}, .join = QT_NONE};
    bool ok = (fork->state == DONE || explore_fork(e, way, stop, fork)) &&
              find_stop(e, way, (qt_waypoint){own->join, point.class_index}, &whole.to) &&
              add_leg(e, whole) &&
              (!(fork->may_fail || enters_dropping_region(model, point, own->join)) ||
               add_loss(e, stop, QT_SIDE_OTHER));
    for (int r = 0; ok && r < model->tables[own->table].route_count; r++) {
        fork->branches[r].from = stop;
        ok = add_leg(e, fork->branches[r]);
    }
    way->deepest = fork->depth > way->deepest ? fork->depth : way->deepest;
    return ok;
}

static bool follow_departure(explorer *e, journey *way, int stop) {
    const qt_model *model = e->model;
    qt_waypoint point = e->stops[stop].point;
    qt_treatment *own = qt_treatment_of(model, point.station, point.class_index);
    const qt_route_table *table = &model->tables[own->table];
    own->departs = true;
    if (table->rule == QT_RULE_fork) {
        return follow_fork(e, way, stop);
    }
    bool ok = true;
    for (int r = table->first_route; ok && r < table->first_route + table->route_count; r++) {
        ok = !is_possible(model->routes[r].probability) ||
             go(e, way, stop, (qt_leg){QT_LEG_ROUTE, r}, model->routes[r].to);
    }
    return ok;
}

static bool follow_all(explorer *e, journey *way) {
    bool ok = true;
    while (ok && way->pending != QT_NONE) {
        int stop = way->pending;
        way->pending = e->stops[stop].next;
        ok = e->stops[stop].point.leaving ? follow_departure(e, way, stop)
                                          : follow_arrival(e, way, stop);
    }
    return ok;
}

static bool keep(const explorer *e, int depth) {
    qt_arena *arena = &e->model->arena;
    qt_itinerary *kept = qt_new(arena, qt_itinerary, 1);
    qt_station *stations = qt_new(arena, qt_station, e->stop_count);
    qt_route *routes = qt_new(arena, qt_route, e->leg_count);
    qt_waypoint *stops = qt_new(arena, qt_waypoint, e->stop_count);
    qt_leg *legs = qt_new(arena, qt_leg, e->leg_count);
    if (arena->failed) {
        return qt_fail_memory(e->b->error);
    }
    for (int s = 0; s < e->stop_count; s++) {
        stops[s] = e->stops[s].point;
        stations[s].first_route = e->stops[s].first_leg;
        stations[s].route_count = e->stops[s].leg_count;
    }
    for (int l = 0; l < e->leg_count; l++) {
        routes[l] = (qt_route){e->legs[l].from, e->legs[l].to};
        legs[l] = e->legs[l].leg;
    }
    kept->graph.stations = stations;
    kept->graph.station_count = e->stop_count;
    kept->graph.routes = routes;
    kept->graph.route_count = e->leg_count;
    kept->stops = stops;
    kept->legs = legs;
    kept->depth = depth;
    e->model->itinerary = kept;
    return true;
}

bool qt_build_itinerary(qt_builder *b) {
    qt_model *model = b->model;
    int treatments = model->station_count * model->class_count;
    explorer e = {b, model, .forks = qt_new(&b->scratch, draft_fork, treatments)};
    journey whole;

    /* Making a design checks each distribution and share at the start. */
    qt_design *design = qt_design_create(model, model->start, b->error);
    bool ok = design && begin_journey(&e, 0, &whole);
    qt_design_free(design);
    for (int t = 0, stop = 0; ok && t < treatments; t++) {
        qt_waypoint start = {t / model->class_count, t % model->class_count};
        ok = model->treatments[t].initial == 0 || find_stop(&e, &whole, start, &stop);
    }
    if (ok && e.stop_count == 0) {
        ok = qt_fail_at(b->error, QT_BAD_INPUT, model->stations[0].where,
                        "the network has no customers; add a source, or give a node initial = N;");
    }
    ok = ok && follow_all(&e, &whole) && keep(&e, whole.deepest);
    free(e.stops);
    free(e.legs);
    return ok;
}

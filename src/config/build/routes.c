/* Routes: first their destinations, then their shares and what those leave of 1. */
#include <math.h>

#include "base/random.h"
#include "config/build/builder.h"

static bool find_routing(const qt_builder *b, qt_routing *routing) {
    static const char *const keys[] = {"routes", "tune_routes", "route_cycle"};
    for (int kind = QT_FIXED_ROUTES; kind <= QT_ROUTE_CYCLE; kind++) {
        const config_setting_t *setting = config_setting_get_member(routing->group, keys[kind]);
        if (setting && routing->setting) {
            return qt_fail_setting(b->error, setting, "'%s' has both '%s' and '%s'; keep one",
                                   qt_setting_key(routing->group), keys[routing->kind], keys[kind]);
        }
        if (setting) {
            routing->setting = setting;
            routing->kind = (qt_routing_kind)kind;
        }
    }
    const config_setting_t *setting = routing->setting;
    if (routing->kind == QT_FIXED_ROUTES) {
        return !setting || config_setting_is_group(setting) ||
               qt_fail_setting(b->error, setting,
                               "'routes' gives each destination a share; write routes = { NODE = "
                               "1; }; or list the destinations in 'tune_routes'");
    }
    bool shares = routing->kind == QT_TUNED_ROUTES && config_setting_is_group(setting);
    return (shares || qt_setting_list(setting, b->error)) &&
           (qt_setting_count(setting) > 0 ||
            qt_fail_setting(b->error, setting, "'%s' is empty; list the destinations",
                            qt_setting_key(setting)));
}

static const char *plain_destination(const char *name) {
    return qt_is_word(name, "exit") ? "exit" : name;
}

/* Returns the route's index among the station's, or -1 on an error. */
static int add_destination(qt_builder *b, int station, const config_setting_t *entry) {
    qt_routing *routing = &b->routings[station];
    const char *name = config_setting_name(entry);
    if (!name && !qt_setting_string(entry, &name, b->error)) {
        return -1;
    }
    name = plain_destination(name);
    int known = qt_names_find(&b->names, station, name);
    int node = qt_names_find(&b->names, QT_NODES, name);
    if (known >= 0 && routing->kind == QT_ROUTE_CYCLE) {
        return known;
    }
    if (known >= 0) {
        (void)qt_fail_setting(b->error, entry, "'%s' is listed twice; remove one", name);
        return -1;
    }
    if (node < 0 && strcmp(name, "exit") != 0) {
        (void)qt_fail_setting(b->error, entry, "'%s' routes to the unknown node '%s'; %s",
                              qt_setting_key(routing->group), qt_excerpt(name).text,
                              qt_builder_nearest_node(b, name, "exit").text);
        return -1;
    }
    routing->routes[routing->count] = (qt_draft_route){
        .to = node < 0 ? QT_EXIT : b->model->nodes[node].first_station, .share.setting = entry};
    return qt_names_add(&b->names, station, name, routing->count, b->error) ? routing->count++ : -1;
}

/* A cycle's shares are the frequencies in its table. */
static bool count_cycle(qt_builder *b, qt_routing *routing) {
    int length = qt_setting_count(routing->setting);
    int *turns = qt_new(&b->scratch, int, routing->count);
    for (int k = 0; turns && k < length; k++) {
        turns[routing->cycle[k]]++;
    }
    for (int k = 0; turns && k < routing->count; k++) {
        routing->routes[k].share.term = qt_term_number(&b->scope.terms, (double)turns[k] / length);
    }
    return qt_builder_has_memory(b);
}

static bool declare_routing(qt_builder *b, int station) {
    qt_routing *routing = &b->routings[station];
    if (!find_routing(b, routing)) {
        return false;
    }
    int length = qt_setting_count(routing->setting);
    if (length == 0 && station < b->model->source_count) {
        return qt_fail_setting(b->error, routing->group,
                               "source '%s' sends its customers nowhere; add routes = { %s = 1; }; "
                               "or 'tune_routes'",
                               qt_setting_key(routing->group), b->model->nodes[0].name);
    }
    routing->routes = qt_new(&b->scratch, qt_draft_route, length);
    if (routing->kind == QT_ROUTE_CYCLE) {
        routing->cycle = qt_new(&b->model->arena, int, length);
    }
    bool ok = qt_builder_has_memory(b);
    for (int k = 0; ok && k < length; k++) {
        int route = add_destination(b, station, qt_setting_at(routing->setting, k));
        ok = route >= 0;
        if (routing->cycle) {
            routing->cycle[k] = route;
        }
    }
    return ok && (!routing->cycle || count_cycle(b, routing));
}

bool qt_declare_routes(qt_builder *b) {
    bool ok = true;
    for (int i = 0; ok && i < b->model->station_count; i++) {
        ok = !b->routings[i].group || declare_routing(b, i);
    }
    return ok;
}

static const qt_term *read_share(qt_builder *b, qt_routing *routing, int route) {
    routing->reading++;
    const qt_term *term = qt_builder_resolve(b, &routing->routes[route].share);
    routing->reading--;
    return term;
}

static const qt_term *read_rest(qt_builder *b, qt_routing *routing) {
    qt_terms *terms = &b->scope.terms;
    if (routing->rest) {
        return routing->rest;
    }
    if (routing->kind != QT_FIXED_ROUTES) {
        return qt_term_number(terms, 0);
    }
    qt_chain sum = {.operation = QT_OP_ADD};
    for (int k = 0; k < routing->count; k++) {
        const qt_term *share = read_share(b, routing, k);
        if (!share) {
            return NULL;
        }
        qt_chain_add(terms, &sum, share);
    }
    routing->rest =
        qt_term_difference(terms, qt_term_number(terms, 1), qt_chain_finish(terms, &sum));
    return routing->rest;
}

const qt_term *qt_builder_share(qt_builder *b, int station, const char *to) {
    qt_routing *routing = &b->routings[station];
    to = plain_destination(to);
    int route = qt_names_find(&b->names, station, to);
    bool leaves = strcmp(to, "exit") == 0;
    if (route >= 0) {
        /* Those who leave are the share named `exit` and the rest, unless the rest is in the
         * making. */
        const qt_term *share = read_share(b, routing, route);
        return share && leaves && routing->reading == 0
                   ? qt_term_binary(&b->scope.terms, QT_OP_ADD, share, read_rest(b, routing))
                   : share;
    }
    if (leaves) {
        return read_rest(b, routing);
    }
    bool exists = qt_names_find(&b->names, QT_NODES, to) >= 0;
    qt_error_set(b->error, QT_BAD_INPUT, b->scope.terms.where, "'%s' has no route to '%s'; %s",
                 b->model->stations[station].name, to,
                 exists ? "add one, or remove this share()"
                        : qt_builder_nearest_node(b, to, "exit").text);
    return NULL;
}

/* An identity such as p + (1 - p) = 1 is recognised by trying it at this many points. */
enum { PROBE_COUNT = 16 };

/* The first two probes are corners of the bounds, and the others are scattered inside them. */
static void fill_probe(const qt_model *model, int probe, double *theta) {
    for (int k = 0; k < model->parameter_count; k++) {
        const qt_parameter *parameter = &model->parameters[k];
        double reach = 4 * (fabs(parameter->start) + 1);
        double low = isfinite(parameter->min) ? parameter->min : parameter->start - reach;
        double high = isfinite(parameter->max) ? parameter->max : parameter->start + reach;
        double scattered = (double)(qt_mix(qt_key(probe, k)) >> 11U) * 0x1p-53;
        double u = probe < 2 && parameter->share_set == QT_NONE ? probe : scattered;
        theta[k] = (1 - u) * low + u * high;
    }
    for (int s = 0; s < model->share_set_count; s++) {
        double *shares = &theta[model->share_sets[s].first];
        double sum = 0;
        for (int k = 0; k < model->share_sets[s].count; k++) {
            sum += shares[k];
        }
        for (int k = 0; k < model->share_sets[s].count; k++) {
            shares[k] /= sum;
        }
    }
}

static bool is_nothing(const qt_term *term, const double *theta) {
    return !(fabs(qt_term_value(term, theta, NULL)) > QT_SHARE_TOLERANCE);
}

static bool is_always_nothing(const qt_model *model, const qt_term *term, const double *probes) {
    bool nothing = is_nothing(term, model->start);
    for (int probe = 0; nothing && probe < PROBE_COUNT; probe++) {
        nothing = is_nothing(term, &probes[probe * model->parameter_count]);
    }
    return nothing;
}

static bool add_route(qt_builder *b, int from, int to, const qt_term *share) {
    qt_model *model = b->model;
    const qt_expr *probability = qt_expr_create(&b->scope.terms, share);
    model->routes[model->route_count++] = (qt_route){from, to, probability};
    model->stations[from].route_count++;
    model->closed &= to != QT_EXIT;
    return probability != NULL;
}

/* Sends what the shares leave of 1 to the exit, where customers may leave. */
static bool add_rest(qt_builder *b, int from, const qt_term *rest, const double *probes) {
    qt_model *model = b->model;
    qt_station *station = &model->stations[from];
    if (is_always_nothing(model, rest, probes)) {
        return true;
    }
    /* A network that nobody enters has a steady state only while nobody leaves. */
    bool must_stay = model->source_count == 0 && !model->has_infinite_population &&
                     qt_is_steady(model) && is_nothing(rest, model->start);
    double left = qt_term_value(rest, model->start, NULL);
    if (station->node == QT_NONE || must_stay || left < -QT_SHARE_TOLERANCE) {
        station->sum_constrained = true;
        return is_nothing(rest, model->start) ||
               qt_fail_at(b->error, QT_BAD_INPUT, station->routes_where,
                          "the shares of %s '%s' add up to %.10g; make them add up to %s",
                          station->node == QT_NONE ? "source" : "node", station->name, 1 - left,
                          station->node == QT_NONE ? "1" : "at most 1");
    }
    if (left > QT_SHARE_TOLERANCE && qt_names_find(&b->names, from, "exit") >= 0) {
        qt_note(&model->warnings,
                "%s:%d: the shares of '%s', with 'exit', add up to %.10g; the rest leaves too",
                station->routes_where.file, station->routes_where.line, station->name, 1 - left);
    }
    return add_route(b, from, QT_EXIT, rest);
}

static bool build_routing(qt_builder *b, int from, const double *probes) {
    qt_station *station = &b->model->stations[from];
    qt_routing *routing = &b->routings[from];
    station->first_route = b->model->route_count;
    station->routes_where =
        routing->setting ? qt_builder_where(b, routing->setting) : station->where;
    b->scope.terms.where = station->routes_where;
    if (!routing->group) {
        return add_route(b, from, from + 1, qt_term_number(&b->scope.terms, 1));
    }
    const qt_term *rest = read_rest(b, routing);
    bool ok = rest != NULL;
    for (int k = 0; ok && k < routing->count; k++) {
        const qt_draft_route *route = &routing->routes[k];
        const qt_term *share = route->share.term;
        /* An exit that nobody takes would keep a network from being closed. */
        bool idle = route->to == QT_EXIT && share->operation == QT_OP_NUMBER && share->number == 0;
        ok = idle || add_route(b, from, route->to, share);
    }
    station->cycle = routing->cycle;
    station->cycle_length = routing->cycle ? qt_setting_count(routing->setting) : 0;
    for (int k = 0; k < station->cycle_length; k++) {
        routing->cycle[k] += station->first_route;
    }
    return ok && add_rest(b, from, rest, probes);
}

bool qt_build_routes(qt_builder *b) {
    qt_model *model = b->model;
    int most = 0;
    for (int i = 0; i < model->station_count; i++) {
        most += b->routings[i].count + 1;
    }
    model->routes = qt_new(&model->arena, qt_route, most);
    model->closed = model->source_count == 0 && !model->has_infinite_population;
    double *probes = qt_new(&b->scratch, double, PROBE_COUNT * model->parameter_count);
    bool ok = qt_builder_has_memory(b);
    for (int probe = 0; ok && probe < PROBE_COUNT; probe++) {
        fill_probe(model, probe, &probes[probe * model->parameter_count]);
    }
    for (int i = 0; ok && i < model->station_count; i++) {
        ok = build_routing(b, i, probes);
    }
    return ok && qt_builder_has_memory(b);
}

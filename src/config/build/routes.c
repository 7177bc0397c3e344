/* Routes: first their destinations, then their shares and what those leave of 1. */
#include <math.h>

#include "base/random.h"
#include "config/build/builder.h"

static bool has_routing(const config_setting_t *group) {
    static const char *const keys[] = {QT_ROUTING_KEYS};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        if (qt_member(group, keys[k])) {
            return true;
        }
    }
    return false;
}

static bool find_routing(const qt_builder *b, qt_routing *routing, qt_route_table *table) {
    for (int rule = 0; rule < QT_RULE_COUNT; rule++) {
        const config_setting_t *setting = qt_member(routing->group, qt_rule_name(rule));
        if (setting && routing->setting) {
            return qt_fail_setting(b->error, setting, "'%s' has both '%s' and '%s'; keep one",
                                   qt_setting_key(routing->group), qt_rule_name((int)table->rule),
                                   qt_rule_name(rule));
        }
        if (setting) {
            routing->setting = setting;
            table->rule = (qt_rule)rule;
        }
    }
    routing->form = qt_rule_form(table->rule);
    const config_setting_t *setting = routing->setting;
    const config_setting_t *choices = qt_member(routing->group, "choices");
    if (choices && table->rule != QT_RULE_shortest_queue) {
        return qt_fail_setting(b->error, choices,
                               "'choices' says how many queues 'shortest_queue' looks at; put "
                               "one beside it, or remove it");
    }
    if (routing->form == QT_FORM_SHARES) {
        return !setting || config_setting_is_group(setting) ||
               qt_fail_setting(b->error, setting,
                               "'routes' gives each destination a share; write routes = { NODE = "
                               "1; }; or list the destinations in 'tune_routes'");
    }
    bool numbers = routing->form != QT_FORM_SEQUENCE && config_setting_is_group(setting);
    return (numbers || qt_setting_list(setting, b->error)) &&
           (qt_setting_count(setting) > 0 ||
            qt_fail_setting(b->error, setting, "'%s' is empty; list the destinations",
                            qt_setting_key(setting)));
}

static const char *plain_destination(const char *name) {
    return qt_is_word(name, "exit") ? "exit" : name;
}

/* Returns the route's index in the table, or -1 on an error. */
static int add_destination(qt_builder *b, int table, const config_setting_t *entry) {
    qt_routing *routing = &b->routings[table];
    const char *name = config_setting_name(entry);
    if (!name && !qt_setting_string(entry, &name, b->error)) {
        return -1;
    }
    name = plain_destination(name);
    int known = qt_names_find(&b->names, table, name);
    int node = qt_names_find(&b->names, QT_NODES, name);
    if (known >= 0 && routing->form == QT_FORM_SEQUENCE) {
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
    if (node < 0 && routing->form == QT_FORM_WEIGHTS) {
        (void)qt_fail_setting(b->error, entry, "the exit has no queue to compare; list only nodes");
        return -1;
    }
    qt_draft_route *route = &routing->routes[routing->count];
    *route = (qt_draft_route){.to = node < 0 ? QT_EXIT : b->model->nodes[node].first_station,
                              .share.setting = entry};
    if (routing->form == QT_FORM_WEIGHTS && !config_setting_name(entry)) {
        route->share.term = qt_term_number(&b->scope.terms, 1);
    }
    return qt_names_add(&b->names, table, name, routing->count, b->error) ? routing->count++ : -1;
}

/* A sequence's shares are the frequencies in its table. */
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

static bool declare_routing(qt_builder *b, int table) {
    qt_routing *routing = &b->routings[table];
    if (!find_routing(b, routing, &b->model->tables[table])) {
        return false;
    }
    if (b->model->tables[table].rule > QT_RULE_route_cycle) {
        bool forks = b->model->tables[table].rule == QT_RULE_fork;
        b->model->has_forks |= forks;
        qt_builder_extend(b, routing->setting,
                          forks ? "a fork" : "routing by the state of the queues");
    }
    int length = qt_setting_count(routing->setting);
    if (length == 0 && table < b->model->source_count) {
        return qt_fail_setting(b->error, routing->group,
                               "source '%s' sends its customers nowhere; add routes = { %s = 1; }; "
                               "or 'tune_routes'",
                               qt_setting_key(routing->group), b->model->nodes[0].name);
    }
    routing->routes = qt_new(&b->scratch, qt_draft_route, length);
    if (routing->form == QT_FORM_SEQUENCE) {
        routing->cycle = qt_new(&b->model->arena, int, length);
    }
    bool ok = qt_builder_has_memory(b);
    for (int k = 0; ok && k < length; k++) {
        int route = add_destination(b, table, qt_setting_at(routing->setting, k));
        ok = route >= 0;
        if (routing->cycle) {
            routing->cycle[k] = route;
        }
    }
    return ok && (!routing->cycle || count_cycle(b, routing));
}

/* The classes that have a routing of their own at a node get a table each. */
static void add_class_tables(qt_builder *b, int node) {
    qt_model *model = b->model;
    const config_setting_t *classes = qt_member(qt_builder_node_group(b, node), "classes");
    int last = model->nodes[node].first_station + model->nodes[node].station_count - 1;
    for (int k = 0; k < qt_setting_count(classes); k++) {
        const config_setting_t *group = qt_setting_at(classes, k);
        int own = qt_names_find(&b->names, QT_CLASSES, qt_setting_key(group));
        if (has_routing(group)) {
            qt_treatment_of(model, last, own)->table = model->table_count;
            b->routings[model->table_count].group = group;
            model->tables[model->table_count++] = (qt_route_table){last, own};
        }
    }
}

bool qt_declare_routes(qt_builder *b) {
    for (int n = 0; n < b->model->node_count; n++) {
        add_class_tables(b, n);
    }
    bool ok = true;
    for (int t = 0; ok && t < b->model->table_count; t++) {
        ok = !b->routings[t].group || declare_routing(b, t);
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
    if (routing->form != QT_FORM_SHARES) {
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

const qt_term *qt_builder_share(qt_builder *b, int table, const char *to) {
    qt_routing *routing = &b->routings[table];
    const char *from = b->model->stations[b->model->tables[table].station].name;
    qt_rule rule = b->model->tables[table].rule;
    if (rule > QT_RULE_route_cycle) {
        qt_error_set(b->error, QT_BAD_INPUT, b->scope.terms.where,
                     "'%s' routes by '%s', which has no fixed shares; use the throughput of '%s'",
                     from, qt_rule_name((int)rule), to);
        return NULL;
    }
    to = plain_destination(to);
    int route = qt_names_find(&b->names, table, to);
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
    qt_error_set(
        b->error, QT_BAD_INPUT, b->scope.terms.where, "'%s' has no route to '%s'; %s", from, to,
        exists ? "add one, or remove this share()" : qt_builder_nearest_node(b, to, "exit").text);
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

static bool add_route(qt_builder *b, qt_route_table *table, int to, const qt_term *share) {
    qt_model *model = b->model;
    const qt_expr *probability = qt_expr_create(&b->scope.terms, share);
    model->routes[model->route_count++] = (qt_route){table->station, to, probability};
    table->route_count++;
    model->closed &= to != QT_EXIT;
    return probability != NULL;
}

/* Of what the shares leave in each period: a shortfall if there is one, or else some that is not
 * always nothing. */
static const qt_term *telling_rest(const qt_model *model, const qt_term *all,
                                   const double *probes) {
    const qt_term *telling = qt_term_in(all, 1);
    for (int p = 1; all->periods && p <= all->index; p++) {
        const qt_term *own = qt_term_in(all, p);
        if (qt_term_value(own, model->start, NULL) < -QT_SHARE_TOLERANCE) {
            return own;
        }
        if (is_nothing(telling, model->start) && !is_always_nothing(model, own, probes)) {
            telling = own;
        }
    }
    return telling;
}

/* Sends what the shares leave of 1 to the exit, where customers may leave. */
static bool add_rest(qt_builder *b, int index, const qt_term *all, const double *probes) {
    qt_model *model = b->model;
    const qt_term *rest = telling_rest(model, all, probes);
    qt_route_table *table = &model->tables[index];
    const qt_station *station = &model->stations[table->station];
    if (is_always_nothing(model, rest, probes)) {
        return true;
    }
    /* A network that nobody enters has a steady state only while nobody leaves. */
    bool must_stay = model->source_count == 0 && !model->has_infinite_population &&
                     qt_is_steady(model) && is_nothing(rest, model->start);
    double left = qt_term_value(rest, model->start, NULL);
    if (station->node == QT_NONE || must_stay || left < -QT_SHARE_TOLERANCE) {
        table->sum_constrained = true;
        return is_nothing(rest, model->start) ||
               qt_fail_at(b->error, QT_BAD_INPUT, table->where,
                          "the shares of %s '%s' add up to %.10g; make them add up to %s",
                          station->node == QT_NONE ? "source" : "node", station->name, 1 - left,
                          station->node == QT_NONE ? "1" : "at most 1");
    }
    if (left > QT_SHARE_TOLERANCE && qt_names_find(&b->names, index, "exit") >= 0) {
        qt_builder_warn(b, table->where,
                        "the shares of '%s', with 'exit', add up to %.10g; the rest leaves too",
                        station->name, 1 - left);
    }
    return add_route(b, table, QT_EXIT, all);
}

static bool read_choices(qt_builder *b, const qt_routing *routing, qt_route_table *table) {
    int64_t choices = routing->count;
    if (!qt_setting_whole(qt_member(routing->group, "choices"), &b->scope, 1, routing->count,
                          &choices, b->error)) {
        return false;
    }
    table->choices = (int)choices;
    for (int k = 0; k < routing->count; k++) {
        int to = routing->routes[k].to;
        if (!qt_policy_of(b->model, to)->takes_time) {
            return qt_fail_setting(b->error, routing->routes[k].share.setting,
                                   "node '%s' takes no time, so it has no queue to compare; list "
                                   "nodes that have one",
                                   b->model->stations[to].name);
        }
    }
    return true;
}

static bool build_table(qt_builder *b, int index, const double *probes) {
    qt_route_table *table = &b->model->tables[index];
    qt_routing *routing = &b->routings[index];
    table->first_route = b->model->route_count;
    b->scope.terms.where = table->where = routing->setting
                                              ? qt_builder_where(b, routing->setting)
                                              : b->model->stations[table->station].where;
    if (!routing->group) {
        return add_route(b, table, index + 1, qt_term_number(&b->scope.terms, 1));
    }
    const qt_term *rest = read_rest(b, routing);
    bool ok = rest != NULL && (routing->form != QT_FORM_WEIGHTS || read_choices(b, routing, table));
    for (int k = 0; ok && k < routing->count; k++) {
        int to = routing->routes[k].to;
        const qt_term *share = read_share(b, routing, k);
        /* An exit that nobody takes would keep a network from being closed. */
        ok = share && ((to == QT_EXIT && share->operation == QT_OP_NUMBER && share->number == 0) ||
                       add_route(b, table, to, share));
    }
    table->sequence = routing->cycle;
    table->sequence_length = routing->cycle ? qt_setting_count(routing->setting) : 0;
    for (int k = 0; k < table->sequence_length; k++) {
        routing->cycle[k] += table->first_route;
    }
    return ok && add_rest(b, index, rest, probes);
}

static void adopt_table(qt_station *station, const qt_route_table *table) {
    station->first_route = table->first_route;
    station->route_count = table->route_count;
    station->sum_constrained = table->sum_constrained;
    station->cycle = table->sequence;
    station->cycle_length = table->sequence_length;
    station->routes_where = table->where;
}

bool qt_build_routes(qt_builder *b) {
    qt_model *model = b->model;
    int most = 0;
    for (int i = 0; i < model->table_count; i++) {
        most += b->routings[i].count + 1;
    }
    model->routes = qt_new(&model->arena, qt_route, most);
    model->closed = model->source_count == 0 && !model->has_infinite_population;
    double *probes = qt_new(&b->scratch, double, PROBE_COUNT * model->parameter_count);
    bool ok = qt_builder_has_memory(b);
    for (int probe = 0; ok && probe < PROBE_COUNT; probe++) {
        fill_probe(model, probe, &probes[probe * model->parameter_count]);
    }
    for (int t = 0; ok && t < model->table_count; t++) {
        ok = build_table(b, t, probes);
    }
    for (int i = 0; i < model->station_count; i++) {
        adopt_table(&model->stations[i], &model->tables[i]);
    }
    return ok && qt_builder_has_memory(b);
}

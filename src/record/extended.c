#include "record/extended.h"

#include <math.h>
#include <stdlib.h>

#include "model/traffic/demand.h"

static json_t *record_count(int64_t count) {
    return count == QT_INFINITE ? json_null() : json_integer(count);
}

static const char *class_name(const qt_model *model, int class_index) {
    return model->has_classes && class_index != QT_NONE ? model->classes[class_index].name : NULL;
}

json_t *qt_record_source_details(const qt_design *design, int source) {
    const qt_station *station = &design->model->stations[source];
    return json_pack("{ss? si}", "class", class_name(design->model, station->source_class), "batch",
                     station->batch);
}

static json_t *record_teams(const qt_model *model, const qt_policy *policy) {
    json_t *teams = json_array();
    for (int t = policy->first_team; t < policy->first_team + policy->team_count; t++) {
        json_t *serves = json_array();
        for (int c = 0; c < model->class_count && model->has_classes; c++) {
            if (model->teams[t].service[c] != QT_NONE) {
                qt_json_push(&serves, json_string(model->classes[c].name));
            }
        }
        qt_json_push(&teams, json_pack("{ss so so}", "name", model->teams[t].name, "servers",
                                       record_count(model->teams[t].servers), "serves", serves));
    }
    return teams;
}

static json_t *record_visitors(const qt_design *design, const qt_node *node) {
    const qt_model *model = design->model;
    json_t *classes = json_array();
    for (int c = 0; c < model->class_count && model->has_classes; c++) {
        if (qt_treatment_of(model, node->first_station, c)->arrives) {
            double time = 0;
            for (int k = 0; k < node->station_count; k++) {
                time += qt_demand_service_time(design, node->first_station + k, c);
            }
            double flow = design->demand->flow[node->first_station * model->class_count + c];
            qt_json_push(&classes,
                         json_pack("{ss so so}", "name", model->classes[c].name, "service_time",
                                   qt_json_number(time), "flow", qt_json_number(flow)));
        }
    }
    return classes;
}

json_t *qt_record_node_details(const qt_design *design, int index) {
    const qt_node *node = &design->model->nodes[index];
    const qt_policy *policy = &node->policy;
    const char *when_full = policy->capacity == QT_INFINITE ? NULL
                            : policy->blocks                ? "block"
                                                            : "drop";
    json_t *join =
        policy->quorum > 0 ? json_integer(policy->quorum) : json_boolean(policy->quorum != 0);
    return json_pack("{sb ss so ss? so sb sb so so}", "takes_time", policy->takes_time,
                     "discipline", qt_discipline_name((int)policy->discipline), "capacity",
                     record_count(policy->capacity), "when_full", when_full, "join", join, "fails",
                     policy->uptime != QT_NONE, "load_is_exact",
                     design->demand->exact[node->first_station], "teams",
                     record_teams(design->model, policy), "classes", record_visitors(design, node));
}

static json_t *record_way(const qt_model *model, int from, int to, const char *kind,
                          int class_index, double share, double flow) {
    return json_pack("{ss ss? so so sb sn ss ss?}", "from", model->stations[from].name, "to",
                     to == QT_EXIT ? NULL : model->stations[to].name, "share",
                     qt_json_number(share), "flow", qt_json_number(flow), "tuned", false,
                     "parameter", "kind", kind, "class", class_name(model, class_index));
}

/* A table that one class alone takes is given as that class's. */
static int only_user(const qt_model *model, int table) {
    int only = QT_NONE;
    for (int c = 0; c < model->class_count; c++) {
        const qt_treatment *own = qt_treatment_of(model, model->tables[table].station, c);
        if (own->departs && own->table == table) {
            only = only == QT_NONE ? c : model->class_count;
        }
    }
    return only;
}

static void add_table(const qt_design *design, int index, double flow, json_t **routes) {
    const qt_model *model = design->model;
    const qt_route_table *table = &model->tables[index];
    int node = model->stations[table->station].node;
    int user = only_user(model, index);
    if (user == QT_NONE ||
        (node != QT_NONE && table->station < model->nodes[node].first_station +
                                                 model->nodes[node].station_count - 1)) {
        return;
    }
    for (int r = table->first_route; r < table->first_route + table->route_count; r++) {
        const qt_expr *written = model->routes[r].probability;
        double share =
            design->probability[r] * (table->rule == QT_RULE_fork ? table->sequence_length : 1);
        json_t *route =
            record_way(model, table->station, model->routes[r].to, qt_rule_name((int)table->rule),
                       user == model->class_count ? QT_NONE : user, share,
                       qt_rule_form(table->rule) == QT_FORM_WEIGHTS ? NAN : flow * share);
        qt_json_put(&route, "tuned", json_boolean(qt_expr_varies(written)));
        if (design->tuned[index] && qt_expr_varies(written)) {
            qt_json_put(
                &route, "parameter",
                json_string(model->parameters[qt_expr_inputs(written)->parameters[0]].name));
        }
        qt_json_push(routes, route);
    }
}

static json_t *record_routes(const qt_design *design) {
    const qt_model *model = design->model;
    const qt_itinerary *itinerary = model->itinerary;
    double *flows = calloc((size_t)model->table_count, sizeof *flows);
    json_t *routes = flows ? json_array() : NULL;
    for (int s = 0; flows && s < itinerary->graph.station_count; s++) {
        const qt_waypoint *stop = &itinerary->stops[s];
        flows[qt_treatment_of(model, stop->station, stop->class_index)->table] +=
            stop->leaving ? design->demand->visits[s] : 0;
    }
    for (int t = 0; flows && t < model->table_count; t++) {
        add_table(design, t, flows[t], &routes);
    }
    for (const qt_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        const int ways[] = {node->policy.overflow, node->policy.abandon_to};
        for (int k = 0; k < 2; k++) {
            if (ways[k] != QT_EXIT) {
                qt_json_push(&routes,
                             record_way(model, node->first_station, ways[k],
                                        k == 0 ? "overflow" : "abandon_to", QT_NONE, NAN, NAN));
            }
        }
    }
    free(flows);
    return routes;
}

static json_t *record_classes(const qt_model *model) {
    json_t *classes = json_array();
    for (const qt_class *own = model->classes;
         model->has_classes && own < model->classes + model->class_count; own++) {
        qt_json_push(
            &classes,
            json_pack("{ss so so sb so ss?}", "name", own->name, "label",
                      qt_json_string(own->label), "priority", qt_json_number(own->priority),
                      "closed", own->closed, "population",
                      record_count(own->endless ? QT_INFINITE : own->population), "reference",
                      own->reference == QT_NONE ? NULL : model->nodes[own->reference].name));
    }
    return classes;
}

static json_t *record_regions(const qt_model *model) {
    json_t *regions = json_array();
    for (int r = 0; r < model->region_count; r++) {
        const qt_region_limits *region = &model->regions[r];
        json_t *nodes = json_array();
        for (int k = 0; k < region->nodes.count; k++) {
            qt_json_push(&nodes, json_string(model->nodes[region->nodes.items[k]].name));
        }
        qt_json_push(&regions, json_pack("{ss so so so ss}", "name", region->name, "label",
                                         qt_json_string(region->label), "nodes", nodes, "limit",
                                         record_count(region->limit), "when_full",
                                         !region->drops     ? "wait"
                                         : region->holds_up ? "by class"
                                                            : "drop"));
    }
    return regions;
}

json_t *qt_record_network_details(const qt_design *design) {
    return json_pack("{so so so}", "routes", record_routes(design), "classes",
                     record_classes(design->model), "regions", record_regions(design->model));
}

#include "record/record.h"

#include <math.h>

#include "record/extended.h"
#include "record/node_flow.h"
#include "record/periods.h"

json_t *qt_record_goal(const qt_model *model) {
    if (!model->objective) {
        return json_null();
    }
    return json_pack("{so sb}", "expression", qt_json_string(model->objective_text), "maximize",
                     model->maximize);
}

/* The threads are left out, as they do not change the numbers. */
json_t *qt_record_settings(const qt_settings *settings) {
    json_t *record = json_pack("{ss* ss* sI}", "method", settings->method, "estimator",
                               settings->estimator, "seed", (json_int_t)settings->seed);
    qt_json_put_count(&record, "events", settings->events);
    qt_json_put_count(&record, "replications", settings->replications);
    qt_json_put_count(&record, "batch", settings->batch);
    if (settings->precision > 0) {
        qt_json_put(&record, "precision", json_real(settings->precision));
    }
    if (settings->confidence > 0) {
        qt_json_put(&record, "confidence", json_real(settings->confidence));
    }
    if (settings->gain.a > 0) {
        qt_json_put(&record, "gain",
                    json_pack("{sf sf sf}", "a", settings->gain.a, "A", settings->gain.offset,
                              "alpha", settings->gain.alpha));
    }
    if (settings->averaging != 0) {
        qt_json_put(&record, "averaging",
                    settings->averaging > 0 ? json_real(settings->averaging) : json_false());
    }
    return record;
}

json_t *qt_record_parameters(const qt_model *model, const double *theta) {
    json_t *record = json_object();
    for (int i = 0; i < model->parameter_count; i++) {
        qt_json_put(&record, model->parameters[i].name, qt_json_number(theta[i]));
    }
    return record;
}

json_t *qt_record_derivatives(const qt_model *model, const qt_estimate *gradient) {
    json_t *record = json_object();
    for (int i = 0; i < model->parameter_count; i++) {
        qt_json_put(&record, model->parameters[i].name, qt_json_estimate(gradient[i]));
    }
    return record;
}

json_t *qt_record_bounds(const qt_model *model) {
    json_t *record = json_object();
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        qt_json_put(&record, parameter->name,
                    json_pack("{so so so*}", "min", qt_json_number(parameter->min), "max",
                              qt_json_number(parameter->max), "integer",
                              parameter->integer ? json_true() : NULL));
    }
    return record;
}

static json_t *record_horizon(const qt_model *model) {
    const qt_horizon *horizon = &model->horizon;
    if (horizon->kind == QT_STEADY_STATE) {
        return json_pack("{ss}", "kind", "steady_state");
    }
    if (horizon->kind == QT_TIME) {
        return qt_record_clock(model);
    }
    if (horizon->kind == QT_ARRIVALS) {
        return json_pack("{ss sI}", "kind", "arrivals", "count", (json_int_t)horizon->count);
    }
    return json_pack("{ss sI ss sI}", "kind", "completions", "count", (json_int_t)horizon->count,
                     "node", model->nodes[horizon->node].name, "skip", (json_int_t)horizon->skip);
}

static json_t *record_sources(const qt_design *design) {
    json_t *sources = json_array();
    for (int j = 0; j < design->model->source_count; j++) {
        const qt_station *source = &design->model->stations[j];
        json_t *record =
            json_pack("{ss so so}", "name", source->name, "label", qt_json_string(source->label),
                      "rate", qt_json_number(source->batch / design->times[j].mean));
        if (design->model->extended) {
            qt_json_merge(&record, qt_record_source_details(design, j));
        }
        qt_json_push(&sources, record);
    }
    return sources;
}

static json_t *record_nodes(const qt_design *design) {
    json_t *nodes = json_array();
    for (int n = 0; n < design->model->node_count; n++) {
        const qt_node *node = &design->model->nodes[n];
        qt_node_flow own = qt_node_flow_of(design, n);
        json_t *record = json_pack(
            "{ss so so si so so so}", "name", node->name, "label", qt_json_string(node->label),
            "servers", own.servers == QT_INFINITE ? json_null() : json_integer(own.servers),
            "stages", node->station_count, "service_time", qt_json_number(own.service_time), "flow",
            qt_json_number(own.flow), "load", qt_json_number(own.load));
        if (design->model->extended) {
            qt_json_merge(&record, qt_record_node_details(design, n));
        }
        qt_json_push(&nodes, record);
    }
    return nodes;
}

static bool leads_to_next_stage(const qt_model *model, const qt_route *route) {
    int n = model->stations[route->from].node;
    return n != QT_NONE &&
           route->from < model->nodes[n].first_station + model->nodes[n].station_count - 1;
}

static json_t *record_route(const qt_design *design, int r) {
    const qt_model *model = design->model;
    const qt_route *route = &model->routes[r];
    const char *parameter = NULL;
    if (design->tuned[route->from] && qt_expr_varies(route->probability)) {
        parameter = model->parameters[qt_expr_inputs(route->probability)->parameters[0]].name;
    }
    double flow = design->balanced ? design->flow[route->from] * design->probability[r] : NAN;
    return json_pack("{ss ss? so so sb ss?}", "from", model->stations[route->from].name, "to",
                     route->to == QT_EXIT ? NULL : model->stations[route->to].name, "share",
                     qt_json_number(design->probability[r]), "flow", qt_json_number(flow), "tuned",
                     qt_expr_varies(route->probability), "parameter", parameter);
}

json_t *qt_record_network(const qt_design *design) {
    const qt_model *model = design->model;
    json_t *routes = json_array();
    for (int r = 0; r < model->route_count && !model->extended; r++) {
        if (!leads_to_next_stage(model, &model->routes[r])) {
            qt_json_push(&routes, record_route(design, r));
        }
    }
    json_t *record = json_pack("{sb so so so so}", "closed", model->closed, "horizon",
                               record_horizon(model), "sources", record_sources(design), "nodes",
                               record_nodes(design), "routes", routes);
    if (model->extended) {
        qt_json_merge(&record, qt_record_network_details(design));
    }
    return record;
}

#include "report/page/tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/page/listing.h"
#include "report/page/parts.h"

const qt_expected_key qt_tuning_keys[] = {
    {"inputs.model", JSON_STRING, false},
    {"goal.expression", JSON_STRING, false},
    {"method", JSON_STRING, false},
    {"events", JSON_REAL, false},
    {"feasible", JSON_TRUE, false},
    {"parameters", JSON_OBJECT, false},
    {"parameters.*", JSON_REAL, true},
    {"parameters_before.*", JSON_REAL, true},
    {"objective.mean", JSON_REAL, true},
    {"objective_before.mean", JSON_REAL, true},
    {"measures.*.mean", JSON_REAL, true},
    {"measures_before.*.mean", JSON_REAL, true},
    {"constraints.*.text", JSON_STRING, true},
    {"constraints.*.satisfied", JSON_TRUE, true},
    {"network.sources", JSON_ARRAY, false},
    {"network.sources.*.name", JSON_STRING, false},
    {"network.nodes", JSON_ARRAY, false},
    {"network.nodes.*.name", JSON_STRING, false},
    {"network.routes", JSON_ARRAY, false},
    {"network.routes.*.from", JSON_STRING, false},
    {"network.routes.*.to", JSON_STRING, true},
    {"network.routes.*.share", JSON_REAL, true},
    {0},
};

qt_estimate qt_node_measure(const json_t *measures, const char *measure, const char *node) {
    qt_text key = {0};
    qt_text_printf(&key, "%s(%s)", measure, node);
    qt_estimate estimate = qt_as_estimate(json_object_get(measures, qt_text_string(&key)));
    qt_text_free(&key);
    return estimate;
}

const char *qt_station_label(const json_t *station) {
    const char *label = qt_get_text(station, "label");
    return *label ? label : qt_get_text(station, "name");
}

qt_label qt_node_summary(const qt_tuned_node *node) {
    const char *name = strcmp(node->label, node->name) != 0 ? node->name : "";
    qt_label servers = isnan(node->servers) ? (qt_label){"infinite servers"}
                       : node->servers > 1  ? qt_count_of(node->servers, "server")
                                            : (qt_label){""};
    return qt_label_printf("%s%s%s", name, *name && *servers.text ? ", " : "", servers.text);
}

qt_label qt_parameter_text(const qt_tuned_parameter *parameter, double value) {
    if (parameter->is_share && !isnan(value)) {
        return qt_label_printf("%s%%", qt_figure_number(100 * value, 3).text);
    }
    if (parameter->is_whole && !isnan(value)) {
        return qt_label_printf("%.0f", value);
    }
    return qt_label_printf("%s", qt_figure_number(value, 4).text);
}

/* Shares move within 0 and 1; other parameters have units, so their moves are relative. */
static double movement(const qt_tuned_parameter *parameter) {
    double size = parameter->is_share ? 1 : fabs(parameter->after) + fabs(parameter->before);
    return fmax(fabs(parameter->after - parameter->before) / size, 0);
}

static int compare_movement(const void *a, const void *b) {
    const qt_tuned_parameter *first = a;
    const qt_tuned_parameter *second = b;
    int order = (movement(first) < movement(second)) - (movement(first) > movement(second));
    return order != 0 ? order : strcmp(first->name, second->name);
}

static double busyness(const qt_tuned_node *node) {
    return isnan(node->servers) ? -1 : fmax(node->after, -1);
}

static int compare_busyness(const void *a, const void *b) {
    const qt_tuned_node *first = a;
    const qt_tuned_node *second = b;
    int order = (busyness(first) < busyness(second)) - (busyness(first) > busyness(second));
    return order != 0 ? order : strcmp(first->name, second->name);
}

static void gather_parameters(const json_t *result, qt_tuning *tuning) {
    json_t *values = qt_get(result, "parameters");
    qt_tuned_parameter *parameter = tuning->parameters;
    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
        const char *name = json_object_iter_key(at);
        const json_t *bounds = json_object_get(qt_get(result, "bounds"), name);
        *parameter++ = (qt_tuned_parameter){
            .name = name,
            .before = qt_as_number(json_object_get(qt_get(result, "parameters_before"), name)),
            .after = qt_as_number(json_object_iter_value(at)),
            .min = qt_get_number(bounds, "min"),
            .max = qt_get_number(bounds, "max"),
            .is_share = qt_is_share_name(name),
            .is_whole = qt_get_flag(bounds, "integer"),
        };
    }
    if (tuning->parameter_count > QT_SHORT_LISTING) {
        qsort(tuning->parameters, (size_t)tuning->parameter_count, sizeof *parameter,
              compare_movement);
    }
}

static void gather_nodes(const json_t *result, qt_tuning *tuning) {
    for (int n = 0; n < tuning->node_count; n++) {
        const json_t *node = json_array_get(qt_get(result, "network.nodes"), n);
        const json_t *earlier = json_array_get(qt_get(result, "network_before.nodes"), n);
        const char *name = qt_get_text(node, "name");
        double before =
            qt_node_measure(qt_get(result, "measures_before"), "utilization", name).mean;
        double after = qt_node_measure(qt_get(result, "measures"), "utilization", name).mean;
        tuning->nodes[n] = (qt_tuned_node){
            .name = name,
            .label = qt_station_label(node),
            .stored = node,
            .servers = qt_get_number(node, "servers"),
            .flow = qt_get_number(node, "flow"),
            .before = isnan(after) ? qt_get_number(earlier, "load") : before,
            .after = isnan(after) ? qt_get_number(node, "load") : after,
            .simulated = !isnan(after),
        };
    }
    if (tuning->node_count > QT_SHORT_LISTING) {
        qsort(tuning->nodes, (size_t)tuning->node_count, sizeof *tuning->nodes, compare_busyness);
    }
}

bool qt_tuning_gather(const json_t *result, qt_tuning *tuning, qt_error *error) {
    *tuning = (qt_tuning){.parameter_count = (int)json_object_size(qt_get(result, "parameters")),
                          .node_count = (int)json_array_size(qt_get(result, "network.nodes"))};
    tuning->parameters = qt_new(&tuning->arena, qt_tuned_parameter, tuning->parameter_count);
    tuning->nodes = qt_new(&tuning->arena, qt_tuned_node, tuning->node_count);
    if (tuning->arena.failed) {
        return qt_fail_memory(error);
    }
    gather_parameters(result, tuning);
    gather_nodes(result, tuning);
    return true;
}

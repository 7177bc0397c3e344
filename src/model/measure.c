#include "model/measure.h"

#include "model/model.h"

const char *qt_criterion_name(qt_criterion criterion) {
    static const char *const names[QT_CRITERION_COUNT] = {
        "system_time", "waiting_time", "throughput", "utilization", "customers", "queue_length"};
    return names[criterion];
}

void qt_measure_name(const qt_model *model, qt_measure measure, qt_text *name) {
    qt_text_add(name, qt_criterion_name(measure.criterion));
    if (measure.node != QT_NETWORK) {
        qt_text_printf(name, "(%s)", model->nodes[measure.node].name);
    }
}

static const char *undefined_for_network(const qt_model *model, qt_criterion criterion) {
    if (criterion == QT_UTILIZATION) {
        return "only a node has a utilisation; write utilization(NODE)";
    }
    if (model->closed) {
        return "nobody enters or leaves a closed network; name a node, as in throughput(NODE) or "
               "system_time(NODE)";
    }
    if (model->has_infinite_population && criterion != QT_THROUGHPUT) {
        return "with an infinite population, the network's times and counts are infinite; use "
               "throughput, or a measure of another node";
    }
    return NULL;
}

const char *qt_measure_undefined(const qt_model *model, qt_measure measure) {
    if (model->horizon.kind == QT_COMPLETIONS) {
        return measure.node == model->horizon.node
                   ? NULL
                   : "a horizon of completions measures only the node that it watches; name that "
                     "node, as in system_time(NODE), or choose another horizon";
    }
    if (measure.node == QT_NETWORK) {
        return undefined_for_network(model, measure.criterion);
    }
    const qt_station *first = &model->stations[model->nodes[measure.node].first_station];
    if (qt_station_feeds(first) && measure.criterion != QT_THROUGHPUT &&
        measure.criterion != QT_UTILIZATION) {
        return "a node with an infinite population has an endless queue; use its throughput or "
               "utilization, or a horizon of completions";
    }
    return NULL;
}

qt_station_range qt_stations_of(const qt_model *model, int node) {
    if (node == QT_NETWORK) {
        return (qt_station_range){model->source_count, model->station_count, 1};
    }
    const qt_node *spec = &model->nodes[node];
    int servers = model->stations[spec->first_station].servers;
    return (qt_station_range){spec->first_station, spec->first_station + spec->station_count,
                              servers == QT_INFINITE ? 1 : (double)servers * spec->station_count};
}

qt_formula qt_formula_of(qt_criterion criterion) {
    static const qt_formula formulas[QT_CRITERION_COUNT] = {
        [QT_SYSTEM_TIME] = {.area = 1, .per_visit = true},
        [QT_WAITING_TIME] = {.area = 1, .work = -1, .per_visit = true},
        [QT_THROUGHPUT] = {.visits = 1},
        [QT_UTILIZATION] = {.work = 1, .per_server = true},
        [QT_CUSTOMERS] = {.area = 1},
        [QT_QUEUE_LENGTH] = {.area = 1, .work = -1},
    };
    return formulas[criterion];
}

#include "record/node_flow.h"

#include <math.h>

#include "model/traffic/demand.h"

qt_node_flow qt_node_flow_of(const qt_design *design, int node) {
    const qt_model *model = design->model;
    int first = model->nodes[node].first_station;
    qt_node_flow out = {.servers = model->stations[first].servers,
                        .flow = design->balanced ? design->flow[first] : NAN,
                        .demand = NAN};
    /* The visits of different closed classes are on scales of their own. */
    bool comparable = model->has_open_class || !design->demand || design->demand->chains == 1;
    out.flow = comparable ? out.flow : NAN;
    for (int j = first; j < first + model->nodes[node].station_count; j++) {
        out.service_time +=
            design->demand ? design->demand->service_time[j] : design->times[j].mean;
        if (design->balanced && comparable && out.servers != QT_INFINITE &&
            model->nodes[node].policy.takes_time) {
            out.demand = fmax(out.demand, qt_design_load(design, j));
        }
    }
    out.load = qt_has_arrivals(model) ? out.demand : NAN;
    return out;
}

int qt_bottleneck(const qt_design *design) {
    int bottleneck = QT_NONE;
    double highest = 0;
    for (int node = 0; node < design->model->node_count; node++) {
        double demand = qt_node_flow_of(design, node).demand;
        if (demand > highest &&
            !qt_station_feeds(&design->model->stations[design->model->nodes[node].first_station])) {
            highest = demand;
            bottleneck = node;
        }
    }
    return bottleneck;
}

/* What the traffic equations say of a node, whose stages the simulator keeps apart. */
#ifndef QTUNE_RECORD_NODE_FLOW_H
#define QTUNE_RECORD_NODE_FLOW_H

#include "model/design.h"

typedef struct {
    int servers;         /* or QT_INFINITE */
    double service_time; /* the mean, summed over the stages */
    double flow;         /* NaN, like the rest, if the equations have no solution */
    double demand;       /* flow * mean / servers at the busiest stage; NaN for infinite servers */
    double load;         /* the same if it is a utilisation, as in an open network; else NaN */
} qt_node_flow;

/* Whether flows are rates, rather than counts of visits. */
static inline bool qt_has_arrivals(const qt_model *model) {
    return model->source_count > 0 || model->has_infinite_population;
}

qt_node_flow qt_node_flow_of(const qt_design *design, int node);

/* The node with the highest demand, leaving out those that are busy by definition, as they have an
 * infinite population; QT_NONE if none has any. */
int qt_bottleneck(const qt_design *design);

#endif

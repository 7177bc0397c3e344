/* The traffic equations, behind qt_design_balance() and qt_design_pull_flows(). */
#ifndef QTUNE_MODEL_TRAFFIC_TRAFFIC_H
#define QTUNE_MODEL_TRAFFIC_TRAFFIC_H

#include "model/design.h"

/* A workspace in the design's arena, tied to its `probability`; NULL when memory runs out. */
qt_traffic *qt_traffic_create(qt_design *design);

#endif

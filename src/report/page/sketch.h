/* A network reduced to what one picture can show, and Graphviz can lay out in a moment. */
#ifndef QTUNE_REPORT_PAGE_SKETCH_H
#define QTUNE_REPORT_PAGE_SKETCH_H

#include "report/page/tuning.h"
#include "report/plot/axis.h"

/* The first boxes, which a sketch shows only if an arrow touches them. */
enum { QT_BOX_EXIT, QT_BOX_OTHER_SOURCES, QT_BOX_OTHER_NODES, QT_FIRST_STATION_BOX };

enum { QT_MAX_BOXES = QT_FIRST_STATION_BOX + 20, QT_ARROW_ROUTES = 4 };

typedef struct {
    const json_t *source;      /* for a source */
    const qt_tuned_node *node; /* for a node */
    int members;               /* the stations in it */
    qt_extent utilization;     /* over its members */
} qt_box;

/* All the routes from one box to another. */
typedef struct {
    bool present, tuned;
    double share, flow;

    /* In an extended network: how many routes it stands for, and the first few of them. */
    int route_count;
    const json_t *routes[QT_ARROW_ROUTES];
} qt_arrow;

typedef struct {
    qt_box boxes[QT_MAX_BOXES];
    qt_arrow arrows[QT_MAX_BOXES][QT_MAX_BOXES]; /* from, to */
    int box_count;
    const json_t *network;
    int dropped_arrows; /* the thinnest, where there were too many */
} qt_sketch;

/* A small network is kept whole. Of a large one the sketch keeps the busiest node and those along
 * the heaviest routes from the largest sources, and merges the others. Fails, with QT_BAD_INPUT, if
 * a route has an end that the network lacks. */
bool qt_sketch_network(const json_t *network, const qt_tuning *tuning, const char *folder,
                       qt_sketch *sketch, qt_error *error);

#endif

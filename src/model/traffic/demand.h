/* The traffic equations of an extended network: the flows if nobody were turned away, gave up or
 * was blocked, and the part of them that is certain all the same. */
#ifndef QTUNE_MODEL_TRAFFIC_DEMAND_H
#define QTUNE_MODEL_TRAFFIC_DEMAND_H

#include "model/design.h"
#include "model/traffic/system.h"

/* A point on a customer's way: arriving at a station in some class, or leaving it in some class.
 * The parts of each fork have stops of their own, which end at the join. */
typedef struct {
    int station, class_index;
    bool leaving, in_fork;
    bool closed;  /* a closed class's customers come here, and no others */
    bool root;    /* of a closed chain of stops, whose flows are counted for one visit here */
    bool certain; /* its flow does not depend on the state of any queue */
} qt_waypoint;

typedef enum {
    QT_LEG_SURE,   /* everyone takes it */
    QT_LEG_ROUTE,  /* by the probability of the route `index` */
    QT_LEG_CHANGE, /* by that of the change of class `index` */
    QT_LEG_KEEP,   /* those who do not change class */
    QT_LEG_PART,   /* a fork's parts take it, beside the whole customer's leg to the join */
    QT_LEG_SIDE    /* those who are turned away or give up */
} qt_leg_kind;

/* The `index` of a leg to the side. */
enum { QT_SIDE_OTHER, QT_SIDE_BALKED, QT_SIDE_FULL, QT_SIDE_ABANDONED };

typedef struct {
    qt_leg_kind kind;
    int index;
} qt_leg;

/* The stops and the legs between them are also the stations and the routes of `graph`, which has
 * nothing else. */
struct qt_itinerary {
    qt_model graph;
    qt_waypoint *stops;
    qt_leg *legs;
    int depth; /* to which forks nest */
};

/* The nodes that one rule compares, and the least load on them all. */
typedef struct {
    const qt_waypoint *stop; /* where the rule applies */
    double load;
} qt_pool_demand;

struct qt_demand {
    /* Per treatment: arrivals per unit of time, or a closed class's visits in one cycle. */
    double *flow;

    /* Per station. The load is that of the open classes, or of the closed ones if there are no
     * others. A proven load is work that the station can neither shed nor be spared. */
    double *service_time, *load, *proven_load;
    bool *exact; /* the load is the utilisation, if the network is stable */

    int chains; /* closed ones */

    qt_system system;
    qt_pool_demand *pools;                /* per station: those that list it first */
    double *probability, *given, *visits; /* per leg; per stop; per stop */
    double *open, *closed, *certain;      /* per treatment: parts of its flow */
};

/* Allocates from the design's arena. NULL when memory runs out. */
qt_demand *qt_demand_create(qt_design *design);

/* Sets the design's flows and its demand from its other numbers. */
void qt_demand_update(qt_design *design);

/* The mean time of a class's service at a station; with teams, as if all who can shared the work.
 */
double qt_demand_service_time(const qt_design *design, int station, int class_index);

#endif

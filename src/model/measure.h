/* The measures of a network, and under which horizons they exist. */
#ifndef QTUNE_MODEL_MEASURE_H
#define QTUNE_MODEL_MEASURE_H

#include <stdbool.h>

#include "base/text.h"

typedef struct qt_model qt_model;

typedef enum {
    QT_SYSTEM_TIME,     /* the paper's S */
    QT_WAITING_TIME,    /* W */
    QT_THROUGHPUT,      /* T */
    QT_UTILIZATION,     /* U */
    QT_CUSTOMERS,       /* J */
    QT_QUEUE_LENGTH,    /* Q */
    QT_CRITERION_COUNT, /* of the paper's */
    QT_LOSS = QT_CRITERION_COUNT,
    QT_ABANDONMENT,
    QT_BLOCKING,
    QT_DOWNTIME,
    QT_SERVICE_LEVEL,
    QT_ALL_CRITERIA
} qt_criterion;

/* What is asked of a time: its mean, a percentile, or the share of customers on one side of X. */
typedef enum {
    QT_MEAN,
    QT_PERCENTILE,
    QT_SHARE_AT_MOST,
    QT_SHARE_BELOW,
    QT_SHARE_AT_LEAST,
    QT_SHARE_ABOVE
} qt_aspect;

enum { QT_NETWORK = -1, QT_ALL_CLASSES = 0 };

/* Members that an initialiser leaves out ask for the mean over all classes. */
typedef struct {
    qt_criterion criterion;
    int node;     /* QT_NETWORK, or a place: the nodes, then the teams, then the regions */
    int of_class; /* 1 + the class's index, or QT_ALL_CLASSES */
    qt_aspect aspect;
    double argument; /* the percentage, or the X of a share or a service level */
    int period;      /* from 1, or 0 for the whole horizon */
} qt_measure;

const char *qt_criterion_name(qt_criterion criterion);

/* Appends "system_time", "system_time(fast, gold)" or "percentile(waiting_time(desk), 90)", and
 * " in period 3" if it has one. */
void qt_measure_name(const qt_model *model, qt_measure measure, qt_text *name);

/* For qsort() and bsearch(): by period, then place, then class, then criterion. */
int qt_measure_compare(const void *first, const void *second);

/* Whether it is one of the paper's six, of a node or the network. */
bool qt_measure_is_papers(const qt_model *model, qt_measure measure);

/* Whether it is an average over customers, rather than over time. */
bool qt_measure_is_per_customer(qt_measure measure);

/* Whether it is a share of the customers. */
bool qt_measure_is_share(qt_measure measure);

/* Its value where nobody waits, is late or is lost: 1 for a share that is in time, and else 0. */
static inline double qt_measure_of_nobody(qt_measure measure) {
    return measure.criterion == QT_SERVICE_LEVEL || measure.aspect == QT_SHARE_AT_MOST ||
           measure.aspect == QT_SHARE_BELOW;
}

/* NULL if the model defines the measure; otherwise why not and what to use, as a static string. */
const char *qt_measure_undefined(const qt_model *model, qt_measure measure);

/* Whether the model's structure rules out the waits, losses or hold-ups that a measure counts. */
bool qt_measure_is_ruled_out(const qt_model *model, qt_measure measure);

/* Whether a simulation reports this mean without being asked. */
bool qt_measure_is_usual(const qt_model *model, qt_measure measure);

/* Whether a class that begins in the network counts in its measures over all classes: an open one
 * does, and a closed one only where there is no other kind. */
bool qt_class_counts_in_network(const qt_model *model, int class_index);

/* The stations of a node, or of all nodes. */
typedef struct {
    int first, end;
    double servers; /* what a utilisation is divided by */
} qt_station_range;

qt_station_range qt_stations_of(const qt_model *model, int node);

/* What the utilisation of any place is divided by, in a period or 0. */
double qt_place_servers(const qt_model *model, int place, int period);
const char *qt_place_name(const qt_model *model, int place);

/* One of the paper's criteria is a weighted sum of the area under the number present, the work done
 * and the visits completed, divided by the visits or else by the time. */
typedef struct {
    double area, work, visits;
    bool per_visit, per_server;
} qt_formula;

qt_formula qt_formula_of(qt_criterion criterion);

#endif

/* The measures of a network, and under which horizons they exist. */
#ifndef QTUNE_MODEL_MEASURE_H
#define QTUNE_MODEL_MEASURE_H

#include <stdbool.h>

#include "base/text.h"

typedef struct qt_model qt_model;

typedef enum {
    QT_SYSTEM_TIME,  /* the paper's S */
    QT_WAITING_TIME, /* W */
    QT_THROUGHPUT,   /* T */
    QT_UTILIZATION,  /* U */
    QT_CUSTOMERS,    /* J */
    QT_QUEUE_LENGTH, /* Q */
    QT_CRITERION_COUNT
} qt_criterion;

enum { QT_NETWORK = -1 };

typedef struct {
    qt_criterion criterion;
    int node; /* or QT_NETWORK */
} qt_measure;

const char *qt_criterion_name(qt_criterion criterion);

/* Appends "system_time" or "system_time(fast)". */
void qt_measure_name(const qt_model *model, qt_measure measure, qt_text *name);

/* NULL if the model defines the measure; otherwise why not and what to use, as a static string. */
const char *qt_measure_undefined(const qt_model *model, qt_measure measure);

/* The stations of a node, or of all nodes. */
typedef struct {
    int first, end;
    double servers; /* what a utilisation is divided by */
} qt_station_range;

qt_station_range qt_stations_of(const qt_model *model, int node);

/* A criterion is a weighted sum of the area under the number present, the work done and the visits
 * completed, divided by the visits or else by the time. */
typedef struct {
    double area, work, visits;
    bool per_visit, per_server;
} qt_formula;

qt_formula qt_formula_of(qt_criterion criterion);

#endif

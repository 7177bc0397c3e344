/* The measures of a network, and under which horizons they exist. */
#ifndef QTUNE_MODEL_MEASURE_H
#define QTUNE_MODEL_MEASURE_H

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

#endif

/* What stretch of a network's life is simulated, and what changes in the course of it. */
#ifndef QTUNE_MODEL_HORIZON_H
#define QTUNE_MODEL_HORIZON_H

#include <stdint.h>

#include "base/error.h"

typedef enum { QT_STEADY_STATE, QT_COMPLETIONS, QT_ARRIVALS, QT_TIME } qt_horizon_kind;

/* What the time 0 of a log is on its own clock. */
typedef enum { QT_ORIGIN_NONE, QT_ORIGIN_NUMBER, QT_ORIGIN_CLOCK, QT_ORIGIN_DATE } qt_origin_kind;

typedef struct {
    qt_horizon_kind kind;
    int node;      /* watched, for QT_COMPLETIONS */
    int64_t count; /* the paper's K; for QT_TIME, the rows of its logs */
    int64_t skip;
    qt_where where;

    /* For QT_TIME. Periods count from 1, and period 0 stands for the whole horizon. */
    double length;
    int periods; /* 0 if it is not divided */
    double period;
    qt_origin_kind origin_kind;
    double origin; /* as written, or in seconds since midnight or since 1970 */
    double pace;   /* the same units in one of the model's */
} qt_horizon;

/* The moment at which a period ends and the next begins. */
static inline double qt_period_end(const qt_horizon *horizon, int period) {
    return period < horizon->periods ? period * horizon->period : horizon->length;
}

/* The period of a moment, in a horizon that has them. The last goes on for ever. */
static inline int qt_period_at(const qt_horizon *horizon, double moment) {
    double passed = moment / horizon->period;
    int period = passed < horizon->periods ? 1 + (int)passed : horizon->periods;
    period -= period > 1 && moment < qt_period_end(horizon, period - 1);
    return period + (period < horizon->periods && moment >= qt_period_end(horizon, period));
}

/* A count that may differ between periods has a schedule: its mean, and then its value in each.
 * Otherwise that is NULL, and the count is `fixed`. */
static inline double qt_count_in(const double *schedule, int period, double fixed) {
    return schedule ? schedule[period] : fixed;
}

/* The arrivals of a source that replays a log. The rows of all such sources are numbered through.
 */
typedef struct {
    const double *moments;   /* rising, and within the horizon */
    const uint16_t *classes; /* per row; NULL if all have the source's */
    const double *shares;    /* per class: its part of the rows */
    int first_row, count;
} qt_trace;

#endif

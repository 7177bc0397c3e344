/* A horizon in time, and results by period, as JSON. */
#ifndef QTUNE_RECORD_PERIODS_H
#define QTUNE_RECORD_PERIODS_H

#include "base/figures.h"
#include "record/record.h"

json_t *qt_record_clock(const qt_model *model);

enum { QT_MAX_HIGHLIGHTS = 6 };

/* The measures that matter most by period: those that the model names, then the usual ones. Their
 * own period is 1. Returns how many. */
int qt_period_highlights(const qt_model *model, qt_measure out[QT_MAX_HIGHLIGHTS]);

/* The members `periods` and `highlights`. A period has its times, the sources' rates, the servers,
 * and the measures of `simulation`. */
json_t *qt_record_periods(const qt_model *model, const double *theta,
                          const qt_simulation *simulation);

/* A moment of the model's as its logs would write it, such as "2024-03-31 14:05:00"; empty if it
 * replays none. */
qt_figure qt_log_moment(const qt_horizon *horizon, double moment);

#endif

/* A horizon's periods, as tables and as a CSV file. */
#ifndef QTUNE_CLI_PERIODS_H
#define QTUNE_CLI_PERIODS_H

#include "cli/job.h"

/* Each does nothing for a model without periods. */

/* The arrivals, the servers and the measures that matter most; and how each limit of
 * in_each_period stands. */
void qt_print_periods(const qt_job *job, const qt_model *model, const double *theta,
                      const qt_simulation *simulation);

/* The arrivals, the servers and the highest offered load, at the start values. */
void qt_print_period_loads(const qt_job *job);

/* Writes periods.csv from a result's `periods`. */
bool qt_save_periods(const json_t *result, const char *folder, qt_error *error);

#endif

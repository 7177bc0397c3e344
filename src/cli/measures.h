/* A simulation's measures, as tables. */
#ifndef QTUNE_CLI_MEASURES_H
#define QTUNE_CLI_MEASURES_H

#include "cli/job.h"

/* By place, then by class, and last those that the model names or shows. */
void qt_print_measures(const qt_job *job, const qt_simulation *simulation);

/* The last of these alone. */
void qt_print_named(const qt_job *job, const qt_simulation *simulation);

#endif

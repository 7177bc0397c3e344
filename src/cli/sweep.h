/* `simulate` and `optimize` with --sweep. */
#ifndef QTUNE_CLI_SWEEP_H
#define QTUNE_CLI_SWEEP_H

#include "cli/options.h"
#include "sweep/sweep.h"

/* As a command's run(). `plan` comes with its origin, its grid and whether it tunes. */
bool qt_run_sweep(const qt_options *options, qt_sweep_plan plan, json_t **result, qt_error *error);

#endif

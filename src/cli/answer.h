/* The tables that end `qtune optimize`. */
#ifndef QTUNE_CLI_ANSWER_H
#define QTUNE_CLI_ANSWER_H

#include "cli/job.h"
#include "optimize/optimize.h"

/* `optimum` has been evaluated and judged. */
void qt_print_answer(const qt_job *job, const qt_optimum *optimum, double seconds);

#endif

/* Running other programs side by side, without a shell and without temporary files. */
#ifndef QTUNE_REPORT_PLOT_PROCESS_H
#define QTUNE_REPORT_PLOT_PROCESS_H

#include "base/text.h"

enum { QT_MAX_PROCESSES = 2 };

typedef struct {
    const char *const *arguments; /* ends with NULL; the first is looked for along PATH */
    qt_text input;                /* a process without any is not started */

    qt_text output;    /* also what a process printed before it failed */
    bool missing;      /* there is no such program */
    char failure[240]; /* a predicate, such as "did not finish in 10 s"; empty after success */
} qt_process;

/* Runs an array of QT_MAX_PROCESSES, and returns when all have ended. Those that run for longer
 * than `seconds` are killed. */
void qt_processes_run(qt_process *processes, double seconds);
void qt_process_free(qt_process *process);

#endif

/* A progress bar with the time left, on standard error if that is a terminal; and Ctrl-C. */
#ifndef QTUNE_CLI_PROGRESS_H
#define QTUNE_CLI_PROGRESS_H

#include "cli/options.h"
#include "estimate/estimate.h"

/* For one thread at a time. */
typedef struct {
    const char *label;
    bool enabled, visible;
    double started, drawn; /* seconds */
    double first;          /* the work that was already done at the first update; -1 before it */
} qt_bar;

/* Also makes SIGINT and SIGTERM a request to stop: see qt_interrupted(). */
qt_bar qt_bar_start(const qt_options *options, const char *label);

/* Cheap to call often. `detail` is a few ASCII words, or NULL. Returns false once interrupted. */
bool qt_bar_update(qt_bar *bar, double done, double total, const char *detail);

/* Erases the bar, and returns the seconds since it started. */
double qt_bar_finish(qt_bar *bar);

/* Shows a run's events on `bar`, and ends the run when interrupted. */
qt_progress qt_bar_progress(qt_bar *bar);

/* Whether the user has asked to stop. Asking again, a second or more later, ends the process. */
bool qt_interrupted(void);

#endif

/* Numbers for people, returned by value so that they can stand in an argument list. Whatever is not
 * a finite number is shown as "-". */
#ifndef QTUNE_BASE_FIGURES_H
#define QTUNE_BASE_FIGURES_H

#include <stdint.h>

#include "base/statistics.h"

#define QT_PLUS_MINUS " \xC2\xB1 "

typedef struct {
    char text[96];
} qt_figure;

/* To `digits` significant digits, or to the unit if that is finer: 0.7434, 1.500, 12346, 1.235e-9.
 */
qt_figure qt_figure_number(double value, int digits);

/* The mean and the longer side of its interval, both rounded at the latter's second digit. */
qt_figure qt_figure_estimate(qt_estimate estimate);

qt_figure qt_figure_percent(double fraction); /* 75.0%, 0.031% */
qt_figure qt_figure_count(double count);      /* 950, 12,500, 1.25 million */
qt_figure qt_figure_duration(double seconds); /* 12 ms, 1.3 s, 4 min 10 s, 2 h 5 min */

/* A count and a noun that takes an s: "1 node", "2 nodes". */
qt_figure qt_figure_plural(int64_t count, const char *noun);

#endif

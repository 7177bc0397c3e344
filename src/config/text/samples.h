/* Measured times from one column of a CSV file, as spreadsheets and scripts save them. */
#ifndef QTUNE_CONFIG_TEXT_SAMPLES_H
#define QTUNE_CONFIG_TEXT_SAMPLES_H

#include "base/arena.h"
#include "base/error.h"

typedef struct {
    const double *times;
    size_t count;
    double mean, scv;
    const double *cumulative; /* see qt_distribution */
    bool in_order;            /* they rise or fall as moments do */
} qt_samples;

qt_samples qt_samples_of(const double *times, size_t count);

/* `column` is a name in the header or a position from 1. It may be NULL if just one column holds
 * numbers. Durations such as 0:12:30 are counted in a `unit` of so many seconds, which may be 0 if
 * the model names none. `name` is for messages; the times belong to `arena`. */
bool qt_samples_parse(const char *bytes, size_t count, const char *name, const char *column,
                      double unit, qt_arena *arena, qt_samples *samples, qt_notes *warnings,
                      qt_error *error);

/* Makes `samples` a table of frequencies, with `weights` read from another column of the file. */
bool qt_samples_weigh(qt_samples *samples, const qt_samples *weights, const char *name,
                      qt_arena *arena, qt_error *error);

#endif

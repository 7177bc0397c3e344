/* The order in which the traffic equations eliminate the stations, and the entries that this
 * creates. Both depend on the routes alone, not on their probabilities. */
#ifndef QTUNE_MODEL_TRAFFIC_PATTERN_H
#define QTUNE_MODEL_TRAFFIC_PATTERN_H

#include "model/model.h"

/* Rows and columns are places in the order. The diagonal is not stored. */
typedef struct {
    int *station; /* per place */
    int *place;   /* per station */

    /* The places from here on are a core that would fill in, and is left to iteration. */
    int eliminated;

    int *row_start;   /* per place, and one more */
    int *upper_start; /* per place: its first entry to the right of the diagonal */
    int *column;      /* per entry, ascending in each row */
} qt_pattern;

/* False when memory runs out. */
bool qt_pattern_create(const qt_model *model, qt_arena *arena, qt_pattern *pattern);

#endif

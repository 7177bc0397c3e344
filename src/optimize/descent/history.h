/* The recent part of a search, as weighted sums in a bounded number of consecutive segments. */
#ifndef QTUNE_OPTIMIZE_DESCENT_HISTORY_H
#define QTUNE_OPTIMIZE_DESCENT_HISTORY_H

#include "base/arena.h"

enum { QT_SEGMENTS = 48 };

typedef struct {
    size_t width;
    double window; /* the last part of the total weight that is kept */
    double total;  /* of all weights, also those forgotten */
    int count;
    double weights[QT_SEGMENTS];
    double *sums[QT_SEGMENTS];
} qt_history;

/* Allocates from `arena`; look at arena->failed. */
qt_history qt_history_create(size_t width, double window, qt_arena *arena);
void qt_history_add(qt_history *history, double weight, const double *record);

/* Drops about a part of what is kept, the oldest first, as if it had never been. */
void qt_history_forget(qt_history *history, double part);

/* Of the records that are kept. */
double qt_history_weight(const qt_history *history);

/* The weighted mean of the records, without those in the `left_out`-th of `parts` parts of about
 * equal weight. Returns the share of the weight that was left out: 0 if `parts` is. */
double qt_history_mean(const qt_history *history, int left_out, int parts, double *mean);

#endif

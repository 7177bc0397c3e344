/* The number of times above each of a few evenly spaced thresholds. A time within half a spacing of
 * a threshold counts in part, so the counts change smoothly as the times do, and their differences
 * between two runs give the derivative of a percentile. */
#ifndef QTUNE_BASE_LADDER_H
#define QTUNE_BASE_LADDER_H

enum { QT_RUNGS = 16 };

typedef struct {
    double lowest, spacing;
} qt_ladder;

/* Adds a time to QT_RUNGS sums, each of which counts for its own rung and for all below. */
static inline void qt_ladder_add(const qt_ladder *ladder, double time, double *sums) {
    double height = time - ladder->lowest + ladder->spacing / 2;
    if (height <= 0) {
        return;
    }
    height /= ladder->spacing;
    int rung = height < QT_RUNGS ? (int)height : QT_RUNGS - 1;
    double part = height < QT_RUNGS ? height - rung : 1;
    sums[rung] += part;
    if (rung > 0) {
        sums[rung - 1] += 1 - part;
    }
}

/* Turns such sums into the number above each rung. */
static inline void qt_ladder_count(const double *sums, double *above) {
    double total = 0;
    for (int rung = QT_RUNGS - 1; rung >= 0; rung--) {
        above[rung] = total += sums[rung];
    }
}

#endif

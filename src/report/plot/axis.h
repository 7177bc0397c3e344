/* A plot's axis: its range, its ticks, and where a value falls on it. These are worked out here
 * rather than by gnuplot, so that the margins can fit the labels and no data can make it fail. */
#ifndef QTUNE_REPORT_PLOT_AXIS_H
#define QTUNE_REPORT_PLOT_AXIS_H

#include "report/escape.h"

typedef enum {
    QT_SCALE_LINEAR,
    QT_SCALE_FROM_ZERO, /* linear, and shows 0 */
    QT_SCALE_FRACTION,  /* linear, and shows 0 and 1 */
    QT_SCALE_LOG,       /* leaves out what is not positive */
    QT_SCALE_FITTING,   /* logarithmic if the values are positive and span decades, else linear */
    QT_SCALE_GAP,       /* logarithmic beyond 0.1% on either side of 0, and linear between */
} qt_scale;

typedef enum {
    QT_UNIT_NONE,
    QT_UNIT_PERCENT,
    QT_UNIT_WHOLE, /* no tick falls between two whole numbers */
    QT_UNIT_COUNT, /* likewise, and large ones are shortened, as in 20k */
} qt_unit;

typedef struct {
    qt_label title;
    qt_scale scale;
    qt_unit unit;
} qt_axis;

typedef struct {
    double least, most;
} qt_extent;

enum { QT_MAX_TICKS = 12 };

typedef struct {
    double position;
    char text[32]; /* in gnuplot's markup */
} qt_tick;

/* An axis fitted to data. */
typedef struct {
    qt_scale scale; /* linear, log or gap */
    qt_extent span; /* after the scale's transformation */
    qt_tick ticks[QT_MAX_TICKS];
    int tick_count;
    double tick_width; /* of the widest label, in digits */
} qt_ruler;

/* Whether `value` can be drawn on the axis. */
bool qt_axis_holds(const qt_axis *axis, double value);

/* Shows all of `values`, and as much of their `intervals` as leaves them room. Both extents hold
 * only what the axis does. `room` is the length, in digits, that the ticks' labels share, or
 * INFINITY where they stand above one another. */
qt_ruler qt_axis_fit(const qt_axis *axis, qt_extent values, qt_extent intervals, double room);

/* From 0 at one end to 1 at the other. What lies beyond an end is put on it. */
double qt_ruler_position(const qt_ruler *ruler, double value);

#endif

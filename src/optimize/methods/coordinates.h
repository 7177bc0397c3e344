/* The coordinates in which a derivative-free method searches: a box, scaled by each parameter's
 * reach, every point of which stands for a feasible design. */
#ifndef QTUNE_OPTIMIZE_METHODS_COORDINATES_H
#define QTUNE_OPTIMIZE_METHODS_COORDINATES_H

#include "optimize/region/region.h"

typedef struct {
    qt_region *region;
    int dimension;
    int *parameter; /* per coordinate */
    double *lower, *upper;

    double *centre, *reach; /* per parameter; the centre has coordinates of 0 */
    double *wanted, *trust;
    qt_metric metric;
} qt_chart;

/* Allocates from `arena`; look at arena->failed. */
qt_chart qt_chart_create(qt_region *region, qt_arena *arena);

/* Centres the chart on a feasible point, once `reach` is set for it. A global method needs a finite
 * box, and a tight one: it gets `extent` of the sensible range. A local one passes INFINITY. */
void qt_chart_centre(qt_chart *chart, const double *theta, double extent);

/* The parameters that the coordinates `x` stand for; they are within their bounds. */
void qt_chart_unfold(const qt_chart *chart, const double *x, double *wanted);

/* Moves `theta` to the nearest feasible point, and returns how far that is, in reaches. */
double qt_chart_project(qt_chart *chart, double *theta);

#endif

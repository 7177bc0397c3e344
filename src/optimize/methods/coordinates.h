/* The coordinates in which a derivative-free method searches: a box, scaled by each parameter's
 * scale, every point of which stands for a feasible design. */
#ifndef QTUNE_OPTIMIZE_METHODS_COORDINATES_H
#define QTUNE_OPTIMIZE_METHODS_COORDINATES_H

#include "optimize/region/region.h"

typedef struct {
    qt_region *region;
    int dimension;
    int *parameter; /* per coordinate */
    double *lower, *upper;

    double *centre, *scale; /* per parameter; the centre has coordinates of 0 */
    double *wanted, *trust;
    qt_metric metric;
} qt_coordinates;

/* Allocates from `arena`; look at arena->failed. */
qt_coordinates qt_coordinates_create(qt_region *region, qt_arena *arena);

/* Centres the coordinate system on a feasible point, once `scale` is set for it. A global method
 * needs a finite box, and a tight one: it gets `extent` of the sensible range. A local one passes
 * INFINITY. */
void qt_coordinates_centre(qt_coordinates *coordinates, const double *theta, double extent);

/* The parameters that the coordinates `x` stand for; they are within their bounds. */
void qt_coordinates_unfold(const qt_coordinates *coordinates, const double *x, double *wanted);

/* Moves `theta` to the nearest feasible point, and returns how far that is, in scales. */
double qt_coordinates_project(qt_coordinates *coordinates, double *theta);

#endif

/* The feasible set that all methods share, and steps that stay inside it. */
#ifndef QTUNE_OPTIMIZE_REGION_REGION_H
#define QTUNE_OPTIMIZE_REGION_REGION_H

#include "optimize/region/conditions.h"
#include "optimize/region/qp.h"

/* No step raises a utilisation above this. */
#define QT_HIGHEST_LOAD 0.999

typedef struct {
    const qt_model *model;
    qt_conditions conditions; /* a step sets the limits of the routes and the loads */
    qt_qp qp;
    double *scratch, *centre_measures;
    qt_arena arena;
} qt_region;

typedef struct {
    const double *centre;   /* a valid point */
    const double *gradient; /* NULL for the nearest feasible point */
    const qt_metric *metric;
    const double *trust;      /* per parameter: the longest move */
    const double *trust_down; /* the same downwards, if that differs; else NULL */

    /* The part of each station's spare capacity at the centre that must be left; NaN to leave
     * stability aside. */
    double kept_spare;

    /* Per parameter, or NULL: how far to keep from where a route closes. With margins, even of 0, a
     * step also keeps off bounds at which the objective has no slope. */
    const double *margin;

    /* Linear models of the simulated constraints, as a sampler's rows about the centre, and per
     * constraint the highest price worth paying to meet it. Both may be NULL. */
    const double *rows, *prices;

    double *multipliers; /* per constraint, if not NULL: the result */
} qt_step;

/* `theta` is valid. */
qt_region *qt_region_create(const qt_model *model, const double *theta, qt_error *error);
void qt_region_free(qt_region *region);

/* Solves the step's program, adding the conditions that the solution breaks as cuts until it breaks
 * none. If that fails, `theta` is the centre and the result is false. */
bool qt_region_step(qt_region *region, const qt_step *step, double *theta);

#endif

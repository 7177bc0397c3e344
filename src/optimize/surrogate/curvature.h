/* The Hessian of the surrogate's Lagrangian, made positive definite: the metric of a step. */
#ifndef QTUNE_OPTIMIZE_SURROGATE_CURVATURE_H
#define QTUNE_OPTIMIZE_SURROGATE_CURVATURE_H

#include <gsl/gsl_eigen.h>

#include "optimize/region/qp.h"
#include "optimize/surrogate/surrogate.h"

typedef struct {
    qt_metric metric;

    const qt_model *model;
    int size;
    qt_surrogate *surrogate;
    const double *theta, *multipliers;
    double *scale, *floor;
    double *direction, *point, *gradient, *moved, *change, *sums;
    double *vectors, *values;
    gsl_eigen_symmv_workspace *eigen;
} qt_curvature;

/* Allocates from `arena`. False if memory ran out; free the curvature all the same. */
bool qt_curvature_create(qt_curvature *curvature, qt_surrogate *surrogate, qt_arena *arena);
void qt_curvature_free(qt_curvature *curvature);

/* Sets the metric at `theta`, where the surrogate has its scales, and leaves the surrogate there.
 * `least` is a positive curvature to add, per parameter. */
void qt_curvature_build(qt_curvature *curvature, const double *theta, const double *multipliers,
                        const double *least);

#endif

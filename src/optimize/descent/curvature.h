/* A rough Hessian of the Lagrangian, from queueing formulas. It scales the steps, which makes them
 * indifferent to units. It has no say in where they come to rest. */
#ifndef QTUNE_OPTIMIZE_DESCENT_CURVATURE_H
#define QTUNE_OPTIMIZE_DESCENT_CURVATURE_H

#include "model/formula/approximation.h"
#include "optimize/region/qp.h"

typedef struct qt_curvature qt_curvature;

qt_curvature *qt_curvature_create(const qt_model *model, const double *theta, qt_error *error);
void qt_curvature_free(qt_curvature *curvature);

/* Moves to a feasible point, and returns each parameter's scale there. */
const double *qt_curvature_move(qt_curvature *curvature, const double *theta);

/* Per parameter, at that point: positive if raising it loads the busy stations, negative if
 * lowering it does. Valid until the next call of any of these functions. */
const double *qt_curvature_loading(qt_curvature *curvature);

/* The metric at that point, for the sum of multipliers[k] times qt_function(k). `slope` is the
 * usual size of each entry of its gradient, times the scale, which stands in where the formulas see
 * no curvature. A parameter within twice its `margin` of a bound rests on it. The metric is then
 * divided by `factor`, per parameter. */
const qt_metric *qt_curvature_metric(qt_curvature *curvature, const double *multipliers,
                                     const double *slope, const double *margin,
                                     const double *factor);

#endif

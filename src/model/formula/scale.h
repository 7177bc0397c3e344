/* A natural unit for each parameter, which makes steps and probes indifferent to the user's. */
#ifndef QTUNE_MODEL_FORMULA_SCALE_H
#define QTUNE_MODEL_FORMULA_SCALE_H

#include "model/formula/approximation.h"

/* Sets scale[i] to how far parameter i can move before the network is a different one: before a
 * station's spare capacity, a distribution's argument or a probability changes by all that it has.
 * `approximation` is up to date for `design`; `scratch` holds one number per parameter. */
void qt_parameter_scales(qt_approximation *approximation, qt_design *design, double *scale,
                         double *scratch);

/* The same with the spare capacities left aside: how far a parameter can move if the others move
 * with it and keep the loads. */
void qt_parameter_sizes(qt_approximation *approximation, qt_design *design, double *size,
                        double *scratch);

/* The same for one argument of a distribution. */
double qt_argument_size(const qt_distribution *time, int argument);

#endif

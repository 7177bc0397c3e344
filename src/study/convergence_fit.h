/* The statistics of a convergence study. */
#ifndef QTUNE_STUDY_CONVERGENCE_FIT_H
#define QTUNE_STUDY_CONVERGENCE_FIT_H

#include "study/convergence.h"

/* Fills the errors of `point` from study->runs gradients of `size` entries, one after another.
 * point->errors must be zeroed. */
void qt_accuracy_measure(const qt_convergence *study, const double *gradients, int size,
                         qt_accuracy *point);

/* Fills the rates and the verdict on bias. A rate needs two points that are not 0. */
void qt_curve_fit(const qt_convergence *study, qt_curve *curve);

#endif

/* Gradients from differences between runs on common random numbers. */
#ifndef QTUNE_ESTIMATE_FD_H
#define QTUNE_ESTIMATE_FD_H

#include "estimate/estimator.h"

/* Moves all the parameters at once, by random signs (Spall, 1992). The `fd` estimator moves one at
 * a time. */
extern const qt_sampler_type qt_simultaneous_sampler;

#endif

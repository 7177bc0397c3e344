/* `causal` in steady state, where a decision's credit can stop exactly: see regenerative.c. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_REGENERATIVE_H
#define QTUNE_ESTIMATE_ESTIMATORS_REGENERATIVE_H

#include "estimate/estimators/estimator.h"

extern const qt_estimator qt_regenerative_estimator;

/* Whether all arrivals are Poisson, and every part of the network that a tuned route or rate feeds
 * empties often. */
bool qt_regenerates(const qt_design *design);

#endif

/* The derivative of a percentile q is that of the share of customers beyond q, divided by their
 * density there. Both come from a ladder of thresholds, which earlier runs place around q. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_LADDERS_H
#define QTUNE_ESTIMATE_ESTIMATORS_LADDERS_H

#include "sim/customers/customers.h"

/* Centres a ladder on the percentile of a histogram. An empty one leaves it alone. */
void qt_ladder_place(qt_ladder *ladder, const qt_binning *binning, const double *histogram,
                     double percentage);

/* Sets the percentile's derivatives by its terms: QT_RUNGS counts and their total, which lie
 * `stride` apart. */
void qt_ladder_slopes(const qt_ladder *ladder, double percentile, const double *terms,
                      size_t stride, double slopes[QT_RUNGS + 1]);

#endif

/* The six criteria as ratios of a run's totals. */
#ifndef QTUNE_ESTIMATE_SAMPLING_TOTALS_H
#define QTUNE_ESTIMATE_SAMPLING_TOTALS_H

#include "sim/counts/sim.h"

typedef struct {
    double numerator, denominator;
} qt_ratio;

qt_ratio qt_ratio_of(const qt_model *model, qt_measure measure, const qt_tally *tally);

/* Whether a measure is the ratio of the totals of all runs, rather than the mean of each run's own
 * ratio as in the paper. It is in steady state, and where a run may have no visit to divide by. */
bool qt_ratio_is_pooled(const qt_model *model, qt_measure measure);

/* What one run adds to the sums whose quotient estimates a measure. */
qt_ratio qt_ratio_term(qt_ratio ratio, bool pooled);

/* The quotient of such sums, for an objective or a constraint. At a node that nobody visited, the
 * times are those of a lone visitor. */
double qt_ratio_value(const qt_design *design, qt_measure measure, qt_ratio sums);

#endif

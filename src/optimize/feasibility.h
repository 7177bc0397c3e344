/* The margin that a search keeps at a simulated limit, and the test of an answer against its
 * limits. */
#ifndef QTUNE_OPTIMIZE_FEASIBILITY_H
#define QTUNE_OPTIMIZE_FEASIBILITY_H

#include "optimize/optimize.h"

/* The margin for the settings' confidence, in standard errors of so many degrees of freedom. */
double qt_margin_in_errors(const qt_settings *settings, double freedom);

/* Fills result->verdicts from an evaluation of result->theta. Fails with QT_INFEASIBLE, naming the
 * first constraint that is not satisfied. Without result->limits, the search is allowed the error
 * of one that spent all its events at its answer. */
bool qt_test_feasibility(const qt_model *model, const qt_simulation *evaluation, qt_optimum *result,
                         qt_error *error);

#endif

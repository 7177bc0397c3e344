/* The search for models with whole-number parameters, which qt_search() and qt_optimize() hand over
 * to. */
#ifndef QTUNE_OPTIMIZE_INTEGER_INTEGER_H
#define QTUNE_OPTIMIZE_INTEGER_INTEGER_H

#include "optimize/optimize.h"

/* Fills `result` as qt_search() does, and its `start_model` and `answer_model`. */
bool qt_integer_search(const qt_model *model, const qt_settings *settings, qt_observer observer,
                       qt_optimum *result, qt_error *error);

/* Fills result->neighbours, from fresh random numbers. */
bool qt_integer_neighbours(const qt_model *model, const qt_settings *settings, qt_observer observer,
                           qt_optimum *result, qt_error *error);

/* As qt_feasible_start(). */
bool qt_integer_start(const qt_model *model, double *theta, char repair[QT_NOTE_SIZE],
                      qt_error *error);

/* Whether a baseline of this name runs on whole numbers, by rounding. */
bool qt_has_rounded(const char *method);

#endif

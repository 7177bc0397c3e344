/* The problem as the queueing formulas see it, corrected to agree with the simulation near one
 * point.
 *
 * It costs next to nothing to evaluate, and knows that a queue depends on its load, so it follows a
 * valley in which flows and speeds must move together. With the simulated values and gradients for
 * its correction, it is stationary exactly where the simulated problem is. */
#ifndef QTUNE_OPTIMIZE_SURROGATE_SURROGATE_H
#define QTUNE_OPTIMIZE_SURROGATE_SURROGATE_H

#include "model/formula/approximation.h"
#include "optimize/surrogate/outline.h"

/* A simulated piece is the formulas' value, plus `excess` times the part of it that they only
 * guess, plus `level`, plus `slope` times the distance from `centre`. All zeros leave the formulas
 * alone.
 */
typedef struct {
    double *centre;
    double *excess, *level; /* per simulated piece */
    double *slope;          /* per simulated piece and parameter */
    double *margin;         /* per constraint: added to its excess */
} qt_correction;

/* Allocates from `arena`; look at arena->failed. */
qt_correction qt_correction_create(const qt_outline *outline, qt_arena *arena);

typedef struct {
    const qt_model *model;
    int size;
    qt_outline outline;
    const qt_correction *correction; /* the caller's to set; may be NULL */

    /* At the last anchor: see qt_parameter_scales() and qt_parameter_sizes(). */
    double *scale, *stride;

    /* At the present point. Per qt_function(), with the objective turned to be minimised. */
    qt_design *design;
    double *values;

    double work; /* so far, in units of one station's formulas */

    qt_approximation approximation;
    double *measures, *known; /* see qt_approximation_known() */
    double *weights, *known_weights, *multipliers, *scratch;
} qt_surrogate;

/* `theta` is valid. Allocates from `arena`, and must not be moved. Free it after a failure too. */
bool qt_surrogate_create(qt_surrogate *surrogate, const qt_model *model, const double *theta,
                         qt_arena *arena, qt_error *error);
void qt_surrogate_free(qt_surrogate *surrogate);

/* Moves to `theta`. Returns whether the design is valid and stable there. */
bool qt_surrogate_move(qt_surrogate *surrogate, const double *theta);

/* The same, and takes from `theta` what the moves that follow hold fixed: the variability of the
 * arrivals, and the rounding of kinks. */
bool qt_surrogate_anchor(qt_surrogate *surrogate, const double *theta);

/* Sets `scale` and `stride` at the present point. */
void qt_surrogate_rescale(qt_surrogate *surrogate);

/* Sets outline.weights for the sum of multipliers[k] times the k-th value. */
void qt_surrogate_weigh(qt_surrogate *surrogate, const double *multipliers);

/* The same, and sets `gradient` to that sum's. */
void qt_surrogate_gradient(qt_surrogate *surrogate, const double *multipliers, double *gradient);

/* What the formulas alone say of a simulated piece at the present point. */
typedef struct {
    double size; /* of the guessed part, with its terms' signs left aside */
    qt_noise noise;
} qt_guess;

qt_guess qt_surrogate_guess(qt_surrogate *surrogate, int piece, bool known_flows);

/* Its row, a value and a gradient; and that of the part that they only guess. */
void qt_surrogate_rows(qt_surrogate *surrogate, int piece, double *whole, double *guessed);

#endif

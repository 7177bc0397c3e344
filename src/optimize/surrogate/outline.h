/* The objective and the constraints, cut into pieces that are smooth and linear in the measures,
 * and the operations that join those.
 *
 * Only pieces are simulated and averaged. So a ratio or a square gets no bias from the noise of a
 * short batch, and both sides of a min, a max or an abs are known at once, which an optimum on its
 * kink needs. */
#ifndef QTUNE_OPTIMIZE_SURROGATE_OUTLINE_H
#define QTUNE_OPTIMIZE_SURROGATE_OUTLINE_H

#include "model/model.h"

typedef struct qt_joint qt_joint;

typedef struct {
    const qt_model *model;
    const qt_expr **pieces; /* those that take simulation come first */
    int piece_count, simulated_count;

    /* The same network with the simulated pieces for its functions, from `first_function` on. */
    qt_model sampled;
    int first_function;

    double *values, *weights, *sizes; /* per piece: see the functions below */
    bool smooth;                      /* kinks are rounded off */

    qt_joint *joints;
    int joint_count, kink_count;
    int *first_joint; /* per qt_function(), and one more */
} qt_outline;

/* Allocates from `arena`, and must not be moved. */
bool qt_outline_create(qt_outline *outline, const qt_model *model, qt_arena *arena,
                       qt_error *error);

/* Sets each qt_function() from the pieces' `values`. */
void qt_outline_evaluate(qt_outline *outline, double *functions);

/* Sets `weights` to the derivatives of the sum of multipliers[k] times the k-th function, as last
 * evaluated. */
void qt_outline_pull(qt_outline *outline, const double *multipliers);

/* Kinks are met by the method of multipliers (Bertsekas, 1982). A rounded kink mixes its two sides,
 * and has its true value and a true subgradient once the mix is the one that it expects. */

/* Sets how widely each is rounded, from the pieces' `sizes`. */
void qt_outline_round_kinks(qt_outline *outline);

/* Makes each expect its present mix. Returns the error that the rounding had put into the sum that
 * was last pulled. */
double qt_outline_update_kinks(qt_outline *outline);

/* Whether that sum rests on both sides of some kink. */
bool qt_outline_on_kink(const qt_outline *outline);

#endif

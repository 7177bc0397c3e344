/* Finds a local optimum of the surrogate, by sequential quadratic programming. A step is bounded by
 * what it does to each station's spare capacity, and not by what each parameter alone would do. */
#ifndef QTUNE_OPTIMIZE_SURROGATE_SOLVER_H
#define QTUNE_OPTIMIZE_SURROGATE_SOLVER_H

#include "optimize/region/region.h"
#include "optimize/surrogate/curvature.h"

typedef struct {
    const qt_model *model;
    int size;
    qt_region *region;
    qt_surrogate surrogate;
    qt_curvature curvature;

    /* The caller's to set: bounds on the whole move, per parameter. They are infinite at first. */
    double *lowest, *highest;

    bool keeps_metric; /* the caller's too: however far a solution goes */

    /* At the last solution. */
    double *multipliers; /* per function: 1 for the objective, then each constraint's price */
    double *rows;        /* the value and the gradient of the objective and of simulated limits */
    double *prices;      /* per constraint: the highest that is worth paying */
    double *slope;       /* the Lagrangian's gradient, less what is common to a set of shares */
    double magnitude;    /* of the objective, and positive even where that is 0 */
    double promise;      /* what its last step was to gain */
    bool converged;

    /* The most that the objective was ever seen to change over a stride. Were prices to follow its
     * present size, a search that saves by breaking a limit would find that ever cheaper. */
    double stake;
    bool has_metric;
    double *built_at, *penalties, *paid, *unit;
    double *trial, *up, *down, *zeros, *least;
    qt_arena arena;
} qt_solver;

/* `theta` is valid. The solver must not be moved. Free it after a failure too. */
bool qt_solver_create(qt_solver *solver, qt_region *region, const double *theta, qt_error *error);
void qt_solver_free(qt_solver *solver);

/* Forgets the multipliers and the metric, and lifts the bounds on the move. */
void qt_solver_reset(qt_solver *solver);

/* Describes a feasible point as if it were the solution. False if anything is not finite there. */
bool qt_solver_inspect(qt_solver *solver, const double *theta);

/* Moves the feasible point `theta` downhill for up to `steps` steps, or until one would gain less
 * than `tolerance` of the objective. */
void qt_solver_solve(qt_solver *solver, double *theta, int steps, double tolerance);

/* The surrogate's objective at a point, plus its simulated limits at the prices in `multipliers`,
 * which may be NULL. Kinks are as sharp as they are. Infinite where it has no value. */
double qt_solver_lagrangian(qt_solver *solver, const double *theta, const double *multipliers);

/* Whether the last solution misses a simulated limit, for all that the solver would pay. */
bool qt_solver_strained(const qt_solver *solver);

#endif

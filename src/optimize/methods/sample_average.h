/* The objective as a derivative-free method sees it: a sample path. Every evaluation repeats the
 * same runs on common random numbers, until the path is renewed. The path enforces the budget and
 * keeps the best point itself, as NLopt can be trusted with neither. */
#ifndef QTUNE_OPTIMIZE_METHODS_SAMPLE_AVERAGE_H
#define QTUNE_OPTIMIZE_METHODS_SAMPLE_AVERAGE_H

#include "optimize/method.h"
#include "optimize/methods/coordinates.h"

/* An evaluated point. Values are in units of the start's, and the objective is to be minimised. */
typedef struct {
    double *theta;
    double *values; /* per qt_function(); 0 for a constraint that needs no simulation */
    double penalty; /* for the simulated constraints that it misses */
    double merit;   /* the objective plus the penalty; infinite if there is no such point */
} qt_visit;

typedef struct {
    qt_search_state *search;
    qt_sampler *sampler;
    qt_coordinates coordinates;
    double planned;    /* events in all */
    qt_quota each;     /* evaluation */
    int left;          /* evaluations */
    double run_length; /* of a finite horizon, at the coordinate system's centre */

    double price; /* of a miss */
    qt_visit last, best;
    qt_visit rival; /* the best of those that miss a simulated constraint */
    double *outputs, *units;
    double *shifts; /* per function: added to its values on this path */
    bool calibrated, anchoring;

    bool failed;
    qt_error *error;
    qt_arena arena;
} qt_sample_average;

/* Free the path after a failure too. */
bool qt_sample_average_create(qt_sample_average *average, qt_search_state *search, qt_error *error);
void qt_sample_average_free(qt_sample_average *average);

/* Centres the coordinate system on the search's answer so far. See qt_coordinates_centre() for
 * `extent`. */
bool qt_sample_average_centre(qt_sample_average *average, double extent);

/* Takes new random numbers, on which `events` pay for `evaluations` if they can, and evaluates the
 * coordinate system's centre on them. */
void qt_sample_average_renew(qt_sample_average *average, uint64_t key, double events,
                             int evaluations);

/* Evaluates the centre on one long path. The short paths that follow are shifted to agree with that
 * at their centres, and to leave the limits a margin for its error. */
void qt_sample_average_calibrate(qt_sample_average *average, uint64_t key, double events);

/* Evaluates the feasible point nearest to last.theta, and sets `distance` to how far that is.
 * Returns false, with no evaluations left, if the search cannot go on. */
bool qt_sample_average_evaluate(qt_sample_average *average, double *distance);

/* Spends up to `evaluations` on the secant between the best point and its rival, where a simulated
 * constraint binds. */
void qt_sample_average_close_in(qt_sample_average *average, int evaluations);

#endif

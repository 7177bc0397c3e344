/* Projected stochastic approximation, on the gradients of any sampler. */
#ifndef QTUNE_OPTIMIZE_DESCENT_DESCENT_H
#define QTUNE_OPTIMIZE_DESCENT_DESCENT_H

#include "optimize/descent/adaptation.h"
#include "optimize/descent/curvature.h"
#include "optimize/descent/history.h"
#include "optimize/method.h"

typedef struct {
    const qt_sampler_type *type;
    bool scores;      /* see qt_estimator */
    bool differences; /* it probes on both sides of an iterate */
    double resolving; /* the part of the events that shows the functions' values at an iterate */

    /* A replication's error that is proportional to the gradient itself, as a squared ratio. The
     * gain must allow for it, however long the runs are. */
    double scatter;
} qt_gradient_source;

bool qt_descend(qt_search_state *search, qt_gradient_source source, qt_error *error);

/* Between descent.c and answer.c. A record is an iterate, then the sampler's rows there, with the
 * objective's row turned to be minimised. */
typedef struct {
    qt_search_state *search;
    const qt_model *model;
    int size;
    qt_gradient_source source;
    qt_sampler *sampler;
    qt_curvature *curvature;
    qt_adaptation adaptation;
    qt_history history;

    double *record;
    double *previous, *next; /* the last iterate that gave a record, and the one after it */
    double *linear;          /* rows: running linear models of the simulated constraints */
    double *multipliers;     /* per function: the objective's sign, then each constraint's price */
    double *prices;          /* per constraint: the highest worth paying */
    double *slope;           /* per parameter: see qt_curvature_metric() */
    const double *scale;
    const qt_metric *metric;

    /* Scratch. */
    double *mean, *trust, *trust_down, *margin, *gradient, *paid, *newton, *other;
    qt_metric euclidean;
    qt_arena arena;
} qt_descent;

/* Sets the result's theta from the history. */
void qt_descent_answer(qt_descent *descent);

/* The estimated gap of that answer, relative to the objective; NaN if it is too early to tell. */
double qt_descent_gap(qt_descent *descent);

#endif

/* Rough queueing formulas. They choose starting states, warm-ups and batch sizes, and steer a
 * search. No estimate that qtune reports depends on their being right, nor does the point that a
 * search approaches as its budget grows. */
#ifndef QTUNE_MODEL_FORMULA_APPROXIMATION_H
#define QTUNE_MODEL_FORMULA_APPROXIMATION_H

#include "model/forecast/forecast.h"
#include "model/formula/steady.h"

typedef struct {
    const qt_model *model;
    qt_forecast *forecast; /* for a model with an `extension`, in place of the rest but `load` */
    bool circulating;      /* nothing feeds the network */
    qt_congestion congestion;
    double *load;        /* per station: its utilisation */
    double *arrival_scv; /* per station */
    double *customers;   /* per station: those that it serves in one run */
    double *variability; /* per station: the mean of its arrivals' and its service's scv */
    double *load_slope;  /* per station: d queue / d load */

    /* Scratch. */
    qt_congestion idle, slopes;
    qt_sensitivity sensitivity;
    double *inflow, *weights;
} qt_approximation;

/* Allocates from `arena`, which must not move; look at arena->failed. */
qt_approximation qt_approximation_create(const qt_model *model, qt_arena *arena);

/* Estimates the arrivals' variability and then the congestion. */
void qt_approximation_update(qt_approximation *approximation, const qt_design *design);

/* Estimates the congestion, with the arrivals' variability and the runs' lengths as they were at
 * the last update. */
void qt_approximation_solve(qt_approximation *approximation, const qt_design *design);

/* Sets the values of the model's measures, at the design that was last solved. */
void qt_approximation_measures(const qt_approximation *approximation, const qt_design *design,
                               double *values);

/* The part of each that takes no guess: what it would be if nobody ever waited. And the gradient of
 * a weighted sum of those. */
void qt_approximation_known(const qt_approximation *approximation, const qt_design *design,
                            double *values);
void qt_approximation_pull_known(qt_approximation *approximation, qt_design *design,
                                 const double *weights, double *gradient);

/* A station's arrivals in a unit of time; for the paper's networks, as in qt_design. */
static inline double qt_approximation_flow(const qt_approximation *approximation,
                                           const qt_design *design, int station) {
    return approximation->forecast ? qt_forecast_outlooks(approximation->forecast)[station].flow
                                   : design->flow[station];
}

/* Adds the gradient of the sum of weights[k] times the model's k-th measure, at the design that was
 * last solved and with those held fixed. */
void qt_approximation_pullback(qt_approximation *approximation, qt_design *design,
                               const double *weights, double *gradient);

/* About how noisy that sum's estimate is, times the events behind it. */
typedef struct {
    double variance;
    double aligned; /* the variance if all stations erred alike, as they do before they settle */
} qt_noise;

/* With `known_flows` only the queues are simulated, and the traffic equations give the rest. */
qt_noise qt_approximation_noise(qt_approximation *approximation, const qt_design *design,
                                const double *weights, bool known_flows);

/* What a run's own scatter may not show yet of a `variance` by the formulas, in a quantity of this
 * `size`: all of it while a handful of independent episodes make up the estimate, and soon none. */
static inline double qt_unseen_variance(double variance, double size) {
    const double handful = 30;
    return variance > 0 ? variance * variance / (variance + size * size / handful) : 0;
}

/* How far a load is from mattering differently. Only for an open network in steady state is a
 * utilisation of 1 a wall. */
double qt_spare_capacity(const qt_model *model, double load);

#endif

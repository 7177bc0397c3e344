/* Rough queueing formulas. They choose starting states, warm-ups, batch sizes and the lengths of
 * steps. No estimate that qtune reports, and no point at which a search comes to rest, depends on
 * their being right. */
#ifndef QTUNE_MODEL_FORMULA_APPROXIMATION_H
#define QTUNE_MODEL_FORMULA_APPROXIMATION_H

#include "model/formula/steady.h"

typedef struct {
    const qt_model *model;
    bool circulating; /* nothing feeds the network */
    qt_congestion congestion;
    double *load;        /* per station: its utilisation */
    double *arrival_scv; /* per station */
    double *variability; /* per station: the mean of its arrivals' and its service's scv */
    double *load_slope;  /* per station: d queue / d load */

    /* Scratch. */
    qt_congestion slopes;
    qt_sensitivity sensitivity;
    double *measures, *weights, *inflow;
} qt_approximation;

/* Allocates from `arena`; look at arena->failed. */
qt_approximation qt_approximation_create(const qt_model *model, qt_arena *arena);

/* Estimates the arrivals' variability and then the congestion. */
void qt_approximation_update(qt_approximation *approximation, const qt_design *design);

/* Sets `gradient` to that of the sum of multipliers[k] times qt_function(k), with the arrivals'
 * variability as it was at the last update. */
void qt_approximation_gradient(qt_approximation *approximation, qt_design *design,
                               const double *multipliers, double *gradient);

#endif

/* How a steady-state run starts, and how long the network remembers its past. */
#ifndef QTUNE_ESTIMATE_SAMPLING_PLAN_H
#define QTUNE_ESTIMATE_SAMPLING_PLAN_H

#include "model/formula/approximation.h"

typedef struct {
    int64_t *population; /* per station, near its mean; NULL to start as the model says */
    double relaxation;   /* events until the slowest station forgets */
    double typical;      /* the same for the stations where most of the waiting is */
    int slowest;
    int64_t warmup;    /* events; the least that the formulas ask for */
    double run_length; /* events in one run of a finite horizon, roughly */
} qt_plan;

/* Allocates from `arena`; look at arena->failed. */
qt_plan qt_plan_create(const qt_model *model, qt_arena *arena);

/* `approximation` is up to date for `design`. */
void qt_plan_update(qt_plan *plan, const qt_approximation *approximation, const qt_design *design);

/* Without the formulas: a run's length, and a start for what a sampler will measure. */
void qt_plan_guess(qt_plan *plan, const qt_design *design);

/* The fewest events on which intervals can be trusted, for a run whose length is not given. */
static inline double qt_plan_events(const qt_plan *plan) {
    double events = 2000 * plan->relaxation + 64 * plan->run_length;
    return events > 1e6 ? events : 1e6;
}

/* The same at a valid point; 0 if memory ran out. */
double qt_plan_events_at(const qt_model *model, const double *theta, double *run_length);

#endif

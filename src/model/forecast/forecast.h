/* Rough formulas, with exact derivatives, for every measure of any model. They stand in for those
 * of formula/approximation.c where a model has an `extension`, and like them they only steer. */
#ifndef QTUNE_MODEL_FORECAST_FORECAST_H
#define QTUNE_MODEL_FORECAST_FORECAST_H

#include "model/design.h"

/* Perfectly regular queues still have a wall at utilisation 1, and heavy tails need some figure. */
#define QT_LEAST_VARIABILITY 0.05
#define QT_LARGEST_SCV 50.0

typedef struct qt_forecast qt_forecast;

/* What is expected at one station. */
typedef struct {
    double flow;    /* arrivals in a unit of time */
    double load;    /* the work that it can neither shed nor lose, as a part of what it can do */
    double spare;   /* how far the offered load is from mattering differently */
    double queue;   /* the mean number waiting */
    double present; /* and in all */
    double memory;  /* the time for which it remembers its past */
} qt_outlook;

/* Lives and grows in `arena`, which must not move. NULL if memory ran out. Without `tails`,
 * percentiles and shares of times are left at 0, and all periods are taken for the mean one. */
qt_forecast *qt_forecast_create(const qt_model *model, bool tails, qt_arena *arena);

/* As qt_approximation_update() and qt_approximation_solve(). */
void qt_forecast_update(qt_forecast *forecast, const qt_design *design);
void qt_forecast_solve(qt_forecast *forecast, const qt_design *design);

/* At the design that was last solved. */
const qt_outlook *qt_forecast_outlooks(const qt_forecast *forecast);
void qt_forecast_measures(const qt_forecast *forecast, double *values);
double qt_forecast_work(const qt_forecast *forecast); /* in units of one station's formulas */

/* Weights of a sum whose gradient is wanted. Any may be NULL. */
typedef struct {
    const double *measures;
    const double *loads, *offered, *flows; /* per station */
} qt_forecast_weights;

void qt_forecast_pullback(qt_forecast *forecast, qt_forecast_weights weights, double *gradient);

/* Sets each station's part of the variance of a weighted sum of the measures, times the time for
 * which they are observed. */
void qt_forecast_noise(qt_forecast *forecast, const double *weights, double *variances);

/* The share of the customers on whom a measure rests: 1 for a mean, 0.01 for a 99th percentile. */
double qt_forecast_rarity(const qt_forecast *forecast, int measure);

/* Whether too much work would make a station's queue grow without end. */
bool qt_has_wall(const qt_model *model, int station);

/* Whether the traffic equations give a measure exactly, in any steady state. */
bool qt_forecast_is_exact(const qt_model *model, qt_measure measure);

#endif

/* A model at one value of its parameters: numbers for every distribution and route, and the flows
 * that follow. Each thread that changes a design needs its own; reading one is safe from many. */
#ifndef QTUNE_MODEL_DESIGN_H
#define QTUNE_MODEL_DESIGN_H

#include "model/model.h"

typedef struct qt_traffic qt_traffic;
typedef struct qt_demand qt_demand;

typedef struct qt_design {
    const qt_model *model;
    double *theta;
    qt_distribution *times; /* per station, then per timing */
    double *probability;    /* per route: never negative, and adding up to 1 in each table */
    double *share_sum;      /* per table: what its shares added up to before they were scaled */

    /* Per station, from the traffic equations. In an open network, customers per unit of time if
     * every station keeps up; a feeding station's is servers / mean, whatever is routed to it. In
     * a closed network, visit ratios that add up to 1. Without any feeding station but with an
     * exit, the expected visits until the network is empty. */
    double *flow;

    /* False if the equations have no solution at these probabilities: customers reach stations
     * that they cannot leave, or a closed network falls into separate parts. `trap` is then one
     * such station, and the flows are 0. A finite horizon may still be simulated. */
    bool balanced;
    int trap;

    double *change;    /* per change of class: its probability */
    double *weight;    /* per treatment: its part of a shared processor */
    qt_demand *demand; /* for an extended network, in place of `traffic` */

    /* On a horizon with periods, the numbers above are the means over them, and a run follows these
     * designs instead. They have no flows. */
    struct qt_design *periods;
    int period; /* of such a design, from 1; otherwise 0 */

    bool *tuned; /* per table: its routes are a tune_routes set */
    qt_traffic *traffic;
    qt_arena arena;
} qt_design;

/* Derivatives of one quantity with respect to a design's numbers, each with the others held
 * fixed. Together they give the total derivative with respect to the parameters. */
typedef struct {
    double *argument;    /* QT_MAX_ARGUMENTS per station */
    double *mean;        /* per station: through the mean of its time */
    double *flow;        /* per station */
    double *probability; /* per route */
} qt_sensitivity;

/* Sets `time` to one station's distribution at `theta`. Returns NULL, or what is wrong with it. */
const char *qt_station_time(const qt_station *station, const double *theta, qt_distribution *time);

/* Whether one of a design's times would be a valid distribution at `theta`. */
bool qt_time_is_valid(const qt_model *model, int index, const double *theta);

/* Returns a design set to `theta`, or NULL. */
qt_design *qt_design_create(const qt_model *model, const double *theta, qt_error *error);
void qt_design_free(qt_design *design);

/* The design that holds in a period, from 1. */
static inline const qt_design *qt_design_in(const qt_design *design, int period) {
    return design->periods ? &design->periods[period - 1] : design;
}

/* An expression of the network. `present` may be NULL, unless it is a speed or a chance to balk. */
static inline double qt_design_value(const qt_design *design, const qt_expr *expr,
                                     const double *present) {
    return qt_expr_value_in(expr, design->period, design->theta, present);
}

/* Fails with QT_BAD_INPUT, the file and the line if a distribution or a share is invalid at
 * `theta`, or a feeding station has a mean time of 0; the design must then be set again before
 * use. Bounds are not checked. The shares of a tune_routes set or of a `sum_constrained` station
 * need not add up to 1: they are normalised, so that an optimiser can probe beside the constraint.
 * Allocates nothing; linear in the size of a sparse network. */
bool qt_design_set(qt_design *design, const double *theta, qt_error *error);

/* Gives a design the numbers of one period, with the flows that they would settle to; or, for 0,
 * those of the whole horizon again. */
void qt_design_show_period(qt_design *design, int period);

/* Solves the traffic equations again after the caller has changed `probability` or `times`. */
void qt_design_balance(qt_design *design);

/* flow * mean / servers, or 0 for infinite servers: the utilisation, in an open network. */
double qt_design_load(const qt_design *design, int station);

/* The part of that which a station can neither shed nor be spared. */
double qt_design_proven_load(const qt_design *design, int station);

/* Fails with `status`, naming the node and its utilisation, if the design has no steady state. */
bool qt_design_check_stable(const qt_design *design, qt_status status, qt_error *error);

/* The same for a simulation alone, which also allows a load of exactly 1 where every time is fixed.
 * In an extended network, it fails only where the traffic equations prove growth without end. */
bool qt_design_check_bounded(const qt_design *design, qt_error *error);

/* For an extended network that has passed that check: whether that settles the matter. False
 * means only that a run must tell. */
bool qt_design_is_surely_stable(const qt_design *design);

/* Whether only the latter holds: the design is at a load of 1, with fixed times. */
bool qt_design_is_critical(const qt_design *design);

/* Whether any time, route or decision is left to chance. */
bool qt_design_is_random(const qt_design *design);

/* Allocates zeroed arrays from `arena`; look at arena->failed. */
qt_sensitivity qt_sensitivity_create(const qt_model *model, qt_arena *arena);
void qt_sensitivity_clear(const qt_model *model, qt_sensitivity *sensitivity);

/* Carries `flow` back through the traffic equations, with one transposed solve: adds its effect to
 * `probability` and to the `mean` of feeding stations, and zeroes it. Routes of probability 0 get
 * their one-sided derivative. Uses the design's scratch space. */
void qt_design_pull_flows(qt_design *design, qt_sensitivity *sensitivity);

/* Adds the total derivative to `gradient`, one entry per parameter, with each tuned share as a free
 * variable, and through the normalisation at `sum_constrained` stations. Calls
 * qt_design_pull_flows() first. */
void qt_design_pullback(qt_design *design, qt_sensitivity *sensitivity, double *gradient);

/* Subtracts from the entries of each tune_routes set their mean. */
void qt_project_shares(const qt_model *model, double *gradient);

#endif

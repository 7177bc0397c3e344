/* Everything that an answer must satisfy and that takes no simulation to check. */
#ifndef QTUNE_OPTIMIZE_REGION_CONDITIONS_H
#define QTUNE_OPTIMIZE_REGION_CONDITIONS_H

#include "model/forecast/forecast.h"
#include "model/formula/steady.h"

typedef enum {
    QT_CONDITION_ROUTE,      /* a probability that is an expression is not negative */
    QT_CONDITION_SUM,        /* a source's shares add up to 1 */
    QT_CONDITION_CONSTRAINT, /* one of the model's */
    QT_CONDITION_LOAD        /* a station is stable */
} qt_condition_kind;

/* Its value is kept at or under `limit`, or equal to it. An infinite limit switches it off. */
typedef struct {
    qt_condition_kind kind;
    int index; /* of the route, the table, the constraint or the station */
    bool equality;
    double limit;
} qt_condition;

typedef struct {
    const qt_model *model;
    qt_condition *list;
    int count;
    int plain_count; /* the first so many need only the parameters; the rest, a valid design */

    bool watched_is_fed; /* at the start; if so it must stay so, or runs would never end */

    /* The present point. */
    double *theta;
    qt_design *design;
    qt_forecast *forecast; /* for a model with an `extension` */
    double *measures;      /* only those that take no simulation are right */

    /* Scratch. */
    qt_congestion idle, slopes;
    qt_sensitivity sensitivity;
    double *weights;
    double *loads; /* per station: zero between uses */
} qt_conditions;

/* Whether an expression takes simulation to evaluate. In the steady state of an open network,
 * throughputs and utilisations do not. */
bool qt_needs_simulation(const qt_model *model, const qt_expr *expr);

static inline bool qt_constraint_is_simulated(const qt_model *model, int constraint) {
    return qt_needs_simulation(model, model->constraints[constraint].excess);
}

bool qt_has_simulated_constraint(const qt_model *model);

/* `theta` is valid. Allocates from `arena`. Free the design, also after a failure. */
bool qt_conditions_create(qt_conditions *conditions, const qt_model *model, const double *theta,
                          qt_arena *arena, qt_error *error);

/* Moves to `theta`, and returns whether the design is valid there and its runs can end.
 */
bool qt_conditions_move(qt_conditions *conditions, const double *theta);

/* `size`, which may be NULL, gets the size of the numbers that make up the value. */
double qt_condition_value(const qt_conditions *conditions, int k, double *size);

/* Whether the value misses its limit by more than rounding. */
bool qt_condition_fails(const qt_conditions *conditions, int k);

/* Adds `weight` times the value's gradient. */
void qt_condition_pullback(qt_conditions *conditions, int k, double weight, double *gradient);

/* A station's load; where the traffic equations do not give it, by the formulas. */
double qt_conditions_load(const qt_conditions *conditions, int station);

/* Adds the gradient of the sum of the loads, each times its entry in `loads`. */
void qt_conditions_pull_loads(qt_conditions *conditions, double *gradient);

#endif

/* The linear system A = I - P of a network's routing probabilities P. Some stations are pinned:
 * their flow is given, and a route to one counts as a way out. */
#ifndef QTUNE_MODEL_TRAFFIC_SYSTEM_H
#define QTUNE_MODEL_TRAFFIC_SYSTEM_H

#include "model/traffic/pattern.h"

typedef struct {
    const qt_model *model;
    const double *probability; /* per route; not owned */
    bool *pinned;              /* per station; the caller's to set */
    double loss;               /* the caller's: a further chance to leave at each visit */
    double *losses;            /* likewise, per station; may be NULL */

    /* A = (I - L)(D - U) by places, exactly so outside the pattern's core. */
    qt_pattern pattern;
    double *entry;         /* of L and U */
    double *inverse_pivot; /* 1 / D */
    double *leak;          /* the part of each pivot that leads out */
    double *work;

    double *directions, *images, *residual; /* for iteration, if there is a core */
} qt_system;

typedef enum {
    QT_SOLVE_FLOWS, /* x A = b: the visits that arrivals b cause */
    QT_SOLVE_COSTS  /* A x = b: the cost still to come, at a cost of b per visit */
} qt_system_side;

/* False when memory runs out. */
bool qt_system_create(const qt_model *model, const double *probability, qt_arena *arena,
                      qt_system *system);

/* Takes in the current probabilities and pins. Every station must have a way out. */
void qt_system_factor(qt_system *system);

/* `b` and `x` are per station, and distinct. A pinned station's row is that of the identity for
 * flows, so b gives its flow, and nothing arrives at it; its cost is its own visit's plus what
 * follows, and is not passed back to those who route to it. False if no finite solution was found.
 */
bool qt_system_solve(qt_system *system, qt_system_side side, const double *b, double *x);

#endif

/* Compares points by simulation, on common random numbers, until the order is plain. It uses no
 * gradient and no curvature, so it is the check on everything that does. */
#ifndef QTUNE_OPTIMIZE_RACE_H
#define QTUNE_OPTIMIZE_RACE_H

#include "optimize/method.h"

/* A lead counts from this many standard errors, which allows for few groups and several looks. */
#define QT_DECISIVE 3.5

typedef struct {
    const double *theta;

    /* Per function, or NULL: what its simulated limits are worth. A point is charged for a miss and
     * credited for room at these prices, as if it had been moved onto the limit. */
    const double *multipliers;

    /* The result: by how much the first point is better. The error is infinite if nothing is known.
     */
    double lead, std_error;
    bool
        eligible; /* it meets the simulated limits that have no price, or is no further from them */
} qt_rival;

static inline bool qt_rival_wins(const qt_rival *rival) {
    return rival->eligible && rival->lead < -QT_DECISIVE * rival->std_error;
}

static inline bool qt_rival_loses(const qt_rival *rival) {
    return rival->lead >= QT_DECISIVE * rival->std_error;
}

/* Spends up to `events` of what the search is allowed. A point that cannot be simulated loses. */
bool qt_race(qt_search_state *search, qt_rival *rivals, int count, double events, qt_error *error);

#endif

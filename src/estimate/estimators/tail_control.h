/* A control variate for service times with a long tail, at single servers of an open network.
 *
 * By Pollaczek and Khinchine, a service holds up the queue in proportion to its square. A run that
 * has not yet met the longest services understates the queue, and its own error too. The squares'
 * shortfall against their known mean tells by how much, and has mean 0 in any network. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_TAIL_CONTROL_H
#define QTUNE_ESTIMATE_ESTIMATORS_TAIL_CONTROL_H

#include "model/design.h"
#include "sim/counts/tape.h"

typedef struct {
    const qt_design *design;
    bool any;
    double *on_area;       /* per station: what a unit of the sum adds to the queue's area */
    double *on_derivative; /* and to that area's derivative by the logarithm of the times */
    double *rate;          /* per station: 1 / mean */
    double *squares;       /* per run and station: of the services over their mean, less 1 */
    size_t stride;
} qt_tail_control;

/* Allocates from `arena`; look at arena->failed. */
qt_tail_control qt_tail_control_create(const qt_design *design, int runs, qt_arena *arena);

/* Call it when the design has moved. */
void qt_tail_control_plan(qt_tail_control *control);

/* Adds the last `count` events of a run's tape. */
void qt_tail_control_note(qt_tail_control *control, size_t run, const qt_tape *tape, int count);

/* Returns a station's sum, over `served` services, and starts it again. */
double qt_tail_control_take(qt_tail_control *control, size_t run, int station, double served);

#endif

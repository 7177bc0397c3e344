/* A control variate for busy stations in an open network .
 *
 * Every draw surprises a station: a long service, an early arrival, one more customer routed to it.
 * In heavy traffic, what a surprise goes on to cost is proportional to the queue that it meets. The
 * sum of the surprises, each weighted by the queue before it, therefore follows most of the noise
 * in the queue's area and in its derivative. Its mean is exactly 0 in any network, so subtracting
 * it adds no bias, however rough the weights. */
#ifndef QTUNE_ESTIMATE_SAMPLING_CONTROL_H
#define QTUNE_ESTIMATE_SAMPLING_CONTROL_H

#include "model/formula/approximation.h"
#include "sim/counts/sim.h"

/* What all chains share. */
typedef struct {
    const qt_design *design;
    bool any;
    double *offset;        /* per station: added to the number waiting */
    double *on_area;       /* per station: what a unit of the sum adds to the queue's area */
    double *on_derivative; /* and to that area's derivative by the logarithm of the times */
    bool *routed;          /* per station: all its arrivals are routed to it at random */
} qt_control;

/* One chain's account of one station. */
typedef struct {
    qt_committed_work last;
    double weight, sum;
    double sent, delay, surprise; /* scratch */
} qt_account;

/* Allocates from `arena`; look at arena->failed. */
qt_control qt_control_create(const qt_design *design, qt_arena *arena);

/* Sets the weights for chains that will stay at the design for about `events` each.
 * `approximation` is up to date for it. */
void qt_control_plan(qt_control *control, const qt_approximation *approximation, double events);

/* Adds the surprises since the last call, and weighs those to come. With `first`, it starts the
 * sums instead. The clock must not be reset in between. */
void qt_control_note(const qt_control *control, const qt_sim *sim, bool first,
                     qt_account *accounts);

#endif

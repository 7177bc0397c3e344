/* One replication on the simulator that follows customers. */
#ifndef QTUNE_ESTIMATE_SAMPLING_FOLLOW_H
#define QTUNE_ESTIMATE_SAMPLING_FOLLOW_H

#include "estimate/sampling/replicator.h"

typedef struct {
    const qt_agenda *agenda; /* the same in all of a worker's runs */
    const qt_design *design;
    const double *anchor; /* see qt_customers_anchor(); may be NULL */
    const int *marks;     /* see qt_customers_mark(); may be NULL */
} qt_course;

/* Runs the model's horizon or, in steady state, the assignment's window from the model's initial
 * customers. The totals stay in the worker's `customers`. */
bool qt_follow(qt_assignment *assignment, qt_course course, qt_error *error);

/* Adds to `sums` a count, each measure's numerator and denominator, and the histograms. */
void qt_add_totals(const qt_model *model, const qt_agenda *agenda, const qt_customers *sim,
                   double *sums);

#endif

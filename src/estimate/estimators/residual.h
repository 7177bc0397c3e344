/* The part of a derivative that the loads do not explain: the change of the counts along the path
 * that moves the routing, or the arrivals, while every mean service time is rescaled to keep its
 * station's load. As no load changes, wide differences measure it well. All the numbers are
 * perturbed at once, with random signs, so the cost does not grow with how many there are. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_RESIDUAL_H
#define QTUNE_ESTIMATE_ESTIMATORS_RESIDUAL_H

#include "estimate/estimators/little.h"
#include "estimate/estimators/structure.h"
#include "estimate/sampling/replicator.h"

typedef struct {
    qt_sampler *sampler;
    const qt_adjoints *adjoints;
    qt_structure structure;
    int *arguments; /* of feeding stations, that vary: station * QT_MAX_ARGUMENTS + argument */
    int argument_count, feeder_count;
    size_t offset; /* of its sums in a group */

    bool needed, loads_suffice; /* at the present design */
    double width;               /* the relative size of a perturbation */
    double owed;                /* events */
    qt_replicator replicator;
} qt_residual;

/* Returns how many sums it needs in each group. Allocates from the sampler's arena. */
size_t qt_residual_start(qt_residual *residual, qt_sampler *sampler, const qt_adjoints *adjoints,
                         size_t offset);
void qt_residual_move(qt_residual *residual);

/* The memories of the network in a search's batch, under which it is left out. */
double qt_residual_shortest_batch(void);

/* Spends its share of `events`, if the residual is not known to be 0. */
bool qt_residual_advance(qt_residual *residual, int64_t events, qt_error *error);

/* Adds `weight` times one adjoint's residual. */
void qt_residual_add(const qt_residual *residual, const double *sums, int adjoint, double weight,
                     qt_sensitivity *sensitivity);

#endif

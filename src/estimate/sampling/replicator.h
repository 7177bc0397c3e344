/* Independent replications, dealt out to a sampler's groups. */
#ifndef QTUNE_ESTIMATE_SAMPLING_REPLICATOR_H
#define QTUNE_ESTIMATE_SAMPLING_REPLICATOR_H

#include "estimate/sampling/sampler.h"

/* One replication: a run, or several on the same random numbers. */
typedef struct {
    qt_worker *worker; /* its replication uses the sampler's design, unless there are probes */
    qt_window window;  /* the limit is what this group may still spend */
    uint64_t key;
    double *sums;   /* to add to, once nothing can fail any more */
    bool cut_short; /* with an own simulator: the run failed as it reached the limit */
} qt_assignment;

typedef struct {
    bool (*run)(void *context, qt_assignment *assignment, qt_error *error);
    void *context;
    qt_replication_mode mode;
    bool own_simulator; /* `run` has one, so the workers get no replication */
    bool probes;        /* each worker gets a design of its own */
    size_t scratch;     /* numbers for each worker */
    int runs;           /* in one replication */
    uint64_t key;
    qt_window window;

    int64_t next; /* the index of the next replication, which fixes its key and its group */
    int64_t count, events, longest;
} qt_replicator;

/* Runs the worker's replication from start to end, and charges it to the replication. */
bool qt_assignment_run(qt_assignment *assignment, qt_error *error);

/* Sets the window of a steady-state run: `warmups` times as long as its warm-up, or as much
 * shorter as it takes for `events` to pay for `fewest` replications. */
void qt_replicator_fit(qt_replicator *replicator, qt_sampler *sampler, double warmups,
                       double events, int fewest);

/* The events in one steady-state replication. */
static inline int64_t qt_replicator_cost(const qt_replicator *replicator) {
    return replicator->runs * (replicator->window.warmup + replicator->window.length);
}

/* Runs replications, as qt_sampler_advance() describes. */
bool qt_replicate(qt_replicator *replicator, qt_sampler *sampler, qt_quota amount, qt_error *error);

#endif

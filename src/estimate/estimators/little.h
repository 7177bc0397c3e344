/* The frame of the estimators that follow long runs in steady state. Only the queues are simulated:
 * Little's law and the traffic equations give the rest of every measure. The backward sweep
 * differentiates the queues by the service times, and a routing term adds what routes and arrivals
 * do to them. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_LITTLE_H
#define QTUNE_ESTIMATE_ESTIMATORS_LITTLE_H

#include "estimate/estimators/tail_control.h"
#include "estimate/sampling/chains.h"

/* The quantities that are differentiated: weighted sums of the queue lengths, with each station in
 * at most one, and then, in a closed network, the rate of events. */
typedef struct {
    int queue_adjoints, count;
    int *adjoint;   /* per station, or QT_NONE */
    double *weight; /* per station */
} qt_adjoints;

typedef struct qt_little qt_little;

/* Any member may be NULL. */
typedef struct {
    /* Returns how many sums it needs in each group, from `offset` on. */
    size_t (*start)(qt_little *self, size_t offset);

    /* As in qt_chains. */
    void (*open)(qt_little *self, const qt_chain *chain);
    void (*note)(qt_little *self, const qt_chain *chain, int count);
    void (*close)(qt_little *self, const qt_chain *chain, double *sums);

    /* Adds to the sensitivity the derivatives of an adjoint's total over the run, times `on_total`,
     * or, which is the same, of its steady-state value, times `on_value`. */
    void (*add)(qt_little *self, const double *sums, int adjoint, double on_total, double on_value);
} qt_routing_term;

struct qt_little {
    qt_sampler base;
    const qt_routing_term *term;
    qt_chains chains;
    qt_adjoints adjoints;
    bool merged;         /* one adjoint stands for the whole objective */
    int *member;         /* per adjoint: one of its stations */
    double *area, *work; /* per adjoint and station: see qt_tape_weigh() */
    qt_control control;
    qt_tail_control tails;

    /* Scratch. */
    qt_congestion congestion, slopes;
    qt_sensitivity sensitivity;
    double *measures, *weights;
    double *edge_shares; /* per chain and adjoint */
};

bool qt_little_start(qt_sampler *sampler, const qt_routing_term *term, qt_error *error);
bool qt_little_move(qt_sampler *sampler, qt_error *error);
void qt_little_finish(qt_sampler *sampler, const double *sums, double *out);
void qt_little_stop(qt_sampler *sampler);

/* Runs the chains until `end` events are spent in all, of a batch of `events`. */
bool qt_little_run(qt_little *self, int64_t events, int64_t end, qt_error *error);
bool qt_little_advance(qt_sampler *sampler, qt_quota amount, qt_error *error);

/* An adjoint's derivatives at fixed routing, as QT_CHANNELS for each station. */
const double *qt_little_derivatives(const qt_model *model, const double *sums, int adjoint);

static inline size_t qt_little_chain(const qt_little *self, const qt_chain *chain) {
    return (size_t)(chain - self->chains.chains);
}

/* The frame without a routing term: the least noisy values of the functions. Leave its gradients.
 */
extern const qt_sampler_type qt_little_values_sampler;

#endif

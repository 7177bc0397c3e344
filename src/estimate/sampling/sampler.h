/* What every estimator has in common: it simulates a design into groups of sums, for as long as it
 * is asked, and turns sums into estimates. A search moves one sampler from design to design. */
#ifndef QTUNE_ESTIMATE_SAMPLING_SAMPLER_H
#define QTUNE_ESTIMATE_SAMPLING_SAMPLER_H

#include "estimate/sampling/groups.h"
#include "estimate/sampling/plan.h"
#include "estimate/sampling/replication.h"
#include "sim/customers/customers.h"

#define QT_UNLIMITED (INT64_C(1) << 60)

/* An amount of simulation: whichever of the two is reached first. */
typedef struct {
    int64_t events;
    int64_t runs; /* replications; chains do not count */
} qt_quota;

static inline qt_quota qt_events(int64_t events) {
    return (qt_quota){events, QT_UNLIMITED};
}

static inline int64_t qt_least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t qt_most(int64_t a, int64_t b) {
    return a > b ? a : b;
}

typedef struct {
    uint64_t key;
    int threads;     /* 0 for every core */
    qt_quota budget; /* never exceeded */
    double expected; /* the events that will probably be spent; 0 for qt_plan_events() */
    bool searching;  /* the design will move after each short batch */
    bool terse;      /* no measures are wanted but the goal's, as when searching */
    bool controlled; /* values use the control variate, where there is one */
} qt_sampling;

typedef struct qt_sampler qt_sampler;

typedef struct {
    size_t size; /* of the sampler's own struct, whose first member is a qt_sampler */

    /* Creates the groups. */
    bool (*start)(qt_sampler *sampler, qt_error *error);

    /* Adapts to a new design, also after `start`. May be NULL. */
    bool (*move)(qt_sampler *sampler, qt_error *error);

    /* `amount` is within the budget. */
    bool (*advance)(qt_sampler *sampler, qt_quota amount, qt_error *error);

    /* A gradient sampler writes a row for each qt_function(): its value, then its gradient with
     * each tuned share as a free variable. */
    void (*finish)(qt_sampler *sampler, const double *sums, double *out);

    /* Frees what is not in the arena, also after a failed start. May be NULL. */
    void (*stop)(qt_sampler *sampler);

    /* It can run any model, and has no use for the queueing formulas: it keeps the plan up to date
     * by itself. */
    bool follows_customers;
    bool marks; /* it marks the customers, so it follows them even in the paper's networks */
} qt_sampler_type;

/* What a thread needs for replications. */
typedef struct {
    qt_replication *replication;
    qt_customers *customers; /* instead, for a sampler that follows them */
    qt_design *probe;        /* a design of its own, if the sampler asked for one */
    double *scratch;
} qt_worker;

struct qt_sampler {
    const qt_sampler_type *type;
    const qt_model *model;
    qt_sampling options;
    bool follows; /* its replications are on the simulator that follows customers */
    qt_design *design;
    qt_approximation approximation;
    qt_plan plan;
    qt_groups groups;
    size_t output_count; /* rows of a gradient, unless `start` says otherwise */

    qt_quota used;
    bool exhausted;  /* the rest of the budget is too small to use */
    int64_t warmup;  /* of each run in steady state, in events */
    bool unsettled;  /* the budget cut the warm-up short */
    double wanted;   /* events that it has found it needs, whatever the precision */
    int64_t streams; /* independent runs, or groups of runs on common random numbers */

    qt_worker workers[QT_MAX_GROUPS];
    qt_arena arena;
};

/* An unstable network in steady state is QT_BAD_INPUT, here and in qt_sampler_move(). */
qt_sampler *qt_sampler_create(const qt_sampler_type *type, const qt_model *model,
                              const double *theta, qt_sampling options, qt_error *error);
void qt_sampler_free(qt_sampler *sampler);

/* Changes the design and empties the groups. */
bool qt_sampler_move(qt_sampler *sampler, const double *theta, qt_error *error);

/* Simulates about `amount` more: at least the smallest piece that makes sense, but nothing beyond
 * the budget. Fails if the whole budget cannot pay for one such piece. */
bool qt_sampler_advance(qt_sampler *sampler, qt_quota amount, qt_error *error);

static inline bool qt_sampler_has_data(qt_sampler *sampler) {
    return qt_group(&sampler->groups, 0)[0] > 0 || qt_groups_total(&sampler->groups)[0] > 0;
}

static inline void qt_sampler_finish(qt_sampler *sampler, double *out) {
    sampler->type->finish(sampler, qt_groups_total(&sampler->groups), out);
}

/* A qt_statistic whose context is a sampler: its outputs from any sums. */
void qt_sampler_outputs(void *context, const double *sums, double *out);

/* The warm-up that a replication should have, in events. */
double qt_sampler_warmup(const qt_sampler *sampler);

/* Events in one run of a finite horizon: as measured, or as planned before the first. */
static inline double qt_sampler_run_length(const qt_sampler *sampler) {
    return sampler->used.runs > 0 ? (double)sampler->used.events / (double)sampler->used.runs
                                  : sampler->plan.run_length;
}

static inline size_t qt_row_size(const qt_model *model) {
    return (size_t)model->parameter_count + 1;
}

/* Starts the row of one function at `measures`: sets its value and its explicit derivatives, and
 * `weights` to its derivatives with respect to the measures. Returns whether it has any measure. */
bool qt_row_begin(const qt_design *design, int function, const double *measures, double *weights,
                  double *row);

#endif

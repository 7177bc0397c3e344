/* Gradients from differences between runs on common random numbers. Only the measures are
 * differenced; what a function owes to the parameters directly is exact.
 *
 * A group holds the number of replications, and then for each term of each measure a row: its
 * value, and its derivative with respect to each parameter. The histograms come last. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_DIFFERENCES_H
#define QTUNE_ESTIMATE_ESTIMATORS_DIFFERENCES_H

#include "estimate/sampling/percentiles.h"
#include "estimate/sampling/replicator.h"

/* Moves all the parameters at once, by random signs (Spall, 1992). The `fd` estimator moves one at
 * a time. The rest of this file is what the two share. */
extern const qt_sampler_type qt_simultaneous_sampler;

enum { QT_MOST_HALVINGS = 30 }; /* of a probe that is not safe */

/* Two offsets of one parameter; equal if it is not probed. */
typedef struct {
    double low, high;
} qt_stencil;

typedef struct qt_differences qt_differences;

/* One replication in progress, in its worker's scratch. */
typedef struct {
    const qt_differences *self;
    qt_assignment *assignment;
    double *sums;  /* its rows */
    double *point; /* room for a probe's parameters */
    double *moves; /* and for one more number for each */
    double *terms; /* of the last run */
} qt_probing;

struct qt_differences {
    qt_sampler base;
    bool (*probe)(const qt_probing *probing, qt_error *error); /* all runs but the centre's */
    qt_replicator replicator;
    qt_stencil *stencils;
    bool centred;    /* a replication starts with a run at the design itself */
    bool *simulated; /* per parameter: the network depends on it */
    bool *routing;   /* per parameter: a probability does */
    int *largest;    /* per share set: the parameter that follows from the others */

    int *first_term; /* per measure; see qt_term_count() */
    int term_count;

    /* For runs that follow customers. */
    qt_agenda agenda;
    qt_ladder *ladders;
    double *expected; /* per measure: by the formulas, when its ladder was placed */
    bool placed;      /* the ladders have been */
    bool scouting;    /* for that, replications stop after the centre */
    double depth;     /* how far into a tail the goal looks: the logarithm of one over the share */

    /* Scratch. */
    double *scale, *point, *measures, *weights;
};

/* Of the rows together. */
static inline size_t qt_differences_width(const qt_differences *self) {
    return (size_t)self->term_count * qt_row_size(self->base.model);
}

/* Of the rows and the histograms. */
static inline size_t qt_differences_sums(const qt_differences *self) {
    return qt_differences_width(self) + qt_histograms_size(&self->agenda);
}

/* `runs` is about how many a replication will take. */
bool qt_differences_start(qt_differences *self, int runs, qt_error *error);

/* Sets each stencil to the widest that the noise and the bounds allow, and `centred` if the values
 * matter. The caller may change both, and sets the replicator's `runs`. */
void qt_differences_move(qt_differences *self);

/* That width, as a part of the parameter's scale. */
double qt_relative_width(const qt_differences *self, int parameter);

/* In a search, a batch pays for `fewest` replications or more. */
bool qt_differences_advance(qt_differences *self, qt_quota amount, int fewest, qt_error *error);
void qt_differences_finish(qt_sampler *sampler, const double *sums, double *out);

/* A qt_statistic of a qt_differences: the objective's row, without its explicit derivatives. */
void qt_differences_measured(void *context, const double *sums, double *row);

/* probing.c */

/* The replicator's `run`, whose context is a qt_differences. */
bool qt_probing_replicate(void *context, qt_assignment *assignment, qt_error *error);

/* Runs the worker's probe. Without a centre, the probes' mean stands in for the values. `marks`
 * may be NULL. */
bool qt_probing_run(const qt_probing *probing, const int *marks, qt_error *error);

/* Adds the last run's terms, times a weight, to their derivatives by one parameter. */
void qt_probing_credit(const qt_probing *probing, int parameter, double weight);

/* The same for one measure: its terms from the customers with a mark or, for mark 0, all of them.
 */
void qt_probing_credit_zone(const qt_probing *probing, int measure, int mark, int parameter,
                            double weight);

#endif

/* The frame of the paper's estimator: G = dF/dtheta with the routing held fixed, plus a term for
 * the routing. `ipa`, `paper` and `causal` share the first and differ in the second.
 *
 * A measure is a quotient of two expectations, its terms (the second is 1 unless the measure is
 * pooled). Each term is differentiated with respect to the design's own numbers, so the work in a
 * run does not grow with the number of parameters. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_PATHWISE_H
#define QTUNE_ESTIMATE_ESTIMATORS_PATHWISE_H

#include "estimate/estimators/structure.h"
#include "estimate/sampling/replicator.h"

typedef struct qt_pathwise qt_pathwise;

/* The routing's term. It has sums of its own in each group, and scratch of its own in each worker.
 */
typedef struct {
    /* Sets `blocks`, `score_width` and `score_scratch`. */
    void (*lay_out)(qt_pathwise *self);

    /* Called after each block of a run, counted from 1. */
    void (*note)(const qt_pathwise *self, qt_replication *replication, int block, double *scratch);

    /* Called after the last, with the run's two terms for each measure. */
    void (*add)(const qt_pathwise *self, const qt_replication *replication, const qt_ratio *terms,
                const double *scratch, double *sums);

    /* Adds to `probability`, per route, `weight` times the derivative of a measure whose terms
     * averaged `mean` over `runs` runs. */
    void (*pull)(const qt_pathwise *self, const double *sums, double runs, int measure,
                 qt_ratio mean, double weight, double *probability);
} qt_score;

struct qt_pathwise {
    qt_sampler base;
    const qt_score *score; /* NULL if no route varies, or if the estimator ignores them */
    qt_structure structure;
    qt_replicator replicator;
    int blocks;
    size_t score_width, score_scratch;

    /* Scratch. */
    qt_sensitivity sensitivity;
    double *measures, *weights;
};

bool qt_pathwise_start(qt_sampler *sampler, const qt_score *score, qt_error *error);
bool qt_pathwise_advance(qt_sampler *sampler, qt_quota amount, qt_error *error);
void qt_pathwise_finish(qt_sampler *sampler, const double *sums, double *out);

/* Sets `scores`, per varying route, to the derivative of the log-likelihood of the decisions that
 * the replication has counted, and clears the counts. A route's score is its count over its
 * probability, less the count of its station, which has the same mean; summed with the derivatives
 * of the probabilities, they give the paper's Psi. */
void qt_take_scores(const qt_pathwise *self, qt_replication *replication, double *scores);

/* What Theorem 2 promises on this design. */
const char *qt_theorem_promise(const qt_design *design, const char *finite, const char *steady);

#endif

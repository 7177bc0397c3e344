/* What the batches of a search have shown: by how much the simulated pieces and their gradients
 * differ from the formulas'. Differences change far less from point to point than gradients do, so
 * they can be averaged over iterates that lie apart. */
#ifndef QTUNE_OPTIMIZE_DESCENT_EVIDENCE_H
#define QTUNE_OPTIMIZE_DESCENT_EVIDENCE_H

#include "estimate/sampling/sampler.h"
#include "optimize/descent/history.h"
#include "optimize/surrogate/solver.h"

/* A record is one batch: the point that was simulated; the iterate that it stood for; and the rows
 * of each simulated piece. */
typedef struct {
    qt_solver *solver;
    int size, pieces;
    size_t width;
    bool known_flows;

    double *record;
    double *running;    /* the records' mean by Robbins and Monro's gains */
    qt_history history; /* their plain mean, weighted by events */

    /* Per piece: the variance of one event's value, and of its gradient in the solver's metric. */
    double *level_noise, *slope_noise;
    double *entry_noise; /* per piece and parameter: that of the gradient's entry */
    double noise_samples;

    double *mean; /* of the history */
    double *previous, previous_events;
    double *rows, *half, *sums, *scratch;

    /* The caller's to set for each batch, per parameter. */
    bool *blind; /* the batch says nothing of it, and what was known stands */
    double
        *relevance; /* the part of its slope that the iterate has too; the rest is the margins' */
} qt_evidence;

/* `window` is the last part of the effort that the history keeps. Allocates from the solver's
 * arena; look at arena->failed. */
qt_evidence qt_evidence_create(qt_solver *solver, const qt_sampler *sampler, bool known_flows,
                               double window);

/* Makes a record of the sampler's batch, which stood for `iterate`.
 * Returns false if any of it is not finite. */
bool qt_evidence_read(qt_evidence *evidence, qt_sampler *sampler, const double *iterate,
                      double events);

/* Adds the record to the history, and to the running mean with `gain`. */
void qt_evidence_keep(qt_evidence *evidence, double events, double gain);

/* Forgets a part of the history, the oldest first. */
void qt_evidence_forget(qt_evidence *evidence, double part);

static inline const double *qt_evidence_iterate(const qt_evidence *evidence, const double *mean) {
    return mean + evidence->size;
}

/* Sets a correction, but for its margins, to agree with a mean of records. */
void qt_evidence_believe(const qt_evidence *evidence, const double *mean,
                         qt_correction *correction);

/* The same, but only as far as the history stands out from its noise. */
void qt_evidence_weigh(const qt_evidence *evidence, const double *mean, qt_correction *correction);

/* Sets `other` to the history's mean with an error of the usual size, taken from the `part`-th of
 * `parts` by the jackknife. False if that part is empty. */
bool qt_evidence_resample(const qt_evidence *evidence, int part, int parts, double *other);

/* Of one piece's value, in the history's mean. */
typedef struct {
    double size;   /* see qt_guess; by the simulation, if that says more */
    double seen;   /* the variance that the batches' halves show */
    double unseen; /* see qt_unseen_variance() */
} qt_doubt;

qt_doubt qt_evidence_doubt(const qt_evidence *evidence, int piece);

#endif

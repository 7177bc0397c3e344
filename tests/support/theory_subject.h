/* A model whose objective and gradient are known at one point, and trials of estimators on it. */
#ifndef QTUNE_TESTS_THEORY_SUBJECT_H
#define QTUNE_TESTS_THEORY_SUBJECT_H

#include "estimate/estimate.h"
#include "support/theory_problem.h"

/* Entry 0 is the objective, and entry 1 + k its derivative with respect to parameter k. */
enum { THEORY_MAX_ENTRIES = 64 };

typedef struct {
    char name[96];
    qt_model *model; /* owned */
    double theta[THEORY_MAX_ENTRIES];
    double truth[THEORY_MAX_ENTRIES];
    double truth_error[THEORY_MAX_ENTRIES]; /* a standard error, where the truth was simulated */
} theory_subject;

typedef double theory_formula(const double *theta);

/* These release the problem. The second moves from the start towards the optimum, until the gap is
 * under 10%. */
theory_subject theory_at_start(theory_problem *problem);
theory_subject theory_off_optimum(theory_problem *problem);

/* At the model's start. The model is released with the subject. Without a formula, the truth is
 * left at 0. */
theory_subject theory_subject_of(const char *name, qt_model *model, theory_formula *formula);

/* Models that theory_solve() does not cover, each with a formula of its own; false past the last.
 */
bool theory_special(int index, theory_subject *subject);

/* paced.cfg with hyperexponential arrivals. */
theory_subject theory_bursty(void);

/* criteria.cfg with the watched node's `criterion` as its objective. */
theory_subject theory_criterion(qt_criterion criterion);

/* One run. The estimator "simulate" stands for qt_simulate(), which gives the objective alone.
 * Returns the number of entries. */
int theory_estimate(const theory_subject *subject, const char *estimator, double events,
                    uint64_t seed, qt_estimate *entries);

/* The largest distance of an entry from the truth in one run, in standard errors. */
double theory_distance(const theory_subject *subject, const char *estimator, double events);

/* The error that a sound estimate exceeds once in 10,000 times: 3.9 standard errors, or more where
 * its interval shows that it has few degrees of freedom. */
double theory_margin(qt_estimate estimate);

/* Fails the test unless one run agrees with the truth, and is precise enough to expose an error of
 * `resolution` times the truth in the objective and in some derivative. */
void theory_check(const theory_subject *subject, const char *estimator, double events,
                  double resolution);

/* Runs seeds 1 to `seeds` and prints a line for each entry. Returns whether, for each entry, the
 * 95% intervals held the truth at least 90% of the time, the claimed standard error was within 30%
 * of the spread, and the mean showed no bias beyond half the spread. */
bool theory_calibrated(const theory_subject *subject, const char *estimator, double events,
                       int seeds);

#endif

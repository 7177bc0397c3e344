/* Methods ranked by paired differences. Rounds are added one at a time, so memory does not grow
 * with their number. A round is one run of every method, evaluated on the same random numbers. */
#ifndef QTUNE_STUDY_RANKING_H
#define QTUNE_STUDY_RANKING_H

#include "study/outcome.h"

typedef struct qt_ranking qt_ranking;

/* One method at one checkpoint. Estimates are over the runs that have a feasible point there. */
typedef struct {
    double events; /* the mean effort */
    int feasible;
    qt_estimate objective;
    qt_estimate gap; /* how much worse than the round's best answer, relative to it */
    double solved;   /* the share of all runs that are within the tolerance from here on */
} qt_stage;

typedef struct {
    int method;
    int runs, failed;
    qt_stage stages[QT_CHECKPOINTS]; /* the last is that of the answers */
    double events, cpu_seconds;      /* of the mean search */

    /* How much worse than the best method, over the rounds where both are feasible. */
    qt_estimate difference;

    /* Shown at the 5% level to be worse than the best method, and than the one ranked before. */
    bool significant, significant_to_previous;
} qt_standing;

/* A `relative` ranking compares gaps instead of objectives, and so can pool unlike problems.
 * Returns NULL when out of memory. */
qt_ranking *qt_ranking_create(int method_count, double tolerance, bool relative);
void qt_ranking_free(qt_ranking *ranking);

/* `round` has an outcome per method. */
void qt_ranking_add(qt_ranking *ranking, const qt_outcome *round, bool maximize);

/* Fills a standing per method, best first: by the number of feasible answers, then by how far
 * those fell short of their rounds' best. Ties keep the methods' order. */
void qt_ranking_order(const qt_ranking *ranking, qt_standing *standings);

/* The gap of one method's answer in a round; NaN if it is not feasible. */
double qt_round_gap(const qt_outcome *round, int method_count, int method, bool maximize);

#endif

/* The best point of a campaign's sweep, for one model: of those where most runs were feasible, the
 * one with the best mean objective. */
#ifndef QTUNE_STUDY_BEST_POINT_H
#define QTUNE_STUDY_BEST_POINT_H

#include "base/json.h"
#include "study/schedule.h"

typedef struct {
    int problem;
    qt_estimate objective;
    double *runs; /* the objective of each; NaN where it was not feasible */
} qt_contender;

/* Zero-initialise. */
typedef struct {
    qt_contender places[2];
    int count;
    bool maximize;
} qt_podium;

/* Takes over `next.runs`, which came from malloc(). */
void qt_podium_offer(qt_podium *podium, qt_contender next, bool maximize);

/* A new reference to an entry of result.json's `best_points`; NULL if memory runs out. The podium
 * must not be empty. */
json_t *qt_podium_describe(const qt_podium *podium, const qt_campaign *campaign);
void qt_podium_clear(qt_podium *podium);

#endif

/* Which parameters can be probed in one pair of runs, because each acts on stations of its own. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_ZONES_H
#define QTUNE_ESTIMATE_ESTIMATORS_ZONES_H

#include "model/design.h"

/* One pair of runs. The k-th member's zone is the stations with the mark k + 1. */
typedef struct {
    int *members; /* parameters: tuned shares of one set, or none of any */
    int count;
    int credited; /* the first so many; a last one may be there only to keep the shares' sum */
    int *marks;   /* per station */
} qt_round;

typedef struct {
    qt_round *rounds;
    int round_count;
    bool *zoned;     /* per parameter: a round gives its derivative */
    int pairs;       /* of runs for a gradient, with one for each other parameter that matters */
    int plain_pairs; /* the same without zones */

    /* A station beyond some zone, whose flow those parameters leave alone but whose queue may feel
     * them; or QT_NONE. */
    int left_out;
} qt_zoning;

/* Allocates from `arena`; look at arena->failed. */
qt_zoning qt_zoning_create(const qt_design *design, qt_arena *arena);

/* Its counts alone. If memory runs out, as without zones. */
typedef struct {
    int pairs, plain_pairs, left_out;
} qt_survey;

qt_survey qt_survey_zones(const qt_design *design);

#endif

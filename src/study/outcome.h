/* How one run of a campaign ended, and its stored record. */
#ifndef QTUNE_STUDY_OUTCOME_H
#define QTUNE_STUDY_OUTCOME_H

#include "base/json.h"

/* The points at which a trajectory is evaluated. Each lies at twice the effort of the one before,
 * and the last is the answer. */
enum { QT_CHECKPOINTS = 8, QT_LAST_CHECKPOINT = QT_CHECKPOINTS - 1 };

/* The part of the budget that is spent at a checkpoint. */
static inline double qt_checkpoint_effort(int checkpoint) {
    return 1.0 / (1 << (QT_LAST_CHECKPOINT - checkpoint));
}

typedef struct {
    qt_status status; /* QT_OK, QT_INFEASIBLE or QT_FAILED */
    char reason[sizeof((qt_error *)0)->message];
    char version[32]; /* of the qtune that made it; set by reading */
    char stop[16];    /* empty if the search did not end */
    int64_t seed;
    int64_t budget; /* in events; what was spent, if it was set in replications */
    int64_t events, iterations, evaluation_events;
    qt_estimate objective;           /* also of an infeasible answer; NaN if there is none */
    double progress[QT_CHECKPOINTS]; /* the objective; NaN where there is no feasible point */
    double cpu_seconds, evaluation_cpu_seconds;
    int process;             /* the MPI rank */
    int64_t trajectory_hash; /* tells whether the file beside the record is whole */

    /* Owned. An object of the answer's values, empty if there is none, and an array of sentences.
     */
    json_t *parameters, *warnings;
} qt_outcome;

/* "ok", "infeasible" or "failed". */
const char *qt_outcome_status(const qt_outcome *outcome);

/* Appends the record, as JSON from which every number reads back exactly. */
void qt_outcome_write(const qt_outcome *outcome, qt_text *record);

/* False if the text is not a whole record. Free the outcome in both cases. */
bool qt_outcome_read(const qt_text *record, qt_outcome *outcome);
void qt_outcome_free(qt_outcome *outcome);

#endif

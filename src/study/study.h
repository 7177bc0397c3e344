/* A campaign under way: the runs that its folder still lacks, handed out to whoever is free.
 * Between opening and concluding, every function may be called from any thread. */
#ifndef QTUNE_STUDY_STUDY_H
#define QTUNE_STUDY_STUDY_H

#include "study/run.h"
#include "study/summary.h"

typedef struct qt_study qt_study;

/* Told how many runs are stored: on opening, after each run, and several times a second in between.
 * Calls come from any thread, one at a time. Returning false stops the study. `call` may be NULL.
 */
typedef struct {
    bool (*call)(void *context, int stored, int total);
    void *context;
} qt_watcher;

/* Claims `folder` (see qt_store_open()) for a checked campaign, which must outlive the study. */
qt_study *qt_study_open(const qt_campaign *campaign, const char *folder, qt_watcher watcher,
                        qt_error *error);
void qt_study_close(qt_study *study);

/* Does runs, `workers` at a time with `threads` each, until none is left to take. */
void qt_study_work(qt_study *study, int workers, int threads);

/* For callers that have runs done elsewhere. Taking gives the id of a run that nobody has, or
 * QT_NONE when there is none or the study has stopped. */
int qt_study_take(qt_study *study);
void qt_study_put(qt_study *study, int id, const qt_run_files *files);
bool qt_study_poll(qt_study *study); /* false once the study has stopped */
void qt_study_stop(qt_study *study, const qt_error *cause);

/* Writes the tables and result.json, or fails with the first cause that stopped the study. Free
 * `summary` in both cases. */
bool qt_study_conclude(qt_study *study, qt_summary *summary, qt_error *error);

#endif

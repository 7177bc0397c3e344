/* One run of a campaign: a search, then its answer and some points on the way to it, evaluated on
 * fresh random numbers. Nothing is read from or written to disk. */
#ifndef QTUNE_STUDY_RUN_H
#define QTUNE_STUDY_RUN_H

#include "study/schedule.h"
#include "study/store.h"

/* Who does a run. */
typedef struct {
    int threads;                 /* with several, CPU time is that of the whole process */
    int process;                 /* recorded with the timings */
    bool (*poll)(void *context); /* several times a second; false abandons the run */
    void *context;
} qt_runner;

/* Replaces the contents of `files`. But for the timings, they depend on the campaign and `id`
 * alone. A search that fails is an outcome like any other: this fails only where a second try might
 * not, when it is abandoned or out of memory. */
bool qt_run(const qt_campaign *campaign, int id, qt_runner runner, qt_run_files *files,
            qt_error *error);

#endif

/* A campaign's folder. plan.json says whose it is, a lock keeps other processes out, and each run
 * is a trajectory and a record. The record is renamed into place last, so after a crash a run is
 * either whole or absent. Runs are not synced to the disk, which would take longer than a short one
 * does; what a power cut damages is found when it is read, and counts as absent. Any number of
 * threads may put and get different runs. */
#ifndef QTUNE_STUDY_STORE_H
#define QTUNE_STUDY_STORE_H

#include "study/outcome.h"

typedef struct qt_store qt_store;

/* A finished run, as the bytes to be stored. Zero-initialise. */
typedef struct {
    qt_text record, trajectory;
} qt_run_files;

void qt_run_files_free(qt_run_files *files);

/* Takes a folder that is new, empty, or holds this very plan and is not in use. Any other is
 * QT_BAD_INPUT, and is left as it was. */
qt_store *qt_store_open(const char *folder, const json_t *plan, qt_notes *warnings,
                        qt_error *error);
void qt_store_close(qt_store *store);
const char *qt_store_folder(const qt_store *store);

bool qt_store_put(const qt_store *store, int id, const qt_run_files *files, qt_error *error);

/* False if the run is absent or damaged. Free the outcome in both cases. */
bool qt_store_get(const qt_store *store, int id, qt_outcome *outcome);

/* What a record holds to tell whether its trajectory is whole. */
int64_t qt_store_hash(const qt_text *trajectory);

/* Appends the path of a run's file within the folder; `extension` is "csv" or "json". */
void qt_store_name(int id, const char *extension, qt_text *name);

#endif

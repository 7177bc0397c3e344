/* A convergence study as JSON and CSV, in the layout of docs/reference/outputs.md. */
#ifndef QTUNE_RECORD_CONVERGENCE_H
#define QTUNE_RECORD_CONVERGENCE_H

#include "base/json.h"
#include "study/convergence.h"

/* The members that are particular to it; a new reference, or NULL. */
json_t *qt_record_convergence(const qt_model *model, const qt_convergence *study);

/* Writes convergence.csv, components.csv and horizon.csv. */
bool qt_save_convergence_tables(const qt_model *model, const qt_convergence *study,
                                const char *folder, qt_error *error);

#endif

/* trajectory.csv: a row for each iterate of a search. Nothing in it depends on the clock. */
#ifndef QTUNE_STUDY_TRAJECTORY_H
#define QTUNE_STUDY_TRAJECTORY_H

#include "base/text.h"
#include "optimize/optimize.h"

/* Each appends one line. */
void qt_trajectory_header(const qt_model *model, qt_text *out);
void qt_trajectory_row(const qt_model *model, const qt_iterate *iterate, qt_text *out);

/* Appends a comma and a number that reads back exactly, or an empty cell if it is not finite. */
void qt_csv_number(qt_text *out, double value);

/* The same rows in a file that holds only whole lines, whenever the process ends. */
typedef struct qt_trajectory qt_trajectory;

/* Creates `folder`/trajectory.csv, which must not exist, with its header. */
qt_trajectory *qt_trajectory_create(const qt_model *model, const char *folder, qt_error *error);
bool qt_trajectory_add(qt_trajectory *trajectory, const qt_iterate *iterate, qt_error *error);

/* Frees `trajectory`, which may be NULL. */
bool qt_trajectory_close(qt_trajectory *trajectory, qt_error *error);

#endif

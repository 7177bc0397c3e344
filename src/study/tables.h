/* The CSV files of a campaign, a row at a time. docs/reference/campaigns.md lists their columns.
 * Only timings.csv holds anything that depends on the clock. */
#ifndef QTUNE_STUDY_TABLES_H
#define QTUNE_STUDY_TABLES_H

#include "study/ranking.h"
#include "study/schedule.h"

typedef struct qt_tables qt_tables;

/* Returns NULL when out of memory. Other failures wait for qt_tables_close(). */
qt_tables *qt_tables_open(const qt_campaign *campaign, const char *folder);

void qt_tables_add_run(qt_tables *tables, int id, const qt_outcome *outcome, double gap);

/* `standings` has every method, best first. */
void qt_tables_add_problem(qt_tables *tables, const qt_problem *problem,
                           const qt_standing *standings);
void qt_tables_add_overall(qt_tables *tables, const qt_standing *standings);

/* `quantity` is "objective" or "parameter". */
void qt_tables_add_optimum(qt_tables *tables, const qt_problem *problem, int method,
                           const char *quantity, const char *name, qt_estimate value);

/* As qt_sheet_close(). */
bool qt_tables_close(qt_tables *tables, bool keep, qt_error *error);

/* Appends the heading of a swept constant's column: its name, unless a table has that already. */
void qt_tables_heading(const char *constant, qt_text *heading);

#endif

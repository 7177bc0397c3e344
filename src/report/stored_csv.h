/* Reads the CSV files of a result folder a row at a time, so memory does not grow with them.
 * Failure is sticky: read freely, then look at what qt_stored_close() returns. */
#ifndef QTUNE_REPORT_STORED_CSV_H
#define QTUNE_REPORT_STORED_CSV_H

#include <stdio.h>

#include "base/statistics.h"
#include "base/text.h"

typedef struct {
    qt_text text; /* the cells, each ending with NUL */
    size_t *starts;
    int count, capacity;
} qt_stored_row;

typedef struct {
    FILE *file;
    qt_text path;
    int line, next_line; /* where the current row starts, and the next */
    qt_stored_row header, row;
    qt_error problem;
} qt_stored_csv;

/* Opens `folder`/`name` and reads its header. */
void qt_stored_open(qt_stored_csv *csv, const char *folder, const char *name);

/* The index of a column, or -1. For qt_stored_column() a missing one is damage. */
int qt_stored_find(const qt_stored_csv *csv, const char *heading);
int qt_stored_column(qt_stored_csv *csv, const char *heading);

/* Moves to the next row; false at the end and after any failure. */
bool qt_stored_next(qt_stored_csv *csv);

/* A cell of the current row, without the apostrophe that guards it from spreadsheets. It lasts
 * until the next row. Column -1 is empty. */
const char *qt_stored_text(const qt_stored_csv *csv, int column);
double qt_stored_number(qt_stored_csv *csv, int column); /* NaN for an empty cell */

/* The same by the columns' headings. The estimate has no standard error. */
const char *qt_stored_field(qt_stored_csv *csv, const char *heading);
qt_estimate qt_stored_estimate(qt_stored_csv *csv, const char *mean, const char *low,
                               const char *high);

/* Fails, with QT_BAD_INPUT, if the file was missing or anything that was read is damaged. */
bool qt_stored_close(qt_stored_csv *csv, qt_error *error);

#endif

/* The columns of a CSV file: where its heading ends, which column is meant, and its numbers. */
#ifndef QTUNE_CONFIG_TEXT_COLUMN_H
#define QTUNE_CONFIG_TEXT_COLUMN_H

#include "base/arena.h"
#include "config/text/csv.h"

/* A file, and the column by which its header was found. */
typedef struct {
    qt_csv csv;    /* stands before the first row of values */
    qt_csv header; /* stands before the header, if there is one */
    int index;
    int width; /* of the header; 0 without one */
    qt_notes *warnings;
    qt_error *error;
    qt_text text;
    qt_arena scratch;
} qt_column;

/* `name` is one in the header or a position from 1. It may be NULL if just one column holds
 * numbers. `file` is for messages. Close the column even if this fails. */
bool qt_column_open(qt_column *r, const char *bytes, size_t count, const char *file,
                    const char *name, qt_notes *warnings, qt_error *error);
void qt_column_close(qt_column *r);

/* Finds another column of the file. If there is none, and none is required, `index` is -1. */
bool qt_column_beside(const qt_column *r, const char *name, bool required, int *index);

/* A bound on the rows of values, but at most `limit`. */
size_t qt_column_most_rows(const qt_column *r, size_t limit);

/* What is wrong with taking a cell from this row, or NULL. */
const char *qt_column_row_problem(const qt_column *r, const qt_csv *row, int index);

/* Refuses a cell, whose text is followed by `problem` in the message. Returns false. */
bool qt_column_fail(const qt_column *r, const qt_csv *row, int index, const char *problem);

typedef struct {
    double unit;     /* in seconds, for durations such as 0:12:30; 0 if the model names none */
    bool every_row;  /* otherwise the column may end before the others do */
    bool signed_too; /* negative numbers are allowed */
    double *values;
    size_t room, count; /* more than `room` is refused as over the limit */
} qt_numbers;

/* numbers.c: reads a column, which must not be empty, with one decimal mark throughout. */
bool qt_column_numbers(const qt_column *r, int index, qt_numbers *numbers);

#endif

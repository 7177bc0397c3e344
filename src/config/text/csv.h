/* The rows and cells of decoded CSV text. */
#ifndef QTUNE_CONFIG_TEXT_CSV_H
#define QTUNE_CONFIG_TEXT_CSV_H

#include <stddef.h>

#include "base/error.h"

/* A piece of the text, without the quotes and the space around it. */
typedef struct {
    const char *start;
    size_t length;
} qt_cell;

/* A reading position; a copy of it reads the same rows again. */
typedef struct {
    const char *at;
    int line;
    char separator; /* '\n' when each row is one cell */

    /* The last row. */
    qt_where where;
    qt_cell *cells; /* room for QT_MAX_CSV_COLUMNS; not owned */
    int count;      /* without the empty cells at its end; 0 at the end of the text */
} qt_csv;

/* Starts on `text`, and works out what separates its cells. */
qt_csv qt_csv_start(const char *text, const char *name, qt_cell *cells);

/* Reads the next row that is not empty. */
bool qt_csv_next(qt_csv *csv, qt_error *error);

#endif

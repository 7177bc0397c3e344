/* The rows and cells of decoded CSV text. */
#ifndef QTUNE_CONFIG_TEXT_CSV_H
#define QTUNE_CONFIG_TEXT_CSV_H

#include "config/text/numeral.h"
#include "model/words.h"

/* A reading position; a copy of it reads the same rows again. */
typedef struct {
    const char *at;
    int line;
    char separator; /* '\n' when each row is one cell */
    char rival;     /* another that would fit the rows as well, or NUL */

    /* The last row. */
    qt_where where;
    qt_cell *cells; /* room for QT_MAX_CSV_COLUMNS; not owned */
    int count;      /* without the empty cells at its end; 0 at the end of the text */
    int width;      /* with them */
    bool stray;     /* some quote in it neither opens nor closes a cell */
} qt_csv;

/* Starts on `text`, and works out what separates its cells. `column` is a name that the header
 * should have, or NULL. */
qt_csv qt_csv_start(const char *text, const char *name, const char *column, qt_cell *cells);

/* Reads the next row that is not empty. */
bool qt_csv_next(qt_csv *csv, qt_error *error);

/* A cell of the last row; empty beyond its end. */
static inline qt_cell qt_csv_cell(const qt_csv *csv, int column) {
    return column < csv->count ? csv->cells[column] : (qt_cell){"", 0};
}

/* Its start, with doubled quotes made single. */
qt_phrase qt_cell_text(qt_cell cell);

/* Whether it holds a number, a duration, a date or a clock time, as no header does. */
bool qt_cell_is_value(qt_cell cell);

#endif

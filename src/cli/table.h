/* Aligned columns on standard output. Add the cells row by row; the first row is the header. */
#ifndef QTUNE_CLI_TABLE_H
#define QTUNE_CLI_TABLE_H

#include "base/figures.h"
#include "base/text.h"

enum { QT_MAX_COLUMNS = 16 };

/* Start with {.columns = "lrr"}: a letter for each column, l for text and r for numbers. Estimates
 * in a column line up at their plus-minus signs. A column with nothing under its header is left
 * out. */
typedef struct {
    const char *columns;
    qt_text cells; /* each ends with a newline */
} qt_table;

/* Several cells of the program's own text, with '|' between them. */
void qt_table_header(qt_table *table, const char *titles);
void qt_table_text(qt_table *table, const char *text);
void qt_table_figure(qt_table *table, qt_figure figure);

/* Prints a blank line and the table, and frees it. */
void qt_table_print(qt_table *table);

#endif

/* A table in a page. A long one is folded, and a very long one is cut. */
#ifndef QTUNE_REPORT_PAGE_LISTING_H
#define QTUNE_REPORT_PAGE_LISTING_H

#include "base/text.h"

/* Up to this many rows, a table is shown whole. */
enum { QT_SHORT_LISTING = 16 };

typedef struct {
    qt_text *html;
    const char *headings, *next; /* all of them, and that of the next cell */
    int rows;
} qt_listing;

/* `headings` are separated by '|' and must outlast the table. A first character sets the column's
 * kind: '#' for numbers, '*' for the numbers that matter most, '~' for sentences and '=' for bars.
 */
qt_listing qt_listing_open(qt_text *html, const char *headings);

/* Starts a row. Returns false, and takes no cells, if the table has as many as it can show. */
bool qt_listing_row(qt_listing *listing);
void qt_listing_cell(qt_listing *listing, const char *text);
void qt_listing_pair(qt_listing *listing, const char *text, const char *small_print);
void qt_listing_bar(qt_listing *listing, double fraction); /* empty for NaN */

/* `file` is where the rows that were cut can be found. */
void qt_listing_close(qt_listing *listing, const char *file);

#endif

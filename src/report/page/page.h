/* A report while it is put together. Text goes straight into `html`; pictures only reserve their
 * place, and are drawn all at once when the page is written. */
#ifndef QTUNE_REPORT_PAGE_PAGE_H
#define QTUNE_REPORT_PAGE_PAGE_H

#include "report/plot/plot.h"
#include "report/plot/process.h"
#include "report/stored_json.h"

typedef enum { QT_GNUPLOT, QT_GRAPHVIZ } qt_tool;

enum { QT_MAX_PICTURES = 48 };

typedef struct {
    qt_tool tool;
    size_t place; /* in `html` */
    qt_label file, title;
    qt_text caption; /* markup */
    qt_text svg;     /* empty until it is drawn */
} qt_picture;

/* Zero-initialise, but for `folder` and `result`. Running out of memory sets html.failed. */
typedef struct {
    const char *folder;
    const json_t *result;
    qt_label title;
    qt_text html;
    qt_picture pictures[QT_MAX_PICTURES];
    int picture_count;
    qt_process tools[QT_MAX_PROCESSES]; /* by qt_tool */
} qt_page;

/* Adds a plot, which is also kept as `name`.svg, and frees it. One without points is left out.
 * Pictures that follow one another stand side by side where there is room. */
void qt_page_plot(qt_page *page, qt_plot *plot, const char *name, const char *title,
                  const char *caption);

/* The same for a graph in the DOT language. */
void qt_page_graph(qt_page *page, const qt_text *graph, const char *name, const char *title,
                   const char *caption);

/* Draws the pictures if `plots` is set, then writes them and report.html. */
bool qt_page_write(qt_page *page, bool plots, qt_notes *notes, qt_error *error);
void qt_page_free(qt_page *page);

#endif

/* The SVG that gnuplot and Graphviz print, made fit to stand in a page. */
#ifndef QTUNE_REPORT_PLOT_SVG_H
#define QTUNE_REPORT_PLOT_SVG_H

#include "base/text.h"

/* Appends the first whole picture in *output to `svg`, as a file of its own, and moves *output past
 * it. Comments and the tools' own titles, which browsers would show as tooltips, are left out.
 * Returns false if there is none. */
bool qt_svg_take(const char **output, qt_text *svg);

/* Appends a picture from qt_svg_take() to a page. Its ids, and the references to them, get `prefix`
 * so that they clash with no other picture's. */
void qt_svg_inline(qt_text *page, const char *svg, const char *prefix);

/* The width of the picture's own coordinates, or 0. */
double qt_svg_width(const char *svg);

#endif

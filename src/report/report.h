/* The report of a result folder: report.html, which opens offline, and its plots as SVG files. */
#ifndef QTUNE_REPORT_REPORT_H
#define QTUNE_REPORT_REPORT_H

#include "base/error.h"

/* Draws the report from the folder's result.json and CSV files alone, over any earlier one.
 *
 * With `plots` it runs gnuplot and Graphviz. If one of them is missing, fails or hangs, the report
 * keeps its tables and says so, as does a note. A folder that is damaged, is not qtune's or has a
 * newer format fails with QT_BAD_INPUT and is left as it was; a failed write is QT_FAILED. */
bool qt_report_draw(const char *folder, bool plots, qt_notes *notes, qt_error *error);

#endif

/* A measure that a JMT file asks for, beside its saved result, as the cells of a table. */
#ifndef QTUNE_REPORT_REQUESTED_H
#define QTUNE_REPORT_REQUESTED_H

#include "base/figures.h"
#include "report/stored_json.h"

/* The last three are empty if nothing is saved. */
typedef struct {
    qt_figure value, saved, difference;
    const char *remark;
} qt_requested_cells;

/* `request` is an entry of a result's `requested`. */
qt_requested_cells qt_requested_cells_of(const json_t *request);

#endif

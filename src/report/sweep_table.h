/* A sweep's result as a table: the few columns that the terminal and the page show, and the CSV
 * file with all of them. */
#ifndef QTUNE_REPORT_SWEEP_TABLE_H
#define QTUNE_REPORT_SWEEP_TABLE_H

#include "base/figures.h"
#include "report/escape.h"
#include "report/stored_json.h"

enum { QT_MOST_SWEEP_COLUMNS = 24 };

/* A point's member `key` of `group`; or the `value` of its entry `index`; or `group` itself. */
typedef struct {
    qt_label title;
    const char *group, *key;
    int index;
    bool is_parameter;
} qt_sweep_column;

typedef struct {
    qt_sweep_column items[QT_MOST_SWEEP_COLUMNS];
    int count;
} qt_sweep_columns;

/* The objective, the tuned parameters and what the model asks for; then, while those are few, the
 * network's main measures. The keys belong to `result`. */
qt_sweep_columns qt_choose_sweep_columns(const json_t *result);

/* The entry `index`; for a rule of `in_each_period`, that of the period with the least slack. */
const json_t *qt_sweep_entry(const json_t *point, const qt_sweep_column *column);

/* NaN where the point has no such value. A parameter has no interval. */
qt_estimate qt_sweep_value(const json_t *point, const qt_sweep_column *column);
qt_figure qt_sweep_figure(const json_t *point, const qt_sweep_column *column);

/* "unstable", "limits not met", "best" and the like, or "". */
const char *qt_point_remark(const json_t *result, size_t index);

/* Appends the best point and its rivals, or why there is none, as a clause. Nothing if the model
 * has no objective. */
void qt_sweep_verdict(const json_t *result, qt_text *text);

bool qt_sweep_save_csv(const json_t *result, const char *folder, qt_error *error);

#endif

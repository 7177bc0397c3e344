#include "cli/requested.h"

#include "cli/table.h"
#include "cli/terminal.h"
#include "report/requested.h"
#include "sweep/sweep.h"

/* Returns whether any differs from its saved result. */
static bool add_rows(qt_table *table, const json_t *run, size_t index, const json_t *set) {
    const json_t *request = json_array_get(qt_get(run, "requested"), index);
    if (!request || (set && !qt_get(request, "saved.mean"))) {
        return false;
    }
    qt_requested_cells cells = qt_requested_cells_of(request);
    qt_text point = {0};
    qt_point_name(set, &point);
    qt_table_text(table, qt_get_text(request, "type"));
    qt_table_text(table, qt_get_text(request, "node"));
    qt_table_text(table, qt_get_text(request, "class"));
    qt_table_text(table, qt_text_string(&point));
    qt_table_figure(table, cells.value);
    qt_table_figure(table, cells.saved);
    qt_table_figure(table, cells.difference);
    qt_table_text(table, cells.remark);
    qt_text_free(&point);
    return strcmp(cells.remark, "differs") == 0;
}

void qt_print_requested(const json_t *result) {
    const json_t *points = qt_get(result, "points");
    size_t count = json_array_size(qt_get(result, "requested"));
    for (size_t p = 0; p < json_array_size(points) && count == 0; p++) {
        count = json_array_size(qt_get(json_array_get(points, p), "requested"));
    }
    qt_table table = {.columns = "llllrrrl"};
    qt_table_header(&table, "JMT's measure|Node|Class|Point|qtune|Saved|Difference|");
    size_t empty = table.cells.length;
    bool differs = false;
    for (size_t k = 0; k < count; k++) {
        differs |= !points && add_rows(&table, result, k, NULL);
        for (size_t p = 0; p < json_array_size(points); p++) {
            const json_t *point = json_array_get(points, p);
            differs |= add_rows(&table, point, k, qt_get(point, "set"));
        }
    }
    if (table.cells.length == empty) {
        qt_text_free(&table.cells);
        return;
    }
    qt_table_print(&table);
    if (differs) {
        qt_say("JMT keeps saved results when a model is edited, so they may be those of an earlier "
               "one.");
    }
}

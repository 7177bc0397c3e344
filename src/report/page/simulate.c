/* The page of a simulation: the measures, the distributions of the times, and the network. */
#include <math.h>
#include <string.h>

#include "report/page/graph.h"
#include "report/page/listing.h"
#include "report/page/pages.h"
#include "report/page/parts.h"
#include "report/page/periods.h"
#include "report/requested.h"

static const qt_expected_key keys[] = {
    {"inputs.model", JSON_STRING, false},
    {"events", JSON_REAL, false},
    {"measures", JSON_OBJECT, false},
    {"measures.*.mean", JSON_REAL, true},
    {"shown.*", JSON_STRING, true},
    {"constraints.*.text", JSON_STRING, true},
    {"distributions.*.*.time", JSON_REAL, true},
    {"network.sources.*.name", JSON_STRING, true},
    {"network.nodes.*.name", JSON_STRING, true},
    {"network.routes.*.from", JSON_STRING, true},
    {"network.routes.*.to", JSON_STRING, true},
    {"network.routes.*.share", JSON_REAL, true},
    {0},
};

typedef struct {
    const char *key, *heading;
    bool is_share;
} column;

static const column columns[] = {
    {"system_time", "|*Time"},
    {"waiting_time", "|#Wait"},
    {"throughput", "|#Throughput"},
    {"customers", "|#Present"},
    {"utilization", "|#Utilisation", true},
    {"loss", "|#Lost", true},
    {"abandonment", "|#Give up", true},
    {"blocking", "|#Blocked", true},
    {"downtime", "|#Under repair", true},
};

enum { COLUMN_COUNT = sizeof columns / sizeof *columns, MOST_ROWS = 201 };

/* A row of a table: the scope as it stands between a measure's brackets. */
typedef struct {
    qt_label scope, title, note;
    bool unbounded; /* its utilisation is a number of busy servers */
} row;

static const json_t *find(const qt_page *page, const char *measure, const char *scope) {
    qt_text key = {0};
    qt_text_printf(&key, *scope ? "%s(%s)" : "%s%s", measure, scope);
    const json_t *found = json_object_get(qt_get(page->result, "measures"), qt_text_string(&key));
    qt_text_free(&key);
    return found;
}

static qt_label cell_text(const json_t *value, bool as_share) {
    if (!value) {
        return (qt_label){""};
    }
    return as_share ? qt_percent_estimate(qt_as_estimate(value))
                    : qt_label_printf("%s", qt_figure_estimate(qt_as_estimate(value)).text);
}

/* Only the columns that some row has. */
static void put_table(qt_page *page, const char *subject, const row *rows, int count) {
    qt_text headings = {0};
    bool used[COLUMN_COUNT] = {0};
    bool any = false;
    qt_text_add(&headings, subject);
    for (int k = 0; k < COLUMN_COUNT; k++) {
        for (int r = 0; r < count && !used[k]; r++) {
            used[k] = find(page, columns[k].key, rows[r].scope.text) != NULL;
        }
        qt_text_add(&headings, used[k] ? columns[k].heading : "");
        any |= used[k];
    }
    if (any) {
        qt_listing table = qt_listing_open(&page->html, qt_text_string(&headings));
        for (int r = 0; r < count; r++) {
            if (!find(page, "throughput", rows[r].scope.text) || !qt_listing_row(&table)) {
                continue;
            }
            qt_listing_pair(&table, rows[r].title.text, rows[r].note.text);
            for (int k = 0; k < COLUMN_COUNT; k++) {
                bool count_of_servers =
                    rows[r].unbounded && strcmp(columns[k].key, "utilization") == 0;
                const json_t *value = find(page, columns[k].key, rows[r].scope.text);
                if (used[k]) {
                    qt_listing_cell(
                        &table, cell_text(value, columns[k].is_share && !count_of_servers).text);
                }
            }
        }
        qt_listing_close(&table, "result.json");
    }
    page->html.failed |= headings.failed;
    qt_text_free(&headings);
}

static row row_of(const json_t *item, const char *note) {
    return (row){qt_label_printf("%s", qt_get_text(item, "name")),
                 qt_label_printf("%s", qt_station_label(item)), qt_label_printf("%s", note),
                 json_is_null(qt_get(item, "servers"))};
}

static void put_whole(qt_page *page, row *rows) {
    const json_t *classes = qt_get(page->result, "network.classes");
    int count = 0;
    rows[count++] = (row){.title = {"All customers"}};
    for (size_t c = 0;
         json_array_size(classes) > 1 && c < json_array_size(classes) && count < MOST_ROWS; c++) {
        const json_t *own = json_array_get(classes, c);
        rows[count++] = row_of(own, qt_get_flag(own, "closed") ? "for each cycle" : "");
    }
    put_table(page, "Whole network", rows, count);
}

static void put_places(qt_page *page, const qt_tuning *tuning, row *rows) {
    int count = 0;
    for (int n = 0; n < tuning->node_count && count < MOST_ROWS; n++) {
        const json_t *node = tuning->nodes[n].stored;
        const json_t *teams = qt_get(node, "teams");
        rows[count++] = row_of(node, qt_node_summary(&tuning->nodes[n]).text);
        for (size_t t = 0; t < json_array_size(teams) && count < MOST_ROWS; t++) {
            rows[count++] = row_of(json_array_get(teams, t),
                                   qt_label_printf("team at %s", tuning->nodes[n].name).text);
        }
    }
    put_table(page, "Node, for each visit", rows, count);
    const json_t *regions = qt_get(page->result, "network.regions");
    for (count = 0; count < (int)json_array_size(regions) && count < MOST_ROWS; count++) {
        rows[count] = row_of(json_array_get(regions, count), "the wait is outside");
    }
    put_table(page, "Region", rows, count);
    count = 0;
    for (int n = 0; n < tuning->node_count; n++) {
        const json_t *classes = qt_get(tuning->nodes[n].stored, "classes");
        for (size_t c = 0;
             json_array_size(classes) > 1 && c < json_array_size(classes) && count < MOST_ROWS;
             c++) {
            const char *name = qt_get_text(json_array_get(classes, c), "name");
            rows[count] = row_of(tuning->nodes[n].stored, name);
            rows[count++].scope = qt_label_printf("%s, %s", tuning->nodes[n].name, name);
        }
    }
    put_table(page, "Node and class", rows, count);
}

/* A limit in each period is shown once, by the range of its left side. */
static void put_constraint(qt_listing *table, const json_t *constraints, size_t index) {
    const json_t *own = json_array_get(constraints, index);
    double period = qt_get_number(own, "period");
    if (period > 1 || !qt_listing_row(table)) {
        return;
    }
    if (period != 1) {
        qt_listing_pair(table, qt_get_text(own, "text"), "its left side");
        qt_listing_cell(table, cell_text(qt_get(own, "value"), false).text);
        return;
    }
    qt_extent range = {NAN, NAN};
    do {
        double value = qt_get_number(json_array_get(constraints, index), "value.mean");
        range = (qt_extent){fmin(range.least, value), fmax(range.most, value)};
    } while (qt_get_number(json_array_get(constraints, ++index), "period") > 1);
    qt_listing_pair(table, qt_get_text(own, "rule"), "in each period; the range of its left side");
    qt_listing_cell(table, qt_label_printf("%s to %s", qt_figure_number(range.least, 3).text,
                                           qt_figure_number(range.most, 3).text)
                               .text);
}

static void put_requested(qt_page *page, const json_t *requested) {
    bool saved = false;
    for (size_t k = 0; k < json_array_size(requested); k++) {
        saved |= qt_get(json_array_get(requested, k), "saved.mean") != NULL;
    }
    qt_listing table = qt_listing_open(
        &page->html, saved ? "JMT's measure|*qtune|#Saved|#Difference" : "JMT's measure|*qtune");
    for (size_t k = 0; k < json_array_size(requested); k++) {
        qt_requested_cells cells = qt_requested_cells_of(json_array_get(requested, k));
        if (!qt_listing_row(&table)) {
            continue;
        }
        qt_listing_pair(&table, qt_get_text(json_array_get(requested, k), "title"), cells.remark);
        qt_listing_cell(&table, cells.value.text);
        if (saved) {
            qt_listing_cell(&table, cells.saved.text);
            qt_listing_cell(&table, cells.difference.text);
        }
    }
    qt_listing_close(&table, "result.json");
}

static void put_asked(qt_page *page) {
    const json_t *result = page->result;
    const json_t *shown = qt_get(result, "shown");
    const json_t *constraints = qt_get(result, "constraints");
    const json_t *objective = qt_get(result, "objective");
    if (!objective && json_array_size(shown) + json_array_size(constraints) == 0) {
        return;
    }
    qt_listing table = qt_listing_open(&page->html, "~Asked for|*Value");
    if (objective && qt_listing_row(&table)) {
        qt_listing_pair(&table, qt_get_text(result, "goal.expression"), "the objective");
        qt_listing_cell(&table, cell_text(objective, false).text);
    }
    for (size_t c = 0; c < json_array_size(constraints); c++) {
        put_constraint(&table, constraints, c);
    }
    for (size_t k = 0; k < json_array_size(shown); k++) {
        const char *text = json_string_value(json_array_get(shown, k));
        if (text && qt_listing_row(&table)) {
            qt_listing_cell(&table, text);
            qt_listing_cell(
                &table, cell_text(json_object_get(qt_get(result, "measures"), text), false).text);
        }
    }
    qt_listing_close(&table, "result.json");
}

static void put_distribution(qt_page *page, const char *criterion, const char *noun, bool tail) {
    qt_plot plot = {
        .x = {qt_label_printf("%s", noun), QT_SCALE_FROM_ZERO},
        .y = {{"Share of customers"}, tail ? QT_SCALE_LOG : QT_SCALE_FRACTION, QT_UNIT_PERCENT}};
    json_t *curves = qt_get(page->result, "distributions");
    for (void *at = json_object_iter(curves); at; at = json_object_iter_next(curves, at)) {
        const char *name = json_object_iter_key(at);
        const json_t *points = json_object_iter_value(at);
        if (!qt_starts_with(name, criterion)) {
            continue;
        }
        const char *scope = name + strlen(criterion);
        qt_label label = *scope ? qt_label_printf("%.*s", (int)strcspn(scope + 1, ")"), scope + 1)
                                : (qt_label){"all customers"};
        int series = qt_series_named(&plot, label.text, QT_STYLE_LINE);
        for (size_t i = 0; i < json_array_size(points); i++) {
            double time = qt_get_number(json_array_get(points, i), "time");
            qt_estimate above = qt_as_estimate(qt_get(json_array_get(points, i), "above"));
            qt_plot_add_band(&plot, series, time, tail ? above.mean : 1 - above.mean,
                             tail ? above.low : 1 - above.high, tail ? above.high : 1 - above.low);
        }
    }
    qt_page_plot(
        page, &plot, qt_label_printf("%s%s", criterion, tail ? "-tail" : "").text,
        qt_label_printf(tail ? "%s: who takes longer" : "%s: who takes no longer", noun).text,
        tail ? "The share of customers beyond each time, down to one in a thousand."
             : "The share of customers within each time. Read a percentile across from "
               "its share.");
}

static void put_distributions(qt_page *page) {
    if (json_object_size(qt_get(page->result, "distributions")) == 0) {
        return;
    }
    qt_html(&page->html, "<h2>The distribution of times</h2>\n");
    for (int k = 0; k < 4; k++) {
        put_distribution(page, k < 2 ? "system_time" : "waiting_time",
                         k < 2 ? "System time" : "Waiting time", k % 2);
    }
}

static void put_facts(qt_page *page) {
    const json_t *result = page->result;
    qt_facts_open(page);
    qt_put_fact(page, "Model", qt_get_text(result, "inputs.model"));
    qt_put_assignments(page, "Set", qt_get(result, "inputs.set"));
    qt_put_assignments(page, "Parameters", qt_get(result, "parameters"));
    if (qt_get(result, "network")) {
        qt_put_fact(page, "Measured over", qt_horizon_text(qt_get(result, "network.horizon")).text);
    }
    qt_put_fact(page, "Effort",
                qt_label_printf("%s in %s",
                                qt_count_of(qt_get_number(result, "events"), "event").text,
                                qt_count_of(qt_get_number(result, "replications"), "run").text)
                    .text);
    qt_facts_close(page);
}

static void put_headline(qt_page *page) {
    const json_t *time = find(page, "system_time", "");
    const json_t *throughput = find(page, "throughput", "");
    qt_put_subject(page, qt_get_text(page->result, "inputs.model"));
    if (time || throughput) {
        qt_html(&page->html, "<h1>%s is %s</h1>\n",
                time ? "The mean system time" : "The throughput",
                cell_text(time ? time : throughput, false).text);
    } else {
        qt_html(&page->html, "<h1>The network, node by node</h1>\n");
    }
    if (qt_get_flag(page->result, "interrupted")) {
        qt_put_warning(page, "the run was interrupted, so the intervals are wider than planned");
    }
    qt_put_warnings(page);
}

bool qt_simulate_page(qt_page *page, qt_error *error) {
    qt_tuning tuning = {0};
    qt_sketch sketch;
    bool ok =
        qt_result_check(page->result, keys, page->folder, error) &&
        qt_tuning_gather(page->result, &tuning, error) &&
        qt_sketch_network(qt_get(page->result, "network"), &tuning, page->folder, &sketch, error);
    row *rows = ok ? qt_new(&tuning.arena, row, MOST_ROWS) : NULL;
    if (rows) {
        put_headline(page);
        if (json_array_size(qt_get(page->result, "requested")) > 0) {
            put_requested(page, qt_get(page->result, "requested"));
        } else {
            put_asked(page);
        }
        put_whole(page, rows);
        qt_put_periods(page);
        put_distributions(page);
        if (tuning.node_count > 0) {
            qt_html(&page->html, "<h2>The network</h2>\n");
            qt_put_graph(page, &sketch, false);
            put_places(page, &tuning, rows);
        }
        put_facts(page);
    }
    qt_arena_free(&tuning.arena);
    return ok && (rows || qt_fail_memory(error));
}

#include "report/sweep_table.h"

#include <math.h>

#include "study/sheet.h"
#include "sweep/sweep.h"

enum { MOST_PARAMETERS = 8, FEW_COLUMNS = 4, NAMED_RIVALS = 3 };

static const json_t *point_at(const json_t *result, size_t index) {
    return json_array_get(qt_get(result, "points"), index);
}

/* The place of the '=' of a constraint's comparison, which is the last outside any brackets. */
static size_t comparison_in(const char *text) {
    size_t at = strlen(text);
    for (int depth = 0; at > 0 && (depth > 0 || text[at] != '='); at--) {
        depth += (text[at] == ')') - (text[at] == '(');
    }
    return at;
}

static double slack_of(const json_t *constraint) {
    const char *text = qt_get_text(constraint, "text");
    size_t at = comparison_in(text);
    double excess =
        qt_as_estimate(qt_get(constraint, "value")).mean - qt_get_number(constraint, "limit");
    return at > 0 && text[at - 1] == '>' ? excess : -excess;
}

const json_t *qt_sweep_entry(const json_t *point, const qt_sweep_column *column) {
    const json_t *group = json_object_get(point, column->group);
    const json_t *worst = json_array_get(group, (size_t)column->index);
    for (size_t k = 0; qt_get(worst, "rule") && k < json_array_size(group); k++) {
        const json_t *other = json_array_get(group, k);
        if (json_equal(qt_get(other, "rule"), qt_get(worst, "rule")) &&
            (slack_of(other) < slack_of(worst) || isnan(slack_of(worst)))) {
            worst = other;
        }
    }
    return worst;
}

static const json_t *find(const json_t *point, const qt_sweep_column *column) {
    const json_t *group = json_object_get(point, column->group);
    return column->key            ? json_object_get(group, column->key)
           : json_is_array(group) ? qt_get(qt_sweep_entry(point, column), "value")
                                  : group;
}

qt_estimate qt_sweep_value(const json_t *point, const qt_sweep_column *column) {
    const json_t *value = find(point, column);
    return column->is_parameter ? (qt_estimate){qt_as_number(value), NAN, NAN, NAN}
                                : qt_as_estimate(value);
}

qt_figure qt_sweep_figure(const json_t *point, const qt_sweep_column *column) {
    qt_estimate value = qt_sweep_value(point, column);
    if (value.mean == round(value.mean) && fabs(value.mean) < 1e6 && !(value.high > value.low)) {
        return qt_figure_number(value.mean, 1);
    }
    return column->is_parameter ? qt_figure_number(value.mean, 4) : qt_figure_estimate(value);
}

static void add(qt_sweep_columns *columns, qt_sweep_column column) {
    bool known = false;
    for (int k = 0; k < columns->count; k++) {
        known |= strcmp(columns->items[k].title.text, column.title.text) == 0;
    }
    if (!known && columns->count < QT_MOST_SWEEP_COLUMNS) {
        columns->items[columns->count++] = column;
    }
}

static void add_measure(qt_sweep_columns *columns, const json_t *point, const char *name) {
    void *at = name ? json_object_iter_at(qt_get(point, "measures"), name) : NULL;
    if (at) {
        add(columns,
            (qt_sweep_column){qt_label_printf("%s", name), "measures", json_object_iter_key(at)});
    }
}

/* The node with servers that is busiest at `point`. */
static const char *busiest_node(const json_t *point) {
    const json_t *nodes = qt_get(point, "network.nodes");
    const char *busiest = "";
    double most = -1;
    for (size_t n = 0; n < json_array_size(nodes); n++) {
        const json_t *node = json_array_get(nodes, n);
        qt_label key = qt_label_printf("utilization(%s)", qt_get_text(node, "name"));
        double busy = qt_as_estimate(json_object_get(qt_get(point, "measures"), key.text)).mean;
        busy = json_is_null(qt_get(node, "servers")) ? -0.5 : busy;
        busiest = busy > most ? qt_get_text(node, "name") : busiest;
        most = fmax(most, busy);
    }
    return busiest;
}

static void add_usual(qt_sweep_columns *columns, const json_t *point) {
    static const char *const wanted[] = {"system_time",  "loss",        "abandonment",
                                         "waiting_time", "utilization", "throughput"};
    for (size_t k = 0; k < sizeof wanted / sizeof *wanted && columns->count < FEW_COLUMNS; k++) {
        bool of_network = json_object_get(qt_get(point, "measures"), wanted[k]) != NULL;
        add_measure(columns, point,
                    of_network ? wanted[k]
                               : qt_label_printf("%s(%s)", wanted[k], busiest_node(point)).text);
    }
}

static void add_asked(qt_sweep_columns *columns, const json_t *point) {
    const json_t *constraints = qt_get(point, "constraints");
    for (size_t c = 0; c < json_array_size(constraints); c++) {
        const char *text = qt_get_text(json_array_get(constraints, c), "text");
        const char *when = qt_get(json_array_get(constraints, c), "rule") ? "worst " : "";
        size_t left = comparison_in(text);
        while (left > 0 && strchr("<>= ", text[left - 1])) {
            left--;
        }
        add(columns, (qt_sweep_column){qt_label_printf("%s%.*s", when, (int)left, text),
                                       "constraints", .index = (int)c});
    }
    const json_t *requested = qt_get(point, "requested");
    for (size_t k = 0; k < json_array_size(requested); k++) {
        const char *title = qt_get_text(json_array_get(requested, k), "title");
        add(columns, (qt_sweep_column){qt_label_printf("%s", title), "requested", .index = (int)k});
    }
    const json_t *shown = requested ? NULL : qt_get(point, "shown");
    for (size_t k = 0; k < json_array_size(shown); k++) {
        add_measure(columns, point, json_string_value(json_array_get(shown, k)));
    }
}

/* The point with the most measures, as some are left out where they cannot happen. */
static const json_t *fullest_point(const json_t *result) {
    const json_t *fullest = point_at(result, 0);
    for (size_t k = 0; point_at(result, k); k++) {
        if (json_object_size(qt_get(point_at(result, k), "measures")) >
            json_object_size(qt_get(fullest, "measures"))) {
            fullest = point_at(result, k);
        }
    }
    return fullest;
}

static bool tunes(const json_t *result) {
    return strcmp(qt_get_text(result, "kind"), "optimize") == 0;
}

qt_sweep_columns qt_choose_sweep_columns(const json_t *result) {
    qt_sweep_columns columns = {0};
    const json_t *point = fullest_point(result);
    const char *goal = qt_get_text(result, "goal.expression");
    bool is_swept = !tunes(result) && json_object_get(qt_get(point, "set"), goal);
    if (qt_get(point, "objective") && !is_swept &&
        json_array_size(qt_get(point, "requested")) == 0) {
        add(&columns, (qt_sweep_column){
                          qt_label_printf("%s", qt_label_width(goal) <= 30 ? goal : "Objective"),
                          "objective"});
    }
    json_t *parameters = tunes(result) ? qt_get(point, "parameters") : NULL;
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at)) {
        const char *name = json_object_iter_key(at);
        qt_sweep_column column = {qt_label_printf("%s", name), "parameters", name, 0, true};
        if (columns.count == 1 && strcmp(columns.items[0].title.text, name) == 0) {
            columns.items[0].title = (qt_label){"Objective"};
        }
        if (columns.count <= MOST_PARAMETERS) {
            add(&columns, column);
        }
    }
    add_asked(&columns, point);
    if (json_array_size(qt_get(point, "requested")) == 0) {
        add_usual(&columns, point);
    }
    return columns;
}

const char *qt_point_remark(const json_t *result, size_t index) {
    const json_t *point = point_at(result, index);
    const char *limits = qt_get_text(point, "limits");
    bool best = qt_get_number(result, "best.point") == (double)index;
    if (strcmp(qt_get_text(point, "status"), "ok") != 0) {
        return qt_get_text(point, "status");
    }
    if (strcmp(limits, "too close to tell") == 0) {
        return best ? "best, but too near a limit to be sure" : "too near a limit to tell";
    }
    return strcmp(limits, "not met") == 0 ? "misses a limit"
           : best                         ? "best"
           : *limits                      ? "within the limits"
                                          : "";
}

void qt_sweep_verdict(const json_t *result, qt_text *text) {
    const json_t *rivals = qt_get(result, "best.rivals");
    if (!rivals) {
        qt_text_add(text, json_is_object(qt_get(result, "goal")) &&
                                  !qt_get(fullest_point(result), "requested")
                              ? "no point is stable and within the limits"
                              : "");
        return;
    }
    qt_point_name(qt_get(result, "best.set"), text);
    for (size_t k = 0; k < json_array_size(rivals) && k < NAMED_RIVALS; k++) {
        size_t rival = (size_t)json_integer_value(json_array_get(rivals, k));
        qt_text_add(text, k == 0 ? "; too close to call against " : "; ");
        qt_point_name(qt_get(point_at(result, rival), "set"), text);
    }
    if (json_array_size(rivals) > NAMED_RIVALS) {
        qt_text_printf(text, "; and %zu more", json_array_size(rivals) - NAMED_RIVALS);
    }
}

/* Without a point, these write the headings. */
static void put_estimate(qt_sheet *sheet, const json_t *point, const char *name,
                         const json_t *value) {
    if (point) {
        qt_sheet_interval(sheet, qt_as_estimate(value));
        return;
    }
    static const char *const endings[] = {"", ".low", ".high"};
    qt_text heading = {0};
    for (int k = 0; k < 3; k++) {
        qt_text_clear(&heading);
        qt_text_printf(&heading, "%s%s", name, endings[k]);
        qt_sheet_text(sheet, qt_text_string(&heading));
    }
    qt_text_free(&heading);
}

/* A name that is also that of another column gets a prefix. */
static void put_numbers(qt_sheet *sheet, const json_t *point, const json_t *sample,
                        const char *group, const char *prefix) {
    static const char *const taken[] = {"status", "feasible", "objective", "reason"};
    json_t *names = json_object_get(sample, group);
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at)) {
        const char *name = json_object_iter_key(at);
        bool clashes = json_object_get(qt_get(sample, "measures"), name) ||
                       (strcmp(group, "set") != 0 && json_object_get(qt_get(sample, "set"), name));
        for (size_t k = 0; k < sizeof taken / sizeof *taken; k++) {
            clashes |= strcmp(name, taken[k]) == 0;
        }
        if (point) {
            qt_sheet_number(sheet, qt_as_number(json_object_get(qt_get(point, group), name)));
        } else {
            qt_text heading = {0};
            qt_text_printf(&heading, "%s%s", clashes ? prefix : "", name);
            qt_sheet_text(sheet, qt_text_string(&heading));
            qt_text_free(&heading);
        }
    }
}

static void put_row(qt_sheet *sheet, const json_t *result, const json_t *sample,
                    const qt_sweep_columns *shown, const json_t *point) {
    put_numbers(sheet, point, sample, "set", "constant.");
    qt_sheet_text(sheet, point ? qt_get_text(point, "status") : "status");
    qt_sheet_plain(sheet, !point ? "feasible" : qt_get_flag(point, "feasible") ? "true" : "false");
    if (qt_get(sample, "objective")) {
        put_estimate(sheet, point, "objective", qt_get(point, "objective"));
    }
    if (tunes(result)) {
        put_numbers(sheet, point, sample, "parameters", "parameter.");
    }
    json_t *measures = qt_get(sample, "measures");
    for (void *at = json_object_iter(measures); at; at = json_object_iter_next(measures, at)) {
        const char *name = json_object_iter_key(at);
        put_estimate(sheet, point, name, json_object_get(qt_get(point, "measures"), name));
    }
    for (const qt_sweep_column *at = shown->items; at < shown->items + shown->count; at++) {
        if (json_is_array(json_object_get(sample, at->group)) &&
            !json_object_get(measures, at->title.text)) {
            put_estimate(sheet, point, at->title.text, find(point, at));
        }
    }
    qt_sheet_text(sheet, point ? qt_get_text(point, "error.message") : "reason");
    qt_sheet_end_row(sheet);
}

bool qt_sweep_save_csv(const json_t *result, const char *folder, qt_error *error) {
    qt_sheet sheet;
    qt_sheet_open(&sheet, folder, "sweep.csv");
    const json_t *sample = fullest_point(result);
    qt_sweep_columns shown = qt_choose_sweep_columns(result);
    put_row(&sheet, result, sample, &shown, NULL);
    for (size_t k = 0; point_at(result, k); k++) {
        put_row(&sheet, result, sample, &shown, point_at(result, k));
    }
    return qt_sheet_close(&sheet, true, error);
}

/* The page of a sweep. Each plot follows the constant with the most values, with a line for each
 * setting of the others. */
#include <math.h>

#include "report/page/listing.h"
#include "report/page/pages.h"
#include "report/page/parts.h"
#include "report/sweep_table.h"
#include "sweep/sweep.h"

enum { MOST_MARKERS = 25 };

static const qt_expected_key keys[] = {
    {"inputs.model", JSON_STRING, false},    {"sweep", JSON_ARRAY, false},
    {"sweep.*.name", JSON_STRING, false},    {"sweep.*.values.*", JSON_REAL, false},
    {"points", JSON_ARRAY, false},           {"points.*.set", JSON_OBJECT, false},
    {"points.*.status", JSON_STRING, false}, {0},
};

typedef struct {
    qt_page *page;
    const json_t *points;
    const char *along;
    qt_axis axis;
    qt_style style;
    bool crowded; /* some lines were left out */
} plotter;

static plotter choose_axis(qt_page *page) {
    const json_t *sweep = qt_get(page->result, "sweep");
    const json_t *longest = NULL;
    for (size_t k = 0; k < json_array_size(sweep); k++) {
        if (json_array_size(qt_get(json_array_get(sweep, k), "values")) >
            json_array_size(qt_get(longest, "values"))) {
            longest = json_array_get(sweep, k);
        }
    }
    const json_t *values = qt_get(longest, "values");
    bool whole = true;
    for (size_t k = 0; k < json_array_size(values); k++) {
        whole &= fmod(qt_as_number(json_array_get(values, k)), 1) == 0;
    }
    const char *name = qt_get_text(longest, "name");
    return (plotter){
        page,
        qt_get(page->result, "points"),
        name,
        {qt_label_of(name, 60), QT_SCALE_FITTING, whole ? QT_UNIT_WHOLE : QT_UNIT_NONE},
        json_array_size(values) <= MOST_MARKERS ? QT_STYLE_MARKED : QT_STYLE_LINE};
}

static qt_label name_of(const json_t *set) {
    qt_text name = {0};
    qt_point_name(set, &name);
    qt_label label = qt_label_printf("%s", qt_text_string(&name));
    qt_text_free(&name);
    return label;
}

/* The line of a point, or -1 if the plot has as many as can be told apart. */
static int series_of(plotter *self, qt_plot *plot, const json_t *point) {
    json_t *others = json_copy(qt_get(point, "set"));
    json_object_del(others, self->along);
    qt_label label = name_of(others);
    json_decref(others);
    for (int s = 0; s < plot->series_count; s++) {
        if (strcmp(plot->series[s].label.text, label.text) == 0) {
            return s;
        }
    }
    if (plot->series_count == QT_PLOT_COLOURS) {
        self->crowded = true;
        return -1;
    }
    int series = qt_plot_series(plot, "", self->style, plot->series_count);
    plot->series[series].label = label;
    return series;
}

/* The limit of the constraint that a column shows, if it is the same at every point; else NaN. */
static double limit_of(const plotter *self, const qt_sweep_column *column) {
    double limit = NAN;
    for (size_t k = 0; k < json_array_size(self->points); k++) {
        double own =
            qt_get_number(qt_sweep_entry(json_array_get(self->points, k), column), "limit");
        if (strcmp(column->group, "constraints") != 0 || fabs(own - limit) > 0) {
            return NAN;
        }
        limit = isnan(own) ? limit : own;
    }
    return limit;
}

static void put_plot(plotter *self, const qt_sweep_column *column, int number) {
    qt_plot plot = {.x = self->axis, .y = {qt_label_of(column->title.text, 36), QT_SCALE_FITTING}};
    bool whole = column->is_parameter;
    bool shares = !column->is_parameter;
    double most = 0;
    for (size_t k = 0; k < json_array_size(self->points); k++) {
        const json_t *point = json_array_get(self->points, k);
        qt_estimate value = qt_sweep_value(point, column);
        whole &= !(fabs(fmod(value.mean, 1)) > 0);
        shares &= !(value.mean < 0 || value.mean > 1);
        most = fmax(most, value.mean);
        qt_plot_add_band(&plot, series_of(self, &plot, point),
                         qt_as_number(json_object_get(qt_get(point, "set"), self->along)),
                         value.mean, value.low, value.high);
    }
    /* A logarithmic axis would flatten the part of a service level that matters. */
    plot.y.scale = shares && most > 0.5 ? QT_SCALE_LINEAR : QT_SCALE_FITTING;
    plot.y.unit = whole ? QT_UNIT_WHOLE : QT_UNIT_NONE;
    if (isfinite(limit_of(self, column)) && plot.point_count > 0) {
        qt_plot_level(&plot, "the limit", -1, limit_of(self, column));
    }
    qt_page_plot(self->page, &plot, qt_label_printf("sweep-%d", number).text,
                 qt_label_printf("%s%s against %s", column->is_parameter ? "The best " : "",
                                 column->title.text, self->along)
                     .text,
                 self->crowded ? "Only the first settings of the other constants are drawn." : "");
}

static void put_table(qt_page *page, const qt_sweep_columns *columns) {
    const json_t *points = qt_get(page->result, "points");
    qt_text headings = {0};
    qt_text_add(&headings, "Point");
    for (int c = 0; c < columns->count; c++) {
        qt_text_add(&headings, c == 0 ? "|*" : "|#");
        for (const char *at = columns->items[c].title.text; *at; at++) {
            qt_text_append(&headings, *at == '|' ? "/" : at, 1);
        }
    }
    qt_listing table = qt_listing_open(&page->html, qt_text_string(&headings));
    for (size_t k = 0; k < json_array_size(points); k++) {
        const json_t *point = json_array_get(points, k);
        if (qt_listing_row(&table)) {
            qt_listing_pair(&table, name_of(qt_get(point, "set")).text,
                            qt_point_remark(page->result, k));
            for (int c = 0; c < columns->count; c++) {
                qt_listing_cell(&table, qt_sweep_figure(point, &columns->items[c]).text);
            }
        }
    }
    qt_listing_close(&table, "sweep.csv");
    page->html.failed |= headings.failed;
    qt_text_free(&headings);
}

static void put_setbacks(qt_page *page) {
    const json_t *points = qt_get(page->result, "points");
    qt_listing table = {0};
    for (size_t k = 0; k < json_array_size(points); k++) {
        const json_t *point = json_array_get(points, k);
        if (qt_get(point, "error") && !table.html) {
            qt_html(&page->html, "<h2>Points without a result</h2>\n");
            table = qt_listing_open(&page->html, "Point|~Why");
        }
        if (qt_get(point, "error") && qt_listing_row(&table)) {
            qt_listing_cell(&table, name_of(qt_get(point, "set")).text);
            qt_listing_cell(&table, qt_get_text(point, "error.message"));
        }
    }
    if (table.html) {
        qt_listing_close(&table, "sweep.csv");
    }
}

static void put_headline(qt_page *page, const char *along) {
    const json_t *result = page->result;
    qt_put_subject(page, qt_get_text(result, "inputs.model"));
    if (qt_get(result, "best.set")) {
        qt_html(&page->html, "<h1>The best point is <code>%s</code></h1>\n",
                name_of(qt_get(result, "best.set")).text);
    } else {
        qt_html(&page->html, "<h1>What happens as <code>%s</code> changes</h1>\n", along);
    }
    qt_text verdict = {0};
    qt_sweep_verdict(result, &verdict);
    const char *rivals = strstr(qt_text_string(&verdict), "too close");
    qt_put_warning(page,
                   qt_get(result, "best.set") ? rivals ? rivals : "" : qt_text_string(&verdict));
    qt_text_free(&verdict);
    if (qt_get_flag(result, "interrupted")) {
        qt_put_warning(page, "the sweep was interrupted, so its last points are rough or missing");
    }
    qt_put_warnings(page);
}

bool qt_sweep_page(qt_page *page, qt_error *error) {
    const json_t *result = page->result;
    if (!qt_result_check(result, keys, page->folder, error)) {
        return false;
    }
    plotter self = choose_axis(page);
    qt_sweep_columns columns = qt_choose_sweep_columns(result);
    put_headline(page, self.along);
    put_table(page, &columns);
    for (int c = 0; c < columns.count; c++) {
        put_plot(&self, &columns.items[c], c + 1);
    }
    put_setbacks(page);
    qt_facts_open(page);
    qt_put_fact(page, "Model", qt_get_text(result, "inputs.model"));
    qt_put_assignments(page, "Set", qt_get(result, "inputs.set"));
    qt_put_fact(page, qt_get_flag(result, "goal.maximize") ? "Maximised" : "Minimised",
                qt_get_text(result, "goal.expression"));
    qt_put_fact(page, "Effort",
                qt_label_printf("%s at %s, on common random numbers",
                                qt_count_of(qt_get_number(result, "events"), "event").text,
                                qt_count_of((double)json_array_size(self.points), "point").text)
                    .text);
    qt_facts_close(page);
    return true;
}

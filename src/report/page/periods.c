#include "report/page/periods.h"

#include <math.h>
#include <string.h>

#include "report/page/listing.h"
#include "report/page/parts.h"

enum { MOST_MEASURES = 6, MOST_STAFFED = 6, MOST_STEPS = 1500 };

static const json_t *member_of(const json_t *period, const char *group, const char *name) {
    return json_object_get(qt_get(period, group), name);
}

static qt_axis time_axis(const qt_page *page) {
    const char *origin = qt_get_text(page->result, "network.horizon.log_time");
    return (qt_axis){*origin ? qt_label_printf("Time since %s", origin) : (qt_label){"Time"},
                     QT_SCALE_FROM_ZERO};
}

/* So many periods are passed over at a time, so that a plot can hold its points. */
static size_t stride_of(const json_t *periods) {
    return 1 + json_array_size(periods) / MOST_STEPS;
}

/* A level for each period. Points are drawn in the order of their times, so a level ends just
 * before the next begins. */
static void add_steps(qt_plot *plot, const json_t *periods, const char *group, const char *name,
                      bool per_period) {
    int series = qt_series_named(plot, name, QT_STYLE_LINE);
    for (size_t p = 0; p < json_array_size(periods); p += stride_of(periods)) {
        const json_t *own = json_array_get(periods, p);
        double start = qt_get_number(own, "start");
        double length = qt_get_number(own, "end") - start;
        double level = qt_as_number(member_of(own, group, name)) * (per_period ? length : 1);
        qt_plot_add(plot, series, start, level);
        qt_plot_add(plot, series, start + 0.999 * length, level);
    }
}

static bool differs(const json_t *periods, const char *name) {
    double first = qt_as_number(member_of(json_array_get(periods, 0), "servers", name));
    for (size_t p = 1; p < json_array_size(periods); p++) {
        if (qt_as_number(member_of(json_array_get(periods, p), "servers", name)) != first) {
            return true;
        }
    }
    return false;
}

/* The places whose servers change or, if none do, the first. */
static int list_staffed(const json_t *periods, const char **names) {
    json_t *servers = qt_get(json_array_get(periods, 0), "servers");
    int count = 0;
    for (void *at = json_object_iter(servers); at && count < MOST_STAFFED;
         at = json_object_iter_next(servers, at)) {
        names[count] = json_object_iter_key(at);
        count += differs(periods, names[count]);
    }
    if (count == 0 && json_object_size(servers) > 0) {
        names[count++] = json_object_iter_key(json_object_iter(servers));
    }
    return count;
}

static void plot_demand(qt_page *page, const json_t *periods) {
    qt_plot plot = {time_axis(page), {{"Arrivals in a period"}, QT_SCALE_FROM_ZERO}};
    json_t *rates = qt_get(json_array_get(periods, 0), "rates");
    for (void *at = json_object_iter(rates); at && plot.series_count < MOST_STAFFED;
         at = json_object_iter_next(rates, at)) {
        add_steps(&plot, periods, "rates", json_object_iter_key(at), true);
    }
    qt_page_plot(page, &plot, "periods-demand", "Demand",
                 "The mean number who arrive from each source, or the rows of its log.");
}

static void plot_staff(qt_page *page, const json_t *periods, const char **names, int count) {
    qt_plot plot = {time_axis(page), {{"Servers"}, QT_SCALE_FROM_ZERO, QT_UNIT_WHOLE}};
    for (int k = 0; k < count; k++) {
        add_steps(&plot, periods, "servers", names[k], false);
    }
    qt_page_plot(page, &plot, "periods-staff", "Staff", "The servers on duty.");
}

/* Draws each limit whose left side is this measure, and so has its values. */
static void add_limit(qt_plot *plot, const qt_page *page, const json_t *periods, const char *name) {
    const json_t *constraints = qt_get(page->result, "constraints");
    for (size_t c = 0; c < json_array_size(constraints); c++) {
        const json_t *own = json_array_get(constraints, c);
        if (qt_get_number(own, "period") != 1 ||
            strncmp(qt_get_text(own, "rule"), name, strcspn(name, "(")) != 0) {
            continue;
        }
        bool same = true;
        for (size_t p = 0; p < json_array_size(periods) && same; p++) {
            double value =
                qt_get_number(member_of(json_array_get(periods, p), "measures", name), "mean");
            same = isnan(value) ||
                   value == qt_get_number(json_array_get(constraints, c + p), "value.mean");
        }
        int series = same ? qt_plot_series(plot, "limit", QT_STYLE_GUIDE, QT_PLOT_BLACK) : -1;
        for (size_t p = 0; p < json_array_size(periods) && same; p += stride_of(periods)) {
            const json_t *period = json_array_get(periods, p);
            qt_plot_add(plot, series,
                        (qt_get_number(period, "start") + qt_get_number(period, "end")) / 2,
                        qt_get_number(json_array_get(constraints, c + p), "limit"));
        }
    }
}

static void plot_measure(qt_page *page, const json_t *periods, const json_t *measure,
                         size_t index) {
    const char *name = qt_get_text(measure, "name");
    bool share = qt_get_flag(measure, "share");
    qt_plot plot = {time_axis(page),
                    {qt_label_printf("%.*s", (int)strcspn(name, "("), name), QT_SCALE_FROM_ZERO,
                     share ? QT_UNIT_PERCENT : QT_UNIT_NONE}};
    int series = qt_plot_series(
        &plot, "", json_array_size(periods) <= 48 ? QT_STYLE_MARKED : QT_STYLE_LINE, 0);
    for (size_t p = 0; p < json_array_size(periods); p += stride_of(periods)) {
        const json_t *own = json_array_get(periods, p);
        qt_estimate value = qt_as_estimate(member_of(own, "measures", name));
        qt_plot_add_band(&plot, series,
                         (qt_get_number(own, "start") + qt_get_number(own, "end")) / 2, value.mean,
                         value.low, value.high);
    }
    add_limit(&plot, page, periods, name);
    qt_page_plot(page, &plot, qt_label_printf("periods-measure-%zu", index + 1).text, name,
                 "In each period, with its 95% interval.");
}

static void put_row(qt_listing *table, const json_t *period, const json_t *measures,
                    const char **staffed, int count) {
    const char *moment = qt_get_text(period, "log_time");
    json_t *rates = qt_get(period, "rates");
    double rate = 0;
    for (void *at = json_object_iter(rates); at; at = json_object_iter_next(rates, at)) {
        rate += qt_as_number(json_object_iter_value(at));
    }
    double start = qt_get_number(period, "start");
    qt_listing_cell(table, qt_figure_count(qt_get_number(period, "period")).text);
    qt_listing_cell(table, *moment ? moment : qt_label_printf("%.6g", start).text);
    qt_listing_cell(table,
                    qt_label_printf("%.6g", rate * (qt_get_number(period, "end") - start)).text);
    for (int k = 0; k < count; k++) {
        qt_listing_cell(
            table, qt_figure_count(qt_as_number(member_of(period, "servers", staffed[k]))).text);
    }
    for (size_t k = 0; k < json_array_size(measures) && k < MOST_MEASURES / 2; k++) {
        const json_t *measure = json_array_get(measures, k);
        qt_estimate value =
            qt_as_estimate(member_of(period, "measures", qt_get_text(measure, "name")));
        qt_listing_cell(table, qt_get_flag(measure, "share") && !isnan(value.mean)
                                   ? qt_percent_estimate(value).text
                                   : qt_figure_estimate(value).text);
    }
}

static void add_heading(qt_text *headings, const char *name) {
    qt_text_printf(headings, "|#%.*s", (int)strcspn(name, "|"), name);
}

static void put_table(qt_page *page, const json_t *periods, const json_t *measures,
                      const char **staffed, int count) {
    qt_text headings = {0};
    qt_text_add(&headings, "Period|From|#Arrivals");
    for (int k = 0; k < count; k++) {
        add_heading(&headings, qt_label_printf("Servers: %s", staffed[k]).text);
    }
    for (size_t k = 0; k < json_array_size(measures) && k < MOST_MEASURES / 2; k++) {
        add_heading(&headings, qt_get_text(json_array_get(measures, k), "name"));
    }
    qt_listing table = qt_listing_open(&page->html, qt_text_string(&headings));
    for (size_t p = 0; p < json_array_size(periods); p++) {
        if (qt_listing_row(&table)) {
            put_row(&table, json_array_get(periods, p), measures, staffed, count);
        }
    }
    qt_listing_close(&table, "periods.csv");
    page->html.failed |= headings.failed;
    qt_text_free(&headings);
}

void qt_put_periods(qt_page *page) {
    const json_t *periods = qt_get(page->result, "periods");
    const json_t *measures = qt_get(page->result, "highlights");
    const char *staffed[MOST_STAFFED];
    if (json_array_size(periods) == 0) {
        return;
    }
    int count = list_staffed(periods, staffed);
    qt_html(&page->html, "<h2>Period by period</h2>\n");
    plot_demand(page, periods);
    plot_staff(page, periods, staffed, count);
    for (size_t k = 0; k < json_array_size(measures) && k < MOST_MEASURES; k++) {
        plot_measure(page, periods, json_array_get(measures, k), k);
    }
    put_table(page, periods, measures, staffed, count);
}

#include "report/page/parts.h"

#include <math.h>
#include <string.h>

void qt_put_subject(qt_page *page, const char *path) {
    const char *slash = strrchr(path, '/');
    const char *file = slash ? slash + 1 : path;
    const char *kind = qt_get_text(page->result, "kind");
    page->title = qt_label_printf("%s: qtune %s", file, kind);
    qt_html(&page->html, "<p class=\"subject\"><b>qtune %s</b> %s</p>\n", kind, file);
}

void qt_put_tiles(qt_page *page, const qt_tile tiles[QT_TILES]) {
    qt_html(&page->html, "<div class=\"tiles\">\n");
    for (int t = 0; t < QT_TILES; t++) {
        qt_html(&page->html, "<div><span>%s</span><b>%s</b><small>%s</small></div>\n",
                tiles[t].name, tiles[t].value.text, tiles[t].small_print.text);
    }
    qt_html(&page->html, "</div>\n");
}

void qt_put_warning(qt_page *page, const char *clause) {
    if (*clause) {
        /* The first word may be a file's name, which has to keep its case. */
        bool word = clause[strspn(clause, "abcdefghijklmnopqrstuvwxyz")] == ' ' && *clause != ' ';
        char initial[2] = {(char)(word ? *clause - 'a' + 'A' : '\0')};
        qt_html(&page->html, "<p class=\"warning\">%s%s%s</p>\n", initial, clause + word,
                strchr(".?", clause[strlen(clause) - 1]) ? "" : ".");
    }
}

void qt_put_warnings(qt_page *page) {
    const json_t *warnings = qt_get(page->result, "warnings");
    for (size_t w = 0; w < json_array_size(warnings); w++) {
        const char *clause = json_string_value(json_array_get(warnings, w));
        qt_put_warning(page, clause ? clause : "");
    }
}

void qt_facts_open(qt_page *page) {
    qt_html(&page->html, "<h2>About this run</h2>\n<dl>\n");
}

void qt_put_fact(qt_page *page, const char *name, const char *value) {
    if (*value) {
        qt_html(&page->html, "<dt>%s</dt><dd>%s</dd>\n", name, value);
    }
}

void qt_put_assignments(qt_page *page, const char *name, const json_t *object) {
    enum { SHOWN = 20 };
    qt_text list = {0};
    json_t *members = (json_t *)object; /* Jansson's iterators take no const */
    void *at = json_object_iter(members);
    for (int k = 0; at && k < SHOWN; k++, at = json_object_iter_next(members, at)) {
        qt_text_printf(&list, "%s%s = %.10g", k > 0 ? ", " : "", json_object_iter_key(at),
                       qt_as_number(json_object_iter_value(at)));
    }
    if (at) {
        qt_text_printf(&list, " and %zu more", json_object_size(object) - SHOWN);
    }
    qt_put_fact(page, name, qt_text_string(&list));
    page->html.failed |= list.failed;
    qt_text_free(&list);
}

void qt_facts_close(qt_page *page) {
    const json_t *seed = qt_get(page->result, "seed");
    if (json_is_integer(seed)) {
        qt_put_fact(page, "Seed",
                    qt_label_printf("%" JSON_INTEGER_FORMAT, json_integer_value(seed)).text);
    }
    qt_html(&page->html,
            "</dl>\n<footer>Computed by qtune %s. Intervals (±) and bands hold the truth with 95%% "
            "confidence. An event is one arrival or one completed service. The full figures are "
            "in <code>result.json</code>%s beside this page.</footer>\n",
            qt_get_text(page->result, "version"),
            qt_get(page->result, "points")                               ? " and sweep.csv"
            : strcmp(qt_get_text(page->result, "kind"), "simulate") == 0 ? ""
                                                                         : " and the CSV files");
}

const char *qt_objective_title(const char *expression) {
    return qt_label_width(expression) <= 30 ? expression : "Objective";
}

qt_axis qt_objective_axis(const char *expression) {
    return (qt_axis){qt_label_printf("%s", qt_objective_title(expression)), QT_SCALE_FITTING,
                     QT_UNIT_NONE};
}

bool qt_is_share_name(const char *parameter) {
    const char *dot = strchr(parameter, '.');
    return dot && !(dot[1] >= '0' && dot[1] <= '9');
}

qt_label qt_count_of(double count, const char *noun) {
    return qt_label_printf("%s %s%s", qt_figure_count(count).text, noun, count == 1 ? "" : "s");
}

qt_label qt_part_of(double part, double whole) {
    return qt_label_printf("%s of %s", qt_figure_count(part).text, qt_figure_count(whole).text);
}

qt_figure qt_rounded_mean(qt_estimate estimate) {
    qt_figure figure = qt_figure_estimate(estimate);
    char *interval = strstr(figure.text, QT_PLUS_MINUS);
    if (interval) {
        *interval = '\0';
    }
    return figure;
}

qt_label qt_percent_estimate(qt_estimate estimate) {
    if (!(estimate.low < estimate.high)) {
        return qt_label_printf("%s", qt_figure_percent(estimate.mean).text);
    }
    qt_estimate percent = {100 * estimate.mean, NAN, 100 * estimate.low, 100 * estimate.high};
    return qt_label_printf("%s%%", qt_figure_estimate(percent).text);
}

int qt_series_named(qt_plot *plot, const char *label, qt_style style) {
    for (int s = 0; s < plot->series_count; s++) {
        if (strcmp(plot->series[s].label.text, label) == 0) {
            return s;
        }
    }
    int colour = plot->series_count;
    return colour < QT_PLOT_COLOURS ? qt_plot_series(plot, label, style, colour) : -1;
}

qt_label qt_horizon_text(const json_t *horizon) {
    const char *kind = qt_get_text(horizon, "kind");
    qt_figure count = qt_figure_count(qt_get_number(horizon, "count"));
    if (strcmp(kind, "time") == 0) {
        return qt_get_number(horizon, "periods") > 0
                   ? qt_label_printf("%s of %.6g",
                                     qt_count_of(qt_get_number(horizon, "periods"), "period").text,
                                     qt_get_number(horizon, "period"))
                   : qt_label_printf("a time of %.6g", qt_get_number(horizon, "time"));
    }
    if (strcmp(kind, "completions") == 0) {
        return qt_label_printf("%s completions at '%s'", count.text, qt_get_text(horizon, "node"));
    }
    return strcmp(kind, "arrivals") == 0 ? qt_label_printf("%s arrivals per source", count.text)
                                         : (qt_label){"the steady state"};
}

/* The page of `convergence`: each estimator's error against its effort. */
#include <math.h>

#include "report/page/listing.h"
#include "report/page/pages.h"
#include "report/page/parts.h"
#include "report/stored_csv.h"

static const qt_expected_key keys[] = {
    {"inputs.model", JSON_STRING, false},        {"truth.gradient", JSON_OBJECT, false},
    {"truth.gradient.*.mean", JSON_REAL, true},  {"estimators", JSON_ARRAY, false},
    {"estimators.*.name", JSON_STRING, false},   {"estimators.*.biased", JSON_TRUE, false},
    {"estimators.*.points", JSON_ARRAY, false},  {"estimators.*.points.*.rmse", JSON_REAL, true},
    {"estimators.*.rate.mean", JSON_REAL, true}, {0},
};

/* A plot on logarithmic axes, from columns of a file. */
typedef struct {
    const char *name, *file, *x, *y, *low, *high;
    const char *title, *x_title, *y_title, *caption;
    struct {
        const char *label;
        double power;
    } slopes[2];
} recipe;

static const recipe recipes[] = {
    {"rmse-events", "convergence.csv", "events", "rmse", "rmse_low", "rmse_high",
     "Error against events", "Events in one estimate", "Root mean square error",
     "Without bias the error follows the slope −1/2; difference quotients often reach only −1/3. A "
     "curve that flattens has met its bias.",
     .slopes = {{"slope −1/2", -0.5}, {"slope −1/3", -1.0 / 3}}},
    {"rmse-cpu", "convergence.csv", "cpu_seconds", "rmse", "rmse_low", "rmse_high",
     "Error against CPU time", "CPU seconds for one estimate", "Root mean square error",
     "The same errors, with what an event costs each estimator taken into account.",
     .slopes = {{"slope −1/2", -0.5}}},
    {"variance", "convergence.csv", "events", "variance", NULL, NULL, "Variance against events",
     "Events in one estimate", "Variance", "The variance of one estimate, summed over parameters.",
     .slopes = {{"slope −1", -1}}},
    {"bias", "convergence.csv", "events", "bias", NULL, NULL, "Bias against events",
     "Events in one estimate", "Measured bias",
     "The distance of the mean estimate from the truth. Noise alone gives it the slope −1/2, so "
     "only a level curve shows a real bias.",
     .slopes = {{"slope −1/2", -0.5}}},
    {"horizon", "horizon.csv", "horizon", "variance", NULL, NULL, "Variance against the horizon",
     "Horizon K", "Variance of one replication",
     "A rising curve means that longer runs make the estimator worse.",
     .slopes = {{"slope −1", -1}, {"slope +1", 1}}},
};

static const json_t *estimator_at(const qt_page *page, size_t index) {
    return json_array_get(qt_get(page->result, "estimators"), index);
}

static const json_t *last_point(const json_t *estimator) {
    const json_t *points = qt_get(estimator, "points");
    return json_array_get(points, json_array_size(points) - 1);
}

/* The estimator with the smallest error at its largest budget; NULL if none has any. */
static const json_t *best_estimator(const qt_page *page) {
    const json_t *best = NULL;
    double least = INFINITY;
    for (size_t e = 0; estimator_at(page, e); e++) {
        double rmse = qt_get_number(last_point(estimator_at(page, e)), "rmse");
        if (rmse < least) {
            best = estimator_at(page, e);
            least = rmse;
        }
    }
    return best;
}

static void put_headline(qt_page *page, const json_t *best) {
    if (!best) {
        qt_html(&page->html, "<h1>No estimator's error was measured</h1>\n");
        return;
    }
    const json_t *point = last_point(best);
    double relative = qt_get_number(point, "relative_rmse");
    qt_figure error = isnan(relative) ? qt_figure_number(qt_get_number(point, "rmse"), 2)
                                      : qt_figure_percent(relative);
    qt_html(&page->html, "<h1><code>%s</code> has %s error: %s%s at %s</h1>\n",
            qt_get_text(best, "name"), estimator_at(page, 1) ? "the smallest" : "this", error.text,
            isnan(relative) ? "" : " of the gradient",
            qt_count_of(qt_get_number(point, "events"), "event").text);
}

static void put_truth(qt_page *page) {
    const json_t *truth = qt_get(page->result, "truth");
    qt_html(&page->html,
            "<p class=\"lead\">Each estimator ran %s at each budget. Errors are measured from a "
            "gradient of length %s, ",
            qt_count_of(qt_get_number(page->result, "runs"), "time").text,
            qt_figure_number(qt_get_number(truth, "length"), 4).text);
    if (*qt_get_text(truth, "estimator")) {
        qt_html(&page->html,
                "which <code>%s</code> found in a reference run of %s. Its own standard error is "
                "%s, so smaller errors than that cannot be seen.</p>\n",
                qt_get_text(truth, "estimator"),
                qt_count_of(qt_get_number(truth, "events"), "event").text,
                qt_figure_number(qt_get_number(truth, "error"), 2).text);
    } else {
        qt_html(&page->html, "which was given as the truth.</p>\n");
    }
}

static void put_errors(qt_page *page) {
    qt_listing table = qt_listing_open(
        &page->html, "Estimator|*Relative error|#RMSE|#Bias|#Variance|#Fitted slope|#CPU time");
    for (size_t e = 0; estimator_at(page, e); e++) {
        const json_t *estimator = estimator_at(page, e);
        const json_t *point = last_point(estimator);
        if (qt_listing_row(&table)) {
            qt_listing_cell(&table, qt_get_text(estimator, "name"));
            qt_listing_cell(&table, qt_figure_percent(qt_get_number(point, "relative_rmse")).text);
            qt_listing_cell(&table, qt_figure_number(qt_get_number(point, "rmse"), 2).text);
            qt_listing_cell(&table, qt_get_flag(estimator, "biased")
                                        ? qt_figure_number(qt_get_number(point, "bias"), 2).text
                                        : "none seen");
            qt_listing_cell(&table, qt_figure_number(qt_get_number(point, "variance"), 2).text);
            qt_listing_cell(&table,
                            qt_figure_estimate(qt_as_estimate(qt_get(estimator, "rate"))).text);
            qt_listing_cell(&table, qt_figure_duration(qt_get_number(point, "cpu_seconds")).text);
        }
    }
    qt_listing_close(&table, "convergence.csv");
    qt_html(&page->html,
            "<p class=\"aside\">At the largest budget. RMSE is the root mean square error of the "
            "whole gradient, and the slope is the power of the events that it follows.</p>\n");
}

static bool put_plot(qt_page *page, const recipe *how, qt_error *error) {
    qt_plot plot = {.x = {qt_label_of(how->x_title, 60), QT_SCALE_LOG, QT_UNIT_COUNT},
                    .y = {qt_label_of(how->y_title, 60), QT_SCALE_LOG, QT_UNIT_NONE}};
    for (size_t e = 0; estimator_at(page, e); e++) {
        qt_series_named(&plot, qt_get_text(estimator_at(page, e), "name"), QT_STYLE_MARKED);
    }
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, how->file);
    int estimator = qt_stored_column(&csv, "estimator");
    int x = qt_stored_column(&csv, how->x);
    int y = qt_stored_column(&csv, how->y);
    int low = how->low ? qt_stored_column(&csv, how->low) : -1;
    int high = how->high ? qt_stored_column(&csv, how->high) : -1;
    while (qt_stored_next(&csv)) {
        int series = qt_series_named(&plot, qt_stored_text(&csv, estimator), QT_STYLE_MARKED);
        qt_plot_add_band(&plot, series, qt_stored_number(&csv, x), qt_stored_number(&csv, y),
                         qt_stored_number(&csv, low), qt_stored_number(&csv, high));
    }
    for (int s = 0; s < 2 && how->slopes[s].label; s++) {
        qt_plot_slope(&plot, how->slopes[s].label, s == 0 ? -1 : QT_PLOT_BLACK,
                      how->slopes[s].power);
    }
    qt_page_plot(page, &plot, how->name, how->title, how->caption);
    return qt_stored_close(&csv, error);
}

static void put_promises(qt_page *page) {
    qt_html(&page->html, "<h2>What each estimator promises</h2>\n");
    for (size_t e = 0; estimator_at(page, e); e++) {
        const json_t *estimator = estimator_at(page, e);
        qt_estimate power = qt_as_estimate(qt_get(estimator, "horizon_rate"));
        qt_html(&page->html, "<p><b>%s</b> %s.", qt_get_text(estimator, "name"),
                qt_get_text(estimator, "promise"));
        if (!isnan(power.mean)) {
            qt_html(&page->html, " Its variance followed K to the power %s.",
                    qt_figure_estimate(power).text);
        }
        qt_html(&page->html, "</p>\n");
    }
}

static void put_gradient(qt_page *page) {
    json_t *gradient = qt_get(page->result, "truth.gradient");
    qt_html(&page->html, "<h2>The true gradient</h2>\n");
    qt_listing table = qt_listing_open(&page->html, "Parameter|#At|*Derivative");
    for (void *at = json_object_iter(gradient); at; at = json_object_iter_next(gradient, at)) {
        const char *name = json_object_iter_key(at);
        double value = qt_as_number(json_object_get(qt_get(page->result, "parameters"), name));
        if (qt_listing_row(&table)) {
            qt_listing_cell(&table, name);
            qt_listing_cell(&table, qt_figure_number(value, 4).text);
            qt_listing_cell(&table,
                            qt_figure_estimate(qt_as_estimate(json_object_iter_value(at))).text);
        }
    }
    qt_listing_close(&table, "result.json");
}

static void put_facts(qt_page *page) {
    const json_t *result = page->result;
    qt_facts_open(page);
    qt_put_fact(page, "Model", qt_get_text(result, "inputs.model"));
    qt_put_assignments(page, "Set", qt_get(result, "inputs.set"));
    qt_put_fact(page, "Objective", qt_get_text(result, "goal.expression"));
    qt_put_fact(page, "K counts", qt_get_text(result, "horizon"));
    qt_put_fact(page, "Effort", qt_count_of(qt_get_number(result, "events"), "event").text);
    qt_facts_close(page);
}

bool qt_convergence_page(qt_page *page, qt_error *error) {
    if (!qt_result_check(page->result, keys, page->folder, error)) {
        return false;
    }
    qt_put_subject(page, qt_get_text(page->result, "inputs.model"));
    put_headline(page, best_estimator(page));
    put_truth(page);
    if (qt_get_flag(page->result, "interrupted")) {
        qt_put_warning(page, "the study was interrupted, so estimators or budgets are missing");
    }
    put_errors(page);
    qt_put_warnings(page);
    qt_html(&page->html, "<h2>Error against effort</h2>\n");
    for (size_t r = 0; r < sizeof recipes / sizeof *recipes; r++) {
        if (!put_plot(page, &recipes[r], error)) {
            return false;
        }
    }
    put_promises(page);
    put_gradient(page);
    put_facts(page);
    return true;
}

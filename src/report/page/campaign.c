/* The page of `compare` and `campaign`: who won, how fast, where, and what went wrong. */
#include <string.h>

#include "report/best_points.h"
#include "report/page/campaign_parts.h"
#include "report/page/listing.h"
#include "report/page/pages.h"
#include "report/page/parts.h"

static const qt_expected_key keys[] = {
    {"problems", JSON_REAL, false},
    {"runs", JSON_REAL, false},
    {"tolerance", JSON_REAL, false},
    {"totals.runs", JSON_REAL, false},
    {"totals.ok", JSON_REAL, false},
    {"inputs.models", JSON_ARRAY, false},
    {"inputs.models.*.label", JSON_STRING, false},
    {"inputs.sweep", JSON_ARRAY, false},
    {"inputs.sweep.*.name", JSON_STRING, false},
    {"inputs.sweep.*.column", JSON_STRING, false},
    {"inputs.sweep.*.values.*", JSON_REAL, false},
    {"ranking", JSON_ARRAY, false},
    {"ranking.*.method", JSON_STRING, false},
    {"ranking.*.feasible", JSON_REAL, false},
    {"ranking.*.gap.mean", JSON_REAL, true},
    {"ranking.*.objective.mean", JSON_REAL, true},
    {"ranking.*.significant", JSON_TRUE, true},
    {0},
};

static const json_t *standing_at(const qt_page *page, size_t place) {
    return json_array_get(qt_get(page->result, "ranking"), place);
}

static const json_t *first_model(const qt_page *page) {
    return json_array_get(qt_get(page->result, "inputs.models"), 0);
}

static qt_label method_of(const json_t *standing) {
    return qt_label_of(qt_get_text(standing, "method"), 50);
}

/* The campaign's file, or the model of a comparison. */
static const char *subject(const qt_page *page) {
    const char *file = qt_get_text(page->result, "inputs.file");
    return *file ? file : qt_get_text(first_model(page), "label");
}

static void put_sweep_headline(qt_page *page) {
    const json_t *sweep = qt_get(page->result, "inputs.sweep");
    size_t count = json_array_size(sweep);
    qt_html(&page->html, "<h1>The best settings for each");
    for (size_t s = 0; s < count; s++) {
        qt_html(&page->html, "%s <code>%s</code>",
                s == 0          ? ""
                : s + 1 < count ? ","
                                : " and",
                qt_get_text(json_array_get(sweep, s), "name"));
    }
    qt_html(&page->html, "%s</h1>\n", count == 0 ? " model" : "");
}

static void put_headline(qt_page *page) {
    qt_text *html = &page->html;
    const json_t *best = standing_at(page, 0);
    int others = (int)json_array_size(qt_get(page->result, "ranking")) - 1;
    const json_t *rival = NULL;
    int ties = 0;
    for (int place = others; place > 0; place--) {
        if (!qt_get_flag(standing_at(page, place), "significant")) {
            rival = standing_at(page, place);
            ties++;
        }
    }
    if (!(qt_get_number(best, "feasible") > 0)) {
        qt_html(html, "<h1>No run found a feasible answer</h1>\n");
    } else if (others == 0 && qt_get_number(page->result, "problems") > 1) {
        put_sweep_headline(page);
    } else if (others == 0) {
        qt_html(html, "<h1><code>%s</code> found a feasible answer in %s of %s</h1>\n",
                method_of(best).text, qt_figure_count(qt_get_number(best, "feasible")).text,
                qt_count_of(qt_get_number(best, "runs"), "run").text);
    } else if (ties == 0) {
        qt_html(html, "<h1><code>%s</code> did best, significantly ahead of %s</h1>\n",
                method_of(best).text, others == 1 ? "the other method" : "every other method");
    } else {
        qt_html(html,
                "<h1><code>%s</code> ranks first, but its lead over <code>%s</code>%s%s is not "
                "significant</h1>\n",
                method_of(best).text, method_of(rival).text, ties > 1 ? " and " : "",
                ties > 1 ? qt_count_of(ties - 1, "other").text : "");
    }
}

static void put_best_points(qt_page *page) {
    const json_t *points = qt_get(page->result, "best_points");
    for (size_t k = 0; k < json_array_size(points) && k < QT_SHORT_LISTING; k++) {
        qt_text clause = {0};
        qt_tell_best_point(page->result, json_array_get(points, k), &clause);
        qt_html(&page->html, "<p>The best point is %s.</p>\n", qt_text_string(&clause));
        qt_text_free(&clause);
    }
}

static void put_summary(qt_page *page) {
    const json_t *result = page->result;
    const json_t *best = standing_at(page, 0);
    double problems = qt_get_number(result, "problems");
    double runs = qt_get_number(result, "totals.runs");
    double setbacks = runs - qt_get_number(result, "totals.ok");
    qt_tile outcome = {
        "Problems", qt_label_printf("%s", qt_figure_count(problems).text),
        qt_count_of((double)json_array_size(qt_get(result, "inputs.models")), "model")};
    if (problems == 1) {
        outcome = (qt_tile){
            "Best objective",
            qt_label_printf("%s", qt_rounded_mean(qt_as_estimate(qt_get(best, "objective"))).text),
            qt_label_of(qt_get_text(first_model(page), "objective"), 40)};
    }
    qt_put_tiles(
        page,
        (qt_tile[]){
            outcome,
            {"Runs", qt_label_printf("%s", qt_figure_count(runs).text),
             qt_label_printf("%s per %s", qt_figure_count(qt_get_number(result, "runs")).text,
                             problems == 1          ? "method"
                             : standing_at(page, 1) ? "method and problem"
                                                    : "problem")},
            {"Feasible answers",
             qt_label_printf("%s", qt_figure_count(qt_get_number(result, "totals.ok")).text),
             setbacks > 0 ? qt_label_printf("%s without one", qt_count_of(setbacks, "run").text)
                          : (qt_label){"from every run"}},
            qt_get_number(best, "events") == 0 && setbacks < runs
                ? (qt_tile){"Search", {"none"}, {"there is nothing to tune"}}
                : (qt_tile){"Search",
                            qt_label_printf("%s",
                                            qt_figure_count(qt_get_number(best, "events")).text),
                            qt_label_printf("events a run, by %s", method_of(best).text)},
        });
}

static void put_standing(qt_listing *table, const json_t *standing, bool with_objective) {
    const json_t *significant = qt_get(standing, "significant");
    qt_listing_cell(
        table, qt_label_printf("%d.\u00A0%s", table->rows, qt_get_text(standing, "method")).text);
    qt_listing_cell(table, qt_percent_estimate(qt_as_estimate(qt_get(standing, "gap"))).text);
    qt_listing_cell(table, table->rows == 1 ? "-" : json_is_true(significant) ? "yes" : "no");
    if (with_objective) {
        qt_listing_cell(table,
                        qt_figure_estimate(qt_as_estimate(qt_get(standing, "objective"))).text);
    }
    qt_listing_cell(table, qt_label_printf("%.0f%%", 100 * qt_get_number(standing, "solved")).text);
    qt_listing_cell(
        table,
        qt_part_of(qt_get_number(standing, "feasible"), qt_get_number(standing, "runs")).text);
    qt_listing_cell(table, qt_figure_duration(qt_get_number(standing, "cpu_seconds")).text);
}

static void put_ranking(qt_page *page) {
    bool single = qt_get_number(page->result, "problems") == 1;
    qt_listing table = qt_listing_open(
        &page->html,
        single ? "Method|*Gap|#Significantly behind|#Objective|#Solved|#Feasible|#CPU time a run"
               : "Method|*Gap|#Significantly behind|#Solved|#Feasible|#CPU time a run");
    for (size_t place = 0; standing_at(page, place); place++) {
        if (qt_listing_row(&table)) {
            put_standing(&table, standing_at(page, place), single);
        }
    }
    qt_listing_close(&table, "result.json");
    qt_html(&page->html,
            "<p class=\"aside\">The gap is the relative distance from the best answer that any "
            "method gave in the same run, on fresh random numbers common to all. Methods rank by "
            "their number of feasible answers, then by gap. “Significantly behind” compares a "
            "method with the first, run by run, at the 5%% level.</p>\n");
}

static void put_ranking_plot(qt_page *page) {
    qt_plot plot = {.x = {{"Gap to the best answer"}, QT_SCALE_GAP, QT_UNIT_PERCENT}};
    for (int place = 0; place < QT_PLOT_COLOURS && standing_at(page, place); place++) {
        const json_t *standing = standing_at(page, place);
        qt_estimate gap = qt_as_estimate(qt_get(standing, "gap"));
        int row = qt_plot_series(&plot, qt_get_text(standing, "method"), QT_STYLE_ROW, place);
        qt_plot_add_band(&plot, row, gap.mean, 0, gap.low, gap.high);
    }
    qt_page_plot(page, &plot, "ranking", "The final ranking",
                 standing_at(page, QT_PLOT_COLOURS)
                     ? "Each mean gap, with its interval. The plots show the leading methods only."
                     : "Each method's mean gap at the end of its budget, with its interval.");
}

static bool put_setbacks(qt_page *page, qt_error *error) {
    if (qt_get_number(page->result, "totals.ok") == qt_get_number(page->result, "totals.runs")) {
        return true;
    }
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "runs.csv");
    int status = qt_stored_column(&csv, "status");
    qt_html(&page->html, "<h2>Runs without a feasible answer</h2>\n");
    qt_listing table = qt_listing_open(&page->html, "Run|~Outcome");
    while (qt_stored_next(&csv)) {
        if (strcmp(qt_stored_text(&csv, status), "ok") != 0 && qt_listing_row(&table)) {
            qt_label run = qt_label_printf("%s, run\u00A0%s", qt_stored_field(&csv, "method"),
                                           qt_stored_field(&csv, "run"));
            qt_listing_pair(&table, run.text, qt_problem_label(page, &csv).text);
            qt_listing_pair(&table, qt_stored_text(&csv, status), qt_stored_field(&csv, "reason"));
        }
    }
    qt_listing_close(&table, "runs.csv");
    return qt_stored_close(&csv, error);
}

static void put_facts(qt_page *page) {
    const json_t *inputs = qt_get(page->result, "inputs");
    const json_t *sweep = qt_get(inputs, "sweep");
    qt_facts_open(page);
    qt_put_fact(page, "File", subject(page));
    if (json_array_size(qt_get(inputs, "models")) == 1) {
        const json_t *model = first_model(page);
        qt_put_assignments(page, "Set", qt_get(model, "set"));
        qt_put_fact(page, qt_get_flag(model, "maximize") ? "Maximised" : "Minimised",
                    qt_get_text(model, "objective"));
    }
    for (size_t s = 0; s < json_array_size(sweep); s++) {
        const json_t *constant = json_array_get(sweep, s);
        double count = (double)json_array_size(qt_get(constant, "values"));
        qt_put_fact(page, "Swept",
                    qt_label_printf("%s, over %s", qt_get_text(constant, "name"),
                                    qt_count_of(count, "value").text)
                        .text);
    }
    if (qt_get(inputs, "events")) {
        qt_put_fact(page, "Budget of a run",
                    qt_count_of(qt_get_number(inputs, "events"), "event").text);
    }
    qt_facts_close(page);
}

static bool put_contest(qt_page *page, qt_error *error) {
    put_ranking(page);
    qt_put_warnings(page);
    if (qt_get_number(page->result, "totals.ok") > 0) {
        qt_html(&page->html, "<h2>How well, and how fast</h2>\n");
    }
    put_ranking_plot(page);
    if (!qt_put_overall_progress(page, error)) {
        return false;
    }
    if (qt_get_number(page->result, "problems") == 1) {
        return qt_put_problem_progress(page, error) && qt_put_best_answer(page, error);
    }
    return qt_put_sweeps(page, error) && qt_put_winners(page, error) &&
           qt_put_problem_progress(page, error);
}

/* A lone method's gap is to itself, so only its answers are worth showing. */
static bool put_lone_method(qt_page *page, qt_error *error) {
    qt_put_warnings(page);
    if (qt_get_number(page->result, "problems") == 1) {
        return qt_put_best_answer(page, error) && qt_put_problem_progress(page, error);
    }
    return qt_put_answers(page, error) && qt_put_sweeps(page, error);
}

bool qt_campaign_page(qt_page *page, qt_error *error) {
    if (!qt_result_check(page->result, keys, page->folder, error)) {
        return false;
    }
    qt_put_subject(page, subject(page));
    put_headline(page);
    put_best_points(page);
    put_summary(page);
    bool ok = standing_at(page, 1) ? put_contest(page, error) : put_lone_method(page, error);
    ok = ok && put_setbacks(page, error);
    put_facts(page);
    return ok;
}

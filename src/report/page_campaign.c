/* The page of `compare` and `campaign`: who won, how fast, where, and what went wrong. */
#include <math.h>
#include <string.h>

#include "report/campaign_parts.h"
#include "report/listing.h"
#include "report/pages.h"
#include "report/parts.h"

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
            qt_label_printf("%s", qt_figure_number(qt_get_number(best, "objective.mean"), 4).text),
            qt_label_of(qt_get_text(first_model(page), "objective"), 40)};
    }
    qt_put_tiles(
        page,
        (qt_tile[]){
            outcome,
            {"Runs", qt_label_printf("%s", qt_figure_count(runs).text),
             qt_label_printf("%s per method%s", qt_figure_count(qt_get_number(result, "runs")).text,
                             problems == 1 ? "" : " and problem")},
            {"Feasible answers",
             qt_label_printf("%s", qt_figure_count(qt_get_number(result, "totals.ok")).text),
             setbacks > 0 ? qt_label_printf("%s without one", qt_count_of(setbacks, "run").text)
                          : (qt_label){"from every run"}},
            {"Search", qt_label_printf("%s", qt_figure_count(qt_get_number(best, "events")).text),
             qt_label_printf("events a run, by %s", method_of(best).text)},
        });
}

static qt_label part_of(double part, double whole) {
    return qt_label_printf("%s of %s", qt_figure_count(part).text, qt_figure_count(whole).text);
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
    qt_listing_cell(
        table,
        qt_label_printf("%.0f%%", floor(100 * qt_get_number(standing, "solved") + 1e-9)).text);
    qt_listing_cell(
        table, part_of(qt_get_number(standing, "feasible"), qt_get_number(standing, "runs")).text);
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

static qt_estimate stored_estimate(qt_stored_csv *csv, const char *mean, const char *low,
                                   const char *high) {
    return (qt_estimate){qt_stored_number(csv, qt_stored_column(csv, mean)), NAN,
                         qt_stored_number(csv, qt_stored_column(csv, low)),
                         qt_stored_number(csv, qt_stored_column(csv, high))};
}

static const char *stored_text(qt_stored_csv *csv, const char *heading) {
    return qt_stored_text(csv, qt_stored_column(csv, heading));
}

static bool put_best_answer(qt_page *page, qt_error *error) {
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "optimum.csv");
    if (qt_stored_next(&csv)) {
        qt_html(&page->html,
                "<h2>The best answer</h2>\n<p>The mean of the feasible answers that "
                "<code>%s</code> gave.</p>\n",
                stored_text(&csv, "method"));
        qt_listing table = qt_listing_open(&page->html, "Parameter|*Value");
        do {
            if (strcmp(stored_text(&csv, "quantity"), "parameter") == 0 && qt_listing_row(&table)) {
                qt_estimate value = stored_estimate(&csv, "value", "low", "high");
                qt_listing_cell(&table, stored_text(&csv, "name"));
                qt_listing_cell(&table, isnan(value.low) ? qt_figure_number(value.mean, 4).text
                                                         : qt_figure_estimate(value).text);
            }
        } while (qt_stored_next(&csv));
        qt_listing_close(&table, "optimum.csv");
    }
    return qt_stored_close(&csv, error);
}

static void put_winner(qt_page *page, qt_listing *table, qt_stored_csv *csv) {
    qt_estimate objective = stored_estimate(csv, "objective", "low", "high");
    qt_listing_cell(table, qt_problem_label(page, csv).text);
    qt_listing_cell(table, isnan(objective.mean) ? "none feasible" : stored_text(csv, "method"));
    qt_listing_cell(table, qt_figure_estimate(objective).text);
}

static void put_runner_up(qt_listing *table, qt_stored_csv *csv) {
    qt_estimate gap = stored_estimate(csv, "gap", "gap_low", "gap_high");
    bool behind = strcmp(stored_text(csv, "significant"), "true") == 0;
    qt_listing_cell(table, isnan(gap.mean) ? "none feasible" : stored_text(csv, "method"));
    qt_listing_cell(table, qt_percent_estimate(gap).text);
    qt_listing_cell(table, isnan(gap.mean) ? "-" : behind ? "yes" : "no");
}

static bool put_problems(qt_page *page, qt_error *error) {
    bool contest = standing_at(page, 1) != NULL;
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "summary.csv");
    int rank_column = qt_stored_column(&csv, "rank");
    qt_html(&page->html, "<h2>Problem by problem</h2>\n");
    qt_listing table = qt_listing_open(
        &page->html, contest ? "Problem|Best|*Objective|Second|#Its gap|#Significantly behind"
                             : "Problem|Method|*Objective");
    for (bool open = false; qt_stored_next(&csv);) {
        double rank = qt_stored_number(&csv, rank_column);
        if (rank == 1 && qt_listing_row(&table)) {
            put_winner(page, &table, &csv);
            open = contest;
        } else if (open) {
            put_runner_up(&table, &csv);
            open = false;
        }
    }
    qt_listing_close(&table, "summary.csv");
    return qt_stored_close(&csv, error);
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
            qt_label run = qt_label_printf("%s, run\u00A0%s", stored_text(&csv, "method"),
                                           stored_text(&csv, "run"));
            qt_listing_pair(&table, run.text, qt_problem_label(page, &csv).text);
            qt_listing_pair(&table, qt_stored_text(&csv, status), stored_text(&csv, "reason"));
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

bool qt_campaign_page(qt_page *page, qt_error *error) {
    if (!qt_result_check(page->result, keys, page->folder, error)) {
        return false;
    }
    bool single = qt_get_number(page->result, "problems") == 1;
    qt_put_subject(page, subject(page));
    put_headline(page);
    put_summary(page);
    put_ranking(page);
    qt_put_warnings(page);
    if (qt_get_number(page->result, "totals.ok") > 0) {
        qt_html(&page->html, "<h2>How well, and how fast</h2>\n");
    }
    if (standing_at(page, 1)) {
        put_ranking_plot(page);
    }
    bool ok =
        qt_put_overall_progress(page, error) && (!single || qt_put_problem_progress(page, error));
    if (single) {
        ok = ok && put_best_answer(page, error);
    } else {
        ok = ok && qt_put_sweeps(page, error) && put_problems(page, error) &&
             qt_put_problem_progress(page, error);
    }
    ok = ok && put_setbacks(page, error);
    put_facts(page);
    return ok;
}

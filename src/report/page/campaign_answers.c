/* The tables of a campaign's answers. */
#include <math.h>
#include <string.h>

#include "report/page/campaign_parts.h"
#include "report/page/listing.h"
#include "report/page/parts.h"

enum { MOST_COLUMNS = 5 };

/* The parameters that get a column each. */
typedef struct {
    qt_label names[MOST_COLUMNS];
    int count;
} columns;

static bool holds_parameter(qt_stored_csv *optimum) {
    return strcmp(qt_stored_field(optimum, "quantity"), "parameter") == 0;
}

/* One run gives no interval, and runs that all end on a bound give an empty one. */
static qt_figure parameter_figure(qt_stored_csv *optimum) {
    qt_estimate value = qt_stored_estimate(optimum, "value", "low", "high");
    bool spread = value.high - value.low > 1e-7 * fabs(value.mean);
    return spread ? qt_figure_estimate(value) : qt_figure_number(value.mean, 4);
}

bool qt_put_best_answer(qt_page *page, qt_error *error) {
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "optimum.csv");
    if (qt_stored_next(&csv)) {
        qt_html(&page->html,
                "<h2>The best answer</h2>\n<p>The mean of the feasible answers that "
                "<code>%s</code> gave.</p>\n",
                qt_stored_field(&csv, "method"));
        qt_listing table = qt_listing_open(&page->html, "Parameter|*Value");
        do {
            if (holds_parameter(&csv) && qt_listing_row(&table)) {
                qt_listing_cell(&table, qt_stored_field(&csv, "name"));
                qt_listing_cell(&table, parameter_figure(&csv).text);
            }
        } while (qt_stored_next(&csv));
        qt_listing_close(&table, "optimum.csv");
    }
    return qt_stored_close(&csv, error);
}

static void put_winner(qt_page *page, qt_listing *table, qt_stored_csv *csv) {
    qt_estimate objective = qt_stored_estimate(csv, "objective", "low", "high");
    qt_listing_cell(table, qt_problem_label(page, csv).text);
    qt_listing_cell(table,
                    isnan(objective.mean) ? "none feasible" : qt_stored_field(csv, "method"));
    qt_listing_cell(table, qt_figure_estimate(objective).text);
}

static void put_runner_up(qt_listing *table, qt_stored_csv *csv) {
    qt_estimate gap = qt_stored_estimate(csv, "gap", "gap_low", "gap_high");
    bool behind = strcmp(qt_stored_field(csv, "significant"), "true") == 0;
    qt_listing_cell(table, isnan(gap.mean) ? "none feasible" : qt_stored_field(csv, "method"));
    qt_listing_cell(table, qt_percent_estimate(gap).text);
    qt_listing_cell(table, isnan(gap.mean) ? "-" : behind ? "yes" : "no");
}

bool qt_put_winners(qt_page *page, qt_error *error) {
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "summary.csv");
    int rank_column = qt_stored_column(&csv, "rank");
    qt_html(&page->html, "<h2>Problem by problem</h2>\n");
    qt_listing table = qt_listing_open(
        &page->html, "Problem|Best|*Objective|Second|#Its gap|#Significantly behind");
    for (bool open = false; qt_stored_next(&csv);) {
        double rank = qt_stored_number(&csv, rank_column);
        if (rank == 1 && qt_listing_row(&table)) {
            put_winner(page, &table, &csv);
            open = true;
        } else if (open) {
            put_runner_up(&table, &csv);
            open = false;
        }
    }
    qt_listing_close(&table, "summary.csv");
    return qt_stored_close(&csv, error);
}

/* The number of columns if the current row's parameter has none. */
static int column_of(const columns *shown, qt_stored_csv *optimum) {
    int k = 0;
    while (k < shown->count &&
           strcmp(shown->names[k].text, qt_stored_field(optimum, "name")) != 0) {
        k++;
    }
    return k;
}

/* All the parameters of all the models, or none if they are too many. */
static bool choose_columns(const qt_page *page, columns *shown, qt_error *error) {
    qt_stored_csv optimum;
    qt_stored_open(&optimum, page->folder, "optimum.csv");
    while (qt_stored_next(&optimum)) {
        if (!holds_parameter(&optimum) || column_of(shown, &optimum) < shown->count) {
            continue;
        }
        if (shown->count == MOST_COLUMNS) {
            shown->count = 0;
            break;
        }
        shown->names[shown->count++] = qt_label_printf("%s", qt_stored_field(&optimum, "name"));
    }
    return qt_stored_close(&optimum, error);
}

static double number_in(qt_stored_csv *csv, const char *heading) {
    return qt_stored_number(csv, qt_stored_column(csv, heading));
}

/* Both files are in the order of the problems, so `optimum` is read on past this one's rows. `more`
 * says whether it has a current row. */
static void put_parameters(qt_listing *table, const columns *shown, double problem,
                           qt_stored_csv *optimum, bool *more) {
    qt_figure cells[MOST_COLUMNS] = {0};
    for (; *more && number_in(optimum, "problem") <= problem; *more = qt_stored_next(optimum)) {
        int k = column_of(shown, optimum);
        if (holds_parameter(optimum) && k < shown->count) {
            cells[k] = parameter_figure(optimum);
        }
    }
    for (int k = 0; k < shown->count; k++) {
        qt_listing_cell(table, *cells[k].text ? cells[k].text : "-");
    }
}

static bool put_answer_rows(qt_page *page, qt_listing *table, const columns *shown,
                            qt_error *error) {
    qt_stored_csv summary;
    qt_stored_csv optimum;
    qt_stored_open(&summary, page->folder, "summary.csv");
    qt_stored_open(&optimum, page->folder, "optimum.csv");
    for (bool more = qt_stored_next(&optimum); qt_stored_next(&summary);) {
        if (qt_listing_row(table)) {
            qt_listing_cell(table, qt_problem_label(page, &summary).text);
            qt_listing_cell(
                table,
                qt_figure_estimate(qt_stored_estimate(&summary, "objective", "low", "high")).text);
            put_parameters(table, shown, number_in(&summary, "problem"), &optimum, &more);
            qt_listing_cell(
                table,
                qt_part_of(number_in(&summary, "feasible"), number_in(&summary, "runs")).text);
        }
    }
    bool ok = qt_stored_close(&summary, error);
    return qt_stored_close(&optimum, ok ? error : NULL) && ok;
}

bool qt_put_answers(qt_page *page, qt_error *error) {
    columns shown = {0};
    if (!choose_columns(page, &shown, error)) {
        return false;
    }
    qt_text headings = {0};
    qt_text_add(&headings, "Problem|*Objective");
    for (int k = 0; k < shown.count; k++) {
        qt_text_printf(&headings, "|#%s", shown.names[k].text);
    }
    qt_text_add(&headings, "|#Feasible runs");
    page->html.failed |= headings.failed;
    qt_listing table = qt_listing_open(&page->html, qt_text_string(&headings));
    bool ok = put_answer_rows(page, &table, &shown, error);
    qt_listing_close(&table, "optimum.csv");
    qt_text_free(&headings);
    qt_html(&page->html, "<p class=\"aside\">Each figure is the mean over the feasible runs.");
    bool searched = qt_get_number(json_array_get(qt_get(page->result, "ranking"), 0), "events") > 0;
    qt_html(&page->html, shown.count > 0 || !searched
                             ? "</p>\n"
                             : " The tuned parameters are in <code>optimum.csv</code>.</p>\n");
    return ok;
}

/* Progress curves. A method has the same colour in all of them: that of its place in the ranking.
 */
#include <math.h>
#include <string.h>

#include "report/page/campaign_parts.h"
#include "report/page/parts.h"

enum { PROBLEMS_DRAWN = 8 };

/* The gap's scale stretches bands that reach 0, and more of them would hide the curves. */
enum { GAP_BANDS = 3 };

static const qt_axis gap_axis = {{"Gap to the best answer"}, QT_SCALE_GAP, QT_UNIT_PERCENT};

/* A plot with a series for each of the leading methods, fed from rows of a file. */
typedef struct {
    qt_plot plot;
    int method, x, y, low, high; /* columns */
} curves;

qt_label qt_problem_label(const qt_page *page, qt_stored_csv *csv) {
    const json_t *sweep = qt_get(page->result, "inputs.sweep");
    bool named = json_array_size(qt_get(page->result, "inputs.models")) > 1;
    const char *model = qt_stored_text(csv, qt_stored_column(csv, "model"));
    qt_label label = qt_label_of(named || json_array_size(sweep) == 0 ? model : "", 60);
    for (size_t s = 0; s < json_array_size(sweep); s++) {
        const json_t *constant = json_array_get(sweep, s);
        double value =
            qt_stored_number(csv, qt_stored_column(csv, qt_get_text(constant, "column")));
        label = qt_label_printf("%s%s%s = %.8g", label.text, *label.text ? ", " : "",
                                qt_get_text(constant, "name"), value);
    }
    return label;
}

/* `names` are the columns of the value and of its interval, which may be NULL. Across problems
 * whose budgets differ, effort can only be a part of the budget. */
static curves open_curves(const qt_page *page, qt_stored_csv *csv, bool by_events, qt_axis y,
                          const char *const names[3]) {
    curves self = {
        .plot.x = by_events
                      ? (qt_axis){{"Events simulated"}, QT_SCALE_LOG, QT_UNIT_COUNT}
                      : (qt_axis){{"Part of the budget spent"}, QT_SCALE_LOG, QT_UNIT_PERCENT},
        .plot.y = y,
        .method = qt_stored_column(csv, "method"),
        .x = qt_stored_column(csv, by_events ? "events" : "effort"),
        .y = qt_stored_column(csv, names[0]),
        .low = names[1] ? qt_stored_column(csv, names[1]) : -1,
        .high = names[2] ? qt_stored_column(csv, names[2]) : -1,
    };
    const json_t *ranking = qt_get(page->result, "ranking");
    for (int m = 0; m < (int)json_array_size(ranking) && m < QT_PLOT_COLOURS; m++) {
        qt_plot_series(&self.plot, qt_get_text(json_array_get(ranking, m), "method"),
                       QT_STYLE_MARKED, m);
    }
    return self;
}

static curves open_gaps(const qt_page *page, qt_stored_csv *csv, bool by_events) {
    return open_curves(page, csv, by_events, gap_axis,
                       (const char *[]){"gap", "gap_low", "gap_high"});
}

static void add_row(curves *self, const qt_page *page, qt_stored_csv *csv) {
    const json_t *ranking = qt_get(page->result, "ranking");
    for (int m = 0; m < self->plot.series_count; m++) {
        if (strcmp(qt_get_text(json_array_get(ranking, m), "method"),
                   qt_stored_text(csv, self->method)) == 0) {
            bool banded = m < GAP_BANDS || self->plot.y.scale != QT_SCALE_GAP;
            qt_plot_add_band(
                &self->plot, m, qt_stored_number(csv, self->x), qt_stored_number(csv, self->y),
                banded ? qt_stored_number(csv, self->low) : NAN, qt_stored_number(csv, self->high));
        }
    }
}

static bool has_one_problem(const qt_page *page) {
    return qt_get_number(page->result, "problems") == 1;
}

bool qt_put_overall_progress(qt_page *page, qt_error *error) {
    bool by_events = has_one_problem(page) || qt_get(page->result, "inputs.events");
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "solved.csv");
    curves gaps = open_gaps(page, &csv, by_events);
    curves solved = open_curves(page, &csv, by_events,
                                (qt_axis){{"Runs solved"}, QT_SCALE_FRACTION, QT_UNIT_PERCENT},
                                (const char *[]){"solved", NULL, NULL});
    while (qt_stored_next(&csv)) {
        add_row(&gaps, page, &csv);
        add_row(&solved, page, &csv);
    }
    qt_page_plot(page, &gaps.plot, "progress", "The gap against effort",
                 "The mean over the feasible runs, with bands for the leading methods. Lower is "
                 "better. The scale is logarithmic above 0.1%.");
    qt_page_plot(
        page, &solved.plot, "solved", "Runs solved against effort",
        qt_label_printf("A run is solved once it stays feasible, with a gap of at most %g%%. "
                        "Higher is better.",
                        100 * qt_get_number(page->result, "tolerance"))
            .text);
    return qt_stored_close(&csv, error);
}

static void put_only_problem(qt_page *page, qt_stored_csv *csv) {
    const json_t *model = json_array_get(qt_get(page->result, "inputs.models"), 0);
    qt_axis y = qt_objective_axis(qt_get_text(model, "objective"));
    curves objective =
        open_curves(page, csv, true, y, (const char *[]){"objective", "low", "high"});
    while (qt_stored_next(csv)) {
        add_row(&objective, page, csv);
    }
    qt_page_plot(page, &objective.plot, "objective", "The objective against effort",
                 "What each method would have answered at that point, evaluated on fresh random "
                 "numbers: the mean over the feasible runs, with its band.");
}

/* The problems drawn are spread evenly from the first to the last. */
static double problem_at(int k, int drawn, double problems) {
    return 1 + round(k * (problems - 1) / (drawn - 1));
}

static void put_some_problems(qt_page *page, qt_stored_csv *csv) {
    double problems = qt_get_number(page->result, "problems");
    int drawn = (int)fmin(fmax(problems, 2), PROBLEMS_DRAWN);
    int problem_column = qt_stored_column(csv, "problem");
    if (drawn < problems) {
        qt_html(&page->html,
                "<p>Here is the progress on %d of the %s; <code>progress.csv</code> has all.</p>\n",
                drawn, qt_count_of(problems, "problem").text);
    }
    bool more = qt_stored_next(csv);
    for (int k = 0; k < drawn; k++) {
        double problem = problem_at(k, drawn, problems);
        curves gaps = open_gaps(page, csv, true);
        qt_label title = {""};
        for (; more && !(qt_stored_number(csv, problem_column) > problem);
             more = qt_stored_next(csv)) {
            if (qt_stored_number(csv, problem_column) == problem) {
                title = qt_problem_label(page, csv);
                add_row(&gaps, page, csv);
            }
        }
        qt_page_plot(page, &gaps.plot, qt_label_printf("progress-%.0f", problem).text, title.text,
                     "The gap against effort.");
    }
}

bool qt_put_problem_progress(qt_page *page, qt_error *error) {
    qt_stored_csv csv;
    qt_stored_open(&csv, page->folder, "progress.csv");
    if (has_one_problem(page)) {
        put_only_problem(page, &csv);
    } else {
        put_some_problems(page, &csv);
    }
    return qt_stored_close(&csv, error);
}

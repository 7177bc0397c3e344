#include "report/page/search_plots.h"

#include <math.h>

#include "report/page/parts.h"
#include "report/stored_csv.h"

enum { NAMED_LINES = 8, FAINT_LINES = 42 };

/* Effort is on a logarithmic axis, so a row is drawn once the events have grown by this factor. */
static const double thinning = 1.04;

typedef struct {
    int column, series;
    double start; /* in row 0 */
    double unit;
} trace;

/* One plot of parameters: the routing shares, or all the others. */
typedef struct {
    qt_plot plot;
    trace traces[NAMED_LINES + FAINT_LINES];
    int count, total; /* the parameters drawn, and those of this kind */
    bool relative;    /* each is drawn as a fraction of its answer */
} bundle;

typedef struct {
    qt_stored_csv csv;
    int events_column, objective_column;
    qt_plot objective;
    bundle bundles[2];
    double drawn_events; /* at the last row that was drawn; 0 before the first */
} tracer;

static const qt_axis effort = {{"Events simulated"}, QT_SCALE_LOG, QT_UNIT_COUNT};

/* Whether parameters in unlike units would flatten one another on a common axis. */
static bool differ_in_size(const qt_tuning *tuning) {
    qt_extent sizes = {INFINITY, 0};
    for (int i = 0; i < tuning->parameter_count; i++) {
        if (!tuning->parameters[i].is_share) {
            double size = fabs(tuning->parameters[i].after);
            sizes = (qt_extent){fmin(sizes.least, size), fmax(sizes.most, size)};
        }
    }
    return sizes.least > 0 && sizes.most > 20 * sizes.least;
}

static int column_of(qt_stored_csv *csv, const char *parameter) {
    int column = qt_stored_find(csv, qt_label_printf("parameter.%s", parameter).text);
    return column >= 0 ? column : qt_stored_column(csv, parameter);
}

static void open_bundle(tracer *self, const qt_tuning *tuning, bool shares) {
    bundle *lines = &self->bundles[shares];
    lines->relative = !shares && differ_in_size(tuning);
    for (int i = 0; i < tuning->parameter_count; i++) {
        lines->total += tuning->parameters[i].is_share == shares;
    }
    int named = lines->total <= QT_PLOT_COLOURS ? lines->total : NAMED_LINES;
    const char *title = shares ? "Share" : lines->relative ? "Relative to the answer" : "Value";
    for (int i = 0; i < tuning->parameter_count && lines->count < NAMED_LINES + FAINT_LINES; i++) {
        const qt_tuned_parameter *parameter = &tuning->parameters[i];
        if (parameter->is_share == shares) {
            int series =
                lines->count < named
                    ? qt_plot_series(&lines->plot, parameter->name, QT_STYLE_LINE, lines->count)
                    : qt_plot_series(&lines->plot, "", QT_STYLE_FAINT, -1);
            lines->traces[lines->count++] = (trace){column_of(&self->csv, parameter->name), series,
                                                    NAN, lines->relative ? parameter->after : 1};
            title = lines->total == 1 ? parameter->name : title;
        }
    }
    lines->plot.x = effort;
    lines->plot.y =
        (qt_axis){qt_label_of(title, 40), shares ? QT_SCALE_FROM_ZERO : QT_SCALE_FITTING,
                  shares || lines->relative ? QT_UNIT_PERCENT : QT_UNIT_NONE};
}

/* The start holds from 0 events until the first step, which is where a logarithmic axis has room
 * for it. */
static void trace_row(tracer *self, double events) {
    for (int b = 0; b < 2; b++) {
        bundle *lines = &self->bundles[b];
        for (int t = 0; t < lines->count; t++) {
            trace *line = &lines->traces[t];
            double value = qt_stored_number(&self->csv, line->column) / line->unit;
            if (events <= 0) {
                line->start = value;
            } else if (self->drawn_events == 0) {
                qt_plot_add(&lines->plot, line->series, events / 2, line->start);
            }
            qt_plot_add(&lines->plot, line->series, events, value);
        }
    }
    self->drawn_events = fmax(events, 0);
}

static void read_trajectory(tracer *self, double iterations) {
    int series = qt_plot_series(&self->objective, "estimates", QT_STYLE_DOTS, 0);
    qt_moments objective = {0}; /* over the rows since the last that was drawn */
    for (int row = 0; qt_stored_next(&self->csv); row++) {
        double events = qt_stored_number(&self->csv, self->events_column);
        double value = qt_stored_number(&self->csv, self->objective_column);
        if (!isnan(value)) {
            qt_moments_add(&objective, value);
        }
        if (events >= thinning * self->drawn_events || row == iterations) {
            trace_row(self, events);
            qt_plot_add(&self->objective, series, events,
                        objective.count > 0 ? objective.mean : NAN);
            objective = (qt_moments){0};
        }
    }
}

static void put_objective(qt_page *page, qt_plot *plot) {
    qt_plot_level(plot, "before", -1, qt_get_number(page->result, "objective_before.mean"));
    qt_plot_level(plot, "after", 1, qt_get_number(page->result, "objective.mean"));
    qt_page_plot(page, plot, "objective", "The objective against effort",
                 "The dots are the method's own noisy estimates. The lines are the evaluations of "
                 "the start and the answer, on fresh random numbers.");
}

static void put_bundle(qt_page *page, bundle *lines, bool shares) {
    qt_label caption = {"What the method would have answered at each point."};
    if (lines->total > QT_PLOT_COLOURS) {
        caption =
            qt_label_printf("%s The first %d of the table are named, and %d more of its %d "
                            "are grey.",
                            caption.text, NAMED_LINES, lines->count - NAMED_LINES, lines->total);
    }
    if (lines->total == 1) {
        lines->plot.series[0].label = (qt_label){""}; /* the axis has its name */
    }
    qt_page_plot(page, &lines->plot, shares ? "shares" : "parameters",
                 shares ? "Routing shares against effort" : "Parameters against effort",
                 caption.text);
}

bool qt_put_search_plots(qt_page *page, const qt_tuning *tuning, qt_error *error) {
    qt_arena arena = {0};
    tracer *self = qt_new(&arena, tracer, 1);
    if (!self) {
        return qt_fail_memory(error);
    }
    qt_stored_open(&self->csv, page->folder, "trajectory.csv");
    self->events_column = qt_stored_column(&self->csv, "events");
    self->objective_column = qt_stored_column(&self->csv, "objective");
    self->objective.x = effort;
    self->objective.y = qt_objective_axis(qt_get_text(page->result, "goal.expression"));
    open_bundle(self, tuning, false);
    open_bundle(self, tuning, true);
    read_trajectory(self, qt_get_number(page->result, "iterations"));
    put_objective(page, &self->objective);
    put_bundle(page, &self->bundles[true], true);
    put_bundle(page, &self->bundles[false], false);
    bool ok = qt_stored_close(&self->csv, error);
    qt_arena_free(&arena);
    return ok;
}

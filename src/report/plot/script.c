/* From a plot to gnuplot's commands. Both axes run from 0 to 1 there, and lengths are in pixels. */
#include <math.h>
#include <stdlib.h>

#include "report/plot/plot.h"

enum {
    WIDTH = 460,
    FRAME_HEIGHT = 236,
    ROW_HEIGHT = 26,
    TOP_MARGIN = 10,
    AXIS_HEIGHT = 52, /* the ticks and the title below the frame */
    LEGEND_LEFT = 14,
    LEGEND_ROW = 19,
    SAMPLE_WIDTH = 42, /* a legend's piece of line and the space around it */
};

static const double digit_width = 7.3;

#define INK "'#30363d'"

/* Okabe and Ito's colours, then Paul Tol's: both sets were chosen for the colour-blind. Markers and
 * dashes tell the series apart in grey, too. */
static const struct {
    const char *colour;
    int marker;
    const char *dashes;
} pens[QT_PLOT_COLOURS] = {
    {"#0072b2", 7, "solid"},  {"#d55e00", 5, "solid"},  {"#009e73", 9, "solid"},
    {"#cc79a7", 13, "solid"}, {"#e69f00", 11, "solid"}, {"#56b4e9", 15, "(9,4)"},
    {"#222222", 7, "(3,4)"},  {"#882255", 5, "(9,4)"},  {"#999933", 9, "(3,4)"},
    {"#332288", 13, "(9,4)"}, {"#44aa99", 11, "(3,4)"}, {"#aa4499", 15, "(9,4,2,4)"},
};

typedef struct {
    const qt_plot *plot;
    qt_text *script;
    bool rows;
    int counts[QT_MAX_SERIES]; /* of points */
    bool banded[QT_MAX_SERIES];
    qt_ruler x, y;
    double left, right, bottom, height; /* the frame's edges, from the lower left corner */
    int legend_columns, legend_entries;
} layout;

static void include(qt_extent *extent, const qt_axis *axis, double value) {
    if (qt_axis_holds(axis, value)) {
        *extent = (qt_extent){fmin(extent->least, value), fmax(extent->most, value)};
    }
}

static qt_ruler fit_axis(const layout *self, const qt_axis *axis, double room) {
    bool is_x = axis == &self->plot->x;
    qt_extent values = {INFINITY, -INFINITY};
    qt_extent intervals = values;
    for (int p = 0; p < self->plot->point_count; p++) {
        qt_plot_point point = self->plot->points[p];
        include(&values, axis, is_x ? point.x : point.y);
        include(&intervals, axis, is_x ? point.x : point.y);
        if (is_x == self->rows) {
            include(&intervals, axis, point.low);
            include(&intervals, axis, point.high);
        }
    }
    return qt_axis_fit(axis, values, intervals, room);
}

static bool is_in_legend(const layout *self, int s) {
    return !self->rows && self->counts[s] > 0 && self->plot->series[s].label.text[0] != '\0';
}

static qt_label row_label(const qt_series *series) {
    return qt_label_of(series->label.text, 20);
}

static void lay_out(layout *self) {
    const qt_plot *plot = self->plot;
    for (int p = 0; p < plot->point_count; p++) {
        qt_plot_point point = plot->points[p];
        self->counts[point.series]++;
        self->banded[point.series] |= point.low < point.high;
    }
    double widest = 0;
    for (int s = 0; s < plot->series_count; s++) {
        const qt_series *series = &plot->series[s];
        if (self->rows || is_in_legend(self, s)) {
            qt_label label = self->rows ? row_label(series) : series->label;
            widest = fmax(widest, digit_width * qt_label_width(label.text));
            self->legend_entries += !self->rows;
        }
    }
    self->legend_columns = (int)fmax(1, (WIDTH - LEGEND_LEFT) / (widest + SAMPLE_WIDTH + 6));
    int legend_rows = (self->legend_entries + self->legend_columns - 1) / self->legend_columns;
    self->y = fit_axis(self, &plot->y, INFINITY);
    self->left = self->rows ? widest + 20 : 36 + digit_width * self->y.tick_width;
    self->right = WIDTH - 22;
    self->x = fit_axis(self, &plot->x, (self->right - self->left) / digit_width);
    self->bottom = AXIS_HEIGHT + LEGEND_ROW * legend_rows;
    self->height = self->bottom + TOP_MARGIN +
                   fmax(self->rows ? ROW_HEIGHT * plot->series_count : 0, FRAME_HEIGHT);
}

static void put_place(const layout *self, double x, double y) {
    qt_text_printf(self->script, " at screen %.4f, screen %.4f", x / WIDTH, y / self->height);
}

static double row_position(const layout *self, int s) {
    return 1 - (s + 0.5) / self->plot->series_count;
}

static void put_ticks(const layout *self, char axis, const qt_ruler *ruler) {
    qt_text *script = self->script;
    bool names = axis == 'y' && self->rows;
    int count = names ? self->plot->series_count : ruler->tick_count;
    qt_text_printf(script, "set %ctics nomirror out scale 0.4 offset %s textcolor rgb " INK " (",
                   axis, axis == 'x' ? "0,0.3" : "0.5,0");
    for (int k = 0; k < count; k++) {
        qt_text_add(script, k > 0 ? ", " : "");
        if (names) {
            qt_escape_gnuplot(script, row_label(&self->plot->series[k]).text);
        } else {
            qt_text_printf(script, "'%s'", ruler->ticks[k].text);
        }
        qt_text_printf(script, " %.4f", names ? row_position(self, k) : ruler->ticks[k].position);
    }
    qt_text_add(script, count > 0 ? ")\n" : "'' 0)\n");
}

static void put_title(const layout *self, const qt_axis *axis, double x, double y) {
    bool upright = axis == &self->plot->y;
    double room = upright ? FRAME_HEIGHT + 2 * TOP_MARGIN : self->right - self->left;
    qt_text_add(self->script, "set label ");
    qt_escape_gnuplot(self->script, qt_label_of(axis->title.text, room / digit_width).text);
    put_place(self, x, y);
    qt_text_printf(self->script, " center rotate by %d noenhanced textcolor rgb " INK "\n",
                   upright ? 90 : 0);
}

static void put_frame(const layout *self) {
    double top = self->height - TOP_MARGIN;
    qt_text_printf(self->script,
                   "reset\nset encoding utf8\n"
                   "set terminal svg size %d,%.0f enhanced rounded background '#ffffff' "
                   "font 'Helvetica,13'\n"
                   "set lmargin at screen %.4f\nset rmargin at screen %.4f\n"
                   "set bmargin at screen %.4f\nset tmargin at screen %.4f\n"
                   "set xrange [0:1]\nset yrange [0:1]\nset border 3 linecolor rgb '#8c959f'\n"
                   "set bars small\nset grid back linetype 1 linecolor rgb '#e7eaee'\n"
                   "set key Left reverse samplen 2 noenhanced textcolor rgb " INK "\n",
                   WIDTH, self->height, self->left / WIDTH, self->right / WIDTH,
                   self->bottom / self->height, top / self->height);
    put_ticks(self, 'x', &self->x);
    put_ticks(self, 'y', &self->y);
    put_title(self, &self->plot->x, (self->left + self->right) / 2, self->bottom - 38);
    if (!self->rows) {
        put_title(self, &self->plot->y, 11, (self->bottom + top) / 2);
    }
}

/* The columns are x, y and the two ends of the interval. */
static void put_data(const layout *self, int s) {
    qt_text_printf(self->script, "$series%d << END\n", s);
    for (int p = 0; p < self->plot->point_count; p++) {
        qt_plot_point point = self->plot->points[p];
        if (point.series == s) {
            double x = qt_ruler_position(&self->x, point.x);
            double y = self->rows ? row_position(self, s) : qt_ruler_position(&self->y, point.y);
            double low = self->rows ? x : y;
            double high = low;
            if (point.low < point.high) {
                low = qt_ruler_position(self->rows ? &self->x : &self->y, point.low);
                high = qt_ruler_position(self->rows ? &self->x : &self->y, point.high);
            }
            qt_text_printf(self->script, "%.4f %.4f %.4f %.4f\n", x, y, low, high);
        }
    }
    qt_text_add(self->script, "END\n");
}

static const char *colour_of(const qt_series *series) {
    return series->colour < 0 ? "#7d8590" : pens[series->colour].colour;
}

static void put_style(const layout *self, int s) {
    const qt_series *series = &self->plot->series[s];
    qt_text *script = self->script;
    int pen = series->colour < 0 ? 0 : series->colour;
    qt_style style = self->counts[s] == 1 && !self->rows ? QT_STYLE_MARKED : series->style;
    switch (style) {
    case QT_STYLE_LINE:
        qt_text_printf(script, "with lines linewidth 1.8 dashtype %s", pens[pen].dashes);
        break;
    case QT_STYLE_MARKED:
        qt_text_printf(script,
                       "with linespoints linewidth 1.6 dashtype %s pointtype %d pointsize 0.65",
                       pens[pen].dashes, pens[pen].marker);
        break;
    case QT_STYLE_DOTS:
        qt_text_printf(script, "with points pointtype %d pointsize 0.5",
                       series->colour < 0 ? 13 : 7);
        break;
    case QT_STYLE_FAINT:
        qt_text_add(script, "with lines linewidth 0.35");
        break;
    case QT_STYLE_GUIDE:
        qt_text_printf(script, "with lines linewidth 1.5 dashtype %s", pen ? "(3,4)" : "(9,6)");
        break;
    case QT_STYLE_ROW:
        qt_text_printf(script, "with xerrorbars linewidth 2 pointtype %d pointsize 0.85",
                       pens[pen].marker);
        break;
    }
    qt_text_printf(script, " linecolor rgb '%s'", colour_of(series));
}

static void put_legend_entry(const layout *self, int s) {
    if (!is_in_legend(self, s)) {
        qt_text_add(self->script, " notitle");
        return;
    }
    int entry = 0;
    for (int earlier = 0; earlier < s; earlier++) {
        entry += is_in_legend(self, earlier);
    }
    int row = entry / self->legend_columns;
    int column = entry % self->legend_columns;
    double column_width = (double)(WIDTH - LEGEND_LEFT) / self->legend_columns;
    double indent = fmax(self->legend_columns - self->legend_entries, 0) / 2;
    qt_text_add(self->script, " title ");
    qt_escape_gnuplot(self->script, self->plot->series[s].label.text);
    put_place(self, LEGEND_LEFT + SAMPLE_WIDTH + (column + indent) * column_width,
              self->bottom - AXIS_HEIGHT - LEGEND_ROW * (row + 0.4));
}

/* Bands go behind all lines, and the first series, which matters most, goes on top. */
static void put_curves(const layout *self) {
    const qt_plot *plot = self->plot;
    const char *lead = "plot ";
    for (int s = 0; s < plot->series_count && !self->rows; s++) {
        if (self->banded[s] && self->counts[s] > 1) {
            qt_text_printf(self->script,
                           "%s$series%d using 1:3:4 with filledcurves fillstyle transparent solid "
                           "%.2f noborder linecolor rgb '%s' notitle",
                           lead, s, self->legend_entries > 4 ? 0.09 : 0.13,
                           colour_of(&plot->series[s]));
            lead = ", ";
        }
    }
    for (int s = plot->series_count - 1; s >= 0; s--) {
        if (self->counts[s] > 0) {
            qt_text_printf(self->script, "%s$series%d using %s ", lead, s,
                           self->rows ? "1:2:3:4" : "1:2");
            put_style(self, s);
            put_legend_entry(self, s);
            lead = ", ";
        }
    }
}

static int compare_points(const void *a, const void *b) {
    const qt_plot_point *first = a;
    const qt_plot_point *second = b;
    return (first->x > second->x) - (first->x < second->x);
}

void qt_plot_script(qt_plot *plot, qt_text *script) {
    qsort(plot->points, (size_t)plot->point_count, sizeof *plot->points, compare_points);
    layout self = {.plot = plot, .script = script, .rows = plot->series[0].style == QT_STYLE_ROW};
    lay_out(&self);
    put_frame(&self);
    for (int s = 0; s < plot->series_count; s++) {
        put_data(&self, s);
    }
    put_curves(&self);
    qt_text_add(script, "\nunset output\n");
}

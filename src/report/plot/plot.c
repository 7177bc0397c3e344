#include "report/plot/plot.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_POINTS = 20000
}; /* far more than a page adds, unless its files are not what they seem */

int qt_plot_series(qt_plot *plot, const char *label, qt_style style, int colour) {
    if (plot->series_count == QT_MAX_SERIES) {
        return -1;
    }
    plot->series[plot->series_count] = (qt_series){qt_label_of(label, 50), style, colour};
    return plot->series_count++;
}

void qt_plot_add_band(qt_plot *plot, int series, double x, double y, double low, double high) {
    if (series < 0 || plot->point_count == MAX_POINTS || !qt_axis_holds(&plot->x, x) ||
        !qt_axis_holds(&plot->y, y)) {
        return;
    }
    if (plot->point_count == plot->capacity) {
        int capacity = 2 * plot->capacity + 64;
        qt_plot_point *points = realloc(plot->points, (size_t)capacity * sizeof *points);
        if (!points) {
            plot->failed = true;
            return;
        }
        plot->points = points;
        plot->capacity = capacity;
    }
    plot->points[plot->point_count++] = (qt_plot_point){series, x, y, low, high};
}

void qt_plot_add(qt_plot *plot, int series, double x, double y) {
    qt_plot_add_band(plot, series, x, y, NAN, NAN);
}

static qt_extent x_extent(const qt_plot *plot) {
    qt_extent extent = {NAN, NAN};
    for (int p = 0; p < plot->point_count; p++) {
        extent.least = fmin(extent.least, plot->points[p].x);
        extent.most = fmax(extent.most, plot->points[p].x);
    }
    return extent;
}

void qt_plot_level(qt_plot *plot, const char *label, int colour, double y) {
    qt_extent x = x_extent(plot);
    int series = qt_plot_series(plot, label, QT_STYLE_GUIDE, colour);
    qt_plot_add(plot, series, x.least, y);
    qt_plot_add(plot, series, x.most, y);
}

void qt_plot_slope(qt_plot *plot, const char *label, int colour, double power) {
    qt_extent x = x_extent(plot);
    double start = NAN;
    for (int p = 0; p < plot->point_count; p++) {
        qt_plot_point point = plot->points[p];
        if (point.x <= 2 * x.least && plot->series[point.series].style != QT_STYLE_GUIDE) {
            start = power > 0 ? fmax(start, 2 * point.y) : fmin(start, point.y / 2);
        }
    }
    int series = qt_plot_series(plot, label, QT_STYLE_GUIDE, colour);
    qt_plot_add(plot, series, x.least, start);
    qt_plot_add(plot, series, x.most, start * pow(x.most / x.least, power));
}

void qt_plot_free(qt_plot *plot) {
    free(plot->points);
    plot->points = NULL;
    plot->point_count = plot->capacity = 0;
}

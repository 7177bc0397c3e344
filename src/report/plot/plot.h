/* A plot, described as series of points and turned into a gnuplot script. Every plot has the width
 * of a paper's column, which also suits a phone. */
#ifndef QTUNE_REPORT_PLOT_PLOT_H
#define QTUNE_REPORT_PLOT_PLOT_H

#include "report/plot/axis.h"

enum {
    QT_PLOT_COLOURS = 12, /* each with its own pair of a marker and a dash pattern */
    QT_PLOT_BLACK = 6,
    QT_MAX_SERIES = 64,
};

typedef enum {
    QT_STYLE_LINE,
    QT_STYLE_MARKED, /* a line with markers */
    QT_STYLE_DOTS,
    QT_STYLE_FAINT, /* thin and grey, behind the others */
    QT_STYLE_GUIDE, /* dashed: a level or a slope to compare with */
    QT_STYLE_ROW,   /* one value and its interval along x; all series of the plot are rows */
} qt_style;

typedef struct {
    qt_label label; /* the legend leaves out an empty one */
    qt_style style;
    int colour; /* below QT_PLOT_COLOURS; -1 is grey */
} qt_series;

typedef struct {
    int series;
    double x, y;
    double low, high; /* an interval, drawn as a band; NaN for none */
} qt_plot_point;

/* Zero-initialise, but for the axes. Failure is sticky. */
typedef struct {
    qt_axis x, y;
    qt_series series[QT_MAX_SERIES];
    int series_count;
    qt_plot_point *points;
    int point_count, capacity;
    bool failed;
} qt_plot;

/* The new series' index, or -1 if the plot is full. Points for series -1 are ignored, like those
 * that the axes cannot hold. */
int qt_plot_series(qt_plot *plot, const char *label, qt_style style, int colour);
void qt_plot_add(qt_plot *plot, int series, double x, double y);
void qt_plot_add_band(qt_plot *plot, int series, double x, double y, double low, double high);

/* These add a guide across the points so far: a level, or y proportional to x^power. A rising slope
 * starts above the first points, and a falling one below them. */
void qt_plot_level(qt_plot *plot, const char *label, int colour, double y);
void qt_plot_slope(qt_plot *plot, const char *label, int colour, double power);

/* Appends the commands that print the plot as one SVG picture, whose text is still to go through
 * qt_unescape_gnuplot(). The plot must have a point; this sorts them along x. */
void qt_plot_script(qt_plot *plot, qt_text *script);
void qt_plot_free(qt_plot *plot);

#endif

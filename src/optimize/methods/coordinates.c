/* The shares of a set are free weights, normalised afterwards, which treats them all alike. Two
 * shares need only one coordinate. */
#include "optimize/methods/coordinates.h"

#include <math.h>

#include "base/number.h"
#include "model/formula/probe.h"

/* A design keeps this part of the centre's spare capacity. */
#define KEPT_SPARE 0.05

/* A sensible range, in reaches: for a parameter without a bound, and for a weight. */
#define OPEN_RANGE 8.0
#define WEIGHT_RANGE 1.5

static int shares_in_set(const qt_model *model, int i) {
    int set = model->parameters[i].share_set;
    return set == QT_NONE ? 0 : model->share_sets[set].count;
}

qt_chart qt_chart_create(qt_region *region, qt_arena *arena) {
    const qt_model *model = region->model;
    int count = model->parameter_count;
    qt_chart chart = {
        .region = region,
        .parameter = qt_new(arena, int, count),
        .lower = qt_new(arena, double, count),
        .upper = qt_new(arena, double, count),
        .centre = qt_new(arena, double, count),
        .reach = qt_new(arena, double, count),
        .wanted = qt_new(arena, double, 2 * count),
        .trust = qt_new(arena, double, count),
        .metric = {.diagonal = qt_new(arena, double, count)},
    };
    for (int i = 0; i < count && !arena->failed; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        int shares = shares_in_set(model, i);
        bool follows =
            shares == 1 || (shares == 2 && i > model->share_sets[parameter->share_set].first);
        if (!follows && parameter->max > parameter->min) {
            chart.parameter[chart.dimension++] = i;
        }
    }
    return chart;
}

void qt_chart_centre(qt_chart *chart, const double *theta, double extent) {
    const qt_model *model = chart->region->model;
    for (int i = 0; i < model->parameter_count; i++) {
        chart->centre[i] = theta[i];
        chart->metric.diagonal[i] = 1 / qt_square(chart->reach[i]);
    }
    for (int k = 0; k < chart->dimension; k++) {
        int i = chart->parameter[k];
        if (shares_in_set(model, i) == 2) {
            chart->reach[i] = fmin(chart->reach[i], chart->reach[i + 1]);
        }
        double below = (theta[i] - model->parameters[i].min) / chart->reach[i];
        double above = (model->parameters[i].max - theta[i]) / chart->reach[i];
        if (isfinite(extent)) {
            double most = shares_in_set(model, i) > 2 ? WEIGHT_RANGE : 10 * OPEN_RANGE;
            double range = fmax(fmin(isfinite(below) ? below : OPEN_RANGE, 10 * OPEN_RANGE),
                                fmin(isfinite(above) ? above : OPEN_RANGE, most));
            range = extent < 1 ? fmin(range, 4 * WEIGHT_RANGE) : range;
            below = fmin(below, extent * range);
            above = fmin(fmin(above, most), extent * range);
        }
        chart->lower[k] = -below;
        chart->upper[k] = above;
    }
}

void qt_chart_unfold(const qt_chart *chart, const double *x, double *wanted) {
    const qt_model *model = chart->region->model;
    qt_copy(wanted, chart->centre, (size_t)model->parameter_count);
    for (int k = 0; k < chart->dimension; k++) {
        int i = chart->parameter[k];
        const qt_parameter *parameter = &model->parameters[i];
        double value = wanted[i] + (isfinite(x[k]) ? x[k] : 0) * chart->reach[i];
        wanted[i] = qt_clamp(value, parameter->min, parameter->max);
        if (wanted[i] - parameter->min < 1e-12 * chart->reach[i]) {
            wanted[i] = parameter->min;
        }
        if (shares_in_set(model, i) == 2) {
            wanted[i + 1] = 1 - wanted[i];
        }
    }
    qt_normalise_shares(model, wanted);
}

double qt_chart_project(qt_chart *chart, double *theta) {
    const qt_model *model = chart->region->model;
    int count = model->parameter_count;
    double *wanted = chart->wanted;
    double *pull = wanted + count;
    qt_copy(wanted, theta, (size_t)count);
    for (int i = 0; i < count; i++) {
        double move = wanted[i] - chart->centre[i];
        bool closes = wanted[i] == model->parameters[i].min;
        pull[i] = -move * (closes ? 1 + 1e-9 : 1) * chart->metric.diagonal[i];
        chart->trust[i] = 2 * fabs(move) + 4 * chart->reach[i];
    }
    qt_step step = {.centre = chart->centre,
                    .gradient = pull,
                    .metric = &chart->metric,
                    .trust = chart->trust,
                    .kept_spare = KEPT_SPARE};
    qt_region_step(chart->region, &step, theta);
    for (int i = 0; i < count; i++) {
        wanted[i] -= theta[i];
    }
    return sqrt(qt_metric_square(&chart->metric, wanted, count));
}

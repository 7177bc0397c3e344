/* The shares of a set are free weights, normalised afterwards, which treats them all alike. Two
 * shares need only one coordinate. */
#include "optimize/methods/coordinates.h"

#include <math.h>

#include "base/number.h"
#include "model/formula/probe.h"

/* A design keeps this part of the centre's spare capacity. */
#define KEPT_SPARE 0.05

/* A sensible range, in scales: for a parameter without a bound, and for a weight. */
#define OPEN_RANGE 8.0
#define WEIGHT_RANGE 1.5

static int shares_in_set(const qt_model *model, int i) {
    int set = model->parameters[i].share_set;
    return set == QT_NONE ? 0 : model->share_sets[set].count;
}

qt_coordinates qt_coordinates_create(qt_region *region, qt_arena *arena) {
    const qt_model *model = region->model;
    int count = model->parameter_count;
    qt_coordinates coordinates = {
        .region = region,
        .parameter = qt_new(arena, int, count),
        .lower = qt_new(arena, double, count),
        .upper = qt_new(arena, double, count),
        .centre = qt_new(arena, double, count),
        .scale = qt_new(arena, double, count),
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
            coordinates.parameter[coordinates.dimension++] = i;
        }
    }
    return coordinates;
}

void qt_coordinates_centre(qt_coordinates *coordinates, const double *theta, double extent) {
    const qt_model *model = coordinates->region->model;
    for (int i = 0; i < model->parameter_count; i++) {
        coordinates->centre[i] = theta[i];
        coordinates->metric.diagonal[i] = 1 / qt_square(coordinates->scale[i]);
    }
    for (int k = 0; k < coordinates->dimension; k++) {
        int i = coordinates->parameter[k];
        if (shares_in_set(model, i) == 2) {
            coordinates->scale[i] = fmin(coordinates->scale[i], coordinates->scale[i + 1]);
        }
        double below = (theta[i] - model->parameters[i].min) / coordinates->scale[i];
        double above = (model->parameters[i].max - theta[i]) / coordinates->scale[i];
        if (isfinite(extent)) {
            double most = shares_in_set(model, i) > 2 ? WEIGHT_RANGE : 10 * OPEN_RANGE;
            double range = fmax(fmin(isfinite(below) ? below : OPEN_RANGE, 10 * OPEN_RANGE),
                                fmin(isfinite(above) ? above : OPEN_RANGE, most));
            range = extent < 1 ? fmin(range, 4 * WEIGHT_RANGE) : range;
            below = fmin(below, extent * range);
            above = fmin(fmin(above, most), extent * range);
        }
        coordinates->lower[k] = -below;
        coordinates->upper[k] = above;
    }
}

void qt_coordinates_unfold(const qt_coordinates *coordinates, const double *x, double *wanted) {
    const qt_model *model = coordinates->region->model;
    qt_copy(wanted, coordinates->centre, (size_t)model->parameter_count);
    for (int k = 0; k < coordinates->dimension; k++) {
        int i = coordinates->parameter[k];
        const qt_parameter *parameter = &model->parameters[i];
        double value = wanted[i] + (isfinite(x[k]) ? x[k] : 0) * coordinates->scale[i];
        wanted[i] = qt_clamp(value, parameter->min, parameter->max);
        if (wanted[i] - parameter->min < 1e-12 * coordinates->scale[i]) {
            wanted[i] = parameter->min;
        }
        if (shares_in_set(model, i) == 2) {
            wanted[i + 1] = 1 - wanted[i];
        }
    }
    qt_normalise_shares(model, wanted);
}

double qt_coordinates_project(qt_coordinates *coordinates, double *theta) {
    const qt_model *model = coordinates->region->model;
    int count = model->parameter_count;
    double *wanted = coordinates->wanted;
    double *pull = wanted + count;
    qt_copy(wanted, theta, (size_t)count);
    for (int i = 0; i < count; i++) {
        double move = wanted[i] - coordinates->centre[i];
        bool closes = wanted[i] == model->parameters[i].min;
        pull[i] = -move * (closes ? 1 + 1e-9 : 1) * coordinates->metric.diagonal[i];
        coordinates->trust[i] = 2 * fabs(move) + 4 * coordinates->scale[i];
    }
    qt_step step = {.centre = coordinates->centre,
                    .gradient = pull,
                    .metric = &coordinates->metric,
                    .trust = coordinates->trust,
                    .kept_spare = KEPT_SPARE};
    qt_region_step(coordinates->region, &step, theta);
    for (int i = 0; i < count; i++) {
        wanted[i] -= theta[i];
    }
    return sqrt(qt_metric_square(&coordinates->metric, wanted, count));
}

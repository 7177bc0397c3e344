#include "study/convergence_fit.h"

#include <math.h>

#include <gsl/gsl_fit.h>

#include "base/number.h"

/* A bias counts from this many half-widths of a 95% interval: about three standard errors. */
#define SIGNIFICANT_WIDTHS 1.5

/* An error below this part of the truth is rounding. */
#define ROUNDING 1e-9

enum { MOST_POINTS = QT_BUDGET_LEVELS + QT_HORIZON_LEVELS };

void qt_accuracy_measure(const qt_convergence *study, const double *gradients, int size,
                         qt_accuracy *point) {
    qt_moments squares = {0};
    for (int run = 0; run < study->runs; run++) {
        double square = 0;
        for (int i = 0; i < size; i++) {
            double error = gradients[(size_t)run * size + i] - study->truth[i].mean;
            qt_moments_add(&point->errors[i], error);
            square += error * error;
        }
        qt_moments_add(&squares, square);
    }
    point->bias = point->variance = 0;
    for (int i = 0; i < size; i++) {
        point->bias = hypot(point->bias, point->errors[i].mean);
        point->variance += qt_moments_variance(&point->errors[i]);
    }
    if (point->variance < qt_square(ROUNDING * study->truth_length)) {
        point->variance = 0;
    }
    point->bias_error = hypot(sqrt(point->variance / study->runs), study->truth_error);

    /* A mean of squares is skewed, so its interval is formed on a logarithmic scale. */
    double rmse = sqrt(squares.mean);
    double relative = rmse > 0 ? qt_moments_estimate(&squares).std_error / squares.mean / 2 : 0;
    double factor = exp(qt_student_quantile(study->runs - 1) * relative);
    point->rmse = (qt_estimate){rmse, rmse * relative, rmse / factor, rmse * factor};
}

typedef struct {
    double x[MOST_POINTS], y[MOST_POINTS];
    size_t count;
} logarithms;

static void add_point(logarithms *points, double x, double y) {
    if (x > 0 && y > 0) {
        points->x[points->count] = log(x);
        points->y[points->count++] = log(y);
    }
}

static qt_estimate slope(const logarithms *points) {
    if (points->count < 2) {
        return (qt_estimate){NAN, NAN, NAN, NAN};
    }
    double coefficients[2];
    double covariance[3];
    double residual = 0;
    gsl_fit_linear(points->x, 1, points->y, 1, points->count, &coefficients[0], &coefficients[1],
                   &covariance[0], &covariance[1], &covariance[2], &residual);
    return qt_estimate_of(coefficients[1], points->count > 2 ? sqrt(covariance[2]) : NAN,
                          qt_student_quantile((double)points->count - 2));
}

void qt_curve_fit(const qt_convergence *study, qt_curve *curve) {
    double rounding = ROUNDING * study->truth_length;
    logarithms by_events = {0};
    logarithms by_time = {0};
    logarithms by_horizon = {0};
    for (int k = 0; k < curve->point_count; k++) {
        const qt_accuracy *point = &curve->points[k];
        double rmse = point->rmse.mean > rounding ? point->rmse.mean : 0;
        add_point(&by_events, point->events, rmse);
        add_point(&by_time, point->cpu_seconds, rmse);
        double chance = SIGNIFICANT_WIDTHS * qt_student_quantile(study->runs - 1);
        curve->biased = point->bias > chance * point->bias_error + rounding;
    }
    for (int k = 0; k < curve->spread_count; k++) {
        double variance = curve->spreads[k].variance;
        add_point(&by_horizon, (double)curve->spreads[k].horizon,
                  variance > qt_square(rounding) ? variance : 0);
    }
    curve->rate = slope(&by_events);
    curve->cpu_rate = slope(&by_time);
    curve->horizon_rate = slope(&by_horizon);
}

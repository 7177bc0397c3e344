/* The gamma and Erlang distributions. The quantile has no closed form, so its derivative in the
 * shape a is -(dF/da) / f, from the expansions of the incomplete gamma function F. */
#include <float.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#include "model/distribution/families.h"

enum { SHAPE, DIGAMMA }; /* in `derived` */

/* From here on the asymptotic form is good to about 1e-7, and the others need many terms. */
#define LARGE_SHAPE 500
#define TOLERANCE 1e-13

/* The three functions below return the elasticity d ln x / d ln a of the quantile x. */

/* From F = x^a e^-x sum_n x^n / Gamma(a + n + 1), whose terms cancel in the upper tail. */
static double elasticity_by_series(double a, double digamma, double x) {
    double weight = digamma + 1 / a - log(x);
    double term = 1;
    double sum = weight;
    for (int n = 1; term > TOLERANCE; n++) {
        double inverse = 1 / (a + n);
        term *= x * inverse;
        weight += inverse;
        sum += term * weight;
    }
    return sum;
}

/* From 1 - F = x^a e^-x / (Gamma(a) c), with Legendre's continued fraction c and its derivative
 * evaluated from the bottom up. The depth is enough for x >= a + 3 sqrt(a) + 3. */
static double elasticity_by_fraction(double a, double digamma, double x) {
    double c = x;
    double c_slope = 0;
    for (int n = 40; n > 0; n--) {
        double part = n * (a - n) / c;
        c_slope = (n - part * c_slope) / c - 1;
        c = x - a + 2 * n - 1 + part;
    }
    return a * (log(x) - digamma - c_slope / c) / c;
}

/* The first two terms in 1 / a of the equation (f dx/da)' = -df/da. */
static double elasticity_for_large_shape(double a, double ratio) {
    return (ratio == 1 ? 1 : log(ratio) / (ratio - 1)) * (1 + 1 / (6 * a));
}

static double elasticity(const qt_distribution *d, double time) {
    double a = d->derived[SHAPE];
    double ratio = time / d->mean + DBL_MIN;
    double x = a * ratio;
    if (a >= LARGE_SHAPE) {
        return elasticity_for_large_shape(a, ratio);
    }
    return x < a + 3 * sqrt(a) + 3 ? elasticity_by_series(a, d->derived[DIGAMMA], x)
                                   : elasticity_by_fraction(a, d->derived[DIGAMMA], x);
}

static void set_shape_and_mean(qt_distribution *d, double shape, double mean) {
    d->mean = mean;
    d->scv = 1 / shape;
    d->memoryless = shape == 1;
    d->has_atoms = d->scv < DBL_EPSILON * DBL_EPSILON;
    d->derived[SHAPE] = shape;
    d->derived[DIGAMMA] = shape < LARGE_SHAPE ? gsl_sf_psi(shape) : 0;
}

static void fill_gamma(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    if (d->has_atoms) {
        qt_fill_constant(d, stream, out, count);
    } else {
        qt_fill(stream, QT_VARIATE_GAMMA, d->derived[SHAPE], d->mean * d->scv, out, count);
    }
}

static const char *prepare_erlang(qt_distribution *d) {
    double k = d->arguments[0];
    if (k < 1 || k != floor(k)) {
        return "k must be a whole number, at least 1; gamma takes any shape";
    }
    if (d->arguments[1] <= 0) {
        return "mean must be positive";
    }
    set_shape_and_mean(d, k, d->arguments[1]);
    d->mean_slopes[1] = 1;
    return NULL;
}

const qt_family qt_erlang = {
    .name = "erlang",
    .argument_count = 2,
    .argument_names = {"k", "mean"},
    .roles = {QT_ROLE_COUNT, QT_ROLE_SCALE},
    .prepare = prepare_erlang,
    .fill = fill_gamma,
};

static const char *prepare_by_mean(qt_distribution *d) {
    double cv = d->arguments[1];
    if (d->arguments[0] <= 0) {
        return "mean must be positive";
    }
    if (cv < 0 || cv > QT_MAX_CV) {
        return "cv must lie between 0 and 1000";
    }
    set_shape_and_mean(d, cv * cv > 0 ? 1 / (cv * cv) : INFINITY, d->arguments[0]);
    d->mean_slopes[0] = 1;
    return NULL;
}

/* At cv = 0 the time does not tell its quantile, and the slope is the average over all: 0. */
static void slopes_by_mean(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    out[1] = d->has_atoms ? 0 : 2 * time * (1 - elasticity(d, time)) / d->arguments[1];
}

const qt_family qt_gamma_by_mean = {
    .name = "gamma",
    .argument_count = 2,
    .argument_names = {"mean", "cv"},
    .roles = {QT_ROLE_SCALE, QT_ROLE_SHAPE},
    .prepare = prepare_by_mean,
    .fill = fill_gamma,
    .slopes = slopes_by_mean,
};

static const char *prepare_by_shape(qt_distribution *d) {
    double shape = d->arguments[0];
    double scale = d->arguments[1];
    if (shape < 1.0 / (QT_MAX_CV * QT_MAX_CV)) {
        return "shape must be at least 1e-6";
    }
    if (scale <= 0) {
        return "scale must be positive";
    }
    set_shape_and_mean(d, shape, shape * scale);
    d->mean_slopes[0] = scale;
    d->mean_slopes[1] = shape;
    return NULL;
}

static void slopes_by_shape(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    out[0] = time * elasticity(d, time) / d->arguments[0];
}

const qt_family qt_gamma_by_shape = {
    .name = "gamma",
    .argument_count = 2,
    .argument_names = {"shape", "scale"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SCALE},
    .prepare = prepare_by_shape,
    .fill = fill_gamma,
    .slopes = slopes_by_shape,
};

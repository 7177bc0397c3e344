/* The exponential, hyperexponential, lognormal, Weibull and Pareto distributions. */
#include <float.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#include "base/number.h"
#include "model/distribution/families.h"

/* What these families keep in `derived`: the shape and scale for qt_fill(), and one more number. */
enum { SHAPE, SCALE, EXTRA };

/* ln(time / scale), finite even at time 0. */
static double log_ratio(double time, double scale) {
    return log(time / scale + DBL_MIN);
}

static const char *prepare_exponential(qt_distribution *d) {
    bool by_rate = d->family->roles[0] == QT_ROLE_RATE;
    if (d->arguments[0] <= 0) {
        return by_rate ? "rate must be positive" : "mean must be positive";
    }
    d->mean = by_rate ? 1 / d->arguments[0] : d->arguments[0];
    d->mean_slopes[0] = by_rate ? -qt_square(d->mean) : 1;
    d->scv = 1;
    d->memoryless = true;
    return NULL;
}

static void fill_exponential(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    qt_fill_exponential(stream, d->mean, out, count);
}

const qt_family qt_exponential_by_rate = {
    .name = "exponential",
    .argument_count = 1,
    .argument_names = {"rate"},
    .roles = {QT_ROLE_RATE},
    .prepare = prepare_exponential,
    .fill = fill_exponential,
};

const qt_family qt_exponential_by_mean = {
    .name = "exponential",
    .argument_count = 1,
    .argument_names = {"mean"},
    .roles = {QT_ROLE_SCALE},
    .prepare = prepare_exponential,
    .fill = fill_exponential,
};

/* The phases have probabilities (1 - r) / 2 and (1 + r) / 2; r is kept as EXTRA. */
static const char *prepare_hyperexponential(qt_distribution *d) {
    double cv = d->arguments[1];
    if (d->arguments[0] <= 0) {
        return "mean must be positive";
    }
    if (cv < 1 || cv > QT_MAX_CV) {
        return "cv must lie between 1 and 1000; for a cv below 1, use gamma or erlang";
    }
    d->mean = d->arguments[0];
    d->mean_slopes[0] = 1;
    d->scv = cv * cv;
    d->memoryless = cv == 1;
    d->derived[EXTRA] = sqrt((d->scv - 1) / (d->scv + 1));
    d->derived[SHAPE] = 1 / ((d->scv + 1) * (1 + d->derived[EXTRA]));
    return NULL;
}

static void fill_hyperexponential(const qt_distribution *d, qt_stream *stream, double *out,
                                  int count) {
    qt_fill(stream, QT_VARIATE_HYPEREXPONENTIAL, d->derived[SHAPE], d->mean, out, count);
}

/* At x = time / mean the survival function is exp(-x) (cosh rx - r sinh rx). It is smooth in r^2,
 * though r itself has an infinite slope at cv = 1. */
static void hyperexponential_slopes(const qt_distribution *d, double time,
                                    double out[QT_MAX_ARGUMENTS]) {
    double r = d->derived[EXTRA];
    double x = time / d->mean;
    double decay = expm1(-2 * r * x);
    double tanh_over_r = r > 0 ? -decay / (2 + decay) / r : x;
    double density = qt_square(2 * d->derived[SHAPE]) + 4 * r * (1 + decay) / (2 + decay);
    double r_squared_slope = 4 * d->arguments[1] / qt_square(d->scv + 1);
    out[1] = d->mean * r_squared_slope * ((x - 1) * tanh_over_r - x) / (2 * density);
}

const qt_family qt_hyperexponential = {
    .name = "hyperexponential",
    .argument_count = 2,
    .argument_names = {"mean", "cv"},
    .roles = {QT_ROLE_SCALE, QT_ROLE_SHAPE},
    .prepare = prepare_hyperexponential,
    .fill = fill_hyperexponential,
    .slopes = hyperexponential_slopes,
};

static const char *prepare_lognormal(qt_distribution *d) {
    double cv = d->arguments[1];
    if (d->arguments[0] <= 0) {
        return "mean must be positive";
    }
    if (cv < 0 || cv > QT_MAX_CV) {
        return "cv must lie between 0 and 1000";
    }
    d->mean = d->arguments[0];
    d->mean_slopes[0] = 1;
    d->scv = cv * cv;
    d->has_atoms = cv < DBL_EPSILON;
    d->derived[SHAPE] = sqrt(log1p(d->scv));
    d->derived[SCALE] = d->mean / sqrt(1 + d->scv);
    return NULL;
}

static void fill_lognormal(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    qt_fill(stream, QT_VARIATE_LOGNORMAL, d->derived[SHAPE], d->derived[SCALE], out, count);
}

/* At cv = 0 the time does not tell its quantile, and the slope is the average over all: 0. */
static void lognormal_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    if (d->has_atoms) {
        out[1] = 0;
        return;
    }
    double z_over_sigma = log_ratio(time, d->derived[SCALE]) / qt_square(d->derived[SHAPE]);
    out[1] = time * (z_over_sigma - 1) * d->arguments[1] / (1 + d->scv);
}

const qt_family qt_lognormal = {
    .name = "lognormal",
    .argument_count = 2,
    .argument_names = {"mean", "cv"},
    .roles = {QT_ROLE_SCALE, QT_ROLE_SHAPE},
    .prepare = prepare_lognormal,
    .fill = fill_lognormal,
    .slopes = lognormal_slopes,
};

/* EXTRA is d ln scale / d shape. */
static const char *prepare_weibull(qt_distribution *d) {
    bool by_mean = d->family == &qt_weibull_by_mean;
    double shape = d->arguments[0];
    if (shape < 0.05) {
        return "shape must be at least 0.05";
    }
    if (d->arguments[1] <= 0) {
        return by_mean ? "mean must be positive" : "scale must be positive";
    }
    double unit_mean = tgamma(1 + 1 / shape);
    double log_unit_mean_slope = -gsl_sf_psi(1 + 1 / shape) / (shape * shape);
    d->mean = by_mean ? d->arguments[1] : d->arguments[1] * unit_mean;
    d->mean_slopes[0] = by_mean ? 0 : d->mean * log_unit_mean_slope;
    d->mean_slopes[1] = by_mean ? 1 : unit_mean;
    d->scv = fmax(0, tgamma(1 + 2 / shape) / qt_square(unit_mean) - 1);
    d->memoryless = shape == 1;
    d->derived[SCALE] = d->mean / unit_mean;
    d->derived[EXTRA] = by_mean ? -log_unit_mean_slope : 0;
    return NULL;
}

static void fill_weibull(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    qt_fill(stream, QT_VARIATE_WEIBULL, d->arguments[0], d->derived[SCALE], out, count);
}

static void weibull_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    out[0] = time * (d->derived[EXTRA] - log_ratio(time, d->derived[SCALE]) / d->arguments[0]);
}

const qt_family qt_weibull_by_scale = {
    .name = "weibull",
    .argument_count = 2,
    .argument_names = {"shape", "scale"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SCALE},
    .prepare = prepare_weibull,
    .fill = fill_weibull,
    .slopes = weibull_slopes,
};

const qt_family qt_weibull_by_mean = {
    .name = "weibull",
    .argument_count = 2,
    .argument_names = {"shape", "mean"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SCALE},
    .prepare = prepare_weibull,
    .fill = fill_weibull,
    .slopes = weibull_slopes,
};

static const char *prepare_pareto(qt_distribution *d) {
    double shape = d->arguments[0];
    if (shape <= 1) {
        return "shape must be above 1, or the mean would be infinite";
    }
    if (d->arguments[1] <= 0) {
        return "mean must be positive";
    }
    d->mean = d->arguments[1];
    d->mean_slopes[1] = 1;
    d->scv = shape > 2 ? 1 / (shape * (shape - 2)) : INFINITY;
    d->tail_index = shape;
    d->derived[SCALE] = d->mean * ((shape - 1) / shape);
    return NULL;
}

static void fill_pareto(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    qt_fill(stream, QT_VARIATE_PARETO, d->arguments[0], d->derived[SCALE], out, count);
}

static void pareto_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    double shape = d->arguments[0];
    out[0] = time * (1 / (shape - 1) - log_ratio(time, d->derived[SCALE])) / shape;
}

const qt_family qt_pareto = {
    .name = "pareto",
    .argument_count = 2,
    .argument_names = {"shape", "mean"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SCALE},
    .prepare = prepare_pareto,
    .fill = fill_pareto,
    .slopes = pareto_slopes,
};

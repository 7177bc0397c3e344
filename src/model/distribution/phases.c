/* Distributions made of two exponential phases: the general hyperexponential, the Coxian, and the
 * gaps of a Poisson process that switches between two rates. */
#include <math.h>

#include "base/number.h"
#include "model/distribution/families.h"

/* A far tail can overflow a slope that no sampled time will ever need. */
static double finite_or_zero(double value) {
    return isfinite(value) ? value : 0;
}

static const char *check_rates(double first, double second) {
    return fmin(first, second) >= 1e-100 && fmax(first, second) <= 1e100
               ? NULL
               : "rate1 and rate2 must be positive, between 1e-100 and 1e100";
}

static const char *check_mixture(double p, double first, double second) {
    return p < 0 || p > 1 ? "p must lie between 0 and 1" : check_rates(first, second);
}

static const char *prepare_mixture(qt_distribution *d) {
    double p = d->arguments[0];
    const char *problem = check_mixture(p, d->arguments[1], d->arguments[2]);
    if (problem) {
        return problem;
    }
    double first = 1 / d->arguments[1];
    double second = 1 / d->arguments[2];
    d->mean = p * first + (1 - p) * second;
    d->mean_slopes[0] = first - second;
    d->mean_slopes[1] = -p * first * first;
    d->mean_slopes[2] = -(1 - p) * second * second;
    d->scv = 1 + 2 * p * (1 - p) * qt_square(first - second) / qt_square(d->mean);
    d->memoryless = d->scv == 1;
    return NULL;
}

/* Both phases' times fall to 0 where they meet, so a time is continuous in p. */
static void fill_mixture(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    double p = d->arguments[0];
    for (int i = 0; i < count; i++) {
        double u = qt_random_uniform(stream);
        out[i] = u < p ? fabs(qt_logarithm(u / p)) / d->arguments[1]
                       : fabs(qt_logarithm((1 - u) / (1 - p))) / d->arguments[2];
    }
}

static void mixture_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    const double *at = d->arguments;
    double slowest = fmin(at[1], at[2]);
    double first = exp((slowest - at[1]) * time);
    double second = exp((slowest - at[2]) * time);
    double density = at[0] * at[1] * first + (1 - at[0]) * at[2] * second;
    out[0] = finite_or_zero((first - second) / density);
    out[1] = finite_or_zero(-at[0] * time * first / density);
    out[2] = finite_or_zero(-(1 - at[0]) * time * second / density);
}

const qt_family qt_hyperexponential_by_rates = {
    .name = "hyperexponential",
    .argument_count = 3,
    .argument_names = {"p", "rate1", "rate2"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_mixture,
    .fill = fill_mixture,
    .slopes = mixture_slopes,
};

static const char *prepare_coxian(qt_distribution *d) {
    double p = d->arguments[2];
    const char *problem = check_mixture(p, d->arguments[0], d->arguments[1]);
    if (problem) {
        return problem;
    }
    double first = 1 / d->arguments[0];
    double second = 1 / d->arguments[1];
    d->mean = first + p * second;
    d->mean_slopes[0] = -first * first;
    d->mean_slopes[1] = -p * second * second;
    d->mean_slopes[2] = second;
    d->scv = (first * first + p * (2 - p) * second * second) / qt_square(d->mean);
    d->memoryless = p == 0;
    return NULL;
}

/* By lack of memory, one uniform both admits to the second phase and times it. */
static void fill_coxian(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    double p = d->arguments[2];
    for (int i = 0; i < count; i++) {
        qt_stream own = {qt_random_bits(stream)};
        out[i] = qt_random_exponential(&own) / d->arguments[0];
        double u = qt_random_uniform(&own);
        out[i] += u < p ? fabs(qt_logarithm(u / p)) / d->arguments[1] : 0;
    }
}

/* With x = (rate1 - rate2) time and g(x) = (e^x - 1) / x, the survival function is
 * exp(-rate1 time) (1 + p rate1 time g). For positive x, everything is divided by e^x. */
static void coxian_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    double a = d->arguments[0];
    double b = d->arguments[1];
    double p = d->arguments[2];
    double x = (a - b) * time;
    double one = exp(-fmax(x, 0));
    double g = x == 0 ? 1 : -expm1(-fabs(x)) / fabs(x);
    double g_slope = fabs(x) < 1e-4 ? one * (0.5 + x / 3) : (exp(fmin(x, 0)) - g) / x;
    double density = (1 - p) * one + p * b * time * g;
    out[1] = finite_or_zero(-p * time * time * g_slope / density);
    out[2] = finite_or_zero(time * g / density);
    out[0] = finite_or_zero(-(time + b * out[1]) / a); /* both rates together are a scale */
}

const qt_family qt_coxian = {
    .name = "coxian",
    .argument_count = 3,
    .argument_names = {"rate1", "rate2", "p"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_coxian,
    .fill = fill_coxian,
    .slopes = coxian_slopes,
};

enum { RATE = 0, SWITCH = 2, FIRST_PHASE = 0 /* in `derived`: its chance after an event */ };

static const char *prepare_mmpp(qt_distribution *d) {
    const double most_switches = 1000; /* for each event */
    const double *rate = &d->arguments[RATE];
    const double *leave = &d->arguments[SWITCH];
    if (fmin(rate[0], rate[1]) < 0 || fmax(rate[0], rate[1]) <= 0) {
        return "rate1 and rate2 must not be negative, and one must be positive";
    }
    if (fmin(leave[0], leave[1]) <= 0) {
        return "switch1 and switch2, the rates of leaving each state, must be positive";
    }
    double time_in_first = leave[1] / (leave[0] + leave[1]);
    d->mean = 1 / (time_in_first * rate[0] + (1 - time_in_first) * rate[1]);
    if (!(2 * time_in_first * leave[0] * d->mean <= most_switches)) {
        return "it would switch over 1,000 times between two events, which makes it a Poisson "
               "process; write exponential(rate = ...)";
    }
    d->derived[FIRST_PHASE] = time_in_first * rate[0] * d->mean;

    /* The second moment of a gap is twice the mean times the wait from a random moment. */
    double determinant = rate[0] * rate[1] + rate[0] * leave[1] + rate[1] * leave[0];
    double wait = (leave[0] + leave[1] + time_in_first * rate[1] + (1 - time_in_first) * rate[0]) /
                  determinant;
    d->scv = fmax(2 * wait / d->mean - 1, 1);
    return NULL;
}

static double next_mmpp(const qt_distribution *d, qt_stream *stream, int *phase) {
    qt_stream own = {qt_random_bits(stream)};
    if (*phase < 0) {
        *phase = qt_random_uniform(&own) >= d->derived[FIRST_PHASE];
    }
    for (double time = 0;; *phase = !*phase) {
        double rate = d->arguments[RATE + *phase];
        double either = rate + d->arguments[SWITCH + *phase];
        time += qt_random_exponential(&own) / either;
        if (qt_random_uniform(&own) * either < rate) {
            return time;
        }
    }
}

const qt_family qt_mmpp = {
    .name = "mmpp",
    .argument_count = 4,
    .argument_names = {"rate1", "rate2", "switch1", "switch2"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE, QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_mmpp,
    .next = next_mmpp,
};

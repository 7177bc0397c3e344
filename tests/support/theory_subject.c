#include "support/theory_subject.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "support/check.h"

/* What the truth itself may be off by, through rounding and difference quotients, as a fraction. */
#define ROUNDING 1e-7

theory_subject theory_subject_of(const char *name, qt_model *model, theory_formula *formula) {
    theory_subject subject = {.model = model};
    qt_format(subject.name, sizeof subject.name, "%s", name);
    assert_in_range(model->parameter_count, 0, THEORY_MAX_ENTRIES - 1);
    memcpy(subject.theta, model->start, (size_t)model->parameter_count * sizeof(double));
    for (int k = 0; k < model->parameter_count && formula; k++) {
        double step = 1e-5 * model->start[k];
        subject.theta[k] = model->start[k] + step;
        double above = formula(subject.theta);
        subject.theta[k] = model->start[k] - step;
        subject.truth[1 + k] = (above - formula(subject.theta)) / (2 * step);
        subject.theta[k] = model->start[k];
    }
    subject.truth[0] = formula ? formula(subject.theta) : 0;
    return subject;
}

/* At `way` of the distance from the optimum to the start. */
static void place(theory_subject *subject, const theory_problem *problem, double way) {
    for (int k = 0; k < problem->parameter_count; k++) {
        subject->theta[k] = way * problem->parameters[k].start + (1 - way) * problem->best[k];
    }
}

static theory_subject finish(theory_subject subject, theory_problem *problem) {
    subject.truth[0] = problem->objective(problem, subject.theta);
    for (int k = 0; k < problem->parameter_count; k++) {
        subject.truth[1 + k] = theory_derivative(problem, problem->objective, subject.theta, k);
    }
    free(problem);
    return subject;
}

theory_subject theory_at_start(theory_problem *problem) {
    return finish(theory_subject_of(problem->name, theory_load(problem), NULL), problem);
}

theory_subject theory_off_optimum(theory_problem *problem) {
    theory_subject subject = theory_subject_of(problem->name, theory_load(problem), NULL);
    for (int halvings = 0; theory_gap(problem, subject.theta) > 0.1; halvings++) {
        place(&subject, problem, ldexp(1, -halvings));
    }
    return finish(subject, problem);
}

int theory_estimate(const theory_subject *subject, const char *estimator, double events,
                    uint64_t seed, qt_estimate *entries) {
    qt_error error;
    qt_settings settings = {.events = (int64_t)events, .seed = seed, .threads = 1};
    if (strcmp(estimator, "simulate") == 0) {
        qt_simulation result;
        assert_ok(qt_simulate(subject->model, subject->theta, &settings, (qt_progress){0}, &result,
                              &error),
                  error);
        entries[0] = result.objective;
        qt_simulation_free(&result);
        return 1;
    }
    qt_gradient result;
    settings.estimator = estimator;
    assert_ok(qt_estimate_gradient(subject->model, subject->theta, &settings, (qt_progress){0},
                                   &result, &error),
              error);
    assert_in_range(result.effort.events, 1, settings.events);
    entries[0] = result.objective;
    memcpy(entries + 1, result.gradient, (size_t)subject->model->parameter_count * sizeof *entries);
    qt_gradient_free(&result);
    return 1 + subject->model->parameter_count;
}

static const char *entry_name(const theory_subject *subject, int entry) {
    return entry == 0 ? "value" : subject->model->parameters[entry - 1].name;
}

static double truth_error(const theory_subject *subject, int entry) {
    double scale = entry == 0 ? 1 : fmax(fabs(subject->theta[entry - 1]), 1e-9);
    return subject->truth_error[entry] +
           ROUNDING * (fabs(subject->truth[entry]) + fabs(subject->truth[0]) / scale);
}

static double distance_of(const theory_subject *subject, int entry, qt_estimate estimate) {
    double distance = fabs(estimate.mean - subject->truth[entry]) /
                      hypot(estimate.std_error, truth_error(subject, entry));
    return isnan(distance) ? INFINITY : distance;
}

double theory_distance(const theory_subject *subject, const char *estimator, double events) {
    qt_estimate entries[THEORY_MAX_ENTRIES];
    int count = theory_estimate(subject, estimator, events, QT_DEFAULT_SEED, entries);
    double largest = 0;
    for (int k = 0; k < count; k++) {
        largest = fmax(largest, distance_of(subject, k, entries[k]));
    }
    return largest;
}

double theory_margin(qt_estimate estimate) {
    if (estimate.std_error == 0) {
        return 0;
    }
    double quantile = (estimate.high - estimate.mean) / estimate.std_error;
    double freedom = 2;
    while (freedom < 1000 && gsl_cdf_tdist_Qinv(0.025, freedom) > quantile + 1e-6) {
        freedom += 1 + floor(freedom / 16);
    }
    return gsl_cdf_tdist_Qinv(0.5e-4, freedom) * estimate.std_error;
}

void theory_check(const theory_subject *subject, const char *estimator, double events,
                  double resolution) {
    qt_estimate entries[THEORY_MAX_ENTRIES];
    int count = theory_estimate(subject, estimator, events, QT_DEFAULT_SEED, entries);
    double finest = count > 1 ? INFINITY : 0;
    for (int k = 0; k < count; k++) {
        double tolerance = hypot(theory_margin(entries[k]), 4 * truth_error(subject, k));
        if (!(fabs(entries[k].mean - subject->truth[k]) <= tolerance)) {
            fail_msg("%s, %s, %s: %g with standard error %g, where the truth is %g", subject->name,
                     estimator, entry_name(subject, k), entries[k].mean, entries[k].std_error,
                     subject->truth[k]);
        }
        double exposed = tolerance / fabs(subject->truth[k]);
        finest = k == 0 ? finest : fmin(finest, exposed);
        if ((k == 0 && exposed > resolution) || (k == count - 1 && finest > resolution)) {
            fail_msg("%s, %s: so noisy that an error of %.0f%% would pass", subject->name,
                     estimator, 100 * (k == 0 ? exposed : finest));
        }
    }
}

typedef struct {
    qt_moments means;
    double claimed; /* the sum of the squared standard errors */
    int held;
} record;

typedef struct {
    double coverage;
    double ratio; /* claimed standard error / spread */
    double bias;  /* in spreads, beyond what the errors of the mean and of the truth explain */
} verdict;

static verdict judge(const theory_subject *subject, int entry, const record *r) {
    double seeds = r->means.count;
    double slack = ROUNDING * fabs(subject->truth[entry]) + 1e-300;
    double spread = sqrt(qt_moments_variance(&r->means)) + slack;
    double chance = 2 * hypot(spread / sqrt(seeds), truth_error(subject, entry));
    double bias = r->means.mean - subject->truth[entry];
    return (verdict){r->held / seeds, (sqrt(r->claimed / seeds) + slack) / spread,
                     copysign(fmax(fabs(bias) - chance, 0), bias) / spread};
}

bool theory_calibrated(const theory_subject *subject, const char *estimator, double events,
                       int seeds) {
    record records[THEORY_MAX_ENTRIES] = {0};
    int count = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        qt_estimate entries[THEORY_MAX_ENTRIES];
        count = theory_estimate(subject, estimator, events, (uint64_t)seed, entries);
        for (int k = 0; k < count; k++) {
            qt_moments_add(&records[k].means, entries[k].mean);
            records[k].claimed += qt_square(entries[k].std_error);
            records[k].held +=
                fabs(entries[k].mean - subject->truth[k]) <=
                hypot((entries[k].high - entries[k].low) / 2, 2 * truth_error(subject, k));
        }
    }
    bool calibrated = true;
    for (int k = 0; k < count; k++) {
        verdict v = judge(subject, k, &records[k]);
        bool good = v.coverage >= 0.9 && fabs(v.ratio - 1) <= 0.3 && fabs(v.bias) <= 0.5;
        print_message("%-30s %-8s %-10s truth %10.4g  mean %10.4g  spread %8.2g  claimed/spread "
                      "%4.2f  held %5.1f%%%s\n",
                      k == 0 ? subject->name : "", estimator, entry_name(subject, k),
                      subject->truth[k], records[k].means.mean,
                      sqrt(qt_moments_variance(&records[k].means)), v.ratio, 100 * v.coverage,
                      good ? "" : "  MISS");
        calibrated = calibrated && good;
    }
    return calibrated;
}

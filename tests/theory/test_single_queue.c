/* M/G/1 against Pollaczek and Khinchine, for each distribution and each of its arguments. */
#include <math.h>

#include "base/file.h"
#include "base/number.h"
#include "config/load.h"
#include "support/check.h"
#include "support/scratch.h"
#include "support/theory_subject.h"

/* The arguments are x[1], x[2] and x[3]; x[0] is the arrival rate. */
static double system_time(const double *x, double mean, double variance) {
    return theory_mg1(x[0], mean, variance / (mean * mean)) / x[0];
}

static double by_rate(const double *x) {
    return system_time(x, 1 / x[1], 1 / qt_square(x[1]));
}

static double by_mean(const double *x) {
    return system_time(x, x[1], qt_square(x[1]));
}

static double constant(const double *x) {
    return system_time(x, x[1], 0);
}

static double uniform(const double *x) {
    return system_time(x, (x[1] + x[2]) / 2, qt_square(x[2] - x[1]) / 12);
}

static double triangular(const double *x) {
    double squares = qt_square(x[1] - x[2]) + qt_square(x[2] - x[3]) + qt_square(x[3] - x[1]);
    return system_time(x, (x[1] + x[2] + x[3]) / 3, squares / 36);
}

static double erlang_3(const double *x) {
    return system_time(x, x[1], qt_square(x[1]) / 3);
}

static double by_mean_and_cv(const double *x) {
    return system_time(x, x[1], qt_square(x[1] * x[2]));
}

static double gamma_by_shape(const double *x) {
    return system_time(x, x[1] * x[2], x[1] * qt_square(x[2]));
}

static double weibull_of_mean(const double *x, double mean) {
    double scv = tgamma(1 + 2 / x[1]) / qt_square(tgamma(1 + 1 / x[1])) - 1;
    return system_time(x, mean, mean * mean * scv);
}

static double weibull_by_scale(const double *x) {
    return weibull_of_mean(x, x[2] * tgamma(1 + 1 / x[1]));
}

static double weibull_by_mean(const double *x) {
    return weibull_of_mean(x, x[2]);
}

static double pareto(const double *x) {
    return system_time(x, x[2], qt_square(x[2]) / (x[1] * (x[1] - 2)));
}

static const char measured_times[] = "ms\n1\n2\n2\n7\n";

static double measured(const double *x) {
    return system_time(x, 3 * x[1], 5.5 * qt_square(x[1]));
}

typedef struct {
    const char *service;
    theory_formula *formula;
    double arguments[3];
} queue;

static const queue queues[] = {
    {"exponential(rate = a)", by_rate, {1.1}},
    {"exponential(mean = a)", by_mean, {1.1}},
    {"deterministic(value = a)", constant, {1.1}},
    {"uniform(min = a, max = b)", uniform, {0.2, 1.9}},
    {"triangular(min = a, mode = b, max = c)", triangular, {0.1, 0.5, 2.5}},
    {"erlang(k = 3, mean = a)", erlang_3, {1.1}},
    {"gamma(mean = a, cv = b)", by_mean_and_cv, {0.9, 1.8}},
    {"gamma(mean = a, cv = b)", by_mean_and_cv, {1.1, 0.4}},
    {"gamma(shape = a, scale = b)", gamma_by_shape, {2.5, 0.4}},
    {"lognormal(mean = a, cv = b)", by_mean_and_cv, {1.1, 0.9}},
    {"hyperexponential(mean = a, cv = b)", by_mean_and_cv, {0.9, 2}},
    {"weibull(shape = a, scale = b)", weibull_by_scale, {0.8, 0.9}},
    {"weibull(shape = a, mean = b)", weibull_by_mean, {2.2, 1.1}},
    {"pareto(shape = a, mean = b)", pareto, {6, 1.1}},
    {"empirical(file = 'times.csv', column = 'ms', scale = a)", measured, {0.35}},
};

static qt_model *load(const queue *q, const char *folder) {
    qt_text text = {0};
    qt_text_add(&text, "parameters = { rate = { start = 0.55; };");
    for (int k = 0; k < 3 && q->arguments[k] > 0; k++) {
        qt_text_printf(&text, " %c = { start = %g; };", 'a' + k, q->arguments[k]);
    }
    qt_text_printf(&text,
                   "}; sources = { in = { rate = \"rate\"; routes = { server = 1; }; }; };"
                   "nodes = { server = { service = \"%s\"; }; }; minimize = \"system_time\";",
                   q->service);
    qt_error error;
    assert_ok(qt_file_write(folder, "queue.cfg", &text, false, &error), error);
    qt_text_clear(&text);
    qt_text_add(&text, measured_times);
    assert_ok(qt_file_write(folder, "times.csv", &text, false, &error), error);
    qt_text_free(&text);
    qt_model *model = qt_model_read(scratch_join(folder, "queue.cfg").text, &error);
    assert_ok(model, error);
    return model;
}

static void every_distribution_gives_the_exact_value_and_gradient(void **state) {
    for (const queue *q = queues; q < queues + sizeof queues / sizeof *queues; q++) {
        theory_subject subject = theory_subject_of(q->service, load(q, *state), q->formula);
        theory_check(&subject, "simulate", 1e6, 0.1);
        theory_check(&subject, "flow", 1e6, 0.15);
        theory_check(&subject, "fd", 1e6, 0.4);
        qt_model_free(subject.model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_distribution_gives_the_exact_value_and_gradient),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Each family against its survival function, written here from the definition or taken from GSL. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "base/number.h"
#include "base/statistics.h"
#include "model/distribution/families.h"
#include "support/check.h"

typedef double survival_function(const double *a, double t);

static double exponential_by_rate(const double *a, double t) {
    return exp(-a[0] * t);
}

static double exponential_by_mean(const double *a, double t) {
    return exp(-t / a[0]);
}

static double uniform(const double *a, double t) {
    return gsl_cdf_flat_Q(t, a[0], a[1]);
}

static double triangular(const double *a, double t) {
    if (t <= a[0] || t >= a[2]) {
        return t <= a[0];
    }
    return t < a[1] ? 1 - qt_square(t - a[0]) / ((a[2] - a[0]) * (a[1] - a[0]))
                    : qt_square(a[2] - t) / ((a[2] - a[0]) * (a[2] - a[1]));
}

static double erlang(const double *a, double t) {
    return gsl_cdf_poisson_P((unsigned)a[0] - 1, a[0] * t / a[1]);
}

static double gamma_by_mean(const double *a, double t) {
    return gsl_cdf_gamma_Q(t, 1 / qt_square(a[1]), a[0] * qt_square(a[1]));
}

static double gamma_by_shape(const double *a, double t) {
    return gsl_cdf_gamma_Q(t, a[0], a[1]);
}

static double lognormal(const double *a, double t) {
    double variance = log(1 + qt_square(a[1]));
    return gsl_cdf_lognormal_Q(t, log(a[0]) - variance / 2, sqrt(variance));
}

static double hyperexponential(const double *a, double t) {
    double p = (1 + sqrt((qt_square(a[1]) - 1) / (qt_square(a[1]) + 1))) / 2;
    return p * exp(-2 * p * t / a[0]) + (1 - p) * exp(-2 * (1 - p) * t / a[0]);
}

static double weibull_by_scale(const double *a, double t) {
    return gsl_cdf_weibull_Q(t, a[1], a[0]);
}

static double weibull_by_mean(const double *a, double t) {
    return gsl_cdf_weibull_Q(t, a[1] / tgamma(1 + 1 / a[0]), a[0]);
}

static double pareto(const double *a, double t) {
    return gsl_cdf_pareto_Q(t, a[0], a[1] * (a[0] - 1) / a[0]);
}

static double mixture(const double *a, double t) {
    return a[0] * exp(-a[1] * t) + (1 - a[0]) * exp(-a[2] * t);
}

static double coxian(const double *a, double t) {
    double gap = (a[0] - a[1]) * t;
    double second = fabs(gap) < 1 ? exp(-a[0] * t) * (gap == 0 ? t : t * expm1(gap) / gap)
                                  : (exp(-a[1] * t) - exp(-a[0] * t)) / (a[0] - a[1]);
    return exp(-a[0] * t) + a[2] * a[0] * second;
}

static double normal(const double *a, double t) {
    return gsl_cdf_gaussian_Q(t - a[0], a[1]) / gsl_cdf_gaussian_Q(-a[0], a[1]);
}

typedef struct {
    const qt_family *family;
    double arguments[QT_MAX_ARGUMENTS];
    survival_function *survival;
} example;

static const example examples[] = {
    {&qt_exponential_by_rate, {2.5}, exponential_by_rate},
    {&qt_exponential_by_mean, {2.5}, exponential_by_mean},
    {&qt_uniform, {0.5, 2}, uniform},
    {&qt_triangular, {0.5, 1, 3}, triangular},
    {&qt_erlang, {3, 2}, erlang},
    {&qt_gamma_by_mean, {0.7, 2}, gamma_by_mean},
    {&qt_gamma_by_mean, {0.7, 1}, gamma_by_mean},
    {&qt_gamma_by_mean, {0.7, 0.3}, gamma_by_mean},
    {&qt_gamma_by_shape, {0.08, 3}, gamma_by_shape},
    {&qt_gamma_by_shape, {2.5, 3}, gamma_by_shape},
    {&qt_gamma_by_shape, {490, 0.01}, gamma_by_shape},
    {&qt_gamma_by_shape, {510, 0.01}, gamma_by_shape},
    {&qt_lognormal, {2, 1.5}, lognormal},
    {&qt_hyperexponential, {2, 1.01}, hyperexponential},
    {&qt_hyperexponential, {2, 4}, hyperexponential},
    {&qt_weibull_by_scale, {0.7, 2}, weibull_by_scale},
    {&qt_weibull_by_mean, {3, 2}, weibull_by_mean},
    {&qt_pareto, {3.5, 2}, pareto},
    {&qt_hyperexponential_by_rates, {0.2, 0.5, 3}, mixture},
    {&qt_coxian, {2, 0.7, 0.4}, coxian},
    {&qt_coxian, {0.7, 2, 0.9}, coxian},
    {&qt_coxian, {1.5, 1.5, 0.5}, coxian},
    {&qt_normal, {1, 0.8}, normal},
    {&qt_normal, {3, 1}, normal},
};

enum { EXAMPLE_COUNT = sizeof examples / sizeof *examples, DRAWS = 40000 };

static double times[DRAWS];

static qt_distribution prepared(const qt_family *family, const double *arguments) {
    qt_distribution d = {.family = family, .arguments = {arguments[0], arguments[1], arguments[2]}};
    assert_null(qt_distribution_prepare(&d));
    return d;
}

static void draw(const qt_distribution *d, int count) {
    qt_stream stream = {qt_key(1, 0)};
    d->family->fill(d, &stream, times, count);
    assert_true(stream.counter == qt_key(1, 0) + (uint64_t)count * QT_STREAM_STEP);
}

/* Kolmogorov's statistic for the sorted times, stretched by a factor. */
static double distance(const example *e, double stretch) {
    double largest = 0;
    for (int i = 0; i < DRAWS; i += 10) {
        double below = 1 - e->survival(e->arguments, stretch * times[i]);
        largest = fmax(largest, fabs(below - (i + 0.5) / DRAWS));
    }
    return largest * sqrt(DRAWS);
}

static void samples_follow_the_distribution(void **state) {
    (void)state;
    const double critical = 2.2; /* exceeded with probability 1e-4 */
    for (const example *e = examples; e < examples + EXAMPLE_COUNT; e++) {
        qt_distribution d = prepared(e->family, e->arguments);
        draw(&d, DRAWS);
        gsl_sort(times, 1, DRAWS);
        assert_near(distance(e, 1), 0, critical);
        assert_true(distance(e, 1 + 0.1 * sqrt(d.scv)) > critical);
    }
}

typedef struct {
    const example *example;
    int order;
} moment_request;

static double moment_integrand(double t, void *context) {
    const moment_request *request = context;
    return (request->order == 1 ? 1 : 2 * t) *
           request->example->survival(request->example->arguments, t);
}

static double moment(const example *e, int order) {
    gsl_function integrand = {moment_integrand, &(moment_request){e, order}};
    gsl_integration_workspace *workspace = gsl_integration_workspace_alloc(200);
    double value = 0;
    double error = 0;
    gsl_integration_qagiu(&integrand, 0, 0, 1e-9, 200, workspace, &value, &error);
    gsl_integration_workspace_free(workspace);
    return value;
}

static void moments_match_their_integrals(void **state) {
    (void)state;
    for (const example *e = examples; e < examples + EXAMPLE_COUNT; e++) {
        qt_distribution d = prepared(e->family, e->arguments);
        assert_near(d.mean / moment(e, 1), 1, 1e-6);
        assert_near(qt_square(d.mean) * (1 + d.scv) / moment(e, 2), 1, 1e-6);
    }
}

static const double step = 1e-6;

static example nudged(const example *e, int argument, double direction) {
    example moved = *e;
    moved.arguments[argument] *= 1 + direction * step;
    return moved;
}

static double slope(const qt_distribution *d, int argument, double time) {
    if (d->family->roles[argument] != QT_ROLE_SHAPE) {
        return (d->family->roles[argument] == QT_ROLE_SCALE ? time : -time) /
               d->arguments[argument];
    }
    double slopes[QT_MAX_ARGUMENTS];
    d->family->slopes(d, time, slopes);
    return slopes[argument];
}

static void check_slope(const example *e, int k, double t) {
    qt_distribution d = prepared(e->family, e->arguments);
    double by_argument =
        e->survival(nudged(e, k, 1).arguments, t) - e->survival(nudged(e, k, -1).arguments, t);
    double by_time =
        e->survival(e->arguments, t * (1 + step)) - e->survival(e->arguments, t * (1 - step));
    double elasticity = -by_argument / by_time;
    assert_near(slope(&d, k, t) * e->arguments[k] / t, elasticity, 1e-5 * (1 + fabs(elasticity)));
}

static void slopes_keep_the_quantile_fixed(void **state) {
    (void)state;
    for (const example *e = examples; e < examples + EXAMPLE_COUNT; e++) {
        qt_distribution d = prepared(e->family, e->arguments);
        draw(&d, 50);
        for (int k = e->family->roles[0] == QT_ROLE_COUNT; k < e->family->argument_count; k++) {
            for (int i = 0; i < 50; i++) {
                check_slope(e, k, times[i]);
            }
            for (int sigmas = 3; sigmas < 20; sigmas++) {
                double far = d.mean * (1 + sigmas * sqrt(d.scv));
                if (e->survival(e->arguments, far) > 0) {
                    check_slope(e, k, far);
                }
            }
            assert_true(isfinite(slope(&d, k, 0)) && isfinite(slope(&d, k, 1e9)));
            double change = prepared(e->family, nudged(e, k, 1).arguments).mean -
                            prepared(e->family, nudged(e, k, -1).arguments).mean;
            assert_near(d.mean_slopes[k], change / (2 * step * e->arguments[k]), 1e-7);
        }
    }
}

static void slopes_reach_their_limits(void **state) {
    (void)state;
    qt_distribution at_one = prepared(&qt_hyperexponential, (double[]){2, 1, 0});
    qt_distribution above = prepared(&qt_hyperexponential, (double[]){2, 1 + 1e-9, 0});
    assert_near(slope(&at_one, 1, 7), slope(&above, 1, 7), 1e-6);

    /* Nearly normal: the time is mean * (1 + cv * z). */
    qt_distribution narrow = prepared(&qt_gamma_by_mean, (double[]){2, 1e-6, 0});
    assert_near(slope(&narrow, 1, 2 * (1 + 1.5e-6)), 2 * 1.5, 1e-4);

    qt_distribution falling = prepared(&qt_triangular, (double[]){1, 1, 3});
    qt_distribution rising = prepared(&qt_triangular, (double[]){1, 3, 3});
    assert_near(slope(&falling, 1, 0.5), 0.5, 1e-15);
    assert_near(slope(&rising, 1, 3), 0.5, 1e-15);
}

static void distributions_without_spread_are_constant(void **state) {
    (void)state;
    const example constants[] = {
        {&qt_deterministic, {0}, NULL},    {&qt_deterministic, {2}, NULL},
        {&qt_uniform, {2, 2}, NULL},       {&qt_triangular, {2, 2, 2}, NULL},
        {&qt_gamma_by_mean, {2, 0}, NULL}, {&qt_lognormal, {2, 0}, NULL},
    };
    for (const example *e = constants; e < constants + sizeof constants / sizeof *e; e++) {
        qt_distribution d = prepared(e->family, e->arguments);
        draw(&d, 5);
        assert_true(d.has_atoms && d.scv == 0 && times[4] == e->arguments[0]);
        for (int k = 0; k < e->family->argument_count; k++) {
            assert_near(slope(&d, k, times[0]), d.mean_slopes[k], 1e-15);
        }
    }
}

static void exponentials_in_disguise_are_memoryless(void **state) {
    (void)state;
    const qt_family *families[] = {&qt_erlang,           &qt_gamma_by_mean,   &qt_gamma_by_shape,
                                   &qt_weibull_by_scale, &qt_weibull_by_mean, &qt_hyperexponential};
    for (int i = 0; i < 6; i++) {
        assert_true(prepared(families[i], (double[]){1, 1, 0}).memoryless);
        assert_false(prepared(families[i], (double[]){2, 2, 0}).memoryless);
    }
}

static void measured_times_are_resampled_evenly(void **state) {
    (void)state;
    qt_distribution d = {&qt_empirical, {0.5}, (double[]){0, 2, 4}, 3, .sample_mean = 2};
    assert_null(qt_distribution_prepare(&d));
    assert_near(d.mean, 1, 0);
    draw(&d, DRAWS);
    int counts[3] = {0};
    for (int i = 0; i < DRAWS; i++) {
        counts[(int)times[i]]++;
    }
    for (int k = 0; k < 3; k++) {
        assert_near(counts[k], DRAWS / 3.0, 4 * sqrt(DRAWS * 2 / 9.0));
    }
}

static void a_table_of_frequencies_is_drawn_by_its_weights(void **state) {
    (void)state;
    const double shares[] = {0.7, 0, 0.1, 0.2};
    qt_distribution d = {&qt_empirical,          {1},
                         (double[]){0, 1, 2, 3}, 4,
                         .sample_mean = 0.8,     .cumulative = (double[]){0.7, 0.7, 0.8, 1}};
    assert_null(qt_distribution_prepare(&d));
    draw(&d, DRAWS);
    int counts[4] = {0};
    for (int i = 0; i < DRAWS; i++) {
        counts[(int)times[i]]++;
    }
    for (int k = 0; k < 4; k++) {
        assert_near(counts[k], DRAWS * shares[k], 4 * sqrt(DRAWS * shares[k] * (1 - shares[k])));
    }
}

/* Events come at rate 4 for a quarter of the time, and else never. Such gaps are independent and
 * hyperexponential (Kuczura, 1973), with an scv of 1 + 2 rate off / (on + off)^2. */
static void an_interrupted_poisson_process_has_its_moments(void **state) {
    (void)state;
    qt_distribution d = {&qt_mmpp, .arguments = {4, 0, 0.6, 0.2}};
    assert_null(qt_distribution_prepare(&d));
    assert_near(d.mean, 1, 1e-12);
    assert_near(d.scv, 1 + 2 * 4 * 0.6 / qt_square(0.8), 1e-12);
    qt_stream stream = {qt_key(1, 0)};
    qt_moments first = {0};
    qt_moments second = {0};
    for (int i = 0, phase = -1; i < 10 * DRAWS; i++) {
        double gap = d.family->next(&d, &stream, &phase);
        qt_moments_add(&first, gap);
        qt_moments_add(&second, gap * gap);
    }
    assert_agrees(qt_moments_estimate(&first), 1);
    assert_agrees(qt_moments_estimate(&second), 1 + d.scv);
}

static void bad_arguments_are_refused_with_a_reason(void **state) {
    (void)state;
    const struct {
        qt_distribution distribution;
        const char *reason;
    } bad[] = {
        {{&qt_exponential_by_rate, .arguments = {0}}, "rate must be positive"},
        {{&qt_exponential_by_mean, .arguments = {NAN}}, "finite"},
        {{&qt_exponential_by_rate, .arguments = {1e-320}}, "unit of time"},
        {{&qt_deterministic, .arguments = {-1}}, "negative"},
        {{&qt_uniform, .arguments = {2, 1}}, "min <= max"},
        {{&qt_triangular, .arguments = {0, 3, 2}}, "mode <= max"},
        {{&qt_erlang, .arguments = {2.5, 1}}, "whole number"},
        {{&qt_hyperexponential, .arguments = {1, 0.5}}, "use gamma"},
        {{&qt_pareto, .arguments = {1, 1}}, "infinite"},
    };
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        qt_distribution d = bad[i].distribution;
        assert_contains(qt_distribution_prepare(&d), bad[i].reason);
    }
}

static void check_finite(const qt_distribution *d) {
    assert_true(d->mean >= 0 && d->scv >= 0);
    draw(d, 64);
    for (int i = 0; i < 64; i++) {
        assert_true(times[i] >= 0 && isfinite(times[i]));
        for (int k = 0; k < d->family->argument_count; k++) {
            assert_true(isfinite(d->mean_slopes[k]) && isfinite(slope(d, k, times[i])));
        }
    }
}

/* GSL's default error handler is in force, and would abort. */
static void extreme_arguments_are_refused_or_work(void **state) {
    (void)state;
    const double values[] = {-1,   0, 1e-300,    1e-40, 1e-15, 1e-6,
                             0.05, 1, 1 + 1e-15, 1e3,   1e18,  1e300};
    enum { N = sizeof values / sizeof *values };
    for (const qt_family *const *family = qt_families(); *family; family++) {
        for (int i = 0; (*family)->fill && i < pow(N, (*family)->argument_count); i++) {
            qt_distribution d = {
                *family, .arguments = {values[i % N], values[i / N % N], values[i / N / N]}};
            if (!qt_distribution_prepare(&d)) {
                check_finite(&d);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_follow_the_distribution),
        cmocka_unit_test(moments_match_their_integrals),
        cmocka_unit_test(slopes_keep_the_quantile_fixed),
        cmocka_unit_test(slopes_reach_their_limits),
        cmocka_unit_test(distributions_without_spread_are_constant),
        cmocka_unit_test(exponentials_in_disguise_are_memoryless),
        cmocka_unit_test(measured_times_are_resampled_evenly),
        cmocka_unit_test(a_table_of_frequencies_is_drawn_by_its_weights),
        cmocka_unit_test(an_interrupted_poisson_process_has_its_moments),
        cmocka_unit_test(bad_arguments_are_refused_with_a_reason),
        cmocka_unit_test(extreme_arguments_are_refused_or_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

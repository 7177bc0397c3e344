#include <math.h>

#include "config/load.h"
#include "study/convergence_fit.h"
#include "support/check.h"

static void errors_are_those_of_the_whole_vector(void **state) {
    (void)state;
    qt_estimate truth[] = {{.mean = 10}, {.mean = -1}};
    qt_convergence study = {.truth = truth, .truth_error = 1, .runs = 3};
    const double gradients[] = {12, 0, 13, 3, 14, 6}; /* mean errors 3 and 4, variances 1 and 9 */
    qt_moments errors[2] = {0};
    qt_accuracy point = {.errors = errors};
    qt_accuracy_measure(&study, gradients, 2, &point);
    assert_near(point.bias, 5, 1e-12);
    assert_near(point.variance, 10, 1e-12);
    assert_near(point.bias_error, sqrt(10.0 / 3 + 1), 1e-12);
    assert_near(point.rmse.mean, sqrt((5 + 25 + 65) / 3.0), 1e-12);
    assert_true(0 < point.rmse.low && point.rmse.low < point.rmse.mean);
    assert_true(point.rmse.mean < point.rmse.high);
}

static qt_curve power_laws(double bias) {
    qt_curve curve = {.point_count = QT_BUDGET_LEVELS, .spread_count = QT_HORIZON_LEVELS};
    for (int k = 0; k < QT_BUDGET_LEVELS; k++) {
        double events = 1000 * pow(2, k);
        curve.points[k] = (qt_accuracy){.events = events,
                                        .cpu_seconds = 1e-9 * events * events,
                                        .bias = bias,
                                        .bias_error = 0.1,
                                        .rmse.mean = 7 / sqrt(events)};
    }
    for (int k = 0; k < QT_HORIZON_LEVELS; k++) {
        curve.spreads[k] =
            (qt_spread){.horizon = qt_horizon_at(k), .variance = 3 * (double)qt_horizon_at(k)};
    }
    qt_curve_fit(&(qt_convergence){.truth_length = 1, .runs = 20}, &curve);
    return curve;
}

static void the_fit_recovers_power_laws(void **state) {
    (void)state;
    qt_curve curve = power_laws(0);
    assert_near(curve.rate.mean, -0.5, 1e-12);
    assert_near(curve.cpu_rate.mean, -0.25, 1e-12);
    assert_near(curve.horizon_rate.mean, 1, 1e-12);
}

static void a_bias_counts_from_about_three_standard_errors(void **state) {
    (void)state;
    assert_false(power_laws(0.25).biased);
    assert_true(power_laws(0.35).biased);
}

static void an_exact_estimator_has_no_rate(void **state) {
    (void)state;
    qt_curve curve = {.point_count = 2,
                      .points = {{.events = 10, .bias = 1e-16, .rmse.mean = 1e-16},
                                 {.events = 20, .bias = 4e-16, .rmse.mean = 4e-16}}};
    qt_curve_fit(&(qt_convergence){.truth_length = 2, .runs = 20}, &curve);
    assert_true(isnan(curve.rate.mean));
    assert_false(curve.biased);
}

static bool allow_events(void *allowed, int64_t events, int64_t planned) {
    (void)planned;
    return events < *(const int64_t *)allowed;
}

static void a_cancelled_study_keeps_the_budgets_that_it_finished(void **state) {
    (void)state;
    qt_error error;
    qt_model *model = qt_model_read(QTUNE_SOURCE_DIR "/configs/paper_example.cfg", &error);
    assert_ok(model, error);
    qt_convergence_plan plan = {.settings = {.events = 32000, .threads = 1},
                                .runs = 4,
                                .estimators = (const char *[]){"paper"},
                                .estimator_count = 1,
                                .truth = (double[]){2}};
    int64_t allowed = 4 * (1000 + 2000) + 5000; /* into the third budget */
    qt_progress progress = {allow_events, &allowed};
    qt_convergence study;
    assert_ok(qt_convergence_study(model, &plan, progress, &study, &error), error);
    assert_true(study.cancelled);
    assert_int_equal(study.curves[0].point_count, 2);
    assert_int_equal(study.curves[0].spread_count, 0);
    qt_convergence_free(&study);

    allowed = 1;
    assert_false(qt_convergence_study(model, &plan, progress, &study, &error));
    assert_int_equal(error.status, QT_FAILED);
    qt_convergence_free(&study);
    qt_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_are_those_of_the_whole_vector),
        cmocka_unit_test(the_fit_recovers_power_laws),
        cmocka_unit_test(a_bias_counts_from_about_three_standard_errors),
        cmocka_unit_test(an_exact_estimator_has_no_rate),
        cmocka_unit_test(a_cancelled_study_keeps_the_budgets_that_it_finished),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>

#include "base/statistics.h"
#include "support/check.h"

/* Student's t has a closed-form quantile at two degrees of freedom. */
static double quantile_at_two(void) {
    return 0.95 / sqrt(2 * 0.975 * 0.025);
}

static void student_quantiles_match_closed_forms(void **state) {
    (void)state;
    assert_near(qt_student_quantile(1), tan(0.475 * M_PI), 1e-9);
    assert_near(qt_student_quantile(2), quantile_at_two(), 1e-9);
    assert_near(erf(qt_student_quantile(INFINITY) / M_SQRT2), 0.95, 1e-6);
    assert_true(isnan(qt_student_quantile(0.5)));
    assert_true(isnan(qt_student_quantile(NAN)));
}

static void student_quantiles_fall_as_freedom_grows(void **state) {
    (void)state;
    for (int step = 0; step < 140; step++) {
        assert_true(qt_student_quantile(pow(1.1, step + 1)) < qt_student_quantile(pow(1.1, step)));
    }
}

/* At this offset, a sum of squares would lose the variance altogether. */
static void moments_survive_a_large_offset(void **state) {
    (void)state;
    const double offset = 1e9;
    qt_moments moments = {0};
    qt_moments_add(&moments, offset + 1);
    qt_moments_add(&moments, offset + 2);
    qt_moments_add(&moments, offset + 6);
    assert_near(qt_moments_variance(&moments), 7, 1e-6);

    qt_estimate estimate = qt_moments_estimate(&moments);
    assert_near(estimate.mean, offset + 3, 1e-6);
    assert_near(estimate.std_error, sqrt(7.0 / 3), 1e-6);
    assert_near(estimate.low, offset + 3 - quantile_at_two() * sqrt(7.0 / 3), 1e-5);
    assert_near(estimate.high, offset + 3 + quantile_at_two() * sqrt(7.0 / 3), 1e-5);
}

static void too_little_data_claims_no_precision(void **state) {
    (void)state;
    qt_moments moments = {0};
    assert_true(isnan(qt_moments_estimate(&moments).mean));
    qt_moments_add(&moments, 4);
    qt_estimate estimate = qt_moments_estimate(&moments);
    assert_near(estimate.mean, 4, 0);
    assert_true(isnan(estimate.std_error) && isnan(estimate.low) && isnan(estimate.high));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(student_quantiles_match_closed_forms),
        cmocka_unit_test(student_quantiles_fall_as_freedom_grows),
        cmocka_unit_test(moments_survive_a_large_offset),
        cmocka_unit_test(too_little_data_claims_no_precision),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

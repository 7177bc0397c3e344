#include <math.h>
#include <stdlib.h>

#include "base/histogram.h"
#include "support/check.h"

static void add(const qt_binning *binning, double *sums, double time) {
    double position = 0;
    int bin = qt_bin_of(binning, time, &position);
    qt_bin_add(&sums[bin * QT_BIN_SUMS], position);
}

static double above(const qt_binning *binning, const double *sums, double time) {
    double counts[2];
    qt_histogram_above(binning, sums, (double[]){time, 2 * time}, 2, counts);
    return counts[0];
}

static void quantiles_are_far_finer_than_the_bins_in_any_unit(void **state) {
    (void)state;
    enum { COUNT = 200000 };
    for (int power = -90; power <= 90; power += 45) {
        double mean = pow(10, power);
        qt_binning binning = qt_binning_for(mean, mean);
        double *sums = calloc(qt_histogram_size(&binning), sizeof *sums);
        assert_true(isnan(qt_histogram_quantile(&binning, sums, 0.5).value));
        for (int k = 0; k < COUNT; k++) {
            add(&binning, sums, -mean * log((k + 0.5) / COUNT));
        }
        for (int k = 1; k < 100; k += 7) {
            double time = -mean * log(1 - k / 100.0);
            assert_near(qt_histogram_quantile(&binning, sums, k / 100.0).value / time, 1, 3e-4);
            assert_near(above(&binning, sums, time), COUNT * (1 - k / 100.0), 3);
        }
        free(sums);
    }
}

static void fixed_times_are_found_and_extremes_are_kept(void **state) {
    (void)state;
    qt_binning binning = qt_binning_for(1, 10);
    double *sums = calloc(qt_histogram_size(&binning), sizeof *sums);
    const double times[] = {0, 1e-300, 1, 1, 1, 2.5, 2.5, 2.501, 7, 1e300};
    for (size_t k = 0; k < sizeof times / sizeof *times; k++) {
        add(&binning, sums, times[k]);
    }
    assert_near(qt_histogram_count(&binning, sums), 10, 0);
    assert_near(qt_histogram_quantile(&binning, sums, 0.05).value, 0, 0);
    assert_near(qt_histogram_quantile(&binning, sums, 0.4).value, 1, 1e-8);
    qt_quantile mixed = qt_histogram_quantile(&binning, sums, 0.65);
    assert_true(mixed.low <= 2.5 && mixed.high >= 2.5 && mixed.high - mixed.low < 0.002);
    assert_near(above(&binning, sums, 0), 9, 0);
    free(sums);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_are_far_finer_than_the_bins_in_any_unit),
        cmocka_unit_test(fixed_times_are_found_and_extremes_are_kept)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/figures.h"
#include "support/check.h"

static qt_figure interval(double mean, double half) {
    return qt_figure_estimate(qt_estimate_of(mean, half / 2, 2));
}

static void numbers_keep_their_digits(void **state) {
    (void)state;
    assert_string_equal(qt_figure_number(0.743416, 4).text, "0.7434");
    assert_string_equal(qt_figure_number(-1.5, 4).text, "-1.500");
    assert_string_equal(qt_figure_number(9.99996, 4).text, "10.00");
    assert_string_equal(qt_figure_number(12345.6, 2).text, "12346");
    assert_string_equal(qt_figure_number(1.23456e-9, 4).text, "1.235e-9");
    assert_string_equal(qt_figure_number(1.7e308, 2).text, "1.7e308");
    assert_string_equal(qt_figure_number(-0.0, 4).text, "0");
    assert_string_equal(qt_figure_number(NAN, 4).text, "-");
}

static void estimates_are_rounded_to_their_interval(void **state) {
    (void)state;
    assert_string_equal(interval(1.792508, 0.01234).text, "1.793 ± 0.012");
    assert_string_equal(interval(1.792508, 0.0998).text, "1.79 ± 0.10");
    assert_string_equal(interval(34797, 1234).text, "34800 ± 1200");
    assert_string_equal(interval(-0.001, 2.5).text, "0.0 ± 2.5");
    assert_string_equal(interval(4.2495e-7, 3.1e-9).text, "4.250e-7 ± 0.031e-7");
    assert_string_equal(interval(2, 1e-15).text, "2.0000");
    assert_string_equal(interval(2.345678, NAN).text, "2.35 ± ?");
    assert_string_equal(interval(NAN, NAN).text, "-");
}

static void rounding_is_small_beside_the_interval(void **state) {
    (void)state;
    for (int power = -200; power <= 200; power += 7) {
        for (int ratio = -5; ratio <= 2; ratio++) {
            double mean = -7.6543219 * pow(10, power);
            double half = 1.2345 * pow(10, power + ratio);
            qt_figure figure = interval(mean, half);
            char *rest = NULL;
            assert_near(strtod(figure.text, &rest), mean, half / 20);
            assert_near(strtod(rest + strlen(QT_PLUS_MINUS), NULL), half, half / 20);
        }
    }
}

static void counts_percentages_and_times_read_naturally(void **state) {
    (void)state;
    assert_string_equal(qt_figure_count(12005).text, "12,005");
    assert_string_equal(qt_figure_count(999999).text, "1 million");
    assert_string_equal(qt_figure_count(2.5e9).text, "2.5 billion");
    assert_string_equal(qt_figure_plural(1, "node").text, "1 node");
    assert_string_equal(qt_figure_plural(2, "node").text, "2 nodes");
    assert_string_equal(qt_figure_percent(0.75).text, "75.0%");
    assert_string_equal(qt_figure_percent(0.000314).text, "0.031%");
    assert_string_equal(qt_figure_duration(0.012).text, "12 ms");
    assert_string_equal(qt_figure_duration(59.7).text, "1 min 0 s");
    assert_string_equal(qt_figure_duration(7500).text, "2 h 5 min");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_keep_their_digits),
        cmocka_unit_test(estimates_are_rounded_to_their_interval),
        cmocka_unit_test(rounding_is_small_beside_the_interval),
        cmocka_unit_test(counts_percentages_and_times_read_naturally),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

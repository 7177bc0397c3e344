#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "support/check.h"
#include "support/comma_locale.h"

static void exact_digits_are_no_longer_than_needed(void **state) {
    (void)state;
    assert_string_equal(qt_exact_digits(3).text, "3");
    assert_string_equal(qt_exact_digits(0.1).text, "0.1");
    assert_string_equal(qt_exact_digits(1.0 / 3).text, "0.3333333333333333");
    assert_string_equal(qt_exact_digits(0.1 + 0.2).text, "0.30000000000000004");
    assert_string_equal(qt_exact_digits(-DBL_MAX).text, "-1.7976931348623157e+308");
}

static void exact_digits_read_back_at_every_magnitude(void **state) {
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int exponent = DBL_MIN_EXP - DBL_MANT_DIG; exponent < DBL_MAX_EXP; exponent++) {
        double value = ldexp((2 * erand48(seed) - 1) / 3, exponent);
        assert_near(strtod(qt_exact_digits(value).text, NULL), value, 0);
    }
}

static void the_callers_locale_is_neither_used_nor_changed(void **state) {
    (void)state;
    use_comma_locale();
    char text[16];
    qt_format(text, sizeof text, "%.2f", 1.5);
    assert_string_equal(text, "1.50");
    assert_string_equal(qt_exact_digits(0.25).text, "0.25");

    char *end = NULL;
    assert_near(qt_strtod("2.5,7", &end), 2.5, 0);
    assert_string_equal(end, ",7");

    snprintf(text, sizeof text, "%.2f", 1.5);
    assert_string_equal(text, "1,50");
    setlocale(LC_ALL, "C");
}

static void formatting_reports_the_length_it_needed(void **state) {
    (void)state;
    char text[4];
    assert_int_equal(qt_format(text, sizeof text, "%d", 123456), 6);
    assert_string_equal(text, "123");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_digits_are_no_longer_than_needed),
        cmocka_unit_test(exact_digits_read_back_at_every_magnitude),
        cmocka_unit_test(the_callers_locale_is_neither_used_nor_changed),
        cmocka_unit_test(formatting_reports_the_length_it_needed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>

#include "report/plot/axis.h"
#include "support/check.h"

static qt_ruler fit(qt_scale scale, qt_unit unit, double least, double most, double room) {
    qt_extent values = {least, most};
    return qt_axis_fit(&(qt_axis){.scale = scale, .unit = unit}, values, values, room);
}

static void assert_ticks(qt_ruler ruler, const char *expected) {
    qt_text ticks = {0};
    for (int t = 0; t < ruler.tick_count; t++) {
        qt_text_printf(&ticks, "%s%s", t > 0 ? " " : "", ruler.ticks[t].text);
    }
    assert_string_equal(qt_text_string(&ticks), expected);
    qt_text_free(&ticks);
}

static void ticks_are_round_numbers_in_their_unit(void **state) {
    (void)state;
    assert_ticks(fit(QT_SCALE_LINEAR, QT_UNIT_NONE, -0.3, 0.7, 50), "-0.2 0.0 0.2 0.4 0.6");
    assert_ticks(fit(QT_SCALE_FRACTION, QT_UNIT_PERCENT, 0.3, 0.4, 50),
                 "0%% 20%% 40%% 60%% 80%% 100%%");
    assert_ticks(fit(QT_SCALE_LOG, QT_UNIT_COUNT, 100, 1e7, 50), "100 1k 10k 100k 1M 10M");
    assert_ticks(fit(QT_SCALE_FITTING, QT_UNIT_NONE, 1e-5, 1, 50),
                 "10^{-5} 0.0001 0.001 0.01 0.1 1");
    assert_ticks(fit(QT_SCALE_FITTING, QT_UNIT_WHOLE, 3, 5, 50), "3 4 5");
    assert_ticks(fit(QT_SCALE_FITTING, QT_UNIT_WHOLE, 1500, 1501, 50), "1500 1501");
    assert_ticks(fit(QT_SCALE_GAP, QT_UNIT_PERCENT, 0, 0.2, 50), "0%% 0.1%% 1%% 10%%");
}

static void a_value_falls_where_its_tick_stands(void **state) {
    (void)state;
    qt_ruler ruler = fit(QT_SCALE_LOG, QT_UNIT_COUNT, 100, 1e8, 50);
    assert_string_equal(ruler.ticks[3].text, "100k");
    assert_near(ruler.ticks[3].position, 0.5, 1e-12);
    assert_near(qt_ruler_position(&ruler, 1e5), 0.5, 1e-12);
    assert_near(qt_ruler_position(&ruler, -1), 0, 0);
    assert_near(qt_ruler_position(&ruler, 1e30), 1, 0);
}

static void wide_intervals_leave_the_values_room(void **state) {
    (void)state;
    qt_ruler ruler = qt_axis_fit(&(qt_axis){0}, (qt_extent){1, 2}, (qt_extent){-900, 900}, 50);
    assert_true(qt_ruler_position(&ruler, 2) - qt_ruler_position(&ruler, 1) > 0.4);
}

static void assert_legible(const qt_ruler *ruler, double least, double most, double room) {
    assert_true(qt_ruler_position(ruler, least) > 0 && qt_ruler_position(ruler, most) < 1);
    assert_true(ruler->tick_count >= 1);
    for (int a = 0; a < ruler->tick_count; a++) {
        for (int b = 0; b < a; b++) {
            double distance = fabs(ruler->ticks[a].position - ruler->ticks[b].position);
            assert_true(distance * room >= ruler->tick_width);
            assert_string_not_equal(ruler->ticks[a].text, ruler->ticks[b].text);
        }
    }
}

static void every_range_gets_distinct_ticks_that_do_not_overlap(void **state) {
    (void)state;
    const double ratios[] = {1, 1 + 1e-12, 1 + 3e-6, 1.001, 1.2, 3, 7, 29, 400, 1e6, 1e40};
    for (qt_scale scale = QT_SCALE_LINEAR; scale <= QT_SCALE_GAP; scale++) {
        for (int power = -60; power <= 60; power++) {
            for (size_t r = 0; r < sizeof ratios / sizeof *ratios; r++) {
                double least = pow(1.9, power);
                qt_ruler ruler = fit(scale, QT_UNIT_NONE, least, least * ratios[r], 48);
                assert_legible(&ruler, least, least * ratios[r], 48);
            }
        }
    }
    qt_ruler zero = fit(QT_SCALE_LINEAR, QT_UNIT_NONE, 0, 0, 48);
    assert_legible(&zero, 0, 0, 48);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round_numbers_in_their_unit),
        cmocka_unit_test(a_value_falls_where_its_tick_stands),
        cmocka_unit_test(wide_intervals_leave_the_values_room),
        cmocka_unit_test(every_range_gets_distinct_ticks_that_do_not_overlap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

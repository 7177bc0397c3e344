#include <math.h>

#include "base/ziggurat.h"
#include "support/check.h"

static void the_layers_have_equal_areas(void **state) {
    (void)state;
    qt_ziggurat z;
    qt_ziggurat_build(&z);
    for (int k = 1; k < QT_LAYERS; k++) {
        assert_near(z.height[k], exp(-z.edge[k]), 1e-13);
        assert_near(z.edge[k] * (z.height[k + 1] - z.height[k]), z.edge[0] * z.height[1], 1e-11);
    }
}

/* Pearson's statistic over cells of width 1/20, out into the tail, in standard deviations. */
static double misfit(const qt_ziggurat *z) {
    enum { DRAWS = 20000000, CELLS = 240 };
    double counts[CELLS + 1] = {0};
    qt_stream stream = {qt_key(1, 0)};
    for (int k = 0; k < DRAWS; k++) {
        counts[(int)fmin(20 * qt_ziggurat_draw(z, &stream), CELLS)]++;
    }
    double sum = 0;
    for (int c = 0; c <= CELLS; c++) {
        double expected = DRAWS * (exp(-c / 20.0) - (c < CELLS ? exp(-(c + 1) / 20.0) : 0));
        sum += (counts[c] - expected) * (counts[c] - expected) / expected;
    }
    return (sum - CELLS) / sqrt(2.0 * CELLS);
}

static void the_draws_are_exponential(void **state) {
    (void)state;
    qt_ziggurat z;
    qt_ziggurat_build(&z);
    assert_near(misfit(&z), 0, 4);
    for (int k = 1; k <= QT_LAYERS; k++) { /* this accepts the corners that stick out */
        z.height[k] = 1e-9;
    }
    assert_true(misfit(&z) > 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_layers_have_equal_areas),
                                       cmocka_unit_test(the_draws_are_exponential)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

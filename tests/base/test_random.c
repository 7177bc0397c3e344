#include <math.h>

#include "base/random.h"
#include "base/statistics.h"
#include "support/check.h"

enum { COUNT = 20000 };

static const double shapes[QT_VARIATE_COUNT] = {
    [QT_VARIATE_HYPEREXPONENTIAL] = 0.1, [QT_VARIATE_LOGNORMAL] = 1.3, [QT_VARIATE_WEIBULL] = 0.6,
    [QT_VARIATE_PARETO] = 2.5,           [QT_VARIATE_GAMMA] = 0.25,
};

static double first[COUNT];
static double second[COUNT];

static void draw(qt_variate variate, double shape, double *out) {
    qt_stream stream = {qt_key(1, variate)};
    qt_fill(&stream, variate, shape, 1, out, COUNT);
}

static void neither_the_processor_nor_the_cuts_change_a_bit(void **state) {
    (void)state;
    for (qt_variate variate = 0; variate < QT_VARIATE_COUNT; variate++) {
        draw(variate, shapes[variate], first);
        qt_stream stream = {qt_key(1, variate)};
        for (int done = 0, size = 0; done < COUNT; done += size) {
            size = (size + 1) % 150 < COUNT - done ? (size + 1) % 150 : COUNT - done;
            qt_fill_portable(&stream, variate, shapes[variate], 1, second + done, size);
        }
        assert_memory_equal(first, second, sizeof first);
        assert_true(stream.counter == qt_key(1, variate) + COUNT * QT_STREAM_STEP);
    }
}

static double by_libm(qt_variate variate, double shape, double u) {
    switch (variate) {
    case QT_VARIATE_EXPONENTIAL:
        return -log(u);
    case QT_VARIATE_HYPEREXPONENTIAL:
        return u < shape ? -log(u / shape) / (2 * shape)
                         : -log((1 - u) / (1 - shape)) / (2 * (1 - shape));
    case QT_VARIATE_WEIBULL:
        return pow(-log(u), 1 / shape);
    case QT_VARIATE_PARETO:
        return pow(u, -1 / shape);
    default:
        return u;
    }
}

static void kernels_agree_with_libm(void **state) {
    (void)state;
    const qt_variate variates[] = {QT_VARIATE_UNIFORM, QT_VARIATE_EXPONENTIAL, QT_VARIATE_PARETO,
                                   QT_VARIATE_HYPEREXPONENTIAL, QT_VARIATE_WEIBULL};
    for (size_t v = 0; v < sizeof variates / sizeof *variates; v++) {
        qt_variate variate = variates[v];
        draw(variate, shapes[variate], first);
        qt_stream stream = {qt_key(1, variate)};
        for (int i = 0; i < COUNT; i++) {
            double exact = by_libm(variate, shapes[variate], qt_random_uniform(&stream));
            assert_near(first[i], exact, variate == QT_VARIATE_UNIFORM ? 0 : 1e-14 * exact);
        }
    }
}

static void the_smallest_uniform_gives_a_finite_exponential(void **state) {
    (void)state;
    qt_stream stream = {0 - QT_STREAM_STEP}; /* the mixer takes 0 to 0 */
    double value = 0;
    qt_fill_exponential(&stream, 1, &value, 1);
    assert_near(value, 53 * M_LN2, 1e-13);
}

static void gamma_variates_hardly_move_across_shape_1(void **state) {
    (void)state;
    draw(QT_VARIATE_GAMMA, 0.9999, first);
    draw(QT_VARIATE_GAMMA, 1.0001, second);
    int jumps = 0;
    for (int i = 0; i < COUNT; i++) {
        jumps += fabs(first[i] - second[i]) > 0.01;
    }
    assert_in_range(jumps, 0, COUNT / 1000);
}

/* The mean of (x - 1/2)(y - 1/2) over pairs of uniforms. */
static qt_estimate covariance(const double *x, const double *y, int count) {
    qt_moments products = {0};
    for (int i = 0; i < count; i++) {
        qt_moments_add(&products, (x[i] - 0.5) * (y[i] - 0.5));
    }
    return qt_moments_estimate(&products);
}

static void neighbouring_steps_and_keys_are_uncorrelated(void **state) {
    (void)state;
    for (uint64_t key = 0; key < 4; key++) {
        qt_fill_uniform(&(qt_stream){qt_key(key, 0)}, first, COUNT);
        assert_agrees(covariance(first, first, COUNT), 1.0 / 12);
        assert_agrees(covariance(first, first + 1, COUNT - 1), 0);
        qt_fill_uniform(&(qt_stream){qt_key(key, 1)}, second, COUNT);
        assert_agrees(covariance(first, second, COUNT), 0);
        qt_fill_uniform(&(qt_stream){qt_key(key + 1, 0)}, second, COUNT);
        assert_agrees(covariance(first, second, COUNT), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neither_the_processor_nor_the_cuts_change_a_bit),
        cmocka_unit_test(kernels_agree_with_libm),
        cmocka_unit_test(the_smallest_uniform_gives_a_finite_exponential),
        cmocka_unit_test(gamma_variates_hardly_move_across_shape_1),
        cmocka_unit_test(neighbouring_steps_and_keys_are_uncorrelated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

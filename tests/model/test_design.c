/* From parameters to a design's numbers, and derivatives on the way back. */
#include <math.h>

#include "model/design.h"
#include "support/check.h"
#include "support/models.h"

/* The source's shares add up to 1 only where p + q^2 does. */
static const char network[] =
    "parameters = { p = { start = 0.75; }; q = { start = 0.5; }; m = { start = 0.4; }; };"
    "sources = { in = { rate = \"2 * m\"; routes = { a = \"p\"; b = \"q^2\"; }; }; };"
    "nodes = { a = { service = \"uniform(min = m, max = 1)\"; routes = { b = \"m / 2\"; }; };"
    "          b = { service = \"exponential(rate = 1 / m)\"; servers = 2;"
    "                tune_routes = { a = 0.25; exit = 0.75; }; }; };";

enum { P, Q, M, BACK, OUT, PARAMETERS };
enum { IN, A, B };

static int create(void **state) {
    qt_model *model = model_from_text("%s", network);
    *state = qt_design_create(model, model->start, NULL);
    return *state == NULL;
}

static int destroy(void **state) {
    qt_design *design = *state;
    qt_model *model = (qt_model *)design->model;
    qt_design_free(design);
    qt_model_free(model);
    return 0;
}

static void shares_that_miss_1_are_normalised(void **state) {
    qt_design *design = *state;
    assert_true(qt_design_set(design, (double[]){1, 0.5, 0.4, 0.5, 1.5}, NULL));
    assert_near(design->share_sum[IN], 1.25, 1e-15);
    assert_near(design->probability[0], 0.8, 1e-15);
    double a = (0.64 + 0.25 * 0.16) / (1 - 0.25 * 0.2);
    assert_near(qt_design_load(design, A), a * 0.7, 1e-15);
    assert_near(qt_design_load(design, B), (0.16 + 0.2 * a) * 0.4 / 2, 1e-15);
}

/* The work at both nodes, and a term in one probability. */
static double quantity(qt_design *design, const double *theta) {
    assert_true(qt_design_set(design, theta, NULL));
    return design->flow[A] * design->times[A].mean + design->flow[B] * design->times[B].mean +
           3 * design->probability[1];
}

static void the_pullback_matches_differences_beside_the_constraint(void **state) {
    qt_design *design = *state;
    const double theta[PARAMETERS] = {0.9, 0.7, 0.4, 0.25, 0.75};
    qt_sensitivity sensitivity = qt_sensitivity_create(design->model, &design->arena);
    quantity(design, theta);
    for (int station = A; station <= B; station++) {
        sensitivity.flow[station] = design->times[station].mean;
        sensitivity.mean[station] = design->flow[station];
    }
    sensitivity.probability[1] = 3;
    double gradient[PARAMETERS] = {0};
    qt_design_pullback(design, &sensitivity, gradient);
    qt_project_shares(design->model, gradient);

    const double step = 1e-6;
    for (int k = 0; k < PARAMETERS; k++) {
        double sides[2];
        for (int side = 0; side < 2; side++) {
            double moved[PARAMETERS] = {theta[P], theta[Q], theta[M], theta[BACK], theta[OUT]};
            double shift = side ? step : -step;
            moved[k] += shift;
            moved[BACK] -= k >= BACK ? shift / 2 : 0;
            moved[OUT] -= k >= BACK ? shift / 2 : 0;
            sides[side] = quantity(design, moved);
        }
        assert_near(gradient[k], (sides[1] - sides[0]) / (2 * step), 1e-8);
    }
}

static void invalid_points_are_refused_with_their_cause(void **state) {
    const struct {
        double theta[PARAMETERS];
        const char *cause;
    } points[] = {
        {{-0.1, 0.5, 0.4, 0.25, 0.75}, "the share from 'in' to 'a' is -0.1"},
        {{0, 0, 0.4, 0.25, 0.75}, "the shares of source 'in' add up to 0"},
        {{0.75, 0.5, 1.5, 0.25, 0.75}, "node 'a' has uniform(min = 1.5, max = 1)"},
        {{0.75, 0.5, 0.4, NAN, 0.75}, "the share from 'b' to 'a'"},
    };
    for (size_t i = 0; i < sizeof points / sizeof *points; i++) {
        qt_error error;
        assert_false(qt_design_set(*state, points[i].theta, &error));
        assert_int_equal(error.status, QT_BAD_INPUT);
        assert_contains(error.message, points[i].cause);
    }
}

static void an_overloaded_node_is_named_with_its_utilisation(void **state) {
    qt_error error;
    assert_true(qt_design_check_stable(*state, QT_INFEASIBLE, &error));
    assert_true(qt_design_set(*state, (double[]){1, 0, 1, 0, 1}, NULL));
    assert_false(qt_design_check_stable(*state, QT_INFEASIBLE, &error));
    assert_int_equal(error.status, QT_INFEASIBLE);
    assert_contains(error.message, "node 'a' is unstable: its utilisation is 2,");
}

#define design_test(test) cmocka_unit_test_setup_teardown(test, create, destroy)

int main(void) {
    const struct CMUnitTest tests[] = {
        design_test(shares_that_miss_1_are_normalised),
        design_test(the_pullback_matches_differences_beside_the_constraint),
        design_test(invalid_points_are_refused_with_their_cause),
        design_test(an_overloaded_node_is_named_with_its_utilisation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

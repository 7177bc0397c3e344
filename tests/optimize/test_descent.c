/* Robbins-Monro with default settings, on models that would each need a gain of their own. */
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "support/check.h"
#include "support/search.h"
#include "support/theory_search.h"

typedef struct {
    char text[1024];
} model_text;

/* One M/M/1 queue with arrival rate 1. */
static model_text queue(double start, const char *rest) {
    model_text model;
    qt_format(model.text, sizeof model.text,
              "parameters = { mu = { start = %.17g; }; };"
              "sources = { in = { rate = 1; routes = { server = 1; }; }; };"
              "nodes = { server = { service = \"exponential(rate = mu)\"; }; }; %s",
              start, rest);
    return model;
}

static model_text farm(double unit, const char *rest) {
    model_text model;
    qt_format(model.text, sizeof model.text,
              "constants = { u = %.17g; };"
              "sources = { in = { rate = \"2 / u\"; tune_routes = [ \"a\", \"b\", \"c\" ]; }; };"
              "nodes = { a = { service = \"exponential(mean = u / 4)\"; };"
              "          b = { service = \"exponential(mean = u / 2.5)\"; };"
              "          c = { service = \"exponential(mean = u)\"; }; };"
              "minimize = \"system_time\"; %s",
              unit, rest);
    return model;
}

/* The first server's share at the farm's optimum, by the square-root rule. */
#define BEST_SHARE 0.74342

static void the_unit_of_time_changes_nothing(void **state) {
    (void)state;
    tuning seconds = search(farm(1, "").text, NULL, 3e5);
    for (int power = -30; power <= 30; power += 60) {
        tuning other = search(farm(ldexp(1, power), "").text, NULL, 3e5);
        assert_near(other.result.theta[0], seconds.result.theta[0], 1e-3);
        tuning_free(&other);
    }
    tuning_free(&seconds);
}

static void a_share_whose_best_value_is_zero_ends_at_zero(void **state) {
    (void)state;
    const char *const settings[] = {
        "", "optimizer = { method = \"kw\"; };", "optimizer = { estimator = \"causal\"; };",
        "optimizer = { averaging = false; };", "horizon = { arrivals = 100; };"};
    for (size_t k = 0; k < sizeof settings / sizeof settings[0]; k++) {
        tuning run = search(farm(1, settings[k]).text, NULL, 1e6);
        assert_near(run.result.theta[2], 0, 0);
        assert_near(run.result.theta[0] + run.result.theta[1], 1, 1e-12);
        assert_near(run.result.theta[0], BEST_SHARE, 0.03);
        tuning_free(&run);
    }
}

/* Capacity is cheaper at the first server, so the second should get neither work nor capacity. The
 * first then costs 1 / (a - 1) + a, which is 3 at best. */
static void a_server_that_is_not_worth_its_price_is_given_up(void **state) {
    (void)state;
    tuning run = search("parameters = { a = { start = 1; }; b = { start = 1; min = 1e-4; }; };"
                        "sources = { in = { rate = 1; tune_routes = [ \"one\", \"two\" ]; }; };"
                        "nodes = { one = { service = \"exponential(rate = a)\"; };"
                        "          two = { service = \"exponential(rate = b)\"; }; };"
                        "minimize = \"system_time + a + 3 * b\";",
                        NULL, 3e6);
    const double *theta = run.result.theta;
    assert_near(theta[3], 0, 0);
    assert_near(1 / (theta[0] - 1) + theta[0] + 3 * theta[1], 3, 0.0025 * 3);
    tuning_free(&run);
}

/* This member of the family leaves a team idle that feeds others. Now and then a customer still
 * takes its route, and that one visit must not count as a slope. */
static void a_stray_visitor_to_a_closed_route_does_no_harm(void **state) {
    (void)state;
    theory_problem *problem = theory_generate(THEORY_NETWORKS, 2);
    assert_true(theory_search(problem, "rm", 5e6, 8).worst < 0.0025);
    free(problem);
}

/* Four of this member's six groups are best left idle. A closed network shows what a route costs
 * only through those who take it, so the margin must let enough of them through. */
static void a_closed_network_sheds_its_slow_groups(void **state) {
    (void)state;
    theory_problem *problem = theory_generate(THEORY_CLOSED, 62);
    assert_true(theory_search(problem, "rm", 1e7, 3).median < 0.0025);
    free(problem);
}

static void a_closed_route_can_open(void **state) {
    (void)state;
    tuning run = search("sources = { in = { rate = 2; tune_routes = { a = 0; b = 1; }; }; };"
                        "nodes = { a = { service = \"exponential(rate = 4)\"; };"
                        "          b = { service = \"exponential(rate = 2.5)\"; }; };"
                        "minimize = \"system_time\"; horizon = { arrivals = 300; };",
                        NULL, 1e6);
    assert_near(run.result.theta[0], BEST_SHARE, 0.03);
    tuning_free(&run);
}

/* 1 / (mu - 1) + c mu is least at mu = 1 + 1 / sqrt(c). */
static void far_starts_are_no_obstacle(void **state) {
    (void)state;
    const double starts[] = {1e-3, 1.001, 1e5};
    const double prices[] = {1e-6, 1, 30};
    for (int k = 0; k < 9; k++) {
        char objective[64];
        double price = prices[k % 3];
        qt_format(objective, sizeof objective, "minimize = \"system_time + %g * mu\";", price);
        tuning run = search(queue(starts[k / 3], objective).text, NULL, 1e6);
        double mu = run.result.theta[0];
        double best = 2 * sqrt(price) + price;
        assert_near(1 / (mu - 1) + price * mu, best, 0.0025 * best);
        tuning_free(&run);
    }
}

static void objectives_with_kinks_and_powers(void **state) {
    (void)state;
    const char *const objectives[] = {"minimize = \"mu + 10 * max(0, system_time - 0.5)\";",
                                      "minimize = \"(system_time - 0.5)^2\";",
                                      "maximize = \"-log(customers) - mu / 2 + 1000\";"};
    for (int k = 0; k < 3; k++) {
        tuning run = search(queue(8, objectives[k]).text, NULL, 2e6);
        assert_near(run.result.theta[0], 3, 0.06);
        tuning_free(&run);
    }
}

static void a_cost_with_no_slope_at_its_bound_stops_nothing(void **state) {
    (void)state;
    tuning run = search("parameters = { mu = { start = 9; }; u = { start = 0.1; min = 0; }; };"
                        "sources = { in = { rate = 1; routes = { server = 1; }; }; };"
                        "nodes = { server = { service = \"exponential(rate = mu)\"; }; };"
                        "minimize = \"system_time + mu + sqrt(u)\";",
                        NULL, 1e6);
    assert_near(run.result.theta[0], 2, 0.05);
    assert_near(run.result.theta[1], 0, 0);
    tuning_free(&run);
}

/* The profit 8 lambda - lambda / (2 - lambda) is greatest at lambda = 1.5. */
static void an_arrival_rate_is_tuned(void **state) {
    (void)state;
    tuning run = search("parameters = { lambda = { start = 0.01; min = 0; }; };"
                        "sources = { in = { rate = \"lambda\"; routes = { server = 1; }; }; };"
                        "nodes = { server = { service = \"exponential(rate = 2)\"; }; };"
                        "maximize = \"8 * throughput - customers\";",
                        NULL, 1e6);
    assert_near(run.result.theta[0], 1.5, 0.02);
    tuning_free(&run);
}

/* By Pollaczek and Khinchine the wait is (1 + cv^2) / 4, so the cost is least at cv = 1. */
static void a_shape_is_tuned(void **state) {
    (void)state;
    tuning run = search("parameters = { c = { start = 2.5; }; };"
                        "sources = { in = { rate = 1; routes = { server = 1; }; }; };"
                        "nodes = { server = { service = \"gamma(mean = 0.5, cv = c)\"; }; };"
                        "minimize = \"waiting_time + 0.5 / c\";",
                        NULL, 1e6);
    assert_near(run.result.theta[0], 1, 0.03);
    tuning_free(&run);
}

/* A hyperexponential cv cannot go under 1. That must not hold the other parameter back. */
static void the_edge_of_a_distributions_range_stops_only_its_own_parameter(void **state) {
    (void)state;
    tuning run =
        search("parameters = { c = { start = 1.2; }; mu = { start = 30; }; };"
               "sources = { in = { rate = 1; routes = { one = 1; }; }; };"
               "nodes = { one = { service = \"exponential(rate = mu)\"; routes = { two = 1; }; };"
               "          two = { service = \"hyperexponential(mean = 0.5, cv = c)\"; }; };"
               "minimize = \"system_time + mu\";",
               NULL, 1e6);
    assert_near(run.result.theta[0], 1.005, 0.005);
    assert_near(run.result.theta[1], 2, 0.05);
    tuning_free(&run);
}

static void with_no_budget_it_stops_at_a_small_gap_that_is_honest(void **state) {
    (void)state;
    double estimated = 0;
    double actual = 0;
    for (int seed = 1; seed <= 12; seed++) {
        char rest[96];
        qt_format(rest, sizeof rest, "minimize = \"system_time + mu\"; optimizer = { seed = %d; };",
                  seed);
        tuning run = search(queue(5, rest).text, NULL, 0);
        assert_int_equal(run.result.stop, QT_STOP_CONVERGED);
        assert_true(run.result.gap <= 2e-4 && run.result.events < 2e7);
        estimated += run.result.gap;
        actual += (1 / (run.result.theta[0] - 1) + run.result.theta[0]) / 3 - 1;
        tuning_free(&run);
    }
    /* A chi-squared of 12 degrees lies within these factors of its mean 999 times in 1,000. */
    assert_true(actual > 0.15 * estimated && actual < 2.9 * estimated);
}

/* The objective has no noise, so each step is the gain times its derivative of 2 (mu - 3). */
static void the_classical_gain_is_taken_as_it_stands(void **state) {
    (void)state;
    tuning run = search(queue(5, "minimize = \"(mu - 3)^2\"; optimizer = { batch = 1000;"
                                 " gain = { a = 0.3; A = 2; alpha = 0.7; }; averaging = false; };")
                            .text,
                        NULL, 1e4);
    assert_int_equal(run.result.iterations, 10);
    double mu = 5;
    for (int n = 1; n <= 10; n++) {
        mu -= 0.3 / pow(n + 2, 0.7) * 2 * (mu - 3);
    }
    assert_near(run.result.theta[0], mu, 1e-9);
    tuning_free(&run);
}

static void an_objective_that_ignores_waiting_is_warned_about(void **state) {
    (void)state;
    tuning run = search(queue(5, "minimize = \"mu\";").text, NULL, 3e6);
    assert_true(run.result.theta[0] > 1 && run.result.theta[0] < 1.01);
    assert_true(notes_mention(&run.result.warnings, "edge of stability"));
    tuning_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_unit_of_time_changes_nothing),
        cmocka_unit_test(a_share_whose_best_value_is_zero_ends_at_zero),
        cmocka_unit_test(a_server_that_is_not_worth_its_price_is_given_up),
        cmocka_unit_test(a_stray_visitor_to_a_closed_route_does_no_harm),
        cmocka_unit_test(a_closed_network_sheds_its_slow_groups),
        cmocka_unit_test(a_closed_route_can_open),
        cmocka_unit_test(far_starts_are_no_obstacle),
        cmocka_unit_test(objectives_with_kinks_and_powers),
        cmocka_unit_test(a_cost_with_no_slope_at_its_bound_stops_nothing),
        cmocka_unit_test(an_arrival_rate_is_tuned),
        cmocka_unit_test(a_shape_is_tuned),
        cmocka_unit_test(the_edge_of_a_distributions_range_stops_only_its_own_parameter),
        cmocka_unit_test(with_no_budget_it_stops_at_a_small_gap_that_is_honest),
        cmocka_unit_test(the_classical_gain_is_taken_as_it_stands),
        cmocka_unit_test(an_objective_that_ignores_waiting_is_warned_about),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

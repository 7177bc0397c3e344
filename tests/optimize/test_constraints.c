/* Every kind of constraint, on M/M/1 queues whose constrained optimum is known. */
#include <math.h>

#include "support/check.h"
#include "support/search.h"

#define TANDEM                                                                                     \
    "parameters = { a = { start = 1.3; min = 0.1; }; b = { start = 5; min = 0.1; }; };"            \
    "sources = { in = { rate = 1; routes = { one = 1; }; }; };"                                    \
    "nodes = { one = { service = \"exponential(rate = a)\"; routes = { two = 1; }; };"             \
    "          two = { service = \"exponential(rate = b)\"; }; };"                                 \
    "minimize = \"system_time\";"

#define SERVER                                                                                     \
    "parameters = { mu = { start = 12; min = 1; max = 20; }; };"                                   \
    "sources = { in = { rate = 3; routes = { server = 1; }; }; };"                                 \
    "nodes = { server = { service = \"exponential(rate = mu)\"; }; };"

#define TWO_SERVERS                                                                                \
    "sources = { in = { rate = 2; tune_routes = [ \"fast\", \"slow\" ]; }; };"                     \
    "nodes = { fast = { service = \"exponential(rate = 4)\"; };"                                   \
    "          slow = { service = \"exponential(rate = 2.5)\"; }; };"                              \
    "minimize = \"system_time\";"

#define THREE_SERVERS                                                                              \
    "nodes = { x = { service = \"exponential(rate = 4)\"; };"                                      \
    "          y = { service = \"exponential(rate = 4)\"; };"                                      \
    "          z = { service = \"exponential(rate = 0.5)\"; }; };"                                 \
    "minimize = \"system_time\";"

static double tandem_time(const double *theta) {
    return 1 / (theta[0] - 1) + 1 / (theta[1] - 1);
}

/* The first three methods follow gradients, and the baselines are allowed more. */
static double tolerance(int method) {
    return method < 3 ? 0.005 : 0.05;
}

static void every_method_keeps_a_linear_equality(void **state) {
    (void)state;
    for (int m = 0; qt_method_name(m); m++) {
        tuning run = search(TANDEM "subject_to = [ \"a + b == 6\" ];", qt_method_name(m), 5e5);
        assert_true(run.result.repaired);
        assert_near(run.result.theta[0] + run.result.theta[1], 6, 1e-8);
        assert_near(tandem_time(run.result.theta), 1, tolerance(m));
        tuning_free(&run);
    }
}

static void every_method_keeps_a_curved_inequality(void **state) {
    (void)state;
    for (int m = 0; qt_method_name(m); m++) {
        tuning run = search(TANDEM "subject_to = [ \"18 >= a^2 + b^2\" ];", qt_method_name(m), 5e5);
        assert_true(hypot(run.result.theta[0], run.result.theta[1]) <= sqrt(18) + 1e-8);
        assert_near(tandem_time(run.result.theta), 1, tolerance(m));
        tuning_free(&run);
    }
}

static void a_curved_equality_holds_exactly(void **state) {
    (void)state;
    tuning run = tune(TANDEM "subject_to = [ \"a * b == 9\" ];", NULL, 1e6);
    assert_ok(run.ok, run.error);
    assert_near(run.result.theta[0] * run.result.theta[1], 9, 1e-7);
    assert_near(tandem_time(run.result.theta), 1, 0.002);
    assert_true(run.result.verdicts[0].binds && run.result.verdicts[0].satisfied);
    tuning_free(&run);
}

/* The slow server is best left idle, which puts p + q on its limit of 1. */
static void routes_that_are_expressions_stay_valid(void **state) {
    (void)state;
    const char *text =
        "parameters = { p = { start = 0.2; }; q = { start = 0.7; }; };"
        "sources = { in = { rate = 2; routes = { x = \"p\"; y = \"q\"; z = \"1 - p - q\"; }; }; "
        "};" THREE_SERVERS;
    for (int m = 0; qt_method_name(m); m++) {
        tuning run = search(text, qt_method_name(m), 5e5);
        const double *theta = run.result.theta;
        assert_true(theta[0] >= 0 && theta[1] >= 0 && theta[0] + theta[1] <= 1 + 1e-9);
        assert_near(theta[0] + theta[1], 1, m == 0 ? 1e-9 : 0.02);
        assert_true(m > 0 || fabs(theta[0] - 0.5) < 0.02);
        tuning_free(&run);
    }
}

/* Three probabilities rest on 0 while a budget that they share with the rate binds. */
static void closed_routes_and_a_budget_bind_together(void **state) {
    (void)state;
    tuning run = search(
        "parameters = { mu = { start = 2; }; p = { start = 0.2; min = 0; max = 1; };"
        "  q = { start = 0.2; min = 0; max = 1; }; r = { start = 0.2; min = 0; max = 1; }; };"
        "sources = { in = { rate = 1; routes = { a = 1; }; }; };"
        "nodes = { a = { service = \"exponential(rate = mu)\"; routes = { b = \"p\"; }; };"
        "          b = { service = \"exponential(rate = 2)\"; routes = { c = \"q\"; }; };"
        "          c = { service = \"exponential(rate = 2)\"; routes = { a = \"r\"; }; }; };"
        "minimize = \"system_time\"; subject_to = [ \"mu + p + q + r <= 3\" ];",
        NULL, 3e5);
    assert_near(run.result.theta[0], 3, 1e-6);
    assert_near(run.result.theta[1], 0, 0);
    tuning_free(&run);
}

static void a_sources_free_shares_keep_adding_up(void **state) {
    (void)state;
    tuning run =
        search("parameters = { p = { start = 0.2; }; q = { start = 0.7; }; r = { start = 0.1; }; };"
               "sources = { in = { rate = 2; routes = { x = \"p\"; y = \"q\"; z = \"r\"; }; }; "
               "};" THREE_SERVERS,
               NULL, 1e6);
    assert_near(run.result.theta[0] + run.result.theta[1] + run.result.theta[2], 1, 1e-9);
    assert_near(run.result.theta[0], 0.5, 0.02);
    assert_near(run.result.theta[2], 0, 1e-9);
    tuning_free(&run);
}

static void a_limit_on_utilisation_is_met_exactly(void **state) {
    (void)state;
    tuning run = tune(TWO_SERVERS "subject_to = [ \"utilization(fast) <= 0.3\","
                                  " \"utilization(slow) <= 0.9\" ];",
                      NULL, 3e5);
    assert_ok(run.ok, run.error);
    assert_near(run.result.theta[0], 0.6, 1e-8);
    assert_true(run.result.verdicts[0].binds && !run.result.verdicts[1].binds);
    assert_near(run.result.verdicts[1].value.mean, 0.32, 1e-8);
    tuning_free(&run);
}

/* A utilisation is a share over a rate, so its tangents cut into the feasible set. */
static void a_limit_that_curves_outwards_binds_too(void **state) {
    (void)state;
    tuning run = tune("parameters = { mu = { start = 9; }; };"
                      "sources = { in = { rate = 4; tune_routes = [ \"a\", \"b\" ]; }; };"
                      "nodes = { a = { service = \"exponential(rate = mu)\"; };"
                      "          b = { service = \"exponential(rate = 3)\"; }; };"
                      "minimize = \"system_time + 0.15 * mu\";"
                      "subject_to = [ \"utilization(a) <= 0.4\" ];",
                      NULL, 3e5);
    assert_ok(run.ok, run.error);
    assert_near(4 * run.result.theta[1] / run.result.theta[0], 0.4, 2e-5);
    assert_true(run.result.verdicts[0].binds);
    tuning_free(&run);
}

static void every_method_meets_a_simulated_limit(void **state) {
    (void)state;
    const char *text = SERVER "minimize = \"mu\"; subject_to = [ \"system_time <= 0.25\" ];";
    for (int m = 0; qt_method_name(m); m++) {
        tuning run = search(text, qt_method_name(m), 2e6);
        assert_near(run.result.theta[0], 7, 7 * (m < 3 ? 0.01 : 0.03));
        tuning_free(&run);
    }
}

static void simulated_limits_say_whether_they_bind(void **state) {
    (void)state;
    tuning run = tune(SERVER "maximize = \"-mu\";"
                             "subject_to = [ \"1.5 >= customers\", \"waiting_time <= 5\" ];",
                      NULL, 2e6);
    assert_ok(run.ok, run.error);
    assert_near(run.result.theta[0], 5, 0.05);
    assert_true(run.result.verdicts[0].binds && !run.result.verdicts[1].binds);
    assert_agrees(run.result.verdicts[1].value,
                  1 / (run.result.theta[0] - 3) - 1 / run.result.theta[0]);
    assert_near(run.result.verdicts[1].limit, 5, 0);
    tuning_free(&run);
}

static void a_simulated_equality_holds_against_the_objective(void **state) {
    (void)state;
    tuning run =
        search(SERVER "maximize = \"mu\"; subject_to = [ \"system_time == 0.5\" ];", NULL, 2e6);
    assert_near(run.result.theta[0], 5, 0.05);
    tuning_free(&run);
}

/* By the square-root rule, the spare capacities are 2 and 4. */
static void the_cheapest_way_to_meet_a_deadline(void **state) {
    (void)state;
    tuning run =
        search("parameters = { a = { start = 1.1; }; b = { start = 30; }; };"
               "sources = { in = { rate = 1; routes = { one = 1; }; }; };"
               "nodes = { one = { service = \"exponential(rate = a)\"; routes = { two = 1; }; };"
               "          two = { service = \"exponential(rate = b)\"; }; };"
               "minimize = \"4 * a + b\"; subject_to = [ \"system_time <= 0.75\" ];",
               NULL, 2e6);
    assert_near(tandem_time(run.result.theta), 0.75, 0.0075);
    assert_near(4 * run.result.theta[0] + run.result.theta[1], 17, 0.17);
    tuning_free(&run);
}

static void refused(const char *text, const char *method, const char *culprit) {
    tuning run = tune(text, method, 2e5);
    assert_false(run.ok);
    assert_int_equal(run.error.status, QT_INFEASIBLE);
    assert_contains(run.error.message, culprit);
    tuning_free(&run);
}

static void with_no_feasible_point_the_culprit_is_named(void **state) {
    (void)state;
    refused(SERVER "minimize = \"mu\"; subject_to = [ \"mu >= 4\", \"mu^2 >= 900\" ];", NULL,
            "'mu^2 >= 900'");
    refused(TWO_SERVERS
            "subject_to = [ \"utilization(fast) <= 0.2\", \"utilization(slow) <= 0.2\" ];",
            NULL, "'utilization(slow) <= 0.2'");
    refused(SERVER "minimize = \"mu\"; subject_to = [ \"mu <= 2.5\" ];", NULL, "'mu <= 2.5'");
    for (int m = 0; qt_method_name(m); m += 3) {
        refused(SERVER
                "minimize = \"mu\"; subject_to = [ \"customers <= 9\", \"system_time <= 0.05\" ];",
                qt_method_name(m), "'system_time <= 0.05'");
    }
}

/* The fastest server allowed takes 1 / 17, which is half a percent too long. */
static void a_limit_just_out_of_reach_is_not_excused_as_noise(void **state) {
    (void)state;
    refused(SERVER "minimize = \"mu\"; subject_to = [ \"system_time <= 0.0585\" ];", NULL,
            "0.0585");
}

/* The remedy for an objective with a max. All three utilisations end at 3 / 8. */
static void the_highest_utilisation_is_minimised_through_a_bound(void **state) {
    (void)state;
    tuning run = search("parameters = { t = { start = 1; }; };"
                        "sources = { in = { rate = 3; tune_routes = [ \"x\", \"y\", \"z\" ]; }; };"
                        "nodes = { x = { service = \"exponential(rate = 1)\"; };"
                        "          y = { service = \"exponential(rate = 5)\"; };"
                        "          z = { service = \"exponential(rate = 2)\"; }; };"
                        "minimize = \"t\"; subject_to = [ \"utilization(x) <= t\","
                        "  \"utilization(y) <= t\", \"utilization(z) <= t\" ];",
                        NULL, 3e5);
    assert_near(run.result.theta[0], 0.375, 1e-6);
    tuning_free(&run);
}

/* The two times are equal, at 8 / 7, for a share of 5 / 24. */
static void two_simulated_limits_bind_at_once(void **state) {
    (void)state;
    tuning run = search("parameters = { t = { start = 5; }; };"
                        "sources = { in = { rate = 3; tune_routes = [ \"x\", \"y\" ]; }; };"
                        "nodes = { x = { service = \"exponential(rate = 1.5)\"; };"
                        "          y = { service = \"exponential(rate = 5)\"; }; };"
                        "minimize = \"t\";"
                        "subject_to = [ \"system_time(x) <= t\", \"3 * system_time(y) <= t\" ];",
                        NULL, 5e6);
    assert_near(run.result.theta[1], 5.0 / 24, 0.003);
    assert_true(run.result.gap < 0.01);
    tuning_free(&run);
}

/* Each of two waits must come down to 1 / (mu (mu - 1)) = 5e-4, from about 10. */
static void a_limit_far_from_the_start_is_reached(void **state) {
    (void)state;
    tuning run =
        search("parameters = { a = { start = 1.1; }; b = { start = 1.1; }; };"
               "sources = { in = { rate = 1; routes = { one = 1; }; }; };"
               "nodes = { one = { service = \"exponential(rate = a)\"; routes = { two = 1; }; };"
               "          two = { service = \"exponential(rate = b)\"; }; };"
               "minimize = \"a + b\"; subject_to = [ \"waiting_time <= 1e-3\" ];",
               NULL, 3e6);
    assert_near(run.result.theta[0] + run.result.theta[1], 1 + sqrt(8001), 2);
    tuning_free(&run);
}

static void a_constraint_with_no_slope_at_the_start_is_met(void **state) {
    (void)state;
    tuning run =
        search("parameters = { a = { start = 3; }; b = { start = 3; }; };"
               "sources = { in = { rate = 1; routes = { one = 1; }; }; };"
               "nodes = { one = { service = \"exponential(rate = a + b)\"; }; };"
               "minimize = \"system_time + a^2 + b^2\"; subject_to = [ \"(a - b)^2 >= 1\" ];",
               NULL, 1e5);
    assert_near(fabs(run.result.theta[0] - run.result.theta[1]), 1, 1e-4);
    tuning_free(&run);
}

static void a_near_miss_is_still_returned(void **state) {
    (void)state;
    tuning run =
        tune(SERVER "minimize = \"mu\"; subject_to = [ \"system_time <= 0.05\" ];", NULL, 2e5);
    assert_false(run.ok);
    assert_near(run.result.theta[0], 20, 1e-9);
    assert_agrees(run.result.verdicts[0].value, 1.0 / 17);
    assert_false(run.result.verdicts[0].satisfied);
    tuning_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_keeps_a_linear_equality),
        cmocka_unit_test(every_method_keeps_a_curved_inequality),
        cmocka_unit_test(a_curved_equality_holds_exactly),
        cmocka_unit_test(routes_that_are_expressions_stay_valid),
        cmocka_unit_test(closed_routes_and_a_budget_bind_together),
        cmocka_unit_test(a_sources_free_shares_keep_adding_up),
        cmocka_unit_test(a_limit_on_utilisation_is_met_exactly),
        cmocka_unit_test(a_limit_that_curves_outwards_binds_too),
        cmocka_unit_test(every_method_meets_a_simulated_limit),
        cmocka_unit_test(simulated_limits_say_whether_they_bind),
        cmocka_unit_test(a_simulated_equality_holds_against_the_objective),
        cmocka_unit_test(the_cheapest_way_to_meet_a_deadline),
        cmocka_unit_test(with_no_feasible_point_the_culprit_is_named),
        cmocka_unit_test(a_limit_just_out_of_reach_is_not_excused_as_noise),
        cmocka_unit_test(the_highest_utilisation_is_minimised_through_a_bound),
        cmocka_unit_test(two_simulated_limits_bind_at_once),
        cmocka_unit_test(a_limit_far_from_the_start_is_reached),
        cmocka_unit_test(a_constraint_with_no_slope_at_the_start_is_met),
        cmocka_unit_test(a_near_miss_is_still_returned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

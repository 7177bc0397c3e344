/* The search over whole numbers, against enumeration; long_integers.c has more. */
#include <math.h>

#include "support/check.h"
#include "support/counts.h"
#include "support/search.h"

#define DESK(bounds)                                                                               \
    "parameters = { agents = { start = 1; " bounds " integer = true; }; };"                        \
    "sources = { in = { rate = 2; routes = { desk = 1; }; }; };"                                   \
    "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = \"agents\"; }; };"

static void each_family_agrees_with_enumeration(void **state) {
    (void)state;
    for (count_kind kind = 0; kind < COUNT_KINDS; kind++) {
        assert_near(count_gap(kind, 1, NULL, 1.5e6), 0, 0.01);
    }
}

static void a_baseline_rounds(void **state) {
    (void)state;
    assert_near(count_gap(COUNT_REPAIRERS, 1, "neldermead", 1e6), 0, 0.02);
}

/* By Erlang C, the queue holds 8/9, 4/23 and 8/201 with 3, 4 and 5 servers. */
static void the_neighbours_are_priced(void **state) {
    (void)state;
    tuning run = tune(DESK("min = 1;") "minimize = \"0.4 * agents + queue_length\";", NULL, 1e6);
    assert_ok(run.ok, run.error);
    assert_true(run.result.repaired);
    assert_near(run.result.theta[0], 4, 0);
    assert_agrees(run.result.after.objective, 1.6 + 4.0 / 23);
    assert_agrees(run.result.neighbours[0].change, 8.0 / 9 - 4.0 / 23 - 0.4);
    assert_agrees(run.result.neighbours[1].change, 8.0 / 201 - 4.0 / 23 + 0.4);
    assert_int_equal(run.result.neighbours[0].standing, QT_NEIGHBOUR_WORSE);
    tuning_free(&run);
}

/* By the birth-and-death chain, (19, 4) costs 1980. With 5 mechanics the least is 2100, and no step
 * or pair of steps leads from there to the optimum. */
static void many_of_one_are_traded_for_one_of_another(void **state) {
    (void)state;
    tuning run = tune("parameters = { spares = { start = 5; min = 0; max = 30; integer = true; };"
                      "  mechanics = { start = 5; min = 1; max = 15; integer = true; }; };"
                      "nodes = { road = { servers = 40; initial = \"40 + spares\";"
                      "  service = \"exponential(mean = 30)\"; routes = { shop = 1; }; };"
                      "  shop = { servers = \"mechanics\"; service = \"exponential(mean = 3)\";"
                      "  routes = { road = 1; }; }; };"
                      "minimize = \"20 * spares + 400 * mechanics\";"
                      "subject_to = \"utilization(road) >= 0.96\";",
                      NULL, 3e6);
    assert_ok(run.ok, run.error);
    assert_near(run.result.theta[1], 4, 0);
    assert_true(run.result.verdicts[0].binds);
    tuning_free(&run);
}

static void a_hopeless_load_is_named(void **state) {
    (void)state;
    tuning run =
        tune("parameters = { agents = { start = 1; min = 1; max = 2; integer = true; }; };"
             "sources = { in = { rate = 60; routes = { desk = 1; }; }; };"
             "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = \"agents\"; }; };"
             "horizon = { periods = 2; period = 5; };"
             "minimize = \"agents\"; subject_to = \"waiting_time <= 1\";",
             NULL, 2e5);
    assert_int_equal(run.error.status, QT_INFEASIBLE);
    assert_contains(run.error.message, "offered up to 3000% of what it can serve there, so check");
    tuning_free(&run);
}

static void too_few_to_be_stable_is_infeasible(void **state) {
    (void)state;
    tuning run = tune(DESK("min = 1; max = 2;") "minimize = \"system_time\";", NULL, 1e6);
    assert_false(run.ok);
    assert_int_equal(run.error.status, QT_INFEASIBLE);
    assert_contains(run.error.message, "'desk'");
    tuning_free(&run);
}

static void an_equality_that_no_whole_number_meets_is_infeasible(void **state) {
    (void)state;
    tuning run =
        tune(DESK("min = 1;") "minimize = \"system_time\"; subject_to = \"2 * agents == 9\";", NULL,
             1e6);
    assert_false(run.ok);
    assert_int_equal(run.error.status, QT_INFEASIBLE);
    assert_contains(run.error.message, "2 * agents == 9");
    tuning_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_family_agrees_with_enumeration),
        cmocka_unit_test(a_baseline_rounds),
        cmocka_unit_test(the_neighbours_are_priced),
        cmocka_unit_test(many_of_one_are_traded_for_one_of_another),
        cmocka_unit_test(a_hopeless_load_is_named),
        cmocka_unit_test(too_few_to_be_stable_is_infeasible),
        cmocka_unit_test(an_equality_that_no_whole_number_meets_is_infeasible)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

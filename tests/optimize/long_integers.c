/* The search over whole numbers, on more of each family and on cases whose optima are known. */
#include <math.h>

#include "support/check.h"
#include "support/counts.h"
#include "support/models.h"
#include "support/search.h"
#include "support/theory.h"

#define WHOLE(start, max) "{ start = " #start "; min = 1; max = " #max "; integer = true; };"

static void the_families_agree_with_enumeration(void **state) {
    (void)state;
    for (count_kind kind = 0; kind < COUNT_KINDS; kind++) {
        for (uint64_t seed = 2; seed < 8; seed++) {
            assert_near(count_gap(kind, seed, NULL, 3e6), 0, 0.01);
        }
    }
}

/* By Erlang C, 13 agents reach 79.56% and 14 reach 88.84%. */
static void a_near_miss_is_not_taken(void **state) {
    (void)state;
    tuning run = tune(
        "parameters = { agents = " WHOLE(
            1,
            1000) "};"
                  "sources = { in = { rate = 3.333333; routes = { desk = 1; }; }; };"
                  "nodes = { desk = { service = \"exponential(mean = 3)\"; servers = \"agents\"; "
                  "}; };"
                  "minimize = \"agents\"; subject_to = \"service_level(desk, 0.333333) >= 0.8\";",
        NULL, 0);
    assert_ok(run.ok, run.error);
    assert_near(run.result.theta[0], 14, 0);
    tuning_free(&run);
}

/* The flow line of Buzacott and Shanthikumar. By a Markov chain, the best of its 21,660 designs is
 * (6, 7, 7, 12, 8) or its mirror image. */
static void the_flow_line_is_solved(void **state) {
    (void)state;
    tuning run = tune(
        "parameters = { r1 = " WHOLE(2, 20) "r2 = " WHOLE(2, 20) "r3 = " WHOLE(2, 20) "b2 = " WHOLE(
            2,
            20) "b3 = " WHOLE(18,
                              20) "};"
                                  "nodes = { x = { service = \"exponential(rate = r1)\"; initial = "
                                  "\"infinite\";"
                                  "  routes = { y = 1; }; };"
                                  "y = { service = \"exponential(rate = r2)\"; capacity = \"b2\";"
                                  "  when_full = \"block\"; routes = { z = 1; }; };"
                                  "z = { service = \"exponential(rate = r3)\"; capacity = \"b3\";"
                                  "  when_full = \"block\"; }; };"
                                  "maximize = \"throughput\";"
                                  "subject_to = [ \"r1 + r2 + r3 <= 20\", \"b2 + b3 == 20\" ];",
        NULL, 2e7);
    assert_ok(run.ok, run.error);
    assert_near(run.result.after.objective.mean, 5.77612,
                0.0025 * 5.77612 + 3 * run.result.after.objective.std_error);
    tuning_free(&run);
}

static tuning tune_example(const char *name, double events) {
    tuning run = {model_from_config(name)};
    qt_settings settings = {.events = (int64_t)events, .seed = 1};
    assert_ok(qt_optimize(run.model, &settings, (qt_observer){0}, &run.result, &run.error),
              run.error);
    return run;
}

static void the_larger_flow_line_is_solved(void **state) {
    (void)state;
    tuning run = tune_example("flow_line", 1e8);
    assert_near(run.result.after.objective.mean, 15.6976,
                0.0025 * 15.6976 + 3 * run.result.after.objective.std_error);
    tuning_free(&run);
}

static void replicas_are_shared_out(void **state) {
    (void)state;
    tuning run = tune_example("replicas", 1e8);
    double wait = 0;
    for (int j = 0; j < run.model->parameter_count; j++) {
        double mean = qt_expr_value(run.model->stations[1 + j].arguments[0], NULL, NULL);
        wait += theory_mmc(1, mean, (int)run.result.theta[j]) - mean;
    }
    assert_near(wait, 16.0203, 0.01 * 16.0203);
    tuning_free(&run);
}

/* Two counts and a share, by Erlang C. */
static void counts_are_tuned_beside_a_share(void **state) {
    (void)state;
    tuning run = tune(
        "parameters = { a = " WHOLE(2, 7) "b = " WHOLE(
            25, 30) "};"
                    "sources = { in = { rate = 10; tune_routes = [ \"own\", \"rented\" ]; }; };"
                    "nodes = { own = { service = \"exponential(rate = 1)\"; servers = \"a\"; };"
                    "  rented = { service = \"exponential(rate = 1.5)\"; servers = \"b\"; }; };"
                    "minimize = \"a + 2.2 * b + customers\";",
        NULL, 3e7);
    assert_ok(run.ok, run.error);
    assert_near(run.result.after.objective.mean, 27.4767, 0.005 * 27.4767);
    tuning_free(&run);
}

/* A greedy search on another simulator found a plan of 659. Erlang C asks for 712. */
static void a_day_is_staffed(void **state) {
    (void)state;
    tuning run =
        tune("constants = { calls = [49, 62, 86, 122, 163, 197, 210, 197, 165, 128, 100, 89, 97,"
             "  117, 142, 162, 170, 162, 141, 114, 88, 67, 54, 46]; };"
             "parameters = { agents = { start = 10; min = 1; max = 200; integer = true;"
             "  per_period = true; }; };"
             "sources = { in = { rate = \"calls / 30\"; routes = { desk = 1; }; }; };"
             "nodes = { desk = { service = \"lognormal(mean = 6, cv = 0.8)\";"
             "  servers = \"agents\"; patience = \"exponential(mean = 4)\"; }; };"
             "horizon = { periods = 24; period = 30; }; minimize = \"sum(agents)\";"
             "in_each_period = [ \"service_level(desk, 0.333333) >= 0.8\" ];",
             NULL, 0);
    assert_ok(run.ok, run.error);
    assert_true(run.result.after.objective.mean <= 665);
    for (int period = 0; period < 24; period++) {
        assert_true(run.result.after.excess[period].mean <= 0.003);
    }
    tuning_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_families_agree_with_enumeration),
                                       cmocka_unit_test(a_near_miss_is_not_taken),
                                       cmocka_unit_test(the_flow_line_is_solved),
                                       cmocka_unit_test(the_larger_flow_line_is_solved),
                                       cmocka_unit_test(replicas_are_shared_out),
                                       cmocka_unit_test(counts_are_tuned_beside_a_share),
                                       cmocka_unit_test(a_day_is_staffed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

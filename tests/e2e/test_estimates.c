/* check, simulate and gradient. */
#include <string.h>

#include "e2e/examples.h"
#include "support/program.h"

static void check_shows_the_traffic_equations(void **state) {
    write_text(*state, "line.cfg",
               "sources = { parts = { rate = 3; routes = { line = 1; }; }; };\n"
               "nodes = {\n"
               "  line = { stages = [ \"exponential(mean = 0.1)\", \"exponential(mean = 0.2)\" ];\n"
               "           routes = { rework = 0.25; }; };\n"
               "  rework = { service = \"exponential(mean = 5)\"; servers = \"infinite\";\n"
               "             routes = { line = 1; }; };\n"
               "};\n");
    json_t *json = shell_json(0, *state, "qtune check line.cfg --json");
    assert_string_equal(string_at(json, "bottleneck"), "line");
    assert_near(number_at(json, "network/nodes/0/flow"), 4, 1e-9);
    assert_near(number_at(json, "network/nodes/0/load"), 0.8, 1e-9);
    assert_near(number_at(json, "network/nodes/0/service_time"), 0.3, 1e-9);
    assert_true(json_is_null(member(json, "network/nodes/1/servers")));
    assert_int_equal(json_array_size(member(json, "network/routes")), 4);
    assert_true(json_is_true(member(json, "stable")));
    assert_true(json_is_null(member(json, "goal")));
    json_decref(json);
    assert_contains(shell_expect(0, *state, "qtune check line.cfg").out, "'line', at 80.0%");
}

static void check_tells_a_bad_start_from_a_hopeless_network(void **state) {
    shell_result repairable = shell_expect(0, *state, "qtune check" TWO_SERVERS "--set load=6");
    assert_contains(repairable.out, "overloaded");
    assert_contains(repairable.out, "repairs");
    json_t *json = shell_json(0, *state, "qtune check" TWO_SERVERS "--set load=6 --json");
    assert_true(json_is_false(member(json, "stable")));
    assert_true(6 * number_at(json, "feasible_start/clients.fast") < 4);
    assert_true(6 * number_at(json, "feasible_start/clients.slow") < 2.5);
    json_decref(json);

    json = shell_json(3, *state, "qtune check" TWO_SERVERS "--set load=7 --json");
    assert_near(number_at(json, "network/nodes/1/load"), 1.4, 1e-9);
    assert_near(number_at(json, "error/status"), 3, 0);
    json_decref(json);
}

static void check_names_a_condition_that_fails(void **state) {
    shell_result result = shell_expect(0, *state, "qtune check" TWO_SERVERS "--set clients.fast=1");
    assert_contains(result.out, "do not hold");
    assert_contains(result.out, "probability 0");
    assert_contains(result.out, "'flow'");
}

static void simulate_agrees_with_theory(void **state) {
    json_t *json = shell_json(0, *state,
                              "qtune simulate" TWO_SERVERS "--set load=9 --set load=3 "
                              "--set=clients.fast=0.8 --events 1e6 --seed 7 --json");
    assert_agrees(estimate_at(json, "objective"), two_servers_time(3, 0.8));
    assert_agrees(estimate_at(json, "measures/customers(fast)"), 0.6 / (1 - 0.6));
    assert_int_equal(json_object_size(member(json, "measures")), 5 + 2 * 6);
    assert_in_range(number_at(json, "events"), 900000, 1000000);
    assert_near(number_at(json, "seed"), 7, 0);
    assert_near(number_at(json, "inputs/set/load"), 3, 0);
    json_decref(json);
}

static void simulate_meets_a_precision(void **state) {
    json_t *json = shell_json(0, *state, "qtune simulate" TWO_SERVERS "--precision 0.5%% --json");
    qt_estimate time = estimate_at(json, "measures/waiting_time");
    assert_true(time.high - time.mean <= 0.005 * time.mean);
    json_decref(json);
}

static void options_override_the_optimizer_group(void **state) {
    shell_expect(0, *state,
                 "(cat" EXAMPLE("paper_example") "; echo 'optimizer = { replications = 3000; "
                                                 "seed = 5; estimator = \"ipa\"; };') > model.cfg");
    json_t *json = shell_json(0, *state, "qtune gradient model.cfg --json");
    assert_agrees(estimate_at(json, "gradient/theta"), 1);
    assert_near(number_at(json, "replications"), 3000, 0);
    assert_near(number_at(json, "seed"), 5, 0);
    assert_contains(string_at(json, "warnings/0"), "biased");
    json_decref(json);

    json = shell_json(0, *state,
                      "qtune gradient model.cfg --estimator PAPER --seed 0 --events 1e5 --json");
    assert_string_equal(string_at(json, "estimator"), "paper");
    assert_agrees(estimate_at(json, "gradient/theta"), 2);
    assert_true(number_at(json, "gradient/theta/low") > 1.5);
    assert_true(number_at(json, "replications") > 3000);
    assert_near(number_at(json, "seed"), 0, 0);
    json_decref(json);
}

static void warnings_go_to_standard_error(void **state) {
    shell_result result = shell_expect(
        0, *state, "qtune gradient" TWO_SERVERS "--estimator ipa --events 1e5 --quiet");
    assert_contains(result.err, "qtune: warning: ");
    assert_null(strstr(result.out, "warning"));
}

static void gradient_says_which_way_is_better(void **state) {
    shell_expect(0, *state, "qtune gradient" TWO_SERVERS "--events 2e5 | grep 'fast.* higher$'");
    shell_expect(0, *state,
                 "qtune gradient" EXAMPLE("closed") "--set think.a=0.9 --events 2e5 | "
                                                    "grep 'think.a.* lower$'");
}

static void threads_and_locale_do_not_change_the_output(void **state) {
    static const char *const commands[] = {"simulate", "gradient"};
    for (size_t k = 0; k < sizeof commands / sizeof commands[0]; k++) {
        shell_expect(0, *state,
                     "run() { qtune %s" TWO_SERVERS "--set load=2.5 --events 3e5 --json \"$@\"; }; "
                     "run --threads 1 > one && export LOCPATH='%s' LC_ALL=de_DE && "
                     "run --threads 3 > three && cmp one three",
                     commands[k], QTUNE_LOCALE_DIR);
    }
}

static void what_cannot_be_estimated_is_null(void **state) {
    json_t *json =
        shell_json(0, *state, "qtune simulate" EXAMPLE("paper_example") "--replications 1 --json");
    assert_true(json_is_real(member(json, "objective/mean")));
    assert_true(json_is_null(member(json, "objective/stderr")));
    json_decref(json);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(check_shows_the_traffic_equations),
        scratch_test(check_tells_a_bad_start_from_a_hopeless_network),
        scratch_test(check_names_a_condition_that_fails),
        scratch_test(simulate_agrees_with_theory),
        scratch_test(simulate_meets_a_precision),
        scratch_test(options_override_the_optimizer_group),
        scratch_test(warnings_go_to_standard_error),
        scratch_test(gradient_says_which_way_is_better),
        scratch_test(threads_and_locale_do_not_change_the_output),
        scratch_test(what_cannot_be_estimated_is_null),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

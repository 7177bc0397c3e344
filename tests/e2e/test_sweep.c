/* --sweep on simulate and optimize, and campaigns on models with nothing to tune. */
#include <math.h>

#include "support/program.h"

static const char desk[] =
    "constants = { agents = 3; load = 2.5; };\n"
    "sources = { calls = { rate = \"load\"; routes = { desk = 1; }; }; };\n"
    "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = \"agents\"; }; };\n"
    "minimize = \"agents\";\n"
    "subject_to = [ \"waiting_time <= 0.1\" ];\n";

static double erlang_wait(int servers, double load) {
    double blocked = 1;
    for (int k = 1; k <= servers; k++) {
        blocked = load * blocked / (k + load * blocked);
    }
    return blocked / (1 - load / servers * (1 - blocked)) / (servers - load);
}

static void points_agree_with_erlang_and_the_best_is_named(void **state) {
    write_text(*state, "desk.cfg", desk);
    json_t *result = shell_json(
        0, *state, "qtune simulate desk.cfg --sweep agents=0,2:6:1 --events 3e5 --out o --json");
    assert_int_equal(json_array_size(member(result, "points")), 6);
    assert_string_equal(string_at(result, "points/0/status"), "invalid");
    assert_string_equal(string_at(result, "points/1/status"), "unstable");
    assert_contains(string_at(result, "points/1/error/message"), "'desk' is unstable");
    for (int agents = 3; agents <= 6; agents++) {
        json_t *point = json_array_get(member(result, "points"), (size_t)agents - 1);
        assert_near(number_at(point, "set/agents"), agents, 0);
        assert_agrees(estimate_at(point, "measures/waiting_time"), erlang_wait(agents, 2.5));
        assert_int_equal(json_is_true(member(point, "feasible")), agents >= 5);
    }
    assert_near(number_at(result, "best/set/agents"), 5, 0);
    assert_int_equal(json_array_size(member(result, "best/rivals")), 0);

    json_t *single =
        shell_json(0, *state, "qtune simulate desk.cfg --set agents=4 --events 3e5 --json");
    assert_true(json_equal(member(single, "measures"), member(result, "points/3/measures")));
    json_decref(single);
    json_decref(result);

    const char *csv = shell_expect(0, *state, "cat o/sweep.csv").out;
    assert_contains(csv, "agents,status,feasible,objective,objective.low,objective.high,");
    assert_contains(csv, "\n2,unstable,false,,,");
    assert_contains(csv, "\n5,ok,true,5,5,5,");
    shell_expect(0, *state, "rm o/report.html && qtune report o && test -s o/sweep-2.svg");
    assert_contains(shell_expect(0, *state, "cat o/report.html").out, "<code>agents = 5</code>");
    shell_expect(2, *state, "qtune simulate desk.cfg --sweep agents=3,4 --out o");
}

static void a_grid_has_every_combination_as_typed(void **state) {
    write_text(*state, "desk.cfg", desk);
    json_t *result = shell_json(0, *state,
                                "qtune simulate desk.cfg --sweep agents=4:3:-1 "
                                "--sweep load=0.1:0.35:0.1 --events 2e4 --json");
    assert_int_equal(json_array_size(member(result, "points")), 6);
    assert_near(number_at(result, "points/5/set/agents"), 3, 0);
    assert_near(number_at(result, "points/5/set/load"), 0.3, 0);
    assert_near(number_at(result, "points/5/inputs/set/load"), 0.3, 0);
    json_decref(result);
}

/* Independent runs would put 1.4 standard errors between neighbours. */
static void neighbours_share_their_random_numbers(void **state) {
    static const char *const sweeps[] = {"load=3:3.001:0.0001", "clients.fast=0.7:0.701:0.0001"};
    for (int k = 0; k < 2; k++) {
        json_t *result = shell_json(
            0, *state, "qtune simulate $CONFIGS/two_servers.cfg --sweep %s --events 1e5 --json",
            sweeps[k]);
        json_t *points = member(result, "points");
        for (size_t p = 1; p <= 10; p++) {
            qt_estimate here = estimate_at(json_array_get(points, p), "objective");
            assert_near(here.mean, estimate_at(json_array_get(points, p - 1), "objective").mean,
                        here.std_error / 3);
        }
        assert_true(json_array_size(member(result, "best/rivals")) > 0);
        json_decref(result);
    }
}

static void growth_and_deadlock_in_a_run_are_rows_too(void **state) {
    write_text(
        *state, "loop.cfg",
        "constants = { n = 1; };\n"
        "nodes = { a = { service = \"exponential(mean = 1)\"; capacity = 2; initial = 2;\n"
        "                when_full = \"block\"; routes = { b = 1; }; };\n"
        "          b = { service = \"exponential(mean = 1)\"; capacity = 2; initial = \"n\";\n"
        "                when_full = \"block\"; routes = { a = 1; }; }; };\n");
    const char *out = shell_expect(0, *state, "qtune simulate loop.cfg --sweep n=2,1").out;
    assert_contains(out, "unstable");
    assert_contains(out, "throughput(");
    write_text(*state, "pool.cfg",
               "constants = { n = 1; };\n"
               "sources = { s = { rate = 0.8; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(mean = 1)\"; routes = { b = 1; }; };\n"
               "          b = { service = \"exponential(mean = 1)\"; }; };\n"
               "regions = { r = { nodes = [ \"a\", \"b\" ]; limit = \"n\"; }; };\n");
    json_t *result =
        shell_json(0, *state, "qtune simulate pool.cfg --sweep n=2,30 --events 3e5 --json");
    assert_string_equal(string_at(result, "points/0/status"), "unstable");
    assert_string_equal(string_at(result, "points/1/status"), "ok");
    json_decref(result);
}

/* The square-root rule, for servers of rates 4 and 2.5. */
static void each_point_is_tuned(void **state) {
    json_t *result = shell_json(0, *state,
                                "qtune optimize $CONFIGS/two_servers.cfg --sweep load=3,7,5 "
                                "--events 3e5 --no-plots --out o --json");
    for (size_t k = 0; k <= 2; k += 2) {
        json_t *point = json_array_get(member(result, "points"), k);
        double load = number_at(point, "set/load");
        double share = (4 - (6.5 - load) * 2 / (2 + sqrt(2.5))) / load;
        assert_near(number_at(point, "parameters/clients.fast"), share, 0.01);
    }
    assert_string_equal(string_at(result, "points/1/status"), "infeasible");
    json_t *tuned = shell_json(0, *state, "qtune check o/tuned-3.cfg --json");
    assert_near(number_at(tuned, "network/sources/0/rate"), 5, 1e-12);
    assert_near(number_at(tuned, "parameters/clients.fast"),
                number_at(result, "points/2/parameters/clients.fast"), 1e-12);
    json_decref(tuned);
    json_decref(result);
    shell_expect(3, *state, "qtune optimize $CONFIGS/two_servers.cfg --sweep load=7,8 --no-report");
}

static void a_campaign_with_nothing_to_tune_names_the_best_point(void **state) {
    write_text(*state, "desk.cfg", desk);
    write_text(*state, "plan.json",
               "{\"campaign\": {\"models\": [\"desk.cfg\"], \"runs\": 3, \"events\": 1e5,\n"
               "              \"sweep\": {\"agents\": [7, 2, 4, 6, 5]}}}");
    json_t *result = shell_json(0, *state, "qtune campaign plan.json --out o --no-plots --json");
    assert_near(number_at(result, "totals/ok"), 9, 0);
    assert_near(number_at(result, "totals/infeasible"), 6, 0);
    assert_near(number_at(result, "best_points/0/set/agents"), 5, 0);
    assert_near(number_at(result, "best_points/0/second/set/agents"), 6, 0);
    assert_near(number_at(result, "best_points/0/second/difference/mean"), 1, 0);
    json_decref(result);
    assert_contains(shell_expect(0, *state, "cat o/report.html").out, "best point is agents = 5");
    assert_contains(shell_expect(0, *state, "qtune campaign o/inputs/campaign.cfg --no-report").out,
                    "agents = 5, where the objective is 5.000; significantly ahead of agents = 6");
    shell_expect(0, *state, "cmp o/summary.csv results/runs/*/summary.csv");
    assert_contains(shell_expect(2, *state, "qtune compare desk.cfg").err, "nothing to tune");
}

static void a_rule_for_each_period_shows_its_worst(void **state) {
    write_text(
        *state, "day.cfg",
        "constants = { agents = 4; calls = [ 1, 9, 2 ]; };\n"
        "sources = { in = { rate = \"calls\"; routes = { desk = 1; }; }; };\n"
        "nodes = { desk = { service = \"exponential(mean = 1)\"; servers = \"agents\"; }; };\n"
        "horizon = { periods = 3; period = 10; };\n"
        "in_each_period = [ \"calls + 0 * waiting_time <= agents\",\n"
        "                   \"agents - calls + 0 * waiting_time >= 0\" ];\n");
    shell_expect(0, *state, "qtune simulate day.cfg --sweep agents=10,12 --events 3e4 --out o");
    const char *table = shell_expect(0, *state, "cat o/sweep.csv").out;
    assert_contains(table, ",worst calls + 0 * waiting_time,");
    assert_contains(table, ",9,9,9,1,1,1,");
    assert_contains(table, ",9,9,9,3,3,3,");
}

static void bad_sweeps_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"agents", "is not NAME=VALUES"},
        {"agents=", "is not NAME=VALUES"},
        {"agent=3,4", "did you mean 'agents'"},
        {"agents=3,x", "'x' is not a finite number"},
        {"agents=3,3", "comes twice"},
        {"agents=3:5:0", "does not lead from 3 to 5"},
        {"agents=3:1:9", "with the step last"},
        {"agents=1:2:1:4", "more than three parts"},
        {"agents=1:1e300:1", "over the limit of 2000 points"},
        {"agents=1:100:1 --sweep load=1:100:1", "over the limit of 2000 points"},
        {"agents=3 --sweep agents=4", "swept twice"},
        {"agents=3,4 --set agents=5", "both set and swept"},
        {"agents=1,2", "no point of the sweep has a result; at agents = 1"},
        {"agents=3,4 --replications 9", "in steady state"},
    };
    write_text(*state, "desk.cfg", desk);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_contains(
            shell_expect(2, *state, "qtune simulate desk.cfg --sweep %s", cases[k][0]).err,
            cases[k][1]);
    }
    assert_contains(shell_expect(2, *state, "qtune optimize desk.cfg --sweep agents=3,4").err,
                    "nothing to tune");
    shell_expect(1, *state, "test -e results");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(points_agree_with_erlang_and_the_best_is_named),
        scratch_test(a_grid_has_every_combination_as_typed),
        scratch_test(neighbours_share_their_random_numbers),
        scratch_test(growth_and_deadlock_in_a_run_are_rows_too),
        scratch_test(each_point_is_tuned),
        scratch_test(a_campaign_with_nothing_to_tune_names_the_best_point),
        scratch_test(a_rule_for_each_period_shows_its_worst),
        scratch_test(bad_sweeps_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

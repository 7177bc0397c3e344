/* The commands on models that are more than the paper's networks. */
#include <math.h>

#include "e2e/examples.h"
#include "support/program.h"

#define WEB EXAMPLE("web_service")
#define TAIL "percentile( system_time ,99.0)"

static void check_shows_the_parts_and_simulate_their_measures(void **state) {
    const char *out = shell_expect(0, *state, "qtune check" WEB).out;
    assert_contains(out, "7 nodes and 2 classes");
    assert_contains(out, "priority, room for 10, drops");
    assert_contains(out, "not available, as the model has no parameters");

    json_t *json = shell_json(0, *state, "qtune check" WEB "--json");
    assert_true(json_is_false(member(json, "tunable")) && json_is_null(member(json, "estimator")));
    assert_near(number_at(json, "network/nodes/4/flow"), 48 * 0.3 + 12, 1e-9);
    assert_near(number_at(json, "network/regions/0/limit"), 24, 0);
    json_decref(json);

    out = shell_expect(0, *state, "qtune simulate" WEB "--events 1e5").out;
    assert_contains(out, "\npercentile(system_time(write), 99) ");
    assert_contains(out, "\nwrite  (network) ");
    assert_contains(out, "\npool ");
}

static void an_overload_fails_the_check_as_infeasible(void **state) {
    assert_contains(shell_expect(3, *state, "qtune check" WEB "--set load=80").err, "unstable");
    assert_contains(shell_expect(2, *state, "qtune simulate" WEB "--set load=80").err, "unstable");

    /* Other parameters might do better. */
    shell_expect(0, *state, "(cat" TWO_SERVERS "; echo 'classes = { c = { }; };') > m.cfg");
    assert_contains(shell_expect(0, *state, "qtune check m.cfg --set load=6").out,
                    "unstable, which 'qtune optimize' repairs");
    assert_contains(shell_expect(3, *state, "qtune check m.cfg --set load=7").err,
                    "no setting of the parameters");
}

static void fixed_times_at_a_load_of_one_pass_the_check(void **state) {
    write_text(
        *state, "m.cfg",
        "sources = { s = { interarrival = \"deterministic(value = 2)\"; routes = { a = 1; }; }; };"
        "nodes = { a = { service = \"deterministic(value = 2)\"; }; };");
    json_t *json = shell_json(0, *state, "qtune check m.cfg --json");
    assert_true(json_is_true(member(json, "stable")));
    json_decref(json);
}

static void every_command_tunes_such_a_model_but_not_by_the_papers_estimators(void **state) {
    const char *const commands[] = {"gradient", "optimize --no-report",
                                    "compare --runs 2 --no-report",
                                    "convergence --runs 2 --no-report"};
    const char *const changes[] = {"s/rate = 4)\";/rate = 4)\"; capacity = 3;/",
                                   "s/^minimize.*/minimize = \"percentile(system_time, 95)\";/"};
    const char *const refused[] = {"paper", "causal", "flow", "ipa"};
    for (size_t m = 0; m < sizeof changes / sizeof *changes; m++) {
        shell_expect(0, *state, "sed '%s'" TWO_SERVERS "> m.cfg", changes[m]);
        assert_contains(shell_expect(0, *state, "qtune check m.cfg").out,
                        "'fd', which 'auto' takes");
        for (size_t k = 0; k < sizeof commands / sizeof *commands; k++) {
            shell_expect(0, *state, "qtune %s m.cfg --events 4e4 --out out%zu%zu", commands[k], m,
                         k);
            assert_contains(
                shell_expect(2, *state, "qtune gradient m.cfg --estimator %s", refused[k]).err,
                "would be wrong here");
        }
    }
}

/* The search needs none of them, so the model is still tuned. Each time is exponential. */
static void shown_measures_appear_as_typed_also_after_tuning(void **state) {
    shell_expect(0, *state,
                 "(cat" TWO_SERVERS "; echo 'measures = [ \"" TAIL "\", "
                 "\"1 - probability(system_time(slow) > 1)\" ];') > m.cfg");
    json_t *json =
        shell_json(0, *state, "qtune optimize m.cfg --events 2e5 --out out --no-report --json");
    double share = number_at(json, "parameters/clients.fast");
    double load = number_at(json, "network/sources/0/rate");
    double fast = 4 - load * share;
    double slow = 2.5 - load * (1 - share);
    qt_estimate tail = estimate_at(json, "measures/" TAIL);
    assert_agrees(estimate_at(json, "measures/1 - probability(system_time(slow) > 1)"),
                  1 - exp(-slow));
    assert_true(tail.mean == number_at(json, "measures/percentile(system_time, 99)/mean"));
    assert_near(share * exp(-fast * tail.mean) + (1 - share) * exp(-slow * tail.mean), 0.01,
                4 * 0.01 * fmax(fast, slow) * tail.std_error);
    json_decref(json);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(check_shows_the_parts_and_simulate_their_measures),
        scratch_test(an_overload_fails_the_check_as_infeasible),
        scratch_test(fixed_times_at_a_load_of_one_pass_the_check),
        scratch_test(every_command_tunes_such_a_model_but_not_by_the_papers_estimators),
        scratch_test(shown_measures_appear_as_typed_also_after_tuning)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "e2e/examples.h"
#include "support/program.h"

#define PAPER_EXAMPLE EXAMPLE("paper_example")

static json_t *curve_of(json_t *result, const char *name) {
    json_t *curves = member(result, "estimators");
    for (size_t k = 0; k < json_array_size(curves); k++) {
        if (strcmp(string_at(json_array_get(curves, k), "name"), name) == 0) {
            return json_array_get(curves, k);
        }
    }
    return NULL;
}

/* There the gradient is 2, and ipa gives 1. One run of `paper` gives 1 + F * Psi, where F is
 * uniform on [1.4, 2.4] with probability 0.4 and Psi = 1 / 0.4, or else on [0.4, 1.4] with Psi = -1
 * / 0.6. */
static void the_papers_example_shows_the_bias_of_ipa(void **state) {
    const int runs = 60;
    const int replications = 3200;
    json_t *json = shell_json(0, *state,
                              "qtune convergence" PAPER_EXAMPLE "--truth theta=2 --runs %d "
                              "--replications %d --out out --no-plots --json",
                              runs, replications);
    assert_null(curve_of(json, "flow"));
    json_t *ipa = curve_of(json, "ipa");
    assert_true(json_is_true(member(ipa, "biased")));
    assert_near(number_at(ipa, "points/5/bias"), 1, 1e-9);
    assert_near(number_at(ipa, "rate/mean"), 0, 1e-9);

    json_t *paper = curve_of(json, "paper");
    double variance = (1.9 * 1.9 + 1.0 / 12) / 0.4 + (0.9 * 0.9 + 1.0 / 12) / 0.6 - 1;
    assert_true(json_is_false(member(paper, "biased")));
    assert_near(log(number_at(paper, "points/5/variance")), log(variance / replications),
                4 * sqrt(2.0 / (runs - 1)));
    double rate_error = 1 / sqrt(2.0 * runs) / (log(2) * sqrt(17.5)); /* of six doublings */
    assert_near(number_at(paper, "rate/mean"), -0.5, 4 * rate_error);
    json_decref(json);

    const char *row =
        shell_expect(0, *state, "grep ^ipa,3200,theta, out/components.csv | cut -d, -f6").out;
    assert_near(strtod(row, NULL), -1, 1e-9);
    shell_expect(0, *state, "test \"$(wc -l < out/convergence.csv)\" -eq 25 -a -s out/report.html");
}

static void a_reference_run_shows_its_own_error(void **state) {
    json_t *json =
        shell_json(0, *state,
                   "qtune convergence" TWO_SERVERS "--estimator paper,causal --estimator "
                   "auto --events 1e5 --runs 6 --no-report --json");
    assert_string_equal(string_at(json, "truth/estimator"), "flow");
    assert_agrees(estimate_at(json, "truth/gradient/clients.fast"), -1.0 / 3);
    assert_near(number_at(json, "truth/error"),
                sqrt(2) * number_at(json, "truth/gradient/clients.fast/stderr"), 1e-12);
    assert_int_equal(json_array_size(member(json, "estimators")), 3);

    /* The variance of the paper's estimator grows with the horizon, and causal's does not. */
    assert_string_equal(string_at(json, "horizon"), "arrivals");
    assert_true(number_at(curve_of(json, "paper"), "horizon_rate/low") > 0.5);
    assert_true(number_at(curve_of(json, "causal"), "horizon_rate/high") < 0.5);
    assert_int_equal(json_array_size(member(curve_of(json, "flow"), "horizons")), 0);
    json_decref(json);
}

static void only_the_times_depend_on_the_threads(void **state) {
    shell_result result = shell_expect(
        0, *state,
        "run() { qtune convergence" EXAMPLE("closed") "--events 4e4 --runs 3 --no-report "
                                                      "--threads $1 --out $1; }; run 1 && run 3 && "
                                                      "cmp 1/components.csv 3/components.csv && "
                                                      "cmp 1/horizon.csv 3/horizon.csv");
    assert_contains(result.out, "standard error");
    assert_contains(result.out, "K completions");
}

static void a_wrong_plan_is_refused(void **state) {
    static const char *const cases[][2] = {
        {PAPER_EXAMPLE "--truth thteta=2", "did you mean 'theta'?"},
        {PAPER_EXAMPLE "--truth 2,5", "2 values for 1 parameter"},
        {TWO_SERVERS "--truth 1", "no value for 'clients.slow'"},
        {PAPER_EXAMPLE "--truth 2 --reference fd", "no reference run"},
        {PAPER_EXAMPLE "--runs 1", "at least 2"},
        {PAPER_EXAMPLE "--estimator flow", "steady state"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        assert_contains(shell_expect(2, *state, "qtune convergence %s", cases[k][0]).err,
                        cases[k][1]);
    }
    shell_expect(1, *state, "test -e results");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_papers_example_shows_the_bias_of_ipa),
        scratch_test(a_reference_run_shows_its_own_error),
        scratch_test(only_the_times_depend_on_the_threads),
        scratch_test(a_wrong_plan_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What a result says of itself: its ending, its gap, and the standing and the cost of its limits.
 */
#include <math.h>

#include "base/number.h"
#include "support/check.h"
#include "support/models.h"
#include "support/search.h"

#define SERVER                                                                                     \
    "parameters = { mu = { start = 12; min = 1; max = 20; }; };"                                   \
    "sources = { in = { rate = 3; routes = { server = 1; }; }; };"                                 \
    "nodes = { server = { service = \"exponential(rate = mu)\"; }; }; minimize = \"mu\";"

#define PAIR                                                                                       \
    "sources = { in = { rate = 2; tune_routes = { a = 0.7; b = 0.3; }; }; };"                      \
    "nodes = { a = { service = \"exponential(rate = 4)\"; }; b = { service = \"exponential(rate "  \
    "= 2.5)\"; }; };"                                                                              \
    "minimize = \"system_time\";"

static double pair_time(double share) {
    return share / (4 - 2 * share) + (1 - share) / (0.5 + 2 * share);
}

/* The rate must be 3 + 1 / limit for a time, and 3 / limit for a utilisation. */
static void a_limit_that_binds_says_what_easing_it_gains(void **state) {
    (void)state;
    const char *const methods[] = {"rm", "cobyla"};
    for (int m = 0; m < 2; m++) {
        tuning run = tune(SERVER "subject_to = [ \"system_time <= 0.25\", \"customers <= 9\" ];",
                          methods[m], 2e6);
        assert_ok(run.ok, run.error);
        assert_int_equal(run.result.verdicts[0].standing, QT_BINDS);
        assert_int_equal(run.result.verdicts[1].standing, QT_SLACK);
        assert_near(run.result.limits[0].gain, 4 - 4 / 1.01, 0.002);
        assert_near(run.result.limits[1].gain, 0, 0);
        tuning_free(&run);
    }
    tuning run = tune(SERVER "subject_to = [ \"utilization(server) <= 0.6\" ];", NULL, 1e5);
    assert_near(run.result.limits[0].gain, 5 - 5 / 1.01, 1e-4); /* a curved limit is met to 1e-5 */
    tuning_free(&run);
}

static void the_margin_shrinks_with_the_budget_and_can_be_dropped(void **state) {
    (void)state;
    const char *text = SERVER "subject_to = [ \"system_time <= 0.25\" ];";
    tuning brief = search(text, NULL, 1e5);
    tuning ample = search(text, NULL, 6.4e6);
    tuning none = search(
        SERVER "subject_to = [ \"system_time <= 0.25\" ]; optimizer = { confidence = 0.5; };", NULL,
        1e5);
    assert_true(ample.result.limits[0].margin > 0);
    assert_true(brief.result.limits[0].margin > 3 * ample.result.limits[0].margin);
    assert_near(none.result.limits[0].margin, 0, 0);
    assert_true(none.result.theta[0] < brief.result.theta[0]);
    tuning_free(&brief);
    tuning_free(&ample);
    tuning_free(&none);
}

/* The second node sees about 500 customers. */
static void a_limit_that_is_hardly_known_is_not_said_to_bind(void **state) {
    (void)state;
    tuning run =
        tune("parameters = { mb = { start = 1; min = 0.001; max = 20; }; };"
             "sources = { s = { rate = 10; routes = { a = 1; }; }; };"
             "nodes = { a = { service = \"exponential(rate = 12)\"; routes = { b = 0.001; }; };"
             "          b = { service = \"lognormal(mean = 1 / mb, cv = 2)\"; }; };"
             "minimize = \"mb\"; subject_to = [ \"waiting_time(b) <= 20\" ];",
             NULL, 1e6);
    assert_ok(run.ok, run.error);
    assert_int_equal(run.result.verdicts[0].standing, QT_UNCERTAIN);
    assert_false(run.result.verdicts[0].binds);
    assert_true(notes_mention(&run.result.warnings, "known only to"));
    assert_true(run.result.theta[0] > 0.0407);
    tuning_free(&run);
}

/* `ipa` sees nothing of what routes do, so its gradients vanish everywhere. */
static void a_blind_estimator_cannot_fake_convergence(void **state) {
    (void)state;
    tuning run = search(PAIR "optimizer = { estimator = \"ipa\"; precision = 0.001; };", NULL, 3e6);
    double gap = pair_time(run.result.theta[0]) / pair_time(0.74342) - 1;
    assert_true(run.result.stop != QT_STOP_CONVERGED || gap < 0.005);
    assert_true(!(gap > 0.001 && gap > 10 * run.result.gap));
    tuning_free(&run);
}

static void a_search_that_runs_away_keeps_the_start_and_says_so(void **state) {
    (void)state;
    const double budgets[] = {2e4, 1e6}; /* the first is too small for a race */
    for (int k = 0; k < 2; k++) {
        tuning run =
            tune(PAIR "optimizer = { gain = { a = 1e3; alpha = 0; }; averaging = false; };", NULL,
                 budgets[k]);
        assert_ok(run.ok, run.error);
        assert_near(run.result.theta[0], 0.7, 0);
        assert_true(isnan(run.result.gap));
        assert_true(notes_mention(&run.result.warnings, "the start is kept"));
        assert_agrees(run.result.after.objective, pair_time(0.7));
        tuning_free(&run);
    }
}

/* On this seed DIRECT's short runs make it end all but saturated. So short a race knows little of
 * that point, but only that it may be worse still. */
static void an_answer_at_the_edge_of_stability_loses_to_the_start(void **state) {
    (void)state;
    qt_model *model = model_from_config("capacity");
    qt_settings settings = {.method = "direct", .events = 2000000, .seed = 132594870099324};
    qt_optimum result;
    qt_error error;
    assert_ok(qt_search(model, &settings, (qt_observer){0}, &result, &error), error);
    double time = 0;
    for (int i = 0; i < 3; i++) {
        time += 1 / (result.theta[i] - 1);
    }
    assert_true(time <= 3 / 0.2 + 1e-9);
    qt_optimum_free(&result);
    qt_model_free(model);
}

static void without_a_fourth_moment_the_gap_is_unknown(void **state) {
    (void)state;
    tuning run = search("parameters = { m = { start = 0.5; min = 0.1; }; };"
                        "sources = { in = { rate = 1; routes = { a = 1; }; }; };"
                        "nodes = { a = { service = \"pareto(shape = 2.5, mean = m)\"; }; };"
                        "minimize = \"system_time + 1 / m\"; optimizer = { precision = 0.01; };",
                        NULL, 2e6);
    assert_int_equal(run.result.stop, QT_STOP_BUDGET);
    assert_true(isnan(run.result.gap));
    tuning_free(&run);
}

static void several_optima_are_reported(void **state) {
    (void)state;
    tuning run =
        search("parameters = { x = { start = 5; min = 0.01; }; y = { start = 5; min = 0.01; }; };"
               "sources = { s = { rate = 6; tune_routes = [ \"a\", \"b\" ]; }; };"
               "nodes = { a = { service = \"exponential(rate = x)\"; }; b = { service = "
               "\"exponential(rate = y)\"; }; };"
               "minimize = \"system_time + 0.1 * x + 0.12 * y\";",
               NULL, 5e5);
    assert_true(notes_mention(&run.result.warnings, "several local optima"));
    tuning_free(&run);
    run = search(PAIR, NULL, 5e5);
    assert_int_equal(run.result.warnings.count, 0);
    tuning_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_limit_that_binds_says_what_easing_it_gains),
        cmocka_unit_test(the_margin_shrinks_with_the_budget_and_can_be_dropped),
        cmocka_unit_test(a_limit_that_is_hardly_known_is_not_said_to_bind),
        cmocka_unit_test(a_blind_estimator_cannot_fake_convergence),
        cmocka_unit_test(a_search_that_runs_away_keeps_the_start_and_says_so),
        cmocka_unit_test(an_answer_at_the_edge_of_stability_loses_to_the_start),
        cmocka_unit_test(without_a_fourth_moment_the_gap_is_unknown),
        cmocka_unit_test(several_optima_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Gradients and searches on real systems, against exact theory. */
#include <math.h>

#include "base/number.h"
#include "estimate/estimators/zones.h"
#include "optimize/optimize.h"
#include "support/check.h"
#include "support/farms.h"
#include "support/models.h"
#include "support/random_system.h"
#include "support/search.h"
#include "support/theory.h"

/* The same estimates reject a gradient of the wrong sign, even at half the size. */
static void gradients_agree_with_theory(void **state) {
    (void)state;
    for (farm_kind kind = 0; kind < FARM_KINDS; kind++) {
        farm own = farm_draw(kind, 4, 1);
        qt_model *model = farm_model(&own);
        qt_gradient result = estimate_gradient(model, NULL, 3e6, 1);
        double truth[FARM_PARAMETERS];
        double misfit = 0;
        farm_gradient(&own, model->start, truth);
        assert_string_equal(result.estimator, kind == FARM_LINE ? "fd" : "local");
        assert_agrees(result.objective, farm_value(&own, model->start));
        for (int i = 0; i < own.size; i++) {
            assert_agrees(result.gradient[i], truth[i]);
            misfit = fmax(misfit, fabs(result.gradient[i].mean + truth[i] / 2) /
                                      result.gradient[i].std_error);
        }
        assert_true(misfit > 4);
        qt_gradient_free(&result);
        qt_model_free(model);
    }
}

static void every_kind_is_tuned(void **state) {
    (void)state;
    for (farm_kind kind = 0; kind < FARM_KINDS; kind++) {
        farm own = farm_draw(kind, 4, 2);
        assert_true(farm_gap(&own, own.start) > 0.002);
        assert_near(farm_search(&own, 1e6, 1).gap, 0, fmin(0.01, farm_gap(&own, own.start) / 2));
    }
}

/* `each` completes the servers s0, s1, ..., and may use the parity of its number. */
static qt_model *fan(int servers, const char *each, const char *rest, const char *goal) {
    qt_text text = {0};
    qt_text_printf(&text, "sources = { in = { rate = %g; tune_routes = [ ", 0.6 * servers);
    for (int j = 0; j < servers; j++) {
        qt_text_printf(&text, "%s\"s%d\"", j ? ", " : "", j);
    }
    qt_text_add(&text, "]; }; }; nodes = { ");
    for (int j = 0; j < servers; j++) {
        qt_text_printf(&text, "s%d = { service = \"exponential(rate = %g)\"; ", j, 0.9 + 0.02 * j);
        qt_text_printf(&text, each, j % 2);
        qt_text_add(&text, " }; ");
    }
    qt_model *model = model_from_text("%s %s }; minimize = \"%s\";", text.data, rest, goal);
    qt_text_free(&text);
    return model;
}

static qt_survey survey_of(qt_model *model) {
    qt_design *design = qt_design_create(model, model->start, NULL);
    qt_survey survey = qt_survey_zones(design);
    qt_design_free(design);
    qt_model_free(model);
    return survey;
}

#define STORE(name, more) name " = { service = \"exponential(rate = 20)\"; " more " }; "
#define TAIL "percentile(system_time, 90)"

static void only_separate_parts_share_their_runs(void **state) {
    (void)state;
    const struct {
        int servers;
        const char *each, *rest, *goal;
        int pairs;
        bool leaves_out;
    } cases[] = {
        {16, "", "", TAIL, 1},
        {16, "capacity = 3;", "", "loss", 1},
        {16, "routes = { d%d = 1; };", STORE("d0", "") STORE("d1", ""), TAIL, 8},
        {8, "routes = { d = 1; };", STORE("d", ""), TAIL, 7},
        {16, "routes = { d = 1; };", STORE("d", ""), TAIL, 1, true},
        {30, "routes = { d%d = 1; };", STORE("d0", "") STORE("d1", ""), TAIL, 15},
        {16, "routes = { d = 1; };", STORE("d", ""), TAIL " + waiting_time(d)", 15},
        {16, "capacity = 3; routes = { d = 1; };", STORE("d", ""), TAIL, 15},
        {16, "routes = { d = 1; };", STORE("d", "capacity = 5; when_full = \"block\";"), TAIL, 15},
        {16, "capacity = 3; when_full = \"block\";", "", "throughput", 15},
        {16, "routes = { s0 = 0.1; };", "", TAIL, 15},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_survey survey =
            survey_of(fan(cases[k].servers, cases[k].each, cases[k].rest, cases[k].goal));
        assert_int_equal(survey.pairs, cases[k].pairs);
        assert_int_equal(survey.left_out != QT_NONE, cases[k].leaves_out);
    }
}

/* In a product form, nothing is lost by it. */
static void what_is_left_out_is_said(void **state) {
    (void)state;
    qt_model *model =
        fan(16, "routes = { d = 1; };", STORE("d", "discipline = \"ps\";"), "system_time");
    qt_gradient result = estimate_gradient(model, NULL, 5e6, 1);
    assert_true(notes_mention(&result.effort.warnings,
                              "at node 'd' and beyond, and its intervals do not cover"));
    assert_contains(result.promise, "it leaves out");
    double mean = 0;
    double slopes[16];
    for (int j = 0; j < 16; j++) {
        double rate = 0.9 + 0.02 * j;
        mean += (slopes[j] = rate / pow(rate - 0.6, 2)) / 16;
    }
    for (int j = 0; j < 16; j++) {
        assert_agrees(result.gradient[j], slopes[j] - mean);
    }
    qt_gradient_free(&result);
    qt_model_free(model);
}

/* Each source has a queue of its own, and its parameter is of another kind. */
static void every_kind_of_number_has_its_derivative(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "parameters = { patience = { start = 1; min = 0.1; }; speed = { start = 2; min = 1; };"
        " shy = { start = 0.3; min = 0; max = 1; }; repair = { start = 1; min = 0.1; }; weight = { "
        "start = 2; min = 0.1; }; };"
        "classes = { x = { }; y = { }; };"
        "sources = { s = { class = \"x\"; rate = 4; routes = { a = 0.25; b = 0.25; c = 0.25; d = "
        "0.125; e = 0.125; }; };"
        " t = { class = \"y\"; rate = 0.5; routes = { e = 1; }; }; };"
        "nodes = { a = { service = \"exponential(mean = 1)\"; capacity = 2; patience = "
        "\"exponential(mean = patience)\"; };"
        " b = { service = \"exponential(mean = 1)\"; speed = \"speed\"; };"
        " c = { service = \"exponential(mean = 0.5)\"; balk = \"shy\"; };"
        " d = { service = \"deterministic(value = 0.5)\"; failures = { uptime = \"exponential(mean "
        "= 2)\"; repair = \"exponential(mean = repair)\"; }; };"
        " e = { discipline = \"ps\"; service = \"exponential(mean = 0.5)\"; classes = { x = { "
        "weight = \"weight\"; }; }; }; };"
        "minimize = \"abandonment(a) + system_time(b) + customers(c) + downtime(d) + "
        "system_time(e, x)\";");
    /* 1 / (3 patience + 2); M/M/1 twice; the repairs' share; and two classes at a load of 1/2,
     * where the time is 1 + (1 - weight) / (3 (1 + weight)). */
    const double truth[] = {-3.0 / 25, -1, -0.5 / pow(1 - 0.35, 2), 0.125, -2.0 / 27};
    const char *const estimators[] = {"local", "fd"};
    for (int e = 0; e < 2; e++) {
        qt_gradient result = estimate_gradient(model, estimators[e], 4e6, 1);
        for (int i = 0; i < 5; i++) {
            assert_agrees(result.gradient[i], truth[i]);
            assert_true(result.gradient[i].std_error < fabs(truth[i]) / 8);
        }
        qt_gradient_free(&result);
    }
    qt_model_free(model);
}

/* The least speed at which M/M/1 keeps 95% of stays under 2 is 1 + ln(20) / 2. */
static void a_limit_on_a_percentile_holds(void **state) {
    (void)state;
    tuning tuned = tune("parameters = { mu = { start = 0.5; min = 0.1; max = 10; }; };"
                        "sources = { s = { rate = 1; routes = { a = 1; }; }; };"
                        "nodes = { a = { service = \"exponential(rate = mu)\"; }; };"
                        "minimize = \"mu\"; subject_to = [ \"percentile(system_time, 95) <= 2\" ];",
                        NULL, 3e6);
    double least = 1 + log(20) / 2;
    assert_ok(tuned.ok, tuned.error);
    assert_true(tuned.result.repaired && tuned.result.verdicts[0].binds);
    assert_near(tuned.result.theta[0], 1.01 * least, 0.015 * least);
    tuning_free(&tuned);
}

/* One customer at a time passes two nodes, so this is M/G/1. */
static double pool_cost(double speed) {
    return theory_mg1(1, 2 / speed, 0.5) + 0.2 * speed;
}

static void a_start_that_only_simulation_finds_unstable_is_left(void **state) {
    (void)state;
    const char *const text = "parameters = { mu = { start = 1.2; min = 0.3; max = %g; }; }; "
                             "sources = { s = { rate = 1; routes = { a = 1; }; }; };"
                             "nodes = { a = { service = \"exponential(rate = mu)\"; routes = { b = "
                             "1; }; }; b = { service = \"exponential(rate = mu)\"; }; };"
                             "regions = { r = { nodes = [ \"a\", \"b\" ]; limit = 1; }; }; "
                             "minimize = \"system_time + 0.2 * mu\";";
    char model[512];
    qt_format(model, sizeof model, text, 10.0);
    tuning tuned = tune(model, NULL, 1e6);
    assert_ok(tuned.ok, tuned.error);
    assert_contains(tuned.result.repair, "proved unstable");
    double least = INFINITY;
    for (int step = 1; step < 800; step++) {
        least = fmin(least, pool_cost(2 + step / 100.0));
    }
    assert_near(pool_cost(tuned.result.theta[0]), least, 0.002 * least);
    tuning_free(&tuned);

    qt_format(model, sizeof model, text, 1.5);
    tuned = tune(model, NULL, 1e5);
    assert_int_equal(tuned.error.status, QT_INFEASIBLE);
    assert_contains(tuned.error.message, "no stable point");

    qt_gradient gradient;
    assert_false(qt_estimate_gradient(tuned.model, tuned.model->start,
                                      &(qt_settings){.events = 2000000}, (qt_progress){0},
                                      &gradient, &tuned.error));
    assert_contains(tuned.error.message, "region 'r' is unstable");
    qt_gradient_free(&gradient);
    tuning_free(&tuned);
}

/* Some deadlock, and say so. The cost of `v` far outweighs what it does to the network. */
static void any_mix_of_features_is_tuned(void **state) {
    (void)state;
    int answers = 0;
    for (uint64_t seed = 1; seed < 8; seed++) {
        qt_model *model =
            random_tunable_system(seed, "loss + probability(system_time > 2) + 20 * (v - 2.5)^2");
        qt_optimum result = {0};
        qt_error error = {0};
        if (model &&
            qt_search(model, &(qt_settings){.events = 100000}, (qt_observer){0}, &result, &error)) {
            assert_near(result.theta[1], 2.5, 0.05);
            answers++;
        } else if (model) {
            assert_contains(error.message, "deadlock");
        }
        qt_optimum_free(&result);
        qt_model_free(model);
    }
    assert_true(answers >= 5);
}

/* With no queue, each period's cost is rate / speed + speed. */
static void each_period_gets_its_own_speed(void **state) {
    (void)state;
    tuning tuned = search(
        "constants = { calls = [ 1.0, 9.0, 4.0 ]; }; horizon = { periods = 3; period = 200; };"
        "parameters = { mu = { start = 5; min = 0.2; max = 30; per_period = true; }; };"
        "sources = { c = { rate = \"calls\"; routes = { desk = 1; }; }; };"
        "nodes = { desk = { service = \"exponential(rate = mu)\"; servers = \"infinite\"; }; };"
        "minimize = \"sum(calls * system_time + mu)\";",
        NULL, 5e5);
    const double best[] = {1, 3, 2};
    for (int p = 0; p < 3; p++) {
        double speed = tuned.result.theta[p];
        assert_near(best[p] * best[p] / speed + speed, 2 * best[p], 0.005 * 2 * best[p]);
    }
    tuning_free(&tuned);
}

static void the_change_has_an_interval_of_its_own(void **state) {
    (void)state;
    farm own = farm_draw(FARM_LOSS, 6, 1);
    qt_model *model = farm_model(&own);
    qt_optimum result;
    qt_error error;
    assert_ok(qt_optimize(model, &(qt_settings){.events = 6000000, .seed = 1}, (qt_observer){0},
                          &result, &error),
              error);
    assert_agrees(result.change, farm_value(&own, result.theta) - farm_value(&own, result.start));
    assert_true(result.change.std_error <
                0.7 * hypot(result.before.objective.std_error, result.after.objective.std_error));
    assert_true(result.evaluation_events <= 6000000);
    qt_optimum_free(&result);
    qt_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_agree_with_theory),
        cmocka_unit_test(every_kind_is_tuned),
        cmocka_unit_test(only_separate_parts_share_their_runs),
        cmocka_unit_test(what_is_left_out_is_said),
        cmocka_unit_test(every_kind_of_number_has_its_derivative),
        cmocka_unit_test(a_limit_on_a_percentile_holds),
        cmocka_unit_test(a_start_that_only_simulation_finds_unstable_is_left),
        cmocka_unit_test(any_mix_of_features_is_tuned),
        cmocka_unit_test(each_period_gets_its_own_speed),
        cmocka_unit_test(the_change_has_an_interval_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

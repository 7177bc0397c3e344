/* Budgets, precision, threads and warnings, for measures and for every estimator. */
#include <math.h>
#include <string.h>

#include "estimate/estimate.h"
#include "support/check.h"
#include "support/models.h"
#include "support/search.h"

static qt_simulation simulate(const qt_model *model, qt_settings settings) {
    qt_simulation result;
    qt_error error;
    assert_ok(qt_simulate(model, model->start, &settings, (qt_progress){0}, &result, &error),
              error);
    return result;
}

static qt_gradient differentiate(const qt_model *model, qt_settings settings) {
    qt_gradient result;
    qt_error error;
    assert_ok(
        qt_estimate_gradient(model, model->start, &settings, (qt_progress){0}, &result, &error),
        error);
    return result;
}

static qt_model *queue(const char *service, const char *rest) {
    return model_from_text("parameters = { m = { start = 1; }; };"
                           "sources = { in = { rate = 1; routes = { server = 1; }; }; };"
                           "nodes = { server = { service = \"%s\"; }; };"
                           "minimize = \"system_time\"; %s",
                           service, rest);
}

static double half_width(qt_estimate estimate) {
    return (estimate.high - estimate.low) / 2 / fabs(estimate.mean);
}

static void threads_change_no_bit_and_budgets_hold(void **state) {
    (void)state;
    const char *const names[] = {"paced", "closed", "criteria", "simopt_network"};
    for (int k = 0; k < 4; k++) {
        qt_model *model = model_from_config(names[k]);
        qt_settings one = {.events = 150001, .seed = 9, .threads = 1};
        qt_settings five = {.events = 150001, .seed = 9, .threads = 5};
        qt_simulation values[2] = {simulate(model, one), simulate(model, five)};
        assert_memory_equal(&values[0].objective, &values[1].objective, sizeof(qt_estimate));
        assert_in_range(values[0].effort.events, 147000, 150001);
        for (int e = 0; (one.estimator = five.estimator = qt_estimator_name(e)); e++) {
            if (qt_estimator_check(model, one.estimator, NULL)) {
                qt_gradient slopes[2] = {differentiate(model, one), differentiate(model, five)};
                assert_memory_equal(slopes[0].gradient, slopes[1].gradient,
                                    model->parameter_count * sizeof(qt_estimate));
                assert_in_range(slopes[0].effort.events, 100000, 150001);
                qt_gradient_free(&slopes[0]);
                qt_gradient_free(&slopes[1]);
            }
        }
        qt_simulation_free(&values[0]);
        qt_simulation_free(&values[1]);
        qt_model_free(model);
    }
}

static void replications_are_counted_exactly(void **state) {
    (void)state;
    qt_model *model = queue("exponential(mean = 0.5 * m)", "horizon = { arrivals = 10; };");
    const int64_t counts[] = {1, 2, 33, 1001};
    for (int k = 0; k < 4; k++) {
        qt_simulation result = simulate(model, (qt_settings){.replications = counts[k]});
        assert_int_equal(result.effort.replications, counts[k]);
        assert_int_equal(result.effort.events, 20 * counts[k]);
        assert_int_equal(isnan(result.objective.std_error) != 0, counts[k] == 1);
        assert_int_equal(notes_mention(&result.effort.warnings, "too short"), counts[k] < 30);
        qt_simulation_free(&result);
    }
    qt_model_free(model);
}

static void a_run_goes_on_until_its_precision_is_met(void **state) {
    (void)state;
    qt_model *model = queue("exponential(mean = 0.7 * m)", "");
    qt_simulation rough = simulate(model, (qt_settings){.precision = 0.05});
    qt_simulation fine = simulate(model, (qt_settings){.precision = 0.007});
    qt_gradient slope = differentiate(model, (qt_settings){.precision = 0.015});
    assert_true(half_width(fine.objective) <= 0.007 && half_width(slope.gradient[0]) <= 0.015);
    assert_true(fine.effort.events > 3 * rough.effort.events && fine.effort.events < 50000000);
    assert_agrees(fine.objective, 0.7 / 0.3);
    assert_agrees(slope.gradient[0], 0.7 / 0.09);
    assert_int_equal(fine.effort.warnings.count, 0);

    qt_simulation capped = simulate(model, (qt_settings){.precision = 1e-4, .events = 1500000});
    assert_int_equal(capped.effort.events, 1500000);
    assert_true(notes_mention(&capped.effort.warnings, "cap"));
    qt_simulation_free(&rough);
    qt_simulation_free(&fine);
    qt_simulation_free(&capped);
    qt_gradient_free(&slope);
    qt_model_free(model);
}

static void expect_warning(const char *service, const char *part) {
    qt_model *model = queue(service, "");
    qt_simulation result = simulate(model, (qt_settings){.events = 300000});
    assert_true(notes_mention(&result.effort.warnings, part));
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void runs_that_cannot_be_trusted_say_so(void **state) {
    (void)state;
    expect_warning("exponential(mean = 0.99 * m)", "too short to trust: node 'server'");
    expect_warning("pareto(shape = 2.5, mean = 0.5 * m)", "heavy tail");
    expect_warning("pareto(shape = 1.5, mean = 0.5 * m)", "infinite variance");
}

/* With equal fixed times, the queue stays where the model put it. */
static void a_network_without_chance_keeps_its_start_and_says_so(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "nodes = { a = { service = \"deterministic(value = 1)\"; initial = 100; routes = { b = 1; "
        "}; };"
        "          b = { service = \"deterministic(value = 1)\"; routes = { a = 1; }; }; };"
        "minimize = \"customers(a)\";");
    qt_simulation result = simulate(model, (qt_settings){.events = 100000});
    assert_near(result.objective.mean, 99, 1e-6);
    assert_true(notes_mention(&result.effort.warnings, "nothing in this network is random"));
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void a_route_that_hardly_anyone_took_is_pointed_out(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "sources = { in = { rate = 1; tune_routes = { a = 0.999999; b = 0.000001; }; }; };"
        "nodes = { a = { service = \"exponential(rate = 2)\"; }; b = { service = "
        "\"exponential(rate = 1)\"; }; };"
        "horizon = { arrivals = 10; }; minimize = \"system_time\";");
    qt_gradient result = differentiate(model, (qt_settings){.events = 100000});
    assert_true(notes_mention(&result.effort.warnings, "from 'in' to 'b', too few"));
    qt_gradient_free(&result);
    qt_model_free(model);
}

static void an_unstable_steady_state_is_refused(void **state) {
    (void)state;
    qt_model *model = queue("exponential(mean = 1.25 * m)", "");
    qt_simulation result;
    qt_error error;
    assert_false(
        qt_simulate(model, model->start, &model->settings, (qt_progress){0}, &result, &error));
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_contains(error.message, "'server' is unstable: its utilisation is 1.25");
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void common_random_numbers_make_differences_precise(void **state) {
    (void)state;
    qt_model *model = model_from_config("two_servers");
    const double near[2][2] = {{0.74, 0.26}, {0.742, 0.258}};
    qt_moments differences = {0};
    double std_error = 0;
    for (uint64_t seed = 0; seed < 8; seed++) {
        qt_settings settings = {.events = 100000, .seed = seed};
        qt_simulation at[2];
        for (int k = 0; k < 2; k++) {
            assert_true(qt_simulate_common(model, near[k], near[0], &settings, (qt_progress){0},
                                           &at[k], NULL));
        }
        qt_moments_add(&differences, at[1].objective.mean - at[0].objective.mean);
        std_error += at[0].objective.std_error / 8;
        qt_simulation_free(&at[0]);
        qt_simulation_free(&at[1]);
    }
    assert_true(sqrt(qt_moments_variance(&differences)) < std_error / 3);
    qt_model_free(model);
}

/* Raising the exit's share moves no load by itself, but takes from the loop, whose visits it
 * multiplies: the time is 1 / (1 - p), and its derivative along the shares 2. */
static void differences_stay_narrow_against_feedback(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "sources = { in = { rate = 1; routes = { a = 1; }; }; };"
        "nodes = { a = { service = \"exponential(mean = 1)\"; servers = \"infinite\";"
        "                tune_routes = [ \"a\", \"exit\" ]; }; }; minimize = \"system_time\";");
    qt_gradient result = differentiate(model, (qt_settings){.estimator = "fd", .events = 4000000});
    assert_agrees(result.gradient[0], 2);
    assert_true(result.gradient[0].std_error < 0.03);
    qt_gradient_free(&result);
    qt_model_free(model);
}

/* With so many customers the second node never idles, so a cycle takes 1 / p. Paths then barely
 * differ from run to run, which would leave the bias of a wide difference in plain view. */
static void a_saturated_closed_network_is_no_harder(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "parameters = { p = { start = 0.5; }; };"
        "nodes = { a = { service = \"exponential(mean = 1)\"; initial = 60; routes = { b = 1; }; };"
        "          b = { service = \"exponential(mean = 1)\"; routes = { a = \"p\"; b = \"1 - p\"; "
        "}; };"
        "}; minimize = \"1 / throughput(a)\";");
    const char *const estimators[] = {"flow", "fd"};
    for (int k = 0; k < 2; k++) {
        qt_gradient result =
            differentiate(model, (qt_settings){.estimator = estimators[k], .events = 4000000});
        assert_agrees(result.gradient[0], -4);
        assert_int_equal(result.effort.warnings.count, 0);
        qt_gradient_free(&result);
    }
    qt_model_free(model);
}

/* A paced source sends a share p to a machine that takes two of its periods. In this discrete
 * queue the mean wait is p / (1 - 2 p), so the number waiting is p^2 / (1 - 2 p). */
static void a_network_of_fixed_times_is_left_to_differences(void **state) {
    (void)state;
    qt_model *model =
        model_from_text("parameters = { p = { start = 0.3; }; };"
                        "sources = { in = { interarrival = \"deterministic(value = 1)\"; routes = "
                        "{ a = \"p\"; exit = \"1 - p\"; }; }; };"
                        "nodes = { a = { service = \"deterministic(value = 2)\"; }; };"
                        "minimize = \"queue_length(a)\";");
    qt_gradient chosen = differentiate(model, (qt_settings){.events = 2000000});
    qt_gradient flow = differentiate(model, (qt_settings){.estimator = "flow", .events = 200000});
    assert_string_equal(chosen.estimator, "fd");
    assert_agrees(chosen.gradient[0], 2 * 0.3 * 0.7 / (0.4 * 0.4));
    assert_true(notes_mention(&flow.effort.warnings, "may be biased"));
    qt_gradient_free(&chosen);
    qt_gradient_free(&flow);
    qt_model_free(model);
}

static qt_diagnosis diagnose(qt_model *model, const char *estimator) {
    qt_diagnosis diagnosis;
    assert_true(qt_diagnose(model, model->start, estimator, &diagnosis, NULL));
    qt_model_free(model);
    return diagnosis;
}

static void expect_finding(qt_model *model, const char *part) {
    qt_diagnosis diagnosis = diagnose(model, "paper");
    assert_false(diagnosis.conditions_hold);
    assert_true(notes_mention(&diagnosis.findings, part));
    assert_null(strstr(diagnosis.promise, "unbiased"));
}

static void only_what_is_unbiased_is_called_so(void **state) {
    (void)state;
    qt_diagnosis plain = diagnose(model_from_config("paper_example"), NULL);
    assert_true(plain.conditions_hold);
    assert_string_equal(plain.estimator, "causal");
    assert_contains(plain.promise, "is unbiased");
    assert_contains(diagnose(model_from_config("paper_example"), "IPA").promise, "is biased");
    for (int e = 0; qt_estimator_name(e); e++) {
        assert_null(
            strstr(diagnose(model_from_config("ring"), qt_estimator_name(e)).promise, "unbiased"));
    }
    const char *two =
        "sources = { in = { interarrival = \"%s\"; tune_routes = { a = %d; b = 1; }; }; };"
        "nodes = { a = { service = \"%s\"; }; b = { service = \"exponential(rate = 1)\"; }; };"
        "parameters = { m = { start = 1; }; }; horizon = { arrivals = 9; };"
        "minimize = \"system_time\";";
    expect_finding(model_from_text(two, "exponential(rate = 1)", 0, "exponential(mean = m)"),
                   "probability 0");
    expect_finding(model_from_text(two, "deterministic(value = 1)", 0, "deterministic(value = m)"),
                   "tie");
    expect_finding(queue("pareto(shape = 1.9, mean = m)", "horizon = { arrivals = 9; };"),
                   "infinite variance");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_change_no_bit_and_budgets_hold),
        cmocka_unit_test(replications_are_counted_exactly),
        cmocka_unit_test(a_run_goes_on_until_its_precision_is_met),
        cmocka_unit_test(runs_that_cannot_be_trusted_say_so),
        cmocka_unit_test(a_network_without_chance_keeps_its_start_and_says_so),
        cmocka_unit_test(a_route_that_hardly_anyone_took_is_pointed_out),
        cmocka_unit_test(an_unstable_steady_state_is_refused),
        cmocka_unit_test(common_random_numbers_make_differences_precise),
        cmocka_unit_test(differences_stay_narrow_against_feedback),
        cmocka_unit_test(a_saturated_closed_network_is_no_harder),
        cmocka_unit_test(a_network_of_fixed_times_is_left_to_differences),
        cmocka_unit_test(only_what_is_unbiased_is_called_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

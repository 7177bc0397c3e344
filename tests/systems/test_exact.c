/* Each feature against its exact values. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"
#include "support/systems.h"

/* There are 8 or 16 runs, so an error of 6 of their standard errors is rarer than 1 in 1,800. They
 * must be small enough to expose an error of a fifth; long_coverage.c looks far closer. */
static void check_all(const known_system *systems, uint64_t first_seed) {
    for (const known_system *system = systems; system->name; system++) {
        qt_model *model = known_model(system);
        qt_simulation result = simulate_for(model, 6e5, (uint64_t)(system - systems) + first_seed);
        double sharpest = INFINITY;
        print_message("%s\n", system->name);
        assert_string_equal(model->warnings.text[0], "");
        assert_string_equal(result.effort.warnings.text[0], "");
        for (int k = 0; system->known[k].measure; k++) {
            double value = system->known[k].value;
            assert_near(result.shown[k].mean, value, 6 * result.shown[k].std_error + 5e-5 * value);
            sharpest = fmin(sharpest, 6 * result.shown[k].std_error / value);
        }
        assert_true(sharpest < 0.2);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

static void each_feature_gives_its_exact_values(void **state) {
    (void)state;
    check_all(basic_systems(), 0);
}

static void so_do_the_variants(void **state) {
    (void)state;
    check_all(further_systems(), 100);
}

static void assert_exact(qt_estimate estimate, double value) {
    assert_near(estimate.mean, value, 1e-4);
    assert_true(estimate.low <= value + 1e-4 && estimate.high >= value - 1e-4);
}

static void a_percentile_finds_a_fixed_time(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "sources = { s = { rate = 0.4; routes = { a = 1; }; }; };"
        "nodes = { a = { service = \"deterministic(value = 1)\"; }; };"
        "measures = [ \"percentile(system_time, 50)\", \"percentile(waiting_time, 50)\" ];");
    qt_simulation result = simulate_for(model, 2e5, 1);
    assert_true(result.shown[0].low <= 1 && result.shown[0].high >= 1);
    assert_near(result.shown[0].high, result.shown[0].low, 0.005);
    assert_exact(result.shown[1], 0);
    qt_simulation_free(&result);
    qt_model_free(model);
}

/* A departure makes room for the arrival of the same moment, whatever the rounding of 0.1. */
static void fixed_times_at_a_load_of_one_are_simulated(void **state) {
    (void)state;
    const char *const extras[] = {"", "capacity = 3;", "patience = \"deterministic(value = 0)\";"};
    for (size_t k = 0; k < sizeof extras / sizeof *extras; k++) {
        qt_model *model = model_from_text(
            "sources = { s = { interarrival = \"deterministic(value = 0.1)\"; routes = { a = 1; }; "
            "}; };"
            "nodes = { a = { service = \"deterministic(value = 0.3)\"; servers = 3; %s }; };",
            extras[k]);
        qt_simulation result = simulate_for(model, 4e5, 1);
        assert_exact(measure_named(model, &result, "system_time"), 0.3);
        assert_near(measure_named(model, &result, "throughput").mean, 10, 1e-3);
        assert_exact(measure_named(model, &result, "utilization(a)"), 1);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

/* Worked by hand. A job of length 2 comes at time 1, and one of length 0.5 at time 2. */
static void a_short_history_is_followed_exactly(void **state) {
    (void)state;
    const struct {
        const char *discipline;
        double short_one, long_one;
    } cases[] = {{"fcfs", 1.5, 2}, {"preemptive", 0.5, 2.5}, {"ps", 1, 2.5}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_model *model = model_from_text(
            "classes = { short = { priority = 1; }; long = { }; };"
            "sources = { a = { class = \"short\"; interarrival = \"deterministic(value = 2)\"; "
            "routes = { n = 1; }; };"
            "  b = { class = \"long\"; interarrival = \"deterministic(value = 1)\"; routes = { n = "
            "1; }; }; };"
            "nodes = { n = { discipline = \"%s\"; service = \"deterministic(value = 2)\";"
            "  classes = { short = { service = \"deterministic(value = 0.5)\"; }; }; }; };"
            "horizon = { arrivals = 1; };",
            cases[k].discipline);
        qt_simulation result = simulate_for(model, 1e3, 1);
        assert_exact(measure_named(model, &result, "system_time(short)"), cases[k].short_one);
        assert_exact(measure_named(model, &result, "system_time(long)"), cases[k].long_one);
        assert_exact(measure_named(model, &result, "utilization(n)"), 2.5 / 3.5);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_feature_gives_its_exact_values),
                                       cmocka_unit_test(so_do_the_variants),
                                       cmocka_unit_test(a_percentile_finds_a_fixed_time),
                                       cmocka_unit_test(fixed_times_at_a_load_of_one_are_simulated),
                                       cmocka_unit_test(a_short_history_is_followed_exactly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

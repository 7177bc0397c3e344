/* The targets for tuning real systems, and the honesty of their gradients' intervals. Prints its
 * figures. With the argument "full", at the targets' own budgets; a second one chooses tests by a
 * pattern. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/farms.h"
#include "support/models.h"

enum { SEEDS = 5, COVERAGE_SEEDS = 200 };

static double effort = 0.1;

static int by_gap(const void *a, const void *b) {
    double first = ((const farm_outcome *)a)->gap;
    double second = ((const farm_outcome *)b)->gap;
    return (first > second) - (first < second);
}

/* Returns the median gap. No claim may be far too small. */
static double summarise(const char *name, const char *method, double events, farm_outcome *outcomes,
                        int count) {
    qsort(outcomes, (size_t)count, sizeof *outcomes, by_gap);
    print_message("%-16s %-10s %5.0e events  gap: median %7.3f%%  worst %7.3f%%\n", name, method,
                  events, 100 * outcomes[count / 2].gap, 100 * outcomes[count - 1].gap);
    for (int k = 0; k < count; k++) {
        assert_false(outcomes[k].gap > 1e-3 && outcomes[k].gap > 10 * outcomes[k].claim);
        assert_true(outcomes[k].gap > -1e-5);
    }
    return outcomes[count / 2].gap;
}

static double median_gap(const farm_case *known, const char *method, double events, int seeds) {
    farm_outcome outcomes[SEEDS];
    for (int seed = 0; seed < seeds; seed++) {
        outcomes[seed] = farm_case_search(known, method, events, 1 + seed);
    }
    return summarise(known->name, method, events, outcomes, seeds);
}

static void each_example_meets_its_target(void **state) {
    (void)state;
    for (const farm_case *known = farm_cases; known->name; known++) {
        assert_true(median_gap(known, "rm", effort * known->events, effort < 1 ? 3 : SEEDS) <=
                    0.005);
    }
}

static void each_family_meets_it(void **state) {
    (void)state;
    for (farm_kind kind = 0; kind < FARM_KINDS; kind++) {
        farm_outcome outcomes[SEEDS];
        for (int seed = 0; seed < SEEDS; seed++) {
            farm own = farm_draw(kind, (const int[]){2, 3, 6, 12, 24}[seed], 10 + seed);
            outcomes[seed] = farm_search(&own, effort * 5e7, seed);
        }
        assert_true(summarise(farm_name(kind), "rm", effort * 5e7, outcomes, SEEDS) <= 0.005);
    }
}

static void rm_on_a_tenth_of_the_budget_beats_every_baseline(void **state) {
    (void)state;
    const char *const baselines[] = {"cobyla", "bobyqa", "neldermead", "subplex", "direct", "crs"};
    for (const farm_case *known = farm_cases; known->name; known++) {
        if (strcmp(known->name, "loss_farm") == 0 || strcmp(known->name, "tail_farm_50") == 0) {
            double own = median_gap(known, "rm", effort * known->events / 10, 3);
            for (size_t k = 0; k < sizeof baselines / sizeof *baselines; k++) {
                assert_true(own < median_gap(known, baselines[k], effort * known->events, 1));
            }
        }
    }
}

static void intervals_hold_the_exact_gradient(void **state) {
    (void)state;
    const farm_kind kinds[] = {FARM_PRIORITY,  FARM_SHARED, FARM_LOSS,
                               FARM_IMPATIENT, FARM_LINE,   FARM_TAIL};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        farm own = farm_draw(kinds[k], 4, 1);
        qt_model *model = farm_model(&own);
        double truth[FARM_PARAMETERS];
        double held = 0;
        farm_gradient(&own, model->start, truth);
        for (int seed = 1; seed <= COVERAGE_SEEDS; seed++) {
            qt_gradient result = estimate_gradient(model, NULL, effort * 3e6, seed);
            for (int i = 0; i < own.size; i++) {
                held += result.gradient[i].low <= truth[i] && truth[i] <= result.gradient[i].high;
            }
            qt_gradient_free(&result);
        }
        held /= COVERAGE_SEEDS * own.size;
        print_message("%-16s intervals held %.1f%%\n", farm_name(own.kind), 100 * held);
        assert_true(held >= 0.9 && held < 0.999);
        qt_model_free(model);
    }
}

/* Each site has a dispatcher, or two skills. */
static void without_theory_local_agrees_with_fd(void **state) {
    (void)state;
    const char *const sites[] = {
        "sX = { service = \"none\"; shortest_queue = [ \"aX\", \"bX\" ]; }; "
        "aX = { service = \"gamma(mean = 1 + X / 2, cv = 1.4)\"; }; bX = { service = "
        "\"exponential(mean = 1)\"; };",
        "sX = { patience = \"exponential(mean = 3)\"; teams = { oneX = { serves = [ \"p\" ]; "
        "service = \"exponential(mean = 1)\"; }; "
        "allX = { service = \"lognormal(mean = 1 + X / 2, cv = 1)\"; }; }; };"};
    for (size_t k = 0; k < sizeof sites / sizeof *sites; k++) {
        qt_text nodes = {0};
        for (int site = 0; site < 4; site++) {
            for (const char *at = sites[k]; *at; at++) {
                qt_text_printf(&nodes, "%c", *at == 'X' ? '0' + site : *at);
            }
        }
        qt_model *model = model_from_text(
            "classes = { p = { }; q = { }; }; sources = {"
            " one = { class = \"p\"; rate = 3; tune_routes = [ \"s0\", \"s1\", \"s2\", \"s3\" ]; };"
            " two = { class = \"q\"; rate = 1.4; tune_routes = [ \"s0\", \"s1\", \"s2\", \"s3\" ]; "
            "}; };"
            "nodes = { %s }; minimize = \"percentile(system_time, 90) + 10 * abandonment\";",
            nodes.data);
        qt_gradient local = estimate_gradient(model, NULL, 1e7, 1);
        qt_gradient plain = estimate_gradient(model, "fd", 3e7, 2);
        assert_string_equal(local.estimator, "local");
        double squares = 0;
        for (int i = 0; i < model->parameter_count; i++) {
            assert_near(local.gradient[i].mean, plain.gradient[i].mean,
                        4 * hypot(local.gradient[i].std_error, plain.gradient[i].std_error));
            squares += pow(plain.gradient[i].mean / plain.gradient[i].std_error, 2);
        }
        assert_true(squares > 60); /* a gradient of 0 would give about 8 */
        qt_gradient_free(&local);
        qt_gradient_free(&plain);
        qt_model_free(model);
        qt_text_free(&nodes);
    }
}

int main(int argc, char **argv) {
    effort = argc > 1 && strcmp(argv[1], "full") == 0 ? 1 : effort;
    cmocka_set_test_filter(argc > 2 ? argv[2] : NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_example_meets_its_target),
        cmocka_unit_test(each_family_meets_it),
        cmocka_unit_test(rm_on_a_tenth_of_the_budget_beats_every_baseline),
        cmocka_unit_test(intervals_hold_the_exact_gradient),
        cmocka_unit_test(without_theory_local_agrees_with_fd),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

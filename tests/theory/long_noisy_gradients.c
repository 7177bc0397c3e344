/* Robbins-Monro on the paper's estimators, and the methods of differences. Prints its figures. */
#include <stdlib.h>

#include "optimize/optimize.h"
#include "support/check.h"
#include "support/theory_search.h"
#include "support/theory_subject.h"

static theory_outcome search_farm(const char *name, const char *method, const char *estimator,
                                  double events, int seeds) {
    theory_problem *problem = theory_case(name);
    theory_outcome outcome = theory_search_on(problem, method, estimator, events, seeds);
    print_message(
        "%-8s %-4s %-6s %5.0e events  gap: median %6.3f%%  worst %6.3f%%  claimed up to %6.3f%%\n",
        name, method, estimator ? estimator : "", events, 100 * outcome.median, 100 * outcome.worst,
        100 * outcome.claimed);
    free(problem);
    return outcome;
}

static double gap_of_start(const char *name) {
    theory_problem *problem = theory_case(name);
    qt_model *model = theory_load(problem);
    double theta[THEORY_MAX_PARAMETERS];
    char repair[QT_NOTE_SIZE];
    assert_true(qt_feasible_start(model, theta, repair, NULL));
    double gap = theory_gap(problem, theta);
    qt_model_free(model);
    free(problem);
    return gap;
}

/* The formulas are exact for these farms. The claim rests on the estimator alone, so it is held to
 * the target too. */
static void causal_tunes_the_farms(void **state) {
    (void)state;
    theory_outcome small = search_farm("farm_10", "rm", "causal", 1e7, 5);
    assert_true(small.median <= 0.0025 && small.claimed <= 0.0025);
    theory_outcome large = search_farm("farm_50", "rm", "causal", 1e8, 3);
    assert_true(large.median <= 0.01 && large.claimed <= 0.01);
}

static void no_noisy_method_ends_worse_than_its_start(void **state) {
    (void)state;
    assert_true(search_farm("farm_10", "rm", "paper", 1e7, 5).worst <= gap_of_start("farm_10"));
    assert_true(search_farm("farm_50", "rm", "paper", 1e8, 1).worst <= gap_of_start("farm_50"));
    assert_true(search_farm("farm_50", "kw", NULL, 1e8, 1).worst <= gap_of_start("farm_50"));
    assert_true(search_farm("farm_50", "spsa", NULL, 1e8, 1).worst <= gap_of_start("farm_50"));
}

static void the_intervals_of_causal_hold_where_parts_empty(void **state) {
    (void)state;
    theory_subject subject = theory_at_start(theory_case("two_servers"));
    assert_true(theory_calibrated(&subject, "causal", 1e6, 200));
    qt_model_free(subject.model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(causal_tunes_the_farms),
        cmocka_unit_test(no_noisy_method_ends_worse_than_its_start),
        cmocka_unit_test(the_intervals_of_causal_hold_where_parts_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

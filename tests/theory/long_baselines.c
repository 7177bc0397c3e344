/* `rm` against the NLopt baselines, judged by the exact objective. Prints its figures. */
#include <stdlib.h>

#include "optimize/optimize.h"
#include "support/check.h"
#include "support/theory_search.h"

enum { SEEDS = 5 };

static double median_gap(const theory_problem *problem, const char *method, double events,
                         int seeds) {
    theory_outcome outcome = theory_search(problem, method, events, seeds);
    print_message("%-12s %-10s %5.0e events  gap: median %7.3f%%  worst %7.3f%%  %5.2f s a run\n",
                  problem->name, method, events, 100 * outcome.median, 100 * outcome.worst,
                  outcome.seconds);
    return outcome.median;
}

static int count_defeats(theory_problem *problem, int seeds) {
    const char *const baselines[] = {"cobyla", "bobyqa", "neldermead", "subplex", "direct", "crs"};
    double budget = (double)problem->events;
    double own = median_gap(problem, "rm", budget / 10, seeds);
    int defeats = 0;
    for (size_t i = 0; i < sizeof baselines / sizeof *baselines; i++) {
        defeats += median_gap(problem, baselines[i], budget, seeds) <= own;
    }
    free(problem);
    return defeats;
}

static void rm_on_a_tenth_of_the_budget_beats_every_baseline(void **state) {
    (void)state;
    int defeats = count_defeats(theory_case("farm_10"), SEEDS);
    defeats += count_defeats(theory_case("farm_50"), 3);
    /* Unlike those, bursty arrivals are beyond the formulas that steer `rm`. */
    defeats += count_defeats(theory_generate(THEORY_RENEWALS, 1), 3);
    assert_int_equal(defeats, 0);
}

/* This also shows that the baselines are not handicapped. */
static void every_method_solves_problems_with_one_degree_of_freedom(void **state) {
    (void)state;
    const char *const names[] = {"two_servers", "paced", "closed", "simopt_mm1"};
    int misses = 0;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        theory_problem *problem = theory_case(names[i]);
        for (int m = 0; qt_method_name(m); m++) {
            misses += !(median_gap(problem, qt_method_name(m), 5e6, 3) <= 0.01);
        }
        free(problem);
    }
    assert_int_equal(misses, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rm_on_a_tenth_of_the_budget_beats_every_baseline),
        cmocka_unit_test(every_method_solves_problems_with_one_degree_of_freedom),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A quick sample of long_targets.c and long_baselines.c. */
#include <stdlib.h>

#include "support/check.h"
#include "support/theory_search.h"

static void small_shipped_models_meet_their_targets(void **state) {
    (void)state;
    const char *const names[] = {"two_servers", "paced",    "closed",     "farm_10",
                                 "capacity",    "deadline", "simopt_mm1", "simopt_network"};
    int misses = 0;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        misses += !theory_meets_target(theory_case(names[i]), 3);
    }
    assert_int_equal(misses, 0);
}

static void a_member_of_each_family_meets_the_target(void **state) {
    (void)state;
    int misses = 0;
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        misses += !theory_meets_target(theory_generate(kind, 0), 3);
    }
    assert_int_equal(misses, 0);
}

static void a_starved_search_misses_the_target(void **state) {
    (void)state;
    theory_problem *problem = theory_case("farm_10");
    assert_true(theory_search(problem, "cobyla", 2e4, 3).median > problem->target);
    free(problem);
}

static void rm_on_a_tenth_of_the_budget_beats_bobyqa(void **state) {
    (void)state;
    theory_problem *problem = theory_case("farm_10");
    assert_true(theory_search(problem, "rm", 5e5, 3).median <
                theory_search(problem, "bobyqa", 5e6, 3).median);
    free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_shipped_models_meet_their_targets),
        cmocka_unit_test(a_member_of_each_family_meets_the_target),
        cmocka_unit_test(a_starved_search_misses_the_target),
        cmocka_unit_test(rm_on_a_tenth_of_the_budget_beats_bobyqa),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

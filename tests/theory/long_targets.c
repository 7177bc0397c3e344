/* The default method, with no settings, against exact optima. Prints its figures. */
#include <stdlib.h>

#include "support/check.h"
#include "support/theory_search.h"

enum { CASE_SEEDS = 10, MEMBERS = 10, MEMBER_SEEDS = 5 };

static void every_shipped_model_meets_its_target(void **state) {
    (void)state;
    int misses = 0;
    for (int i = 0; theory_case_name(i); i++) {
        theory_problem *problem = theory_case(theory_case_name(i));
        if (problem->target > 0) {
            misses += !theory_meets_target(problem, CASE_SEEDS);
        } else {
            free(problem);
        }
    }
    assert_int_equal(misses, 0);
}

static void farms_meet_the_target_at_the_extremes_of_size_and_load(void **state) {
    (void)state;
    const int sizes[] = {2, 12, 60};
    int misses = 0;
    for (int i = 0; i < 3; i++) {
        misses += !theory_meets_target(theory_farm(sizes[i], 0.3), MEMBER_SEEDS);
        misses += !theory_meets_target(theory_farm(sizes[i], 0.92), MEMBER_SEEDS);
    }
    assert_int_equal(misses, 0);
}

static void generated_problems_meet_the_target(void **state) {
    (void)state;
    int misses = 0;
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        for (uint64_t member = 0; member < MEMBERS; member++) {
            misses += !theory_meets_target(theory_generate(kind, member), MEMBER_SEEDS);
        }
    }
    assert_int_equal(misses, 0);
}

static void a_search_without_a_budget_stops_near_the_optimum(void **state) {
    (void)state;
    int misses = 0;
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        for (uint64_t member = MEMBERS; member < MEMBERS + 4; member++) {
            theory_problem *problem = theory_generate(kind, member);
            problem->events = 0;
            misses += !theory_meets_target(problem, MEMBER_SEEDS);
        }
    }
    assert_int_equal(misses, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shipped_model_meets_its_target),
        cmocka_unit_test(farms_meet_the_target_at_the_extremes_of_size_and_load),
        cmocka_unit_test(generated_problems_meet_the_target),
        cmocka_unit_test(a_search_without_a_budget_stops_near_the_optimum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Whether the answers to capacity questions, and what is claimed of them, can be trusted. Prints
 * its figures. */
#include <math.h>

#include "support/check.h"
#include "support/theory_capacity.h"

#define TARGET 0.005

enum { MEMBERS = 6 * CAPACITY_KINDS, SEEDS = 3, MANY_SEEDS = 40 };

/* The most misses that a true rate of 5% gives once in a thousand times, by the normal law. */
static double most_misses(int limits) {
    return 0.05 * limits + 3.1 * sqrt(0.05 * 0.95 * limits);
}

static void add(capacity_outcome *sum, capacity_outcome outcome) {
    sum->median = fmax(sum->median, outcome.median);
    sum->worst = fmax(sum->worst, outcome.worst);
    sum->runs += outcome.runs;
    sum->fooled += outcome.fooled;
    sum->limits += outcome.limits;
    sum->missed += outcome.missed;
}

static void check(capacity_outcome sum) {
    print_message("highest median %.3f%%, worst run %.3f%%; fooled in %d of %d runs; %d of %d "
                  "limits missed\n",
                  100 * sum.median, 100 * sum.worst, sum.fooled, sum.runs, sum.missed, sum.limits);
    assert_true(sum.median <= TARGET);
    assert_true(sum.fooled < 0.02 * sum.runs);
    assert_true(sum.missed <= most_misses(sum.limits));
}

static void every_case_meets_the_target_with_no_options(void **state) {
    (void)state;
    capacity_outcome sum = {0};
    for (int k = 0; capacity_case_name(k); k++) {
        capacity_problem problem = capacity_case(capacity_case_name(k));
        add(&sum, capacity_search(&problem, "", SEEDS));
    }
    check(sum);
}

static void the_family_meets_the_target_with_no_options(void **state) {
    (void)state;
    capacity_outcome sum = {0};
    for (int member = 0; member < MEMBERS; member++) {
        capacity_problem problem = capacity_generate(member);
        add(&sum, capacity_search(&problem, "", SEEDS));
    }
    check(sum);
}

static void a_long_tail_fools_no_seed(void **state) {
    (void)state;
    capacity_problem problem = capacity_case("long_tail");
    check(capacity_search(&problem, "", MANY_SEEDS));
}

/* The aim at the limit itself shows that misses would be seen. */
static void limits_hold_as_often_as_was_asked(void **state) {
    (void)state;
    capacity_problem problems[] = {capacity_case("side_limit"), capacity_generate(25),
                                   capacity_generate(26)};
    capacity_outcome sum = {0};
    for (size_t k = 0; k < sizeof problems / sizeof *problems; k++) {
        add(&sum, capacity_search(&problems[k], "events = 2e6;", MANY_SEEDS));
    }
    check(sum);
    capacity_outcome even =
        capacity_search(&problems[1], "events = 2e6; confidence = 0.5;", MANY_SEEDS);
    assert_near(even.missed, 0.5 * MANY_SEEDS, 3.3 * sqrt(0.25 * MANY_SEEDS));
}

static void every_local_baseline_solves_two_parameters(void **state) {
    (void)state;
    const char *const settings[] = {
        "events = 1e7; method = \"cobyla\";", "events = 1e7; method = \"bobyqa\";",
        "events = 1e7; method = \"neldermead\";", "events = 1e7; method = \"subplex\";"};
    capacity_problem problems[] = {capacity_case("fee_and_speed"), capacity_generate(10),
                                   capacity_generate(11)};
    for (size_t k = 0; k < sizeof problems / sizeof *problems; k++) {
        for (size_t m = 0; m < sizeof settings / sizeof *settings; m++) {
            assert_true(capacity_search(&problems[k], settings[m], SEEDS).worst <= 0.02);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_case_meets_the_target_with_no_options),
        cmocka_unit_test(the_family_meets_the_target_with_no_options),
        cmocka_unit_test(a_long_tail_fools_no_seed),
        cmocka_unit_test(limits_hold_as_often_as_was_asked),
        cmocka_unit_test(every_local_baseline_solves_two_parameters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

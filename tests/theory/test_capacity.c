/* A quick sample of long_capacity.c. */
#include "support/check.h"
#include "support/theory_capacity.h"

static void check_case(const char *name, const char *settings, double target) {
    capacity_problem problem = capacity_case(name);
    capacity_outcome outcome = capacity_search(&problem, settings, 1);
    assert_true(outcome.worst <= target);
    assert_int_equal(outcome.fooled, 0);
}

static void the_exact_optima_are_those_found_by_other_means(void **state) {
    (void)state;
    assert_near(capacity_case("priced_pair").optimum, 106.336, 5e-4);
    assert_near(capacity_case("priced_pools").optimum, 105.773, 5e-4);
    assert_near(capacity_case("three_prices").optimum, 1.23516, 5e-6);
    assert_near(capacity_case("more_work").optimum, -190, 1e-6);
    assert_near(capacity_case("fee_and_speed").optimum, -3.56361, 5e-6);
    assert_near(capacity_case("give_up_on_a_horizon").optimum, 1.02412, 5e-6);
    assert_near(capacity_case("long_tail").optimum, 2.39309, 5e-6);
}

static void valleys_are_followed_to_their_end(void **state) {
    (void)state;
    check_case("priced_pair", "events = 2e6;", 0.005);
    check_case("priced_pools", "events = 1e6;", 0.005);
    check_case("fee_and_speed", "", 0.005);
}

static void a_server_is_given_up_under_every_horizon(void **state) {
    (void)state;
    check_case("three_prices", "", 0.005);
    check_case("give_up_on_a_horizon", "", 0.005);
    check_case("give_up_in_a_loop", "", 0.005);
}

static void long_tails_and_rare_branches_do_not_mislead(void **state) {
    (void)state;
    check_case("long_tail", "", 0.005);
    check_case("rare_and_slow", "", 0.005);
}

/* A search too short to see anything ends at the formulas' optimum, which is far off here. */
static void the_simulation_overrules_the_formulas(void **state) {
    (void)state;
    capacity_problem problem = capacity_case("misleading_line");
    assert_true(capacity_search(&problem, "events = 300;", 1).median > 0.01);
    check_case("misleading_line", "", 0.001);
    check_case("misleading_line", "estimator = \"causal\"; events = 5e6;", 0.0025);
}

static void a_member_of_each_kind_meets_the_target(void **state) {
    (void)state;
    for (int member = CAPACITY_KINDS; member < 2 * CAPACITY_KINDS; member++) {
        capacity_problem problem = capacity_generate(member);
        assert_true(capacity_search(&problem, "events = 2e6;", 1).worst <= 0.01);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_exact_optima_are_those_found_by_other_means),
        cmocka_unit_test(valleys_are_followed_to_their_end),
        cmocka_unit_test(a_server_is_given_up_under_every_horizon),
        cmocka_unit_test(long_tails_and_rare_branches_do_not_mislead),
        cmocka_unit_test(the_simulation_overrules_the_formulas),
        cmocka_unit_test(a_member_of_each_kind_meets_the_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* One run of each estimator against exact theory. */
#include <stdlib.h>

#include "estimate/estimators/regenerative.h"
#include "support/check.h"
#include "support/theory_subject.h"

static void check_and_free(theory_subject subject, const char *estimator, double events,
                           double resolution) {
    theory_check(&subject, estimator, events, resolution);
    qt_model_free(subject.model);
}

static void flow_is_right_on_the_shipped_networks(void **state) {
    (void)state;
    check_and_free(theory_at_start(theory_case("ring")), "flow", 8e6, 0.25);
    check_and_free(theory_at_start(theory_case("closed")), "flow", 1e6, 0.05);
    check_and_free(theory_at_start(theory_case("two_servers")), "flow", 1e6, 0.1);
    check_and_free(theory_off_optimum(theory_case("farm_10")), "flow", 4e6, 0.5);
    check_and_free(theory_bursty(), "flow", 8e6, 0.4);
}

/* The load part alone is 19% too high here. */
static void flow_adds_its_residual_under_paced_arrivals(void **state) {
    (void)state;
    check_and_free(theory_at_start(theory_case("paced")), "flow", 1e7, 0.15);
}

static void flow_is_right_on_generated_networks(void **state) {
    (void)state;
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        for (uint64_t seed = 2; seed < 5; seed++) {
            check_and_free(theory_off_optimum(theory_generate(kind, seed)), "flow", 2e6, 0.5);
        }
    }
}

static void every_feature_of_a_model_has_the_right_gradient(void **state) {
    (void)state;
    theory_subject subject;
    for (int i = 0; theory_special(i, &subject); i++) {
        theory_check(&subject, "flow", 1e6, 0.3);
        check_and_free(subject, "fd", 3e6, 0.5);
    }
}

static void the_score_estimators_are_right_in_steady_state(void **state) {
    (void)state;
    check_and_free(theory_at_start(theory_case("two_servers")), "causal", 4e6, 0.5);
    check_and_free(theory_at_start(theory_case("closed")), "causal", 4e6, 0.5);
    check_and_free(theory_at_start(theory_case("capacity")), "paper", 8e6, 0.5);
}

static void causal_is_right_wherever_parts_of_the_network_empty(void **state) {
    (void)state;
    check_and_free(theory_off_optimum(theory_case("farm_10")), "causal", 4e6, 0.5);
    check_and_free(theory_off_optimum(theory_generate(THEORY_NETWORKS, 0)), "causal", 8e6, 0.5);
    theory_subject subject;
    int regenerating = 0;
    for (int i = 0; theory_special(i, &subject); i++) {
        if (qt_estimator_find(subject.model, "causal", NULL) == &qt_regenerative_estimator) {
            theory_check(&subject, "causal", 2e6, 0.3);
            regenerating++;
        }
        qt_model_free(subject.model);
    }
    assert_true(regenerating >= 5);
}

static void all_six_criteria_match_their_table(void **state) {
    (void)state;
    for (qt_criterion criterion = 0; criterion < QT_CRITERION_COUNT; criterion++) {
        theory_subject subject = theory_criterion(criterion);
        theory_check(&subject, "paper", 1e6, 0.05);
        theory_check(&subject, "causal", 1e6, 0.05);
        check_and_free(subject, "fd", 1e6, 0.1);
    }
}

static void finite_horizons_match_their_formulas(void **state) {
    (void)state;
    const char *const estimators[] = {"paper", "causal", "fd"};
    for (int e = 0; e < 3; e++) {
        check_and_free(theory_at_start(theory_case("paper_example")), estimators[e], 8e5, 0.1);
        check_and_free(theory_at_start(theory_case("simopt_mm1")), estimators[e], 2e5, 0.05);
    }
}

static void ipa_is_right_while_routing_is_fixed(void **state) {
    (void)state;
    check_and_free(theory_at_start(theory_case("capacity")), "ipa", 4e6, 0.3);
    check_and_free(theory_at_start(theory_case("simopt_mm1")), "ipa", 2e5, 0.05);
}

static void ipa_is_caught_wherever_routing_matters(void **state) {
    (void)state;
    theory_subject subjects[] = {
        theory_at_start(theory_case("paper_example")), theory_at_start(theory_case("ring")),
        theory_at_start(theory_case("closed")), theory_criterion(QT_UTILIZATION)};
    for (size_t i = 0; i < sizeof subjects / sizeof *subjects; i++) {
        assert_true(theory_distance(&subjects[i], "ipa", 2e5) > 20);
        qt_model_free(subjects[i].model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flow_is_right_on_the_shipped_networks),
        cmocka_unit_test(flow_adds_its_residual_under_paced_arrivals),
        cmocka_unit_test(flow_is_right_on_generated_networks),
        cmocka_unit_test(every_feature_of_a_model_has_the_right_gradient),
        cmocka_unit_test(the_score_estimators_are_right_in_steady_state),
        cmocka_unit_test(causal_is_right_wherever_parts_of_the_network_empty),
        cmocka_unit_test(all_six_criteria_match_their_table),
        cmocka_unit_test(finite_horizons_match_their_formulas),
        cmocka_unit_test(ipa_is_right_while_routing_is_fixed),
        cmocka_unit_test(ipa_is_caught_wherever_routing_matters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

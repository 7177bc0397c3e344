/* Error bars that hold: many seeds on models with exact answers. Prints its figures. */
#include "support/check.h"
#include "support/theory_subject.h"

enum { SEEDS = 200 };

static int count_misses(theory_subject subject, const char *const *estimators, double events) {
    int misses = 0;
    for (; *estimators; estimators++) {
        misses += !theory_calibrated(&subject, *estimators, events, SEEDS);
    }
    qt_model_free(subject.model);
    return misses;
}

static void intervals_hold_in_steady_state(void **state) {
    (void)state;
    const char *const estimators[] = {"simulate", "flow", "fd", NULL};
    int misses = count_misses(theory_at_start(theory_case("paced")), estimators, 1e6);
    misses += count_misses(theory_bursty(), estimators, 1e6);
    misses += count_misses(theory_at_start(theory_case("ring")), estimators, 2e6);
    misses += count_misses(theory_at_start(theory_case("closed")), estimators, 3e5);
    assert_int_equal(misses, 0);
}

static void intervals_hold_for_the_score_estimators_in_steady_state(void **state) {
    (void)state;
    const char *const estimators[] = {"paper", "causal", NULL};
    int misses = count_misses(theory_at_start(theory_case("paced")), estimators, 1e6);
    misses += count_misses(theory_at_start(theory_case("closed")), estimators, 3e5);
    assert_int_equal(misses, 0);
}

static void intervals_hold_on_finite_horizons(void **state) {
    (void)state;
    const char *const estimators[] = {"simulate", "paper", "causal", "fd", NULL};
    int misses = count_misses(theory_criterion(QT_SYSTEM_TIME), estimators, 5e4);
    misses += count_misses(theory_criterion(QT_UTILIZATION), estimators, 5e4);
    misses += count_misses(theory_at_start(theory_case("simopt_mm1")), estimators, 1e5);
    assert_int_equal(misses, 0);
}

static void intervals_hold_for_every_feature_of_a_model(void **state) {
    (void)state;
    const char *const estimators[] = {"flow", NULL};
    int misses = 0;
    theory_subject subject;
    for (int i = 0; theory_special(i, &subject); i++) {
        misses += count_misses(subject, estimators, 5e5);
    }
    assert_int_equal(misses, 0);
}

static void a_biased_estimator_is_caught(void **state) {
    (void)state;
    const char *const estimators[] = {"ipa", NULL};
    print_message("'ipa' ignores routing, and must miss:\n");
    assert_int_equal(count_misses(theory_criterion(QT_SYSTEM_TIME), estimators, 2e4), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_hold_in_steady_state),
        cmocka_unit_test(intervals_hold_for_the_score_estimators_in_steady_state),
        cmocka_unit_test(intervals_hold_on_finite_horizons),
        cmocka_unit_test(intervals_hold_for_every_feature_of_a_model),
        cmocka_unit_test(a_biased_estimator_is_caught),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

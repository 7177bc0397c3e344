/* The ranking, on made-up outcomes whose truth is known. */
#include <math.h>

#include "base/random.h"
#include "study/ranking.h"
#include "support/check.h"

enum { METHODS = 3, ROUNDS = 10 };

typedef struct {
    qt_standing places[METHODS];
} table;

/* NaN stands for an infeasible answer. The point at half the budget is 50% worse. */
static table rank(double answers[][METHODS], int rounds, bool maximize, bool relative) {
    qt_ranking *ranking = qt_ranking_create(METHODS, 0.01, relative);
    assert_non_null(ranking);
    for (int r = 0; r < rounds; r++) {
        qt_outcome round[METHODS];
        for (int i = 0; i < METHODS; i++) {
            round[i] = (qt_outcome){.status = isnan(answers[r][i]) ? QT_INFEASIBLE : QT_OK,
                                    .budget = 1280,
                                    .objective = qt_estimate_of(answers[r][i], 0.25, 2)};
            round[i].progress[QT_LAST_CHECKPOINT] = answers[r][i];
            round[i].progress[QT_LAST_CHECKPOINT - 1] = answers[r][i] * (maximize ? 0.5 : 1.5);
        }
        qt_ranking_add(ranking, round, maximize);
    }
    table result;
    qt_ranking_order(ranking, result.places);
    qt_ranking_free(ranking);
    return result;
}

static void assert_order(table result, int first, int second, int third) {
    assert_int_equal(result.places[0].method, first);
    assert_int_equal(result.places[1].method, second);
    assert_int_equal(result.places[2].method, third);
}

static void the_figures_are_those_of_a_paired_t_test(void **state) {
    (void)state;
    double answers[][METHODS] = {{14, 10, 9}, {25, 20, 21}, {36, 30, 33}};
    table result = rank(answers, 3, false, false);
    assert_order(result, 1, 2, 0);

    /* Differences of 4, 5 and 6, with t = 4.3027 at two degrees of freedom. Unpaired, they would
     * drown in the spread between the rounds. */
    const qt_standing *last = &result.places[2];
    assert_near(last->difference.mean, 5, 1e-12);
    assert_near(last->difference.low, 5 - 4.3027 / sqrt(3), 1e-4);
    assert_true(last->significant);
    assert_true(last->significant_to_previous);
    assert_false(result.places[1].significant);

    const qt_stage *stages = result.places[0].stages;
    assert_near(stages[QT_LAST_CHECKPOINT].objective.mean, 20, 1e-12);
    assert_near(stages[QT_LAST_CHECKPOINT].gap.mean, 1.0 / 9 / 3, 1e-12);
    assert_near(stages[QT_LAST_CHECKPOINT].solved, 2.0 / 3, 1e-12);
    assert_near(stages[QT_LAST_CHECKPOINT - 1].solved, 0, 0);
    assert_near(stages[0].solved, 0, 0); /* at 0 it looks solved, but does not stay so */
    assert_near(stages[0].events, 10, 0);
}

static void more_is_better_when_maximising_whatever_the_sign(void **state) {
    (void)state;
    double gains[][METHODS] = {{1, 3, 2}, {1.1, 3.2, 2.1}};
    double losses[][METHODS] = {{-4, -2, -3}, {-4, -2, -3}};
    assert_order(rank(gains, 2, true, false), 1, 2, 0);
    table result = rank(losses, 2, true, false);
    assert_order(result, 1, 2, 0);
    assert_near(result.places[2].difference.mean, 2, 1e-12);
    assert_near(result.places[2].stages[QT_LAST_CHECKPOINT].gap.mean, 1, 1e-12);
}

static void feasible_answers_come_before_good_ones(void **state) {
    (void)state;
    double answers[ROUNDS][METHODS];
    for (int r = 0; r < ROUNDS; r++) {
        answers[r][0] = NAN;
        answers[r][1] = r < 8 ? 1 : NAN;
        answers[r][2] = 2;
    }
    table result = rank(answers, ROUNDS, false, false);
    assert_order(result, 2, 1, 0);
    assert_false(result.places[1].significant); /* two forfeits: p = 0.5 */
    assert_true(result.places[2].significant);  /* ten: p = 0.002 */
    assert_near(result.places[1].stages[QT_LAST_CHECKPOINT].solved, 0.8, 1e-12);
    assert_true(isnan(result.places[2].stages[QT_LAST_CHECKPOINT].objective.mean));
}

static void a_disaster_does_not_hide_a_run_of_defeats(void **state) {
    (void)state;
    double answers[ROUNDS][METHODS];
    for (int r = 0; r < ROUNDS; r++) {
        answers[r][0] = 1;
        answers[r][1] = r == 0 ? 50 : r % 2 ? 0.9 : 1.1;
        answers[r][2] = r == 0 ? 99 : 1.2;
    }
    table result = rank(answers, ROUNDS, false, false);
    assert_order(result, 0, 1, 2);
    assert_false(result.places[1].significant);
    assert_true(result.places[2].difference.low < 0);
    assert_true(result.places[2].significant);
}

static void one_run_or_a_tie_shows_nothing(void **state) {
    (void)state;
    double once[][METHODS] = {{3, 1, 2}};
    table result = rank(once, 1, false, false);
    assert_false(result.places[2].significant);
    assert_near(result.places[0].stages[QT_LAST_CHECKPOINT].objective.high, 1.5, 0);

    double tied[][METHODS] = {{0, 0, 0}, {2, 2, 2}};
    result = rank(tied, 2, false, false);
    assert_order(result, 0, 1, 2);
    assert_false(result.places[2].significant);
    assert_near(result.places[2].stages[QT_LAST_CHECKPOINT].solved, 1, 0);
}

static void pooled_problems_count_alike_whatever_their_units(void **state) {
    (void)state;
    double answers[][METHODS] = {{1000, 1010, 5000}, {2, 1, 5}};
    assert_order(rank(answers, 2, false, false), 0, 1, 2);
    assert_order(rank(answers, 2, false, true), 1, 0, 2);
}

static double normal(qt_stream *stream) {
    double radius = sqrt(-2 * log(qt_random_uniform(stream)));
    return radius * cos(2 * M_PI * qt_random_uniform(stream));
}

/* A one-sided test, or a normal quantile in place of Student's, would give 10% or 8%. */
static void equal_methods_are_told_apart_one_time_in_twenty(void **state) {
    (void)state;
    enum { TRIALS = 4000 };
    qt_stream stream = {qt_key(1, 0)};
    int alarms = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double answers[ROUNDS][METHODS];
        for (int r = 0; r < ROUNDS; r++) {
            double shared = 100 + 10 * normal(&stream);
            answers[r][0] = shared + normal(&stream);
            answers[r][1] = shared + normal(&stream);
            answers[r][2] = NAN;
        }
        alarms += rank(answers, ROUNDS, false, false).places[1].significant;
    }
    assert_near((double)alarms / TRIALS, 0.05, 4 * sqrt(0.05 * 0.95 / TRIALS));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_figures_are_those_of_a_paired_t_test),
        cmocka_unit_test(more_is_better_when_maximising_whatever_the_sign),
        cmocka_unit_test(feasible_answers_come_before_good_ones),
        cmocka_unit_test(a_disaster_does_not_hide_a_run_of_defeats),
        cmocka_unit_test(one_run_or_a_tie_shows_nothing),
        cmocka_unit_test(pooled_problems_count_alike_whatever_their_units),
        cmocka_unit_test(equal_methods_are_told_apart_one_time_in_twenty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

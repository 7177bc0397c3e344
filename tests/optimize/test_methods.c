/* What all the methods share: the start, the budget, the trajectory and the interruption. */
#include <math.h>
#include <stdlib.h>

#include "support/check.h"
#include "support/models.h"
#include "support/search.h"
#include "support/theory_problem.h"

#define FEEDBACK                                                                                   \
    "parameters = { mu = { start = 1; min = 0.5; max = 9; }; };"                                   \
    "sources = { in = { interarrival = \"erlang(k = 2, mean = 0.5)\";"                             \
    "                   tune_routes = [ \"a\", \"b\", \"c\" ]; }; };"                              \
    "nodes = { a = { service = \"exponential(rate = mu)\"; routes = { b = 0.3; }; };"              \
    "          b = { service = \"lognormal(mean = 0.6, cv = 1.5)\"; servers = 2;"                  \
    "                routes = { a = 0.4; }; };"                                                    \
    "          c = { service = \"uniform(min = 1, max = 3)\"; }; };"                               \
    "minimize = \"system_time + 0.2 * mu\";"

enum { PARAMETERS = 4 };

typedef struct {
    int64_t rows, events;
    int64_t stop_at; /* a row; 0 for never */
    double first[PARAMETERS], last[PARAMETERS];
} trajectory;

static bool watch(void *context, const qt_iterate *iterate) {
    trajectory *seen = context;
    assert_int_equal(iterate->iteration, seen->rows);
    assert_true(iterate->events >= seen->events);
    seen->events = iterate->events;
    for (int i = 0; i < PARAMETERS; i++) {
        seen->first[i] = seen->rows == 0 ? iterate->theta[i] : seen->first[i];
        seen->last[i] = iterate->theta[i];
    }
    assert_near(iterate->theta[1] + iterate->theta[2] + iterate->theta[3], 1, 1e-9);
    return ++seen->rows != seen->stop_at;
}

static qt_optimum run(const qt_model *model, qt_settings settings, trajectory *seen) {
    qt_optimum result;
    qt_error error;
    assert_ok(qt_search(model, &settings, (qt_observer){watch, NULL, seen}, &result, &error),
              error);
    return result;
}

static void check_shared_rules(const char *text, qt_settings settings, int64_t most_events) {
    qt_model *model = model_from_text("%s", text);
    double start[PARAMETERS];
    char repair[QT_NOTE_SIZE];
    assert_true(qt_feasible_start(model, start, repair, NULL));
    for (int m = 0; (settings.method = qt_method_name(m)); m++) {
        trajectory alone = {0};
        trajectory together = {0};
        settings.threads = 1;
        qt_optimum one = run(model, settings, &alone);
        settings.threads = 3;
        qt_optimum three = run(model, settings, &together);
        assert_memory_equal(alone.first, start, sizeof start);
        assert_memory_equal(alone.last, one.theta, sizeof start);
        assert_memory_equal(one.theta, three.theta, sizeof start);
        assert_in_range(one.events, most_events / 2, most_events);
        assert_int_equal(one.events, three.events);
        qt_optimum_free(&one);
        qt_optimum_free(&three);
    }
    qt_model_free(model);
}

static void in_steady_state(void **state) {
    (void)state;
    check_shared_rules(FEEDBACK, (qt_settings){.events = 200003, .seed = 5}, 200003);
}

static void on_runs_of_random_length(void **state) {
    (void)state;
    check_shared_rules(FEEDBACK "horizon = { arrivals = 40; };",
                       (qt_settings){.events = 100003, .seed = 5}, 100003);
}

/* With no feedback, a run of 50 arrivals is exactly 100 events. */
static void on_a_budget_of_replications(void **state) {
    (void)state;
    check_shared_rules("parameters = { mu = { start = 1; min = 0.5; max = 9; }; };"
                       "sources = { in = { rate = 2; tune_routes = [ \"a\", \"b\", \"c\" ]; }; };"
                       "nodes = { a = { service = \"exponential(rate = mu)\"; };"
                       "  b = { service = \"exponential(rate = 2)\"; }; c = { service = "
                       "\"exponential(rate = 1)\"; }; };"
                       "horizon = { arrivals = 50; }; minimize = \"system_time + 0.2 * mu\";",
                       (qt_settings){.replications = 701, .seed = 5}, 70100);
}

static void an_interruption_returns_the_answer_so_far(void **state) {
    (void)state;
    qt_model *model = model_from_text("%s", FEEDBACK);
    for (int m = 0; qt_method_name(m); m++) {
        trajectory seen = {.stop_at = 4};
        qt_settings settings = {.method = qt_method_name(m), .events = 10000000};
        qt_optimum result = run(model, settings, &seen);
        assert_int_equal(result.stop, QT_STOP_INTERRUPTED);
        assert_int_equal(seen.rows, 4);
        assert_memory_equal(seen.last, result.theta, sizeof seen.last);
        assert_true(result.events < 2000000);
        qt_optimum_free(&result);
    }
    qt_model_free(model);
}

static void tiny_budgets_give_an_answer_or_a_remedy(void **state) {
    (void)state;
    const char *const texts[] = {FEEDBACK, FEEDBACK "horizon = { arrivals = 40; };"};
    for (int k = 0; k < 2 * 5; k++) {
        qt_model *model = model_from_text("%s", texts[k % 2]);
        qt_settings settings = {.events = (int64_t)pow(7, k / 2 % 5)};
        for (int m = 0; (settings.method = qt_method_name(m)); m++) {
            qt_optimum result;
            qt_error error;
            if (qt_search(model, &settings, (qt_observer){0}, &result, &error)) {
                assert_true(result.events <= settings.events && isfinite(result.theta[0]));
            } else {
                assert_int_equal(error.status, QT_BAD_INPUT);
                assert_contains(error.message, "--events");
            }
            qt_optimum_free(&result);
        }
        qt_model_free(model);
    }
}

static void an_unstable_farm_is_repaired_up_to_the_highest_loads(void **state) {
    (void)state;
    const double loads[] = {0.6, 0.9, 0.98, 0.998};
    for (int k = 0; k < 8; k++) {
        theory_problem *problem = theory_farm(k < 4 ? 7 : 300, loads[k % 4]);
        qt_model *model = theory_load(problem);
        double theta[300];
        char repair[QT_NOTE_SIZE];
        qt_error error;
        assert_true(isinf(problem->objective(problem, model->start)));
        assert_ok(qt_feasible_start(model, theta, repair, &error), error);
        assert_true(isfinite(problem->objective(problem, theta)));
        assert_contains(repair, "unstable");
        qt_model_free(model);
        free(problem);
    }
}

static void a_start_that_traps_customers_is_opened(void **state) {
    (void)state;
    tuning tuned = search("sources = { in = { rate = 1; routes = { a = 1; }; }; };"
                          "nodes = { a = { service = \"exponential(rate = 2)\";"
                          "                tune_routes = { a = 1; exit = 0; }; }; };"
                          "minimize = \"system_time\";",
                          NULL, 1e5);
    assert_contains(tuned.result.repair, "trapped");
    assert_near(tuned.result.theta[1], 1, 0);
    tuning_free(&tuned);
}

static void an_objective_that_is_not_finite_is_refused(void **state) {
    (void)state;
    for (int m = 0; qt_method_name(m); m++) {
        tuning tuned = tune("parameters = { mu = { start = 2; }; };"
                            "sources = { in = { rate = 1; routes = { a = 1; }; }; };"
                            "nodes = { a = { service = \"exponential(rate = mu)\"; }; };"
                            "minimize = \"log(-system_time)\";",
                            qt_method_name(m), 1e5);
        assert_false(tuned.ok);
        assert_int_equal(tuned.error.status, QT_BAD_INPUT);
        assert_contains(tuned.error.message, "log(-system_time)");
        tuning_free(&tuned);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_steady_state),
        cmocka_unit_test(on_runs_of_random_length),
        cmocka_unit_test(on_a_budget_of_replications),
        cmocka_unit_test(an_interruption_returns_the_answer_so_far),
        cmocka_unit_test(tiny_budgets_give_an_answer_or_a_remedy),
        cmocka_unit_test(an_unstable_farm_is_repaired_up_to_the_highest_loads),
        cmocka_unit_test(a_start_that_traps_customers_is_opened),
        cmocka_unit_test(an_objective_that_is_not_finite_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

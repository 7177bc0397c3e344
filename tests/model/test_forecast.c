/* The formulas for any model: where they claim to be exact, and their derivatives everywhere. */
#include <math.h>
#include <string.h>

#include "model/forecast/forecast.h"
#include "support/check.h"
#include "support/models.h"
#include "support/random_system.h"
#include "support/systems.h"

static double forecast_of(const char *text, const char *measure) {
    qt_model *model = model_from_text("%s minimize = \"%s\";", text, measure);
    qt_arena arena = {0};
    qt_design *design = qt_design_create(model, model->start, NULL);
    double value = NAN;
    if (model->extension) {
        qt_forecast *forecast = qt_forecast_create(model, true, &arena);
        qt_forecast_update(forecast, design);
        qt_forecast_measures(forecast, &value);
    }
    qt_design_free(design);
    qt_arena_free(&arena);
    qt_model_free(model);
    return value;
}

static bool is_among(const known_system *system, const char *const *names) {
    while (*names && !qt_starts_with(system->name, *names)) {
        names++;
    }
    return *names != NULL;
}

/* Regions and joins have the roughest formulas. */
static void they_are_exact_or_of_the_right_size(void **state) {
    (void)state;
    static const char *const exact[] = {
        "balking",  "breakdowns", "class change",     "finite buffer", "preemptive",
        "priority", "two shared", "weighted sharing", "shared stages", NULL};
    static const char *const rough[] = {"a limit", "two of three", "a fork inside", NULL};
    const known_system *lists[] = {basic_systems(), further_systems()};
    for (int list = 0; list < 2; list++) {
        for (const known_system *system = lists[list]; system->name; system++) {
            double factor = is_among(system, exact) ? 1.0001 : is_among(system, rough) ? 4 : 1.8;
            for (int k = 0; system->known[k].measure; k++) {
                double value = forecast_of(system->text, system->known[k].measure);
                assert_near(log(value), log(system->known[k].value), log(factor));
            }
        }
    }
}

static double value_at(qt_forecast *forecast, qt_design *design, const double *theta) {
    double value = 0;
    assert_true(qt_design_set(design, theta, NULL));
    qt_forecast_solve(forecast, design);
    qt_forecast_measures(forecast, &value);
    return value;
}

static void compare_derivatives(const qt_model *model, int *steep, int *wrong) {
    qt_arena arena = {0};
    qt_design *design = qt_design_create(model, model->start, NULL);
    qt_forecast *forecast = qt_forecast_create(model, true, &arena);
    qt_forecast_update(forecast, design);
    double gradient[3] = {0};
    double value = value_at(forecast, design, model->start);
    qt_forecast_pullback(forecast, (qt_forecast_weights){(const double[]){1}}, gradient);
    assert_true(value >= 0 && value < INFINITY);
    for (int i = 0; i < 3; i++) {
        double theta[3] = {model->start[0], model->start[1], model->start[2]};
        theta[i] += 1e-6;
        double above = value_at(forecast, design, theta);
        theta[i] -= 2e-6;
        double slope = (above - value_at(forecast, design, theta)) / 2e-6;
        *wrong += !(fabs(gradient[i] - slope) <= 1e-3 * fabs(slope) + 1e-4 * value + 1e-9);
        *steep += fabs(slope) > 0.01 * value;
    }
    qt_design_free(design);
    qt_arena_free(&arena);
}

static void derivatives_agree_with_differences_on_random_systems(void **state) {
    (void)state;
    static const char *const goals[] = {"system_time",
                                        "throughput",
                                        "loss",
                                        "abandonment",
                                        "customers",
                                        "waiting_time(c1)",
                                        "percentile(system_time, 95)",
                                        "percentile(waiting_time, 99)",
                                        "service_level(n1, 0.3)",
                                        "probability(system_time(n1) > 1)",
                                        "utilization(n1)"};
    int steep = 0;
    int wrong = 0;
    for (uint64_t seed = 0; seed < 1100; seed++) {
        qt_model *model = random_tunable_system(seed, goals[seed % (sizeof goals / sizeof *goals)]);
        if (model) {
            compare_derivatives(model, &steep, &wrong);
        }
        qt_model_free(model);
    }
    assert_true(steep > 500);
    assert_in_range(wrong, 0, steep / 200); /* a closed class's rate can rest on a kink */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_are_exact_or_of_the_right_size),
        cmocka_unit_test(derivatives_agree_with_differences_on_random_systems),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

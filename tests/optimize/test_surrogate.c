/* The corrected formulas and their solver, with no simulation. */
#include <math.h>

#include "base/number.h"
#include "base/random.h"
#include "optimize/surrogate/basins.h"
#include "support/check.h"
#include "support/models.h"
#include "support/random_network.h"

typedef struct {
    qt_model *model;
    qt_region *region;
    qt_solver solver;
    double theta[16];
} bench;

static void open_bench(bench *self, qt_model *model) {
    qt_error error;
    self->model = model;
    qt_copy(self->theta, model->start, (size_t)model->parameter_count);
    assert_ok(self->region = qt_region_create(model, model->start, &error), error);
    assert_ok(qt_solver_create(&self->solver, self->region, model->start, &error), error);
}

static void close_bench(bench *self) {
    qt_solver_free(&self->solver);
    qt_region_free(self->region);
    qt_model_free(self->model);
}

/* A solver whose gradient is not that of its values stops where it should not. */
static void the_gradient_is_that_of_the_values(void **state) {
    (void)state;
    const char *const tails[] = {
        "minimize = \"system_time(n0) / throughput(n1) + a * customers(n1)\";",
        "maximize = \"b * throughput(n0) - max(queue_length(n0), 2 * waiting_time(n1))\";",
        "horizon = { node = \"n0\"; completions = 20; }; minimize = \"system_time(n0)^2\";"};
    for (uint64_t seed = 0; seed < 60; seed++) {
        bench own;
        open_bench(&own, random_network(seed, (random_shape){3, seed % 2, true, tails[seed % 3]}));
        qt_surrogate *surrogate = &own.solver.surrogate;
        qt_correction correction = qt_correction_create(&surrogate->outline, &own.solver.arena);
        qt_stream stream = {seed};
        for (int p = 0; p < surrogate->outline.simulated_count; p++) {
            correction.excess[p] = qt_random_uniform(&stream);
            correction.slope[p * surrogate->size] = 0.01 * qt_random_uniform(&stream);
        }
        surrogate->correction = &correction;
        double gradient[16];
        assert_true(qt_surrogate_anchor(surrogate, own.theta));
        qt_surrogate_gradient(surrogate, (double[]){1}, gradient);
        for (int i = 0; i < surrogate->size; i++) {
            double sides[2];
            for (int side = 0; side < 2; side++) {
                own.theta[i] = own.model->start[i] + (side ? 1e-6 : -1e-6);
                assert_true(qt_surrogate_move(surrogate, own.theta));
                sides[side] = surrogate->values[0];
            }
            own.theta[i] = own.model->start[i];
            assert_near(gradient[i], (sides[1] - sides[0]) / 2e-6,
                        1e-4 * (fabs(gradient[i]) + fabs(sides[0])));
        }
        close_bench(&own);
    }
}

/* All stays are equal where each server has the same spare capacity, here (9 - 6) / 3. */
static void an_optimum_on_a_kink_is_met_exactly(void **state) {
    (void)state;
    const char *const goals[] = {
        "minimize = \"max(system_time(a), system_time(b), system_time(c))\";",
        "maximize = \"min(1 / system_time(a), min(1 / system_time(b), 1 / system_time(c)))\";",
        "minimize = \"abs(system_time(a) - 1) + abs(system_time(b) - system_time(c))\";"};
    for (size_t k = 0; k < sizeof goals / sizeof *goals; k++) {
        bench own;
        open_bench(
            &own,
            model_from_text(
                "sources = { s = { rate = 6; tune_routes = { a = 0.3; b = 0.2; c = 0.5; }; }; };"
                "nodes = { a = { service = \"exponential(rate = 2)\"; }; b = { service = "
                "\"exponential(rate = 3)\"; };"
                "          c = { service = \"exponential(rate = 4)\"; }; }; %s",
                goals[k]));
        qt_solver_solve(&own.solver, own.theta, 200, 1e-9);
        assert_true(own.solver.converged);
        for (int i = 0; i < 3; i++) {
            assert_near(own.theta[i], (i + 1) / 6.0, 1e-5);
        }
        close_bench(&own);
    }
}

static bool always(void *context) {
    (void)context;
    return true;
}

static void each_choice_of_server_is_a_basin_and_a_plain_farm_has_one(void **state) {
    (void)state;
    qt_model *models[] = {
        model_from_text(
            "parameters = { x = { start = 5; min = 0.01; }; y = { start = 5; min = 0.01; }; };"
            "sources = { s = { rate = 6; tune_routes = { a = 0.2; b = 0.8; }; }; };"
            "nodes = { a = { service = \"exponential(rate = x)\"; }; b = { service = "
            "\"exponential(rate = y)\"; }; };"
            "minimize = \"system_time + 0.1 * x + 0.12 * y\";"),
        model_from_config("paced")};
    for (int k = 0; k < 2; k++) {
        bench own;
        qt_basins basins;
        open_bench(&own, models[k]);
        assert_true(qt_basins_find(&own.solver, own.theta, always, NULL, &basins));
        assert_int_equal(basins.found, 2 - k);
        assert_true(k == 1 || fabs(basins.theta[0][0] - 6 - sqrt(10)) < 1e-3);
        close_bench(&own);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gradient_is_that_of_the_values),
        cmocka_unit_test(an_optimum_on_a_kink_is_met_exactly),
        cmocka_unit_test(each_choice_of_server_is_a_basin_and_a_plain_farm_has_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

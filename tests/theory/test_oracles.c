/* The oracles against published figures and against each other, before they judge anything else. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/theory_problem.h"

static void the_cases_have_their_published_optima(void **state) {
    (void)state;
    const struct {
        const char *name;
        double optimum, tolerance;
    } published[] = {
        {"two_servers", 0.424951, 1e-6},
        {"farm_10", 1.792508, 1e-6},
        {"farm_50", 1.690540, 1e-6},
        {"paced", 1.563376, 1e-6},
        {"closed", 1.173172, 1e-6},
        {"capacity", 3.897056, 1e-6},
        {"deadline", 100, 0},
        {"simopt_mm1", 1.5522, 1e-3},
        {"simopt_network", 62.63, 0.15},
    };
    for (size_t i = 0; i < sizeof published / sizeof *published; i++) {
        theory_problem *problem = theory_case(published[i].name);
        assert_near(problem->optimum, published[i].optimum, published[i].tolerance);
        assert_near(problem->excess ? problem->excess(problem, problem->best) : 0, 0, 1e-12);
        free(problem);
    }
}

static void check_start(const char *name, double value, double derivative) {
    theory_problem *problem = theory_case(name);
    const double *start = &problem->parameters[0].start;
    assert_near(problem->objective(problem, start), value, 1e-6 * value);
    assert_near(theory_derivative(problem, problem->objective, start, 0), derivative,
                2e-5 * derivative);
    free(problem);
}

static void the_cases_have_their_published_derivatives(void **state) {
    (void)state;
    check_start("ring", 40, 347.97);
    check_start("paced", 1.600854, 2.52132);
}

static void the_formulas_agree_where_they_overlap(void **state) {
    (void)state;
    const double mm1 = 0.6 / (1 - 0.6);
    assert_near(theory_mmc(2, 0.3, 1), mm1, 1e-14);
    assert_near(theory_mg1(2, 0.3, 1), mm1, 1e-14);
    assert_near(theory_gm1((theory_time){THEORY_GAMMA, 0.25, 1}, 0.5, 0.3), mm1, 1e-13);
    assert_near(theory_gm1((theory_time){THEORY_HYPEREXPONENTIAL, 0.1, 1}, 0.2, 0.3), mm1, 1e-13);
    assert_near(theory_mmc(4, 0.3, 2), 2 * 0.6 / (1 - 0.36), 1e-14);
    assert_near(theory_mm1_transient(2, 1 / 0.3, 2000, 1), mm1 / 2, 1e-12);
    assert_near(theory_mm1_transient(1, 3, 0, 2), (1 + 1.25) / 6, 1e-15);
}

/* Buzen's convolution: the product form's normalising constant, from the demands. */
static double constant(const theory_network *network, const theory_state *states, int population) {
    double sums[64] = {1};
    for (int i = 0; i < network->station_count; i++) {
        int servers = network->stations[i].servers;
        for (int n = population; n > 0; n--) {
            double weight = 1;
            for (int k = 1; k <= n; k++) {
                weight *=
                    states[i].busy / (servers == THEORY_INFINITE || k < servers ? k : servers);
                sums[n] += weight * sums[n - k];
            }
        }
    }
    return sums[population];
}

/* With the busy servers as the demands, the throughput G(N - 1) / G(N) must come out as 1. */
static void mean_value_analysis_agrees_with_convolution(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 10; seed++) {
        theory_problem *problem = theory_generate(THEORY_CLOSED, seed);
        const theory_network *network = &problem->network;
        theory_state states[16];
        assert_true(theory_solve(network, problem->best, states));
        assert_near(constant(network, states, network->population - 1) /
                        constant(network, states, network->population),
                    1, 1e-10);
        free(problem);
    }
}

/* Draws stable parameters, if it can; otherwise leaves the optimum in place. */
static void scatter(theory_problem *problem, qt_stream *stream) {
    double theta[THEORY_MAX_PARAMETERS];
    for (int attempt = 0; attempt < 1000; attempt++) {
        double sums[THEORY_MAX_STATIONS] = {0};
        for (int k = 0; k < problem->parameter_count; k++) {
            const theory_parameter *p = &problem->parameters[k];
            theta[k] = p->min + (p->max - p->min) * qt_random_uniform(stream);
            sums[p->set + 1] += theta[k];
        }
        for (int k = 0; k < problem->parameter_count; k++) {
            theta[k] /= problem->parameters[k].set < 0 ? 1 : sums[problem->parameters[k].set + 1];
        }
        if (isfinite(problem->objective(problem, theta))) {
            memcpy(problem->best, theta, (size_t)problem->parameter_count * sizeof *theta);
            return;
        }
    }
}

static void descents_from_elsewhere_find_the_same_optimum(void **state) {
    (void)state;
    qt_stream stream = {1};
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        for (uint64_t seed = 0; seed < 6; seed++) {
            theory_problem *problem = theory_generate(kind, seed);
            double optimum = problem->optimum;
            if (problem->parameter_count <= 14) {
                scatter(problem, &stream);
                theory_descend(problem);
                assert_near(problem->optimum / optimum, 1, 1e-7);
            }
            free(problem);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cases_have_their_published_optima),
        cmocka_unit_test(the_cases_have_their_published_derivatives),
        cmocka_unit_test(the_formulas_agree_where_they_overlap),
        cmocka_unit_test(mean_value_analysis_agrees_with_convolution),
        cmocka_unit_test(descents_from_elsewhere_find_the_same_optimum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every measure of every node, against the product form. */
#include <math.h>
#include <stdlib.h>

#include "support/check.h"
#include "support/theory_subject.h"

/* Station k of a theory_network is a model's node k - 1, or its node k in a closed network. */
static double exact_measure(const theory_network *network, const theory_state *states,
                            qt_measure measure) {
    theory_state state = {.throughput = states[0].throughput};
    int servers = THEORY_INFINITE;
    if (measure.node == QT_NETWORK) {
        for (int i = 1; i < network->station_count; i++) {
            state.customers += states[i].customers;
            state.busy += states[i].busy;
        }
    } else {
        int station = measure.node + (network->population == 0);
        state = states[station];
        servers = network->stations[station].servers;
    }
    const double values[QT_CRITERION_COUNT] = {
        [QT_SYSTEM_TIME] = state.customers / state.throughput,
        [QT_WAITING_TIME] = (state.customers - state.busy) / state.throughput,
        [QT_THROUGHPUT] = state.throughput,
        [QT_UTILIZATION] = state.busy / (servers == THEORY_INFINITE ? 1 : servers),
        [QT_CUSTOMERS] = state.customers,
        [QT_QUEUE_LENGTH] = state.customers - state.busy,
    };
    return values[measure.criterion];
}

/* Releases the problem. */
static void check_measures(theory_problem *problem) {
    static theory_network network;
    network = problem->network;
    qt_settings settings = {.events = problem->events / 2, .seed = QT_DEFAULT_SEED};
    theory_subject subject = theory_off_optimum(problem);
    theory_state states[THEORY_MAX_ENTRIES];
    assert_true(theory_solve(&network, subject.theta, states));

    qt_error error;
    qt_simulation result;
    assert_ok(
        qt_simulate(subject.model, subject.theta, &settings, (qt_progress){0}, &result, &error),
        error);
    int of_network = network.population > 0 ? 0 : QT_CRITERION_COUNT - 1;
    assert_int_equal(result.measure_count,
                     of_network + QT_CRITERION_COUNT * subject.model->node_count);
    int precise = 0;
    for (int k = 0; k < result.measure_count; k++) {
        qt_measure measure = result.measures[k];
        double exact = exact_measure(&network, states, measure);
        /* Waits too rare to be seen have no error bar, so they are judged beside the whole stay. */
        measure.criterion = measure.criterion == QT_WAITING_TIME   ? QT_SYSTEM_TIME
                            : measure.criterion == QT_QUEUE_LENGTH ? QT_CUSTOMERS
                                                                   : measure.criterion;
        double whole = exact_measure(&network, states, measure);
        double margin = theory_margin(result.values[k]);
        assert_near(result.values[k].mean, exact, margin + 1e-5 * whole);
        precise += margin < 0.25 * whole;
    }
    assert_true(precise > result.measure_count / 2);
    qt_simulation_free(&result);
    qt_model_free(subject.model);
}

static void the_shipped_networks_have_their_exact_measures(void **state) {
    (void)state;
    const char *const names[] = {"ring", "closed", "paced", "two_servers", "farm_10"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        check_measures(theory_case(names[i]));
    }
}

static void generated_networks_have_their_exact_measures(void **state) {
    (void)state;
    for (theory_kind kind = 0; kind < THEORY_KIND_COUNT; kind++) {
        for (uint64_t seed = 0; seed < 3; seed++) {
            check_measures(theory_generate(kind, seed));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_shipped_networks_have_their_exact_measures),
        cmocka_unit_test(generated_networks_have_their_exact_measures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

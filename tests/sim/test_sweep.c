/* The backward sweep against a difference quotient on the same sample path. No parameter acts on
 * the routing, so each station's decisions are frozen. */
#include <math.h>

#include "estimate/sampling/replication.h"
#include "support/check.h"
#include "support/random_network.h"

/* Small enough that a kink rarely lies within it, and large enough to beat rounding. */
#define STEP 1e-9

#define OF_NODE                                                                                    \
    "system_time(n1) + waiting_time(n1) + throughput(n1) + utilization(n1) + customers(n1) + "     \
    "queue_length(n1)"

static void run_at(qt_replication *replication, qt_design *design, const double *theta,
                   qt_window window, uint64_t key) {
    qt_error error;
    assert_ok(qt_design_set(design, theta, &error), error);
    qt_replication_use(replication, design, NULL);
    assert_ok(qt_replication_run(replication, window, key, &error), error);
}

/* Each measure's numerator, then the span. */
static double adjoint_value(const qt_replication *replication, int adjoint) {
    const qt_model *model = replication->model;
    return adjoint < model->measure_count
               ? qt_ratio_of(model, model->measures[adjoint], &replication->tally).numerator
               : replication->tally.span;
}

static void adjoint_gradient(const qt_replication *replication, qt_design *design, int adjoint,
                             double *gradient) {
    qt_arena arena = {0};
    qt_sensitivity sensitivity = qt_sensitivity_create(replication->model, &arena);
    qt_channels_to_arguments(design, replication->tape->adjoints[adjoint].derivative, 1,
                             sensitivity.argument);
    qt_design_pullback(design, &sensitivity, gradient);
    qt_arena_free(&arena);
}

/* Returns the events in the run. */
static int64_t compare(uint64_t seed, random_shape shape, qt_window window) {
    qt_model *model = random_network(seed, shape);
    qt_design *design = qt_design_create(model, model->start, NULL);
    qt_replication *swept = qt_replication_create(model, QT_REPLICATION_DERIVATIVES);
    qt_replication *sides[2] = {qt_replication_create(model, QT_REPLICATION_VALUES),
                                qt_replication_create(model, QT_REPLICATION_VALUES)};
    for (int i = 0; i < 2; i++) {
        for (int side = 0; side < 2; side++) {
            double theta[2] = {model->start[0], model->start[1]};
            theta[i] += side ? STEP : -STEP;
            run_at(sides[side], design, theta, window, seed);
        }
        run_at(swept, design, model->start, window, seed);
        for (int adjoint = 0; adjoint <= model->measure_count; adjoint++) {
            double gradient[2] = {0};
            adjoint_gradient(swept, design, adjoint, gradient);
            double quotient =
                (adjoint_value(sides[1], adjoint) - adjoint_value(sides[0], adjoint)) / (2 * STEP);
            double scale = fabs(quotient) + swept->tally.span;
            /* In steady state the sweep leaves out the services that a window's ends cut. */
            double ends = model->horizon.kind == QT_STEADY_STATE ? 30 : 0;
            assert_near(gradient[i], quotient, 1e-3 * scale + ends);
        }
    }
    int64_t events = swept->events;
    qt_replication_free(swept);
    qt_replication_free(sides[0]);
    qt_replication_free(sides[1]);
    qt_design_free(design);
    qt_model_free(model);
    return events;
}

static const qt_window whole = {.limit = INT64_C(1) << 40};

static void the_papers_criteria_after_a_skip(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 100; seed++) {
        const char *tail = "horizon = { node = \"n1\"; skip = 5; completions = 30; };"
                           "minimize = \"" OF_NODE "\";";
        compare(seed, (random_shape){.most_servers = 4, .closed = seed % 2, .tail = tail}, whole);
    }
}

static void a_network_that_drains(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 100; seed++) {
        const char *tail = "horizon = { arrivals = 25; };"
                           "minimize = \"system_time + queue_length + " OF_NODE "\";";
        compare(seed, (random_shape){.most_servers = 4, .tail = tail}, whole);
    }
}

static void nothing_is_dropped_at_a_chunks_edge(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 30; seed++) {
        const char *tail = "horizon = { node = \"n1\"; completions = 7000; };"
                           "minimize = \"" OF_NODE "\";";
        random_shape shape = {.most_servers = 4, .closed = seed % 2, .tail = tail};
        assert_true(compare(seed, shape, whole) > 9000);
    }
}

static void a_window_of_the_steady_state(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 30; seed++) {
        random_shape shape = {4, seed % 2, false, "minimize = \"" OF_NODE "\";"};
        compare(seed, shape, (qt_window){.warmup = 5000, .length = 20000});
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_criteria_after_a_skip),
        cmocka_unit_test(a_network_that_drains),
        cmocka_unit_test(nothing_is_dropped_at_a_chunks_edge),
        cmocka_unit_test(a_window_of_the_steady_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

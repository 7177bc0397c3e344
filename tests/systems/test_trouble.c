/* Networks that have no steady state, those that only seem to lack one, and rare events. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"
#include "support/systems.h"

#define MEAN(mean) "service = \"exponential(mean = " #mean ")\"; "
#define ARRIVALS(rate) "sources = { s = { rate = " #rate "; routes = { a = 1; }; }; };"
#define TO(name) "routes = { " #name " = 1; }; "
#define BLOCKS(room) "capacity = " #room "; when_full = \"block\"; "

/* Lu and Kumar's network (1991): each load is 0.7, but classes b and d never work at once, and
 * together they need 1.2. */
#define LU_KUMAR(discipline)                                                                       \
    "classes = { a1 = { }; b = { priority = 1; }; c = { }; d = { priority = 1; }; };"              \
    "sources = { s = { class = \"a1\"; rate = 1; " TO(                                             \
        one) "}; };"                                                                               \
             "nodes = { one = { discipline = \"" discipline "\"; classes = {"                      \
             "    a1 = { " MEAN(0.1) "becomes = { b = 1; }; }; b = { " TO(two) "}; d = { " MEAN(   \
                 0.6) "}; }; };"                                                                   \
                      "  two = { discipline = \"" discipline "\"; classes = {"                     \
                      "    b = { " MEAN(0.6) "becomes = { c = 1; }; };"                            \
                                             "    c = { " MEAN(0.1) "becomes = { d = 1; }; " TO(   \
                                                 two) "}; d = { " TO(one) "}; }; }; };"

static void assert_all_fail(const char *const (*cases)[2], double events) {
    for (; (*cases)[0]; cases++) {
        qt_error error = refusal_of((*cases)[0], events);
        assert_contains(error.message, (*cases)[1]);
        assert_int_equal(error.status, QT_BAD_INPUT);
    }
}

static void the_equations_find_an_overload_without_a_run(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {ARRIVALS(1) "nodes = { a = { " MEAN(1) "discipline = \"ps\"; }; };",
         "its utilisation is 1,"},
        {ARRIVALS(3) "nodes = { a = { " MEAN(1) "speed = \"min(present, 2)\"; }; };",
         "at least 1.5"},
        {ARRIVALS(4) "nodes = { a = { teams = { x = { " MEAN(1) "}; y = { " MEAN(0.5) "}; }; }; };",
         "is 1.333"},
        {"sources = { s = { rate = 2; shortest_queue = [ \"a\", \"b\" ]; }; };"
         "nodes = { a = { " MEAN(1) "}; b = { " MEAN(1) "}; };",
         "is unstable"},
        {"sources = { s = { interarrival = \"deterministic(value = 1)\"; " TO(
             a) "}; };"
                "nodes = { a = { " MEAN(1) "}; };",
         "is unstable"},
        {NULL}};
    assert_all_fail(cases, 100);
}

static void growth_is_found_where_every_load_is_under_one(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {LU_KUMAR("preemptive"), "is unstable: the number at it grew"},
        {ARRIVALS(0.8) "nodes = { a = { " MEAN(1) TO(b) "}; b = { " MEAN(1) BLOCKS(1) "}; };",
         "node 'a' is unstable"},
        {ARRIVALS(0.6) "nodes = { a = { " MEAN(1) TO(b) "}; b = { " MEAN(
             1) "}; };"
                "regions = { r = { nodes = [ \"a\", \"b\" ]; limit = 1; }; };",
         "region 'r' is unstable"},
        {ARRIVALS(1.2) "nodes = { a = { " MEAN(1) "capacity = 1; overflow = \"orbit\"; };"
                                                  "orbit = { " MEAN(
                                                      50) "servers = \"infinite\"; " TO(a) "}; };",
         "node 'orbit' is unstable"},
        {NULL}};
    assert_all_fail(cases, 4e6);
}

static void what_sheds_load_or_settles_slowly_is_simulated(void **state) {
    (void)state;
    const struct {
        const char *text;
        double throughput;
    } cases[] = {
        {LU_KUMAR("ps"), 1},
        {ARRIVALS(3) "nodes = { a = { " MEAN(1) "capacity = 2000; }; };", 1},
        {ARRIVALS(3) "nodes = { a = { " MEAN(1) "patience = \"exponential(mean = 700)\"; }; };", 1},
        {ARRIVALS(3) "nodes = { a = { " MEAN(1) "balk = \"present / 2000\"; }; };", 1},
        {ARRIVALS(1) "nodes = { a = { " MEAN(2000) "speed = \"present\"; }; };", 1},
        {ARRIVALS(0.97) "nodes = { a = { " MEAN(1) "discipline = \"lcfs\"; }; };", 0.97},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_model *model = model_from_text("%s", cases[k].text);
        qt_simulation result = simulate_for(model, 1e6, k);
        qt_estimate throughput = measure_named(model, &result, "throughput");
        assert_near(throughput.mean, cases[k].throughput, 6 * throughput.std_error);
        qt_simulation_free(&result);
        qt_model_free(model);
    }
}

static void a_run_that_has_not_settled_says_so(void **state) {
    (void)state;
    qt_model *model =
        model_from_text(ARRIVALS(1.1) "nodes = { a = { " MEAN(1) "capacity = 100000; }; };");
    qt_simulation result = simulate_for(model, 2e5, 1);
    assert_true(has_note(&result.effort.warnings, "too short to trust: node 'a'"));
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void a_deadlock_names_its_cycle(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        /* The source goes on, and so does `side`: only a part of the network stands still. */
        {"sources = { s = { rate = 1; routes = { in = 0.5; side = 0.5; }; }; };"
         "nodes = { in = { " MEAN(0.1) "capacity = 5; " TO(a) "}; side = { " MEAN(
             1) "};"
                "a = { " MEAN(1) BLOCKS(2) TO(b) "}; b = { " MEAN(1) BLOCKS(1)
                    TO(c) "};"
                          "c = { " MEAN(1) BLOCKS(1) "routes = { a = 0.5; }; }; };",
         "deadlocks: node 'a' waits for room in node 'b', which waits for room in node 'c', which "
         "waits for room in node 'a';"},
        {ARRIVALS(0.5) "nodes = { a = { " MEAN(1) TO(both) "}; both = { " MEAN(
             0.1) "routes = { b = 0.5; }; };"
                  "b = { " MEAN(1)
                      TO(both) "}; };"
                               "regions = { p = { nodes = [ \"a\", \"both\" ]; limit = 1; }; q = { "
                               "nodes = [ \"b\", \"both\" ]; limit = 1; }; };"
                               "horizon = { arrivals = 1000; };",
         "region 'p' waits for room in region 'q', which waits for room in region 'p'"},
        {NULL}};
    assert_all_fail(cases, 1e5);
}

static void a_run_that_cannot_go_on_says_why(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {ARRIVALS(1) "nodes = { a = { " MEAN(1) "speed = \"3 - present\"; }; };",
         "is -1 with 4 present"},
        {ARRIVALS(2) "nodes = { a = { " MEAN(1) "balk = \"present / 2.5\"; }; };",
         "is 1.2 with 3 present"},
        {"nodes = { a = { " MEAN(1) "initial = 2; speed = \"2 - present\"; " TO(a) "}; };",
         "comes to a halt"},
        {ARRIVALS(0.5) "nodes = { a = { " MEAN(
             1) "patience = \"deterministic(value = 0)\"; abandon_to = \"a\"; }; };",
         "no time passed"},
        {NULL}};
    assert_all_fail(cases, 1e6);
}

/* By Erlang C, the mean wait is 1.85e-6. Most runs of this length see one cluster of waits or none.
 */
static void intervals_of_rare_waits_hold_or_are_flagged(void **state) {
    (void)state;
    const double wait = 1.85e-6;
    enum { SEEDS = 40 };
    qt_model *model = model_from_text(
        ARRIVALS(240) "nodes = { a = { " MEAN(1) "servers = 300; }; };"
                                                 "minimize = \"1000 * waiting_time\";");
    int held = 0;
    int held_unwidened = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        qt_simulation result = simulate_for(model, 3e5, seed);
        qt_estimate own = measure_named(model, &result, "waiting_time(a)");
        held += own.low <= wait && wait <= own.high;
        held_unwidened += fabs(own.mean - wait) < 2.4 * own.std_error;
        assert_true(has_note(&result.effort.warnings, "behind waiting_time"));
        assert_near(result.objective.high, 1000 * own.high, 1e-6);
        qt_simulation_free(&result);
    }
    print_message("%d of %d held; %d would have without widening\n", held, SEEDS, held_unwidened);
    assert_true(held >= 32 && held_unwidened < 28);
    qt_model_free(model);
}

static void none_seen_is_a_bound_unless_none_can_happen(void **state) {
    (void)state;
    qt_model *model = model_from_text(ARRIVALS(0.5) "nodes = { a = { " MEAN(1) "capacity = 60; " TO(
        b) "}; b = { " MEAN(1) "servers = \"infinite\"; }; };"
                               "measures = [ \"loss(b)\", \"service_level(a, 100)\", "
                               "\"percentile(system_time, 99.999)\" ];");
    qt_simulation result = simulate_for(model, 1e5, 1);
    qt_estimate loss = measure_named(model, &result, "loss");
    assert_true(loss.mean == 0 && loss.high > 3 / 33000.0 && loss.high < 0.01);
    assert_true(result.shown[1].mean == 1 && result.shown[1].low < 1 - 3 / 33000.0);
    assert_true(result.shown[0].high == 0 &&
                measure_named(model, &result, "waiting_time(b)").high == 0);
    assert_true(has_note(&result.effort.warnings,
                         "none of the rare events behind loss, service_level(a, 100),"));
    assert_true(has_note(&result.effort.warnings, "lie behind percentile(system_time, 99.999)"));
    qt_simulation_free(&result);
    qt_model_free(model);
}

static void what_cannot_happen_is_no_rare_event(void **state) {
    (void)state;
    qt_model *model =
        model_from_text("classes = { calm = { }; hasty = { }; };"
                        "sources = { s = { class = \"calm\"; rate = 1; routes = { a = 1; }; }; t = "
                        "{ class = \"hasty\"; rate = 1; routes = { a = 1; }; }; };"
                        "nodes = { a = { service = \"exponential(rate = 3)\"; classes = { hasty = "
                        "{ patience = \"exponential(mean = 1)\"; }; }; }; };"
                        "minimize = \"loss\";");
    qt_simulation result = simulate_for(model, 2e5, 1);
    assert_true(has_note(&model->warnings, "this 'loss' is always 0"));
    assert_false(has_note(&result.effort.warnings, "rare events"));
    assert_near(measure_named(model, &result, "abandonment(calm)").high, 0, 0);
    qt_simulation_free(&result);
    qt_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_equations_find_an_overload_without_a_run),
        cmocka_unit_test(growth_is_found_where_every_load_is_under_one),
        cmocka_unit_test(what_sheds_load_or_settles_slowly_is_simulated),
        cmocka_unit_test(a_run_that_has_not_settled_says_so),
        cmocka_unit_test(a_deadlock_names_its_cycle),
        cmocka_unit_test(a_run_that_cannot_go_on_says_why),
        cmocka_unit_test(what_cannot_happen_is_no_rare_event),
        cmocka_unit_test(intervals_of_rare_waits_hold_or_are_flagged),
        cmocka_unit_test(none_seen_is_a_bound_unless_none_can_happen)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

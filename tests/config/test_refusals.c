/* Models that are wrong, and what the user is told. Each fault is on line 2. */
#include "config/load.h"
#include "support/check.h"

#define SERVICE "service = \"exponential(rate = 2)\"; "
#define SOURCE "sources = { s = { rate = 1; routes = { a = 1; }; }; }; "
#define NODE "nodes = { a = { " SERVICE "}; }; "
#define PARAMETER "parameters = { p = { start = 0.5; }; }; "

/* A sound model with one thing added or changed. */
#define WITH(text) SOURCE NODE "\n" text
#define IN_SOURCE(text) NODE PARAMETER "\nsources = { s = { " text " }; };"
#define IN_NODE(text) SOURCE PARAMETER "\nnodes = { a = { " text " }; };"
#define SERVED_BY(text) IN_NODE("service = \"" text "\";")
#define LOOP(name) name " = { " SERVICE "initial = 1; routes = { " name " = 1; }; }; "

static void assert_all_refused(const char *const (*cases)[2]) {
    for (; (*cases)[0]; cases++) {
        qt_error error = {.message = "the model was accepted"};
        qt_model_free(qt_model_parse((*cases)[0], &error));
        assert_contains(error.message, (*cases)[1]);
        assert_contains(error.message, "model:2: ");
        assert_int_equal(error.status, QT_BAD_INPUT);
    }
}

static void misspellings_get_the_nearest_name(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {WITH("minimise = \"system_time\";"), "did you mean 'minimize'?"},
        {WITH("minimize = \"sytem_time\";"), "did you mean 'system_time'?"},
        {WITH("minimize = \"utilisation(a)\";"), "did you mean 'utilization'?"},
        {WITH("minimize = \"customers(A)\";"), "did you mean 'a'?"},
        {WITH("minimize = \"share(ss, a)\";"), "did you mean 's'?"},
        {WITH("optimizer = { sead = 1; };"), "did you mean 'seed'?"},
        {WITH("horizon = { node = \"aa\"; completions = 1; };"), "did you mean 'a'?"},
        {IN_SOURCE("rate = \"pp\"; routes = { a = 1; };"), "did you mean 'p'?"},
        {IN_NODE(SERVICE "server = 2;"), "did you mean 'servers'?"},
        {IN_NODE(SERVICE "servers = \"infinity\";"), "did you mean \"infinite\"?"},
        {IN_NODE(SERVICE "routes = { exti = 1; };"), "did you mean 'exit'?"},
        {WITH("minimize = \"a.waiting_time\";"), "did you mean 'waiting_time(a)'?"},
        {SERVED_BY("gama(mean = 1, cv = 1)"), "did you mean 'gamma'?"},
        {NULL}};
    assert_all_refused(cases);
}

static void distributions_are_checked(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SERVED_BY("exponential(2)"), "exponential(rate = ...) or exponential(mean = ...)"},
        {SERVED_BY("exponential"), "arguments are missing"},
        {SERVED_BY("exponential(lambda = 2)"), "'lambda' is unknown"},
        {SERVED_BY("exponential(rate = 2, Rate = 2)"), "given twice"},
        {SERVED_BY("gaussian(mean = 2, sd = 1)"), "write normal(mean = ..., sd = ...)"},
        {SERVED_BY("Poisson(rate = 2)"), "are exponential(rate = ...)"},
        {SERVED_BY("gamma(mean = 2, sd = 1)"), "deviation divided by the mean"},
        {SERVED_BY("gamma(mean = 1, scale = 1)"), "do not go together"},
        {SERVED_BY("exponential(rate = 1,5)"), "decimal point"},
        {SERVED_BY("exponential(rate = 2"), "unclosed"},
        {SERVED_BY("exponential(rate = 2) + 1"), "text follows"},
        {SERVED_BY("exponential(rate = -2)"), "rate = -2"},
        {SERVED_BY("exponential(rate = throughput)"), "cannot stand here"},
        {SERVED_BY("erlang(k = 4 * p, mean = 1)"), "whole number"},
        {SERVED_BY("empirical(file = \u2018a.csv\u2019)"), "curly quote"},
        {SERVED_BY("empirical(file = 'absent.csv')"), "absent.csv: cannot open"},
        {SERVED_BY("empirical(file = 'data\\times.csv')"), "write / between folders"},
        {SERVED_BY("0.5"), "not a distribution"},
        {IN_NODE("service = 0.5;"), "needs a distribution"},
        {NULL}};
    assert_all_refused(cases);
}

static void values_are_checked(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {WITH("constants = { x = \"y\"; y = \"x\"; };"), "in terms of itself"},
        {WITH(PARAMETER "constants = { p = 1; };"), "both a constant and a parameter"},
        {WITH(PARAMETER "constants = { x = \"p\"; };"), "depends on a parameter"},
        {WITH("parameters = { p = { min = 1; }; };"), "no start"},
        {WITH("parameters = { p = 1; };"), "{ start = ...; }"},
        {WITH("parameters = { p = { start = 0; min = 1; }; };"), "outside its bounds"},
        {WITH("parameters = { p = { start = 1; min = 2; max = 0; }; };"), "above its max"},
        {WITH("constants = { customers = 1; }; minimize = \"customers\";"), "both a measure"},
        {WITH("optimizer = { events = 0; };"), "whole number from 1"},
        {WITH("optimizer = { alpha = 0.6; };"), "needs 'a'"},
        {WITH("campaign = { };"), "qtune campaign"},
        {IN_NODE(SERVICE "servers = 2.7;"), "whole number"},
        {IN_NODE(SERVICE "servers = 4294967297;"), "over the limit"},
        {IN_NODE(SERVICE "servers = \"4 * p\";"), "cannot depend on a parameter"},
        {IN_NODE(SERVICE "initial = -1;"), "whole number from 0"},
        {IN_NODE(SERVICE "initial = 1e9;"), "over the limit"},
        {IN_NODE(SERVICE "servers = \"infinite\"; initial = \"infinite\";"), "one of them finite"},
        {IN_NODE(""), "neither 'service' nor 'stages'"},
        {IN_NODE("stages = [];"), "empty"},
        {IN_NODE("stages = [ \"exponential(rate = 2)\" ]; servers = 2;"), "single server"},
        {NULL}};
    assert_all_refused(cases);
}

static void routes_are_checked(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {IN_SOURCE("rate = 1;"), "sends its customers nowhere"},
        {IN_SOURCE("rate = 1; routes = { a = 0.9; };"), "add up to 0.9"},
        {IN_SOURCE("rate = 1; routes = { a = \"p\"; };"), "add up to 0.5"},
        {IN_SOURCE("rate = 1; routes = [ \"a\" ];"), "gives each destination a share"},
        {IN_SOURCE("rate = 1; tune_routes = [ \"a\", \"a\" ];"), "listed twice"},
        {IN_SOURCE("rate = 1; tune_routes = { a = 0.5; exit = 0.4; };"), "add up to 0.9"},
        {IN_SOURCE("rate = 1; route_cycle = [];"), "empty"},
        {IN_NODE(SERVICE "routes = { a = 0.5; exit = 0.6; };"), "add up to 1.1"},
        {IN_NODE(SERVICE "routes = { a = -0.5; };"), "between 0 and 1"},
        {IN_NODE(SERVICE "routes = { s = 0.5; };"), "that is a source"},
        {IN_NODE(SERVICE "routes = { a = \"share(a, exit)\"; };"), "in terms of itself"},
        {IN_NODE(SERVICE "routes = { }; route_cycle = [ \"exit\" ];"), "keep one"},
        {WITH("minimize = \"share(a, a)\";"), "has no route to 'a'"},
        {NULL}};
    assert_all_refused(cases);
}

static void networks_that_cannot_run_are_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SOURCE "nodes = { a = { " SERVICE "};\nb = { " SERVICE "}; };", "nobody reaches node 'b'"},
        {SOURCE "nodes = { a = { " SERVICE "};\ns = { " SERVICE "}; };",
         "both a source and a node"},
        {SOURCE "nodes = { a = { " SERVICE "};\nexit = { " SERVICE "}; };", "another name"},
        {IN_NODE(SERVICE "routes = { a = 1; };"), "can never leave"},
        {IN_NODE(SERVICE "routes = { a = \"p + (1 - p)\"; };"), "can never leave"},
        {SERVED_BY("deterministic(value = 0)"), "are zero"},
        {"\n" NODE, "no customers"},
        {"\nnodes = { a = { " SERVICE "initial = 1; }; };", "the network empties"},
        {"\nnodes = { " LOOP("a") LOOP("b") "};", "separate parts"},
        {"nodes = { a = { " SERVICE "initial = 1; routes = { b = 1; }; };\n"
         "b = { service = \"deterministic(value = 0)\"; routes = { b = 1; }; }; };",
         "from node 'b' on are zero"},
        {SOURCE "nodes = { a = { " SERVICE "routes = { b = 0; }; }; b = { " SERVICE "}; };\n"
                "horizon = { node = \"b\"; completions = 1; };",
         "never reached"},
        {NULL}};
    assert_all_refused(cases);
}

static void goals_fit_the_horizon(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {WITH("minimize = \"utilization\";"), "utilization(NODE)"},
        {WITH("minimize = \"customers\"; maximize = \"throughput\";"), "keep one"},
        {WITH("subject_to = [ \"customers\" ];"), "compares two sides"},
        {WITH("subject_to = [ \"3 customers <= 1\" ];"), "an operator is missing"},
        {WITH("subject_to = [ \"customers <= 30,000\" ];"), "between thousands"},
        {WITH("horizon = { completions = 5; };"), "incomplete"},
        {WITH("horizon = { arrivals = 5; skip = 1; };"), "no other key"},
        {WITH("horizon = { node = \"a\"; completions = 5; }; minimize = \"customers\";"),
         "only the node that it watches"},
        {"nodes = { " LOOP("a") "};\nhorizon = { arrivals = 5; };", "needs a source"},
        {"nodes = { " LOOP("a") "};\nminimize = \"system_time\";", "closed network"},
        {IN_NODE(SERVICE "initial = \"infinite\";") "horizon = { arrivals = 5; };", "never is"},
        {IN_NODE(SERVICE "initial = \"infinite\";") "minimize = \"customers(a)\";", "endless"},
        {NULL}};
    assert_all_refused(cases);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(misspellings_get_the_nearest_name),
                                       cmocka_unit_test(distributions_are_checked),
                                       cmocka_unit_test(values_are_checked),
                                       cmocka_unit_test(routes_are_checked),
                                       cmocka_unit_test(networks_that_cannot_run_are_refused),
                                       cmocka_unit_test(goals_fit_the_horizon)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

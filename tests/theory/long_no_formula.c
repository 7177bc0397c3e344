/* Networks that no formula covers. Their truth is a long run of `fd`, which shares nothing with the
 * backward sweep and is itself checked against theory. Prints its figures. */
#include "support/check.h"
#include "support/models.h"
#include "support/theory_subject.h"

enum { SEEDS = 200 };

#define TRUTH_EVENTS 6e7

#define PARAMETERS "parameters = { p = { start = 0.6; min = 0; max = 1; }; m = { start = 1; }; };"
#define SPLIT "routes = { a = \"p\"; b = \"1 - p\"; };"

// clang-format off
static const struct {
    const char *name, *estimator;
    const char *text;
} networks[] = {
    {"closed, general service", "flow",
     PARAMETERS "nodes = {"
     "  hub = { service = \"uniform(min = 0.2, max = 0.8)\"; initial = 5; " SPLIT " };"
     "  a = { service = \"gamma(mean = m, cv = 0.4)\"; routes = { hub = 1; }; };"
     "  b = { service = \"hyperexponential(mean = 0.8, cv = 2)\"; routes = { hub = 1; }; }; };"
     "maximize = \"throughput(hub)\";"},
    {"closed, parallel and stages", "flow",
     PARAMETERS "nodes = {"
     "  hub = { service = \"deterministic(value = 2)\"; servers = \"infinite\"; initial = 9; " SPLIT " };"
     "  a = { service = \"lognormal(mean = 2 * m, cv = 0.6)\"; servers = 3; routes = { hub = 1; }; };"
     "  b = { stages = [ \"erlang(k = 3, mean = 0.8)\", \"exponential(mean = 0.6 * m)\" ];"
     "        routes = { hub = 0.8; a = 0.2; }; }; };"
     "minimize = \"system_time(a) + waiting_time(b)\";"},
    {"parallel general servers", "flow",
     PARAMETERS "sources = { in = { interarrival = \"erlang(k = 4, mean = 0.3)\"; " SPLIT " }; };"
     "nodes = { a = { service = \"weibull(shape = 0.8, mean = m)\"; servers = 3; };"
     "          b = { service = \"deterministic(value = 1)\"; servers = 2; }; };"
     "minimize = \"system_time\";"},
    {"branches that merge", "flow",
     PARAMETERS "sources = { in = { rate = 1; " SPLIT " }; };"
     "nodes = { a = { service = \"deterministic(value = m)\"; routes = { c = 1; }; };"
     "          b = { service = \"gamma(mean = 1.2, cv = 2)\"; routes = { c = 1; }; };"
     "          c = { service = \"uniform(min = 0.5, max = 0.9)\"; }; };"
     "minimize = \"system_time\";"},
    {"a line with rework", "flow",
     PARAMETERS "sources = { in = { interarrival = \"uniform(min = 2, max = 3)\"; routes = { a = 1; }; }; };"
     "nodes = { a = { stages = [ \"triangular(min = 0.5, mode = m, max = 1.5)\","
     "                           \"deterministic(value = 0.9)\" ]; routes = { b = 1; }; };"
     "          b = { service = \"erlang(k = 2, mean = 0.8)\"; routes = { a = \"1 - p\"; }; }; };"
     "minimize = \"waiting_time\";"},
    {"a cycle after a split", "flow",
     PARAMETERS "sources = { in = { rate = 2; " SPLIT " }; };"
     "nodes = { a = { service = \"exponential(mean = 0.4)\"; route_cycle = [ \"b\", \"c\", \"c\" ]; };"
     "          b = { service = \"exponential(mean = 0.5)\"; };"
     "          c = { service = \"gamma(mean = 0.9 * m, cv = 0.3)\"; }; };"
     "minimize = \"system_time\";"},
    {"unlike sources", "flow",
     PARAMETERS "sources = {"
     "  paced = { interarrival = \"deterministic(value = m)\"; " SPLIT " };"
     "  bursty = { interarrival = \"hyperexponential(mean = 2, cv = 2)\"; routes = { a = 1; }; }; };"
     "nodes = { a = { service = \"gamma(mean = 0.6, cv = 0.5)\"; };"
     "          b = { service = \"exponential(mean = 1.3)\"; }; };"
     "minimize = \"system_time\";"},
    {"an endless stock on two servers", "flow",
     PARAMETERS "nodes = {"
     "  stock = { service = \"uniform(min = 1, max = 3 * m)\"; servers = 2; initial = \"infinite\"; " SPLIT " };"
     "  a = { service = \"exponential(mean = 1.2)\"; routes = { stock = 1; }; };"
     "  b = { service = \"erlang(k = 2, mean = 1)\"; routes = { a = 0.1; }; }; };"
     "minimize = \"customers(a) + system_time(b)\";"},
    {"feedback until drained", "causal",
     PARAMETERS "sources = { one = { rate = \"1 / m\"; " SPLIT " };"
     "            two = { interarrival = \"uniform(min = 1, max = 3)\"; routes = { b = 1; }; }; };"
     "nodes = { a = { service = \"gamma(mean = 1.5, cv = 0.7 * m)\"; servers = 2; initial = 3;"
     "                routes = { b = \"p / 2\"; }; };"
     "          b = { service = \"exponential(mean = 0.6)\"; routes = { a = 0.1; }; }; };"
     "horizon = { arrivals = 20; };"
     "minimize = \"system_time + queue_length(b) - throughput\";"},
    {"watched stages, with a skip", "causal",
     PARAMETERS "nodes = {"
     "  hub = { service = \"exponential(mean = 1.5)\"; servers = 2; initial = 6; " SPLIT " };"
     "  a = { stages = [ \"uniform(min = 0, max = 2 * m)\", \"exponential(mean = 0.8)\" ];"
     "        routes = { hub = 1; }; };"
     "  b = { service = \"lognormal(mean = 2, cv = m)\"; servers = \"infinite\"; routes = { hub = 1; }; }; };"
     "horizon = { node = \"a\"; completions = 15; skip = 5; };"
     "minimize = \"waiting_time(a) + customers(a)\";"},
    {"watched parallel servers", "causal",
     PARAMETERS "sources = { in = { rate = 2; " SPLIT " }; };"
     "nodes = { a = { service = \"gamma(mean = 2 * m, cv = 1.3)\"; servers = 3; initial = 2; };"
     "          b = { service = \"exponential(mean = 0.8)\"; route_cycle = [ \"exit\", \"a\", \"exit\" ]; }; };"
     "horizon = { node = \"a\"; completions = 25; };"
     "minimize = \"system_time(a) + utilization(a) + queue_length(a)\";"},
};
// clang-format on

static void simulate_truth(theory_subject *subject) {
    qt_estimate entries[THEORY_MAX_ENTRIES];
    int count = theory_estimate(subject, "fd", TRUTH_EVENTS, SEEDS + 1, entries);
    for (int k = 0; k < count; k++) {
        subject->truth[k] = entries[k].mean;
        subject->truth_error[k] = entries[k].std_error;
    }
}

static void the_default_estimators_agree_with_differences(void **state) {
    (void)state;
    int misses = 0;
    for (size_t i = 0; i < sizeof networks / sizeof *networks; i++) {
        theory_subject subject =
            theory_subject_of(networks[i].name, model_from_text("%s", networks[i].text), NULL);
        simulate_truth(&subject);
        misses += !theory_calibrated(&subject, networks[i].estimator, 3e5, SEEDS);
        qt_model_free(subject.model);
    }
    assert_int_equal(misses, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_estimators_agree_with_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* JMT's files against exact values, in JMT's own measures. */
#include "support/jmt.h"

#include <math.h>

#include "config/jmt/jmt.h"
#include "support/check.h"
#include "support/systems.h"

// clang-format off
#define ONE OPEN("A", 0)
#define TWO OPEN("A", 1) OPEN("B", 0)
#define BOTH(x) FOR("A") FOR("B") x
#define RESPONSES MEASURE("Response Time", "Q", "A") MEASURE("Response Time", "Q", "B")
#define MOMENTS(time) ARCHIVE(ONE THROUGH(RATE(0.25), LINE SERVER(time) AT_RANDOM)                 \
                              MEASURE("Utilization", "Q", "") MEASURE("Queue Time", "Q", ""), "")
#define WAIT(mean, square) {0.25 * (mean), 0.125 * (square) / (1 - 0.25 * (mean))}
#define RANKED(type, server) ARCHIVE(TWO THROUGH(BOTH(RATE(0.2)), QUEUE(-1, ORDER(BOTH(SUB(type, ""))))  \
                             SERVERS(server, 1, TIMES(FOR("B") RATE(1) FOR("A") RATE(0.5))) AT_RANDOM) RESPONSES, "")
#define PAIR(strategy, second) ARCHIVE(ONE SOURCE("In", RATE(1), AT_RANDOM)                        \
    NODE("R", LINE TUNNEL ROUTER(strategy)) NODE("Q", QUEUE(1, "") SERVER(RATE(1)) AT_RANDOM)      \
    NODE("P", QUEUE(1, "") SERVER(RATE(second)) AT_RANDOM) SINK("Out")                             \
    LINK("In", "R") LINK("R", "Q") LINK("R", "P") LINK("Q", "Out") LINK("P", "Out")                \
    MEASURE("Throughput", "Q", "") MEASURE("System Drop Rate", "", ""), "")
#define FORK(block) NODE("F", LINE TUNNEL SECTION("Fork", PARAMETER("Integer", "jobsPerLink", VALUE("1")) \
                                                          PARAMETER("Integer", "block", VALUE(#block))))
#define FORKED(rate, block, join) ARCHIVE(ONE SOURCE("In", RATE(rate), AT_RANDOM) FORK(block)      \
    STATION("Q", RATE(1)) STATION("P", RATE(1)) NODE("J", SECTION("Join", join) TUNNEL AT_RANDOM)  \
    SINK("Out") LINK("In", "F") LINK("F", "Q") LINK("F", "P") LINK("Q", "J") LINK("P", "J")        \
    LINK("J", "Out") MEASURE("Fork Join Response Time", "F", "") MEASURE("System Response Time", "", ""), "")
#define ROW(a, b) SUB("Float", FOR("A") NUMBER(a) FOR("B") NUMBER(b))
#define VECTOR(a, b) SUB("Object", NUMBER(a) NUMBER(b))
#define JMVA(classes, stations) "<model><parameters><classes>" classes "</classes><stations>" stations "</stations></parameters></model>"
#define DEMAND(tag, name, time, visits) "<" tag " name=\"" name "\"><servicetimes><servicetime customerclass=\"A\">" \
    time "</servicetime></servicetimes><visits><visit customerclass=\"A\">" #visits "</visit></visits></" tag ">"

static const struct {
    const char *name, *xml;
    double values[8]; /* of the first measures, up to a 0 */
} cases[] = {
    {"Pollaczek and Khinchine: fixed", MOMENTS(TIME("DeterministicDistr", NUMBER(2))), WAIT(2, 4)},
    {"uniform", MOMENTS(TIME("Uniform", NUMBER(1) NUMBER(3))), WAIT(2, 13.0 / 3)},
    {"Erlang, by the rate of a phase", MOMENTS(TIME("Erlang", NUMBER(1.5) NUMBER(3))), WAIT(2, 16.0 / 3)},
    {"gamma, by shape and scale", MOMENTS(TIME("GammaDistr", NUMBER(4) NUMBER(5E-1))), WAIT(2, 5)},
    {"hyperexponential", MOMENTS(TIME("HyperExp", NUMBER(0.2) NUMBER(0.5) NUMBER(2))), WAIT(0.8, 2)},
    {"lognormal, of the logarithm", MOMENTS(TIME("Lognormal", NUMBER(0.1) NUMBER(0.5))), WAIT(1.252323, 2.013753)},
    {"Weibull, scale first", MOMENTS(TIME("Weibull", NUMBER(1.5) NUMBER(2))), WAIT(1.329340, 2.25)},
    {"Pareto, by its minimum", MOMENTS(TIME("Pareto", NUMBER(9) NUMBER(2))), WAIT(2.25, 36.0 / 7)},
    {"normal", MOMENTS(TIME("Normal", NUMBER(2) NUMBER(0.4))), WAIT(2, 4.16)},
    {"Coxian, by the chance to stop", MOMENTS(TIME("CoxianDistr", NUMBER(1) NUMBER(0.5) NUMBER(0.75))), WAIT(1.5, 5)},
    {"two phases", MOMENTS(TIME("PhaseTypeDistr", SUB("Object", VECTOR(0.5, 0.5)) SUB("Object", VECTOR(-2, 1) VECTOR(1, -1)))),
     WAIT(2.5, 13)},
    {"M/M/1/2", ARCHIVE(ONE THROUGH(RATE(2), QUEUE(2, WHEN_FULL(WORD("drop"))) SERVER(RATE(1)) AT_RANDOM)
        MEASURE("Queue Length", "Q", "A") MEASURE("Drop Rate", "Q", "") MEASURE("Arrival Rate", "Q", "")
        MEASURE("Residence Time", "Q", "") MEASURE("System Power", "", "") MEASURE("Throughput per Sink", "Out", "")
        MEASURE("Throughput", "In", ""), ""),
     {10.0 / 7, 8.0 / 7, 2, 10.0 / 6, 36.0 / 70, 6.0 / 7, 2}},
    {"a waiting queue loses nobody", ARCHIVE(ONE THROUGH(RATE(0.5), QUEUE(1, WHEN_FULL(WORD("waiting queue"))) SERVER(RATE(1)) AT_RANDOM)
        MEASURE("System Response Time", "", ""), ""), {2}},
    {"M/M/1 with retrials", ARCHIVE(ONE THROUGH(RATE(0.5), QUEUE(1, WHEN_FULL(WORD("retrial"))
        PARAMETER("ServiceStrategy", "retrialDistributions", RATE(2))) SERVER(RATE(1)) AT_RANDOM)
        MEASURE("Retrial Orbit Size", "Q", "") MEASURE("Retrial Rate", "Q", ""), ""), {0.75, 1.5}},
    {"blocking after service", ARCHIVE(CLOSED("A", 3, "Q") STATION("Q", RATE(1))
        NODE("P", QUEUE(1, WHEN_FULL(WORD("BAS blocking"))) SERVER(RATE(1)) AT_RANDOM) LINK("Q", "P") LINK("P", "Q")
        MEASURE("Effective Utilization", "Q", "") MEASURE("Utilization", "Q", ""), ""), {2.0 / 3, 1}},
    {"reneging at the rate of service", ARCHIVE(ONE THROUGH(RATE(1), QUEUE(-1, PARAMETER("Impatience", "Impatience",
        SUB("Reneging", LAW("Exponential", NUMBER(1))))) SERVER(RATE(1)) AT_RANDOM)
        MEASURE("Number of Customers", "Q", "") MEASURE("Reneging Rate", "Q", ""), ""), {1, 0.367879}},
    {"balking from one waiting", ARCHIVE(ONE THROUGH(RATE(2), QUEUE(-1, PARAMETER("Impatience", "Impatience", SUB("Balking",
        SUB("LoadDependentStrategy", SUB("LDParameter", SUB("LDParameter", NUMBER(1) WORD("1.0"))))))) SERVER(RATE(1)) AT_RANDOM)
        MEASURE("Balking Rate", "Q", ""), ""), {8.0 / 7}},
    {"priorities without their strategy", RANKED("TailStrategy", "Server"), {4.5, 3.5}},
    {"Cobham", RANKED("TailStrategyPriority", "Server"), {2 + 1 / 0.6, 1 + 1 / 0.24}},
    {"shortest expected time", RANKED("SEPTStrategy", "Server"), {2 + 1 / 0.32, 1 + 1 / 0.8}},
    {"preemption", RANKED("FCFSPRStrategyPriority", "PreemptiveServer"), {2 / 0.6, 1 / 0.6 + 1 / 0.24}},
    {"last come preempts", RANKED("LCFSPRStrategy", "PreemptiveServer"), {5, 2.5}},
    {"processor sharing", RANKED("TailStrategy", "PSServer"), {5, 2.5}},
    {"longest job first, of two fixed sizes", ARCHIVE(TWO THROUGH(BOTH(RATE(0.2)), QUEUE(-1, ORDER(BOTH(SUB("LJFStrategy", ""))))
        SERVER(TIME("DeterministicDistr", NUMBER(2)) TIME("DeterministicDistr", NUMBER(1))) AT_RANDOM) RESPONSES, ""),
     {2 + 0.5 / 0.6, 1 + 0.5 / 0.24}},
    {"sharing by class, among customers who never leave", ARCHIVE(CLOSED("A", 1, "Q") CLOSED("B", 4, "Q")
        NODE("Q", LINE SERVERS("PSServer", 1, TIMES(BOTH(RATE(1))) PARAMETER("PSStrategy", "PSStrategy", BOTH(SUB("GPSStrategy", "")))
        PARAMETER("Double", "serviceWeights", NUMBER(3) NUMBER(1))) AT_RANDOM) LINK("Q", "Q")
        MEASURE("System Throughput", "", "A") MEASURE("System Response Time", "", "B") MEASURE("Queue Time", "Q", "A"), ""),
     {0.75, 16, 4.0 / 3}},
    {"shares, through a router", PAIR(SHARES(ENTRY("Q", 0.2500001) ENTRY("P", 0.75)), 1), {0.2, 1 - 0.2 - 3.0 / 7}},
    {"round robin", PAIR(SUB("RoundRobinStrategy", ""), 1), {0.375, 0.25}},
    {"shortest queue: Erlang B", PAIR(SUB("ShortestQueueLengthRoutingStrategy", ""), 1), {0.4, 0.2}},
    {"the faster of those that are free", PAIR(SUB("FastestServiceRoutingStrategy", ""), 3), {5.0 / 28, 1.0 / 14}},
    {"the same by response time", PAIR(SUB("ShortestResponseTimeRoutingStrategy", ""), 3), {5.0 / 28, 1.0 / 14}},
    {"the least utilisation", ARCHIVE(ONE SOURCE("In", RATE(1), ROUTER(SUB("LeastUtilizationRoutingStrategy", "")))
        STATION("Q", RATE(1)) STATION("P", RATE(3)) SINK("Out") LINK("In", "Q") LINK("In", "P") LINK("Q", "Out") LINK("P", "Out")
        MEASURE("Utilization", "Q", "") MEASURE("Throughput", "P", ""), ""), {0.25, 0.75}},
    {"Nelson and Tantawi", FORKED(0.5, -1, ""), {2.875, 2.875}},
    {"one at a time in a fork", FORKED(0.2, 1, ""), {1.5, 2}},
    {"a closed class keeps from the sink, and its cycle has the think time", ARCHIVE(CLOSED("A", 2, "D") DELAY("D", RATE(0.5))
        STATION("Q", RATE(1)) SINK("Out") LINK("D", "Q") LINK("Q", "D") LINK("Q", "Out")
        MEASURE("System Response Time", "", "") MEASURE("System Throughput", "", "A") MEASURE("Utilization", "D", ""), ""),
     {10.0 / 3, 0.6, 1.2}},
    {"a class is done with those who switch", ARCHIVE(TWO SOURCE("In", FOR("A") RATE(1), AT_RANDOM) DELAY("D", FOR("A") RATE(0.5))
        NODE("S", LINE SECTION("ClassSwitch", PARAMETER("Object", "matrix", FOR("A") ROW(1, 3))) AT_RANDOM)
        DELAY("Q", RATE(1) RATE(0.25)) SINK("Out") LINK("In", "D") LINK("D", "S") LINK("S", "Q") LINK("Q", "Out")
        MEASURE("System Response Time", "", "A") MEASURE("System Response Time", "", "B")
        MEASURE("System Throughput", "", "B") MEASURE("System Response Time", "", ""), ""), {2.25, 4, 0.75, 5.25}},
    {"a region that drops one class and holds up another", ARCHIVE(TWO THROUGH(BOTH(RATE(0.5)), LINE SECTION("Delay", TIMES(BOTH(RATE(1)))) AT_RANDOM)
        "<blockingRegion name=\"R\"><regionNode nodeName=\"Q\"/><globalConstraint maxJobs=\"-1\"/>"
        "<classConstraint jobClass=\"A\" maxJobsPerClass=\"3\"/><classWeight jobClass=\"A\" weight=\"2\"/>"
        "<classConstraint jobClass=\"B\" maxJobsPerClass=\"1\"/><dropRules jobClass=\"A\" dropThisClass=\"true\"/></blockingRegion>"
        MEASURE("System Drop Rate", "", "A") MEASURE("Queue Time", "R", "B") MEASURE("Response Time", "R", "B")
        MEASURE("Number of Customers", "R", "B"), ""), {1.0 / 6, 1, 2, 1}},
    {"JMVA, with visits", JMVA("<openclass name=\"A\" rate=\"0.5\"/>", DEMAND("listation", "Q", "0.25", 4.0)),
     {2, 0.5, 1, 2, 2, 0.5}},
    {"JMVA, two servers as a load dependence", JMVA("<closedclass name=\"A\" population=\"2\"/>",
        DEMAND("ldstation", "Q", "1.0;0.5", 1) DEMAND("delaystation", "D", "3", 1)), {4, 0.5, 0.5}},
};
// clang-format on

static qt_estimate value_of(const qt_model *model, const qt_simulation *result, const char *text) {
    assert_non_null(text);
    int k = 0;
    while (strcmp(model->shown[k].text, text) != 0) {
        k++;
    }
    return result->shown[k];
}

/* As in test_exact.c, the errors must be small enough to expose a value that is wrong by a fifth.
 */
static void check_case(size_t index) {
    qt_error error;
    qt_document *document = qt_document_parse(cases[index].xml, "case", &error);
    qt_model *model = document ? qt_model_build(document, NULL, 0, &error) : NULL;
    assert_ok(model, error);
    assert_string_equal(model->warnings.text[0], "");
    qt_simulation result = simulate_for(model, 3e5, index + 1);
    const qt_jmt *jmt = qt_document_jmt(document);
    double sharpest = INFINITY;
    for (int k = 0; cases[index].values[k] != 0; k++) {
        double truth = cases[index].values[k];
        qt_estimate value = value_of(model, &result, jmt->requests[k].expression);
        assert_near(value.mean, truth, 6 * value.std_error + 1e-4 * truth);
        sharpest = fmin(sharpest, 6 * value.std_error / truth);
    }
    assert_true(sharpest < 0.2);
    qt_simulation_free(&result);
    qt_model_free(model);
    qt_document_free(document);
}

static void each_feature_gives_its_exact_values(void **state) {
    (void)state;
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        print_message("%s\n", cases[k].name);
        check_case(k);
    }
}

static void what_is_imported_loads_without_a_warning(void **state) {
    (void)state;
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_error error;
        qt_arena arena = {0};
        qt_jmt_translation out = {0};
        qt_held_file file = {"case", cases[k].xml, strlen(cases[k].xml)};
        assert_ok(qt_jmt_translate(&file, QT_JMT_TO_EDIT, &arena, &out, &error), error);
        qt_model *model = qt_model_parse(out.text.data, &error);
        assert_ok(model, error);
        assert_string_equal(model->warnings.text[0], "");
        assert_int_equal(model->parameter_count, 0);
        qt_model_free(model);
        qt_text_free(&out.text);
        qt_text_free(&out.lines);
        qt_arena_free(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_feature_gives_its_exact_values),
        cmocka_unit_test(what_is_imported_loads_without_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

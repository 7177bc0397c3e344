/* The commands on JMT's files. */
#include "support/jmt.h"

#include <math.h>

#include "support/program.h"

// clang-format off
#define SHOP " \"$CONFIGS/web_shop.jsimg\" "
#define MM1(arrivals, rest) ARCHIVE(OPEN("A", 0) THROUGH(RATE(arrivals), LINE SERVER(RATE(1)) AT_RANDOM)  \
                                    MEASURE("Response Time", "Q", "") MEASURE("Tardiness", "Q", ""), rest)
#define FIELD(name, value) "<field name=\"" name "\" value=\"" value "\"/>"
#define WHAT_IF(type, to, steps, more) "<jmodel><parametric enabled=\"true\">" FIELD("Type", type) \
    FIELD("To", #to) FIELD("Steps", #steps) more "</parametric></jmodel>"
#define OF_A FIELD("Is single class", "true") FIELD("Reference class", "A") FIELD("Reference station", "Q")
#define SAVED(attributes, samples) "<results><measure name=\"Q_Response Time\" referenceStation=\"Q\" " \
    "referenceClass=\"All classes\" " attributes ">" samples "</measure></results>"
#define SAMPLE(mean) "<sample meanValue=\"" #mean "\" lowerBound=\"1\" upperBound=\"9\" validity=\"true\"/>"
#define CIRCLE(a, b, rest) ARCHIVE(CLOSED("A", a, "Q") CLOSED("B", b, "Q")                         \
    NODE("Q", LINE SERVERS("PSServer", 1, TIMES(RATE(1) RATE(1))) AT_RANDOM) LINK("Q", "Q")        \
    MEASURE("System Throughput", "", "A") MEASURE("System Response Time", "", "A"), rest)

static const struct {
    const char *xml, *constant;
    double values[3], truths[3]; /* of the first measure */
} what_ifs[] = {
    {MM1(0.25, WHAT_IF("Arrival rates", 200, 3, FIELD("Is single class", "false"))), "arrival_percent",
     {100, 150, 200}, {1 / 0.75, 1.6, 2}},
    {MM1(0.25, WHAT_IF("Arrival rates", 0.75, 3, OF_A)), "arrival_rate", {0.25, 0.5, 0.75}, {1 / 0.75, 2, 4}},
    {MM1(0.25, WHAT_IF("Service times", 2, 3, OF_A)), "service_time", {1, 1.5, 2}, {1 / 0.75, 2.4, 4}},
    {CIRCLE(1, 2, WHAT_IF("Number of customers", 7, 3, OF_A)), "population_A", {1, 3, 5}, {1 / 3.0, 0.6, 5 / 7.0}},
    {CIRCLE(1, 2, WHAT_IF("Number of customers", 10, 3, "")), "population", {3, 6, 9}, {1 / 3.0, 1 / 3.0, 1 / 3.0}},
    {CIRCLE(2, 2, WHAT_IF("Population mix", 0, 3, FIELD("From", "1") OF_A)), "population_A", {4, 2, 0}, {1, 0.5, 0}},
    {"<model><parameters><classes><openclass name=\"A\" rate=\"0.25\"/></classes><stations><listation name=\"Q\">"
     "<servicetimes><servicetime customerclass=\"A\">1</servicetime></servicetimes></listation></stations></parameters>"
     "<whatIf type=\"Arrival Rates\" values=\"1.0;2.0;3.0\"/></model>", "arrival_factor", {1, 2, 3}, {1 / 0.75, 2, 4}},
};

static const char *const refusals[][2] = {
    {ARCHIVE(OPEN("A", 0) NODE("P1", SECTION("Storage", "")) NODE("T", SECTION("Enabling", "")) NODE("P2", SECTION("Storage", "")), ""),
     "m.jsimg:4: qtune cannot express a Petri-net place at 'P1', 'P2'; a Petri-net transition at 'T';"},
    {ARCHIVE(OPEN("A", 0) THROUGH(RATE(1), QUEUE(-1, ORDER(SUB("SRPTStrategy", "")))
                                  SERVER(SUB("LoadDependentStrategy", SUB("LDParameter", ""))) AT_RANDOM), ""),
     "a load-dependent service time at 'Q'; the discipline SRPTStrategy at 'Q'"},
    {ARCHIVE(OPEN("A", 0) THROUGH(RATE(1), LINE SERVERS("Server", 1, TIMES(RATE(2)) PARAMETER("Double", "quantumSize", VALUE("0.1"))) AT_RANDOM), ""),
     "the setting 'quantumSize' at 'Q'"},
    {ARCHIVE(OPEN("A", 0) THROUGH(TIME("Replayer", WORD("C:\\logs\\t.txt")), LINE SERVER(RATE(2)) AT_RANDOM), ""),
     "a Replayer whose file 't.txt' is not beside the model at 'In'"},
    {ARCHIVE(OPEN("A", 0) THROUGH(RATE(1), LINE SERVER(TIME("Exponential", WORD("1,5"))) AT_RANDOM), ""),
     "m.jsimg:5: a number is needed here, and the file has '1,5'"},
    {ARCHIVE(OPEN("A", 0) THROUGH(RATE(1), LINE SERVER(TIME("Uniform", NUMBER(2) NUMBER(1))) AT_RANDOM), ""), "m.jsimg:5: "},
    {ARCHIVE(OPEN("A", 0) SOURCE("In", RATE(1), AT_RANDOM) LINK("In", "Q"), ""), "names the node 'Q'"},
    {ARCHIVE("", ""), "has no customers"},
    {"<archive><sim>\n<node>", "m.jsimg:2: the XML is damaged or cut short"},
    {"<!DOCTYPE a [<!ENTITY x SYSTEM \"other.txt\">]><sim>&x;</sim>", "no DOCTYPE and no entities"},
    {"<html/>", "no model of JMT's"},
    {"", "damaged or cut short"},
};

static const char odd_names[] = ARCHIVE(OPEN("exit", 0) SOURCE("exit", RATE(1), AT_RANDOM)
    STATION("3\xE8me &lt;b&gt;&quot;;&#10;}", RATE(3)) STATION("3eme b", RATE(3)) SINK("Out")
    LINK("exit", "3\xE8me &lt;b&gt;&quot;;&#10;}") LINK("3\xE8me &lt;b&gt;&quot;;&#10;}", "3eme b") LINK("3eme b", "Out")
    MEASURE("Residence Time", "3\xE8me &lt;b&gt;&quot;;&#10;}", "exit"), "");
// clang-format on

/* The square-root rule, for 4 customers a second on servers of rates 5 and 2.5. */
static void routes_are_tuned_for_the_least_system_time(void **state) {
    json_t *result =
        shell_json(0, *state, "qtune optimize" SHOP "--events 1e6 --no-plots --out o --json");
    double fast = 5 - 3.5 * sqrt(5) / (sqrt(5) + sqrt(2.5));
    assert_near(number_at(result, "parameters/Customers.New_server"), fast / 4, 0.005);
    assert_near(number_at(result, "parameters_before/Customers.New_server"), 0.5, 1e-12);
    json_decref(result);
    shell_expect(0, *state, "qtune check o/tuned.cfg && qtune gradient" SHOP "--events 1e5");
    write_text(*state, "m.jsimw", MM1(0.5, ""));
    assert_contains(shell_expect(2, *state, "qtune optimize m.jsimw").err,
                    "no probabilistic routes");
}

static void an_import_is_short_and_its_hint_works(void **state) {
    shell_expect(0, *state, "qtune import" SHOP "--out 'a b' && qtune import" SHOP);
    assert_contains(shell_expect(2, *state, "qtune import" SHOP).err, "never overwritten");
    assert_string_equal(
        shell_expect(0, *state, "cmp web_shop.cfg 'a b/web_shop.cfg' && grep '^[^#]' web_shop.cfg")
            .out,
        "sources = {\n"
        "  Customers = { rate = 4; routes = { New_server = 0.5; Old_server = 0.5; }; };\n"
        "};\n"
        "nodes = {\n"
        "  New_server = { label = \"New server\"; service = \"exponential(rate = 5)\"; };\n"
        "  Old_server = { label = \"Old server\"; service = \"exponential(mean = 0.4)\"; };\n"
        "};\n");
    shell_expect(0, *state,
                 "sed 's/ routes/ tune_routes/; s/^# minimize/minimize/' web_shop.cfg > t.cfg && "
                 "qtune optimize t.cfg --events 1e5 --no-report");
    assert_contains(shell_expect(2, *state, "qtune import t.cfg").err, "no model of JMT's");
}

static void saved_results_stand_beside_the_measures(void **state) {
    write_text(*state, "m.jsimg",
               MM1(0.5, SAVED("finalValue=\"2.01\" state=\"1\"", SAMPLE(7) SAMPLE(2.01))));
    json_t *result = shell_json(0, *state, "qtune simulate m.jsimg --events 2e5 --json");
    assert_string_equal(string_at(result, "requested/0/type"), "Response Time");
    assert_string_equal(string_at(result, "requested/0/node"), "Q");
    assert_string_equal(string_at(result, "requested/0/class"), "");
    assert_agrees(estimate_at(result, "requested/0/value"), 2);
    assert_near(number_at(result, "requested/0/saved/mean"), 2.01, 0);
    assert_true(json_is_null(member(result, "requested/1/value/mean")));
    assert_contains(string_at(result, "warnings/0"), "JMT's 'Tardiness, Q'");
    json_decref(result);
    write_text(*state, "m.jsimg", MM1(0.5, SAVED("finalValue=\"3\" state=\"1\"", "")));
    assert_contains(shell_expect(0, *state, "qtune simulate m.jsimg --events 2e5").out, "differs");
}

static void a_what_if_is_a_sweep(void **state) {
    for (size_t k = 0; k < sizeof what_ifs / sizeof *what_ifs; k++) {
        write_text(*state, "m.jsimg", what_ifs[k].xml);
        json_t *result = shell_json(0, *state, "qtune simulate m.jsimg --events 1e5 --json");
        assert_int_equal(json_array_size(member(result, "points")), 3);
        assert_string_equal(string_at(result, "sweep/0/name"), what_ifs[k].constant);
        for (size_t p = 0; p < 3; p++) {
            json_t *point = json_array_get(member(result, "points"), p);
            assert_near(number_at(member(point, "set"), what_ifs[k].constant),
                        what_ifs[k].values[p], 1e-12);
            assert_agrees(estimate_at(point, "requested/0/value"), what_ifs[k].truths[p]);
        }
        json_decref(result);
    }
    write_text(
        *state, "m.jsimg",
        MM1(0.25, WHAT_IF("Arrival rates", 0.5, 2, OF_A) SAVED("", SAMPLE(1.3) SAMPLE(2.1))));
    json_t *result = shell_json(0, *state, "qtune simulate m.jsimg --events 1e5 --json");
    assert_near(number_at(result, "requested/0/saved/mean"), 1.3, 0);
    assert_near(number_at(result, "points/1/requested/0/saved/mean"), 2.1, 0);
    json_decref(result);
    result =
        shell_json(0, *state, "qtune simulate m.jsimg --set arrival_rate=0.3 --events 1e5 --json");
    assert_null(json_object_get(result, "points"));
    assert_true(json_is_null(member(result, "requested/0/saved")));
    json_decref(result);
    write_text(*state, "m.jsimg", MM1(0.25, WHAT_IF("Seed", 9, 3, "")));
    assert_contains(shell_expect(0, *state, "qtune check m.jsimg").err, "'Seed' is left out");
}

static void the_words_of_a_template_are_constants_to_set(void **state) {
    write_text(*state, "m.jsimg", MM1(VAL07, ""));
    assert_contains(shell_expect(2, *state, "qtune simulate m.jsimg").err, "no value for VAL07");
    json_t *result =
        shell_json(0, *state, "qtune simulate m.jsimg --sweep VAL07=0.5 --events 2e5 --json");
    assert_agrees(estimate_at(result, "points/0/requested/0/value"), 2);
    json_decref(result);
    shell_expect(0, *state, "qtune import m.jsimg && qtune check m.cfg --set VAL07=0.5");
    assert_contains(shell_expect(2, *state, "qtune check m.cfg").err, "--set VAL07=");
}

static void what_cannot_be_read_is_refused_by_name(void **state) {
    for (size_t k = 0; k < sizeof refusals / sizeof *refusals; k++) {
        write_text(*state, "m.jsimg", refusals[k][0]);
        assert_contains(shell_expect(2, *state, "qtune check m.jsimg").err, refusals[k][1]);
    }
    assert_contains(
        shell_expect(2, *state, "yes '<a>' | head -99 > m.jsimg; qtune import m.jsimg").err,
        "limit of 64 levels");
    assert_contains(shell_expect(2, *state, "truncate -s 65M m.jsimg; qtune import m.jsimg").err,
                    "64 MB");
    shell_expect(1, *state, "test -e m.cfg");
    write_text(*state, "m.jsimg", refusals[3][0]);
    write_text(*state, "t.txt", "1\n2\n");
    assert_contains(
        shell_expect(0, *state, "qtune import m.jsimg --out o && qtune check o/m.cfg").err,
        "draws from them at random");
}

static void names_stay_text(void **state) {
    write_text(*state, "m.jsimg", odd_names);
    json_t *result = shell_json(0, *state, "qtune import m.jsimg >&2 && qtune check m.cfg --json");
    assert_string_equal(string_at(result, "network/nodes/0/label"), "3\xC3\xA8me <b>\";\n}");
    assert_string_equal(string_at(result, "network/nodes/0/name"), "n3eme_b");
    assert_string_equal(string_at(result, "network/nodes/1/name"), "n3eme_b_2");
    json_decref(result);
    const char *page =
        shell_expect(0, *state,
                     "qtune simulate m.jsimg --events 1e5 --out o >&2 && cat o/report.html")
            .out;
    assert_contains(page, "Residence Time, 3\xC3\xA8me &lt;b&gt;");
    shell_expect(1, *state, "grep -q 'me <b>' o/report.html o/*.svg");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(routes_are_tuned_for_the_least_system_time),
        scratch_test(an_import_is_short_and_its_hint_works),
        scratch_test(saved_results_stand_beside_the_measures),
        scratch_test(a_what_if_is_a_sweep),
        scratch_test(the_words_of_a_template_are_constants_to_set),
        scratch_test(what_cannot_be_read_is_refused_by_name),
        scratch_test(names_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

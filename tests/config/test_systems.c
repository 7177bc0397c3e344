/* Reading the parts of a model that the paper's networks lack. */
#include "model/traffic/demand.h"
#include "support/models.h"
#include "support/program.h"
#include "support/systems.h"

#define SERVICE "service = \"exponential(mean = 1)\"; "
#define CLASSES "classes = { x = { }; y = { }; }; "
#define SOURCE "sources = { s = { rate = 0.5; routes = { a = 1; }; }; }; "
#define TWO_SOURCES                                                                                \
    CLASSES "sources = { s = { class = \"x\"; rate = 0.2; routes = { a = 1; }; }; "                \
            "t = { class = \"y\"; rate = 0.2; routes = { a = 1; }; }; }; "
#define AT_A(keys) SOURCE "\nnodes = { a = { " keys "}; };"
#define SERVED(keys) AT_A(SERVICE keys)
#define CLASSED(keys) TWO_SOURCES "\nnodes = { a = { " keys "}; };"
#define WITH(more) SOURCE "nodes = { a = { " SERVICE "}; };\n" more
#define SHOWING(measure) WITH("measures = [ \"" measure "\" ];")
#define PATIENCE "patience = \"exponential(mean = 1)\"; "
#define FORKED(a, b, more)                                                                         \
    "nodes = { a = { " SERVICE a "}; b = { " SERVICE b "}; " more "};\n"                           \
    "sources = { s = { rate = 0.5; fork = [ \"a\", \"b\" ]; }; };"
#define JOIN(name, parts) name " = { service = \"none\"; join = " parts "; }; "
#define TO(name) "routes = { " name " = 1; }; "

static void assert_all_refused(const char *const (*cases)[2]) {
    for (; (*cases)[0]; cases++) {
        qt_error error = refusal_of((*cases)[0], 0);
        assert_contains(error.message, (*cases)[1]);
        assert_contains(error.message, "model:2: ");
        assert_int_equal(error.status, QT_BAD_INPUT);
    }
}

static void combinations_without_meaning_are_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SERVED("discipline = \"ps\"; " PATIENCE), "'patience' has no meaning"},
        {SERVED("servers = \"infinite\"; " PATIENCE), "where nobody waits"},
        {SERVED("servers = \"infinite\"; discipline = \"lcfs\";"), "where nobody waits"},
        {SERVED("weight = 2;"), "discipline = \"ps\""},
        {SERVED("when_full = \"block\";"), "no 'capacity'"},
        {SERVED("capacity = 2; when_full = \"block\"; overflow = \"exit\";"), "turns nobody away"},
        {SERVED("capacity = 2; overflow = \"a\";"), "overflows into itself"},
        {SERVED("capacity = 2; initial = 3;"), "has room for 2"},
        {SERVED("abandon_to = \"a\";"), "nobody has a 'patience'"},
        {SERVED("choices = 2;"), "'shortest_queue'"},
        {SERVED("initial = \"infinite\"; capacity = 3;"), "infinite population"},
        {SERVED("initial = \"infinite\"; speed = \"present\";"), "infinitely many"},
        {SERVED("servers = 2; teams = { t = { }; };"), "both 'teams' and 'servers'"},
        {SERVED("discipline = \"ps\"; teams = { t = { }; };"), "'teams' has no meaning"},
        {AT_A("service = \"none\"; capacity = 1;"), "takes no time"},
        {AT_A("service = \"none\"; failures = { uptime = \"deterministic(value = 1)\"; "
              "repair = \"deterministic(value = 1)\"; };"),
         "takes no time"},
        {CLASSED("stages = [ \"exponential(mean = 1)\" ]; classes = { x = { " SERVICE "}; };"),
         "has stages"},
        {CLASSED("teams = { t = { " SERVICE "}; }; classes = { x = { " SERVICE "}; };"),
         "say which holds"},
        {CLASSED(SERVICE "initial = \"infinite\";"), "second class"},
        {"classes = {\n x = { reference = \"a\"; }; };" SOURCE "nodes = { a = { " SERVICE "}; };",
         "is open"},
        {WITH("regions = { r = { nodes = [ \"a\" ]; when_full = \"drop\"; }; };"), "no 'limit'"},
        {NULL}};
    assert_all_refused(cases);
}

static void values_and_names_are_checked(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SERVED("discipline = \"fifo\";"), "choose one of \"fcfs\", \"lcfs\""},
        {SERVED("capacity = 0;"), "whole number from 1"},
        {SERVED("balk = 30;"), "it is a probability"},
        {SERVED("speed = 0;"), "make it positive"},
        {SERVED("speed = \"n\";"), "write 'present'"},
        {SERVED("routes = { a = \"1 / present\"; };"), "only 'speed' and 'balk'"},
        {SERVED("failures = { uptime = \"exponential(mean = 1)\"; };"), "needs both times"},
        {SERVED("failures = { uptime = \"deterministic(value = 0)\"; "
                "repair = \"deterministic(value = 0)\"; };"),
         "positive mean uptime"},
        {SERVED("shortest_queue = { a = 0; };"), "make it positive"},
        {SERVED("shortest_queue = [ \"a\", \"exit\" ];"), "no queue to compare"},
        {SERVED("shortest_queue = [ \"a\" ]; choices = 2;"), "from 1 to 1"},
        {SERVED("becomes = { x = 1; };"), "unknown class 'x'"},
        {SERVED("teams = { a = { }; };"), "both a team and a node"},
        {AT_A("service = \"mmpp(rate1 = 1, rate2 = 2, switch1 = 0, switch2 = 1)\";"),
         "must be positive"},
        {CLASSED(SERVICE "becomes = { x = 0.6; y = 0.6; };"), "together at most 1"},
        {CLASSED(SERVICE "discipline = \"ps\"; classes = { x = { weight = -1; }; };"),
         "make it positive"},
        {CLASSES "\n" SOURCE "nodes = { a = { " SERVICE "}; };", "has no class"},
        {WITH("regions = { r = { nodes = [ \"aa\" ]; limit = 1; }; };"), "did you mean 'a'?"},
        {WITH("regions = { a = { nodes = [ \"a\" ]; limit = 1; }; };"), "both a region and a node"},
        {NULL}};
    assert_all_refused(cases);
}

static void a_guess_gets_the_right_form(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SERVED("batch = 3;"), "write batch = N in a source"},
        {SERVED("priority = 3;"), "a class has a priority"},
        {SERVED("colour = 3;"), "use one of service, routes"},
        {SHOWING("waiting_time_p95"), "write percentile(waiting_time, 95)"},
        {SHOWING("system_time99"), "write percentile(system_time, 99)"},
        {SHOWING("p999(a)"), "write percentile(system_time, 99.9)"},
        {SHOWING("median_wait"), "write percentile(waiting_time, 50)"},
        {SHOWING("response_time"), "for the mean, write system_time"},
        {SHOWING("drop_rate"), "write loss"},
        {SHOWING("percentile(a, 95)"), "write percentile(TIME, 95)"},
        {SHOWING("percentile(system_time, 100)"), "between 0 and 100"},
        {SHOWING("probability(system_time = 1)"), "probability(TIME <= X)"},
        {SHOWING("service_level(a)"), "service_level(NODE, X)"},
        {SHOWING("system_time(a, a)"), "at most one node and one class"},
        {SHOWING("blocking"), "name a node"},
        {NULL}};
    assert_all_refused(cases);
}

static void ways_that_lead_nowhere_name_the_place(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {CLASSED("classes = { x = { " SERVICE "}; };"),
         "class 'y' comes to node 'a' and has no service time"},
        {CLASSED("teams = { t = { serves = [ \"x\" ]; " SERVICE "}; };"),
         "class 'y' comes to node 'a', where no team"},
        {CLASSED(SERVICE "classes = { y = { " TO("a") "}; };"),
         "class 'y' who reach node 'a' can never leave"},
        {FORKED(TO("j"), "", JOIN("j", "true")), "can never meet: the one sent to 'b'"},
        {FORKED(TO("j"), TO("k"), JOIN("j", "true") JOIN("k", "true")),
         "different joins, 'j' and 'k'"},
        {FORKED(TO("j"), TO("j"), JOIN("j", "3")),
         "makes 2 parts, and the join at 'j' waits for 3"},
        {SERVED("fork = [ \"a\", \"exit\" ];"), "come back to it"},
        {"\nnodes = { a = { " SERVICE "initial = 2; " TO("b") "}; b = { " SERVICE
                                                              "capacity = 1; " TO("a") "}; };",
         "can be lost at node 'b'"},
        {"\nnodes = { a = { service = \"none\"; initial = 1; " TO("a") "}; };",
         "no progress in time"},
        {"classes = {\n x = { reference = \"a\"; }; }; nodes = { a = { " SERVICE
         "initial = 1; " TO("b") "}; "
                                 "b = { " SERVICE TO("b") "}; };",
         "never gets from 'b' to its reference 'a'"},
        {NULL}};
    assert_all_refused(cases);
}

static void what_has_no_effect_gets_a_warning(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SERVED("discipline = \"priority\";"), "has the same priority"},
        {"classes = { x = { priority = 1; }; y = { }; }; sources = { s = { class = \"x\"; rate = "
         "0.5; " TO("a") "}; }; nodes = { a = { " SERVICE "}; };",
         "no node heeds the priorities"},
        {SERVED("join = true;"), "'join' has no effect"},
        {SERVED("servers = 3; capacity = 2;"), "only 2 of the 3 servers"},
        {AT_A("service = \"normal(mean = 1, sd = 1)\";"), "raises this mean from 1 to 1.288"},
        {SHOWING("percentile(system_time, 0.95)"), "for 95%, write 95"},
        {WITH("subject_to = [ \"service_level(a, 1) >= 80\" ];"), "for 80%, write 0.8"},
        {SOURCE "nodes = { a = { " SERVICE "capacity = 2; when_full = \"block\"; " TO(
             "b") "}; b = { " SERVICE
                  "capacity = 2; when_full = \"block\"; routes = { a = 0.1; }; }; };",
         "'a', 'b' block one another"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_model *model = model_from_text("%s", cases[k][0]);
        assert_true(has_note(&model->warnings, cases[k][1]));
        qt_model_free(model);
    }
}

static void a_models_own_names_win_over_new_words(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "constants = { loss = 3; present = 0.5; percentile = 1; none = 1; };"
        "sources = { classes = { rate = \"present\"; routes = { fork = 1; }; }; };"
        "nodes = { fork = { service = \"exponential(mean = none)\"; routes = { patience = 1; }; };"
        "  patience = { " SERVICE "}; }; minimize = \"loss * percentile * system_time\";");
    assert_null(model->extension);
    assert_near(qt_expr_value(model->objective, NULL, (double[]){2}), 6, 0);
    qt_model_free(model);
}

/* x enters at 0.2. Half of it comes back as y and forks in three, so b gets 0.2 and c 0.1. */
static void flows_follow_changes_of_class_and_forks(void **state) {
    (void)state;
    qt_error error;
    qt_model *model =
        model_from_text(CLASSES "sources = { s = { class = \"x\"; rate = 0.1; batch = 2; " TO(
            "a") "}; };"
                 "nodes = { a = { " SERVICE "classes = { x = { becomes = { y = 0.5; }; };"
                 "    y = { fork = [ \"b\", \"b\", \"c\" ]; }; }; };"
                 "  b = { " SERVICE "speed = 2; " TO("j") "}; c = { " SERVICE TO(
                     "j") "    failures = { uptime = \"exponential(mean = 4)\"; repair = "
                          "\"exponential(mean = 1)\"; }; };" JOIN("j", "true") "};");
    qt_design *design = qt_design_create(model, model->start, &error);
    assert_ok(design, error);
    const double flows[] = {0.2, 0.2, 0.2, 0.1, 0.1};
    const double loads[] = {0, 0.2, 0.1, 0.125, 0};
    for (int j = 1; j < model->station_count; j++) {
        assert_near(design->flow[j], flows[j], 1e-12);
        assert_near(qt_design_load(design, j), loads[j], 1e-12);
        assert_true(design->demand->exact[j]);
    }
    qt_design_free(design);
    qt_model_free(model);
}

static void a_classs_own_shares_are_named_set_and_written(void **state) {
    (void)state;
    qt_error error;
    qt_text text = {0};
    qt_document *document = qt_document_parse(
        TWO_SOURCES
        "nodes = { a = { classes = { y = { tune_routes = [ \"b\", \"exit\" ]; }; }; " SERVICE
        "tune_routes = { b = 0.1; exit = 0.9; }; }; b = { " SERVICE "}; };"
        "minimize = \"share(a, b, y) + 10 * share(a, b, x)\";",
        "model", &error);
    assert_ok(document, error);
    qt_model *model = qt_model_build(document, &(qt_override){"a.y.b", 0.7}, 1, &error);
    assert_ok(model, error);
    assert_ok(qt_model_write(document, model, model->start, ".", &text, &error), error);
    qt_model *again = model_from_text("%s", text.data);
    assert_near(again->start[parameter_named(again, "a.y.exit")], 0.3, 1e-12);
    assert_near(qt_expr_value(again->objective, again->start, NULL), 1.7, 1e-12);
    qt_model_free(again);
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
}

static void a_table_of_frequencies_is_read_wherever_a_time_stands(void **state) {
    write_text(*state, "t.csv", "minutes;calls;short\n1;30;1\n2;0;1\n6;10;\n");
    const char *const format =
        SERVED("patience = \"empirical(file = '%s/t.csv', column = 'minutes', "
               "weights = '%s')\";");
    qt_model *model = model_from_text(format, (const char *)*state, "calls");
    assert_near(model->timings[0].time.sample_mean, 2.25, 1e-12);
    assert_near(model->timings[0].time.sample_scv, (0.75 + 9) / (2.25 * 2.25) - 1, 1e-12);
    assert_near(model->timings[0].time.cumulative[1], 0.75, 0);
    qt_model_free(model);
    qt_text text = {0};
    qt_text_printf(&text, format, (const char *)*state, "short");
    assert_contains(refusal_of(text.data, 0).message, "3 times and 2 weights");
    qt_text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(combinations_without_meaning_are_refused),
        cmocka_unit_test(values_and_names_are_checked),
        cmocka_unit_test(a_guess_gets_the_right_form),
        cmocka_unit_test(ways_that_lead_nowhere_name_the_place),
        cmocka_unit_test(what_has_no_effect_gets_a_warning),
        cmocka_unit_test(a_models_own_names_win_over_new_words),
        cmocka_unit_test(flows_follow_changes_of_class_and_forks),
        cmocka_unit_test(a_classs_own_shares_are_named_set_and_written),
        scratch_test(a_table_of_frequencies_is_read_wherever_a_time_stands)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

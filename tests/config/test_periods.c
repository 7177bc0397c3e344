/* Whole-number parameters, and values for each period, from the file to the model and back. */
#include "base/file.h"
#include "model/design.h"
#include "support/models.h"
#include "support/scratch.h"

#define SERVICE "service = \"exponential(rate = 2)\"; "
#define SOURCE "sources = { s = { rate = 1; routes = { a = 1; }; }; }; "
#define NODE(text) "nodes = { a = { " SERVICE text " }; }; "
#define CLOCK "horizon = { periods = 3; period = 10; }; "
#define LIST "constants = { x = [ 1, 2, 3 ]; }; "
#define WHOLE                                                                                      \
    "parameters = { n = { start = 3; min = 0.5; integer = true; }; p = { start = 2; }; }; "

static void every_count_follows_a_whole_number_parameter(void **state) {
    (void)state;
    qt_error error;
    qt_document *document = qt_document_parse(
        "parameters = { n = { start = 3; min = 0.5; max = 9.5; integer = true; }; };"
        "classes = { open = { }; closed = { }; };"
        "sources = { s = { class = \"open\"; rate = 1; batch = \"n + 1\"; routes = { a = 1; }; }; "
        "};"
        "nodes = { a = { " SERVICE "servers = \"n\"; capacity = \"2 * n\"; routes = { b = 1; }; };"
        "  b = { " SERVICE
        "teams = { one = { servers = \"n - 5\"; }; two = { servers = \"n + 2\"; }; };"
        "    classes = { closed = { initial = \"n + 3\"; routes = { b = 1; }; }; }; }; };"
        "regions = { r = { nodes = [ \"a\" ]; limit = \"n + 4\"; classes = { open = { limit = "
        "\"n\"; }; }; }; };",
        "model", &error);
    assert_ok(document, error);
    qt_model *model = qt_model_build(document, &(qt_override){"n", 5}, 1, &error);
    assert_ok(model, error);
    assert_true(model->parameters[0].min == 1 && model->parameters[0].max == 9);
    assert_int_equal(model->stations[0].batch, 6);
    assert_int_equal(model->stations[1].servers, 5);
    assert_int_equal(model->nodes[0].policy.capacity, 10);
    assert_int_equal(model->teams[0].servers, 0);
    assert_int_equal(model->teams[1].servers, 7);
    assert_int_equal(model->population, 8);
    assert_int_equal(model->regions[0].limit, 9);
    assert_int_equal(model->regions[0].class_limits[0], 5);
    assert_null(qt_design_create(model, &(double){6}, &error));
    assert_null(qt_model_build(document, &(qt_override){"n", 5.5}, 1, &error));
    assert_contains(error.message, "'n' is a whole number, and starts at 5.5");
    qt_model_free(model);
    qt_document_free(document);
}

static void check_day(const qt_model *model) {
    qt_error error;
    qt_design *design = qt_design_create(model, model->start, &error);
    assert_ok(design, error);
    assert_string_equal(model->warnings.text[0], "");
    assert_memory_equal(model->stations[1].staffing, ((double[]){7, 6, 9, 6}), 4 * sizeof(double));
    assert_near(qt_design_in(design, 1)->times[0].mean, 1 / 1.2, 1e-12);
    assert_near(qt_design_in(design, 3)->times[0].mean, 1 / 0.5, 1e-12);
    assert_near(qt_expr_value(model->objective, model->start, NULL), (4 + 2 * 7 + 3 * 4) + 7 + 2,
                0);
    assert_int_equal(model->constraint_count, 4);
    assert_string_equal(model->constraints[3].text, "waiting_time <= wage in period 3");
    assert_near(qt_expr_value(model->constraints[3].right, model->start, NULL), 3, 0);
    assert_int_equal(
        model->measures[qt_expr_inputs(model->constraints[3].left)->measures[0]].period, 3);
    qt_design_free(design);
}

static void a_day_is_read_set_and_written_elsewhere(void **state) {
    qt_text text = {0};
    qt_error error;
    qt_text_add(&text, "hour;calls\n9:00;1.200,0\n10:00;900\n11:00;100\n");
    assert_true(qt_file_write(*state, "it's.csv", &text, false, NULL));
    qt_document *document = qt_document_parse(
        "constants = { count = 3; wage = [ 1, 2, \"count\" ]; half = \"calls / 2\";"
        "  calls = \"column(file = 'it''s.csv', column = 'calls', scale = 0.002)\"; };"
        "parameters = { agents = { start = [ 1, 2, 3 ]; max = \"10 * wage\"; integer = true; "
        "per_period = true; };"
        "  spare = { start = 2; integer = true; }; }; horizon = { periods = \"count\"; period = "
        "10; };"
        "sources = { s = { rate = \"half\"; routes = { a = 1; }; }; };" NODE(
            "servers = \"agents + spare\";") "minimize = \"sum(wage * agents) + max(agents) + "
                                             "wage.2\"; subject_to = \"agents.1 <= agents.2\";"
                                             "in_each_period = \"waiting_time <= wage\";",
        scratch_join(*state, "day.cfg").text, &error);
    assert_ok(document, error);
    const qt_override set[] = {{"agents.2", 7}, {"agents", 4}, {"calls.3", 1}};
    qt_model *model = qt_model_build(document, set, 3, &error);
    assert_ok(model, error);
    check_day(model);
    qt_text_clear(&text);
    assert_ok(qt_model_write(document, model, model->start, ".", &text, &error), error);
    qt_model *again = model_from_text("%s", text.data);
    check_day(again);
    assert_null(qt_model_build(document, &(qt_override){"agents.4", 1}, 1, &error));
    assert_contains(error.message, "cannot set 'agents.4'");
    qt_model_free(again);
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
}

static void a_written_model_still_finds_its_log(void **state) {
    qt_text text = {0};
    qt_error error;
    qt_text_add(&text, "3\n4\n");
    assert_true(qt_file_write(*state, "it's.csv", &text, false, NULL));
    qt_document *document = qt_document_parse(
        "constants = { k = \"column(file = 'it''s.csv')\"; }; horizon = { periods = 2; period = 5; "
        "};"
        "sources = { s = { trace = { file = \"it's.csv\"; }; routes = { a = 1; }; }; };" NODE(
            "servers = \"k\";"),
        scratch_join(*state, "log.cfg").text, &error);
    assert_ok(document, error);
    qt_model *model = qt_model_build(document, NULL, 0, &error);
    assert_ok(model, error);
    qt_text_clear(&text);
    assert_ok(qt_model_write(document, model, NULL, ".", &text, &error), error);
    qt_model *again = model_from_text("%s", text.data);
    assert_near(again->stations[0].trace->moments[1], 4, 0);
    assert_int_equal(again->stations[1].servers, 4);
    qt_model_free(again);
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
}

static void faults_are_named(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {SOURCE WHOLE "\n" NODE("servers = \"n + p\";"), "add integer = true; to 'p'"},
        {SOURCE WHOLE "\n" NODE("servers = \"n / 2\";"), "'servers' is 1.5; write a whole number"},
        {SOURCE WHOLE "\n" NODE("teams = { t = { servers = \"n - 3\"; }; };"),
         "team 't' has no servers"},
        {SOURCE NODE("") "\nparameters = { n = { start = 1; integer = 1; }; };", "true or false"},
        {SOURCE NODE("") "\nparameters = { n = { start = 1; per_period = true; }; };",
         "the horizon has none"},
        {SOURCE NODE("") "\n" LIST, "add horizon = { periods = 3; period = LENGTH; };"},
        {SOURCE NODE("") "\nin_each_period = \"customers <= 1\";", "the horizon has no periods"},
        {SOURCE CLOCK "\n" NODE("servers = [ 1, 2 ];"), "has 2 values, and the horizon 3 periods"},
        {SOURCE CLOCK "\n" NODE("servers = [ 1, -2, 1 ];"), "'servers' is -2 in period 2"},
        {SOURCE CLOCK "\n" NODE("servers = [ 0, 0, 0 ];"), "0 in every period"},
        {SOURCE CLOCK LIST "\n" NODE("initial = \"x\";"), "cannot differ from period to period"},
        {SOURCE CLOCK LIST "\n" NODE("routes = { a = \"x / 2\"; };"), "add up to 1.5"},
        {SOURCE CLOCK LIST NODE("") "\nminimize = \"x\";", "add those up with sum(...)"},
        {SOURCE CLOCK LIST NODE("") "\nsubject_to = \"customers <= x\";", "into in_each_period"},
        {CLOCK NODE("") "\nsources = { s = { rate = [ 1, -1, 3 ]; routes = { a = 1; }; }; };",
         "(in period 2)"},
        {SOURCE NODE("") "\nhorizon = { periods = 3; };", "the horizon is incomplete"},
        {SOURCE NODE("") "\nhorizon = { time = 10; period = 3; };", "makes 3.333333333 periods"},
        {SOURCE NODE("") "\nhorizon = { time = 10; arrivals = 3; };", "cannot count customers"},
        {SOURCE NODE("") "\nhorizon = { time = 0; };", "make it positive"},
        {SOURCE NODE("") WHOLE "\nhorizon = { time = \"p\"; };",
         "cannot depend on the parameter 'p'"},
        {SOURCE NODE("") "\nhorizon = { periods = 1e6; period = 1; };", "over the limit"},
        {SOURCE "\n" NODE("patience = \"traced(column = 'x')\";"), "here, write empirical("}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_error error = {.message = "the model was accepted"};
        qt_model_free(qt_model_parse(cases[k][0], &error));
        assert_contains(error.message, cases[k][1]);
        assert_contains(error.message, "model:2: ");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_count_follows_a_whole_number_parameter),
        scratch_test(a_day_is_read_set_and_written_elsewhere),
        scratch_test(a_written_model_still_finds_its_log), cmocka_unit_test(faults_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

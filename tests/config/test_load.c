/* What a sound file builds to, and what it is written back as. */
#include <math.h>

#include "base/file.h"
#include "support/models.h"
#include "support/scratch.h"

#define SERVICE "service = \"exponential(rate = 9)\"; "

static double share_at_start(const qt_model *model, int station, int route) {
    const qt_route *routes = &model->routes[model->stations[station].first_route];
    return qt_expr_value(routes[route].probability, model->start, NULL);
}

static void builds_stations_and_routes(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "constants = { n = \"2 * m\"; m = 1.5; };"
        "sources = { s = { interarrival = \" Gamma( CV = 2, Mean = max(1, n), )\";"
        "                  route_cycle = ( \"a-1\", \"b\", \"a-1\", \"exit\" ); }; };"
        "nodes = { a-1 = { stages = [ \"exponential(rate = 4)\", \"deterministic(value = 1)\" ];"
        "                  initial = 2.0; routes = { b = \"share(s, a-1) / 2\"; }; label = \"A\"; "
        "};"
        "          b = { " SERVICE "servers = \"n\"; }; };");
    const qt_station *s = model->stations;
    assert_int_equal(model->station_count, 4);
    assert_near(qt_expr_value(s[0].arguments[0], NULL, NULL), 3, 0);
    assert_memory_equal(s[0].cycle, ((int[]){0, 1, 0, 2}), 4 * sizeof(int));
    assert_int_equal(model->routes[2].to, QT_EXIT);
    assert_string_equal(model->nodes[0].label, "A");
    assert_true(s[1].initial == 2 && s[2].initial == 0 && model->population == 2);
    assert_int_equal(model->routes[s[1].first_route].to, 2);
    assert_near(share_at_start(model, 2, 0), 0.25, 0);
    assert_near(share_at_start(model, 2, 1), 0.75, 0);
    assert_int_equal(s[3].servers, 3);
    assert_false(model->closed);
    qt_model_free(model);
}

static void tells_identities_from_constraints(void **state) {
    (void)state;
    static const struct {
        const char *share;
        bool constrained;
    } cases[] = {
        {"1 - p", false}, {"0.9999999999 - p", false}, {"q", true}, {"min(1 - p, 0.9)", true}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qt_model *model = model_from_text(
            "parameters = { p = { start = 0.5; min = 0; max = 1; }; q = { start = 0.5; }; };"
            "nodes = { a = { " SERVICE "initial = 1; routes = { a = \"p\"; b = \"%s\"; }; };"
            "          b = { " SERVICE "routes = { a = 1; exit = 0; }; }; };",
            cases[i].share);
        assert_true(model->closed);
        assert_int_equal(model->route_count, 3);
        assert_int_equal(model->stations[0].sum_constrained, cases[i].constrained);
        assert_true(isinf(model->parameters[1].max));
        qt_model_free(model);
    }
}

static const char tuned_text[] =
    "constants = { load = 1; twice = \"2 * load\"; };"
    "parameters = { mu = { start = \"twice\"; min = 1; max = 20; }; };"
    "nodes = { a = { service = \"exponential(rate = mu)\"; tune_routes = [ \"b\", \"exit\" ]; };"
    "          b = { " SERVICE "label = \"\\\"B\\\"\\n\\\\\"; }; };"
    "sources = { s = { rate = \"load\"; tune_routes = { a = 0.5; b = 0.3; exit = 0.2; }; }; };"
    "maximize = \"throughput(b) - share(s, exit) + throughput(b)\";"
    "subject_to = [ \"mu >= 3\", \"customers <= 1\" ];"
    "optimizer = { method = \"KW\"; events = 1e7; seed = 9007199254740993; averaging = false;"
    "              gain = { a = 2; alpha = 0.6; }; };";

static void builds_the_goal_and_the_settings(void **state) {
    (void)state;
    qt_model *model = model_from_text("%s", tuned_text);
    assert_true(model->maximize);
    assert_int_equal(model->measure_count, 2);
    assert_int_equal(model->measures[0].node, node_named(model, "b"));
    assert_near(qt_expr_value(model->objective, model->start, (double[]){1, 0}), 1.8, 1e-15);
    assert_near(qt_expr_value(model->constraints[0].excess, model->start, NULL), 1, 0);
    assert_int_equal(parameter_named(model, "a.exit"), 5);
    assert_string_equal(model->settings.method, "kw");
    assert_int_equal(model->settings.events, 10000000);
    assert_true(model->settings.gain.alpha == 0.6 && model->settings.averaging < 0);
    qt_model_free(model);
}

static void applies_overrides(void **state) {
    (void)state;
    qt_error error;
    qt_document *document = qt_document_parse(tuned_text, "model", &error);
    qt_model *model =
        qt_model_build(document, (qt_override[]){{"load", 4}, {"s.a", 0.75}}, 2, &error);
    assert_ok(model, error);
    const double expected[] = {8, 0.75, 0.15, 0.1, 0.5, 0.5};
    for (int k = 0; k < 6; k++) {
        assert_near(model->start[k], expected[k], 1e-15);
    }
    qt_model_free(model);

    static const struct {
        qt_override overrides[2];
        const char *message;
    } bad[] = {{{{"laod", 1}, {"mu", 2}}, "did you mean 'load'?"},
               {{{"load", NAN}, {"mu", 2}}, "finite"},
               {{{"load", 1}, {"mu", 21}}, "outside its bounds"},
               {{{"s.a", 0.6}, {"s.b", 0.6}}, "add up to 1.2"},
               {{{"a.b", 0.2}, {"a.exit", 0.2}}, "add up to 0.4"}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        assert_null(qt_model_build(document, bad[i].overrides, 2, &error));
        assert_contains(error.message, bad[i].message);
    }
    qt_document_free(document);
}

static void writes_a_model_that_starts_at_the_answer(void **state) {
    (void)state;
    const double theta[] = {10.0 / 3, 1.0 / 3, 2.0 / 3, 0, 1e-7, 1 - 1e-7};
    qt_error error;
    qt_text text = {0};
    qt_document *document = qt_document_parse(tuned_text, "model", &error);
    qt_model *model = qt_model_build(document, &(qt_override){"load", 0.1 + 0.2 + 1}, 1, &error);
    assert_ok(model && qt_model_write(document, model, theta, ".", &text, &error), error);
    qt_model *again = model_from_text("%s", text.data);
    assert_memory_equal(again->start, theta, sizeof theta);
    assert_near(again->constants[1].value, model->constants[1].value, 0);
    assert_string_equal(again->nodes[1].label, "\"B\"\n\\");
    assert_int_equal(again->settings.seed, UINT64_C(9007199254740993));

    qt_text_clear(&text);
    assert_ok(qt_model_write(document, model, NULL, ".", &text, &error), error);
    assert_contains(text.data, "start = \"twice\"");
    qt_text_free(&text);
    qt_model_free(again);
    qt_model_free(model);
    qt_document_free(document);
}

static void save(const char *folder, const char *name, const char *contents) {
    qt_error error;
    qt_text text = {0};
    qt_text_add(&text, contents);
    assert_ok(qt_folder_create(folder, &error) && qt_file_write(folder, name, &text, false, &error),
              error);
    qt_text_free(&text);
}

/* A model in `folder` whose nodes and times are in a folder below it. */
static qt_document *read_nested(const char *folder, const char *times) {
    scratch_path below = scratch_join(folder, "it's");
    save(folder, "m.cfg",
         "sources = { s = { rate = 1; routes = { a = 1; }; }; };\n@include \"it's/nodes.cfg\"");
    save(below.text, "nodes.cfg",
         "\n\nnodes = { a = { service = \"empirical(file = 't.csv', scale = 0.1)\"; }; };");
    save(below.text, "t.csv", times);
    qt_error error;
    qt_document *document = qt_document_read(scratch_join(folder, "m.cfg").text, &error);
    assert_ok(document, error);
    return document;
}

static void paths_follow_the_file_that_names_them(void **state) {
    static const char *const folders[] = {"x", "x/it's", "x/it", "x/it's/in", "y/z", "."};
    qt_error error;
    qt_document *document = read_nested(scratch_join(*state, "x").text, "1\n3\n");
    qt_model *model = qt_model_build(document, NULL, 0, &error);
    assert_ok(model, error);
    assert_contains(model->stations[1].where.file, "it's/nodes.cfg");
    assert_int_equal(model->stations[1].where.line, 3);
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        scratch_path folder = scratch_join(*state, folders[i]);
        qt_text text = {0};
        assert_ok(qt_folder_create(folder.text, &error) &&
                      qt_model_write(document, model, NULL, folder.text, &text, &error),
                  error);
        save(folder.text, "tuned.cfg", text.data);
        qt_model *again = qt_model_read(scratch_join(folder.text, "tuned.cfg").text, &error);
        assert_ok(again, error);
        assert_near(again->stations[1].time.sample_mean, 2, 0);
        qt_model_free(again);
        qt_text_free(&text);
    }
    qt_model_free(model);
    qt_document_free(document);
}

static uint64_t fingerprint_of(const char *root, const char *folder, const char *times) {
    qt_document *document = read_nested(scratch_join(root, folder).text, times);
    uint64_t fingerprint = qt_document_fingerprint(document);
    qt_document_free(document);
    return fingerprint;
}

static void the_fingerprint_sees_contents_and_not_places(void **state) {
    uint64_t first = fingerprint_of(*state, "x", "1\n3\n");
    assert_int_equal(fingerprint_of(*state, "y", "1\n3\n"), first);
    assert_int_not_equal(fingerprint_of(*state, "x", "1\n4\n"), first);
}

static void refuses_bad_includes(void **state) {
    static const char *const cases[][2] = {{"@include \"m.cfg\"", "includes itself"},
                                           {"@include \".\"", "a folder"},
                                           {"@include \"absent.cfg\"", "m.cfg:1: cannot include"},
                                           {"", "no nodes"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qt_error error;
        save(*state, "m.cfg", cases[i][0]);
        assert_null(qt_model_read(scratch_join(*state, "m.cfg").text, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

static void warns_of_what_has_no_effect(void **state) {
    (void)state;
    qt_model *model =
        model_from_text("parameters = { p = { start = 1; }; };"
                        "sources = { s = { rate = 1; routes = { a = 1; b = 0; }; }; };"
                        "nodes = { a = { " SERVICE "}; b = { " SERVICE "}; };");
    assert_contains(model->warnings.text[0], "nobody reaches node 'b'");
    assert_contains(model->warnings.text[1], "nothing uses the parameter 'p'");
    qt_model_free(model);
}

static void warns_of_a_utilization_in_percent(void **state) {
    (void)state;
    qt_model *model = model_from_text(
        "sources = { s = { rate = 1; routes = { a = 0.5; b = 0.5; }; }; };"
        "nodes = { a = { " SERVICE "}; b = { " SERVICE "servers = \"infinite\"; }; };"
        "subject_to = [ \"utilization(a) <= 85\", \"utilization(a) <= 1\","
        "\"utilization(b) <= 3\", \"customers(a) <= 4\" ];");
    assert_int_equal(model->warnings.count, 1);
    assert_contains(model->warnings.text[0], "for 85%, write 0.85");
    qt_model_free(model);
}

static void builds_ten_thousand_nodes(void **state) {
    (void)state;
    enum { NODES = 10000 };
    qt_text nodes = {0};
    for (int i = 0; i < NODES; i++) {
        qt_text_printf(&nodes, "n%d = { " SERVICE "tune_routes = [ \"n%d\", \"exit\" ]; };\n", i,
                       (i + 1) % NODES);
    }
    qt_model *model = model_from_text(
        "sources = { s = { rate = 1; routes = { n0 = 1; }; }; }; nodes = { %s };", nodes.data);
    assert_int_equal(model->parameter_count, 2 * NODES);
    assert_int_equal(model->routes[model->stations[NODES].first_route].to, 1);
    qt_model_free(model);
    qt_text_free(&nodes);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(builds_stations_and_routes),
                                       cmocka_unit_test(tells_identities_from_constraints),
                                       cmocka_unit_test(builds_the_goal_and_the_settings),
                                       cmocka_unit_test(applies_overrides),
                                       cmocka_unit_test(writes_a_model_that_starts_at_the_answer),
                                       scratch_test(paths_follow_the_file_that_names_them),
                                       scratch_test(the_fingerprint_sees_contents_and_not_places),
                                       scratch_test(refuses_bad_includes),
                                       cmocka_unit_test(warns_of_what_has_no_effect),
                                       cmocka_unit_test(warns_of_a_utilization_in_percent),
                                       cmocka_unit_test(builds_ten_thousand_nodes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Models in JSON. */
#include <string.h>

#include "config/load.h"
#include "support/check.h"

static void expect_same_model(const char *json, size_t size, const char *cfg) {
    qt_error error;
    qt_document *documents[] = {qt_document_load(&(qt_held_file){"m", json, size}, 1, &error),
                                qt_document_parse(cfg, "m", &error)};
    qt_text texts[2] = {0};
    for (int k = 0; k < 2; k++) {
        assert_ok(documents[k], error);
        qt_model *model = qt_model_build(documents[k], NULL, 0, &error);
        assert_ok(model && qt_model_write(documents[k], model, NULL, NULL, &texts[k], &error),
                  error);
        qt_model_free(model);
        qt_document_free(documents[k]);
    }
    assert_string_equal(texts[0].data, texts[1].data);
    qt_text_free(&texts[0]);
    qt_text_free(&texts[1]);
}

static void json_has_the_same_keys_and_values(void **state) {
    (void)state;
    static const char json[] =
        "\r\n{\"constants\":{\"a\":-0,\"b\":1E-3,\"gone\":null},\r\n"
        "\"sources\":{\"s\":{\"rate\":0.1,\"fork\":[\"n\",\"n\"],\"label\":\"\\u00e9 "
        "\\\"};\\n\\\\\"}},"
        "\"nodes\" : {\"n\":{\"service\":\"exponential(mean=b)\",\"routes\":{\"j\":1}},"
        "\"j\":{\"service\":\"none\",\"join\":true}},\"subject_to\":[],"
        "\"optimizer\":{\"seed\":9007199254740993}}";
    static const char cfg[] =
        "constants = { a = 0; b = 0.001; };"
        "sources = { s = { rate = 0.1; fork = [ \"n\", \"n\" ]; label = \"\xC3\xA9 "
        "\\\"};\\n\\\\\"; }; };"
        "nodes = { n = { service = \"exponential(mean=b)\"; routes = { j = 1; }; };"
        "j = { service = \"none\"; join = true; }; }; subject_to = [];"
        "optimizer = { seed = 9007199254740993; };";
    expect_same_model(json, strlen(json), cfg);
    char wide[2 * sizeof json] = "\xFF\xFE"; /* UTF-16, as PowerShell writes it */
    for (size_t k = 0; json[k]; k++) {
        wide[2 + 2 * k] = json[k];
    }
    expect_same_model(wide, sizeof wide, cfg);
}

static void mistakes_get_their_line_cause_and_remedy(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{\"nodes\": {\n\"a\": {\n\"server\": 2}}}",
         "m.json:3: unknown key 'server' in a; did you mean 'servers'?"},
        {"{\"x\"\n:\nnull,\n\"node\": {}}", "m.json:4: unknown key 'node'"},
        {"{\"nodes\": {\n\"my desk\": {}}}", "m.json:2: 'my desk' cannot be a name"},
        {"{\"nodes\": {\"a=1;b\": {}}}", "cannot be a name"},
        {"{\"nodes\": {},\n}", "remove the comma before"},
        {"{\"nodes\": {},\n\"nodes\": {}}", "m.json:2: this is not valid JSON: duplicate"},
        {"{\n// desks\n}", "JSON has no comments"},
        {"{'nodes': {}}", "straight double quotes"},
        {"{\"nodes\": {", "close the open"},
        {"{\"a\": Infinity}", "\"infinite\""},
        {"{\"a\": 1e999}", "write a finite number"},
        {"{\"a\": \"\\u0000\"}", "not valid JSON"},
        {"{\"a\": [1,\nnull]}", "m.json:2: a list holds null"},
        {"[1]", "no object"},
        {"", "not valid JSON"},
        {"{\"a\": [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]}",
         "limit of 32"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_error error;
        qt_document *document = qt_document_parse(cases[k][0], "m.json", &error);
        assert_null(document ? qt_model_build(document, NULL, 0, &error) : NULL);
        assert_int_equal(error.status, QT_BAD_INPUT);
        assert_contains(error.message, cases[k][1]);
        qt_document_free(document);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_has_the_same_keys_and_values),
        cmocka_unit_test(mistakes_get_their_line_cause_and_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every shipped model loads cleanly, and survives being written out and read again. */
#include <glob.h>
#include <string.h>

#include "base/file.h"
#include "support/check.h"
#include "support/models.h"

static void check_example(const char *path) {
    qt_error error;
    qt_text text = {0};
    assert_ok(qt_file_read(path, 1 << 20, &text, &error), error);
    assert_memory_equal(text.data, "# ", 2);
    assert_non_null(strchr(".?", strchr(text.data, '\n')[-1]));

    qt_document *document = qt_document_read(path, &error);
    assert_ok(document, error);
    qt_model *model = qt_model_build(document, NULL, 0, &error);
    assert_ok(model, error);
    assert_string_equal(model->warnings.text[0], "");
    assert_true(model->objective || model->extension);

    qt_text_clear(&text);
    assert_ok(qt_model_write(document, model, model->start, ".", &text, &error), error);
    qt_model *again = model_from_text("%s", text.data);
    assert_int_equal(again->route_count, model->route_count);
    assert_int_equal(again->parameter_count, model->parameter_count);
    assert_memory_equal(again->start, model->start, model->parameter_count * sizeof(double));
    assert_int_equal(again->named_measure_count, model->named_measure_count);
    if (model->objective) {
        assert_string_equal(again->objective_text, model->objective_text);
    }

    qt_model_free(again);
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
}

static void examples_load_and_round_trip(void **state) {
    (void)state;
    glob_t found;
    assert_int_equal(glob(QTUNE_SOURCE_DIR "/configs/*.cfg", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        check_example(found.gl_pathv[i]);
    }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(examples_load_and_round_trip)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

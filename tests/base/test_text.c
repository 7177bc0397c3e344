#include <string.h>

#include "base/text.h"
#include "support/check.h"

static void text_starts_empty_and_can_be_emptied(void **state) {
    (void)state;
    qt_text text = {0};
    assert_string_equal(qt_text_string(&text), "");
    qt_text_append(&text, "a\0b", 3);
    qt_text_add(&text, "c");
    assert_int_equal(text.length, 4);
    assert_memory_equal(text.data, "a\0bc", 5);
    qt_text_clear(&text);
    assert_string_equal(qt_text_string(&text), "");
    qt_text_free(&text);
    assert_null(text.data);
}

static void printing_is_whole_on_both_sides_of_every_growth(void **state) {
    (void)state;
    for (int width = 1; width < 600; width++) {
        qt_text text = {0};
        qt_text_add(&text, "<");
        qt_text_printf(&text, "%*d", width, 7);
        assert_int_equal(text.length, width + 1);
        assert_int_equal(strlen(text.data), text.length);
        assert_int_equal(text.data[0], '<');
        assert_int_equal(text.data[width], '7');
        qt_text_free(&text);
    }
}

static void failure_is_sticky(void **state) {
    (void)state;
    qt_text text = {0};
    qt_text_add(&text, "kept");
    text.failed = true;
    qt_text_add(&text, "lost");
    qt_text_printf(&text, "%d", 1);
    assert_true(text.failed);
    assert_string_equal(text.data, "kept");
    qt_text_free(&text);
}

static void csv_cells_stay_one_cell_of_plain_text(void **state) {
    (void)state;
    const struct {
        const char *text, *cell;
    } cases[] = {
        {"", ""},
        {"old-cluster", "old-cluster"},
        {"a,b", "\"a,b\""},
        {"a;b", "\"a;b\""},
        {"two\nlines", "\"two\nlines\""},
        {"19\" rack", "\"19\"\" rack\""},
        {"=1+1", "'=1+1"},
        {"  @name", "'  @name"},
        {"-x", "'-x"},
        {"+SUM(1,2)", "\"'+SUM(1,2)\""},
        {"\t=1", "\"'\t=1\""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qt_text text = {0};
        qt_text_csv_cell(&text, cases[i].text);
        assert_string_equal(qt_text_string(&text), cases[i].cell);
        qt_text_free(&text);
    }
}

static const char *nearest_key(const char *word) {
    const char *keys[] = {"service", "servers", "routes", "rate", "tune_routes"};
    qt_suggestion suggestion = {.word = word};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        qt_suggestion_offer(&suggestion, keys[i]);
    }
    return suggestion.best ? suggestion.best : "(none)";
}

static void misspellings_find_the_nearest_word(void **state) {
    (void)state;
    assert_string_equal(nearest_key("servise"), "service");
    assert_string_equal(nearest_key("server"), "servers");
    assert_string_equal(nearest_key("ROUTES"), "routes");
    assert_string_equal(nearest_key("tuneroutes"), "tune_routes");
    assert_string_equal(nearest_key("rtae"), "rate"); /* a swap is one slip */
}

static void unrelated_words_find_nothing(void **state) {
    (void)state;
    assert_string_equal(nearest_key("batch"), "(none)");
    assert_string_equal(nearest_key("service_p95"), "(none)");
    char endless[500] = "";
    memset(endless, 'r', sizeof endless - 1);
    assert_string_equal(nearest_key("buffer"), "(none)");
    assert_string_equal(nearest_key(""), "(none)");
    assert_string_equal(nearest_key(endless), "(none)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_starts_empty_and_can_be_emptied),
        cmocka_unit_test(printing_is_whole_on_both_sides_of_every_growth),
        cmocka_unit_test(failure_is_sticky),
        cmocka_unit_test(csv_cells_stay_one_cell_of_plain_text),
        cmocka_unit_test(misspellings_find_the_nearest_word),
        cmocka_unit_test(unrelated_words_find_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

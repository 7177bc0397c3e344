/* Files as people type and save them, and what libconfig alone would misread. */
#include <locale.h>
#include <string.h>

#include "config/input_limits.h"
#include "config/text/tree.h"
#include "support/check.h"
#include "support/comma_locale.h"

/* The text sets x to `value`, on line 2. */
static void assert_reads(const char *bytes, size_t count, double value) {
    qt_error error;
    qt_tree *tree = qt_tree_parse(bytes, count, "f", &error);
    assert_ok(tree, error);
    const config_setting_t *x = config_setting_get_member(tree->root, "x");
    assert_non_null(x);
    x = qt_setting_count(x) ? qt_setting_at(x, qt_setting_count(x) - 1) : x;
    double read = 0;
    assert_ok(qt_setting_number(x, NULL, &read, &error), error);
    assert_near(read, value, 0);
    assert_int_equal(qt_setting_where(x).line, 2);
    qt_tree_free(tree);
}

static void reads_every_spelling_alike(void **state) {
    (void)state;
    static const char *const texts[] = {"\nx = 2.5;\n",
                                        "\xEF\xBB\xBF\nx = 2.5;",
                                        "# caf\xE9\nx = 2.5;",
                                        "a = 1;\r\nx = 2.5;\r\n",
                                        "# note\rx = 2.5;\r",
                                        "\nx\xC2\xA0=\xA0 2.5;",
                                        "\nx = 2.5; # no newline",
                                        "/* \" \n */ x : 25e-1 // \"",
                                        "a = \"/* #\";\nx = \"5 \" \"/ 2\",",
                                        "\nx = [ 1, \"a\", 2.5, ];",
                                        "a = { b = 1, };;\nx = ( 2.5, )"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        assert_reads(texts[i], strlen(texts[i]), 2.5);
    }
    static const char large[] = "\nx = 4294967297;";
    assert_reads(large, strlen(large), 4294967297.0);
}

static void reads_wide_text_with_or_without_a_mark(void **state) {
    (void)state;
    static const char plain[] = "\nx = 2.5;";
    for (unsigned form = 0; form < 8; form++) {
        size_t width = form & 1U ? 4 : 2;
        size_t low = form & 2U ? width - 1 : 0;
        size_t start = form & 4U ? width : 0;
        unsigned char bytes[4 * sizeof plain] = {0};
        if (start) {
            bytes[low] = 0xFF;
            bytes[low ? low - 1 : 1] = 0xFE;
        }
        for (size_t i = 0; plain[i]; i++) {
            bytes[start + i * width + low] = (unsigned char)plain[i];
        }
        assert_reads((const char *)bytes, start + strlen(plain) * width, 2.5);
    }
}

static void ignores_the_locale(void **state) {
    use_comma_locale();
    reads_every_spelling_alike(state);
    setlocale(LC_ALL, "C");
}

static void assert_refused(const char *bytes, size_t count, const char *place, const char *cause) {
    qt_error error;
    assert_null(qt_tree_parse(bytes, count, "f", &error));
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_contains(error.message, place);
    assert_contains(error.message, cause);
}

static void names_the_line_and_the_cause(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"\nx = 1,5;", "decimal point"},
        {"\nx = [0,5, 1,5];", "decimal commas"},
        {"\nx = \u201Ca\u201D;", "curly quote"},
        {"\nx = \"a\u201D;\ny = \"b\";", "curly quote"},
        {"\nx = \x93y\x94;", "curly quote"},
        {"\n/* x = 1;\ny = 2;", "comment that starts here is unclosed"},
        {"\n/* x = 1;\ny = 2; /* z */", "comment that starts here is unclosed"},
        {"\nx = \"a;\ny = \"b\";", "unclosed"},
        {"\nx = 1; \"\ny = 2;", "unclosed"},
        {"\nx = 99999999999999999999;", "too large"},
        {"\nx = 010;", "leading zero"},
        {"\nx = 1e999;", "out of range"},
        {"\nx = 1e-999;", "out of range"},
        {"\nx = 5ms;", "without units"},
        {"\nx = 1 / 3;", "double quotes"},
        {"\nx = fast;", "double quotes"},
        {"\nx = \"f(file = \"a.csv\")\";", "inside one, write 'single quotes'"},
        {"\nx = \"a\" b c = 1;", "'=' should follow"},
        {"\nx = 'fast';", "double quotes"},
        {"\nx = \"a\\x00b\";", "cut the string short"},
        {"\ncaf\u00E9 = 1;", "not ASCII"},
        {"x = 1;\nx = 2;", "'x' is a duplicate"},
        {"\nx = { y = 1;\n", "unclosed; add '}'"},
        {"x = [ 1,\n 2 };", "bracket on line 1"},
        {"\nx = ;", "value is missing"},
        {"\nx =", "ends inside"},
        {"\nx = [ 1 2 ];", "needs a comma"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_refused(cases[i][0], strlen(cases[i][0]), "f:2: ", cases[i][1]);
    }
    static const char binary[] = "xy = 1;\ny\0 = 2;";
    assert_refused(binary, sizeof binary - 1, "f:2: ", "binary");
}

static void warns_of_a_list_that_may_be_one_number(void **state) {
    (void)state;
    qt_tree *tree = qt_tree_parse("x = [1,5];", 10, "f", NULL);
    assert_non_null(tree);
    assert_contains(tree->warnings.text[0], "f:1: the list is read as two numbers");
    qt_tree_free(tree);
}

static void refuses_what_is_over_a_limit(void **state) {
    (void)state;
    static const struct {
        const char *start, *piece;
        int count;
    } cases[] = {{"x = ", "(", QT_MAX_BRACKET_DEPTH + 1},
                 {"", "x = 1;", QT_MAX_GROUP_SIZE + 1},
                 {"x = (", "(),", QT_MAX_VALUES},
                 {"", "x", 101},
                 {"", "        ", QT_MAX_TEXT_BYTES / 8 + 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qt_text text = {0};
        qt_text_add(&text, cases[i].start);
        for (int k = 0; k < cases[i].count; k++) {
            qt_text_add(&text, cases[i].piece);
        }
        assert_refused(text.data, text.length, "f:", "limit");
        qt_text_free(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_every_spelling_alike),
                                       cmocka_unit_test(reads_wide_text_with_or_without_a_mark),
                                       cmocka_unit_test(ignores_the_locale),
                                       cmocka_unit_test(names_the_line_and_the_cause),
                                       cmocka_unit_test(warns_of_a_list_that_may_be_one_number),
                                       cmocka_unit_test(refuses_what_is_over_a_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

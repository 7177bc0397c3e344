#include <locale.h>
#include <math.h>

#include "base/json.h"
#include "base/utf8.h"
#include "support/check.h"
#include "support/comma_locale.h"

#define BAD QT_REPLACEMENT_TEXT

/* Takes over `value`. */
static json_t *round_trip(json_t *value) {
    qt_text text = {0};
    qt_json_dump(value, &text);
    assert_false(text.failed);
    json_t *parsed = json_loads(qt_text_string(&text), 0, NULL);
    assert_non_null(parsed);
    qt_text_free(&text);
    json_decref(value);
    return parsed;
}

static void numbers_read_back_exactly_in_any_locale(void **state) {
    (void)state;
    use_comma_locale();
    json_t *parsed = round_trip(qt_json_estimate((qt_estimate){0.1 + 0.2, NAN, -INFINITY, 1e-300}));
    (void)setlocale(LC_ALL, "C");
    assert_true(json_real_value(json_object_get(parsed, "mean")) == 0.1 + 0.2);
    assert_true(json_is_null(json_object_get(parsed, "stderr")));
    assert_true(json_is_null(json_object_get(parsed, "low")));
    assert_true(json_real_value(json_object_get(parsed, "high")) == 1e-300);
    json_decref(parsed);
}

static void any_bytes_make_a_valid_string(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"\"\\\n\033 é 東 😀", "\"\\\n\033 é 東 😀"},
        {"caf\xE9", "caf" BAD},                /* Latin-1 */
        {"\xE6\x9D", BAD BAD},                 /* cut short */
        {"\xC0\xAF", BAD BAD},                 /* overlong */
        {"\xED\xA0\x80", BAD BAD BAD},         /* a surrogate */
        {"\xF4\x90\x80\x80", BAD BAD BAD BAD}, /* past the last code */
    };
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        json_t *parsed = round_trip(json_pack("[o]", qt_json_string(cases[k][0])));
        assert_string_equal(json_string_value(json_array_get(parsed, 0)), cases[k][1]);
        json_decref(parsed);
    }
}

static void a_missing_part_spoils_the_whole(void **state) {
    (void)state;
    json_t *array = json_array();
    qt_json_push(&array, NULL);
    qt_json_push(&array, json_integer(1));
    json_t *object = qt_json_result("test");
    qt_json_put(&object, "items", array);
    qt_json_merge(&object, json_object());
    qt_text text = {0};
    qt_json_dump(object, &text);
    assert_true(text.failed);
    qt_text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_read_back_exactly_in_any_locale),
        cmocka_unit_test(any_bytes_make_a_valid_string),
        cmocka_unit_test(a_missing_part_spoils_the_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

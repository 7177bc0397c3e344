#include <string.h>

#include "base/text.h"
#include "support/check.h"

static void a_message_starts_with_what_is_known_of_its_place(void **state) {
    (void)state;
    qt_error error;
    assert_false(qt_fail_at(&error, QT_BAD_INPUT, ((qt_where){"a.cfg", 7}), "no '%s'", "fast"));
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_string_equal(error.message, "a.cfg:7: no 'fast'");

    assert_false(qt_fail_at(&error, QT_FAILED, ((qt_where){"100%s.cfg", 0}), "empty"));
    assert_string_equal(error.message, "100%s.cfg: empty");

    assert_false(qt_fail(&error, QT_INFEASIBLE, "load %.1f", 1.5));
    assert_int_equal(error.status, QT_INFEASIBLE);
    assert_string_equal(error.message, "load 1.5");

    assert_false(qt_fail_memory(NULL));
}

static void a_message_can_quote_the_one_it_replaces(void **state) {
    (void)state;
    qt_error error = {QT_FAILED, "disk full"};
    qt_error_set(&error, QT_FAILED, (qt_where){"plan.cfg", 2}, "run 3: %s", error.message);
    assert_string_equal(error.message, "plan.cfg:2: run 3: disk full");
}

/* `padding` letters, then more copies of `character` than any message holds. */
static qt_text overlong_text(int padding, const char *character) {
    qt_text text = {0};
    qt_text_append(&text, "abcd", padding);
    for (int i = 0; i < 1000; i++) {
        qt_text_add(&text, character);
    }
    return text;
}

static void long_text_is_cut_between_characters(void **state) {
    (void)state;
    const char *characters[] = {"\u00e9", "\u20ac", "\U0001f600"};
    for (int width = 2; width <= 4; width++) {
        for (int padding = 0; padding < width; padding++) {
            qt_text text = overlong_text(padding, characters[width - 2]);
            qt_error error;
            qt_notes notes = {0};
            qt_error_set(&error, QT_FAILED, (qt_where){0}, "%s", text.data);
            qt_note(&notes, "%s", text.data);
            size_t room = sizeof error.message - 1;
            assert_int_equal(strlen(error.message), room - (room - padding) % width);
            room = QT_NOTE_SIZE - 1;
            assert_int_equal(strlen(notes.text[0]), room - (room - padding) % width);
            qt_text_free(&text);
        }
    }
}

static void a_long_path_leaves_room_for_the_cause(void **state) {
    (void)state;
    qt_text path = overlong_text(0, "folder/");
    qt_error error;
    qt_error_set(&error, QT_BAD_INPUT, (qt_where){path.data, 3}, "the cause; the remedy");
    assert_contains(error.message, "the cause; the remedy");
    qt_text_free(&path);
}

static void notes_keep_their_order_and_are_not_repeated(void **state) {
    (void)state;
    qt_notes notes = {0};
    qt_notes more = {0};
    qt_note(NULL, "nobody listens");
    qt_note(&notes, "load %d%%", 99);
    qt_note(&notes, "load 99%%");
    qt_note(&more, "%s", "a %s stays as it is");
    qt_note(&more, "load 99%%");
    qt_notes_merge(&notes, &more);
    assert_int_equal(notes.count, 2);
    assert_string_equal(notes.text[0], "load 99%");
    assert_string_equal(notes.text[1], "a %s stays as it is");
}

static void a_full_list_keeps_its_first_notes(void **state) {
    (void)state;
    qt_notes notes = {0};
    for (int i = 0; i < 2 * QT_MAX_NOTES; i++) {
        qt_note(&notes, "%c", 'a' + i);
    }
    assert_int_equal(notes.count, QT_MAX_NOTES);
    assert_int_equal(notes.text[QT_MAX_NOTES - 1][0], 'a' + QT_MAX_NOTES - 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_starts_with_what_is_known_of_its_place),
        cmocka_unit_test(a_message_can_quote_the_one_it_replaces),
        cmocka_unit_test(long_text_is_cut_between_characters),
        cmocka_unit_test(a_long_path_leaves_room_for_the_cause),
        cmocka_unit_test(notes_keep_their_order_and_are_not_repeated),
        cmocka_unit_test(a_full_list_keeps_its_first_notes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

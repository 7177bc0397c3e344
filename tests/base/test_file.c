#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "support/scratch.h"

enum { MEGABYTE = 1 << 20 };

static bool write_string(const char *folder, const char *name, const char *string,
                         qt_error *error) {
    qt_text text = {0};
    qt_text_add(&text, string);
    bool ok = qt_file_write(folder, name, &text, false, error);
    qt_text_free(&text);
    return ok;
}

static void assert_holds(const char *folder, const char *name, const char *expected) {
    qt_text text = {0};
    qt_error error;
    assert_ok(qt_file_read(scratch_join(folder, name).text, MEGABYTE, &text, &error), error);
    assert_string_equal(text.data, expected);
    qt_text_free(&text);
}

static void assert_unreadable(const char *path, size_t limit, const char *cause) {
    qt_text text = {0};
    qt_error error;
    assert_false(qt_file_read(path, limit, &text, &error));
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_contains(error.message, path);
    assert_contains(error.message, cause);
    qt_text_free(&text);
}

static void every_byte_comes_back_up_to_the_limit(void **state) {
    qt_text written = {0};
    for (int i = 0; i < MEGABYTE; i++) {
        qt_text_append(&written, &(char){(char)(i % 251)}, 1);
    }
    qt_error error;
    assert_ok(qt_file_write(*state, "data", &written, true, &error), error);

    scratch_path path = scratch_join(*state, "data");
    qt_text text = {0};
    qt_text_add(&text, ">");
    assert_ok(qt_file_read(path.text, MEGABYTE, &text, &error), error);
    assert_int_equal(text.length, MEGABYTE + 1);
    assert_memory_equal(text.data + 1, written.data, MEGABYTE);
    assert_unreadable(path.text, MEGABYTE - 1, "over the limit");
    qt_text_free(&text);
    qt_text_free(&written);
}

static void an_empty_file_reads_as_an_empty_string(void **state) {
    qt_error error;
    assert_ok(qt_file_write(*state, "empty", &(qt_text){0}, false, &error), error);
    assert_holds(*state, "empty", "");
}

static void only_regular_files_are_read(void **state) {
    scratch_path fifo = scratch_join(*state, "pipe");
    assert_int_equal(mkfifo(fifo.text, 0600), 0);
    assert_unreadable(fifo.text, MEGABYTE, "regular file");
    assert_unreadable(*state, MEGABYTE, "regular file");
    assert_unreadable(scratch_join(*state, "absent").text, MEGABYTE, "cannot open");
}

static void a_write_replaces_the_whole_file(void **state) {
    qt_error error;
    assert_ok(write_string(*state, "result", "a long first version", &error), error);
    assert_ok(write_string(*state, "result", "second", &error), error);
    assert_holds(*state, "result", "second");
    assert_int_equal(access(scratch_join(*state, "result.part").text, F_OK), -1);
}

/* A limit on the size of files stands in for a full disk. */
static void a_write_that_is_cut_short_keeps_the_old_file(void **state) {
    qt_error error;
    assert_ok(write_string(*state, "result", "old", &error), error);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max}), 0);
    bool ok = write_string(*state, "result", "more than four bytes", &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);

    assert_false(ok);
    assert_int_equal(error.status, QT_FAILED);
    assert_contains(error.message, "result: cannot write");
    assert_holds(*state, "result", "old");
    assert_int_equal(access(scratch_join(*state, "result.part").text, F_OK), -1);
}

static void text_that_ran_out_of_memory_is_not_written(void **state) {
    qt_error error;
    assert_false(qt_file_write(*state, "result", &(qt_text){.failed = true}, false, &error));
    assert_int_equal(error.status, QT_FAILED);
    assert_int_equal(access(scratch_join(*state, "result").text, F_OK), -1);
}

static void folders_are_created_with_their_parents(void **state) {
    scratch_path nested = scratch_join(*state, "a//b c/d/");
    qt_error error;
    assert_false(write_string(nested.text, "file", "x", &error));
    assert_ok(qt_folder_create(nested.text, &error), error);
    assert_ok(write_string(nested.text, "file", "x", &error), error);
    assert_ok(qt_folder_create(nested.text, &error), error);
    assert_holds(nested.text, "file", "x");
}

static void a_file_in_the_way_of_a_folder_is_an_error(void **state) {
    qt_error error;
    assert_ok(write_string(*state, "file", "kept", &error), error);
    assert_false(qt_folder_create(scratch_join(*state, "file").text, &error));
    assert_false(qt_folder_create(scratch_join(*state, "file/below").text, &error));
    assert_int_equal(error.status, QT_FAILED);
    assert_contains(error.message, "file/below: cannot create");
    assert_holds(*state, "file", "kept");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_byte_comes_back_up_to_the_limit),
        scratch_test(an_empty_file_reads_as_an_empty_string),
        scratch_test(only_regular_files_are_read),
        scratch_test(a_write_replaces_the_whole_file),
        scratch_test(a_write_that_is_cut_short_keeps_the_old_file),
        scratch_test(text_that_ran_out_of_memory_is_not_written),
        scratch_test(folders_are_created_with_their_parents),
        scratch_test(a_file_in_the_way_of_a_folder_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "support/program.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/number.h"

enum { LONGEST_COMMAND = 4096, CANNOT_START = 127, SIGNALLED = 128 };

static char command[LONGEST_COMMAND];
static qt_text out, err;

static _Noreturn void become_shell(const char *folder, FILE *out_file, FILE *err_file) {
    const char *inherited = getenv("PATH");
    qt_text path = {0};
    qt_text_printf(&path, "%s:%s", QTUNE_PROGRAM_DIR, inherited ? inherited : "/usr/bin:/bin");
    if (chdir(folder) == 0 && setenv("PATH", qt_text_string(&path), 1) == 0 &&
        setenv("CONFIGS", QTUNE_SOURCE_DIR "/configs", 1) == 0 &&
        freopen("/dev/null", "r", stdin) && dup2(fileno(out_file), STDOUT_FILENO) >= 0 &&
        dup2(fileno(err_file), STDERR_FILENO) >= 0) {
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    }
    _exit(CANNOT_START);
}

static const char *collect(FILE *file, qt_text *text) {
    qt_text_clear(text);
    assert_int_equal(fseek(file, 0, SEEK_SET), 0);
    char buffer[4096];
    for (size_t count = 0; (count = fread(buffer, 1, sizeof buffer, file)) > 0;) {
        qt_text_append(text, buffer, count);
    }
    assert_int_equal(fclose(file), 0);
    return qt_text_string(text);
}

static shell_result run(const char *folder, const char *format, va_list arguments) QT_PRINTF(2, 0);

static shell_result run(const char *folder, const char *format, va_list arguments) {
    assert_in_range(qt_vformat(command, sizeof command, format, arguments), 1, sizeof command - 1);
    FILE *out_file = tmpfile();
    FILE *err_file = tmpfile();
    pid_t child = out_file && err_file ? fork() : -1;
    if (child == 0) {
        become_shell(folder, out_file, err_file);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child) {
        check_abort("cannot run a shell", __FILE__, __LINE__);
    }
    return (shell_result){WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status),
                          collect(out_file, &out), collect(err_file, &err)};
}

static _Noreturn void abort_with_output(const char *problem, shell_result result) {
    (void)fprintf(stderr, "$ %s\n%.4000s%.4000s[status %d]\n", command, result.out, result.err,
                  result.status);
    check_abort(problem, __FILE__, __LINE__);
}

static shell_result require_status(shell_result result, int status) {
    if (result.status != status) {
        abort_with_output("the command ended with another status", result);
    }
    return result;
}

shell_result shell(const char *folder, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    shell_result result = run(folder, format, arguments);
    va_end(arguments);
    return result;
}

shell_result shell_expect(int status, const char *folder, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    shell_result result = run(folder, format, arguments);
    va_end(arguments);
    return require_status(result, status);
}

json_t *shell_json(int status, const char *folder, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    shell_result result = run(folder, format, arguments);
    va_end(arguments);
    json_t *root = json_loads(require_status(result, status).out, JSON_REJECT_DUPLICATES, NULL);
    if (!json_is_object(root)) {
        abort_with_output("the output is not one JSON object", result);
    }
    return root;
}

static json_t *require(bool holds, json_t *value, const char *path, const char *problem) {
    if (!holds) {
        char message[512];
        qt_format(message, sizeof message, "'%s' %s", path, problem);
        check_abort(message, __FILE__, __LINE__);
    }
    return value;
}

json_t *member(json_t *root, const char *path) {
    json_t *value = root;
    for (const char *at = path; *at;) {
        char key[256];
        size_t length = strcspn(at, "/");
        qt_format(key, sizeof key, "%.*s", (int)length, at);
        value = json_is_array(value) ? json_array_get(value, strtoul(key, NULL, 10))
                                     : json_object_get(value, key);
        at += length + (at[length] == '/');
    }
    return require(value != NULL, value, path, "is missing");
}

double number_at(json_t *root, const char *path) {
    json_t *value = member(root, path);
    return json_number_value(require(json_is_number(value), value, path, "is no number"));
}

const char *string_at(json_t *root, const char *path) {
    json_t *value = member(root, path);
    return json_string_value(require(json_is_string(value), value, path, "is no string"));
}

qt_estimate estimate_at(json_t *root, const char *path) {
    json_t *value = member(root, path);
    return (qt_estimate){number_at(value, "mean"), number_at(value, "stderr"),
                         number_at(value, "low"), number_at(value, "high")};
}

void write_text(const char *folder, const char *name, const char *text) {
    qt_text contents = {0};
    qt_text_add(&contents, text);
    qt_error error;
    bool ok = qt_file_write(folder, name, &contents, false, &error);
    qt_text_free(&contents);
    assert_ok(ok, error);
}

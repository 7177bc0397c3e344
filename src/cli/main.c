#include <signal.h>
#include <string.h>

#include <gsl/gsl_errno.h>
#include <qtune/qtune.h>

#include "cli/help.h"
#include "cli/job.h"
#include "cli/terminal.h"

/* These few are looked for first, so that they work even if other arguments are wrong. */
static bool mentions(int count, char **arguments, const char *option) {
    for (int k = 0; k < count && strcmp(arguments[k], "--") != 0; k++) {
        if (strcmp(arguments[k], option) == 0) {
            return true;
        }
    }
    return false;
}

static bool run_command(const qt_command *command, int count, char **arguments, json_t **result,
                        qt_error *error) {
    qt_options options;
    bool ok = qt_options_parse(command, count, arguments, &options, error) &&
              (command->run ? command->run(&options, result, error)
                            : qt_job_run(command, &options, result, error));
    qt_arena_free(&options.arena);
    return ok;
}

static bool show_help(const char *topic, qt_error *error) {
    if (!topic || topic[0] == '-') {
        qt_help_program();
        return true;
    }
    const qt_command *command = qt_command_find(topic, error);
    if (command) {
        qt_help_command(command);
    }
    return command != NULL;
}

/* `arguments` ends with NULL. */
static bool dispatch(int count, char **arguments, json_t **result, qt_error *error) {
    if (count < 1) {
        return qt_fail(error, QT_BAD_INPUT,
                       "a command is missing; 'qtune --help' lists them, and 'qtune init' lists "
                       "examples to start from");
    }
    bool help_first = strcmp(arguments[0], "help") == 0;
    if (help_first || mentions(count, arguments, "--help") || mentions(count, arguments, "-h")) {
        *result = json_null();
        return show_help(arguments[help_first], error);
    }
    if (mentions(count, arguments, "--version")) {
        *result = json_null();
        qt_say("qtune %s", qtune_version());
        return true;
    }
    const qt_command *command = qt_command_find(arguments[0], error);
    return command && run_command(command, count - 1, arguments + 1, result, error);
}

/* Takes over `result`. */
static void print_json(json_t *result, const qt_error *error) {
    if (error->status != QT_OK) {
        result = result ? result : qt_json_result("error");
        qt_json_put(&result, "error", qt_json_error(error));
    }
    qt_text text = {0};
    qt_json_dump(result, &text);
    qt_say_verbatim(&text);
    qt_text_free(&text);
    json_decref(result);
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off(); /* it would abort */

    /* A closed pipe or a limit on file size is then a failed write, which gets a message. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    json_t *result = NULL;
    qt_error error = {.status = QT_FAILED};
    if (dispatch(argc - 1, argv + 1, &result, &error)) {
        error = (qt_error){.status = QT_OK};
    }
    bool silent = json_is_null(result) || (error.status != QT_OK && !error.message[0]);
    if (mentions(argc - 1, argv + 1, "--json") && !silent) {
        print_json(result, &error);
    } else {
        json_decref(result);
    }
    if (error.message[0]) {
        qt_complain("error", error.message);
    }
    if (!qt_finish_output() && error.status == QT_OK) {
        return QT_FAILED;
    }
    return (int)error.status;
}

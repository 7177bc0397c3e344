#include "cli/command.h"

#include <string.h>

/* In the order of --help. */
static const qt_command *const commands[] = {
    &qt_init_command,     &qt_import_command,   &qt_check_command,   &qt_simulate_command,
    &qt_gradient_command, &qt_optimize_command, &qt_compare_command, &qt_convergence_command,
    &qt_campaign_command, &qt_report_command,
};

enum { COMMAND_COUNT = sizeof commands / sizeof commands[0] };

const qt_command *qt_command_at(int index) {
    return index < COMMAND_COUNT ? commands[index] : NULL;
}

static const char *command_name(int index) {
    return index < COMMAND_COUNT ? commands[index]->name : NULL;
}

const qt_command *qt_command_find(const char *name, qt_error *error) {
    for (int k = 0; k < COMMAND_COUNT; k++) {
        if (strcmp(name, commands[k]->name) == 0) {
            return commands[k];
        }
    }
    if (name[0] == '-') {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0},
                     "a command must come before '%.60s'; see 'qtune --help'", name);
    } else if (strpbrk(name, "./")) {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0},
                     "a command must come first; did you mean 'qtune optimize %.200s'?", name);
    } else {
        (void)qt_fail_choice(error, (qt_where){0}, "command", name, NULL, command_name);
    }
    return NULL;
}

qt_option_use qt_command_option(const qt_command *command, int index) {
    int own = 0;
    while (command->options[own].option != QT_OPTION_END) {
        own++;
    }
    if (index < own) {
        return command->options[index];
    }
    int implied = QT_OPTION_JSON + index - own;
    return (qt_option_use){implied < QT_OPTION_COUNT ? (qt_option)implied : QT_OPTION_END, NULL};
}

/* The program's commands: a file each, and a row in command.c. */
#ifndef QTUNE_CLI_COMMAND_H
#define QTUNE_CLI_COMMAND_H

#include "base/json.h"
#include "cli/options.h"

typedef struct qt_job qt_job;

struct qt_command {
    const char *name;
    const char *operand;          /* "MODEL"; in square brackets if it may be left out */
    const char *summary;          /* a few words for the list of commands */
    const char *description;      /* a paragraph for --help, which wraps it */
    const char *example;          /* the arguments of a typical call */
    const qt_option_use *options; /* ends with {0}; --json, --quiet and --help are implied */

    /* Prints its tables, unless --json was given; then it leaves a new reference in `result`, which
     * is printed with any error added to it. Nothing is printed for a failure whose message is
     * empty. Set `result` to json_null() to print no JSON at all, as on an MPI worker. */
    bool (*run)(const qt_options *options, json_t **result, qt_error *error);

    /* Instead of `run`, for a command whose operand is loaded as a model first: see job.h. */
    bool (*run_on_model)(qt_job *job, json_t **result, qt_error *error);
};

extern const qt_command qt_init_command, qt_import_command, qt_check_command, qt_simulate_command,
    qt_gradient_command, qt_optimize_command, qt_compare_command, qt_convergence_command,
    qt_campaign_command, qt_report_command;

/* NULL past the last. */
const qt_command *qt_command_at(int index);
const qt_command *qt_command_find(const char *name, qt_error *error);

/* The options that `command` takes, the implied ones included; QT_OPTION_END past the last. */
qt_option_use qt_command_option(const qt_command *command, int index);

#endif

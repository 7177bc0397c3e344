/* The command line, checked and converted. */
#ifndef QTUNE_CLI_OPTIONS_H
#define QTUNE_CLI_OPTIONS_H

#include "config/grid.h"

typedef enum {
    QT_OPTION_END, /* ends a command's list */
    QT_OPTION_EVENTS,
    QT_OPTION_REPLICATIONS,
    QT_OPTION_PRECISION,
    QT_OPTION_CONFIDENCE,
    QT_OPTION_METHOD,
    QT_OPTION_METHODS, /* a command that takes it reads --method as the same option */
    QT_OPTION_ESTIMATOR,
    QT_OPTION_ESTIMATORS, /* likewise for --estimator */
    QT_OPTION_RUNS,
    QT_OPTION_EVALUATION_EVENTS,
    QT_OPTION_TOLERANCE,
    QT_OPTION_TRUTH,
    QT_OPTION_REFERENCE,
    QT_OPTION_REFERENCE_EVENTS,
    QT_OPTION_SET,
    QT_OPTION_SWEEP,
    QT_OPTION_SEED,
    QT_OPTION_THREADS,
    QT_OPTION_OUT,
    QT_OPTION_ALL,
    QT_OPTION_DRY_RUN,
    QT_OPTION_NO_MPI,
    QT_OPTION_NO_PLOTS,
    QT_OPTION_NO_REPORT,
    QT_OPTION_JSON, /* every command takes this one and those below */
    QT_OPTION_QUIET,
    QT_OPTION_HELP,
    QT_OPTION_COUNT
} qt_option;

/* An option that a command takes. `help` replaces the usual description; it may be NULL. */
typedef struct {
    qt_option option;
    const char *help;
} qt_option_use;

/* From options that may be repeated, or hold a list with commas. No name occurs twice. */
typedef struct {
    const char **items;
    int count;
} qt_names;

typedef struct {
    qt_override *items;
    int count;
} qt_assignments;

/* What was not given is 0 or NULL. Names of methods and estimators are known ones. */
typedef struct {
    const char *operand;
    bool given[QT_OPTION_COUNT]; /* all there is to know of an option without a value */
    qt_settings settings;        /* see qt_options_apply() */
    qt_assignments set;
    qt_grid grid;
    qt_assignments truth; /* the name is empty for a bare number */
    qt_names methods, estimators;
    int runs;
    int64_t evaluation_events, reference_events;
    double tolerance;
    const char *reference;
    const char *out;
    qt_arena arena;
} qt_options;

typedef struct qt_command qt_command;

/* Reads the arguments that follow the command's name. Free `options->arena` in every case. */
bool qt_options_parse(const qt_command *command, int count, char **arguments, qt_options *options,
                      qt_error *error);

/* Overrides a file's settings with those that were given. Either budget replaces both. */
void qt_options_apply(const qt_options *options, qt_settings *settings);

#endif

/* What the commands that work on one model share. */
#ifndef QTUNE_CLI_JOB_H
#define QTUNE_CLI_JOB_H

#include "cli/command.h"
#include "cli/table.h"
#include "estimate/estimate.h"

struct qt_job {
    const qt_options *options;
    const qt_document *document;
    const qt_model *model; /* with --set applied */
    qt_settings settings;  /* the model's, under the options */
    qt_notes warnings;     /* the model's, then the run's; shown when the job ends */
};

/* Loads the operand as a model, and calls the command's run_on_model(); or runs its sweep. */
bool qt_job_run(const qt_command *command, const qt_options *options, json_t **result,
                qt_error *error);

static inline bool qt_job_prints_tables(const qt_job *job) {
    return !job->options->given[QT_OPTION_JSON];
}

/* See qt_record_run(). */
json_t *qt_job_record(const qt_job *job, const char *kind, json_t *members);

/* Writes the model, starting at `theta`, to `folder`/`name`. */
bool qt_job_save_model(const qt_job *job, const double *theta, const char *folder, const char *name,
                       qt_error *error);

/* Ends a job that has a folder: saves result.json, draws the report, and says where they are, with
 * the `other_files`. Adds the folder to `result`. */
bool qt_job_store(const qt_job *job, const char *folder, const char *other_files, json_t **result,
                  qt_error *error);

/* For the commands that write nothing unless --out is given. The first refuses an unfit folder
 * before the work starts; the second saves result.json there, and adds the folder to `result`. */
bool qt_job_check_out(const qt_job *job, qt_error *error);
bool qt_job_keep(const qt_job *job, json_t **result, qt_error *error);
#define QT_KEEP_HELP "a new or empty folder for result.json (default: write nothing)"

/* The lines that open every command's output: the network and the goal. */
void qt_job_say_model(const qt_job *job);
void qt_job_say_effort(const qt_job *job, const qt_effort *effort, double seconds);

/* Two cells: a source's or node's name, and its label if it has one. */
void qt_table_name(qt_table *table, const char *name, const char *label);

/* Shares get a fixed number of decimals, so that they line up. */
qt_figure qt_figure_parameter(const qt_parameter *parameter, double value);

#endif

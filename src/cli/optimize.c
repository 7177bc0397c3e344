#include <math.h>
#include <unistd.h>

#include "base/number.h"
#include "cli/answer.h"
#include "cli/folder.h"
#include "cli/periods.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "record/record.h"
#include "study/trajectory.h"

typedef struct {
    const qt_job *job;
    qt_bar bar;
    qt_iterate last; /* without its parameters */
    qt_text folder;
    qt_trajectory *trajectory;
    qt_error storage; /* why a file could not be written, which ends the search */
} tuning_run;

static bool show_progress(void *context) {
    tuning_run *self = context;
    char detail[3 * sizeof(qt_figure)] = "";
    if (self->last.events > 0 && self->last.events >= self->last.planned) {
        qt_format(detail, sizeof detail, "evaluating the answer");
    } else if (self->bar.enabled && isfinite(self->last.objective)) {
        bool has_gap = isfinite(self->last.gap);
        qt_format(detail, sizeof detail, "objective %s%s%s",
                  qt_figure_number(self->last.objective, 4).text, has_gap ? ", gap " : "",
                  has_gap ? qt_figure_percent(self->last.gap).text : "");
    }
    return qt_bar_update(&self->bar, (double)self->last.events, (double)self->last.planned,
                         detail) &&
           self->storage.status == QT_OK;
}

/* The trajectory is created first and exclusively, which claims the folder. */
static bool open_folder(tuning_run *self, qt_error *error) {
    const qt_job *job = self->job;
    if (!qt_out_create(job->options, "optimize", &self->folder, error)) {
        return false;
    }
    self->trajectory = qt_trajectory_create(job->model, self->folder.data, error);
    return self->trajectory &&
           qt_job_save_model(job, job->model->start, self->folder.data, "model.cfg", error);
}

/* The folder waits for the first iterate, so a model that is refused leaves nothing behind. */
static bool take_iterate(void *context, const qt_iterate *iterate) {
    tuning_run *self = context;
    self->last = *iterate;
    self->last.theta = NULL;
    return self->storage.status == QT_OK &&
           (self->trajectory || open_folder(self, &self->storage)) &&
           qt_trajectory_add(self->trajectory, iterate, &self->storage) && show_progress(self);
}

/* A search that failed before its first step has nothing to keep, and must not block its own --out
 * when the user tries again. */
static void discard_folder(const tuning_run *self) {
    static const char *const names[] = {"trajectory.csv", "model.cfg"};
    qt_text path = {0};
    for (size_t k = 0; k < sizeof names / sizeof names[0]; k++) {
        qt_text_clear(&path);
        qt_text_printf(&path, "%s/%s", self->folder.data, names[k]);
        unlink(qt_text_string(&path));
    }
    qt_text_free(&path);
    if (!self->job->options->out) {
        rmdir(self->folder.data);
    }
}

/* The answer is shown before it is stored, so that a full disk does not lose it. */
static bool conclude(qt_job *job, const char *folder, const qt_optimum *optimum, bool feasible,
                     double seconds, json_t **result, qt_error *error) {
    qt_notes_merge(&job->warnings, &optimum->warnings);
    if (qt_job_prints_tables(job)) {
        qt_print_answer(job, optimum, seconds);
    }
    *result = qt_job_record(job, "optimize", qt_record_optimum(job->model, optimum));
    return qt_save_periods(*result, folder, error) &&
           (!feasible || qt_job_save_model(job, optimum->theta, folder, "tuned.cfg", error)) &&
           qt_job_store(job, folder, feasible ? "tuned.cfg, trajectory.csv" : "trajectory.csv",
                        result, error);
}

static bool optimize(qt_job *job, json_t **result, qt_error *error) {
    if (!qt_out_check(job->options, error)) {
        return false;
    }
    tuning_run self = {.job = job, .bar = qt_bar_start(job->options, "Tuning")};
    qt_observer observer = {take_iterate, show_progress, &self};
    qt_optimum optimum;
    bool ok = qt_optimize(job->model, &job->settings, observer, &optimum, error);
    double seconds = qt_bar_finish(&self.bar);
    bool stored = self.storage.status == QT_OK;
    stored &= qt_trajectory_close(self.trajectory, stored ? &self.storage : NULL);
    if (!stored) {
        *error = self.storage;
        ok = false;
    } else if (ok || (error->status == QT_INFEASIBLE && optimum.verdicts)) {
        ok &= conclude(job, self.folder.data, &optimum, ok, seconds, result, error);
    } else if (self.folder.data && self.last.iteration == 0) {
        discard_folder(&self);
    }
    qt_optimum_free(&optimum);
    qt_text_free(&self.folder);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_EVENTS, NULL},
    {QT_OPTION_REPLICATIONS, NULL},
    {QT_OPTION_PRECISION, "stop when the estimated gap to the optimum is this small, such as "
                          "0.001 or 0.1%; a budget is then a cap"},
    {QT_OPTION_CONFIDENCE, NULL},
    {QT_OPTION_METHOD, NULL},
    {QT_OPTION_ESTIMATOR, NULL},
    {QT_OPTION_SET, NULL},
    {QT_OPTION_SWEEP, NULL},
    {QT_OPTION_SEED, NULL},
    {QT_OPTION_THREADS, NULL},
    {QT_OPTION_OUT, NULL},
    {QT_OPTION_NO_PLOTS, NULL},
    {QT_OPTION_NO_REPORT, NULL},
    {QT_OPTION_ALL, NULL},
    {0},
};

const qt_command qt_optimize_command = {
    .name = "optimize",
    .operand = "MODEL",
    .summary = "tune the routing shares and the parameters",
    .description =
        "Searches for the shares and parameters that give the best objective within the "
        "constraints, repairing an unstable start, then evaluates the answer on fresh random "
        "numbers. Writes tuned.cfg, trajectory.csv, result.json and report.html. Ctrl-C ends the "
        "search with the best answer so far.",
    .example = "two_servers.cfg",
    .options = options,
    .run_on_model = optimize,
};

#include "study/run.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "base/figures.h"
#include "base/number.h"
#include "estimate/compliance.h"
#include "optimize/feasibility.h"
#include "study/trajectory.h"

/* Beyond its first rows, a trajectory keeps one for each such growth of the effort, and its last.
 */
enum { UNTHINNED_ROWS = 1000 };
#define THINNING 1.005

/* A point on the way gets this part of the answer's evaluation, but no fewer events than these. */
enum { BRIEFER = 8, BRIEFEST_EVENTS = 2000 };

typedef struct {
    const qt_model *model;
    qt_runner runner;
    bool abandoned;

    qt_text *csv;
    qt_text rows;      /* the same rows as doubles: the events, then the parameters */
    size_t kept_bytes; /* of `csv`; a row beyond stays only if it is the last */
    size_t kept_rows;
    double kept_events;

    qt_optimum optimum;
    qt_outcome outcome;
} run;

static bool may_go_on(void *context) {
    run *self = context;
    self->abandoned |= self->runner.poll && !self->runner.poll(self->runner.context);
    return !self->abandoned;
}

static bool may_evaluate(void *context, int64_t events, int64_t planned) {
    (void)events;
    (void)planned;
    return may_go_on(context);
}

static size_t row_length(const run *self) {
    return 1 + (size_t)self->model->parameter_count;
}

static bool record_iterate(void *context, const qt_iterate *iterate) {
    run *self = context;
    double events = (double)iterate->events;
    self->csv->length = self->kept_bytes;
    self->rows.length = self->kept_rows * row_length(self) * sizeof(double);
    qt_trajectory_row(self->model, iterate, self->csv);
    qt_text_append(&self->rows, (const char *)&events, sizeof events);
    qt_text_append(&self->rows, (const char *)iterate->theta,
                   (row_length(self) - 1) * sizeof(double));
    if (self->kept_rows < UNTHINNED_ROWS || events >= THINNING * self->kept_events) {
        self->kept_bytes = self->csv->length;
        self->kept_rows++;
        self->kept_events = events;
    }
    return !self->csv->failed && !self->rows.failed && may_go_on(self);
}

/* What the method would have answered at a checkpoint. */
static const double *point_at(const run *self, int checkpoint) {
    double events = qt_checkpoint_effort(checkpoint) * (double)self->outcome.budget;
    if (events >= (double)self->optimum.events) {
        return self->optimum.theta;
    }
    const double *rows = (const double *)(const void *)self->rows.data;
    const double *point = self->optimum.start;
    for (size_t at = 0; at < self->rows.length / sizeof(double) && rows[at] <= events;
         at += row_length(self)) {
        point = &rows[at + 1];
    }
    return point;
}

static bool same_point(const run *self, const double *a, const double *b) {
    return memcmp(a, b, (size_t)self->model->parameter_count * sizeof *a) == 0;
}

/* Every method is allowed the error of one that spent all its events at its answer. Allowing each
 * its own would let the sloppiest overstep a limit furthest, and win by it. */
static bool judge(const run *self, const qt_model *model, const double *theta,
                  const qt_simulation *simulation, qt_error *error) {
    qt_optimum judged = {
        .theta = (double *)theta, .stop = self->optimum.stop, .events = self->optimum.events};
    bool feasible = qt_test_feasibility(model, simulation, &judged, error);
    qt_optimum_free(&judged);
    return feasible;
}

/* Fails if the point is infeasible too, but then leaves its objective in `simulation`. */
static bool evaluate(run *self, const double *theta, const qt_settings *settings,
                     qt_simulation *simulation, qt_error *error) {
    bool whole = self->model->has_integers;
    qt_model *rebuilt = whole ? qt_model_at(self->model, theta, error) : NULL;
    const qt_model *model = whole ? rebuilt : self->model;
    qt_progress progress = {may_evaluate, self};
    *simulation = (qt_simulation){.objective = {NAN, NAN, NAN, NAN}};
    bool ok =
        model && (whole ? qt_simulate_following(model, theta, settings, progress, simulation, error)
                        : qt_simulate_common(model, theta, self->optimum.start, settings, progress,
                                             simulation, error));
    self->outcome.evaluation_events += simulation->effort.events;
    ok = ok && judge(self, model, theta, simulation, error) &&
         (isfinite(simulation->objective.mean) ||
          qt_fail(error, QT_FAILED, "the objective is not a finite number at the answer"));
    qt_model_free(rebuilt);
    return ok;
}

static bool is_out_of_memory(const qt_error *error) {
    qt_error memory;
    (void)qt_fail_memory(&memory);
    return strcmp(error->message, memory.message) == 0;
}

/* Returns the objective, or NaN if it cannot be had. */
static double evaluate_briefly(run *self, const double *theta, const qt_settings *settings,
                               bool *feasible) {
    qt_simulation simulation;
    qt_error error;
    *feasible = evaluate(self, theta, settings, &simulation, &error);
    self->rows.failed |= !*feasible && is_out_of_memory(&error);
    double objective = simulation.objective.mean;
    qt_simulation_free(&simulation);
    return objective;
}

static qt_settings brief_settings(const run *self, qt_settings settings) {
    if (qt_is_steady(self->model)) {
        settings.events = (int64_t)fmax((double)settings.events / BRIEFER,
                                        fmin((double)settings.events, BRIEFEST_EVENTS));
    } else {
        settings.events = 0;
        settings.replications = self->optimum.after.effort.replications / BRIEFER + 1;
    }
    return settings;
}

/* Brief evaluations measure only how far each point lies from the answer. Common random numbers
 * make that difference the more precise the nearer the point is, so the curve runs smoothly into
 * the answer's own, longer evaluation. */
static void evaluate_progress(run *self, const qt_settings *settings) {
    qt_outcome *outcome = &self->outcome;
    qt_settings brief = brief_settings(self, *settings);
    const double *later = self->optimum.theta;
    bool feasible = false;
    double offset = outcome->objective.mean - evaluate_briefly(self, later, &brief, &feasible);
    for (int k = QT_LAST_CHECKPOINT - 1; k >= 0 && !self->abandoned; k--) {
        const double *point = point_at(self, k);
        if (same_point(self, point, later)) {
            outcome->progress[k] = outcome->progress[k + 1];
        } else {
            double objective = evaluate_briefly(self, point, &brief, &feasible);
            outcome->progress[k] = feasible ? offset + objective : NAN;
        }
        later = point;
    }
}

static double cpu_seconds(const run *self) {
    struct timespec now = {0};
    clock_gettime(self->runner.threads > 1 ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_THREAD_CPUTIME_ID,
                  &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool search(run *self, qt_settings settings, qt_error *error) {
    qt_outcome *outcome = &self->outcome;
    const qt_optimum *optimum = &self->optimum;
    settings.threads = self->runner.threads;
    qt_trajectory_header(self->model, self->csv);
    self->kept_bytes = self->csv->length;
    double started = cpu_seconds(self);
    bool ok = qt_search(self->model, &settings, (qt_observer){record_iterate, may_go_on, self},
                        &self->optimum, error);
    outcome->cpu_seconds = cpu_seconds(self) - started;
    outcome->seed = (int64_t)settings.seed;
    outcome->budget = settings.events > 0 ? settings.events : optimum->events;
    outcome->events = optimum->events;
    outcome->iterations = optimum->iterations;
    qt_format(outcome->stop, sizeof outcome->stop, "%s", ok ? qt_stop_name(optimum->stop) : "");
    for (int i = 0; ok && i < self->model->parameter_count; i++) {
        qt_json_put(&outcome->parameters, self->model->parameters[i].name,
                    qt_json_number(optimum->theta[i]));
    }
    return ok && optimum->stop != QT_STOP_INTERRUPTED;
}

static bool evaluate_answer(run *self, qt_settings settings, qt_error *error) {
    qt_outcome *outcome = &self->outcome;
    qt_simulation *after = &self->optimum.after;
    settings.threads = self->runner.threads;
    double started = cpu_seconds(self);
    bool ok = evaluate(self, self->optimum.theta, &settings, after, error);
    outcome->objective = after->objective;
    outcome->progress[QT_LAST_CHECKPOINT] = ok ? after->objective.mean : NAN;
    if (isfinite(after->objective.mean) && !self->abandoned) {
        evaluate_progress(self, &settings);
    }
    qt_notes_merge(&self->optimum.warnings, &after->effort.warnings);
    outcome->evaluation_cpu_seconds = cpu_seconds(self) - started;
    return ok;
}

/* With nothing to tune, a run is the evaluation alone. It is feasible if its estimates are. */
static bool evaluate_fixed(run *self, qt_settings settings, qt_error *error) {
    const qt_model *model = self->model;
    qt_outcome *outcome = &self->outcome;
    qt_simulation *simulation = &self->optimum.after;
    settings.threads = self->runner.threads;
    qt_trajectory_header(model, self->csv);
    double started = cpu_seconds(self);
    bool ok = qt_simulate(model, model->start, &settings, (qt_progress){may_evaluate, self},
                          simulation, error);
    outcome->evaluation_cpu_seconds = cpu_seconds(self) - started;
    outcome->seed = (int64_t)settings.seed;
    outcome->budget = outcome->evaluation_events = simulation->effort.events;
    outcome->objective = simulation->objective;
    qt_notes_merge(&self->optimum.warnings, &simulation->effort.warnings);
    if (!ok) {
        error->status = qt_tells_of_instability(error) ? QT_INFEASIBLE : error->status;
        return false;
    }
    int worst = qt_worst_constraint(model, simulation);
    if (worst != QT_NONE && qt_compliance_of(model, simulation, worst) > QT_LIKELY_MET) {
        return qt_fail_at(error, QT_INFEASIBLE, model->constraints[worst].where,
                          "the constraint '%s' fails, with its left side at %s",
                          model->constraints[worst].text,
                          qt_figure_estimate(simulation->left[worst]).text);
    }
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        outcome->progress[k] = outcome->objective.mean;
    }
    return isfinite(outcome->objective.mean) ||
           qt_fail(error, QT_FAILED, "the objective is not a finite number");
}

/* The model's path depends on where the command was typed, and runs.csv must not. */
static void record_failure(run *self, const char *label, const qt_error *cause) {
    qt_outcome *outcome = &self->outcome;
    const char *message = cause->message;
    const char *path = self->model->path;
    const char *slash = strrchr(path, '/');
    size_t folder = slash ? (size_t)(slash - path) + 1 : 0;
    bool own_file = strncmp(message, path, strlen(path)) == 0;
    message += own_file ? strlen(path) : strncmp(message, path, folder) == 0 ? folder : 0;

    qt_error reason; /* which is never cut within a character */
    qt_error_set(&reason, cause->status, (qt_where){0}, "%s%s", own_file ? label : "", message);
    memcpy(outcome->reason, reason.message, sizeof outcome->reason);
    outcome->status = cause->status == QT_INFEASIBLE ? QT_INFEASIBLE : QT_FAILED;
}

bool qt_run(const qt_campaign *campaign, int id, qt_runner runner, qt_run_files *files,
            qt_error *error) {
    qt_run_place place = qt_schedule_place(campaign, id);
    qt_problem problem = qt_schedule_problem(campaign, place.problem);
    qt_model *model = qt_problem_build(campaign, &problem, error);
    if (!model) {
        return false;
    }
    qt_run_files_free(files);
    run self = {.model = model, .runner = runner, .csv = &files->trajectory};
    self.outcome = (qt_outcome){.objective = qt_estimate_of(NAN, NAN, NAN),
                                .process = runner.process,
                                .parameters = json_object()};
    for (int k = 0; k < QT_CHECKPOINTS; k++) {
        self.outcome.progress[k] = NAN;
    }
    qt_error cause = {0};
    qt_settings evaluation = qt_schedule_evaluation(campaign, model, place);
    bool ok = model->parameter_count == 0
                  ? evaluate_fixed(&self, evaluation, &cause)
                  : search(&self, qt_schedule_search(campaign, model, place), &cause) &&
                        evaluate_answer(&self, evaluation, &cause);
    if (!ok) {
        record_failure(&self, problem.entry->label, &cause);
    }
    self.outcome.warnings = qt_json_notes(&self.optimum.warnings);
    self.outcome.trajectory_hash = qt_store_hash(&files->trajectory);
    qt_outcome_write(&self.outcome, &files->record);
    bool starved = is_out_of_memory(&cause) || self.rows.failed || files->record.failed ||
                   files->trajectory.failed;
    qt_outcome_free(&self.outcome);
    qt_optimum_free(&self.optimum);
    qt_text_free(&self.rows);
    qt_model_free(model);
    return self.abandoned ? qt_fail(error, QT_FAILED, "interrupted")
                          : !starved || qt_fail_memory(error);
}

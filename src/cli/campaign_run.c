#include "cli/campaign_run.h"

#include "base/figures.h"
#include "base/number.h"
#include "base/parallel.h"
#include "cli/campaign_print.h"
#include "cli/folder.h"
#include "cli/mpi_cluster.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "study/inputs.h"

typedef struct {
    const qt_options *options;
    qt_cluster cluster;
    qt_campaign *campaign;
    qt_text folder;
    qt_bar bar;
    int found, stored; /* runs in the folder at first (or QT_NONE, until it is known) and now */
} job;

static qt_campaign *prepare(const qt_options *options, qt_campaign_reader *read, qt_error *error) {
    qt_campaign *campaign = read(options, error);
    if (!campaign) {
        return NULL;
    }
    qt_options_apply(options, &campaign->settings);
    campaign->runs = options->runs > 0 ? options->runs : campaign->runs;
    campaign->tolerance = options->tolerance > 0 ? options->tolerance : campaign->tolerance;
    if (options->evaluation_events > 0) {
        campaign->evaluation_events = options->evaluation_events;
    }
    if (!qt_schedule_check(campaign, error)) {
        qt_campaign_free(campaign);
        return NULL;
    }
    return campaign;
}

/* A launcher has already shared out the cores, so a rank takes more than one only if told to. */
static int threads_of_rank(const job *self) {
    return self->options->settings.threads > 0 ? self->options->settings.threads : 1;
}

static bool watch(void *context, int stored, int total) {
    job *self = context;
    self->found = self->found == QT_NONE ? stored : self->found;
    self->stored = stored;
    char detail[64];
    qt_format(detail, sizeof detail, "%d of %d runs", stored, total);
    return qt_bar_update(&self->bar, stored, total, detail);
}

/* Whole runs are the most efficient thing to spread. Only a single one gets several threads. */
static void work_alone(const job *self, qt_study *study) {
    int threads = qt_thread_count(self->campaign->settings.threads);
    int left = qt_schedule_run_count(self->campaign) - self->stored;
    qt_study_work(study, left < threads ? left : threads, left == 1 ? threads : 1);
}

static bool explain_stop(const job *self, qt_error *error) {
    return qt_fail(error, error->status,
                   "%s. %d of %d runs are stored; to go on, run the same command with --out '%s'",
                   error->message, self->stored, qt_schedule_run_count(self->campaign),
                   self->folder.data);
}

/* Some setbacks are findings; nothing but setbacks is a failure. */
static bool judge_summary(const qt_summary *summary, qt_error *error) {
    qt_error note;
    if (summary->ok == 0) {
        return qt_fail(error, summary->infeasible > 0 ? QT_INFEASIBLE : QT_FAILED,
                       "no run gave a feasible answer; the first was %s",
                       summary->first_setback.message);
    }
    if (summary->infeasible + summary->failed > 0) {
        qt_error_set(&note, QT_OK, (qt_where){0},
                     "%s gave no feasible answer (runs.csv has the reasons); the first was %s",
                     qt_figure_plural(summary->infeasible + summary->failed, "run").text,
                     summary->first_setback.message);
        qt_complain("warning", note.message);
    }
    return true;
}

static bool conclude(job *self, qt_study *study, json_t **result, qt_error *error) {
    const char *folder = self->folder.data;
    qt_summary summary;
    bool ok = qt_study_conclude(study, &summary, error) || explain_stop(self, error);
    double seconds = qt_bar_finish(&self->bar);
    qt_warn(&summary.warnings);
    if (ok && self->options->given[QT_OPTION_JSON]) {
        *result = json_copy(summary.result);
        qt_json_put(result, "folder", qt_json_string(folder));
    } else if (ok) {
        qt_print_summary(self->campaign, &summary);
        qt_print_effort(self->stored - self->found, self->found, seconds);
        qt_print_files(folder, !self->options->given[QT_OPTION_NO_REPORT]);
    }
    ok = ok && qt_out_report(self->options, folder, error) && judge_summary(&summary, error);
    qt_summary_free(&summary);
    return ok;
}

static void show_plan(const job *self, json_t **result) {
    const qt_campaign *campaign = self->campaign;
    qt_warn(&campaign->warnings);
    if (self->options->given[QT_OPTION_JSON]) {
        *result = qt_json_result("plan");
        qt_json_put(result, "problems", json_integer(qt_schedule_problem_count(campaign)));
        qt_json_put(result, "totals", json_pack("{si}", "runs", qt_schedule_run_count(campaign)));
        qt_json_put(result, "inputs", qt_inputs_describe(campaign));
    } else {
        qt_print_plan(campaign);
        qt_say_field("Checked", "%s in all; the plan is sound, and nothing was run",
                     qt_figure_plural(qt_schedule_run_count(campaign), "run").text);
    }
}

static qt_study *open_study(job *self, qt_error *error) {
    const char *command = self->campaign->comparison ? "compare" : "campaign";
    if (!qt_out_create(self->options, command, &self->folder, error)) {
        return NULL;
    }
    self->bar = qt_bar_start(self->options, self->campaign->comparison ? "Comparing" : "Running");
    return qt_study_open(self->campaign, self->folder.data, (qt_watcher){watch, self}, error);
}

static bool lead(job *self, json_t **result, qt_error *error) {
    if (self->cluster.alone) {
        char message[QT_NOTE_SIZE];
        qt_format(message, sizeof message, "%s, so the first process does all the work",
                  self->cluster.alone);
        qt_complain("warning", message);
    }
    bool dry = self->campaign && self->options->given[QT_OPTION_DRY_RUN];
    qt_study *study = self->campaign && !dry ? open_study(self, error) : NULL;
    if (self->cluster.size > 1) {
        qt_cluster_lead(&self->cluster, self->campaign, study, threads_of_rank(self));
    } else if (study) {
        work_alone(self, study);
    }
    if (dry) {
        show_plan(self, result);
    }
    bool ok = dry || (study && conclude(self, study, result, error));
    qt_study_close(study);
    return ok;
}

bool qt_campaign_run(const qt_options *options, qt_campaign_reader *read, json_t **result,
                     qt_error *error) {
    job self = {.options = options, .cluster = {.size = 1}, .found = QT_NONE};
    if (!options->given[QT_OPTION_NO_MPI]) {
        self.cluster = qt_cluster_join();
    }
    self.campaign = prepare(options, read, error);
    bool ok = self.cluster.rank > 0 || lead(&self, result, error);
    if (self.cluster.rank > 0) {
        *result = json_null();
        if (self.cluster.size > 1) {
            qt_cluster_serve(&self.cluster, self.campaign, error, threads_of_rank(&self));
        }
    }
    qt_cluster_leave(&self.cluster);
    qt_campaign_free(self.campaign);
    qt_text_free(&self.folder);
    return ok;
}

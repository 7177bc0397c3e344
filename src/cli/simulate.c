#include "cli/digest.h"
#include "cli/folder.h"
#include "cli/measures.h"
#include "cli/periods.h"
#include "cli/progress.h"
#include "cli/requested.h"
#include "cli/terminal.h"
#include "estimate/compliance.h"
#include "record/record.h"

static double excess(const void *simulation, int constraint) {
    return ((const qt_simulation *)simulation)->excess[constraint].mean;
}

static void print_constraints(const qt_job *job, const qt_simulation *simulation) {
    const qt_model *model = job->model;
    int count = 0;
    while (count < model->constraint_count && model->constraints[count].period == 0) {
        count++;
    }
    if (count == 0) {
        return;
    }
    qt_digest digest = qt_digest_create(job->options, count, excess, simulation);
    qt_table table = {.columns = "lrrl"};
    qt_table_header(&table, "Constraint|Value|Limit|");
    for (int k = 0, c; (c = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        qt_table_text(&table, model->constraints[c].text);
        qt_table_figure(&table, qt_figure_estimate(simulation->left[c]));
        qt_table_figure(&table, qt_figure_number(qt_constraint_limit(model, simulation, c), 4));
        qt_table_text(&table, qt_compliance_name(qt_compliance_of(model, simulation, c)));
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "tightest constraints");
}

static void print_simulation(const qt_job *job, const qt_simulation *simulation,
                             const json_t *result, double seconds) {
    qt_job_say_model(job);
    qt_print_measures(job, simulation);
    qt_print_requested(result);
    qt_print_periods(job, job->model, job->model->start, simulation);
    print_constraints(job, simulation);
    qt_say_blank();
    if (job->model->objective) {
        qt_say_field("Objective", "%s", qt_figure_estimate(simulation->objective).text);
    }
    qt_job_say_effort(job, &simulation->effort, seconds);
}

static bool keep(const qt_job *job, json_t **result, qt_error *error) {
    if (!qt_job_keep(job, result, error)) {
        return false;
    }
    const char *folder = json_string_value(json_object_get(*result, "folder"));
    if (folder && !qt_save_periods(*result, folder, error)) {
        return false;
    }
    if (folder && job->model->horizon.periods > 0 && qt_job_prints_tables(job)) {
        qt_say_field("Periods", "%s/periods.csv", folder);
    }
    if (!folder || job->options->given[QT_OPTION_NO_REPORT]) {
        return true;
    }
    bool ok = qt_out_report(job->options, job->options->out, error);
    if (ok && qt_job_prints_tables(job)) {
        qt_say_field("Report", "%s/report.html", folder);
    }
    return ok;
}

static bool simulate(qt_job *job, json_t **result, qt_error *error) {
    if (!qt_job_check_out(job, error)) {
        return false;
    }
    const qt_model *model = job->model;
    qt_simulation simulation;
    qt_bar bar = qt_bar_start(job->options, "Simulating");
    bool ok =
        qt_simulate(model, model->start, &job->settings, qt_bar_progress(&bar), &simulation, error);
    double seconds = qt_bar_finish(&bar);
    if (ok) {
        qt_notes_merge(&job->warnings, &simulation.effort.warnings);
        *result = qt_job_record(job, "simulate", qt_record_simulation(model, &simulation));
        if (qt_job_prints_tables(job)) {
            print_simulation(job, &simulation, *result, seconds);
        }
        ok = keep(job, result, error);
    }
    qt_simulation_free(&simulation);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_EVENTS, NULL},
    {QT_OPTION_REPLICATIONS, NULL},
    {QT_OPTION_PRECISION, NULL},
    {QT_OPTION_SET, NULL},
    {QT_OPTION_SWEEP, NULL},
    {QT_OPTION_SEED, NULL},
    {QT_OPTION_THREADS, NULL},
    {QT_OPTION_OUT, "a new or empty folder for result.json and a report (default: write nothing)"},
    {QT_OPTION_NO_PLOTS, NULL},
    {QT_OPTION_NO_REPORT, NULL},
    {QT_OPTION_ALL, NULL},
    {0},
};

const qt_command qt_simulate_command = {
    .name = "simulate",
    .operand = "MODEL",
    .summary = "estimate every measure, with confidence intervals",
    .description =
        "Simulates a model at the start values of its parameters, and shows every measure of each "
        "node, of each class and of the network, and those under 'measures', with a 95% confidence "
        "interval. In steady state the warm-up is found automatically, and a network that is "
        "unstable or deadlocks is refused.",
    .example = "two_servers.cfg --set clients.fast=0.7 --precision 0.5%",
    .options = options,
    .run_on_model = simulate,
};

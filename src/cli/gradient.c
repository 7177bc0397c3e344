#include <math.h>

#include "cli/digest.h"
#include "cli/job.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "record/record.h"

static double steepness(const void *gradient, int parameter) {
    return fabs(((const qt_gradient *)gradient)->gradient[parameter].mean);
}

static const char *advice(const qt_model *model, qt_estimate derivative) {
    if (derivative.low > 0 || derivative.high < 0) {
        return (derivative.mean > 0) == model->maximize ? "higher" : "lower";
    }
    return derivative.mean == 0 && derivative.std_error == 0 ? "no effect" : "unclear";
}

static void print_gradient(const qt_job *job, const qt_gradient *gradient, double seconds) {
    const qt_model *model = job->model;
    qt_job_say_model(job);
    qt_digest digest = qt_digest_create(job->options, model->parameter_count, steepness, gradient);
    qt_table table = {.columns = "lrrl"};
    qt_table_header(&table, "Parameter|Value|Derivative|Better if");
    for (int k = 0, i; (i = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        qt_table_text(&table, model->parameters[i].name);
        qt_table_figure(&table, qt_figure_parameter(&model->parameters[i], model->start[i]));
        qt_table_figure(&table, qt_figure_estimate(gradient->gradient[i]));
        qt_table_text(&table, advice(model, gradient->gradient[i]));
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "steepest derivatives");
    qt_say_blank();
    qt_say_field("Objective", "%s", qt_figure_estimate(gradient->objective).text);
    if (model->share_set_count > 0) {
        qt_say_field("Shares", "the derivatives of one tune_routes set add up to 0");
    }
    qt_say_field("Estimator", "'%s' %s", gradient->estimator, gradient->promise);
    qt_job_say_effort(job, &gradient->effort, seconds);
}

static bool differentiate(qt_job *job, json_t **result, qt_error *error) {
    if (!qt_job_check_out(job, error)) {
        return false;
    }
    const qt_model *model = job->model;
    qt_gradient gradient;
    qt_bar bar = qt_bar_start(job->options, "Estimating");
    bool ok = qt_estimate_gradient(model, model->start, &job->settings, qt_bar_progress(&bar),
                                   &gradient, error);
    double seconds = qt_bar_finish(&bar);
    if (ok) {
        qt_notes_merge(&job->warnings, &gradient.effort.warnings);
        if (qt_job_prints_tables(job)) {
            print_gradient(job, &gradient, seconds);
        }
        *result = qt_job_record(job, "gradient", qt_record_gradient(model, &gradient));
        ok = qt_job_keep(job, result, error);
    }
    qt_gradient_free(&gradient);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_EVENTS, NULL},    {QT_OPTION_REPLICATIONS, NULL},
    {QT_OPTION_PRECISION, NULL}, {QT_OPTION_ESTIMATOR, NULL},
    {QT_OPTION_SET, NULL},       {QT_OPTION_SEED, NULL},
    {QT_OPTION_THREADS, NULL},   {QT_OPTION_OUT, QT_KEEP_HELP},
    {QT_OPTION_ALL, NULL},       {0},
};

const qt_command qt_gradient_command = {
    .name = "gradient",
    .operand = "MODEL",
    .summary = "estimate the objective's gradient, with confidence intervals",
    .description =
        "Estimates the derivative of the objective with respect to every parameter and tuned "
        "share, at their start values, with 95% confidence intervals. The estimator 'auto' is "
        "'flow' in steady state and 'causal' on a finite horizon.",
    .example = "two_servers.cfg --events 1e7",
    .options = options,
    .run_on_model = differentiate,
};

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "cli/folder.h"
#include "cli/job.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "model/design.h"
#include "model/words.h"
#include "record/convergence.h"

enum { DEFAULT_EVENTS = 1000000, DEFAULT_RUNS = 20 };

static bool find_parameter(const qt_model *model, const char *name, int *index, qt_error *error) {
    qt_suggestion suggestion = {.word = name};
    for (*index = 0; *index < model->parameter_count; ++*index) {
        if (strcmp(name, model->parameters[*index].name) == 0) {
            return true;
        }
        qt_suggestion_offer(&suggestion, model->parameters[*index].name);
    }
    return qt_fail(error, QT_BAD_INPUT, "--truth: the model has no parameter '%.200s'; %s", name,
                   qt_remedy(&suggestion, "'qtune check' lists them").text);
}

/* The shares are projected as the estimates are, so partial derivatives will do as well. */
static bool read_truth(const qt_job *job, double *truth, qt_error *error) {
    const qt_model *model = job->model;
    const qt_assignments *given = &job->options->truth;
    for (int i = 0; i < model->parameter_count; i++) {
        truth[i] = NAN;
    }
    for (int k = 0; k < given->count; k++) {
        int i = k;
        if (given->items[k].name[0] && !find_parameter(model, given->items[k].name, &i, error)) {
            return false;
        }
        if (k >= model->parameter_count) {
            return qt_fail(error, QT_BAD_INPUT,
                           "--truth: %d values for %s; a comma parts two values, so write "
                           "decimals with a point",
                           given->count,
                           qt_figure_plural(model->parameter_count, "parameter").text);
        }
        truth[i] = given->items[k].value;
    }
    for (int i = 0; i < model->parameter_count; i++) {
        if (isnan(truth[i])) {
            return qt_fail(error, QT_BAD_INPUT,
                           "--truth: there is no value for '%s'; give one for every parameter",
                           model->parameters[i].name);
        }
    }
    qt_project_shares(model, truth);
    return true;
}

static void print_errors(const qt_convergence *study) {
    qt_table table = {.columns = "lrrrrrr"};
    qt_table_header(&table, "Estimator|Events|CPU time|Bias|Variance|RMSE|Relative");
    for (int c = 0; c < study->curve_count; c++) {
        const qt_curve *curve = &study->curves[c];
        for (int k = 0; k < curve->point_count; k++) {
            const qt_accuracy *point = &curve->points[k];
            qt_table_text(&table, k == 0 ? curve->estimator : "");
            qt_table_figure(&table, qt_figure_count(point->events));
            qt_table_figure(&table, qt_figure_duration(point->cpu_seconds));
            qt_table_figure(
                &table, qt_figure_estimate(qt_estimate_of(point->bias, point->bias_error,
                                                          qt_student_quantile(study->runs - 1))));
            qt_table_figure(&table, qt_figure_number(point->variance, 2));
            qt_table_figure(&table, qt_figure_number(point->rmse.mean, 2));
            qt_table_figure(&table, qt_figure_percent(point->rmse.mean / study->truth_length));
        }
    }
    qt_table_print(&table);
}

static double variance_at(const qt_curve *curve, int64_t horizon) {
    for (int k = 0; k < curve->spread_count; k++) {
        if (curve->spreads[k].horizon == horizon) {
            return curve->spreads[k].variance;
        }
    }
    return NAN;
}

/* A power is read against -0.5 or 1, so two decimals suit it whatever its interval. */
static qt_figure power(qt_estimate rate) {
    qt_figure figure = qt_figure_estimate(rate);
    if (isfinite(rate.high)) {
        qt_format(figure.text, sizeof figure.text, "%.2f" QT_PLUS_MINUS "%.2f",
                  fabs(rate.mean) < 0.005 ? 0 : rate.mean, rate.high - rate.mean);
    }
    return figure;
}

static void print_horizons(const qt_convergence *study) {
    qt_table table = {.columns = "lrrrrrr"};
    _Static_assert(QT_HORIZON_LEVELS == 5, "a column for each horizon");
    qt_table_header(&table, study->horizon == QT_ARRIVALS ? "Variance at K arrivals"
                                                          : "Variance at K completions");
    for (int level = 0; level < QT_HORIZON_LEVELS; level++) {
        qt_table_figure(&table, qt_figure_count((double)qt_horizon_at(level)));
    }
    qt_table_header(&table, "Power of K");
    for (int c = 0; c < study->curve_count; c++) {
        const qt_curve *curve = &study->curves[c];
        if (curve->spread_count > 0) {
            qt_table_text(&table, curve->estimator);
            for (int level = 0; level < QT_HORIZON_LEVELS; level++) {
                qt_table_figure(&table,
                                qt_figure_number(variance_at(curve, qt_horizon_at(level)), 2));
            }
            qt_table_figure(&table, power(curve->horizon_rate));
        }
    }
    qt_table_print(&table);
}

static void print_rates(const qt_convergence *study) {
    qt_table table = {.columns = "lrrl"};
    qt_table_header(&table, "RMSE as a power of|Events|CPU time|Bias");
    for (int c = 0; c < study->curve_count; c++) {
        const qt_curve *curve = &study->curves[c];
        qt_table_text(&table, curve->estimator);
        qt_table_figure(&table, power(curve->rate));
        qt_table_figure(&table, power(curve->cpu_rate));
        qt_table_text(&table, curve->biased ? "significant" : "none seen");
    }
    qt_table_print(&table);
}

static void print_study(const qt_job *job, const qt_convergence *study, double seconds) {
    qt_job_say_model(job);
    bool scalar = job->model->parameter_count == 1;
    qt_figure size = qt_figure_number(scalar ? study->truth[0].mean : study->truth_length, 5);
    const char *what = scalar ? "a derivative of" : "a gradient of length";
    if (study->reference) {
        qt_say_field("Truth", "%s %s with a standard error of %s, from '%s' on %s", what, size.text,
                     qt_figure_number(study->truth_error, 2).text, study->reference,
                     qt_figure_plural(study->reference_events, "event").text);
    } else {
        qt_say_field("Truth", "%s %s, as given", what, size.text);
    }
    print_errors(study);
    print_rates(study);
    bool has_horizons = false;
    for (int c = 0; c < study->curve_count; c++) {
        has_horizons |= study->curves[c].spread_count > 0;
    }
    if (has_horizons) {
        print_horizons(study);
    }
    qt_say_blank();
    qt_say_field("Effort", "%d runs at each budget, %s in all; %s, seed %" PRIu64 "%s", study->runs,
                 qt_figure_plural(study->events, "event").text, qt_figure_duration(seconds).text,
                 job->settings.seed, study->cancelled ? "; interrupted" : "");
}

static bool store(const qt_job *job, const qt_convergence *study, json_t **result,
                  qt_error *error) {
    qt_text folder = {0};
    *result = qt_job_record(job, "convergence", qt_record_convergence(job->model, study));
    bool ok = qt_out_check(job->options, error) && /* another run may have taken it since */
              qt_out_create(job->options, "convergence", &folder, error) &&
              qt_save_convergence_tables(job->model, study, folder.data, error) &&
              qt_job_save_model(job, job->model->start, folder.data, "model.cfg", error) &&
              qt_job_store(job, folder.data, "convergence.csv, components.csv, horizon.csv", result,
                           error);
    qt_text_free(&folder);
    return ok;
}

static bool conduct(qt_job *job, const double *truth, json_t **result, qt_error *error) {
    const qt_options *options = job->options;

    /* The budget in the model's file is that of one search, not of hundreds of estimates. */
    job->settings = (qt_settings){
        .events = DEFAULT_EVENTS, .seed = job->settings.seed, .threads = job->settings.threads};
    qt_options_apply(options, &job->settings);
    qt_convergence_plan plan = {.settings = job->settings,
                                .runs = options->runs > 0 ? options->runs : DEFAULT_RUNS,
                                .estimators = options->estimators.items,
                                .estimator_count = options->estimators.count,
                                .truth = truth,
                                .reference = options->reference,
                                .reference_events = options->reference_events};
    qt_convergence study;
    qt_bar bar = qt_bar_start(options, "Studying");
    bool ok = qt_convergence_study(job->model, &plan, qt_bar_progress(&bar), &study, error);
    double seconds = qt_bar_finish(&bar);
    if (ok) {
        qt_notes_merge(&job->warnings, &study.warnings);
        if (qt_job_prints_tables(job)) {
            print_study(job, &study, seconds);
        }
        ok = store(job, &study, result, error);
    }
    qt_convergence_free(&study);
    return ok;
}

static bool convergence(qt_job *job, json_t **result, qt_error *error) {
    const qt_options *options = job->options;
    if (!qt_out_check(options, error)) {
        return false;
    }
    if (!options->given[QT_OPTION_TRUTH]) {
        return conduct(job, NULL, result, error);
    }
    if (options->given[QT_OPTION_REFERENCE] || options->given[QT_OPTION_REFERENCE_EVENTS]) {
        return qt_fail(error, QT_BAD_INPUT,
                       "with '--truth' there is no reference run; leave out one or the other");
    }
    qt_arena arena = {0};
    double *truth = qt_new(&arena, double, job->model->parameter_count);
    bool ok = (truth || qt_fail_memory(error)) && read_truth(job, truth, error) &&
              conduct(job, truth, result, error);
    qt_arena_free(&arena);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_EVENTS,
     "the largest budget of one estimate; five more each halve it (default: 1e6)"},
    {QT_OPTION_REPLICATIONS, NULL},
    {QT_OPTION_RUNS, "independent estimates at each budget (default: 20)"},
    {QT_OPTION_ESTIMATORS, NULL},
    {QT_OPTION_TRUTH, NULL},
    {QT_OPTION_REFERENCE, NULL},
    {QT_OPTION_REFERENCE_EVENTS, NULL},
    {QT_OPTION_SET, NULL},
    {QT_OPTION_SEED, NULL},
    {QT_OPTION_THREADS, NULL},
    {QT_OPTION_OUT, NULL},
    {QT_OPTION_NO_PLOTS, NULL},
    {QT_OPTION_NO_REPORT, NULL},
    {0},
};

const qt_command qt_convergence_command = {
    .name = "convergence",
    .operand = "MODEL",
    .summary = "measure each gradient estimator's error against its effort",
    .description =
        "Estimates the gradient many times at six budgets, and shows each estimator's bias, "
        "variance and root mean square error (RMSE) against events and CPU time, with the fitted "
        "rate; then its variance against the horizon K. The truth is given, or comes from a long "
        "reference run. Writes the tables as CSV, result.json and report.html.",
    .example = "paper_example.cfg --truth theta=2",
    .options = options,
    .run_on_model = convergence,
};

#include "cli/job.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "cli/folder.h"
#include "cli/sweep.h"
#include "cli/terminal.h"
#include "record/periods.h"

enum { LONGEST_GOAL = 160 };

static qt_origin origin_of(const qt_options *options, const qt_document *document) {
    return (qt_origin){options->operand, document, options->set.items, options->set.count};
}

static bool run_once(const qt_command *command, const qt_options *options,
                     const qt_document *document, json_t **result, qt_error *error) {
    qt_model *model = qt_model_build(document, options->set.items, options->set.count, error);
    bool ok = model != NULL;
    if (ok) {
        qt_job job = {options, document, model, model->settings, model->warnings};
        qt_options_apply(options, &job.settings);
        ok = command->run_on_model(&job, result, error);
        qt_warn(&job.warnings);
    }
    qt_model_free(model);
    return ok;
}

bool qt_job_run(const qt_command *command, const qt_options *options, json_t **result,
                qt_error *error) {
    qt_document *document = qt_document_read(options->operand, error);
    qt_sweep_plan plan = {.origin = origin_of(options, document),
                          .grid = options->grid,
                          .tunes = command == &qt_optimize_command};
    if (document && command == &qt_simulate_command) {
        qt_sweep_adopt_what_if(&plan);
    }
    bool ok =
        document && (plan.grid.count > 0 ? qt_run_sweep(options, plan, result, error)
                                         : run_once(command, options, document, result, error));
    qt_document_free(document);
    return ok;
}

json_t *qt_job_record(const qt_job *job, const char *kind, json_t *members) {
    qt_origin origin = origin_of(job->options, job->document);
    return qt_record_run(kind, members, &origin, job->model, &job->settings, &job->warnings);
}

bool qt_job_save_model(const qt_job *job, const double *theta, const char *folder, const char *name,
                       qt_error *error) {
    qt_text text = {0};
    bool ok = qt_model_write(job->document, job->model, theta, folder, &text, error) &&
              qt_file_write(folder, name, &text, true, error);
    qt_text_free(&text);
    return ok;
}

bool qt_job_store(const qt_job *job, const char *folder, const char *other_files, json_t **result,
                  qt_error *error) {
    if (!qt_json_save(*result, folder, "result.json", error)) {
        return false;
    }
    qt_json_put(result, "folder", qt_json_string(folder));
    bool ok = qt_out_report(job->options, folder, error);
    if (qt_job_prints_tables(job)) {
        bool has_report = ok && !job->options->given[QT_OPTION_NO_REPORT];
        qt_say_field("Files", "%s/", folder);
        qt_say_field("", "%s%s, result.json", has_report ? "report.html, " : "", other_files);
    }
    return ok;
}

bool qt_job_check_out(const qt_job *job, qt_error *error) {
    return !job->options->out || qt_out_check(job->options, error);
}

/* The folder is checked again, as another process may have filled it during a long run. */
bool qt_job_keep(const qt_job *job, json_t **result, qt_error *error) {
    if (!job->options->out) {
        return true;
    }
    qt_text folder = {0};
    bool ok = qt_out_check(job->options, error) &&
              qt_out_create(job->options, "", &folder, error) &&
              qt_json_save(*result, folder.data, "result.json", error);
    if (ok) {
        qt_json_put(result, "folder", qt_json_string(folder.data));
    }
    if (ok && qt_job_prints_tables(job)) {
        qt_say_field("File", "%s/result.json", folder.data);
    }
    qt_text_free(&folder);
    return ok;
}

static void add_horizon(const qt_model *model, qt_text *line) {
    const qt_horizon *horizon = &model->horizon;
    if (horizon->kind == QT_STEADY_STATE) {
        qt_text_add(line, "in steady state");
    } else if (horizon->periods > 0) {
        qt_text_printf(line, "over %s of %.6g", qt_figure_plural(horizon->periods, "period").text,
                       horizon->period);
    } else if (horizon->kind == QT_TIME) {
        qt_text_printf(line, "over a time of %.6g", horizon->length);
    } else if (horizon->kind == QT_ARRIVALS) {
        qt_text_printf(line, "over %s%s", qt_figure_plural(horizon->count, "arrival").text,
                       model->source_count > 1 ? " from each source" : "");
    } else {
        qt_text_printf(line, "over %s at '%s'", qt_figure_plural(horizon->count, "completion").text,
                       model->nodes[horizon->node].name);
        if (horizon->skip > 0) {
            qt_text_printf(line, ", after %s", qt_figure_count((double)horizon->skip).text);
        }
    }
}

void qt_job_say_model(const qt_job *job) {
    const qt_model *model = job->model;
    qt_text line = {0};
    bool mixed = false;
    for (int c = 0; c < model->class_count; c++) {
        mixed |= model->classes[c].closed;
    }
    qt_text_printf(&line, "%s network of %s",
                   model->closed ? "a closed"
                   : mixed       ? "a mixed"
                                 : "an open",
                   qt_figure_plural(model->node_count, "node").text);
    if (model->class_count > 1) {
        qt_text_printf(&line, "%s %d classes", model->closed ? "," : " and", model->class_count);
    }
    if (model->closed) {
        qt_text_printf(&line, " and %s", qt_figure_plural(model->population, "customer").text);
    }
    qt_text_add(&line, ", ");
    add_horizon(model, &line);
    qt_say_field("Model", "%s: %s", job->options->operand, qt_text_string(&line));
    qt_text_free(&line);
    if (model->replays) {
        qt_say_field("Log", "%s, with time 0 at %s; the results hold for this one history",
                     qt_figure_plural(model->horizon.count, "arrival").text,
                     qt_log_moment(&model->horizon, 0).text);
    }
    if (model->objective) {
        qt_say_field("Goal", "%s %.*s%s", model->maximize ? "maximize" : "minimize", LONGEST_GOAL,
                     model->objective_text,
                     strlen(model->objective_text) > LONGEST_GOAL ? " ..." : "");
    }
}

void qt_job_say_effort(const qt_job *job, const qt_effort *effort, double seconds) {
    char warmup[2 * sizeof(qt_figure)] = "";
    if (effort->warmup > 0) {
        qt_format(warmup, sizeof warmup, ", each warmed up for %s",
                  qt_figure_count((double)effort->warmup).text);
    }
    qt_say_field("Effort", "%s in %s%s; %s, seed %" PRIu64,
                 qt_figure_plural(effort->events, "event").text,
                 qt_figure_plural(effort->replications, "run").text, warmup,
                 qt_figure_duration(seconds).text, job->settings.seed);
    qt_say_field("Intervals", "95%% confidence%s",
                 effort->cancelled ? "; the run was interrupted, so they are wider than planned"
                                   : "");
}

void qt_table_name(qt_table *table, const char *name, const char *label) {
    qt_table_text(table, name);
    qt_table_text(table, strcmp(name, label) == 0 ? "" : label);
}

qt_figure qt_figure_parameter(const qt_parameter *parameter, double value) {
    if (parameter->integer) {
        return qt_figure_count(value);
    }
    const double smallest_fixed = 0.001;
    if (parameter->share_set == QT_NONE || value < smallest_fixed) {
        return qt_figure_number(value, parameter->share_set == QT_NONE ? 4 : 2);
    }
    qt_figure figure;
    qt_format(figure.text, sizeof figure.text, "%.4f", value);
    return figure;
}

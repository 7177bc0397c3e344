#include "cli/answer.h"
#include "cli/measures.h"
#include "cli/periods.h"

#include <inttypes.h>
#include <math.h>

#include "base/number.h"
#include "cli/digest.h"
#include "cli/terminal.h"
#include "model/words.h"
#include "report/escape.h"

static double movement(const void *context, int i) {
    const qt_optimum *optimum = context;
    return fabs(optimum->theta[i] - optimum->start[i]) /
           (fabs(optimum->theta[i]) + fabs(optimum->start[i]));
}

static const char *position(const qt_parameter *parameter, double value) {
    if (parameter->share_set != QT_NONE) {
        return value == 0 ? "unused" : "";
    }
    if (parameter->min == parameter->max) {
        return "fixed";
    }
    return value <= parameter->min ? "at its min" : value >= parameter->max ? "at its max" : "";
}

static void add_neighbour(qt_table *table, const qt_neighbour *own) {
    qt_text words = {0};
    if (own && own->standing != QT_NEIGHBOUR_BARRED) {
        qt_estimate change = own->change;
        qt_text_printf(&words, "%s%s: ", change.mean > 0 ? "+" : "",
                       change.std_error == 0 ? qt_label_printf("%.4g", change.mean).text
                                             : qt_figure_estimate(change).text);
    }
    qt_text_add(&words, own ? qt_neighbour_standing_name(own->standing) : "");
    qt_table_text(table, qt_text_string(&words));
    qt_text_free(&words);
}

static void print_parameters(const qt_job *job, const qt_optimum *optimum) {
    const qt_model *model = job->model;
    qt_digest digest = qt_digest_create(job->options, model->parameter_count, movement, optimum);
    qt_table table = {.columns = "lrrlll"};
    qt_table_header(&table, "Parameter|Before|After||The objective with one fewer|With one more");
    for (int k = 0, i; (i = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_parameter *parameter = &model->parameters[i];
        qt_table_text(&table, parameter->name);
        qt_table_figure(&table, qt_figure_parameter(parameter, optimum->start[i]));
        qt_table_figure(&table, qt_figure_parameter(parameter, optimum->theta[i]));
        qt_table_text(&table, position(parameter, optimum->theta[i]));
        for (int way = 0; way < 2; way++) {
            add_neighbour(&table, optimum->neighbours && parameter->integer
                                      ? &optimum->neighbours[2 * i + way]
                                      : NULL);
        }
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "parameters that moved most");
}

static double utilization(const void *simulation, int node) {
    return qt_simulation_find(simulation, (qt_measure){QT_UTILIZATION, node}).mean;
}

static qt_figure occupancy(const qt_model *model, const qt_simulation *simulation, int node) {
    double mean = utilization(simulation, node);
    if (model->stations[model->nodes[node].first_station].servers != QT_INFINITE) {
        return qt_figure_percent(mean);
    }
    qt_figure busy;
    qt_format(busy.text, sizeof busy.text, "%s busy", qt_figure_number(mean, 3).text);
    return busy;
}

static void print_nodes(const qt_job *job, const qt_optimum *optimum) {
    const qt_model *model = job->model;
    qt_digest digest =
        qt_digest_create(job->options, model->node_count, utilization, &optimum->after);
    qt_table table = {.columns = "llrr"};
    qt_table_header(&table, "Utilisation||Before|After");
    for (int k = 0, node; (node = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        if (!qt_measure_undefined(model, (qt_measure){QT_UTILIZATION, node})) {
            qt_table_name(&table, model->nodes[node].name, model->nodes[node].label);
            qt_table_figure(&table, occupancy(model, &optimum->before, node));
            qt_table_figure(&table, occupancy(model, &optimum->after, node));
        }
    }
    qt_table_print(&table);
    if (model->horizon.kind != QT_COMPLETIONS) {
        qt_digest_explain(&digest, "busiest nodes");
    }
}

static double urgency(const void *optimum, int constraint) {
    const qt_verdict *verdict = &((const qt_optimum *)optimum)->verdicts[constraint];
    return -(double)verdict->standing;
}

static qt_figure gain_figure(const qt_verdict *verdict) {
    qt_figure words = {""};
    if (verdict->gain > 0) {
        qt_format(words.text, sizeof words.text, "1%% looser gains %s",
                  qt_figure_number(verdict->gain, 2).text);
    } else if (verdict->price > 0) {
        qt_format(words.text, sizeof words.text, "costs %s a unit",
                  qt_figure_number(verdict->price, 2).text);
    }
    return words;
}

static void print_constraints(const qt_job *job, const qt_optimum *optimum) {
    const qt_model *model = job->model;
    int count = 0; /* those of each period have a table of their own */
    while (count < model->constraint_count && model->constraints[count].period == 0) {
        count++;
    }
    if (count == 0) {
        return;
    }
    qt_digest digest = qt_digest_create(job->options, count, urgency, optimum);
    static const char *const states[] = {"NOT MET", "binds", "too uncertain to say", "slack"};
    qt_table table = {.columns = "lrrll"};
    qt_table_header(&table, "Constraint|Value|Limit||");
    for (int k = 0, c; (c = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_verdict *verdict = &optimum->verdicts[c];
        qt_table_text(&table, model->constraints[c].text);
        qt_table_figure(&table, qt_figure_estimate(verdict->value));
        qt_table_figure(&table, qt_figure_number(verdict->limit, 4));
        qt_table_text(&table, states[verdict->standing]);
        qt_table_figure(&table, gain_figure(verdict));
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "tightest constraints");
}

static qt_figure change(const qt_optimum *optimum) {
    qt_figure words = {""};
    qt_estimate change = optimum->change;
    double before = optimum->before.objective.mean;
    double noise = (change.high - change.low) / 2;
    if (change.low <= 0 && change.high >= 0) {
        qt_format(words.text, sizeof words.text, " (no significant change)");
    } else if (isfinite(noise) && before * optimum->after.objective.mean > 0) {
        qt_format(words.text, sizeof words.text, " (%s %s)",
                  qt_figure_percent(fabs(change.mean / before)).text,
                  change.mean < 0 ? "lower" : "higher");
    }
    return words;
}

/* Without this, an answer that is worse than its start looks like a failed search. */
static void explain_broken_start(const qt_model *model, const qt_optimum *optimum) {
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_constraint *constraint = &model->constraints[c];
        if (qt_start_misses(model, optimum, c)) {
            qt_say_field("", "the start did not meet '%s': its value was %s",
                         qt_excerpt(constraint->text).text,
                         qt_figure_estimate(optimum->before.left[c]).text);
            return;
        }
    }
}

/* The estimate rests on a local model, which says nothing at finer scales. */
static qt_figure gap_figure(double gap) {
    return gap < 1e-5 ? (qt_figure){"under 0.001%"} : qt_figure_percent(gap);
}

static void print_search(const qt_job *job, const qt_optimum *optimum, double seconds) {
    bool feasible = true; /* or there is no optimum to be near */
    for (int c = 0; c < job->model->constraint_count; c++) {
        feasible &= optimum->verdicts[c].satisfied;
    }
    bool alone = optimum->gap < 1e-5;
    const char *nearby = alone                    ? "; no nearby point is better"
                         : isfinite(optimum->gap) ? "; a nearby point may be better by about "
                                                  : "; a nearby point may be better";
    qt_say_field("Stopped", "%s%s%s%s", qt_stop_reason(optimum->stop),
                 optimum->improving ? "; it was still improving" : "",
                 !feasible                ? ""
                 : optimum->answer_model  ? nearby
                 : isfinite(optimum->gap) ? "; the estimated gap to the optimum is "
                                          : "; the gap to the optimum is unknown",
                 feasible && isfinite(optimum->gap) && !(optimum->answer_model && alone)
                     ? gap_figure(optimum->gap).text
                     : "");
    qt_say_field("Effort", "%s%s%s, %s, %s (%s more to evaluate); %s, seed %" PRIu64,
                 optimum->method, optimum->estimator ? " on " : "",
                 optimum->estimator ? optimum->estimator : "",
                 qt_figure_plural(optimum->iterations, "iteration").text,
                 qt_figure_plural(optimum->events, "event").text,
                 qt_figure_count((double)optimum->evaluation_events).text,
                 qt_figure_duration(seconds).text, job->settings.seed);
}

void qt_print_answer(const qt_job *job, const qt_optimum *optimum, double seconds) {
    qt_job_say_model(job);
    if (optimum->repaired) {
        qt_say_field("Repaired", "%s", optimum->repair);
    }
    print_parameters(job, optimum);
    print_nodes(job, optimum);
    qt_print_periods(job, qt_optimum_model(job->model, optimum, true), optimum->theta,
                     &optimum->after);
    if (job->model->shown_count > 0) {
        qt_print_named(job, &optimum->after);
    }
    if (job->model->constraint_count > 0) {
        print_constraints(job, optimum);
    }
    qt_say_blank();
    qt_say_field("Objective", "%s before, %s after%s",
                 qt_figure_estimate(optimum->before.objective).text,
                 qt_figure_estimate(optimum->after.objective).text, change(optimum).text);
    explain_broken_start(job->model, optimum);
    if (optimum->change.std_error > 0) {
        qt_say_field("Change", "%s", qt_figure_estimate(optimum->change).text);
    }
    qt_say_field("Intervals", "95%% confidence, from fresh random numbers");
    print_search(job, optimum, seconds);
}

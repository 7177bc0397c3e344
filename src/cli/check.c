#include <math.h>

#include "base/number.h"
#include "cli/digest.h"
#include "cli/extended.h"
#include "cli/periods.h"
#include "cli/terminal.h"
#include "model/traffic/demand.h"
#include "model/words.h"
#include "record/node_flow.h"
#include "record/record.h"

static double source_rate(const void *design, int j) {
    const qt_design *own = design;
    return own->model->stations[j].batch / own->times[j].mean;
}

static void print_sources(const qt_job *job, const qt_design *design) {
    qt_digest digest =
        qt_digest_create(job->options, job->model->source_count, source_rate, design);
    qt_table table = {.columns = "lllrr"};
    qt_table_header(&table, "Source||Class|Batch|Rate");
    for (int k = 0, j; (j = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_station *source = &job->model->stations[j];
        qt_table_name(&table, source->name, source->label);
        qt_table_text(&table, job->model->classes[source->source_class].name);
        qt_table_text(&table, source->batch > 1 ? qt_figure_count(source->batch).text : "");
        qt_table_figure(&table, qt_figure_number(source_rate(design, j), 4));
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "busiest sources");
}

static double node_demand(const void *design, int node) {
    return qt_node_flow_of(design, node).demand;
}

/* Whether the traffic equations give the utilisations, and so settle stability. */
static bool loads_are_exact(const qt_design *design) {
    const qt_model *model = design->model;
    bool exact = true;
    for (int j = model->source_count; j < model->station_count && design->demand; j++) {
        exact &= design->demand->exact[j];
    }
    return exact;
}

static void print_nodes(const qt_job *job, const qt_design *design, bool stable) {
    const qt_model *model = job->model;
    int bottleneck = qt_bottleneck(design);
    bool open = qt_has_arrivals(model);
    double full = open || bottleneck == QT_NONE ? 1 : node_demand(design, bottleneck);
    qt_digest digest = qt_digest_create(job->options, model->node_count, node_demand, design);
    qt_table table = {.columns = "llrlrrrl"};
    qt_table_header(&table, "Node||Servers|Service|Mean time");
    qt_table_header(&table, !open                     ? "Visits|Relative load|"
                            : loads_are_exact(design) ? "Flow|Utilisation|"
                                                      : "Offered flow|Offered load|");
    qt_text remarks = {0};
    for (int k = 0, n; (n = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_node *node = &model->nodes[n];
        qt_node_flow own = qt_node_flow_of(design, n);
        qt_table_name(&table, node->name, node->label);
        qt_table_text(&table, !node->policy.takes_time     ? "-"
                              : own.servers == QT_INFINITE ? "infinite"
                                                           : qt_figure_count(own.servers).text);
        qt_table_figure(&table, qt_service_kind(design, n));
        qt_table_figure(&table, qt_figure_number(own.service_time, 4));
        qt_table_figure(&table, qt_figure_number(own.flow, 4));
        qt_table_figure(&table, qt_figure_percent(own.demand / full));
        bool feeds = qt_station_feeds(&model->stations[node->first_station]);
        bool overloaded = model->extended
                              ? !stable && design->demand->proven_load[node->first_station] >=
                                               1 - QT_SHARE_TOLERANCE
                              : own.load >= 1 && !stable;
        qt_text_clear(&remarks);
        qt_add_node_features(model, n, &remarks);
        if (feeds || overloaded) {
            qt_text_printf(&remarks, "%s%s", remarks.length > 0 ? ", " : "",
                           !feeds ? "overloaded"
                           : model->stations[node->first_station].may_be_blocked
                               ? "never short of work"
                               : "never idle");
        }
        qt_table_text(&table, qt_text_string(&remarks));
    }
    qt_text_free(&remarks);
    qt_table_print(&table);
    qt_digest_explain(&digest, "busiest nodes");
}

static double file_order(const void *context, int row) {
    (void)context;
    return -row;
}

static void print_parameters(const qt_job *job, const qt_findings *found) {
    const qt_model *model = job->model;
    bool moved = found->feasible && found->repair[0];
    qt_digest digest = qt_digest_create(job->options, model->parameter_count, file_order, NULL);
    qt_table table = {.columns = "lrrrr"};
    qt_table_header(&table, "Parameter|Start|Min|Max|Repaired start");
    for (int k = 0, i; (i = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_parameter *parameter = &model->parameters[i];
        bool is_share = parameter->share_set != QT_NONE;
        qt_table_text(&table, parameter->name);
        qt_table_figure(&table, qt_figure_parameter(parameter, parameter->start));
        qt_table_text(&table, is_share ? "" : qt_figure_parameter(parameter, parameter->min).text);
        qt_table_text(&table, is_share ? "" : qt_figure_parameter(parameter, parameter->max).text);
        qt_table_text(&table,
                      moved ? qt_figure_parameter(parameter, found->feasible_start[i]).text : "");
    }
    qt_table_print(&table);
    qt_digest_explain(&digest, "parameters that come first");
}

static void print_stability(const qt_model *model, const qt_design *design) {
    if (!model->extended || model->closed || qt_design_is_surely_stable(design)) {
        qt_say_field("Start", "stable");
    } else {
        qt_say_field("Start", "the traffic equations find no queue that must grow without end;");
        qt_say_field("", "they cannot tell everything here, so 'qtune simulate' watches for one");
    }
}

static void print_start(const qt_model *model, const qt_findings *found) {
    bool steady = qt_is_steady(model);
    if (steady && !found->stable) {
        qt_say_field("Start", "unstable, which 'qtune optimize' repairs by itself");
        qt_say_field("", "to simulate the model, first choose a stable start with --set");
    } else if (found->repair[0]) {
        qt_say_field("Start", "needs a repair, which 'qtune optimize' makes by itself:");
        qt_say_field("", "%s", found->repair);
    } else if (steady) {
        print_stability(model, found->design);
    } else {
        qt_say_field("Start", "valid; a finite horizon needs no stability");
    }
}

static void print_diagnosis(const qt_job *job, const qt_diagnosis *diagnosis) {
    if (job->model->has_integers) {
        qt_say_field("Tuning",
                     "by comparing whole numbers with their neighbours, which needs no gradient");
        return;
    }
    qt_say_field("Gradients", "the conditions for unbiased estimates (Krivulin's Theorem 2) %s",
                 diagnosis->conditions_hold ? "hold:" : "do not hold:");
    if (diagnosis->conditions_hold) {
        qt_say_field("", "no zero probability, tie or infinite variance is in the way");
    }
    for (int k = 0; k < diagnosis->findings.count; k++) {
        qt_say_field("", "%s", diagnosis->findings.text[k]);
    }
    if (qt_is_steady(job->model) && !job->model->extension) {
        qt_say_field("", "the theorem itself covers finite horizons, not the steady state");
    }
    const char *asked = job->settings.estimator;
    bool automatic = !asked || qt_is_word(asked, "auto");
    qt_say_field("Estimator", "'%s'%s %s", diagnosis->estimator,
                 automatic ? ", which 'auto' takes," : "", diagnosis->promise);
}

static void print_limits(const qt_model *model, const qt_findings *found) {
    if (!qt_is_steady(model)) {
        qt_say_field("Start", "valid; a finite horizon needs no stability");
    } else if (!found->stable) {
        qt_say_field("Start", "unstable%s",
                     model->parameter_count > 0
                         ? "; to simulate the model, choose a stable start with --set"
                         : "");
    } else {
        print_stability(model, found->design);
    }
    qt_say_field("Tuning", "not available, as the model has %s", found->untunable);
}

static void print_findings(const qt_job *job, const qt_findings *found) {
    const qt_model *model = job->model;
    qt_job_say_model(job);
    qt_digest digest = qt_digest_create(job->options, model->constraint_count, file_order, NULL);
    for (int k = 0, c; (c = qt_digest_row(&digest, k)) != QT_NONE; k++) {
        const qt_constraint *own = &model->constraints[c];
        if (own->period <= 1) {
            qt_say_field(k == 0 ? "Subject to" : "", "%s%s", own->rule,
                         own->period ? " in each period" : "");
        }
    }
    qt_digest_explain(&digest, "constraints that come first");
    if (model->source_count > 0) {
        print_sources(job, found->design);
    }
    print_nodes(job, found->design, found->stable);
    qt_print_period_loads(job);
    qt_print_classes_and_regions(job, found->design);
    if (model->parameter_count > 0) {
        print_parameters(job, found);
    }
    qt_say_blank();
    int bottleneck = qt_bottleneck(found->design);
    if (bottleneck != QT_NONE) {
        double load = qt_node_flow_of(found->design, bottleneck).load;
        const char *lead = loads_are_exact(found->design) ? ", at " : ", at an offered load of ";
        qt_say_field("Bottleneck", "'%s'%s%s", model->nodes[bottleneck].name,
                     isnan(load) ? "" : lead, isnan(load) ? "" : qt_figure_percent(load).text);
    }
    if (found->untunable) {
        print_limits(model, found);
    } else if (found->feasible) {
        print_start(model, found);
        print_diagnosis(job, &found->diagnosis);
    }
}

/* A network that cannot be repaired is still shown, as its flows say why. */
static bool check(qt_job *job, json_t **result, qt_error *error) {
    qt_findings found = {0};
    bool ok = qt_job_check_out(job, error) &&
              qt_examine(job->model, &job->settings, &found, &job->warnings, error);
    if (ok && qt_job_prints_tables(job)) {
        print_findings(job, &found);
    }
    if (ok) {
        *result = qt_job_record(job, "check", qt_record_findings(job->model, &found));
        ok = qt_job_keep(job, result, error) && found.passes;
    }
    qt_findings_free(&found);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_SET, NULL},
    {QT_OPTION_ESTIMATOR, "the estimator whose promise is shown (default: auto)"},
    {QT_OPTION_METHOD, "a search method, which is only validated"},
    {QT_OPTION_EVENTS, "a budget, which is only validated"},
    {QT_OPTION_REPLICATIONS, "a budget in runs, which is only validated"},
    {QT_OPTION_SEED, "a seed, which is only validated"},
    {QT_OPTION_THREADS, "a number of threads, which is only validated"},
    {QT_OPTION_OUT, QT_KEEP_HELP},
    {QT_OPTION_ALL, NULL},
    {0},
};

const qt_command qt_check_command = {
    .name = "check",
    .operand = "MODEL",
    .summary = "validate a model; show its flows, utilisations and bottleneck",
    .description =
        "Validates a model without simulating it. Shows each node's flow and utilisation, the "
        "bottleneck, whether the start is stable or can be repaired, and what the gradient "
        "estimator promises on this model. Exits with status 3 if no setting is feasible.",
    .example = "two_servers.cfg --set load=5",
    .options = options,
    .run_on_model = check,
};

#include "model/design.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "model/traffic/demand.h"
#include "model/traffic/traffic.h"

static void allocate_numbers(qt_design *design, qt_arena *arena) {
    const qt_model *model = design->model;
    design->times = qt_new(arena, qt_distribution, qt_time_count(model));
    design->probability = qt_new(arena, double, model->route_count);
    design->share_sum = qt_new(arena, double, model->table_count);
    design->change = qt_new(arena, double, model->change_count);
    design->weight = qt_new(arena, double, model->station_count * model->class_count);
}

static bool allocate(qt_design *design) {
    const qt_model *model = design->model;
    int periods = model->horizon.periods;
    design->theta = qt_new(&design->arena, double, model->parameter_count);
    design->flow = qt_new(&design->arena, double, model->station_count);
    design->tuned = qt_new(&design->arena, bool, model->table_count);
    design->periods = periods > 0 ? qt_new(&design->arena, qt_design, periods) : NULL;
    allocate_numbers(design, &design->arena);
    for (int p = 0; design->periods && p < periods; p++) {
        design->periods[p] =
            (qt_design){model, design->theta, .period = p + 1, .tuned = design->tuned};
        allocate_numbers(&design->periods[p], &design->arena);
    }
    design->demand = model->extended && model->itinerary ? qt_demand_create(design) : NULL;
    design->traffic = model->extended ? NULL : qt_traffic_create(design);
    bool solvable = design->demand || design->traffic;
    return (solvable || (model->extended && !model->itinerary)) && !design->arena.failed;
}

qt_design *qt_design_create(const qt_model *model, const double *theta, qt_error *error) {
    qt_design *design = calloc(1, sizeof *design);
    if (design) {
        design->model = model;
    }
    if (!design || !allocate(design)) {
        qt_design_free(design);
        (void)qt_fail_memory(error);
        return NULL;
    }
    for (int s = 0; s < model->share_set_count; s++) {
        design->tuned[model->share_sets[s].table] = true;
    }
    if (!qt_design_set(design, theta, error)) {
        qt_design_free(design);
        return NULL;
    }
    return design;
}

void qt_design_free(qt_design *design) {
    if (design) {
        qt_arena_free(&design->arena);
        free(design);
    }
}

static const char *kind_of(const qt_station *station) {
    return station->node == QT_NONE ? "source" : "node";
}

static bool refuse_time(const qt_station *station, qt_where where, const qt_distribution *time,
                        const char *problem, qt_error *error) {
    char arguments[QT_ARGUMENT_ROOM * 48] = "";
    for (int k = 0; k < time->family->argument_count; k++) {
        size_t used = strlen(arguments);
        qt_format(arguments + used, sizeof arguments - used, "%s%s = %.10g", k ? ", " : "",
                  time->family->argument_names[k], time->arguments[k]);
    }
    return qt_fail_at(error, QT_BAD_INPUT, where, "%s '%s' has %s(%s): %s", kind_of(station),
                      station->name, time->family->name, arguments, problem);
}

static const char *evaluate_time(const qt_expr *const *arguments, int period, const double *theta,
                                 bool feeds, qt_distribution *time) {
    for (int k = 0; k < time->family->argument_count; k++) {
        time->arguments[k] = qt_expr_value_in(arguments[k], period, theta, NULL);
    }
    const char *problem = qt_distribution_prepare(time);
    if (!problem && time->mean == 0 && feeds) {
        problem = "it would emit customers without end at time 0; give it a positive mean time";
    }
    return problem;
}

const char *qt_station_time(const qt_station *station, const double *theta, qt_distribution *time) {
    *time = station->time;
    return evaluate_time(station->arguments, 0, theta, qt_station_feeds(station), time);
}

/* A source with a rate of 0 is shut for the period. */
static bool shut(const qt_design *design, const qt_station *station, qt_distribution *time) {
    if (design->period == 0 || station->node != QT_NONE || time->family->argument_count != 1 ||
        time->family->roles[0] != QT_ROLE_RATE || time->arguments[0] != 0) {
        return false;
    }
    time->mean = INFINITY;
    return true;
}

bool qt_time_is_valid(const qt_model *model, int index, const double *theta) {
    int station = 0;
    const qt_expr *const *arguments = qt_time_arguments(model, index, &station);
    qt_distribution time = index == station ? model->stations[index].time
                                            : model->timings[index - model->station_count].time;
    return !evaluate_time(arguments, 0, theta, qt_station_feeds(&model->stations[station]), &time);
}

static bool set_time(qt_design *design, int index, qt_error *error) {
    const qt_model *model = design->model;
    qt_distribution *time = &design->times[index];
    if (index < model->station_count) {
        const qt_station *station = &model->stations[index];
        *time = station->time;
        const char *problem = evaluate_time(station->arguments, design->period, design->theta,
                                            qt_station_feeds(station), time);
        return !problem || shut(design, station, time) ||
               refuse_time(station, station->time_where, time, problem, error);
    }
    const qt_timing *timing = &model->timings[index - model->station_count];
    const qt_station *station = &model->stations[timing->station];
    const qt_policy *policy = qt_policy_of(model, timing->station);
    *time = timing->time;
    const char *problem = evaluate_time(timing->arguments, design->period, design->theta,
                                        qt_station_feeds(station) && index != policy->repair, time);
    if (!problem && time->mean == 0 && index == policy->uptime) {
        problem = "its servers would fail before doing any work; give it a positive mean uptime";
    }
    return !problem || refuse_time(station, timing->where, time, problem, error);
}

static bool refuse_share(const qt_model *model, const qt_route_table *table, int route,
                         double share, qt_error *error) {
    const qt_station *station = &model->stations[table->station];
    int to = model->routes[route].to;
    if (qt_rule_form(table->rule) == QT_FORM_WEIGHTS) {
        return qt_fail_at(error, QT_BAD_INPUT, table->where,
                          "the weight of '%s' in '%s' is %.10g; make it positive",
                          qt_destination_name(model, to), qt_rule_name((int)table->rule), share);
    }
    if (to == QT_EXIT && share < 0 && table->route_count > 1) {
        return qt_fail_at(error, QT_BAD_INPUT, table->where,
                          "the shares of %s '%s' add up to %.10g, which leaves %.10g to exit; "
                          "lower them to at most 1 in all",
                          kind_of(station), station->name, 1 - share, share);
    }
    return qt_fail_at(error, QT_BAD_INPUT, table->where,
                      "the share from '%s' to '%s' is %.10g; it must lie between 0 and 1",
                      station->name, qt_destination_name(model, to), share);
}

static bool set_shares(qt_design *design, int index, qt_error *error) {
    const qt_model *model = design->model;
    const qt_route_table *table = &model->tables[index];
    const qt_station *station = &model->stations[table->station];
    bool weighted = qt_rule_form(table->rule) == QT_FORM_WEIGHTS;
    int end = table->first_route + table->route_count;
    double written = 0;
    double kept = 0;
    for (int r = table->first_route; r < end; r++) {
        double share = qt_design_value(design, model->routes[r].probability, NULL);
        if (!isfinite(share + written) || share < -QT_SHARE_TOLERANCE || (weighted && share <= 0)) {
            return refuse_share(model, table, r, share, error);
        }
        /* Where the other shares count as 1, what rounding leaves of it is no way out. */
        bool crumb = share <= QT_SHARE_TOLERANCE && model->routes[r].to == QT_EXIT;
        design->probability[r] = share <= 0 || (crumb && !design->tuned[index]) ? 0 : share;
        written += share;
        kept += design->probability[r];
    }
    design->share_sum[index] = kept;
    bool normalised = design->tuned[index] || table->sum_constrained || weighted;
    if (normalised ? kept == 0 : fabs(written - 1) > QT_SHARE_TOLERANCE) {
        return qt_fail_at(error, QT_BAD_INPUT, table->where,
                          "the shares of %s '%s' add up to %.10g; make them add up to 1",
                          kind_of(station), station->name, written);
    }
    for (int r = table->first_route; r < end && kept != 1; r++) {
        design->probability[r] /= kept;
    }
    return true;
}

static bool set_treatment(qt_design *design, int index, qt_error *error) {
    const qt_model *model = design->model;
    const qt_treatment *treatment = &model->treatments[index];
    const char *name = model->stations[index / model->class_count].name;
    double weight = treatment->weight ? qt_design_value(design, treatment->weight, NULL) : 1;
    if (!(weight >= 1e-100 && weight <= 1e100)) {
        return qt_fail_at(error, QT_BAD_INPUT, treatment->weight_where,
                          "a weight at node '%s' is %.10g; make it positive", name, weight);
    }
    design->weight[index] = weight;
    double sum = 0;
    for (int k = 0; k < treatment->change_count; k++) {
        int change = treatment->first_change + k;
        double share = qt_design_value(design, model->changes[change].probability, NULL);
        sum += design->change[change] = fmax(share, 0);
        if (!(share >= -QT_SHARE_TOLERANCE && sum <= 1 + QT_SHARE_TOLERANCE)) {
            return qt_fail_at(error, QT_BAD_INPUT, treatment->changes_where,
                              "the shares in 'becomes' at node '%s' %s %.10g; each must be 0 or "
                              "more, and together at most 1",
                              name, share >= 0 ? "reach" : "include", share >= 0 ? sum : share);
        }
    }
    return true;
}

static bool set_numbers(qt_design *design, qt_error *error) {
    const qt_model *model = design->model;
    for (int i = 0; i < model->station_count; i++) {
        if (!set_time(design, i, error) || !set_shares(design, i, error)) {
            return false;
        }
    }
    if (!model->extended) {
        qt_design_balance(design);
        return true;
    }
    bool ok = true;
    for (int i = model->station_count; ok && i < qt_time_count(model); i++) {
        ok = set_time(design, i, error);
    }
    for (int t = model->station_count; ok && t < model->table_count; t++) {
        ok = set_shares(design, t, error);
    }
    for (int t = 0; ok && t < model->station_count * model->class_count; t++) {
        ok = set_treatment(design, t, error);
    }
    if (ok && design->demand) {
        qt_demand_update(design);
    }
    return ok;
}

static bool set_period(qt_design *period, qt_error *error) {
    qt_error cause;
    return set_numbers(period, &cause) ||
           qt_fail(error, cause.status, "%s (in period %d)", cause.message, period->period);
}

bool qt_design_set(qt_design *design, const double *theta, qt_error *error) {
    const qt_model *model = design->model;
    for (int k = 0; k < model->parameter_count; k++) {
        const qt_parameter *own = &model->parameters[k];
        if (own->integer && theta[k] != own->start) {
            return qt_fail_at(error, QT_BAD_INPUT, own->where,
                              "'%s' is a whole number that shapes the network; to change it, set "
                              "it when the model is loaded",
                              own->name);
        }
        design->theta[k] = theta[k];
    }
    for (int p = 0; design->periods && p < model->horizon.periods; p++) {
        if (!set_period(&design->periods[p], error)) {
            return false;
        }
    }
    return set_numbers(design, error);
}

void qt_design_show_period(qt_design *design, int period) {
    design->period = period;
    set_numbers(design, NULL);
}

double qt_design_load(const qt_design *design, int station) {
    if (design->demand) {
        return design->demand->load[station];
    }
    int servers = design->model->stations[station].servers;
    return servers == QT_INFINITE ? 0
                                  : design->flow[station] * design->times[station].mean / servers;
}

qt_sensitivity qt_sensitivity_create(const qt_model *model, qt_arena *arena) {
    qt_sensitivity sensitivity;
    sensitivity.argument = qt_new(arena, double, model->station_count *QT_MAX_ARGUMENTS);
    sensitivity.mean = qt_new(arena, double, model->station_count);
    sensitivity.flow = qt_new(arena, double, model->station_count);
    sensitivity.probability = qt_new(arena, double, model->route_count);
    return sensitivity;
}

void qt_sensitivity_clear(const qt_model *model, qt_sensitivity *sensitivity) {
    size_t per_station = (size_t)model->station_count * sizeof(double);
    memset(sensitivity->argument, 0, QT_MAX_ARGUMENTS * per_station);
    memset(sensitivity->mean, 0, per_station);
    memset(sensitivity->flow, 0, per_station);
    memset(sensitivity->probability, 0, (size_t)model->route_count * sizeof(double));
}

static void pull_expression(const qt_design *design, const qt_expr *expr, double weight,
                            double *gradient) {
    if (weight != 0 && qt_expr_varies(expr)) {
        qt_expr_pullback(expr, design->theta, NULL, weight, gradient, NULL);
    }
}

/* Where the shares are normalised, raising one also lowers each probability in proportion. */
static void pull_shares(const qt_design *design, int index, const double *by_probability,
                        double *gradient) {
    const qt_station *station = &design->model->stations[index];
    int end = station->first_route + station->route_count;
    double average = 0;
    double sum = 1;
    if (station->sum_constrained && !design->tuned[index]) {
        sum = design->share_sum[index];
        for (int r = station->first_route; r < end; r++) {
            average += design->probability[r] * by_probability[r];
        }
    }
    for (int r = station->first_route; r < end; r++) {
        pull_expression(design, design->model->routes[r].probability,
                        (by_probability[r] - average) / sum, gradient);
    }
}

void qt_design_pullback(qt_design *design, qt_sensitivity *sensitivity, double *gradient) {
    const qt_model *model = design->model;
    qt_design_pull_flows(design, sensitivity);
    for (int i = 0; i < model->station_count; i++) {
        const qt_distribution *time = &design->times[i];
        for (int k = 0; k < time->family->argument_count; k++) {
            double weight = sensitivity->argument[i * QT_MAX_ARGUMENTS + k] +
                            sensitivity->mean[i] * time->mean_slopes[k];
            pull_expression(design, model->stations[i].arguments[k], weight, gradient);
        }
        pull_shares(design, i, sensitivity->probability, gradient);
    }
}

void qt_project_shares(const qt_model *model, double *gradient) {
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        double sum = 0;
        for (int k = 0; k < set->count; k++) {
            sum += gradient[set->first + k];
        }
        for (int k = 0; k < set->count; k++) {
            gradient[set->first + k] -= sum / set->count;
        }
    }
}

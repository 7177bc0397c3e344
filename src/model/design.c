#include "model/design.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "model/traffic/traffic.h"

/* A utilisation this near to 1 is 1, but for rounding. */
#define SATURATED (1 - 1e-9)

static bool allocate(qt_design *design) {
    const qt_model *model = design->model;
    design->theta = qt_new(&design->arena, double, model->parameter_count);
    design->times = qt_new(&design->arena, qt_distribution, model->station_count);
    design->probability = qt_new(&design->arena, double, model->route_count);
    design->share_sum = qt_new(&design->arena, double, model->station_count);
    design->flow = qt_new(&design->arena, double, model->station_count);
    design->tuned = qt_new(&design->arena, bool, model->station_count);
    design->traffic = qt_traffic_create(design);
    return design->traffic && !design->arena.failed;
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
        design->tuned[model->share_sets[s].station] = true;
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

static bool refuse_time(const qt_station *station, const qt_distribution *time, const char *problem,
                        qt_error *error) {
    char arguments[QT_MAX_ARGUMENTS * 48] = "";
    for (int k = 0; k < time->family->argument_count; k++) {
        size_t used = strlen(arguments);
        qt_format(arguments + used, sizeof arguments - used, "%s%s = %.10g", k ? ", " : "",
                  time->family->argument_names[k], time->arguments[k]);
    }
    return qt_fail_at(error, QT_BAD_INPUT, station->time_where, "%s '%s' has %s(%s): %s",
                      kind_of(station), station->name, time->family->name, arguments, problem);
}

const char *qt_station_time(const qt_station *station, const double *theta, qt_distribution *time) {
    *time = station->time;
    for (int k = 0; k < time->family->argument_count; k++) {
        time->arguments[k] = qt_expr_value(station->arguments[k], theta, NULL);
    }
    const char *problem = qt_distribution_prepare(time);
    if (!problem && time->mean == 0 && qt_station_feeds(station)) {
        problem = "it would emit customers without end at time 0; give it a positive mean time";
    }
    return problem;
}

static bool set_time(qt_design *design, int index, qt_error *error) {
    const qt_station *station = &design->model->stations[index];
    const char *problem = qt_station_time(station, design->theta, &design->times[index]);
    return !problem || refuse_time(station, &design->times[index], problem, error);
}

static bool refuse_share(const qt_model *model, int route, double share, qt_error *error) {
    const qt_station *station = &model->stations[model->routes[route].from];
    int to = model->routes[route].to;
    if (to == QT_EXIT && share < 0 && station->route_count > 1) {
        return qt_fail_at(error, QT_BAD_INPUT, station->routes_where,
                          "the shares of %s '%s' add up to %.10g, which leaves %.10g to exit; "
                          "lower them to at most 1 in all",
                          kind_of(station), station->name, 1 - share, share);
    }
    return qt_fail_at(error, QT_BAD_INPUT, station->routes_where,
                      "the share from '%s' to '%s' is %.10g; it must lie between 0 and 1",
                      station->name, qt_destination_name(model, to), share);
}

static bool set_shares(qt_design *design, int index, qt_error *error) {
    const qt_model *model = design->model;
    const qt_station *station = &model->stations[index];
    int end = station->first_route + station->route_count;
    double written = 0;
    double kept = 0;
    for (int r = station->first_route; r < end; r++) {
        double share = qt_expr_value(model->routes[r].probability, design->theta, NULL);
        if (!isfinite(share) || share < -QT_SHARE_TOLERANCE) {
            return refuse_share(model, r, share, error);
        }
        /* Where the other shares count as 1, what rounding leaves of it is no way out. */
        bool crumb = share <= QT_SHARE_TOLERANCE && model->routes[r].to == QT_EXIT;
        design->probability[r] = share <= 0 || (crumb && !design->tuned[index]) ? 0 : share;
        written += share;
        kept += design->probability[r];
    }
    design->share_sum[index] = kept;
    bool normalised = design->tuned[index] || station->sum_constrained;
    if (normalised ? kept == 0 : fabs(written - 1) > QT_SHARE_TOLERANCE) {
        return qt_fail_at(error, QT_BAD_INPUT, station->routes_where,
                          "the shares of %s '%s' add up to %.10g; make them add up to 1",
                          kind_of(station), station->name, written);
    }
    for (int r = station->first_route; r < end && kept != 1; r++) {
        design->probability[r] /= kept;
    }
    return true;
}

bool qt_design_set(qt_design *design, const double *theta, qt_error *error) {
    const qt_model *model = design->model;
    for (int k = 0; k < model->parameter_count; k++) {
        design->theta[k] = theta[k];
    }
    for (int i = 0; i < model->station_count; i++) {
        if (!set_time(design, i, error) || !set_shares(design, i, error)) {
            return false;
        }
    }
    qt_design_balance(design);
    return true;
}

double qt_design_load(const qt_design *design, int station) {
    int servers = design->model->stations[station].servers;
    return servers == QT_INFINITE ? 0
                                  : design->flow[station] * design->times[station].mean / servers;
}

static bool refuse_trap(const qt_design *design, qt_status status, qt_error *error) {
    const qt_station *trap = &design->model->stations[design->trap];
    if (design->model->closed) {
        return qt_fail_at(error, status, trap->where,
                          "the network falls into separate parts, one of them around node '%s', so "
                          "it has no single steady state; join the parts with routes, or set a "
                          "horizon",
                          trap->name);
    }
    return qt_fail_at(error, status, trap->where,
                      "customers who reach node '%s' can never leave, so there is no steady state; "
                      "give it a way out with a positive share",
                      trap->name);
}

bool qt_design_check_stable(const qt_design *design, qt_status status, qt_error *error) {
    const qt_model *model = design->model;
    if (!design->balanced) {
        return refuse_trap(design, status, error);
    }
    if (model->closed) {
        return true;
    }
    bool fed = false;
    int bottleneck = 0;
    double highest = 0;
    for (int i = 0; i < model->station_count; i++) {
        if (qt_station_feeds(&model->stations[i])) {
            fed = true;
        } else if (qt_design_load(design, i) > highest) {
            highest = qt_design_load(design, i);
            bottleneck = i;
        }
    }
    if (!fed) {
        return qt_fail_at(error, status, ((qt_where){model->path, 0}),
                          "customers leave and none arrive, so the network empties and has no "
                          "steady state; add a source, close the exits, or set a horizon");
    }
    const qt_station *station = &model->stations[bottleneck];
    return highest < SATURATED ||
           qt_fail_at(error, status, station->where,
                      "node '%s' is unstable: its utilisation is %.4g, and a steady state needs "
                      "less than 1; send it less work, or give it faster or more servers",
                      station->name, highest);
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

/* The examples in configs/ that are farms, read into the exact formulas. */
#include <math.h>

#include "model/design.h"
#include "optimize/optimize.h"
#include "support/check.h"
#include "support/farms.h"
#include "support/models.h"

const farm_case farm_cases[] = {{"fork_speed", 2.20508, 1e7},
                                {"impatient_sites", 0.100476, 2e7},
                                {"loss_farm", 0.131785, 1e8},
                                {"shared_tiers", 1.34927, 1e8},
                                {"tail_farm_10", 3.87892, 2e7},
                                {"tail_farm_50", 6.03742, 1e8},
                                {NULL}};

static double farm_of_one_class(const qt_design *design) {
    const qt_model *model = design->model;
    qt_measure goal = model->measures[0];
    farm own = {goal.criterion == QT_LOSS          ? FARM_LOSS
                : goal.criterion == QT_ABANDONMENT ? FARM_IMPATIENT
                                                   : FARM_TAIL,
                model->node_count,
                1,
                model->node_count,
                1,
                goal.argument,
                {1 / design->times[0].mean}};
    for (int j = 0; j < own.nodes; j++) {
        int patience = qt_treatment_of(model, 1 + j, 0)->patience;
        own.mean[0][j] = design->times[1 + j].mean;
        own.servers[j] = model->stations[1 + j].servers;
        own.capacity[j] = (int)model->nodes[j].policy.capacity;
        own.patience[j] = patience >= 0 ? design->times[patience].mean : 0;
    }
    return farm_value(&own, design->theta);
}

/* Each source feeds the first tier, each of whose nodes feeds one store. */
static double two_tiers(const qt_design *design) {
    const qt_model *model = design->model;
    double loads[FARM_NODES] = {0};
    double arrivals = 0;
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_share_set *set = &model->share_sets[model->parameters[i].share_set];
        int server = model->source_count + i - set->first;
        int store = model->routes[model->stations[server].first_route].to;
        double flow = design->theta[i] / design->times[set->station].mean;
        int service =
            qt_treatment_of(model, server, model->stations[set->station].source_class)->service;
        loads[server] += flow * design->times[service].mean;
        loads[store] += flow * design->times[store].mean;
        arrivals += flow;
    }
    double present = 0;
    for (int j = 0; j < model->station_count; j++) {
        present += loads[j] / fmax(1 - loads[j], 0);
    }
    return present / arrivals;
}

qt_gradient estimate_gradient(const qt_model *model, const char *estimator, double events,
                              uint64_t seed) {
    qt_settings settings = {.estimator = estimator, .events = (int64_t)events, .seed = seed};
    qt_gradient result;
    qt_error error;
    assert_ok(
        qt_estimate_gradient(model, model->start, &settings, (qt_progress){0}, &result, &error),
        error);
    return result;
}

static qt_optimum search_with(const qt_model *model, const char *method, double events,
                              uint64_t seed) {
    qt_settings settings = {
        .method = method, .events = (int64_t)events, .seed = seed, .threads = 1};
    qt_optimum result;
    qt_error error;
    assert_ok(qt_search(model, &settings, (qt_observer){0}, &result, &error), error);
    return result;
}

farm_outcome farm_case_search(const farm_case *known, const char *method, double events,
                              uint64_t seed) {
    qt_model *model = model_from_config(known->name);
    qt_optimum result = search_with(model, method, events, seed);
    qt_design *design = qt_design_create(model, result.theta, NULL);
    double speed = result.theta[0];
    double value = model->has_forks     ? (12 - 1 / speed) / 8 / (speed - 1) + speed / 2
                   : model->has_classes ? two_tiers(design)
                                        : farm_of_one_class(design);
    farm_outcome outcome = {value / known->optimum - 1, result.gap};
    qt_design_free(design);
    qt_optimum_free(&result);
    qt_model_free(model);
    return outcome;
}

farm_outcome farm_search(const farm *own, double events, uint64_t seed) {
    qt_model *model = farm_model(own);
    qt_optimum result = search_with(model, NULL, events, seed);
    farm_outcome outcome = {farm_gap(own, result.theta), result.gap};
    qt_optimum_free(&result);
    qt_model_free(model);
    return outcome;
}

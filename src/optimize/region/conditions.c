#include "optimize/region/conditions.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/sampling/totals.h"
#include "model/formula/probe.h"

#define ROUNDING 1e-10

bool qt_needs_simulation(const qt_model *model, const qt_expr *expr) {
    const qt_expr_uses *uses = qt_expr_inputs(expr);
    bool simulated = false;
    for (int k = 0; k < uses->measure_count; k++) {
        qt_measure measure = model->measures[uses->measures[k]];
        simulated |= model->extension
                         ? !qt_forecast_is_exact(model, measure)
                         : !qt_needs_stability(model) || qt_formula_of(measure.criterion).area != 0;
    }
    return simulated;
}

bool qt_has_simulated_constraint(const qt_model *model) {
    bool any = false;
    for (int c = 0; c < model->constraint_count; c++) {
        any |= qt_constraint_is_simulated(model, c);
    }
    return any;
}

static void add(qt_conditions *conditions, qt_condition_kind kind, int index, bool equality) {
    conditions->list[conditions->count++] = (qt_condition){kind, index, equality, 0};
}

static void add_constraints(qt_conditions *conditions, bool with_measures) {
    const qt_model *model = conditions->model;
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_constraint *constraint = &model->constraints[c];
        if (!qt_constraint_is_simulated(model, c) &&
            (qt_expr_inputs(constraint->excess)->measure_count > 0) == with_measures) {
            add(conditions, QT_CONDITION_CONSTRAINT, c, constraint->relation == QT_EQUAL);
        }
    }
}

static void list_conditions(qt_conditions *conditions) {
    const qt_model *model = conditions->model;
    for (int t = 0; t < model->table_count; t++) {
        const qt_route_table *table = &model->tables[t];
        bool shares = !conditions->design->tuned[t] && qt_rule_form(table->rule) != QT_FORM_WEIGHTS;
        for (int r = table->first_route; r < table->first_route + table->route_count; r++) {
            if (shares && qt_expr_varies(model->routes[r].probability)) {
                add(conditions, QT_CONDITION_ROUTE, r, false);
            }
        }
    }
    for (int t = 0; t < model->table_count; t++) {
        if (model->tables[t].sum_constrained) {
            add(conditions, QT_CONDITION_SUM, t, true);
        }
    }
    add_constraints(conditions, false);
    conditions->plain_count = conditions->count;
    add_constraints(conditions, true);
    for (int j = 0; j < model->station_count && qt_needs_stability(model); j++) {
        if (qt_has_wall(model, j)) {
            add(conditions, QT_CONDITION_LOAD, j, false);
        }
    }
}

static bool watched_is_fed(const qt_design *design) {
    const qt_model *model = design->model;
    return !design->balanced || design->flow[model->nodes[model->horizon.node].first_station] > 0;
}

bool qt_conditions_create(qt_conditions *conditions, const qt_model *model, const double *theta,
                          qt_arena *arena, qt_error *error) {
    int stations = model->station_count;
    *conditions = (qt_conditions){
        .model = model,
        .list =
            qt_new(arena, qt_condition,
                   model->route_count + model->table_count + stations + model->constraint_count),
        .theta = qt_new(arena, double, model->parameter_count),
        .design = qt_design_create(model, theta, error),
        .forecast = model->extension ? qt_forecast_create(model, false, arena) : NULL,
        .loads = qt_new(arena, double, stations),
        .measures = qt_new(arena, double, model->measure_count),
        .idle = {qt_new(arena, double, stations), 1},
        .slopes = {qt_new(arena, double, stations), 0},
        .sensitivity = qt_sensitivity_create(model, arena),
        .weights = qt_new(arena, double, model->measure_count),
    };
    if (!conditions->design || arena->failed) {
        return conditions->design && qt_fail_memory(error);
    }
    list_conditions(conditions);
    if (conditions->forecast) {
        qt_forecast_update(conditions->forecast, conditions->design);
    }
    conditions->watched_is_fed =
        model->horizon.kind == QT_COMPLETIONS && watched_is_fed(conditions->design);
    qt_conditions_move(conditions, theta);
    return true;
}

bool qt_conditions_move(qt_conditions *conditions, const double *theta) {
    const qt_model *model = conditions->model;
    qt_copy(conditions->theta, theta, (size_t)model->parameter_count);
    if (!qt_design_set(conditions->design, theta, NULL)) {
        return false;
    }
    if (conditions->forecast) {
        qt_forecast_solve(conditions->forecast, conditions->design);
        qt_forecast_measures(conditions->forecast, conditions->measures);
    } else {
        qt_steady_measures(conditions->design, conditions->idle, conditions->measures);
    }
    if (model->horizon.kind == QT_COMPLETIONS) {
        return !conditions->watched_is_fed || watched_is_fed(conditions->design);
    }
    return conditions->design->balanced;
}

double qt_condition_value(const qt_conditions *conditions, int k, double *size) {
    const qt_model *model = conditions->model;
    const double *theta = conditions->theta;
    int index = conditions->list[k].index;
    double unused = 0;
    size = size ? size : &unused;
    *size = 1;
    switch (conditions->list[k].kind) {
    case QT_CONDITION_ROUTE:
        return -qt_expr_value(model->routes[index].probability, theta, NULL);
    case QT_CONDITION_SUM: {
        const qt_route_table *table = &model->tables[index];
        double sum = 0;
        for (int r = 0; r < table->route_count; r++) {
            sum += qt_expr_value(model->routes[table->first_route + r].probability, theta, NULL);
        }
        return sum - 1;
    }
    case QT_CONDITION_CONSTRAINT: {
        const qt_constraint *constraint = &model->constraints[index];
        *size = fabs(qt_expr_value(constraint->left, theta, conditions->measures)) +
                fabs(qt_expr_value(constraint->right, theta, conditions->measures));
        /* Both sides may be 0 where their terms are not, as in a - b <= 0. */
        const qt_expr_uses *uses = qt_expr_inputs(constraint->excess);
        double value = qt_expr_value(constraint->excess, theta, conditions->measures);
        for (int i = 0; i < uses->parameter_count && *size <= 2 * fabs(value); i++) {
            double *own = &conditions->theta[uses->parameters[i]];
            double kept = *own;
            *own = kept * (1 + 1e-3);
            double change = qt_expr_value(constraint->excess, theta, conditions->measures) - value;
            *size += isfinite(change) ? 1e3 * fabs(change) : 0;
            *own = kept;
        }
        return value;
    }
    default:
        return qt_conditions_load(conditions, index);
    }
}

bool qt_condition_fails(const qt_conditions *conditions, int k) {
    const qt_condition *condition = &conditions->list[k];
    if (isinf(condition->limit)) {
        return false;
    }
    double size = 0;
    double excess = qt_condition_value(conditions, k, &size) - condition->limit;
    return !isfinite(size) || !((condition->equality ? fabs(excess) : excess) <= ROUNDING * size);
}

static void pull_constraint(qt_conditions *conditions, int index, double weight, double *gradient) {
    const qt_model *model = conditions->model;
    const qt_expr *excess = model->constraints[index].excess;
    memset(conditions->weights, 0, (size_t)model->measure_count * sizeof(double));
    qt_expr_pullback(excess, conditions->theta, conditions->measures, weight, gradient,
                     conditions->weights);
    if (qt_expr_inputs(excess)->measure_count > 0 && conditions->forecast) {
        qt_forecast_pullback(conditions->forecast, (qt_forecast_weights){conditions->weights},
                             gradient);
    } else if (qt_expr_inputs(excess)->measure_count > 0) {
        qt_sensitivity_clear(model, &conditions->sensitivity);
        qt_steady_pullback(conditions->design, conditions->idle, conditions->weights,
                           &conditions->slopes, &conditions->sensitivity);
        qt_design_pullback(conditions->design, &conditions->sensitivity, gradient);
    }
}

void qt_condition_pullback(qt_conditions *conditions, int k, double weight, double *gradient) {
    const qt_model *model = conditions->model;
    int index = conditions->list[k].index;
    switch (conditions->list[k].kind) {
    case QT_CONDITION_ROUTE:
        qt_expr_pullback(model->routes[index].probability, conditions->theta, NULL, -weight,
                         gradient, NULL);
        break;
    case QT_CONDITION_SUM:
        for (int r = 0; r < model->tables[index].route_count; r++) {
            qt_expr_pullback(model->routes[model->tables[index].first_route + r].probability,
                             conditions->theta, NULL, weight, gradient, NULL);
        }
        break;
    case QT_CONDITION_CONSTRAINT:
        pull_constraint(conditions, index, weight, gradient);
        break;
    default:
        conditions->loads[index] = weight;
        qt_conditions_pull_loads(conditions, gradient);
    }
}

double qt_conditions_load(const qt_conditions *conditions, int station) {
    return conditions->forecast ? qt_forecast_outlooks(conditions->forecast)[station].load
                                : qt_design_load(conditions->design, station);
}

void qt_conditions_pull_loads(qt_conditions *conditions, double *gradient) {
    const qt_model *model = conditions->model;
    if (conditions->forecast) {
        qt_forecast_pullback(conditions->forecast,
                             (qt_forecast_weights){.loads = conditions->loads}, gradient);
    } else {
        qt_sensitivity_clear(model, &conditions->sensitivity);
        for (int j = 0; j < model->station_count; j++) {
            qt_pull_load(conditions->design, j, conditions->loads[j], &conditions->sensitivity);
        }
        qt_design_pullback(conditions->design, &conditions->sensitivity, gradient);
    }
    memset(conditions->loads, 0, (size_t)model->station_count * sizeof(double));
}

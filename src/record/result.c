#include "record/record.h"

#include "record/periods.h"

static json_t *record_measures(const qt_model *model, const qt_simulation *simulation) {
    json_t *record = json_object();
    qt_text name = {0};
    for (int k = 0; k < simulation->measure_count && simulation->measures[k].period == 0; k++) {
        qt_text_clear(&name);
        qt_measure_name(model, simulation->measures[k], &name);
        qt_json_put(&record, qt_text_string(&name),
                    name.failed ? NULL : qt_json_estimate(simulation->values[k]));
    }
    qt_text_free(&name);
    for (int k = 0; k < model->shown_count && simulation->shown; k++) {
        qt_json_put(&record, model->shown[k].text, qt_json_estimate(simulation->shown[k]));
    }
    return record;
}

static json_t *record_curves(const qt_model *model, const qt_simulation *simulation) {
    json_t *record = json_object();
    qt_text name = {0};
    for (int k = 0; k < simulation->curve_count; k++) {
        const qt_time_curve *curve = &simulation->curves[k];
        json_t *points = json_array();
        for (int i = 0; i < QT_CURVE_POINTS; i++) {
            qt_json_push(&points, json_pack("{so so}", "time", qt_json_number(curve->times[i]),
                                            "above", qt_json_estimate(curve->above[i])));
        }
        qt_text_clear(&name);
        qt_measure_name(model, curve->time, &name);
        qt_json_put(&record, qt_text_string(&name), points);
    }
    qt_text_free(&name);
    return record;
}

static json_t *record_network_at(const qt_model *model, const double *theta) {
    qt_design *design = qt_design_create(model, theta, NULL);
    json_t *record = design ? qt_record_network(design) : NULL;
    qt_design_free(design);
    return record;
}

static json_t *record_effort(const qt_effort *effort) {
    return json_pack("{sI sI sI sb}", "events", (json_int_t)effort->events, "replications",
                     (json_int_t)effort->replications, "warmup", (json_int_t)effort->warmup,
                     "interrupted", effort->cancelled);
}

double qt_constraint_limit(const qt_model *model, const qt_simulation *simulation, int constraint) {
    const qt_constraint *own = &model->constraints[constraint];
    if (qt_expr_inputs(own->right)->measure_count == 0) {
        return qt_expr_value(own->right, model->start, NULL);
    }
    double excess = simulation->excess[constraint].mean;
    return simulation->left[constraint].mean + (own->relation == QT_AT_LEAST ? excess : -excess);
}

static json_t *record_constraint(const qt_constraint *constraint, qt_estimate value, double limit) {
    json_t *record = json_pack("{so so so}", "text", qt_json_string(constraint->text), "value",
                               qt_json_estimate(value), "limit", qt_json_number(limit));
    if (constraint->period > 0) {
        qt_json_put(&record, "rule", qt_json_string(constraint->rule));
        qt_json_put_count(&record, "period", constraint->period);
    }
    return record;
}

json_t *qt_record_simulation(const qt_model *model, const qt_simulation *simulation) {
    json_t *record = json_object();
    if (model->objective) {
        qt_json_put(&record, "objective", qt_json_estimate(simulation->objective));
    }
    json_t *constraints = json_array();
    for (int c = 0; c < model->constraint_count; c++) {
        qt_json_push(&constraints, record_constraint(&model->constraints[c], simulation->left[c],
                                                     qt_constraint_limit(model, simulation, c)));
    }
    qt_json_put(&record, "measures", record_measures(model, simulation));
    qt_json_put(&record, "constraints", constraints);
    qt_json_put(&record, "parameters", qt_record_parameters(model, model->start));
    qt_json_merge(&record, record_effort(&simulation->effort));
    json_t *shown = json_array();
    for (int k = 0; k < model->shown_count; k++) {
        qt_json_push(&shown, qt_json_string(model->shown[k].text));
    }
    qt_json_put(&record, "shown", shown);
    qt_json_put(&record, "network", record_network_at(model, model->start));
    qt_json_put(&record, "distributions", record_curves(model, simulation));
    if (model->horizon.periods > 0) {
        qt_json_merge(&record, qt_record_periods(model, model->start, simulation));
    }
    return record;
}

json_t *qt_record_gradient(const qt_model *model, const qt_gradient *gradient) {
    json_t *record =
        json_pack("{so so so ss ss}", "objective", qt_json_estimate(gradient->objective),
                  "gradient", qt_record_derivatives(model, gradient->gradient), "parameters",
                  qt_record_parameters(model, model->start), "estimator", gradient->estimator,
                  "promise", gradient->promise);
    qt_json_merge(&record, record_effort(&gradient->effort));
    return record;
}

static json_t *record_verdicts(const qt_model *model, const qt_optimum *optimum) {
    json_t *constraints = json_array();
    bool feasible = true;
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_verdict *verdict = &optimum->verdicts[c];
        json_t *record = record_constraint(&model->constraints[c], verdict->value, verdict->limit);
        qt_json_put(&record, "satisfied", json_boolean(verdict->satisfied));
        qt_json_put(&record, "missed_before", json_boolean(qt_start_misses(model, optimum, c)));
        qt_json_put(&record, "binds", json_boolean(verdict->binds));
        qt_json_put(&record, "standing", json_string(qt_standing_name(verdict->standing)));
        qt_json_put(&record, "margin", qt_json_number(optimum->limits[c].margin));
        qt_json_put(&record, "price", qt_json_number(verdict->price));
        qt_json_put(&record, "gain", qt_json_number(verdict->gain));
        qt_json_push(&constraints, record);
        feasible &= verdict->satisfied;
    }
    return json_pack("{sb so}", "feasible", feasible, "constraints", constraints);
}

static json_t *record_search(const qt_optimum *optimum) {
    return json_pack("{ss ss? ss ss so so sI sI sI}", "method", optimum->method, "estimator",
                     optimum->estimator, "stop", qt_stop_name(optimum->stop), "stop_reason",
                     qt_stop_reason(optimum->stop), "gap", qt_json_number(optimum->gap), "repair",
                     qt_json_string(optimum->repaired ? optimum->repair : NULL), "iterations",
                     (json_int_t)optimum->iterations, "events", (json_int_t)optimum->events,
                     "evaluation_events", (json_int_t)optimum->evaluation_events);
}

static json_t *record_neighbour(const qt_model *model, const qt_neighbour *own) {
    return json_pack("{ss so so}", "standing", qt_neighbour_standing_name(own->standing), "change",
                     qt_json_estimate(own->change), "constraint",
                     qt_json_string(own->constraint == QT_NONE
                                        ? NULL
                                        : model->constraints[own->constraint].text));
}

static json_t *record_neighbours(const qt_model *model, const qt_neighbour *neighbours) {
    json_t *record = json_object();
    for (int k = 0; k < model->parameter_count; k++) {
        if (model->parameters[k].integer) {
            qt_json_put(&record, model->parameters[k].name,
                        json_pack("{so so}", "fewer", record_neighbour(model, &neighbours[2 * k]),
                                  "more", record_neighbour(model, &neighbours[2 * k + 1])));
        }
    }
    return record;
}

json_t *qt_record_optimum(const qt_model *model, const qt_optimum *optimum) {
    const qt_model *answer = qt_optimum_model(model, optimum, true);
    json_t *record = json_object();
    qt_json_put(&record, "parameters", qt_record_parameters(model, optimum->theta));
    qt_json_put(&record, "objective", qt_json_estimate(optimum->after.objective));
    qt_json_merge(&record, record_verdicts(model, optimum));
    qt_json_merge(&record, record_search(optimum));
    qt_json_put(&record, "still_improving", json_boolean(optimum->improving));
    qt_json_put(&record, "kept_start", json_boolean(optimum->kept_start));
    qt_json_put_count(&record, "local_optima", optimum->optima);
    qt_json_put(&record, "parameters_before", qt_record_parameters(model, optimum->start));
    qt_json_put(&record, "objective_before", qt_json_estimate(optimum->before.objective));
    qt_json_put(&record, "objective_change", qt_json_estimate(optimum->change));
    qt_json_put(&record, "bounds", qt_record_bounds(model));
    qt_json_put(&record, "measures", record_measures(model, &optimum->after));
    qt_json_put(&record, "measures_before", record_measures(model, &optimum->before));
    qt_json_put(&record, "network", record_network_at(answer, optimum->theta));
    qt_json_put(&record, "network_before",
                record_network_at(qt_optimum_model(model, optimum, false), optimum->start));
    if (model->horizon.periods > 0) {
        qt_json_merge(&record, qt_record_periods(answer, optimum->theta, &optimum->after));
    }
    if (optimum->neighbours) {
        qt_json_put(&record, "neighbours", record_neighbours(model, optimum->neighbours));
    }
    return record;
}

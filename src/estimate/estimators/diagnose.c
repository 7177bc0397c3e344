/* The conditions of the paper's Theorem 2, in plain words. */
#include <math.h>

#include "estimate/estimators/estimator.h"
#include "estimate/estimators/pathwise.h"
#include "estimate/estimators/zones.h"
#include "estimate/sampling/precision.h"

static int unseen_route(const qt_design *design) {
    const qt_model *model = design->model;
    for (int route = 0; route < model->route_count; route++) {
        if (design->probability[route] <= 0 && qt_expr_varies(model->routes[route].probability)) {
            return route;
        }
    }
    return QT_NONE;
}

static bool time_varies(const qt_station *station) {
    bool varies = false;
    for (int k = 0; k < station->time.family->argument_count; k++) {
        varies |= qt_expr_varies(station->arguments[k]);
    }
    return varies;
}

/* Two events can coincide if two stations, or two servers of one, have times with atoms. That puts
 * a kink into the objective only if a parameter moves one of those times. */
static int tying_station(const qt_design *design) {
    const qt_model *model = design->model;
    int clocks = 0;
    int moved = QT_NONE;
    for (int j = 0; j < model->station_count; j++) {
        if (design->times[j].has_atoms) {
            clocks++;
            moved = moved == QT_NONE && time_varies(&model->stations[j]) ? j : moved;
        }
    }
    return clocks > 1 ? moved : QT_NONE;
}

static bool has_infinite_variance(const qt_design *design) {
    return design->times[qt_heaviest_tail(design)].tail_index <= 2;
}

void qt_note_conditions(const qt_design *design, const qt_estimator *estimator, qt_notes *notes) {
    const qt_model *model = design->model;
    int route = unseen_route(design);
    if (route != QT_NONE && (!estimator || (estimator->pathwise && !estimator->ignores_routes))) {
        int to = model->routes[route].to;
        qt_note(notes,
                "the route from '%s' to '%s' has probability 0, so no run shows what opening it "
                "would do, and its derivative may be wrong; give it a small share, or use the "
                "estimator 'fd'",
                model->stations[model->routes[route].from].name, qt_destination_name(model, to));
    }
    int tying = tying_station(design);
    if (tying != QT_NONE && (!estimator || estimator->pathwise)) {
        qt_note(notes,
                "the times at '%s' and elsewhere take fixed values, so events can tie and the "
                "objective can have kinks, where the gradient is that of one side; the estimator "
                "'fd' averages both",
                model->stations[tying].name);
    }
    if (!estimator && has_infinite_variance(design)) {
        qt_note(notes,
                "the times at '%s' have infinite variance, so estimates converge slowly or not at "
                "all, and their intervals cannot be trusted; use a lighter tail",
                model->stations[qt_heaviest_tail(design)].name);
    }
}

void qt_note_bias(const qt_design *design, const qt_estimator *estimator, qt_notes *notes) {
    const qt_model *model = design->model;
    int regular = estimator == &qt_flow_estimator ? qt_regular_station(design) : QT_NONE;
    if (regular != QT_NONE) {
        qt_note(notes,
                "the estimator 'flow' may be biased here, as node '%s' has nearly fixed times both "
                "of service and between arrivals; check it with the estimator 'fd'",
                model->stations[regular].name);
    }
    int beyond = estimator == &qt_local_estimator ? qt_survey_zones(design).left_out : QT_NONE;
    if (beyond != QT_NONE) {
        qt_note(notes,
                "the estimator 'local' leaves out how the parameters change the rhythm of arrivals "
                "at node '%s' and beyond, and its intervals do not cover that; 'fd' is slower, and "
                "leaves nothing out",
                model->stations[beyond].name);
    }
    if (estimator->ignores_routes && qt_routes_vary(model)) {
        qt_note(notes,
                "the estimator '%s' is biased here: it ignores how the routing depends on the "
                "parameters; use 'auto'",
                estimator->name);
    }
}

/* A quotient of means is no mean. */
static bool is_plain_mean(const qt_model *model) {
    if (!model->objective) {
        return true;
    }
    const qt_expr_uses *uses = qt_expr_inputs(model->objective);
    bool plain = uses->linear_in_measures;
    for (int k = 0; k < uses->measure_count; k++) {
        plain &= !qt_ratio_is_pooled(model, model->measures[uses->measures[k]]);
    }
    return plain;
}

const char *qt_theorem_promise(const qt_design *design, const char *finite, const char *steady) {
    if (qt_is_steady(design->model)) {
        return steady;
    }
    if (unseen_route(design) != QT_NONE || tying_station(design) != QT_NONE ||
        has_infinite_variance(design)) {
        return "may be biased here, as a condition of Theorem 2 fails";
    }
    return is_plain_mean(design->model)
               ? finite
               : "converges to the gradient, with a bias of order 1 / replications: Theorem 2 "
                 "covers the mean of a run's total, and the objective is not linear in those";
}

const char *qt_promise(const qt_estimator *estimator, const qt_design *design) {
    return qt_is_steady(design->model) && has_infinite_variance(design)
               ? "promises nothing here: with times of infinite variance, the steady-state means "
                 "may not even exist"
               : estimator->promise(design);
}

bool qt_diagnose(const qt_model *model, const double *theta, const char *name,
                 qt_diagnosis *diagnosis, qt_error *error) {
    *diagnosis = (qt_diagnosis){0};
    const qt_estimator *estimator = qt_estimator_find(model, name, error);
    qt_design *design = estimator ? qt_design_create(model, theta, error) : NULL;
    if (!design) {
        return false;
    }
    if (model->extension) {
        qt_note(&diagnosis->findings,
                "the theorem is about the means of queues that serve everyone in order of arrival, "
                "and this model has %s",
                model->extension);
    } else {
        qt_note_conditions(design, NULL, &diagnosis->findings);
    }
    diagnosis->conditions_hold = diagnosis->findings.count == 0;
    diagnosis->estimator = estimator->name;
    diagnosis->promise = qt_promise(estimator, design);
    qt_design_free(design);
    return true;
}

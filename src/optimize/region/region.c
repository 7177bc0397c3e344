#include "optimize/region/region.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "estimate/sampling/sampler.h"
#include "model/influence.h"

enum {
    ROUNDS = 16,     /* of adding cuts, before the step is made shorter */
    SHORTENINGS = 6, /* before it is given up */
    CUTS_PER_ROUND = 128,
    MOST_CUTS = 1024
};

/* A cut's tag is its condition or, for a simulated constraint c, this minus c. */
enum { SIMULATED = -1 };

qt_region *qt_region_create(const qt_model *model, const double *theta, qt_error *error) {
    qt_region *region = calloc(1, sizeof *region);
    if (!region) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    region->model = model;
    region->qp = qt_qp_create(model, MOST_CUTS + model->constraint_count, &region->arena);
    region->scratch = qt_new(&region->arena, double, model->parameter_count);
    region->centre_measures = qt_new(&region->arena, double, model->measure_count);
    if (!qt_conditions_create(&region->conditions, model, theta, &region->arena, error)) {
        qt_region_free(region);
        return NULL;
    }
    return region;
}

void qt_region_free(qt_region *region) {
    if (region) {
        qt_design_free(region->conditions.design);
        qt_arena_free(&region->arena);
        free(region);
    }
}

static double route_floor(qt_region *region, const qt_step *step, int k) {
    const qt_route *route = &region->model->routes[region->conditions.list[k].index];
    const qt_expr_uses *uses = qt_expr_inputs(route->probability);
    for (int i = 0; i < uses->parameter_count; i++) {
        region->scratch[uses->parameters[i]] = 0;
    }
    qt_expr_pullback(route->probability, step->centre, NULL, 1, region->scratch, NULL);
    double floor = 0;
    for (int i = 0; i < uses->parameter_count; i++) {
        int parameter = uses->parameters[i];
        floor = fmax(floor, fabs(region->scratch[parameter]) * step->margin[parameter]);
    }
    return fmin(floor, 0.2 / region->model->stations[route->from].route_count);
}

static void set_limits(qt_region *region, const qt_step *step) {
    qt_conditions *conditions = &region->conditions;
    for (int k = 0; k < conditions->count; k++) {
        qt_condition *condition = &conditions->list[k];
        if (condition->kind == QT_CONDITION_ROUTE) {
            condition->limit = step->margin ? -route_floor(region, step, k) : 0;
        } else if (condition->kind == QT_CONDITION_LOAD) {
            double load = qt_condition_value(conditions, k, NULL);
            double limit = fmin(1 - step->kept_spare * (1 - load), QT_HIGHEST_LOAD);
            condition->limit = isnan(step->kept_spare) ? INFINITY : fmax(limit, load);
        }
    }
}

static void set_box(qt_region *region, const qt_step *step) {
    const qt_model *model = region->model;
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        double centre = qt_clamp(step->centre[i], parameter->min, parameter->max);
        double lowest = parameter->min;
        if (parameter->share_set != QT_NONE && step->margin) {
            lowest = fmin(step->margin[i], 0.2 / model->share_sets[parameter->share_set].count);
        }
        region->qp.lower[i] =
            fmax(lowest, centre - (step->trust_down ? step->trust_down : step->trust)[i]);
        region->qp.upper[i] = qt_clamp(centre + step->trust[i], lowest, parameter->max);
    }
}

static void add_simulated_cuts(qt_region *region, const qt_step *step) {
    const qt_model *model = region->model;
    region->qp.cut_count = 0;
    for (int c = 0; c < model->constraint_count && step->rows; c++) {
        const double *row = step->rows + (size_t)(1 + c) * qt_row_size(model);
        qt_cut *cut =
            qt_constraint_is_simulated(model, c) ? qt_qp_add_cut(&region->qp, SIMULATED - c) : NULL;
        if (cut) {
            qt_copy(cut->normal, row + 1, (size_t)model->parameter_count);
            cut->slack = -row[0];
            cut->equality = model->constraints[c].relation == QT_EQUAL;
            cut->cap = step->prices[c];
        }
    }
}

/* Sets a cut to a condition's tangent at the present point, moved inwards by `extra` times the
 * present excess. */
static bool linearise(qt_region *region, const qt_step *step, int k, double extra, qt_cut *cut) {
    qt_conditions *conditions = &region->conditions;
    const qt_condition *condition = &conditions->list[k];
    int size = region->model->parameter_count;
    double magnitude = 0;
    double excess = qt_condition_value(conditions, k, &magnitude) - condition->limit;
    memset(cut->normal, 0, (size_t)size * sizeof(double));
    qt_condition_pullback(conditions, k, 1, cut->normal);
    cut->equality = condition->equality;
    cut->slack = -(1 + extra) * excess;
    if (!condition->equality && condition->kind != QT_CONDITION_ROUTE) {
        cut->slack -= 1e-13 * magnitude; /* so that rounding falls on the safe side */
    }
    for (int i = 0; i < size; i++) {
        cut->slack += cut->normal[i] * (conditions->theta[i] - step->centre[i]);
    }
    return isfinite(cut->slack);
}

/* A probability or a load that depends on one parameter needs only a narrower box. */
static void narrow_box(qt_region *region, const qt_step *step, const qt_cut *cut, int i) {
    qt_qp *qp = &region->qp;
    double edge =
        qt_clamp(step->centre[i] + cut->slack / cut->normal[i], qp->lower[i], qp->upper[i]);
    *(cut->normal[i] > 0 ? &qp->upper[i] : &qp->lower[i]) = edge;
    qp->cut_count--;
}

/* An equality's cut replaces the one before. An inequality's joins it and, as the condition is
 * evidently curved, aims a little further in. */
static bool add_cut(qt_region *region, const qt_step *step, int k) {
    qt_qp *qp = &region->qp;
    bool equality = region->conditions.list[k].equality;
    qt_cut *earlier = NULL;
    for (int c = 0; c < qp->cut_count; c++) {
        earlier = qp->cuts[c].tag == k ? &qp->cuts[c] : earlier;
    }
    qt_cut *cut = earlier && equality ? earlier : qt_qp_add_cut(qp, k);
    if (!cut || !linearise(region, step, k, earlier && !equality ? 0.1 : 0, cut)) {
        return false;
    }
    int only = QT_NONE;
    int used = 0;
    for (int i = 0; i < region->model->parameter_count; i++) {
        only = cut->normal[i] != 0 ? i : only;
        used += cut->normal[i] != 0;
    }
    if (used == 1 && !equality && region->conditions.list[k].kind != QT_CONDITION_CONSTRAINT) {
        narrow_box(region, step, cut, only);
    }
    return true;
}

/* Allows a parameter only a part of the move that it has just made. */
static void rein_in(qt_region *region, const qt_step *step, int i, double part) {
    qt_qp *qp = &region->qp;
    double moved = region->conditions.theta[i];
    double limit =
        qt_clamp(step->centre[i] + part * (moved - step->centre[i]), qp->lower[i], qp->upper[i]);
    if (moved != step->centre[i]) {
        *(moved > step->centre[i] ? &qp->upper[i] : &qp->lower[i]) = limit;
    }
}

typedef struct {
    qt_region *region;
    const qt_step *step;
    double part;
    bool any;
} inspection;

static void inspect_input(void *context, qt_input input) {
    inspection *self = context;
    const double *theta = self->region->conditions.theta;
    double present = 1;
    double value = qt_expr_value(input.expr, theta, &present);
    bool valid = input.kind == QT_INPUT_TIME
                     ? qt_time_is_valid(self->region->model, input.time, theta)
                 : input.kind == QT_INPUT_FACTOR
                     ? value > 0
                     : value >= -QT_SHARE_TOLERANCE && value <= 1 + QT_SHARE_TOLERANCE;
    const qt_expr_uses *uses = qt_expr_inputs(input.expr);
    for (int i = 0; i < uses->parameter_count && !valid; i++) {
        rein_in(self->region, self->step, uses->parameters[i], self->part);
    }
    self->any |= !valid;
}

/* Returns whether any of the network's numbers is invalid. Only its own parameters are held back.
 */
static bool rein_in_inputs(qt_region *region, const qt_step *step, double part) {
    inspection self = {region, step, part};
    qt_visit_inputs(region->model, inspect_input, &self);
    return self.any;
}

/* An objective such as log(p) has a pole at a bound, whatever the measures are. */
static bool meets_pole(const qt_region *region, const qt_step *step) {
    const qt_expr *objective = region->model->objective;
    return objective &&
           !isfinite(qt_expr_value(objective, region->conditions.theta, region->centre_measures)) &&
           isfinite(qt_expr_value(objective, step->centre, region->centre_measures));
}

/* A cost such as sqrt(u) is finite at its bound but has no slope there, so iterates must stay just
 * inside. Returns whether any parameter had to be moved. */
static bool avoid_cusps(qt_region *region, const qt_step *step) {
    const qt_model *model = region->model;
    qt_qp *qp = &region->qp;
    const double *theta = region->conditions.theta;
    memset(region->scratch, 0, (size_t)model->parameter_count * sizeof(double));
    qt_expr_pullback(model->objective, theta, region->centre_measures, 1, region->scratch, NULL);
    bool any = false;
    for (int i = 0; i < model->parameter_count; i++) {
        bool low = theta[i] == qp->lower[i];
        if (isinf(region->scratch[i]) && (low || theta[i] == qp->upper[i])) {
            *(low ? &qp->lower[i] : &qp->upper[i]) += (low ? 1e-9 : -1e-9) * step->trust[i];
            any = true;
        }
    }
    return any;
}

/* The cut of a curved constraint can hold a step back further than the constraint would. This
 * makes such cuts again at the present point, and returns whether there was any. */
static bool renew_slack_cuts(qt_region *region, const qt_step *step) {
    qt_qp *qp = &region->qp;
    bool any = false;
    for (int c = 0, count = qp->cut_count; c < count; c++) {
        qt_cut *cut = &qp->cuts[c];
        int k = cut->tag;
        if (k < 0 || cut->multiplier <= 0 ||
            region->conditions.list[k].kind != QT_CONDITION_CONSTRAINT) {
            continue;
        }
        double size = 0;
        double slack =
            region->conditions.list[k].limit - qt_condition_value(&region->conditions, k, &size);
        if (slack > 1e-5 * size) {
            any |= linearise(region, step, k, 0, cut);
        }
    }
    return any;
}

typedef enum { FEASIBLE, TRY_AGAIN, TOO_LONG } outcome;

static outcome examine(qt_region *region, const qt_step *step, const double *theta, int round) {
    qt_conditions *conditions = &region->conditions;
    bool valid = qt_conditions_move(conditions, theta);
    int added = 0;
    for (int k = 0; k < (valid ? conditions->count : conditions->plain_count); k++) {
        if (qt_condition_fails(conditions, k) && added++ < CUTS_PER_ROUND &&
            !add_cut(region, step, k)) {
            return TOO_LONG;
        }
    }
    if (added > 0 || (!valid && rein_in_inputs(region, step, round < ROUNDS / 2 ? 0.5 : 0))) {
        return TRY_AGAIN;
    }
    if (!valid || meets_pole(region, step)) {
        return TOO_LONG;
    }
    bool again = round < ROUNDS / 2 &&
                 ((step->margin && avoid_cusps(region, step)) || renew_slack_cuts(region, step));
    return again ? TRY_AGAIN : FEASIBLE;
}

static void report_multipliers(const qt_region *region, double *multipliers) {
    for (int c = 0; c < region->qp.cut_count; c++) {
        const qt_cut *cut = &region->qp.cuts[c];
        if (cut->tag <= SIMULATED) {
            multipliers[SIMULATED - cut->tag] += cut->multiplier;
        } else if (region->conditions.list[cut->tag].kind == QT_CONDITION_CONSTRAINT) {
            multipliers[region->conditions.list[cut->tag].index] += cut->multiplier;
        }
    }
}

static bool find_step(qt_region *region, const qt_step *step, double *theta) {
    const qt_model *model = region->model;
    qt_copy(region->centre_measures, region->conditions.measures, (size_t)model->measure_count);
    set_limits(region, step);
    set_box(region, step);
    for (int attempt = 0; attempt < SHORTENINGS; attempt++) {
        add_simulated_cuts(region, step);
        outcome found = TRY_AGAIN;
        for (int round = 0; round < ROUNDS && found == TRY_AGAIN; round++) {
            qt_qp_solve(&region->qp, step->metric, step->centre, step->gradient, theta);
            found = examine(region, step, theta, round);
        }
        if (found == FEASIBLE) {
            return true;
        }
        for (int i = 0; i < model->parameter_count; i++) {
            rein_in(region, step, i, 0.5);
        }
    }
    return false;
}

bool qt_region_step(qt_region *region, const qt_step *step, double *theta) {
    const qt_model *model = region->model;
    bool found =
        qt_conditions_move(&region->conditions, step->centre) && find_step(region, step, theta);
    if (!found) {
        qt_copy(theta, step->centre, (size_t)model->parameter_count);
    }
    if (step->multipliers) {
        memset(step->multipliers, 0, (size_t)model->constraint_count * sizeof(double));
    }
    if (step->multipliers && found) {
        report_multipliers(region, step->multipliers);
    }
    return found;
}

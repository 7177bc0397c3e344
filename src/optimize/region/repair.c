/* A feasible start, found without simulating: the traffic equations give every utilisation. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"
#include "model/formula/scale.h"
#include "optimize/optimize.h"
#include "optimize/region/region.h"

/* A start that is stable but more loaded than this is eased if it can be: little can be learnt
 * there in a short run. */
#define CROWDED 0.97

enum { MOST_STEPS = 400, SLOPE_PROBES = 8 };

typedef struct {
    const qt_model *model;
    qt_region *region;
    qt_conditions *conditions;
    qt_approximation approximation;
    qt_metric metric;
    double *theta, *next, *scale, *trust, *gradient;
    bool hasty;
} workshop;

/* Moves the conditions to `theta`, and scales steps by each parameter's scale. */
static void rescale(workshop *shop, double trust) {
    qt_conditions_move(shop->conditions, shop->theta);
    qt_approximation_update(&shop->approximation, shop->conditions->design);
    qt_parameter_scales(&shop->approximation, shop->conditions->design, shop->scale, shop->next);
    for (int i = 0; i < shop->model->parameter_count; i++) {
        shop->metric.diagonal[i] = 1 / qt_square(shop->scale[i]);
        shop->trust[i] = trust * shop->scale[i];
    }
}

static bool project(workshop *shop, double kept_spare) {
    rescale(shop, 1e6);
    qt_step step = {.centre = shop->theta,
                    .metric = &shop->metric,
                    .trust = shop->trust,
                    .kept_spare = kept_spare};
    bool found = qt_region_step(shop->region, &step, shop->next);
    qt_copy(shop->theta, shop->next, (size_t)shop->model->parameter_count);
    qt_conditions_move(shop->conditions, shop->theta);
    return found;
}

/* Tightens one constraint's limit towards 0, by as much at a time as can be met. */
static bool tighten(workshop *shop, int k, double kept_spare) {
    qt_condition *condition = &shop->conditions->list[k];
    condition->limit = 0;
    double part = 1;
    for (int step = 0; step < MOST_STEPS && part > 1e-4; step++) {
        if (!qt_condition_fails(shop->conditions, k)) {
            return true;
        }
        condition->limit = (1 - part) * qt_condition_value(shop->conditions, k, NULL);
        part = project(shop, kept_spare) ? fmin(2 * part, 1) : part / 4;
        condition->limit = 0;
    }
    return false;
}

static void switch_constraints(workshop *shop, int first, int end, double limit) {
    for (int k = first; k < end; k++) {
        if (shop->conditions->list[k].kind == QT_CONDITION_CONSTRAINT) {
            shop->conditions->list[k].limit = limit;
        }
    }
}

static int first_failure(const workshop *shop, int first, int end) {
    for (int k = first; k < end; k++) {
        if (shop->conditions->list[k].kind == QT_CONDITION_CONSTRAINT &&
            qt_condition_fails(shop->conditions, k)) {
            return k;
        }
    }
    return QT_NONE;
}

/* Meets the constraints among some of the conditions: all at once, or else one by one, which also
 * shows the one that cannot be met. */
static bool meet_constraints(workshop *shop, int first, int end, double kept_spare,
                             qt_error *error) {
    const qt_model *model = shop->model;
    switch_constraints(shop, first, end, 0);
    qt_conditions_move(shop->conditions, shop->theta);
    if (first_failure(shop, first, end) == QT_NONE || project(shop, kept_spare)) {
        return true;
    }
    switch_constraints(shop, first, end, INFINITY);
    for (int k = first; k < end; k++) {
        const qt_condition *condition = &shop->conditions->list[k];
        if (condition->kind == QT_CONDITION_CONSTRAINT && !tighten(shop, k, kept_spare)) {
            const qt_constraint *constraint = &model->constraints[condition->index];
            return qt_fail_at(
                error, QT_INFEASIBLE, constraint->where,
                "no feasible point: the constraint '%s' cannot be met within the parameters' "
                "bounds%s, as its left side gets no nearer than %.6g; relax it, or widen the "
                "bounds",
                constraint->text, model->constraint_count > 1 ? " and the other constraints" : "",
                qt_expr_value(constraint->left, shop->theta, shop->conditions->measures));
        }
    }
    return true;
}

/* Half the summed squares of the utilisations above `target`. */
static double overload(const workshop *shop, double target, int *busiest) {
    const qt_conditions *conditions = shop->conditions;
    double squares = 0;
    *busiest = QT_NONE;
    for (int k = conditions->plain_count; k < conditions->count; k++) {
        int j = conditions->list[k].index;
        if (conditions->list[k].kind == QT_CONDITION_LOAD) {
            double load = qt_conditions_load(conditions, j);
            squares += qt_square(fmax(load - target, 0)) / 2;
            *busiest = *busiest == QT_NONE || load > qt_conditions_load(conditions, *busiest)
                           ? j
                           : *busiest;
        }
    }
    return squares;
}

static double highest_load(const workshop *shop) {
    int busiest = QT_NONE;
    overload(shop, 1, &busiest);
    return busiest == QT_NONE ? 0 : qt_conditions_load(shop->conditions, busiest);
}

/* Pulls back each load's excess over `target` or, with a stream, a random sign. */
static void pull_loads(workshop *shop, double target, qt_stream *stream, double *gradient) {
    qt_conditions *conditions = shop->conditions;
    for (int k = conditions->plain_count; k < conditions->count; k++) {
        int j = conditions->list[k].index;
        if (conditions->list[k].kind == QT_CONDITION_LOAD) {
            double excess = fmax(qt_conditions_load(conditions, j) - target, 0);
            conditions->loads[j] = stream ? qt_random_sign(stream) : excess;
        }
    }
    memset(gradient, 0, (size_t)shop->model->parameter_count * sizeof(double));
    qt_conditions_pull_loads(conditions, gradient);
}

/* The overload's gradient, and the diagonal of its Gauss-Newton matrix divided by `length`. */
static void aim(workshop *shop, double target, double length) {
    int count = shop->model->parameter_count;
    rescale(shop, 4 * length);
    qt_stream stream = {0};
    for (int i = 0; i < count; i++) {
        shop->metric.diagonal[i] *= 1e-6 / length;
    }
    for (int probe = 0; probe < SLOPE_PROBES; probe++) {
        pull_loads(shop, target, &stream, shop->gradient);
        for (int i = 0; i < count; i++) {
            shop->metric.diagonal[i] += qt_square(shop->gradient[i]) / (SLOPE_PROBES * length);
        }
    }
    pull_loads(shop, target, NULL, shop->gradient);
}

/* Lowers the overload by projected gradient steps, until the target is nearly met or nothing more
 * is gained. */
static void relieve(workshop *shop, double target) {
    int busiest = QT_NONE;
    double length = 1;
    double present = overload(shop, target, &busiest);
    for (int step = 0, idle = 0; step < MOST_STEPS && idle < (shop->hasty ? 3 : 12); step++) {
        if (highest_load(shop) <= target + (1 - target) / 10) {
            return;
        }
        aim(shop, target, length);
        qt_step move = {.centre = shop->theta,
                        .gradient = shop->gradient,
                        .metric = &shop->metric,
                        .trust = shop->trust,
                        .kept_spare = NAN};
        bool found = qt_region_step(shop->region, &move, shop->next);
        double next = found ? overload(shop, target, &busiest) : INFINITY;
        idle = next < present * (1 - (shop->hasty ? 0.05 : 1e-4)) ? 0 : idle + 1;
        length = next < present ? fmin(1.5 * length, 1e3) : length / 3;
        if (next < present) {
            present = next;
            qt_copy(shop->theta, shop->next, (size_t)shop->model->parameter_count);
        }
        qt_conditions_move(shop->conditions, shop->theta);
    }
}

/* A constraint that the least overloaded point rests on, or QT_NONE. */
static int constraint_in_the_way(const workshop *shop) {
    const qt_conditions *conditions = shop->conditions;
    for (int k = 0; k < conditions->plain_count; k++) {
        double size = 0;
        double value = qt_condition_value(conditions, k, &size);
        if (conditions->list[k].kind == QT_CONDITION_CONSTRAINT && value >= -1e-4 * size) {
            return conditions->list[k].index;
        }
    }
    return QT_NONE;
}

static bool refuse_unstable(const workshop *shop, qt_error *error) {
    const qt_model *model = shop->model;
    int busiest = 0;
    overload(shop, 1, &busiest);
    const qt_station *station = &model->stations[busiest];
    int c = constraint_in_the_way(shop);
    if (c != QT_NONE) {
        return qt_fail_at(error, QT_INFEASIBLE, model->constraints[c].where,
                          "no setting of the parameters that meets the constraint '%s' makes the "
                          "network stable: the least overloaded leaves node '%s' with a "
                          "utilisation of %.4g; relax the constraint, or lower the arrival rates",
                          model->constraints[c].text, station->name, highest_load(shop));
    }
    return qt_fail_at(error, QT_INFEASIBLE, station->where,
                      "no setting of the parameters makes the network stable: the least overloaded "
                      "leaves node '%s' with a utilisation of %.4g; lower the arrival rates, add "
                      "capacity, or widen the parameters' bounds",
                      station->name, highest_load(shop));
}

/* Aims for ever higher utilisations, and takes the first that comes within reach. */
static bool stabilise(workshop *shop, qt_error *error) {
    static const double targets[] = {0.7, 0.85, 0.93, 0.97, 0.99, 0.998, 0.9999};
    for (size_t k = 0; k < sizeof targets / sizeof targets[0]; k += 1 + shop->hasty) {
        relieve(shop, targets[k]);
        if (highest_load(shop) <= (1 + targets[k]) / 2) {
            return true;
        }
    }
    /* Where the formulas only guess a load, they cannot prove it too high. */
    bool guessed = shop->model->extended &&
                   qt_design_check_stable(shop->conditions->design, QT_INFEASIBLE, NULL);
    return highest_load(shop) < 1 - 1e-6 || guessed || refuse_unstable(shop, error);
}

/* Opens every route a little, which frees customers who were trapped by a share of 0. */
static bool open_routes(workshop *shop, qt_error *error) {
    const qt_model *model = shop->model;
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        double middle = (parameter->min + parameter->max) / 2;
        if (parameter->share_set != QT_NONE) {
            middle = 1.0 / model->share_sets[parameter->share_set].count;
        }
        shop->theta[i] += isfinite(middle) ? (middle - shop->theta[i]) / 4 : 0;
    }
    if (qt_conditions_move(shop->conditions, shop->theta)) {
        return true;
    }
    qt_conditions_move(shop->conditions, model->start);
    return qt_design_check_stable(shop->conditions->design, QT_INFEASIBLE, error);
}

static void describe(const workshop *shop, char *repair) {
    const qt_conditions *conditions = shop->conditions;
    const qt_model *model = shop->model;
    int busiest = QT_NONE;
    overload(shop, 1, &busiest);
    int failure = first_failure(shop, 0, conditions->count);
    qt_notes note = {0};
    if (!conditions->design->balanced && model->horizon.kind != QT_COMPLETIONS) {
        qt_note(&note,
                "the start leaves customers trapped at node '%s', so the search begins with every "
                "route opened",
                model->stations[conditions->design->trap].name);
    } else if (highest_load(shop) > CROWDED) {
        qt_note(&note,
                "the start is %s (node '%s' has a utilisation of %.4g), so the search begins at a "
                "repaired, stable point",
                highest_load(shop) >= 1 - 1e-9 ? "unstable" : "nearly unstable",
                model->stations[busiest].name, highest_load(shop));
    } else if (failure != QT_NONE) {
        qt_note(&note,
                "the start breaks the constraint '%s', so the search begins at a repaired point "
                "that meets it",
                model->constraints[conditions->list[failure].index].text);
    }
    memcpy(repair, note.text[0], QT_NOTE_SIZE);
}

static bool mend(workshop *shop, qt_error *error) {
    qt_conditions *conditions = shop->conditions;
    switch_constraints(shop, 0, conditions->count, INFINITY);
    if (!qt_conditions_move(conditions, shop->theta) && !open_routes(shop, error)) {
        return false;
    }
    return meet_constraints(shop, 0, conditions->plain_count, NAN, error) &&
           (highest_load(shop) <= CROWDED || stabilise(shop, error)) &&
           meet_constraints(shop, conditions->plain_count, conditions->count, 0.4, error);
}

/* A constraint with no slope at the start, such as u * v >= 1 at 0, shows no way to go. */
static bool mend_from_nearby(workshop *shop) {
    const qt_model *model = shop->model;
    qt_copy(shop->theta, model->start, (size_t)model->parameter_count);
    rescale(shop, 1);
    switch_constraints(shop, 0, shop->conditions->count, INFINITY);
    qt_stream stream = {0};
    for (int i = 0; i < model->parameter_count; i++) {
        double nudge = 0.3 * qt_random_uniform(&stream) * shop->scale[i];
        shop->theta[i] += shop->theta[i] + nudge <= model->parameters[i].max ? nudge : -nudge;
        shop->theta[i] = fmax(shop->theta[i], model->parameters[i].min);
    }
    qt_normalise_shares(model, shop->theta);
    return qt_conditions_move(shop->conditions, shop->theta) && project(shop, NAN) &&
           mend(shop, NULL);
}

static bool find_start(const qt_model *model, bool hasty, double *theta, char repair[QT_NOTE_SIZE],
                       qt_error *error) {
    int count = model->parameter_count;
    repair[0] = '\0';
    qt_copy(theta, model->start, (size_t)count);
    qt_region *region = qt_region_create(model, theta, error);
    if (!region) {
        return false;
    }
    qt_arena *arena = &region->arena;
    workshop shop = {
        .model = model,
        .region = region,
        .conditions = &region->conditions,
        .approximation = qt_approximation_create(model, arena),
        .metric = {.diagonal = qt_new(arena, double, count)},
        .theta = theta,
        .hasty = hasty,
        .next = qt_new(arena, double, count),
        .scale = qt_new(arena, double, count),
        .trust = qt_new(arena, double, count),
        .gradient = qt_new(arena, double, count),
    };
    describe(&shop, repair);
    bool ok = (!arena->failed || qt_fail_memory(error)) &&
              (!repair[0] || mend(&shop, error) || (!hasty && mend_from_nearby(&shop)));
    bool moved = false;
    for (int i = 0; i < count; i++) {
        moved |= theta[i] != model->start[i];
    }
    if (!ok || !moved) {
        repair[0] = '\0';
    }
    qt_region_free(region);
    return ok;
}

bool qt_feasible_start(const qt_model *model, double *theta, char repair[QT_NOTE_SIZE],
                       qt_error *error) {
    return find_start(model, false, theta, repair, error);
}

bool qt_feasible_start_in_haste(const qt_model *model, double *theta) {
    char repair[QT_NOTE_SIZE];
    return find_start(model, true, theta, repair, NULL);
}

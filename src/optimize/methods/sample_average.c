#include "optimize/methods/sample_average.h"

#include <math.h>

#include "base/number.h"
#include "estimate/sampling/values.h"
#include "model/formula/scale.h"

/* The price of missing a simulated constraint by all of its size, in units of the objective. It
 * starts at the first, and grows for as long as a miss pays. */
#define FIRST_PRICE 10.0
#define HIGHEST_PRICE 1e7

/* A point that misses by more than this part loses to any that does not. */
#define NEAR_MISS 0.01

/* What stands in for a value that is not finite, which NLopt cannot digest. */
#define HOPELESS 1e6

/* A point whose runs would take this many times the centre's events is counted as bad, unseen. A
 * server that is all but stopped could otherwise use up the budget in one evaluation. */
#define LONGEST_RUNS 5

/* Events in the shortest evaluation of a steady state. */
#define SHORTEST 200

bool qt_path_create(qt_path *path, qt_search_state *search, qt_error *error) {
    const qt_model *model = search->model;
    *path = (qt_path){.search = search, .price = FIRST_PRICE, .error = error};
    path->sampler = qt_sampler_create(&qt_common_values_sampler, model, search->result->start,
                                      search->sampling, error);
    if (!path->sampler) {
        return false;
    }
    path->chart = qt_chart_create(search->region, &path->arena);
    qt_visit *visits[] = {&path->last, &path->best, &path->rival};
    for (int k = 0; k < 3; k++) {
        visits[k]->theta = qt_new(&path->arena, double, model->parameter_count);
        visits[k]->values = qt_new(&path->arena, double, 1 + model->constraint_count);
    }
    path->outputs = qt_new(&path->arena, double, path->sampler->output_count);
    path->units = qt_new(&path->arena, double, 1 + model->constraint_count);
    return !path->arena.failed || qt_fail_memory(error);
}

void qt_path_free(qt_path *path) {
    qt_sampler_free(path->sampler);
    qt_arena_free(&path->arena);
}

static void raise_price(qt_path *path) {
    if (path->rival.penalty > 0 && path->rival.merit <= path->best.merit &&
        path->price < HIGHEST_PRICE) {
        path->price *= 10;
        qt_visit *visits[] = {&path->best, &path->rival};
        for (int k = 0; k < 2; k++) {
            visits[k]->merit += 9 * visits[k]->penalty;
            visits[k]->penalty *= 10;
        }
    }
}

bool qt_path_centre(qt_path *path, double extent) {
    qt_sampler *sampler = path->sampler;
    raise_price(path);
    path->failed |= !qt_sampler_move(sampler, path->search->result->theta, path->error);
    if (!path->failed) {
        qt_reach(&sampler->approximation, sampler->design, path->chart.reach, path->last.theta);
        qt_chart_centre(&path->chart, sampler->design->theta, extent);
        path->run_length = sampler->plan.run_length;
    }
    return !path->failed;
}

static bool set_units(qt_path *path) {
    const qt_model *model = path->search->model;
    for (int k = 0; k <= model->constraint_count; k++) {
        if (!isfinite(path->outputs[k])) {
            return qt_fail_not_finite(model, k, path->error);
        }
        double size = fabs(path->outputs[k]);
        if (k > 0) { /* that of the right side, unless it is 0 */
            double left = path->outputs[model->constraint_count + k];
            bool turned = model->constraints[k - 1].relation == QT_AT_LEAST;
            double right = fabs(left + (turned ? path->outputs[k] : -path->outputs[k]));
            size = right > 1e-6 * fabs(left) ? right : fabs(left);
        }
        path->units[k] = size > 0 ? size : 1;
    }
    return true;
}

static bool simulate(qt_path *path) {
    qt_sampler *sampler = path->sampler;
    path->failed = !qt_search_spend(path->search, sampler, path->each, path->error);
    int64_t runs = (int64_t)qt_cells_total(&sampler->cells)[0];
    bool first = path->each.runs == QT_UNLIMITED;
    /* An evaluation that was cut short cannot be compared with the others. */
    if (path->failed || path->search->interrupted || runs == 0 ||
        (!first && sampler->exhausted && runs < path->each.runs)) {
        return false;
    }
    path->each = first ? (qt_quota){QT_UNLIMITED, runs} : path->each;
    qt_sampler_finish(sampler, path->outputs);
    path->failed = path->units[0] == 0 && !set_units(path);
    return !path->failed;
}

static void score(qt_path *path) {
    const qt_model *model = path->search->model;
    qt_visit *visit = &path->last;
    visit->penalty = 0;
    for (int k = 0; k <= model->constraint_count; k++) {
        double value = path->outputs[k] / path->units[k] * (k == 0 ? path->search->sign : 1);
        value = isfinite(value) ? qt_clamp(value, -1e100, 1e100) : HOPELESS;
        visit->values[k] = value = k == 0 || qt_constraint_is_simulated(model, k - 1) ? value : 0;
        if (k > 0) {
            bool equality = model->constraints[k - 1].relation == QT_EQUAL;
            visit->penalty += path->price * (equality ? fabs(value) : fmax(value, 0));
        }
    }
    visit->merit = visit->values[0] + visit->penalty;
}

static void copy_visit(const qt_model *model, qt_visit *to, const qt_visit *from) {
    qt_copy(to->theta, from->theta, (size_t)model->parameter_count);
    qt_copy(to->values, from->values, 1 + (size_t)model->constraint_count);
    to->penalty = from->penalty;
    to->merit = from->merit;
}

bool qt_path_evaluate(qt_path *path, double *distance) {
    qt_search_state *search = path->search;
    const qt_model *model = search->model;
    *distance = qt_chart_project(&path->chart, path->last.theta);
    path->failed |= !qt_sampler_move(path->sampler, path->last.theta, path->error);
    bool allowed = path->left-- > 0 && !path->failed && !search->interrupted;
    double length = path->sampler->plan.run_length;
    if (allowed && length > LONGEST_RUNS * path->run_length) {
        copy_visit(model, &path->last, &path->best);
        path->last.values[0] += log(length / path->run_length);
        path->last.merit = path->last.values[0] + path->last.penalty;
        return true;
    }
    if (!allowed || !simulate(path)) {
        path->left = 0;
        return false;
    }
    score(path);
    if (path->last.penalty > 0 && path->last.merit < path->rival.merit) {
        copy_visit(model, &path->rival, &path->last);
    }
    bool meets = path->last.penalty <= NEAR_MISS * path->price;
    bool alike =
        isinf(path->best.merit) || meets == (path->best.penalty <= NEAR_MISS * path->price);
    if (alike ? path->last.merit < path->best.merit : meets) {
        copy_visit(model, &path->best, &path->last);
        qt_copy(search->result->theta, path->best.theta, (size_t)model->parameter_count);
    }
    qt_search_report(search, search->sign * path->best.values[0] * path->units[0], path->planned);
    return true;
}

void qt_path_renew(qt_path *path, uint64_t key, double events, int evaluations) {
    qt_sampler *sampler = path->sampler;
    double shortest = qt_is_steady(sampler->model) ? SHORTEST : sampler->plan.run_length;
    path->left = (int)qt_clamp(events / shortest, 1, evaluations);
    events /= path->left;
    path->each = qt_events(qt_most((int64_t)events, 1));
    path->search->result->resolution = events;
    path->best.merit = path->rival.merit = INFINITY;
    path->rival.penalty = 0;
    qt_common_values_renew(sampler, key, events);
    qt_copy(path->last.theta, path->chart.centre, (size_t)sampler->model->parameter_count);
    double distance = 0;
    qt_path_evaluate(path, &distance);
}

void qt_path_close_in(qt_path *path, int evaluations) {
    const qt_model *model = path->search->model;
    const qt_visit *best = &path->best;
    const qt_visit *rival = &path->rival;
    path->left += evaluations;
    double distance = 0;
    while (isfinite(rival->merit) && best->penalty == 0 && rival->values[0] < best->values[0]) {
        double part = 1;
        for (int k = 1; k <= model->constraint_count; k++) {
            if (rival->values[k] > 0) {
                part = fmin(part, best->values[k] / (best->values[k] - rival->values[k]));
            }
        }
        part = fmax(part, 0.1); /* a far rival would hold the secant back */
        for (int i = 0; i < model->parameter_count; i++) {
            path->last.theta[i] = best->theta[i] + part * (rival->theta[i] - best->theta[i]);
        }
        if (!qt_path_evaluate(path, &distance)) {
            break;
        }
    }
}

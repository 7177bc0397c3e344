#include "optimize/methods/sample_average.h"

#include <math.h>

#include "base/number.h"
#include "estimate/sampling/values.h"
#include "model/formula/scale.h"
#include "optimize/feasibility.h"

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

/* However rough its value, a limit gets no more than this part of itself as a margin. */
#define WIDEST_MARGIN 0.5

/* Events in the shortest evaluation of a steady state. */
#define SHORTEST 200

bool qt_sample_average_create(qt_sample_average *average, qt_search_state *search,
                              qt_error *error) {
    const qt_model *model = search->model;
    *average = (qt_sample_average){.search = search, .price = FIRST_PRICE, .error = error};
    average->sampler = qt_sampler_create(&qt_common_values_sampler, model, search->result->start,
                                         search->sampling, error);
    if (!average->sampler) {
        return false;
    }
    average->coordinates = qt_coordinates_create(search->region, &average->arena);
    qt_visit *visits[] = {&average->last, &average->best, &average->rival};
    for (int k = 0; k < 3; k++) {
        visits[k]->theta = qt_new(&average->arena, double, model->parameter_count);
        visits[k]->values = qt_new(&average->arena, double, 1 + model->constraint_count);
    }
    average->outputs = qt_new(&average->arena, double, average->sampler->output_count);
    average->shifts = qt_new(&average->arena, double, 1 + model->constraint_count);
    average->units = qt_new(&average->arena, double, 1 + model->constraint_count);
    return !average->arena.failed || qt_fail_memory(error);
}

void qt_sample_average_free(qt_sample_average *average) {
    qt_sampler_free(average->sampler);
    qt_arena_free(&average->arena);
}

static void raise_price(qt_sample_average *average) {
    if (average->rival.penalty > 0 && average->rival.merit <= average->best.merit &&
        average->price < HIGHEST_PRICE) {
        average->price *= 10;
        qt_visit *visits[] = {&average->best, &average->rival};
        for (int k = 0; k < 2; k++) {
            visits[k]->merit += 9 * visits[k]->penalty;
            visits[k]->penalty *= 10;
        }
    }
}

bool qt_sample_average_centre(qt_sample_average *average, double extent) {
    qt_sampler *sampler = average->sampler;
    raise_price(average);
    average->failed |= !qt_sampler_move(sampler, average->search->result->theta, average->error);
    if (!average->failed) {
        qt_parameter_scales(&sampler->approximation, sampler->design, average->coordinates.scale,
                            average->last.theta);
        qt_coordinates_centre(&average->coordinates, sampler->design->theta, extent);
        average->run_length = sampler->plan.run_length;
    }
    return !average->failed;
}

static bool set_units(qt_sample_average *average) {
    const qt_model *model = average->search->model;
    for (int k = 0; k <= model->constraint_count; k++) {
        if (!isfinite(average->outputs[k])) {
            return qt_fail_not_finite(model, k, average->error);
        }
        double size = fabs(average->outputs[k]);
        if (k > 0) { /* that of the right side, unless it is 0 */
            double left = average->outputs[model->constraint_count + k];
            bool turned = model->constraints[k - 1].relation == QT_AT_LEAST;
            double right = fabs(left + (turned ? average->outputs[k] : -average->outputs[k]));
            size = right > 1e-6 * fabs(left) ? right : fabs(left);
        }
        average->units[k] = size > 0 ? size : 1;
    }
    return true;
}

static bool simulate(qt_sample_average *average) {
    qt_sampler *sampler = average->sampler;
    average->failed = !qt_search_spend(average->search, sampler, average->each, average->error);
    int64_t runs = (int64_t)qt_groups_total(&sampler->groups)[0];
    bool first = average->each.runs == QT_UNLIMITED;
    /* An evaluation that was cut short cannot be compared with the others. */
    if (average->failed || average->search->interrupted || runs == 0 ||
        (!first && sampler->exhausted && runs < average->each.runs)) {
        return false;
    }
    average->each = first ? (qt_quota){QT_UNLIMITED, runs} : average->each;
    qt_sampler_finish(sampler, average->outputs);
    average->failed = average->units[0] == 0 && !set_units(average);
    return !average->failed;
}

static void score(qt_sample_average *average) {
    const qt_model *model = average->search->model;
    qt_visit *visit = &average->last;
    visit->penalty = 0;
    for (int k = 0; k <= model->constraint_count; k++) {
        double value =
            average->outputs[k] / average->units[k] * (k == 0 ? average->search->sign : 1);
        if (k > 0 && average->anchoring && isfinite(value)) {
            average->shifts[k] = average->best.values[k] - value;
        }
        value += average->shifts[k];
        value = isfinite(value) ? qt_clamp(value, -1e100, 1e100) : HOPELESS;
        visit->values[k] = value = k == 0 || qt_constraint_is_simulated(model, k - 1) ? value : 0;
        if (k > 0) {
            bool equality = model->constraints[k - 1].relation == QT_EQUAL;
            visit->penalty += average->price * (equality ? fabs(value) : fmax(value, 0));
        }
    }
    visit->merit = visit->values[0] + visit->penalty;
    average->anchoring = false;
}

static void copy_visit(const qt_model *model, qt_visit *to, const qt_visit *from) {
    qt_copy(to->theta, from->theta, (size_t)model->parameter_count);
    qt_copy(to->values, from->values, 1 + (size_t)model->constraint_count);
    to->penalty = from->penalty;
    to->merit = from->merit;
}

bool qt_sample_average_evaluate(qt_sample_average *average, double *distance) {
    qt_search_state *search = average->search;
    const qt_model *model = search->model;
    *distance = qt_coordinates_project(&average->coordinates, average->last.theta);
    average->failed |= !qt_sampler_move(average->sampler, average->last.theta, average->error);
    bool allowed = average->left-- > 0 && !average->failed && !search->interrupted;
    double length = average->sampler->plan.run_length;
    if (allowed && length > LONGEST_RUNS * average->run_length) {
        copy_visit(model, &average->last, &average->best);
        average->last.values[0] += log(length / average->run_length);
        average->last.merit = average->last.values[0] + average->last.penalty;
        return true;
    }
    if (!allowed || !simulate(average)) {
        average->left = 0;
        return false;
    }
    score(average);
    if (average->last.penalty > 0 && average->last.merit < average->rival.merit) {
        copy_visit(model, &average->rival, &average->last);
    }
    bool meets = average->last.penalty <= NEAR_MISS * average->price;
    bool alike = isinf(average->best.merit) ||
                 meets == (average->best.penalty <= NEAR_MISS * average->price);
    if (alike ? average->last.merit < average->best.merit : meets) {
        copy_visit(model, &average->best, &average->last);
        qt_copy(search->result->theta, average->best.theta, (size_t)model->parameter_count);
    }
    qt_search_report(search, search->sign * average->best.values[0] * average->units[0],
                     average->planned);
    return true;
}

void qt_sample_average_renew(qt_sample_average *average, uint64_t key, double events,
                             int evaluations) {
    qt_sampler *sampler = average->sampler;
    double shortest = qt_is_steady(sampler->model) ? SHORTEST : sampler->plan.run_length;
    average->left = (int)qt_clamp(events / shortest, 1, evaluations);
    events /= average->left;
    average->each = qt_events(qt_most((int64_t)events, 1));
    average->anchoring = average->calibrated;
    average->best.merit = average->rival.merit = INFINITY;
    average->rival.penalty = 0;
    qt_common_values_renew(sampler, key, events);
    qt_copy(average->last.theta, average->coordinates.centre,
            (size_t)sampler->model->parameter_count);
    double distance = 0;
    qt_sample_average_evaluate(average, &distance);
}

void qt_sample_average_calibrate(qt_sample_average *average, uint64_t key, double events) {
    qt_search_state *search = average->search;
    qt_sampler *sampler = average->sampler;
    sampler->options.searching = false; /* for enough runs to give an error */
    qt_sample_average_renew(average, key, events, 1);
    sampler->options.searching = true;
    qt_estimate *estimates = qt_new(&average->arena, qt_estimate, sampler->output_count);
    if (average->failed || isinf(average->best.merit)) {
        return;
    }
    if (!estimates || !qt_groups_jackknife(&sampler->groups, qt_sampler_outputs, sampler,
                                           sampler->output_count, estimates)) {
        average->failed = !qt_fail_memory(average->error);
        return;
    }
    double errors =
        qt_margin_in_errors(search->settings, fmin((double)average->each.runs, QT_MAX_GROUPS) - 1);
    for (int c = 0; c < search->model->constraint_count; c++) {
        qt_limit_state *limit = &search->result->limits[c];
        if (qt_constraint_is_simulated(search->model, c)) {
            limit->error = fmax(estimates[1 + c].std_error, 0);
            limit->margin =
                search->model->constraints[c].relation == QT_EQUAL ? 0 : errors * limit->error;
            average->best.values[1 + c] +=
                fmin(limit->margin / average->units[1 + c], WIDEST_MARGIN);
        }
    }
    average->calibrated = true;
}

void qt_sample_average_close_in(qt_sample_average *average, int evaluations) {
    const qt_model *model = average->search->model;
    const qt_visit *best = &average->best;
    const qt_visit *rival = &average->rival;
    average->left += evaluations;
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
            average->last.theta[i] = best->theta[i] + part * (rival->theta[i] - best->theta[i]);
        }
        if (!qt_sample_average_evaluate(average, &distance)) {
            break;
        }
    }
}

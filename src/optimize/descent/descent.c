/* Each iteration takes a damped Newton step in the formulas' metric. Batches grow with the effort
 * so far, and the gain is proportional to the batch over that effort: the classical c / n, counted
 * in events rather than in iterations. */
#include "optimize/descent/descent.h"

#include <math.h>

#include "base/number.h"

/* The gain's constant. Above 1/2 the iterates converge at the full rate, so the formulas may
 * overstate the curvature sixfold before the pace has to correct them. */
#define GAIN 3.0
#define BATCH_GROWTH 0.04
#define SHORTEST_BATCH 5000.0
#define AVERAGED 0.85

/* A step moves a parameter by at most this part of its scale, and leaves this part of every
 * station's spare capacity. */
#define TRUST 0.5
#define KEPT_SPARE 0.25

/* Routes stay open by this part of their scale, so that they can come back. In an open network the
 * traffic equations show what an empty route would cost; the other cases must see customers take
 * it. A wide margin has a price: a server that it feeds cannot be given up. */
#define MARGIN 1e-6
#define MARGIN_IF_CLOSED 0.03 /* until the effort passes these events; then it falls */
#define EVENTS_AT_FULL_MARGIN 4e6
#define MARGIN_FOR_SCORES 0.02
#define MARGIN_FOR_DIFFERENCES 0.06

/* A simulated constraint gives way when it is this many times dearer than the objective. */
#define DEAREST 1e3

/* Without a budget, a search ends at this estimated gap, but not before so many events. */
#define DEFAULT_GAP 2e-4
#define DEFAULT_GAP_AT_A_LIMIT 1e-3 /* a simulated one, where the gap falls only as a root */
#define SHORTEST_SEARCH 1e6

enum { FEWEST_ITERATIONS = 40, GAP_EVERY = 5 };

static bool classical(const qt_descent *self) {
    return self->search->settings->gain.a > 0;
}

static bool allocate(qt_descent *self) {
    const qt_model *model = self->model;
    qt_arena *arena = &self->arena;
    size_t rows = self->sampler->output_count;
    double averaging = self->search->settings->averaging;
    self->adaptation = qt_adaptation_create(self->size, arena);
    self->history =
        qt_history_create(self->size + rows, averaging > 0 ? averaging : AVERAGED, arena);
    self->record = qt_new(arena, double, self->size + rows);
    self->mean = qt_new(arena, double, self->size + rows);
    self->linear = qt_new(arena, double, rows);
    self->multipliers = qt_new(arena, double, 1 + model->constraint_count);
    self->prices = qt_new(arena, double, model->constraint_count);
    self->paid = qt_new(arena, double, model->constraint_count);
    double **vectors[] = {
        &self->previous, &self->next,     &self->slope,  &self->trust, &self->trust_down,
        &self->margin,   &self->gradient, &self->newton, &self->other, &self->euclidean.diagonal};
    for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
        *vectors[k] = qt_new(arena, double, self->size);
    }
    return !arena->failed;
}

static void rescale(qt_descent *self, const double *theta) {
    double closed = MARGIN_IF_CLOSED * fmin(EVENTS_AT_FULL_MARGIN / (self->history.total + 1), 1);
    double margin = self->source.differences ? MARGIN_FOR_DIFFERENCES
                    : self->source.scores    ? MARGIN_FOR_SCORES
                    : self->model->closed    ? closed
                                             : MARGIN;
    self->scale = qt_curvature_move(self->curvature, theta);
    for (int i = 0; i < self->size; i++) {
        self->margin[i] = margin * self->scale[i];
    }
}

/* Opens the routes that the start has closed, if the constraints allow. */
static void leave_start(qt_descent *self) {
    const double *start = self->search->result->start;
    rescale(self, start);
    for (int i = 0; i < self->size; i++) {
        self->euclidean.diagonal[i] = 1 / qt_square(self->scale[i]);
    }
    qt_step step = {.centre = start,
                    .metric = &self->euclidean,
                    .trust = self->scale,
                    .kept_spare = KEPT_SPARE,
                    .margin = self->margin,
                    .lift = true};
    qt_region_step(self->search->region, &step, self->next);
    self->multipliers[0] = self->search->sign;
}

/* A batch should outlast the network's memory, and give a score's baseline some runs to rest on.
 * Yet the budget must pay for enough steps to get anywhere. */
static qt_quota next_batch(const qt_descent *self) {
    const qt_sampler *sampler = self->sampler;
    int64_t given = self->search->settings->batch;
    bool steady = qt_is_steady(self->model);
    if (given > 0) {
        return steady ? qt_events(given) : (qt_quota){QT_UNLIMITED, given};
    }
    double spent = (double)sampler->used.events;
    double budget = qt_search_budget(self->search, sampler);
    double run = steady ? sampler->plan.typical : qt_sampler_run_length(sampler);
    double least = fmax(SHORTEST_BATCH, (steady ? 20 : self->source.scores ? 8 : 2) * run);
    least = fmax(fmin(least, budget / FEWEST_ITERATIONS), steady ? 64 : 2 * run);
    double batch = fmax(least, BATCH_GROWTH * spent);
    return qt_events(budget - spent < 1.5 * batch ? (int64_t)(2 * batch) : llround(batch));
}

/* Fills the record from the sampler. Returns a function that is not finite, or QT_NONE. */
static int take_record(qt_descent *self) {
    double *rows = self->record + self->size;
    size_t size = qt_row_size(self->model);
    qt_copy(self->record, self->sampler->design->theta, (size_t)self->size);
    qt_sampler_finish(self->sampler, rows);
    for (size_t k = 0; k < self->sampler->output_count; k++) {
        rows[k] *= k < size ? self->search->sign : 1;
        if (!isfinite(rows[k])) {
            return (int)(k / size);
        }
    }
    for (int function = 0; function <= self->model->constraint_count; function++) {
        qt_project_shares(self->model, rows + function * size + 1);
    }
    return QT_NONE;
}

static double scaled_length(const qt_descent *self, const double *gradient) {
    double squares = 0;
    for (int i = 0; i < self->size; i++) {
        squares += qt_square(gradient[i] * self->scale[i]);
    }
    return sqrt(squares);
}

/* Updates the running models and prices with the record, which gets `weight`. */
static void learn(qt_descent *self, double weight) {
    const qt_model *model = self->model;
    const double *rows = self->record + self->size;
    size_t size = qt_row_size(model);
    for (size_t k = 0; k < self->sampler->output_count; k++) {
        double own = k % size == 0 ? weight : fmin(2 * weight, 1);
        self->linear[k] += own * (rows[k] - self->linear[k]);
    }
    double objective = scaled_length(self, self->linear + 1) + 1e-3 * fabs(self->linear[0]);
    for (int c = 0; c < model->constraint_count; c++) {
        double own = scaled_length(self, self->linear + (1 + c) * size + 1);
        self->prices[c] = own > 0 ? DEAREST * fmax(objective, 1e-100) / own : 0;
    }
}

/* A geometric running mean, which one wild gradient cannot upset. */
static void update_slopes(qt_descent *self) {
    const double *rows = self->record + self->size;
    size_t size = qt_row_size(self->model);
    for (int i = 0; i < self->size; i++) {
        double lagrangian = rows[1 + i];
        for (int c = 0; c < self->model->constraint_count; c++) {
            lagrangian += self->multipliers[1 + c] * rows[(1 + c) * size + 1 + i];
        }
        double slope = fmax(fabs(lagrangian), fabs(rows[1 + i]) / 2) * self->scale[i];
        double usual = self->slope[i];
        self->slope[i] = usual > 0 ? usual * pow(qt_clamp(slope / usual, 1e-3, 1e3), 0.4) : slope;
    }
}

/* A batch that is short against a queue's memory understates the cost of loading it further, so
 * such batches may go only a little way in that direction. */
static void set_trust(qt_descent *self, double events) {
    double cautious = qt_clamp(0.05 * sqrt(events / self->sampler->plan.typical), 0.1, TRUST);
    const double *loading = qt_curvature_loading(self->curvature);
    for (int i = 0; i < self->size; i++) {
        double unit = self->scale[i] * fmin(self->adaptation.factor[i], 1);
        self->trust[i] = (loading[i] > 0 ? cautious : TRUST) * unit;
        self->trust_down[i] = (loading[i] < 0 ? cautious : TRUST) * unit;
        if (classical(self)) {
            self->trust[i] = self->trust_down[i] = self->scale[i] + 2 * fabs(self->gradient[i]);
        }
    }
}

/* Steps from the record's iterate to `next`. Returns the longest move, in scales. */
static double take_step(qt_descent *self, double gain, double events) {
    const qt_model *model = self->model;
    const double *theta = self->record;

    for (int i = 0; i < self->size; i++) {
        self->gradient[i] = gain * self->record[self->size + 1 + i];
        self->euclidean.diagonal[i] = 1;
    }
    set_trust(self, events);

    qt_step step = {.centre = theta,
                    .gradient = self->gradient,
                    .metric = classical(self) ? &self->euclidean : self->metric,
                    .trust = self->trust,
                    .trust_down = self->trust_down,
                    .kept_spare = KEPT_SPARE,
                    .margin = self->margin,
                    .rows = self->linear,
                    .prices = self->prices,
                    .multipliers = self->paid};
    qt_region_step(self->search->region, &step, self->next);
    double longest = 0;
    for (int i = 0; i < self->size; i++) {
        self->gradient[i] = self->next[i] - theta[i];
        longest = fmax(longest, fabs(self->gradient[i]) / self->scale[i]);
    }
    for (int c = 0; c < model->constraint_count; c++) {
        double *row = self->linear + (1 + c) * qt_row_size(model);
        row[0] += qt_dot(row + 1, self->gradient, self->size);
    }
    return longest;
}

/* While the effort is short against the network's memory, or against the scatter, gradients are
 * mostly noise, and the gain is held back as by the classical offset A. */
static double automatic_gain(const qt_descent *self, double events) {
    qt_sampler *sampler = self->sampler;
    double offset = qt_is_steady(self->model) ? 100 * sampler->plan.typical : 0;
    offset = fmin(offset, qt_search_budget(self->search, sampler) / 2);
    double replications = qt_groups_total(&sampler->groups)[0];
    return fmin(GAIN * events / (self->history.total + events + offset),
                replications / (replications + 4 * self->source.scatter));
}

/* One iteration, on the record of `events` events. `moved` carries the last step's length: the
 * running models forget faster after a long one. */
static void iterate(qt_descent *self, double events, double *moved) {
    const qt_settings *settings = self->search->settings;
    double weight = fmin(GAIN * events / (self->history.total + events), 1);
    double count = (double)self->search->result->iterations + 1;
    double gain = classical(self)
                      ? settings->gain.a / pow(count + settings->gain.offset, settings->gain.alpha)
                      : automatic_gain(self, events);
    qt_copy(self->previous, self->record, (size_t)self->size);
    rescale(self, self->record);
    learn(self, fmin(fmax(weight, 4 * qt_square(*moved)), 1));
    if (self->history.count == 0) {
        update_slopes(self);
    }
    self->metric = qt_curvature_metric(self->curvature, self->multipliers, self->slope,
                                       self->margin, self->adaptation.factor);
    update_slopes(self); /* only now, so that no step is scaled by its own noise */
    *moved = gain > 0 ? take_step(self, gain, events) : 0;
    for (int c = 0; c < self->model->constraint_count && gain > 0; c++) {
        double *multiplier = &self->multipliers[1 + c];
        double highest = qt_constraint_is_simulated(self->model, c) ? self->prices[c] : INFINITY;
        *multiplier +=
            fmax(weight, 0.3) * (qt_clamp(self->paid[c] / gain, -highest, highest) - *multiplier);
    }
    /* At a kink, a long run of steps one way ends in one leap back, which is no sign of a slow
     * pace. */
    bool paced =
        !qt_expr_inputs(self->model->objective)->kinked || count <= FEWEST_ITERATIONS / 2.0;
    if (!classical(self) && paced) {
        qt_adaptation_update(&self->adaptation, self->record, self->next, self->scale, gain);
    }
    qt_history_add(&self->history, events, self->record);
}

/* 0 if the search is to spend its budget. */
static double wanted_gap(const qt_descent *self) {
    if (self->search->settings->precision > 0 || self->search->budgeted) {
        return self->search->settings->precision;
    }
    bool limited = false;
    for (int c = 0; c < self->model->constraint_count; c++) {
        limited |= qt_constraint_is_simulated(self->model, c) && self->paid[c] != 0;
    }
    return limited ? DEFAULT_GAP_AT_A_LIMIT : DEFAULT_GAP;
}

/* Updates the answer and the trajectory. Returns whether the search has converged. */
static bool take_stock(qt_descent *self) {
    qt_search_state *search = self->search;
    qt_optimum *result = search->result;
    double precision = wanted_gap(self);
    double spent = (double)result->events;
    double planned = qt_search_budget(search, self->sampler);
    bool checks =
        result->iterations % GAP_EVERY == 0 || self->sampler->exhausted || search->interrupted;
    qt_descent_answer(self);
    if (checks) {
        result->gap = qt_descent_gap(self);
    }
    double least = fmin(fmax(SHORTEST_SEARCH, 500 * self->sampler->plan.typical), planned / 2);
    if (precision > 0 && result->gap >= 0) {
        planned = fmin(planned, fmax(spent * fmax(result->gap / precision, 1), least));
    }
    qt_search_report(search, search->sign * self->record[self->size], planned);
    return checks && precision > 0 && result->gap <= precision && spent >= least &&
           result->iterations >= FEWEST_ITERATIONS;
}

static bool run(qt_descent *self, qt_error *error) {
    qt_search_state *search = self->search;
    qt_sampler *sampler = self->sampler;
    double moved = 0;
    leave_start(self);
    while (!sampler->exhausted && !search->interrupted) {
        int64_t before = sampler->used.events;
        if (!qt_sampler_move(sampler, self->next, error) ||
            !qt_search_spend(search, sampler, next_batch(self), error)) {
            return false;
        }
        if (!qt_sampler_has_data(sampler)) {
            continue;
        }
        int broken = take_record(self);
        if (broken != QT_NONE && self->history.count == 0) {
            return qt_fail_not_finite(self->model, broken, error);
        }
        if (broken != QT_NONE) { /* back to the last iterate where all was well */
            qt_copy(self->next, self->previous, (size_t)self->size);
            continue;
        }

        iterate(self, (double)(sampler->used.events - before), &moved);
        if (take_stock(self)) {
            search->result->stop = QT_STOP_CONVERGED;
            break;
        }
    }
    search->result->resolution =
        self->source.resolving * self->history.window * self->history.total;
    return true;
}

bool qt_descend(qt_search_state *search, qt_gradient_source source, qt_error *error) {
    const qt_model *model = search->model;
    const double *start = search->result->start;
    qt_descent self = {
        .search = search, .model = model, .size = model->parameter_count, .source = source};

    self.sampler = qt_sampler_create(source.type, model, start, search->sampling, error);
    self.curvature = self.sampler ? qt_curvature_create(model, start, error) : NULL;
    bool ok = self.curvature && (allocate(&self) || qt_fail_memory(error)) && run(&self, error);
    qt_curvature_free(self.curvature);
    qt_sampler_free(self.sampler);
    qt_arena_free(&self.arena);
    return ok;
}

/* Only the measures are differenced; what a function owes to the parameters directly is exact.
 *
 * A cell holds the number of replications, and then for each of a measure's two terms its value and
 * its derivative with respect to each parameter. A worker's scratch holds the same for one
 * replication, then a point, then the terms at the centre. */
#include "estimate/fd.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/probe.h"
#include "estimate/reach.h"
#include "estimate/replications.h"
#include "estimate/structure.h"

/* Widths, as fractions of a parameter's reach. Where routing is fixed, paths are continuous and a
 * narrow difference is no noisier than a wide one. */
#define WIDEST 0.25
#define WIDEST_IN_SEARCH 0.35
#define CONTINUOUS_WIDTH 0.01

enum { MOST_HALVINGS = 30 };

/* Two offsets of one parameter: on either side where there is room, else both on one. */
typedef struct {
    double low, high;
} stencil;

typedef struct {
    qt_sampler base;
    bool simultaneous;
    bool centred; /* a replication includes a run at the design itself */
    qt_replicator replicator;
    stencil *stencils;      /* 0 for a parameter that is not probed */
    bool *simulated;        /* per parameter: the network depends on it */
    int *largest;           /* per share set: the parameter that follows from the others */
    double *prior, *coming; /* per term and parameter: derivatives from earlier batches */
    qt_design *trial_design;
    double *reach, *point, *measures, *weights;
} differences;

static size_t sums_width(const qt_model *model) {
    return 2 * (size_t)model->measure_count * qt_row_size(model);
}

static bool set_offset(const qt_design *centre, qt_design *probe, double *point, int parameter,
                       double offset) {
    memcpy(point, centre->theta, (size_t)centre->model->parameter_count * sizeof(double));
    point[parameter] += offset;
    return qt_probe_set(centre, probe, point);
}

/* The longest safe offset up to `offset`, which has a sign. */
static double safe_offset(differences *self, int i, double offset) {
    const qt_design *design = self->base.design;
    const qt_parameter *parameter = &design->model->parameters[i];
    double most = parameter->share_set == QT_NONE ? parameter->max : INFINITY;
    offset = qt_clamp(offset, fmin(parameter->min - design->theta[i], 0),
                      fmax(most - design->theta[i], 0));
    for (int halving = 0; halving < MOST_HALVINGS && !self->simultaneous; halving++, offset /= 2) {
        if (offset == 0 || set_offset(design, self->trial_design, self->point, i, offset)) {
            return offset;
        }
    }
    return self->simultaneous ? offset : 0;
}

static stencil choose_stencil(differences *self, int i, double width) {
    double down = safe_offset(self, i, -width);
    double up = safe_offset(self, i, width);
    double both = fmin(-down, up);
    if (self->simultaneous) {
        return (stencil){down, up};
    }
    if (both >= fmax(-down, up) / 4) {
        return (stencil){-both, both};
    }
    return up > -down ? (stencil){up / 2, up} : (stencil){down, down / 2};
}

/* A difference's bias grows as the square of its width, and its variance as one over the width. */
static double relative_width(const differences *self) {
    const qt_sampler *sampler = &self->base;
    bool searching = sampler->options.searching;
    if (!qt_routes_vary(sampler->model)) {
        return searching ? 5 * CONTINUOUS_WIDTH : CONTINUOUS_WIDTH;
    }
    double events = searching ? (double)sampler->used.events + 1 : sampler->options.expected;
    double noise = sqrt(4 * sampler->plan.typical * self->replicator.runs / events);
    return searching ? fmin(pow(noise, 0.4), WIDEST_IN_SEARCH)
                     : fmin(pow(0.2 * noise, 0.4), WIDEST);
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    differences *self = (differences *)sampler;
    const qt_model *model = sampler->model;
    const double *theta = sampler->design->theta;
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        self->largest[s] = set->first;
        for (int i = set->first; i < set->first + set->count; i++) {
            self->largest[s] = theta[i] > theta[self->largest[s]] ? i : self->largest[s];
        }
    }
    qt_copy(self->prior, self->coming, sums_width(model));
    qt_reach(&sampler->approximation, sampler->design, self->reach, self->point);
    double width = relative_width(self);
    int probed = 0;
    self->centred = !sampler->options.searching || model->constraint_count > 0;
    for (int i = 0; i < model->parameter_count; i++) {
        int set = model->parameters[i].share_set;
        bool wanted = self->simulated[i] && (set == QT_NONE || self->largest[set] != i);
        stencil *at = &self->stencils[i];
        *at = wanted ? choose_stencil(self, i, width * self->reach[i]) : (stencil){0};
        probed += at->low != at->high;
        self->centred |= !self->simultaneous && at->low != -at->high;
    }
    self->centred |= probed == 0;
    self->replicator.runs = self->centred + 2 * (self->simultaneous ? probed > 0 : probed);
    return true;
}

/* One replication in progress. */
typedef struct {
    const differences *self;
    qt_replication *replication;
    double *sums, *point, *terms;
} run_group;

/* Runs a design, and leaves each measure's terms in the group. */
static bool observe(const run_group *group, const qt_design *design, qt_error *error) {
    const qt_model *model = design->model;
    qt_trial *trial = group->replication->worker->trial;
    qt_trial_use(trial, design, NULL);
    if (!qt_replication_run(group->replication, error)) {
        return false;
    }
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio terms = qt_ratio_term(qt_ratio_of(model, model->measures[k], &trial->tally),
                                       qt_ratio_is_pooled(model, model->measures[k]));
        group->terms[2 * k] = terms.numerator;
        group->terms[2 * k + 1] = terms.denominator;
    }
    return true;
}

/* Adds the terms, times a weight, to their values (column 0) or to one derivative. */
static void credit(const run_group *group, int column, double weight) {
    const qt_model *model = group->self->base.model;
    for (int term = 0; term < 2 * model->measure_count; term++) {
        group->sums[term * qt_row_size(model) + column] += weight * group->terms[term];
    }
}

static void credit_probe(const run_group *group) {
    if (!group->self->centred) {
        credit(group, 0, 1.0 / group->self->replicator.runs);
    }
}

/* The slope at 0 of the parabola through the centre and both offsets. */
static bool probe_each(const run_group *group, qt_error *error) {
    const differences *self = group->self;
    const qt_design *centre = self->base.design;
    qt_design *probe = group->replication->worker->probe;
    int count = centre->model->parameter_count;
    for (int i = 0; i < count && self->centred; i++) {
        stencil at = self->stencils[i];
        credit(group, 1 + i, at.low != at.high ? -(at.low + at.high) / (at.low * at.high) : 0);
    }
    for (int k = 0; k < 2 * count; k++) {
        stencil at = self->stencils[k / 2];
        double own = k % 2 ? at.high : at.low;
        double other = k % 2 ? at.low : at.high;
        if (own == other) {
            continue;
        }
        set_offset(centre, probe, group->point, k / 2, own);
        if (!observe(group, probe, error)) {
            return false;
        }
        credit(group, 1 + k / 2, other / (own * (other - own)));
        credit_probe(group);
    }
    return true;
}

static bool goes_up(uint64_t key, int parameter, int side) {
    return (qt_key(qt_mix(key), (uint64_t)parameter) >> 63U) == (side > 0);
}

static bool set_side(const run_group *group, int side, double scale) {
    const qt_design *centre = group->self->base.design;
    for (int i = 0; i < centre->model->parameter_count; i++) {
        stencil at = group->self->stencils[i];
        bool up = goes_up(group->replication->key, i, side);
        group->point[i] = centre->theta[i] + scale * (up ? at.high : at.low);
    }
    return qt_probe_set(centre, group->replication->worker->probe, group->point);
}

/* A steady-state term grows with the window. */
static double term_scale(const differences *self) {
    return qt_is_steady(self->base.model) ? (double)self->replicator.window.length : 1;
}

/* Each parameter's difference also holds what all the others did. As far as earlier batches predict
 * that, it is taken out, which changes no mean. */
static void remove_prediction(const run_group *group) {
    const differences *self = group->self;
    const qt_model *model = self->base.model;
    size_t size = qt_row_size(model);
    double *span = group->point;
    for (int i = 0; i < model->parameter_count; i++) {
        span[i] = (self->stencils[i].high - self->stencils[i].low) *
                  (goes_up(group->replication->key, i, 1) ? 1 : -1);
    }
    for (int term = 0; term < 2 * model->measure_count; term++) {
        const double *prior = self->prior + term * size + 1;
        double predicted = qt_dot(prior, span, model->parameter_count);
        for (int i = 0; i < model->parameter_count; i++) {
            group->sums[term * size + 1 + i] +=
                span[i] != 0 ? term_scale(self) * (prior[i] - predicted / span[i]) : 0;
        }
    }
}

static bool probe_together(const run_group *group, qt_error *error) {
    const differences *self = group->self;
    double scale = 1;
    for (int k = 0; scale > 0 && !(set_side(group, -1, scale) && set_side(group, 1, scale)); k++) {
        scale = k < MOST_HALVINGS ? scale / 2 : 0;
    }
    for (int side = -1; side <= 1 && self->replicator.runs > 1; side += 2) {
        set_side(group, side, scale);
        if (!observe(group, group->replication->worker->probe, error)) {
            return false;
        }
        for (int i = 0; i < self->base.model->parameter_count; i++) {
            double span = scale * (self->stencils[i].high - self->stencils[i].low);
            bool up = goes_up(group->replication->key, i, side);
            credit(group, 1 + i, span > 0 ? (up ? 1 : -1) / span : 0);
        }
        credit_probe(group);
    }
    remove_prediction(group);
    return true;
}

static bool replicate(void *context, qt_replication *replication, qt_error *error) {
    const differences *self = context;
    const qt_model *model = self->base.model;
    size_t width = sums_width(model);
    double *scratch = replication->worker->scratch;
    run_group group = {self, replication, scratch, scratch + width,
                       scratch + width + model->parameter_count};
    memset(scratch, 0, width * sizeof(double));
    if (self->centred) {
        if (!observe(&group, self->base.design, error)) {
            return false;
        }
        credit(&group, 0, 1);
    }
    if (!(self->simultaneous ? probe_together(&group, error) : probe_each(&group, error))) {
        return false;
    }
    replication->sums[0]++;
    for (size_t k = 0; k < width; k++) {
        replication->sums[1 + k] += scratch[k];
    }
    return true;
}

static void mark_inputs(const qt_expr *expr, bool *marks) {
    const qt_expr_uses *uses = qt_expr_inputs(expr);
    for (int k = 0; k < uses->parameter_count; k++) {
        marks[uses->parameters[k]] = true;
    }
}

static bool start(qt_sampler *sampler, qt_error *error) {
    differences *self = (differences *)sampler;
    const qt_model *model = sampler->model;
    qt_arena *arena = &sampler->arena;
    int count = model->parameter_count;
    self->stencils = qt_new(arena, stencil, count);
    self->simulated = qt_new(arena, bool, count);
    self->largest = qt_new(arena, int, model->share_set_count);
    self->reach = qt_new(arena, double, count);
    self->point = qt_new(arena, double, count);
    self->measures = qt_new(arena, double, model->measure_count);
    self->weights = qt_new(arena, double, model->measure_count);
    self->prior = qt_new(arena, double, sums_width(model));
    self->coming = qt_new(arena, double, sums_width(model));
    self->trial_design = qt_design_create(model, sampler->design->theta, error);
    if (!self->trial_design ||
        !qt_cells_create(&sampler->cells, QT_MAX_CELLS, 1 + sums_width(model), arena, error)) {
        return false;
    }
    for (int j = 0; j < model->station_count; j++) {
        for (int k = 0; k < model->stations[j].time.family->argument_count; k++) {
            mark_inputs(model->stations[j].arguments[k], self->simulated);
        }
    }
    for (int route = 0; route < model->route_count; route++) {
        mark_inputs(model->routes[route].probability, self->simulated);
    }
    self->replicator = (qt_replicator){
        .run = replicate,
        .context = self,
        .mode = qt_trial_common_mode(model),
        .probes = true,
        .scratch = sums_width(model) + (size_t)count + 2 * (size_t)model->measure_count,
        .runs = self->simultaneous ? 2 : 2 * count + 1,
        .key = qt_key(sampler->options.key, 1),
    };
    return true;
}

static bool start_simultaneous(qt_sampler *sampler, qt_error *error) {
    ((differences *)sampler)->simultaneous = true;
    return start(sampler, error);
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    differences *self = (differences *)sampler;
    double expected = sampler->options.expected;
    if (sampler->options.searching) {
        int fewest = self->simultaneous ? 2 * sampler->model->parameter_count : 2;
        qt_replicator_fit(&self->replicator, sampler, 8, fmax((double)amount.events, expected / 15),
                          fewest);
    } else {
        /* Long runs waste less on warming up, but there must be enough to fill the cells. */
        double each = expected / self->replicator.runs / (2 * QT_MAX_CELLS);
        double warmups = fmin(each, 1e6) / fmax((double)sampler->plan.warmup, 1);
        qt_replicator_fit(&self->replicator, sampler, fmax(warmups, 6), expected, 8);
    }
    if (!qt_replicate(&self->replicator, sampler, amount, error)) {
        return false;
    }
    if (self->simultaneous) {
        const double *sums = qt_cells_total(&sampler->cells);
        double pooled = sums[0] + 4 * sampler->model->parameter_count;
        for (size_t k = 0; k < sums_width(sampler->model); k++) {
            self->coming[k] = self->prior[k] +
                              (sums[1 + k] / term_scale(self) - sums[0] * self->prior[k]) / pooled;
        }
    }
    return true;
}

/* Scaling all the shares of a set changes nothing, which gives the largest one's derivative. */
static void complete_shares(const differences *self, double *gradient) {
    const qt_design *design = self->base.design;
    for (int s = 0; s < design->model->share_set_count; s++) {
        const qt_share_set *set = &design->model->share_sets[s];
        double others = 0;
        for (int i = set->first; i < set->first + set->count; i++) {
            others += design->theta[i] * gradient[i];
        }
        gradient[self->largest[s]] = -others / design->theta[self->largest[s]];
    }
}

static void finish(qt_sampler *sampler, const double *sums, double *out) {
    differences *self = (differences *)sampler;
    const qt_model *model = sampler->model;
    size_t size = qt_row_size(model);
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio totals = {sums[1 + 2 * k * size], sums[1 + (2 * k + 1) * size]};
        self->measures[k] = qt_ratio_value(sampler->design, model->measures[k], totals);
    }
    for (int function = 0; function <= model->constraint_count; function++) {
        double *row = out + function * size;
        double *gradient = self->point;
        qt_row_begin(sampler->design, function, self->measures, self->weights, row);
        memset(gradient, 0, (size_t)model->parameter_count * sizeof(double));
        for (int k = 0; k < model->measure_count; k++) {
            const double *upper = sums + 1 + 2 * k * size;
            const double *lower = upper + size;
            for (size_t i = 1; i < size && self->weights[k] != 0 && lower[0] > 0; i++) {
                gradient[i - 1] +=
                    self->weights[k] * (upper[i] - self->measures[k] * lower[i]) / lower[0];
            }
        }
        complete_shares(self, gradient);
        for (size_t i = 1; i < size; i++) {
            row[i] += gradient[i - 1];
        }
    }
}

static void stop(qt_sampler *sampler) {
    qt_design_free(((differences *)sampler)->trial_design);
}

static const char *promise(const qt_design *design) {
    (void)design;
    return "takes central differences on common random numbers, with two runs for each parameter; "
           "their width shrinks with the budget, to keep their bias under the standard error";
}

const qt_estimator qt_fd_estimator = {
    .name = "fd",
    .type = {sizeof(differences), start, move, advance, finish, stop},
    .promise = promise,
};

const qt_sampler_type qt_simultaneous_sampler = {
    sizeof(differences), start_simultaneous, move, advance, finish, stop};

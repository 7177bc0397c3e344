/* The `causal` estimator has the expectation of `paper`, and leaves out three kinds of noise.
 *
 *  - A run is cut into blocks, and a block's decisions are not credited with what was known when
 *    it began: the score of a decision has mean 0 whatever came before.
 *  - The other runs' mean is taken from each cost. The mean of such products is the sample
 *    covariance of cost and score.
 *  - Where a source splits a fixed number of customers among branches that never merge, each
 *    branch's route is credited with that branch's costs alone.
 *
 * Its sums are the scores, per block and route; then, for each term, the products per route, and
 * the costs per block and column. A column is a branch or, after those, the whole network. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/estimators/estimator.h"
#include "estimate/estimators/pathwise.h"

enum { MOST_BLOCKS = 24 };

/* The sizes of the tables. */
typedef struct {
    size_t blocks, routes, columns;
} layout;

static layout shape_of(const qt_pathwise *self) {
    bool split = self->base.model->horizon.kind == QT_ARRIVALS;
    return (layout){(size_t)self->blocks, (size_t)self->structure.varying_count,
                    1 + (split ? (size_t)self->structure.split_count : 0)};
}

/* The branches must add up to the measure, which they do not when it is divided by a time. */
static size_t column_of(const qt_pathwise *self, layout shape, int measure, size_t route) {
    bool additive = qt_formula_of(self->base.model->measures[measure].criterion).per_visit;
    return additive && route < shape.columns - 1 ? route : shape.columns - 1;
}

static size_t term_offset(layout shape, int term) {
    return shape.blocks * shape.routes +
           (size_t)term * (shape.routes + shape.blocks * shape.columns);
}

/* The scratch holds the scores, then each term's totals at the end of each block, by column. */
static size_t totals_offset(layout shape, int term, size_t block) {
    return shape.blocks * shape.routes + ((size_t)term * shape.blocks + block) * shape.columns;
}

static void lay_out(qt_pathwise *self) {
    const qt_model *model = self->base.model;
    bool steady = qt_is_steady(model);
    /* A block's bookkeeping should cost less than its events. */
    double events = steady ? (double)self->base.plan.warmup : self->base.plan.run_length;
    double affordable = events / (8 + model->station_count + model->route_count);
    self->blocks = (int)qt_clamp(
        steady ? affordable : fmin(affordable, (double)model->horizon.count), 1, MOST_BLOCKS);
    self->score_width = term_offset(shape_of(self), 2 * model->measure_count);
    self->score_scratch = totals_offset(shape_of(self), 2 * model->measure_count, 0);
}

static void note_branches(const qt_pathwise *self, const qt_tally *tally, qt_measure measure,
                          double *upper, double *lower) {
    qt_station_range scope = qt_stations_of(self->base.model, measure.node);
    qt_formula formula = qt_formula_of(measure.criterion);
    for (int j = scope.first; j < scope.end; j++) {
        int branch = self->structure.branch[j];
        if (branch != QT_NONE) {
            const qt_usage *usage = &tally->stations[j];
            upper[branch] += formula.area * usage->area + formula.work * usage->busy;
            lower[branch] = usage->served;
        }
    }
}

static void note(const qt_pathwise *self, qt_replication *replication, int block, double *scratch) {
    const qt_model *model = replication->model;
    layout shape = shape_of(self);
    size_t at = (size_t)block - 1;
    qt_take_scores(self, replication, scratch + at * shape.routes);
    for (int k = 0; k < model->measure_count; k++) {
        double *upper = scratch + totals_offset(shape, 2 * k, at);
        double *lower = scratch + totals_offset(shape, 2 * k + 1, at);
        memset(upper, 0, shape.columns * sizeof(double));
        memset(lower, 0, shape.columns * sizeof(double));
        qt_ratio whole = qt_ratio_of(model, model->measures[k], &replication->tally);
        upper[shape.columns - 1] = whole.numerator;
        lower[shape.columns - 1] = whole.denominator;
        if (shape.columns > 1) {
            note_branches(self, &replication->tally, model->measures[k], upper, lower);
        }
    }
}

/* The part of a term that is known after `done` blocks; all of it after the last. */
static double known(const qt_pathwise *self, const double *scratch, int term, size_t done,
                    size_t column) {
    const qt_model *model = self->base.model;
    qt_measure measure = model->measures[term / 2];
    layout shape = shape_of(self);
    if (done == 0) {
        return 0;
    }
    double total = scratch[totals_offset(shape, term, done - 1) + column];
    if (qt_ratio_is_pooled(model, measure)) {
        return total;
    }
    /* The visits of the whole run are fixed in advance. Its time is not. */
    bool per_visit = qt_formula_of(measure.criterion).per_visit;
    size_t last = per_visit ? shape.blocks - 1 : done - 1;
    double divisor = scratch[totals_offset(shape, term + 1, last) + shape.columns - 1];
    double part = per_visit ? 1 : (double)done / (double)shape.blocks;
    return divisor > 0 ? part * total / divisor : 0;
}

static void add_term(const qt_pathwise *self, const double *scratch, int term, double *sums) {
    layout shape = shape_of(self);
    double *products = sums + term_offset(shape, term);
    double *costs = products + shape.routes;
    size_t first = column_of(self, shape, term / 2, 0);
    for (size_t column = first; column < shape.columns; column++) {
        double whole = known(self, scratch, term, shape.blocks, column);
        size_t from = column == first ? 0 : column;
        size_t end = column + 1 < shape.columns ? column + 1 : shape.routes;
        for (size_t block = 0; block < shape.blocks; block++) {
            double cost = whole - known(self, scratch, term, block, column);
            costs[block * shape.columns + column] += cost;
            for (size_t r = from; r < end; r++) {
                products[r] += cost * scratch[block * shape.routes + r];
            }
        }
    }
}

static void add(const qt_pathwise *self, const qt_replication *replication, const qt_ratio *terms,
                const double *scratch, double *sums) {
    (void)terms;
    const qt_model *model = replication->model;
    layout shape = shape_of(self);
    for (size_t k = 0; k < shape.blocks * shape.routes; k++) {
        sums[k] += scratch[k];
    }
    for (int k = 0; k < model->measure_count; k++) {
        add_term(self, scratch, 2 * k, sums);
        if (qt_ratio_is_pooled(model, model->measures[k])) {
            add_term(self, scratch, 2 * k + 1, sums);
        }
    }
}

static double covariance(layout shape, const double *sums, double runs, int term, size_t route,
                         size_t column) {
    const double *products = sums + term_offset(shape, term);
    const double *costs = products + shape.routes;
    if (runs < 2) {
        return products[route]; /* there is no other run to take a baseline from */
    }
    double baseline = 0;
    for (size_t block = 0; block < shape.blocks; block++) {
        baseline += costs[block * shape.columns + column] * sums[block * shape.routes + route];
    }
    return (products[route] - baseline / runs) / (runs - 1);
}

static void pull(const qt_pathwise *self, const double *sums, double runs, int measure,
                 qt_ratio mean, double weight, double *probability) {
    layout shape = shape_of(self);
    double value = mean.numerator / mean.denominator;
    for (size_t r = 0; r < shape.routes; r++) {
        int route = self->structure.varying[r];
        size_t column = column_of(self, shape, measure, r);
        double derivative = covariance(shape, sums, runs, 2 * measure, r, column) -
                            value * covariance(shape, sums, runs, 2 * measure + 1, r, column);
        /* A branch sees one binomial count, whose score is the route's over 1 - p. */
        double others = column + 1 < shape.columns ? 1 - self->base.design->probability[route] : 1;
        probability[route] += others > 0 ? weight * derivative / (others * mean.denominator) : 0;
    }
}

static bool start(qt_sampler *sampler, qt_error *error) {
    static const qt_score score = {lay_out, note, add, pull};
    return qt_pathwise_start(sampler, &score, error);
}

static const char *promise(const qt_design *design) {
    return qt_theorem_promise(design,
                              "is unbiased, by Theorem 2, with far less variance than 'paper'",
                              "estimates the gradient over a window after a warm-up, which is near "
                              "the steady state's; 'flow' has far less variance");
}

const qt_estimator qt_causal_estimator = {
    .name = "causal",
    .type = {sizeof(qt_pathwise), start, NULL, qt_pathwise_advance, qt_pathwise_finish, NULL},
    .pathwise = true,
    .scores = true,
    .promise = promise,
};

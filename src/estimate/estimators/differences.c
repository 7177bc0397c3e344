#include "estimate/estimators/differences.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/estimators/ladders.h"
#include "model/formula/scale.h"
#include "model/influence.h"

/* Widths, as fractions of a parameter's scale. Where neither the routing nor the order of draws
 * changes, paths are continuous, and a narrow difference is no noisier than a wide one. */
#define WIDEST 0.25
#define WIDEST_IN_SEARCH 0.35
#define CONTINUOUS_WIDTH 0.01

/* The bias that is allowed, as a part of the noise. A search can afford more, but less so on runs
 * that follow customers, which keep in step better than that noise supposes. */
#define ESTIMATES_BIAS 0.1
#define FOLLOWERS_BIAS 0.3

/* A share that is rarer than this is taken to be of no weight in the goal. */
#define DEEPEST 1e-4

/* The part of the events that first looks for the percentiles. */
#define SCOUTING 0.01

/* A difference's bias grows as the square of its width, and its variance as one over the width. A
 * share far out in a tail is noisier, and changes by as many factors e as it is deep. */
double qt_relative_width(const qt_differences *self, int parameter) {
    const qt_sampler *sampler = &self->base;
    bool searching = sampler->options.searching;
    if (!self->routing[parameter] && self->replicator.mode != QT_REPLICATION_BY_CUSTOMER) {
        return searching ? 5 * CONTINUOUS_WIDTH : CONTINUOUS_WIDTH;
    }
    double events = searching ? (double)sampler->used.events + 1 : sampler->options.expected;
    double rarity = fmax(exp(self->depth) / qt_square(1 + self->depth), 1);
    double noise = sqrt(4 * sampler->plan.typical * rarity * self->replicator.runs / events);
    double bias = noise * (!searching ? ESTIMATES_BIAS : sampler->follows ? FOLLOWERS_BIAS : 1);
    double width = fmin(pow(bias, 0.4), searching ? WIDEST_IN_SEARCH : WIDEST);
    return (self->routing[parameter] ? width : width / 2) / fmax(self->depth / sqrt(6), 1);
}

/* The ladders follow the formulas from the design at which they were placed. */
static void follow_formulas(qt_differences *self) {
    const qt_sampler *sampler = &self->base;
    qt_approximation_measures(&sampler->approximation, sampler->design, self->measures);
    self->depth = 0;
    for (int k = 0; k < sampler->model->measure_count && sampler->approximation.forecast; k++) {
        double factor = self->expected[k] > 0 && self->measures[k] > 0
                            ? qt_clamp(self->measures[k] / self->expected[k], 0.25, 4)
                            : 1;
        self->ladders[k] =
            (qt_ladder){factor * self->ladders[k].lowest, factor * self->ladders[k].spacing};
        self->expected[k] = self->measures[k];
        self->depth =
            fmax(self->depth,
                 -log(fmax(qt_forecast_rarity(sampler->approximation.forecast, k), DEEPEST)));
    }
}

static const double *histogram_of(const qt_differences *self, const double *sums, int measure) {
    return qt_histogram_of(&self->agenda, sums + 1 + qt_differences_width(self),
                           self->base.model->measures[measure]);
}

static void place_ladders(qt_differences *self, qt_ladder *ladders) {
    const qt_model *model = self->base.model;
    const double *sums = qt_groups_total(&self->base.groups);
    for (int k = 0; k < model->measure_count; k++) {
        ladders[k] = self->ladders[k];
        if (model->measures[k].aspect == QT_PERCENTILE) {
            qt_ladder_place(&ladders[k], &self->agenda.binning, histogram_of(self, sums, k),
                            model->measures[k].argument);
        }
    }
}

static bool constrains_measures(const qt_model *model) {
    bool any = false;
    for (int c = 0; c < model->constraint_count; c++) {
        any |= qt_expr_inputs(model->constraints[c].excess)->measure_count > 0;
    }
    return any;
}

void qt_differences_move(qt_differences *self) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    const double *theta = sampler->design->theta;
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        self->largest[s] = set->first;
        for (int i = set->first; i < set->first + set->count; i++) {
            self->largest[s] = theta[i] > theta[self->largest[s]] ? i : self->largest[s];
        }
    }
    qt_parameter_scales(&sampler->approximation, sampler->design, self->scale, self->point);
    if (self->agenda.time_count > 0 && self->placed) {
        memcpy(self->ladders, self->ladders + model->measure_count,
               (size_t)model->measure_count * sizeof *self->ladders);
    }
    follow_formulas(self);

    self->centred = !sampler->options.searching || constrains_measures(model);
    for (int i = 0; i < model->parameter_count; i++) {
        const qt_parameter *parameter = &model->parameters[i];
        int set = parameter->share_set;
        bool wanted = self->simulated[i] && (set == QT_NONE || self->largest[set] != i);
        /* A parameter that its bounds hold fixed still has a derivative to report. */
        bool bounded = sampler->options.searching || parameter->min < parameter->max;
        double below = bounded ? theta[i] - parameter->min : INFINITY;
        double above = bounded && set == QT_NONE ? parameter->max - theta[i] : INFINITY;
        double offset = wanted ? qt_relative_width(self, i) * self->scale[i] : 0;
        self->stencils[i] = (qt_stencil){-qt_clamp(below, 0, offset), qt_clamp(above, 0, offset)};
    }
}

static void mark_input(void *context, qt_input input) {
    qt_differences *self = context;
    const qt_expr_uses *uses = qt_expr_inputs(input.expr);
    for (int k = 0; k < uses->parameter_count; k++) {
        self->simulated[uses->parameters[k]] = true;
        self->routing[uses->parameters[k]] |= input.kind == QT_INPUT_CHANCE;
    }
}

/* The second half of the ladders is where the last batch would put them. */
static void list_terms(qt_differences *self) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    self->first_term = qt_new(&sampler->arena, int, model->measure_count);
    self->ladders = qt_new(&sampler->arena, qt_ladder, 2 * model->measure_count);
    self->expected = qt_new(&sampler->arena, double, model->measure_count);
    if (sampler->follows) {
        self->agenda = qt_agenda_of_goal(sampler->design, &sampler->arena);
        self->agenda.ladders = self->ladders;
    }
    for (int k = 0; k < model->measure_count && !sampler->arena.failed; k++) {
        self->first_term[k] = self->term_count;
        self->term_count += qt_term_count(model->measures[k]);
        self->ladders[k] = (qt_ladder){0, 1};
    }
}

bool qt_differences_start(qt_differences *self, int runs, qt_error *error) {
    qt_sampler *sampler = &self->base;
    const qt_model *model = sampler->model;
    qt_arena *arena = &sampler->arena;
    int count = model->parameter_count;
    self->stencils = qt_new(arena, qt_stencil, count);
    self->simulated = qt_new(arena, bool, count);
    self->routing = qt_new(arena, bool, count);
    self->largest = qt_new(arena, int, model->share_set_count);
    self->scale = qt_new(arena, double, count);
    self->point = qt_new(arena, double, count);
    self->measures = qt_new(arena, double, model->measure_count);
    self->weights = qt_new(arena, double, model->measure_count);
    list_terms(self);
    if (!qt_groups_create(&sampler->groups, QT_MAX_GROUPS, 1 + qt_differences_sums(self), arena,
                          error)) {
        return false;
    }
    qt_visit_inputs(model, mark_input, self);
    self->replicator = (qt_replicator){
        .run = qt_probing_replicate,
        .context = self,
        .mode = sampler->follows ? QT_REPLICATION_BY_CUSTOMER : qt_replication_common_mode(model),
        .own_simulator = sampler->follows,
        .probes = true,
        .scratch = qt_differences_sums(self) + 2 * (size_t)count + (size_t)self->term_count + 1,
        .runs = runs,
        .key = qt_key(sampler->options.key, 1),
    };
    return true;
}

/* Runs the design alone, to place the ladders. */
static bool scout(qt_differences *self, double events, qt_error *error) {
    qt_sampler *sampler = &self->base;
    qt_replicator kept = self->replicator;
    bool unsettled = sampler->unsettled;
    self->scouting = self->placed = true;
    self->replicator.runs = 1;
    qt_replicator_fit(&self->replicator, sampler, 8, events, 1);
    bool ok = qt_replicate(&self->replicator, sampler, qt_events((int64_t)events), error);
    place_ladders(self, self->ladders);
    qt_groups_clear(&sampler->groups);
    kept.next = self->replicator.next + QT_MAX_GROUPS - self->replicator.next % QT_MAX_GROUPS;
    self->replicator = kept;
    self->scouting = false;
    sampler->unsettled = unsettled;
    sampler->streams = 0;
    return ok;
}

bool qt_differences_advance(qt_differences *self, qt_quota amount, int fewest, qt_error *error) {
    qt_sampler *sampler = &self->base;
    double expected = sampler->options.expected;
    bool tails = self->agenda.time_count > 0;
    double scouting = sampler->options.searching ? fmin((double)amount.events, 1e6)
                                                 : fmax(SCOUTING * expected, 1e4);
    if (tails && !self->placed && !scout(self, fmin(scouting, expected / 10), error)) {
        return false;
    }
    if (sampler->options.searching) {
        qt_replicator_fit(&self->replicator, sampler, 8, fmax((double)amount.events, expected / 15),
                          fewest);
    } else {
        /* Long runs waste less on warming up, but there must be enough to fill the groups. */
        double each = expected / self->replicator.runs / (2 * QT_MAX_GROUPS);
        double warmups = fmin(each, 1e6) / fmax((double)sampler->plan.warmup, 1);
        qt_replicator_fit(&self->replicator, sampler, fmax(warmups, 6), expected, 8);
    }
    bool ok = qt_replicate(&self->replicator, sampler, amount, error);
    if (tails) {
        place_ladders(self, self->ladders + sampler->model->measure_count);
    }
    return ok;
}

/* Scaling all the shares of a set changes nothing, which gives the largest one's derivative. */
static void complete_shares(const qt_differences *self, double *gradient) {
    const qt_design *design = self->base.design;
    for (int s = 0; s < design->model->share_set_count; s++) {
        const qt_share_set *set = &design->model->share_sets[s];
        double others = 0;
        for (int i = set->first; i < set->first + set->count; i++) {
            others += i == self->largest[s] ? 0 : design->theta[i] * gradient[i];
        }
        gradient[self->largest[s]] = -others / design->theta[self->largest[s]];
    }
}

/* Where nobody came, the formulas' lone visitor stands in. */
static void read_measures(qt_differences *self, const double *sums) {
    const qt_design *design = self->base.design;
    const qt_model *model = design->model;
    size_t size = qt_row_size(model);
    for (int k = 0; k < model->measure_count; k++) {
        qt_measure measure = model->measures[k];
        const double *terms = sums + 1 + self->first_term[k] * size;
        qt_ratio totals = {terms[0], terms[(qt_term_count(measure) - 1) * size]};
        self->measures[k] =
            model->extension && !(totals.denominator > 0)
                ? (measure.period > 0 ? qt_measure_of_nobody(measure) : self->expected[k])
            : measure.aspect == QT_PERCENTILE
                ? qt_histogram_quantile(&self->agenda.binning, histogram_of(self, sums, k),
                                        measure.argument / 100)
                      .value
                : qt_ratio_value(design, measure, totals);
    }
}

/* Starts a function's row, and returns the measures' part of its gradient. */
static const double *differentiate(qt_differences *self, const double *sums, int function,
                                   double *row) {
    const qt_design *design = self->base.design;
    const qt_model *model = design->model;
    size_t size = qt_row_size(model);
    double *gradient = self->point;
    qt_row_begin(design, function, self->measures, self->weights, row);
    memset(gradient, 0, (size_t)model->parameter_count * sizeof(double));
    for (int k = 0; k < model->measure_count; k++) {
        const double *terms = sums + 1 + self->first_term[k] * size;
        int count = qt_term_count(model->measures[k]);
        double all = terms[(count - 1) * size];
        if (self->weights[k] == 0 || !(all > 0)) {
            continue;
        }
        double slopes[QT_RUNGS + 1] = {1 / all, -self->measures[k] / all};
        if (model->measures[k].aspect == QT_PERCENTILE) {
            qt_ladder_slopes(&self->ladders[k], self->measures[k], terms, size, slopes);
        }
        for (int t = 0; t < count; t++) {
            for (size_t i = 1; i < size && slopes[t] != 0; i++) {
                gradient[i - 1] += self->weights[k] * slopes[t] * terms[t * size + i];
            }
        }
    }
    complete_shares(self, gradient);
    return gradient;
}

void qt_differences_measured(void *context, const double *sums, double *row) {
    qt_differences *self = context;
    read_measures(self, sums);
    qt_copy(row + 1, differentiate(self, sums, 0, row), (size_t)self->base.model->parameter_count);
}

void qt_differences_finish(qt_sampler *sampler, const double *sums, double *out) {
    const qt_model *model = sampler->model;
    read_measures((qt_differences *)sampler, sums);
    for (int function = 0; function <= model->constraint_count; function++) {
        double *row = out + function * qt_row_size(model);
        const double *gradient = differentiate((qt_differences *)sampler, sums, function, row);
        for (int i = 0; i < model->parameter_count; i++) {
            row[1 + i] += gradient[i];
        }
    }
}

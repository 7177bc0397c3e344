/* NLopt's derivative-free methods, each given its best shot. They minimise a sample path: within a
 * stage, every evaluation repeats the same runs on common random numbers. A first stage finds the
 * neighbourhood with short evaluations, and a second refines it with longer ones. */
#include <math.h>
#include <nlopt.h>

#include "base/number.h"
#include "estimate/reach.h"
#include "estimate/values.h"
#include "optimize/chart.h"
#include "optimize/method.h"

/* The price of missing a simulated constraint by all of its size, and of a distance of one reach
 * from the feasible set, in units of the objective. */
#define CONSTRAINT_PRICE 10.0
#define DISTANCE_PRICE 0.1

/* What stands in for a value that is not finite, which NLopt cannot digest. */
#define HOPELESS 1e6

/* Without a budget these methods get so many events for each coordinate, and for two more. */
#define DEFAULT_EVENTS 3e6

typedef struct {
    double share;  /* of what is left of the budget */
    double step;   /* a local method's first, in reaches */
    double extent; /* a global method's box, as a part of the sensible range */
} stage;

static const stage stages[] = {{0.35, 0.4, 1}, {1, 0.2, 0.2}};

typedef struct {
    qt_search_state *search;
    nlopt_algorithm algorithm;
    nlopt_opt optimizer;
    qt_sampler *sampler;
    qt_chart chart;
    qt_quota each; /* evaluation */
    int left;      /* evaluations in this stage */
    double planned;

    double *x, *theta, *values; /* of the last evaluation */
    double merit, penalty;
    bool evaluated;
    double *units; /* per function; 0 until the first evaluation */
    double best, best_objective;

    bool failed;
    qt_error *error;
    qt_arena arena;
} baseline;

static bool is_global(nlopt_algorithm algorithm) {
    return algorithm == NLOPT_GN_DIRECT_L || algorithm == NLOPT_GN_CRS2_LM;
}

static bool set_units(baseline *self) {
    const qt_model *model = self->search->model;
    for (int k = 0; k <= model->constraint_count; k++) {
        if (!isfinite(self->values[k])) {
            return qt_fail_not_finite(model, k, self->error);
        }
        double size = fabs(self->values[k]);
        if (k > 0) { /* the larger of the two sides */
            double left = self->values[model->constraint_count + k];
            size = fmax(fabs(left), fabs(fabs(left) - size));
        }
        self->units[k] = size > 0 ? size : 1;
    }
    return true;
}

static double scaled(const baseline *self, int function) {
    double value = self->values[function] / self->units[function];
    value *= function == 0 ? self->search->sign : 1;
    return isfinite(value) ? qt_clamp(value, -1e100, 1e100) : HOPELESS;
}

static bool simulate(baseline *self) {
    qt_sampler *sampler = self->sampler;
    self->left--;
    self->failed = !qt_sampler_move(sampler, self->theta, self->error) ||
                   !qt_search_spend(self->search, sampler, self->each, self->error);
    if (self->failed || self->search->interrupted || !qt_sampler_has_data(sampler)) {
        return false;
    }
    /* An evaluation that the budget cut short cannot be compared with the others. */
    double runs = qt_cells_total(&sampler->cells)[0];
    if (sampler->exhausted && self->evaluated && runs < (double)self->each.runs) {
        return false;
    }
    self->each.runs = qt_least(self->each.runs, (int64_t)runs);
    qt_sampler_finish(sampler, self->values);
    self->failed = self->units[0] == 0 && !set_units(self);
    return !self->failed;
}

/* Evaluates `x`, unless it was the last point, and keeps the best. NLopt overshoots its budgets, so
 * they are enforced here. */
static void evaluate(baseline *self, const double *x) {
    qt_search_state *search = self->search;
    const qt_model *model = search->model;
    bool same = self->evaluated;
    for (int k = 0; k < self->chart.dimension; k++) {
        same &= x[k] == self->x[k];
        self->x[k] = x[k];
    }
    if (same) {
        return;
    }
    double distance = qt_chart_point(&self->chart, x, self->theta);
    if (self->left <= 0 || self->failed || search->interrupted || !simulate(self)) {
        self->left = 0;
        self->merit = HOPELESS;
        nlopt_force_stop(self->optimizer);
        return;
    }
    self->evaluated = true;
    self->penalty = 0;
    for (int c = 0; c < model->constraint_count; c++) {
        double excess = qt_constraint_is_simulated(model, c) ? scaled(self, 1 + c) : 0;
        self->penalty +=
            CONSTRAINT_PRICE *
            (model->constraints[c].relation == QT_EQUAL ? fabs(excess) : fmax(excess, 0));
    }
    if (scaled(self, 0) + self->penalty < self->best) {
        self->best = scaled(self, 0) + self->penalty;
        self->best_objective = self->values[0];
        qt_copy(search->result->theta, self->theta, (size_t)model->parameter_count);
    }
    self->merit = scaled(self, 0) + DISTANCE_PRICE * distance;
    qt_search_report(search, self->best_objective, self->planned);
}

static double objective(unsigned dimension, const double *x, double *gradient, void *context) {
    (void)dimension;
    (void)gradient;
    baseline *self = context;
    evaluate(self, x);
    return self->merit + (self->algorithm == NLOPT_LN_COBYLA ? 0 : self->penalty);
}

/* COBYLA takes the simulated constraints itself; an equality as two inequalities. */
static void constraints(unsigned count, double *out, unsigned dimension, const double *x,
                        double *gradient, void *context) {
    (void)dimension;
    (void)gradient;
    baseline *self = context;
    const qt_model *model = self->search->model;
    evaluate(self, x);
    for (unsigned k = 0; k < count; k++) {
        int c = (int)k / 2;
        bool counts = self->evaluated && qt_constraint_is_simulated(model, c) &&
                      (k % 2 == 0 || model->constraints[c].relation == QT_EQUAL);
        out[k] = !counts ? -1 : k % 2 ? -scaled(self, 1 + c) : scaled(self, 1 + c);
    }
}

static bool configure(baseline *self, const stage *plan) {
    nlopt_opt optimizer = self->optimizer;
    const qt_chart *chart = &self->chart;
    unsigned count = 2 * (unsigned)self->search->model->constraint_count;
    double *steps = self->theta;
    for (int k = 0; k < chart->dimension; k++) {
        steps[k] = fmin(plan->step, (chart->upper[k] - chart->lower[k]) / 4);
    }
    /* The limit on calls only ends a method that keeps asking for the same point. */
    return nlopt_set_min_objective(optimizer, objective, self) > 0 &&
           nlopt_set_lower_bounds(optimizer, chart->lower) > 0 &&
           nlopt_set_upper_bounds(optimizer, chart->upper) > 0 &&
           nlopt_set_initial_step(optimizer, steps) > 0 &&
           nlopt_set_xtol_abs1(optimizer, 1e-4) > 0 &&
           nlopt_set_maxeval(optimizer, 20 * self->left) > 0 &&
           nlopt_set_population(optimizer, 2 * (unsigned)chart->dimension + 4) > 0 &&
           (self->algorithm != NLOPT_LN_COBYLA || count == 0 ||
            nlopt_add_inequality_mconstraint(optimizer, count, constraints, self, NULL) > 0);
}

/* Shares a stage's events among its evaluations. */
static void divide(baseline *self, int index) {
    qt_sampler *sampler = self->sampler;
    int dimension = self->chart.dimension;
    double events = stages[index].share * (self->planned - (double)sampler->used.events);
    int wanted = is_global(self->algorithm)           ? 14 + 8 * dimension
                 : self->algorithm == NLOPT_LN_BOBYQA ? 7 + 4 * dimension
                                                      : 8 + 5 * dimension;
    double shortest = qt_is_steady(sampler->model) ? 200 : sampler->plan.run_length;
    self->left = (int)qt_clamp(events / shortest, 1, wanted);
    events /= self->left;
    self->each = (qt_quota){qt_most((int64_t)events, 1), QT_UNLIMITED};
    qt_common_values_renew(sampler, qt_key(sampler->options.key, 2 + (uint64_t)index), events);
    self->search->result->resolution = events;
}

static bool run_stage(baseline *self, int index) {
    qt_sampler *sampler = self->sampler;
    qt_chart *chart = &self->chart;
    if (!qt_sampler_move(sampler, self->search->result->theta, self->error)) {
        return false;
    }
    qt_reach(&sampler->approximation, sampler->design, chart->reach, self->theta);
    qt_chart_centre(chart, sampler->design->theta,
                    is_global(self->algorithm) ? stages[index].extent : INFINITY);
    divide(self, index);
    double *x = qt_new(&self->arena, double, chart->dimension);
    self->optimizer = nlopt_create(self->algorithm, (unsigned)chart->dimension);
    bool ready = x && self->optimizer && (chart->dimension == 0 || configure(self, &stages[index]));
    if (ready) {
        self->best = INFINITY;
        self->evaluated = false;
        evaluate(self, x);
        self->each.events = self->evaluated ? QT_UNLIMITED : self->each.events;
        double found = 0;
        nlopt_srand((unsigned long)qt_key(sampler->options.key, 4 + (uint64_t)index));
        ready = self->left <= 0 || chart->dimension == 0 ||
                nlopt_optimize(self->optimizer, x, &found) != NLOPT_OUT_OF_MEMORY;
    }
    nlopt_destroy(self->optimizer);
    return !self->failed && (ready || qt_fail_memory(self->error));
}

static bool run_stages(baseline *self) {
    qt_search_state *search = self->search;
    const qt_model *model = search->model;
    self->chart = qt_chart_create(search->region, &self->arena);
    self->x = qt_new(&self->arena, double, model->parameter_count);
    self->theta = qt_new(&self->arena, double, model->parameter_count);
    self->values = qt_new(&self->arena, double, self->sampler->output_count);
    self->units = qt_new(&self->arena, double, 1 + model->constraint_count);
    if (self->arena.failed) {
        return qt_fail_memory(self->error);
    }
    for (int index = 0; index < 2 && !search->interrupted && !self->sampler->exhausted; index++) {
        self->planned = qt_search_budget(search, self->sampler);
        if (!search->budgeted) {
            self->planned = fmin(self->planned, DEFAULT_EVENTS * (self->chart.dimension + 2));
        }
        if (!run_stage(self, index)) {
            return false;
        }
    }
    if (self->left > 0 && !self->sampler->exhausted) {
        search->result->stop = QT_STOP_CONVERGED;
    }
    return true;
}

static bool run(const qt_method *method, qt_search_state *search, qt_error *error) {
    baseline self = {
        .search = search,
        .algorithm = (nlopt_algorithm)method->variant,
        .sampler = qt_sampler_create(&qt_common_values_sampler, search->model,
                                     search->result->start, search->sampling, error),
        .error = error,
    };
    bool ok = self.sampler && run_stages(&self);
    qt_sampler_free(self.sampler);
    qt_arena_free(&self.arena);
    return ok;
}

const qt_method qt_cobyla_method = {"cobyla", run, NLOPT_LN_COBYLA};
const qt_method qt_bobyqa_method = {"bobyqa", run, NLOPT_LN_BOBYQA};
const qt_method qt_neldermead_method = {"neldermead", run, NLOPT_LN_NELDERMEAD};
const qt_method qt_subplex_method = {"subplex", run, NLOPT_LN_SBPLX};
const qt_method qt_direct_method = {"direct", run, NLOPT_GN_DIRECT_L};
const qt_method qt_crs_method = {"crs", run, NLOPT_GN_CRS2_LM};

#include "optimize/surrogate/basins.h"

#include <math.h>

#include "base/number.h"
#include "base/random.h"
#include "model/formula/probe.h"
#include "optimize/optimize.h"

enum { KEPT = 64, STEPS = 150, STEPS_WHILE_HELD = 40, SCATTERED = 4 };

/* The work ends after so many starts in a row that find nothing new. */
enum { PATIENCE = 24 };

#define TOLERANCE 1e-8

/* Parts of the objective, and of each parameter, within which two optima are one. */
#define ALIKE 1e-4
#define CLOSE 0.2

/* A basin is ruled out if it is worse than the best by this much of what the formulas guess. */
#define DOUBT 0.2

/* The most work to spend, in the surrogate's units: a few seconds. Without a price to save, other
 * basins are rare, and get a small part of that. */
#define MOST_WORK 5e7
#define WORK_WITHOUT_PRICES 3e5

typedef struct {
    double *theta;
    double value, doubt;
    bool feasible, converged;
} optimum;

typedef struct {
    qt_solver *solver;
    const qt_model *model;
    int size;
    optimum optima[KEPT]; /* the best first */
    int count, idle;

    qt_model moved; /* the model with another start and other bounds, for the repair */
    double *theta, *wanted, *base;
    double most_work;
    bool (*go_on)(void *);
    void *context;
} explorer;

static bool may_go_on(const explorer *self) {
    double work = self->solver->surrogate.work + self->solver->region->qp.work / 50;
    return self->idle < PATIENCE && work < self->most_work && self->go_on(self->context);
}

static bool is_better(const optimum *a, const optimum *b) {
    return a->feasible != b->feasible ? a->feasible : a->value < b->value;
}

static optimum appraise(explorer *self) {
    qt_solver *solver = self->solver;
    const qt_outline *outline = &solver->surrogate.outline;
    optimum found = {.feasible = !qt_solver_strained(solver), .converged = solver->converged};
    qt_surrogate_anchor(&solver->surrogate, self->theta);
    qt_surrogate_weigh(&solver->surrogate, solver->multipliers);
    for (int p = 0; p < outline->simulated_count; p++) {
        found.doubt += DOUBT * fabs(outline->weights[p]) *
                       qt_surrogate_guess(&solver->surrogate, p, true).size;
    }
    found.value = qt_solver_lagrangian(solver, self->theta, solver->multipliers);
    return found;
}

/* Two points are one optimum if they are as good as each other, or lie close together. */
static bool is_apart(const explorer *self, const optimum *found, const optimum *other) {
    bool far = false;
    for (int i = 0; i < self->size; i++) {
        double stride = self->solver->surrogate.stride[i];
        double size = fmax(fabs(self->theta[i]), fabs(other->theta[i]));
        far |= fabs(self->theta[i] - other->theta[i]) > CLOSE * fmin(stride, size + 0.01 * stride);
    }
    return !other->feasible ||
           (far && fabs(found->value - other->value) > ALIKE * self->solver->magnitude);
}

/* Its room goes to the end of the list. */
static void forget(explorer *self, int index) {
    optimum spare = self->optima[index];
    self->count--;
    for (int k = index; k < self->count; k++) {
        self->optima[k] = self->optima[k + 1];
    }
    self->optima[self->count] = spare;
}

/* Descends from `theta`, and keeps what it finds if that is new. */
static void descend(explorer *self) {
    qt_solver_reset(self->solver);
    for (int pass = 0; pass < 2; pass++) { /* the second takes the variability at the optimum */
        qt_solver_solve(self->solver, self->theta, STEPS, TOLERANCE);
    }
    optimum found = appraise(self);
    bool first = self->count == 0;
    self->idle++;
    if (!first && !(found.feasible && (found.converged || is_better(&found, self->optima)))) {
        return;
    }
    for (int k = 0; k < self->count; k++) {
        if (!is_apart(self, &found, &self->optima[k])) {
            if (found.value >= self->optima[k].value - ALIKE * self->solver->magnitude) {
                return;
            }
            forget(self, k--);
        }
    }
    self->idle = 0;
    int place = 0;
    while (place < self->count && is_better(&self->optima[place], &found)) {
        place++;
    }
    self->count += self->count < KEPT;
    if (place == KEPT) {
        return;
    }
    found.theta = self->optima[self->count - 1].theta;
    found.theta = found.theta ? found.theta : qt_new(&self->solver->arena, double, self->size);
    if (!found.theta) {
        self->count--;
        return;
    }
    for (int k = self->count - 1; k > place; k--) {
        self->optima[k] = self->optima[k - 1];
    }
    qt_copy(found.theta, self->theta, (size_t)self->size);
    self->optima[place] = found;
}

/* Sets `theta` to a feasible point near `wanted`, with one parameter, or none, left as it is. */
static bool repair(explorer *self, int held) {
    const qt_model *model = self->model;
    if (held != QT_NONE) {
        self->moved.parameters[held].min = self->moved.parameters[held].max = self->wanted[held];
    }
    bool found = qt_feasible_start_in_haste(&self->moved, self->theta);
    if (held != QT_NONE) {
        self->moved.parameters[held] = model->parameters[held];
    }
    self->solver->surrogate.work += 500 * (model->station_count + model->route_count + self->size);
    return found && isfinite(qt_solver_lagrangian(self->solver, self->theta, NULL));
}

static void set_share(const qt_model *model, int i, double share, double *theta) {
    const qt_share_set *set = &model->share_sets[model->parameters[i].share_set];
    double rest = 1 - theta[i];
    for (int k = set->first; k < set->first + set->count; k++) {
        double part = rest > 1e-9 ? theta[k] / rest : 1.0 / (set->count - 1);
        theta[k] = k == i ? share : (1 - share) * part;
    }
}

/* The others adapt while the parameter is held; only then may it come back. */
static void try_bound(explorer *self, int i, double bound) {
    const qt_parameter *parameter = &self->model->parameters[i];
    bool share = parameter->share_set != QT_NONE;
    if (!isfinite(bound) || fabs(self->base[i] - bound) <= 1e-6 * fabs(bound) + 1e-12 ||
        (share && self->model->share_sets[parameter->share_set].count == 1)) {
        return;
    }
    qt_copy(self->wanted, self->base, (size_t)self->size);
    if (share) {
        set_share(self->model, i, bound, self->wanted);
    }
    self->wanted[i] = bound;
    if (repair(self, i) || (share && repair(self, QT_NONE))) {
        qt_solver *solver = self->solver;
        qt_solver_reset(solver);
        solver->lowest[i] = solver->highest[i] = self->theta[i];
        qt_solver_solve(solver, self->theta, STEPS_WHILE_HELD, 1e4 * TOLERANCE);
        descend(self);
    }
}

static void try_scattered(explorer *self, const double *start, qt_stream *stream) {
    for (int i = 0; i < self->size; i++) {
        const qt_parameter *parameter = &self->model->parameters[i];
        double draw = qt_random_uniform(stream);
        double range = parameter->max - parameter->min;
        double value = parameter->share_set != QT_NONE ? qt_square(log(draw))
                       : isfinite(range)               ? parameter->min + draw * range
                                                       : start[i] * pow(10, 2 * draw - 1);
        self->wanted[i] = parameter->share_set != QT_NONE
                              ? value
                              : qt_clamp(value, parameter->min, parameter->max);
    }
    qt_normalise_shares(self->model, self->wanted);
    if (repair(self, QT_NONE)) {
        descend(self);
    }
}

/* Shares come last among the parameters, and are tried first. */
static void explore(explorer *self, const double *start) {
    qt_stream stream = {0};
    for (int k = 0; k < SCATTERED && may_go_on(self); k++) {
        try_scattered(self, start, &stream);
    }
    for (double best = INFINITY; self->optima[0].value < best;) {
        best = self->optima[0].value;
        qt_copy(self->base, self->optima[0].theta, (size_t)self->size);
        for (int k = 2 * self->size - 1; k >= 0 && may_go_on(self); k--) {
            const qt_parameter *parameter = &self->model->parameters[k / 2];
            try_bound(self, k / 2, k % 2 ? parameter->min : parameter->max);
        }
    }
}

bool qt_basins_find(qt_solver *solver, const double *start, bool (*go_on)(void *), void *context,
                    qt_basins *basins) {
    const qt_model *model = solver->model;
    qt_arena *arena = &solver->arena;
    size_t size = (size_t)solver->size;
    bool priced = model->parameters[0].share_set == QT_NONE ||
                  qt_expr_inputs(model->objective)->parameter_count > 0 ||
                  solver->surrogate.outline.piece_count > 1;
    explorer self = {.solver = solver,
                     .model = model,
                     .size = solver->size,
                     .moved = *model,
                     .theta = qt_arena_copy(arena, start, size, sizeof *start),
                     .wanted = qt_new(arena, double, size),
                     .base = qt_new(arena, double, size),
                     .most_work = priced ? MOST_WORK : WORK_WITHOUT_PRICES,
                     .go_on = go_on,
                     .context = context};
    self.moved.start = self.wanted;
    self.moved.parameters = qt_arena_copy(arena, model->parameters, size, sizeof(qt_parameter));
    if (arena->failed) {
        return false;
    }
    descend(&self);
    if (self.count > 0 && isfinite(self.optima[0].value)) {
        explore(&self, start);
    }
    *basins = (qt_basins){0};
    for (int k = 0; k < self.count; k++) {
        const optimum *best = self.optima;
        const optimum *own = &self.optima[k];
        bool real = k == 0 || (own->feasible && own->converged);
        basins->found += real;
        if (real && basins->count < QT_MOST_BASINS &&
            (k == 0 || own->value - best->value < own->doubt + best->doubt)) {
            basins->theta[basins->count++] = own->theta;
        }
    }
    return !arena->failed;
}

#include "optimize/surrogate/solver.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/sampling/sampler.h"
#include "model/formula/probe.h"

/* A step moves a parameter by at most this part of its stride, and leaves this part of every
 * station's spare capacity. */
#define LONGEST_STEP 0.75
#define KEPT_SPARE 0.25

/* The least curvature, as a part of the slope over a stride. A step along a straight line is then
 * 20 strides, which leaves its length to the bounds. */
#define FLATTEST 0.05

/* A simulated constraint gives way when it is this many times dearer than the objective. */
#define DEAREST 1e3

/* A metric serves within this part of the scale from where it was made. */
#define NEARBY 0.2

enum { SHORTENINGS = 12, STEPS_PER_METRIC = 4 };

bool qt_solver_create(qt_solver *solver, qt_region *region, const double *theta, qt_error *error) {
    const qt_model *model = region->model;
    qt_solver *self = solver;
    *self = (qt_solver){.model = model, .size = model->parameter_count, .region = region};
    qt_arena *arena = &self->arena;
    double **vectors[] = {&self->lowest,   &self->highest, &self->slope,
                          &self->built_at, &self->trial,   &self->up,
                          &self->down,     &self->zeros,   &self->least};
    for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
        *vectors[k] = qt_new(arena, double, self->size);
    }
    double **lists[] = {&self->multipliers, &self->prices, &self->penalties, &self->paid,
                        &self->unit};
    for (size_t k = 0; k < sizeof lists / sizeof lists[0]; k++) {
        *lists[k] = qt_new(arena, double, 1 + model->constraint_count);
    }
    self->rows = qt_new(arena, double, (1 + model->constraint_count) * qt_row_size(model));
    if (!qt_surrogate_create(&self->surrogate, model, theta, arena, error)) {
        return false;
    }
    if (!qt_curvature_create(&self->curvature, &self->surrogate, arena)) {
        return qt_fail_memory(error);
    }
    qt_solver_reset(self);
    return true;
}

void qt_solver_free(qt_solver *solver) {
    qt_curvature_free(&solver->curvature);
    qt_surrogate_free(&solver->surrogate);
    qt_arena_free(&solver->arena);
}

void qt_solver_reset(qt_solver *solver) {
    for (int i = 0; i < solver->size; i++) {
        solver->lowest[i] = -INFINITY;
        solver->highest[i] = INFINITY;
    }
    for (int k = 0; k <= solver->model->constraint_count; k++) {
        solver->multipliers[k] = k == 0;
    }
    solver->has_metric = false;
}

static double *row_of(const qt_solver *self, int function) {
    return self->rows + (size_t)function * qt_row_size(self->model);
}

static bool is_simulated(const qt_solver *self, int function) {
    return qt_constraint_is_simulated(self->model, function - 1);
}

static double length_in(const qt_solver *self, const double *units, const double *gradient) {
    double squares = 0;
    for (int i = 0; i < self->size; i++) {
        squares += qt_square(gradient[i] * units[i]);
    }
    return sqrt(squares);
}

/* Fills the rows, the prices and the slope at the surrogate's point. */
static bool linearise(qt_solver *self) {
    const qt_model *model = self->model;
    qt_surrogate *surrogate = &self->surrogate;
    bool finite = true;
    for (int k = 0; k <= model->constraint_count; k++) {
        if (k > 0 && !is_simulated(self, k)) {
            continue;
        }
        double *row = row_of(self, k);
        row[0] = surrogate->values[k];
        self->unit[k] = 1;
        qt_surrogate_gradient(surrogate, self->unit, row + 1);
        self->unit[k] = 0;
        qt_centre_shares(model, surrogate->design->theta, row + 1);
        double length = length_in(self, k == 0 ? surrogate->stride : surrogate->scale, row + 1);
        finite &= isfinite(row[0] + length);
        if (k == 0) {
            self->stake =
                finite ? fmax(self->stake, length + 1e-3 * fabs(row[0]) + 1e-100) : self->stake;
        } else {
            self->prices[k - 1] = length > 0 ? DEAREST * self->stake / length : 0;
        }
    }
    qt_surrogate_gradient(surrogate, self->multipliers, self->slope);
    qt_centre_shares(model, surrogate->design->theta, self->slope);
    return finite;
}

static void build_metric(qt_solver *self, const double *theta) {
    const double *stride = self->surrogate.stride;
    double size = fabs(self->rows[0]) + length_in(self, stride, self->rows + 1);
    for (int i = 0; i < self->size; i++) {
        double slope = FLATTEST * fmax(fabs(self->slope[i]) * stride[i], 0);
        self->least[i] = (slope + (size > 0 ? 1e-7 * size : 1e-100)) / qt_square(stride[i]);
    }
    qt_curvature_build(&self->curvature, theta, self->multipliers, self->least);
    qt_copy(self->built_at, theta, (size_t)self->size);
    self->has_metric = true;
}

static bool metric_is_near(const qt_solver *self, const double *theta) {
    bool near = self->has_metric;
    for (int i = 0; i < self->size && near; i++) {
        near = fabs(theta[i] - self->built_at[i]) < NEARBY * self->curvature.scale[i];
    }
    return near;
}

/* Prepares a step from the surrogate's point, which is `theta`. */
static bool prepare_step(qt_solver *self, const double *theta, bool renew) {
    renew = !self->keeps_metric && (renew || !metric_is_near(self, theta));
    if (renew) {
        qt_surrogate_rescale(&self->surrogate);
    }
    if (!linearise(self)) {
        return false;
    }
    if (renew) {
        build_metric(self, theta);
    }
    double least = 0;
    for (int i = 0; i < self->size; i++) {
        const qt_parameter *parameter = &self->model->parameters[i];
        double hair = 1e-6 * self->curvature.scale[i];
        bool rests = theta[i] <= parameter->min + hair || theta[i] >= parameter->max - hair;
        least +=
            rests ? 0 : self->curvature.metric.diagonal[i] * qt_square(self->curvature.scale[i]);
    }
    self->magnitude = fmax(fabs(self->rows[0]), 1e-3 * least / self->size) + 1e-300;
    return true;
}

bool qt_solver_inspect(qt_solver *solver, const double *theta) {
    return qt_surrogate_anchor(&solver->surrogate, theta) && prepare_step(solver, theta, false);
}

static double violation(const qt_solver *self, int function, double value) {
    return self->model->constraints[function - 1].relation == QT_EQUAL ? fabs(value)
                                                                       : fmax(value, 0);
}

/* The objective with a penalty for the simulated limits, at the surrogate's point. */
static double merit(const qt_solver *self) {
    double sum = self->surrogate.values[0];
    for (int k = 1; k <= self->model->constraint_count; k++) {
        sum += self->penalties[k] * violation(self, k, self->surrogate.values[k]);
    }
    return sum;
}

static double linear_change(const qt_solver *self, int function, const double *theta) {
    const double *gradient = row_of(self, function) + 1;
    double change = 0;
    for (int i = 0; i < self->size; i++) {
        change += gradient[i] * (self->trial[i] - theta[i]);
    }
    return change;
}

/* Sets the penalties from what the trial has paid. Returns the merit at `theta`, and sets `gain` to
 * what the trial would take from it if all were linear. */
static double penalise(qt_solver *self, const double *theta, double *gain) {
    double present = self->rows[0];
    *gain = -linear_change(self, 0, theta);
    for (int k = 1; k <= self->model->constraint_count; k++) {
        double value = row_of(self, k)[0];
        double penalty = is_simulated(self, k) ? 2 * fabs(self->paid[k - 1]) : 0;
        self->penalties[k] = penalty = fmin(penalty, self->prices[k - 1]);
        present += penalty * violation(self, k, value);
        *gain += penalty * (violation(self, k, value) -
                            violation(self, k, value + linear_change(self, k, theta)));
    }
    return present;
}

static bool propose(qt_solver *self, const double *theta) {
    qt_step step = {.centre = theta,
                    .gradient = self->rows + 1,
                    .metric = &self->curvature.metric,
                    .trust = self->up,
                    .trust_down = self->down,
                    .kept_spare = KEPT_SPARE,
                    .margin = self->zeros,
                    .rows = self->rows,
                    .prices = self->prices,
                    .multipliers = self->paid};
    return qt_region_step(self->region, &step, self->trial);
}

static bool improves(qt_solver *self, double wanted) {
    return qt_surrogate_move(&self->surrogate, self->trial) && merit(self) <= wanted;
}

/* A step along a curved limit misses it, however good it is. This takes it again with the limits
 * shifted by the miss (Fletcher's second-order correction). */
static bool improves_if_corrected(qt_solver *self, const double *theta, double wanted) {
    int count = self->model->constraint_count;
    bool any = false;
    for (int k = 1; k <= count; k++) {
        self->unit[k] = row_of(self, k)[0];
        if (is_simulated(self, k) && isfinite(self->surrogate.values[k])) {
            row_of(self, k)[0] = self->surrogate.values[k] - linear_change(self, k, theta);
            any |= self->penalties[k] > 0;
        }
    }
    bool better = any && propose(self, theta) && improves(self, wanted);
    for (int k = 1; k <= count; k++) {
        row_of(self, k)[0] = self->unit[k];
        self->unit[k] = 0;
    }
    return better;
}

/* Returns whether any multiplier has changed by enough to change the metric. */
static bool take_multipliers(qt_solver *self) {
    bool changed = false;
    for (int k = 1; k <= self->model->constraint_count; k++) {
        double paid = self->paid[k - 1];
        changed |= fabs(paid - self->multipliers[k]) > 0.3 * fabs(paid + self->multipliers[k]) / 2;
        self->multipliers[k] = paid;
    }
    return changed;
}

typedef enum { MOVED, SHORTENED, SETTLED, STUCK } outcome;

/* Leaves the surrogate at the new `theta` if that has moved. */
static outcome take_step(qt_solver *self, double *theta, double tolerance) {
    for (int i = 0; i < self->size; i++) {
        double longest = LONGEST_STEP * self->surrogate.stride[i];
        self->up[i] = qt_clamp(self->highest[i] - theta[i], 0, longest);
        self->down[i] = qt_clamp(theta[i] - self->lowest[i], 0, longest);
    }
    for (int attempt = 0; attempt < SHORTENINGS && propose(self, theta); attempt++) {
        double gain = 0;
        double present = penalise(self, theta, &gain);
        if (attempt == 0 && take_multipliers(self)) {
            self->has_metric = false;
        }
        self->promise = attempt == 0 ? gain : self->promise;
        bool last = gain <= tolerance * self->magnitude;
        double wanted = last ? present + 1e-13 * fabs(present) : present - 0.1 * gain;
        bool better = improves(self, wanted);
        for (int i = 0; i < self->size && !better; i++) {
            self->least[i] = 0.35 * fabs(self->trial[i] - theta[i]);
        }
        if (better || (!last && improves_if_corrected(self, theta, wanted))) {
            qt_copy(theta, self->trial, (size_t)self->size);
            return last ? SETTLED : attempt > 0 ? SHORTENED : MOVED;
        }
        if (last) {
            return SETTLED;
        }
        for (int i = 0; i < self->size; i++) {
            self->up[i] = fmin(self->up[i], self->least[i]);
            self->down[i] = fmin(self->down[i], self->least[i]);
        }
    }
    return STUCK;
}

/* A cost such as sqrt(u) has no slope at its bound, and a step that goes nowhere moves off that. */
static bool leave_cusps(qt_solver *self, double *theta) {
    for (int i = 0; i < self->size; i++) {
        self->least[i] = 1 / qt_square(self->surrogate.stride[i]);
    }
    qt_metric metric = {.diagonal = self->least};
    qt_step step = {.centre = theta,
                    .metric = &metric,
                    .trust = self->surrogate.stride,
                    .kept_spare = KEPT_SPARE,
                    .margin = self->zeros};
    qt_region_step(self->region, &step, self->trial);
    qt_copy(theta, self->trial, (size_t)self->size);
    return qt_solver_inspect(self, theta);
}

void qt_solver_solve(qt_solver *solver, double *theta, int steps, double tolerance) {
    qt_solver *self = solver;
    qt_surrogate *surrogate = &self->surrogate;
    self->converged = false;
    bool fresh = false; /* the metric was made anew after the last step */
    bool finite = qt_solver_inspect(self, theta) || leave_cusps(self, theta);
    for (int step = 1; step <= steps && finite && !self->converged; step++) {
        outcome found = take_step(self, theta, tolerance);
        bool rests = found == SETTLED || found == STUCK;
        step = found == STUCK && fresh ? steps : step;
        fresh = found == STUCK || found == SHORTENED;
        bool far = !metric_is_near(self, theta);
        far ? qt_surrogate_anchor(surrogate, theta) : qt_surrogate_move(surrogate, theta);
        if (rests) {
            qt_surrogate_weigh(surrogate, self->multipliers);
            double rounding = qt_outline_update_kinks(&surrogate->outline);
            self->converged = found == SETTLED && self->has_metric &&
                              rounding <= 100 * tolerance * self->magnitude;
            qt_surrogate_move(surrogate, theta);
        }
        finite =
            prepare_step(self, theta, !self->converged && (fresh || step % STEPS_PER_METRIC == 0));
    }
}

double qt_solver_lagrangian(qt_solver *solver, const double *theta, const double *multipliers) {
    qt_surrogate *surrogate = &solver->surrogate;
    surrogate->outline.smooth = false;
    double sum = qt_surrogate_move(surrogate, theta) ? surrogate->values[0] : NAN;
    surrogate->outline.smooth = true;
    for (int k = 1; k <= solver->model->constraint_count && multipliers; k++) {
        sum += multipliers[k] != 0 && is_simulated(solver, k)
                   ? multipliers[k] * surrogate->values[k]
                   : 0;
    }
    return isnan(sum) ? INFINITY : sum;
}

bool qt_solver_strained(const qt_solver *solver) {
    bool strained = false;
    for (int k = 1; k <= solver->model->constraint_count; k++) {
        const double *row = row_of(solver, k);
        double size = 0;
        for (int i = 0; i < solver->size; i++) {
            size += fabs(row[1 + i]) * solver->surrogate.scale[i];
        }
        strained |= is_simulated(solver, k) && violation(solver, k, row[0]) > 1e-3 * size;
    }
    return strained;
}

/* The answer is the surrogate's optimum under the plain mean of the recent evidence. Where the
 * formulas are quadratic, that is the mean of the iterates (Polyak and Juditsky, 1992) plus one
 * Newton step on the mean of their gradients. */
#include <math.h>

#include "base/number.h"
#include "optimize/descent/descent.h"

enum { STEPS = 10 };

qt_doubt qt_descent_doubt(qt_descent *descent, const double *multipliers) {
    qt_descent *self = descent;
    const qt_outline *outline = &self->solver.surrogate.outline;
    qt_surrogate_weigh(&self->solver.surrogate, multipliers);
    qt_doubt sum = {0};
    for (int p = 0; p < outline->simulated_count; p++) {
        double weight = outline->weights[p];
        if (weight != 0) {
            qt_doubt own = qt_evidence_doubt(&self->evidence, p);
            sum.size += fabs(weight) * own.size;
            sum.seen += weight * weight * own.seen;
            sum.unseen += weight * weight * own.unseen;
        }
    }
    return sum;
}

void qt_descent_solve(qt_descent *descent, double *theta) {
    qt_descent *self = descent;
    qt_descent_confine(self, qt_evidence_iterate(&self->evidence, self->evidence.mean), theta);
    qt_solver_solve(&self->solver, theta, STEPS, QT_ANSWER_TOLERANCE);
}

void qt_descent_recall(qt_descent *descent) {
    qt_descent *self = descent;
    qt_evidence_weigh(&self->evidence, self->evidence.mean, &self->correction);
}

void qt_descent_answer(qt_descent *descent) {
    qt_descent *self = descent;
    qt_solver *solver = &self->solver;
    size_t size = (size_t)self->size;
    qt_descent_recall(self);
    qt_copy(self->answer, self->iterate, size);
    qt_descent_solve(self, self->answer);
    qt_copy(self->multipliers, solver->multipliers, 1 + (size_t)self->model->constraint_count);
    self->strained = qt_solver_strained(solver);
    self->magnitude = solver->magnitude;
    qt_surrogate_weigh(&solver->surrogate, self->multipliers);
    self->on_kink = qt_outline_on_kink(&solver->surrogate.outline);
    bool averages = self->search->settings->averaging >= 0;
    if (!averages ||
        (qt_is_classical(self) &&
         !qt_descent_project(self, qt_evidence_iterate(&self->evidence, self->evidence.mean),
                             self->answer))) {
        qt_copy(self->answer, self->iterate, size);
    }
    self->value = self->search->sign * qt_solver_lagrangian(solver, self->answer, NULL);
}

/* The solver keeps a hair away from a bound where the objective has no slope. */
static void snap_to_bounds(qt_descent *self, double *theta) {
    bool any = false;
    for (int i = 0; i < self->size; i++) {
        const qt_parameter *parameter = &self->model->parameters[i];
        double hair = 1e-8 * self->solver.surrogate.stride[i];
        double bound = theta[i] - parameter->min < hair   ? parameter->min
                       : parameter->max - theta[i] < hair ? parameter->max
                                                          : theta[i];
        self->point[i] = parameter->share_set == QT_NONE ? bound : theta[i];
        any |= self->point[i] != theta[i];
    }
    if (any && qt_descent_project(self, self->point, self->resampled) &&
        qt_solver_lagrangian(&self->solver, self->resampled, NULL) <=
            qt_solver_lagrangian(&self->solver, theta, NULL)) {
        qt_copy(theta, self->resampled, (size_t)self->size);
    }
}

void qt_descent_publish(qt_descent *descent, bool prices) {
    qt_optimum *result = descent->search->result;
    qt_copy(result->theta, descent->answer, (size_t)descent->size);
    snap_to_bounds(descent, result->theta);
    result->strained = descent->strained;
    for (int c = 0; c < descent->model->constraint_count; c++) {
        result->limits[c].margin = descent->correction.margin[c];
        result->limits[c].error = descent->errors[c];
    }
    if (prices && descent->evidence.history.count > 0) {
        qt_descent_price_limits(descent);
    }
}

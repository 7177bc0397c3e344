/* What a descent knows of its limits: their errors, their margins and their prices. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "optimize/descent/descent.h"
#include "optimize/feasibility.h"

/* A limit is known well enough when two standard errors are this part of its value. */
#define KNOWN 0.03

/* So many limits are priced by solving again; the rest by their multipliers. */
enum { MOST_EASED = 32, STEPS = 10 };

/* Sets `errors` to the jackknife's variance of each constraint at the answer, and returns its
 * degrees of freedom. */
static int resample_limits(qt_descent *self) {
    qt_surrogate *surrogate = &self->solver.surrogate;
    int count = self->model->constraint_count;
    int parts = 0;
    qt_evidence_believe(&self->evidence, self->evidence.mean, &self->correction);
    qt_surrogate_move(surrogate, self->answer);
    qt_copy(self->functions, surrogate->values, 1 + (size_t)count);
    memset(self->errors, 0, (size_t)count * sizeof(double));
    for (int part = 0; part < QT_PARTS && self->evidence.history.count >= QT_FEWEST_RECORDS;
         part++) {
        if (qt_evidence_resample(&self->evidence, part, QT_PARTS, self->other)) {
            qt_evidence_believe(&self->evidence, self->other, &self->correction);
            qt_surrogate_move(surrogate, self->answer);
            for (int c = 0; c < count; c++) {
                self->errors[c] += qt_square(surrogate->values[1 + c] - self->functions[1 + c]);
            }
            parts++;
        }
    }
    for (int c = 0; c < count && parts > 1; c++) {
        self->errors[c] /= parts - 1;
    }
    return parts - 1;
}

void qt_descent_set_margins(qt_descent *descent) {
    qt_descent *self = descent;
    const qt_model *model = self->model;
    if (!qt_has_simulated_constraint(model)) {
        return;
    }
    int freedom = resample_limits(self);
    double errors =
        qt_margin_in_errors(self->search->settings, freedom > 0 ? freedom : QT_PARTS - 1);
    qt_evidence_weigh(&self->evidence, self->evidence.mean, &self->correction);
    qt_surrogate_move(&self->solver.surrogate, self->answer);
    memset(self->functions, 0, (1 + (size_t)model->constraint_count) * sizeof(double));
    for (int c = 0; c < model->constraint_count; c++) {
        self->functions[1 + c] = 1;
        qt_doubt doubt = qt_descent_doubt(self, self->functions);
        self->functions[1 + c] = 0;
        /* The larger of two estimates, as a search tends to stop when one is too small. */
        bool resampled = freedom > 0 && isfinite(self->errors[c]);
        self->errors[c] = sqrt(fmax(resampled ? self->errors[c] : 0, doubt.seen) + doubt.unseen);
        /* However little is known, a margin leaves room for half of what the formulas guess. */
        bool aims = model->constraints[c].relation != QT_EQUAL && isfinite(self->errors[c]);
        self->correction.margin[c] = aims ? fmin(errors * self->errors[c], doubt.size) : 0;
    }
}

static double side_of(const qt_descent *self, const qt_expr *side) {
    return fabs(qt_expr_value(side, self->answer, self->solver.surrogate.measures));
}

bool qt_descent_knows_limits(qt_descent *descent) {
    qt_surrogate_move(&descent->solver.surrogate, descent->answer);
    bool known = true;
    for (int c = 0; c < descent->model->constraint_count; c++) {
        const qt_constraint *constraint = &descent->model->constraints[c];
        double size = side_of(descent, constraint->right);
        size = size > 0 ? size : side_of(descent, constraint->left);
        if (descent->multipliers[1 + c] != 0) {
            known &= 2 * descent->errors[c] <= KNOWN * fmax(size, 0);
        }
    }
    return known;
}

/* What the surrogate's optimum gains if one limit gives way by `amount`. */
static double gain_if_eased(qt_descent *self, int c, double amount) {
    qt_conditions *conditions = &self->search->region->conditions;
    double *limit = NULL;
    for (int k = 0; k < conditions->count; k++) {
        qt_condition *condition = &conditions->list[k];
        limit = condition->kind == QT_CONDITION_CONSTRAINT && condition->index == c
                    ? &condition->limit
                    : limit;
    }
    double values[2];
    for (int eased = 0; eased < 2; eased++) {
        *(limit ? limit : &self->correction.margin[c]) += (limit ? 1 : -1) * eased * amount;
        qt_copy(self->point, self->answer, (size_t)self->size);
        qt_solver_reset(&self->solver);
        qt_descent_confine(self, self->point, self->point);
        qt_solver_solve(&self->solver, self->point, 3 * STEPS, QT_ANSWER_TOLERANCE / 100);
        values[eased] = qt_solver_lagrangian(&self->solver, self->point, self->solver.multipliers);
    }
    *(limit ? limit : &self->correction.margin[c]) =
        limit ? 0 : self->correction.margin[c] + amount;
    return fmax(values[0] - values[1], 0);
}

void qt_descent_price_limits(qt_descent *descent) {
    qt_descent *self = descent;
    const qt_model *model = self->model;
    qt_descent_recall(self);
    for (int c = 0, eased = 0; c < model->constraint_count; c++) {
        qt_limit_state *limit = &self->search->result->limits[c];
        qt_surrogate_move(&self->solver.surrogate, self->answer);
        double amount = 0.01 * side_of(self, model->constraints[c].right);
        limit->price = fabs(self->multipliers[1 + c]);
        limit->gain = amount > 0 ? limit->price * amount : NAN;
        if (limit->gain > 0 && model->constraints[c].relation != QT_EQUAL && eased++ < MOST_EASED) {
            limit->gain = gain_if_eased(self, c, amount);
        }
    }
}

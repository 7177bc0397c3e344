/* The answer is the surrogate's optimum under the plain mean of the recent evidence. Where the
 * formulas are quadratic, that is the mean of the iterates (Polyak and Juditsky, 1992) plus one
 * Newton step on the mean of their gradients. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/sampling/precision.h"
#include "optimize/descent/descent.h"
#include "optimize/feasibility.h"

enum { PARTS = 10, FEWEST_RECORDS = 8, STEPS = 10, MOST_EASED = 32 };

#define TOLERANCE 1e-8

/* About this part of the way from the mean iterate to the answer is error. */
#define MISJUDGED 0.4

/* The solver is still on its way if so many steps gain this part of the objective. */
#define CRAWL 1e-5

/* Beyond this, a gap says only that the search knows too little. */
#define WIDEST_GAP 0.5

/* A limit is known well enough when two standard errors are this part of its value. */
#define KNOWN 0.03

/* Sums the pieces' doubts over the functions that `multipliers` weigh, at the surrogate's point. */
static qt_doubt doubt_of(qt_descent *self, const double *multipliers) {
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
    for (int part = 0; part < PARTS && self->evidence.history.count >= FEWEST_RECORDS; part++) {
        if (qt_evidence_resample(&self->evidence, part, PARTS, self->other)) {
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
    double errors = qt_margin_in_errors(self->search->settings, freedom > 0 ? freedom : PARTS - 1);
    qt_evidence_weigh(&self->evidence, self->evidence.mean, &self->correction);
    qt_surrogate_move(&self->solver.surrogate, self->answer);
    memset(self->functions, 0, (1 + (size_t)model->constraint_count) * sizeof(double));
    for (int c = 0; c < model->constraint_count; c++) {
        self->functions[1 + c] = 1;
        qt_doubt doubt = doubt_of(self, self->functions);
        self->functions[1 + c] = 0;
        /* The larger of two estimates, as a search tends to stop when one is too small. */
        bool resampled = freedom > 0 && isfinite(self->errors[c]);
        self->errors[c] = sqrt(fmax(resampled ? self->errors[c] : 0, doubt.seen) + doubt.unseen);
        /* However little is known, a margin leaves room for half of what the formulas guess. */
        bool aims = model->constraints[c].relation != QT_EQUAL && isfinite(self->errors[c]);
        self->correction.margin[c] = aims ? fmin(errors * self->errors[c], doubt.size) : 0;
    }
}

/* Moves `theta` to the optimum of the surrogate as it is corrected. */
static void solve(qt_descent *self, double *theta) {
    qt_descent_confine(self, qt_evidence_iterate(&self->evidence, self->evidence.mean), theta);
    qt_solver_solve(&self->solver, theta, STEPS, TOLERANCE);
}

/* Corrects the surrogate as it was for the answer. */
static void recall(qt_descent *self) {
    qt_evidence_weigh(&self->evidence, self->evidence.mean, &self->correction);
}

void qt_descent_answer(qt_descent *descent) {
    qt_descent *self = descent;
    qt_solver *solver = &self->solver;
    size_t size = (size_t)self->size;
    recall(self);
    qt_copy(self->answer, self->iterate, size);
    solve(self, self->answer);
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

/* Without four moments of its service times, a queue's mean has no standard error. */
static bool has_wild_tail(const qt_descent *self) {
    const qt_design *design = self->sampler->design;
    int j = qt_heaviest_tail(design);
    bool queues = qt_is_steady(self->model) && !self->model->closed &&
                  qt_station_can_saturate(&self->model->stations[j]);
    return design->times[j].tail_index <= (queues ? 4 : 2) &&
           self->solver.surrogate.outline.simulated_count > 0;
}

/* The mean loss of the optima that the resampled evidence gives, against `best`. */
static double resample_optima(qt_descent *self, const double *best, double least) {
    double loss = 0;
    int parts = 0;
    self->solver.keeps_metric = self->solver.has_metric;
    for (int part = 0; part < PARTS; part++) {
        if (qt_evidence_resample(&self->evidence, part, PARTS, self->other)) {
            qt_evidence_believe(&self->evidence, self->other, &self->correction);
            qt_copy(self->resampled, best, (size_t)self->size);
            qt_descent_confine(self, qt_evidence_iterate(&self->evidence, self->evidence.mean),
                               best);
            qt_solver_solve(&self->solver, self->resampled, 3, 100 * TOLERANCE);
            qt_evidence_believe(&self->evidence, self->evidence.mean, &self->correction);
            loss +=
                fabs(qt_solver_lagrangian(&self->solver, self->resampled, self->functions) - least);
            parts++;
        }
    }
    self->solver.keeps_metric = false;
    return parts > 1 ? loss / (parts - 1) : NAN;
}

/* The gap takes the evidence at its word, and so owes nothing to the formulas' being right. */
void qt_descent_assess(qt_descent *descent) {
    qt_descent *self = descent;
    qt_solver *solver = &self->solver;
    self->losses = (qt_losses){NAN, NAN, NAN, NAN};
    if (self->evidence.history.count < FEWEST_RECORDS) {
        return;
    }
    double events = qt_history_weight(&self->evidence.history);
    const double *centre = qt_evidence_iterate(&self->evidence, self->evidence.mean);
    double *best = self->point;
    qt_evidence_believe(&self->evidence, self->evidence.mean, &self->correction);
    qt_copy(best, self->answer, (size_t)self->size);
    solve(self, best);
    double least = qt_solver_lagrangian(solver, best, solver->multipliers);
    if (!solver->converged) { /* more steps tell a slow end from a crawl */
        solve(self, best);
    }
    double more = least - qt_solver_lagrangian(solver, best, solver->multipliers);
    self->unsolved = !solver->converged && fmax(more, solver->promise) > CRAWL * self->magnitude;
    qt_copy(self->functions, solver->multipliers, 1 + (size_t)self->model->constraint_count);
    for (int i = 0; i < self->size; i++) {
        self->heading[i] = best[i] - centre[i];
    }
    least = qt_solver_lagrangian(solver, best, self->functions);
    qt_doubt doubt = doubt_of(self, self->functions);
    self->variance = (doubt.seen + doubt.unseen) * events / qt_square(self->magnitude);
    double apart = fabs(qt_solver_lagrangian(solver, self->answer, self->functions) - least);
    double drift = fabs(qt_solver_lagrangian(solver, centre, self->functions) - least);
    double noise = resample_optima(self, best, least);
    noise += doubt.size > 0 ? doubt.unseen / (4 * doubt.size) : 0;
    double limits = 0;
    for (int c = 0; c < self->model->constraint_count; c++) {
        limits += fabs(self->functions[1 + c]) * hypot(self->correction.margin[c], self->errors[c]);
    }
    double all = (fmax(noise, apart) + qt_square(MISJUDGED) * drift + limits) / self->magnitude;
    self->losses = (qt_losses){
        noise / self->magnitude, drift / self->magnitude, limits / self->magnitude,
        all < WIDEST_GAP && !isnan(noise) && !self->unsolved && !has_wild_tail(self) ? all : NAN};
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

/* Sets `theta` to the feasible point nearest to `length` headings from the answer, and returns the
 * surrogate's rise there. The solver has inspected the answer. */
static double rise_along(qt_descent *self, double length, double *theta) {
    qt_solver *solver = &self->solver;
    const qt_metric *metric = &solver->curvature.metric;
    for (int i = 0; i < self->size; i++) {
        double pull = metric->dense ? qt_dot(metric->matrix + (size_t)i * self->size, self->heading,
                                             self->size)
                                    : metric->diagonal[i] * self->heading[i];
        self->resampled[i] = solver->rows[1 + i] - length * pull;
        self->trust[i] = 0.75 * solver->surrogate.stride[i];
    }
    qt_step step = {.centre = self->answer,
                    .gradient = self->resampled,
                    .metric = metric,
                    .trust = self->trust,
                    .kept_spare = 0.5,
                    .rows = solver->rows,
                    .prices = solver->prices};
    qt_region_step(self->search->region, &step, theta);
    return (qt_solver_lagrangian(solver, theta, self->multipliers) -
            qt_solver_lagrangian(solver, self->answer, self->multipliers)) /
           self->magnitude;
}

static double rise_towards(qt_descent *self, double length, double rise, double *theta) {
    double found = rise_along(self, length, theta);
    for (int k = 1; k <= 4 && found < rise / 2; k++) {
        found = rise_along(self, ldexp(length, k), theta);
    }
    return found;
}

double qt_descent_probe(qt_descent *descent, double rise, bool either_way, double *theta) {
    qt_descent *self = descent;
    recall(self);
    double square =
        qt_solver_inspect(&self->solver, self->answer)
            ? qt_metric_square(&self->solver.curvature.metric, self->heading, self->size)
            : 0;
    if (!(square > 1e-12 * self->magnitude)) {
        return NAN;
    }
    double length = sqrt(2 * rise * self->magnitude / square);
    double found = rise_towards(self, length, rise, theta);
    if (either_way && found < rise / 2) {
        double behind = rise_towards(self, -length, rise, self->point);
        if (behind > found) {
            found = behind;
            qt_copy(theta, self->point, (size_t)self->size);
        }
    }
    return isfinite(found) && fabs(found) > 1e-9 ? found : NAN;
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
        qt_solver_solve(&self->solver, self->point, 3 * STEPS, TOLERANCE / 100);
        values[eased] = qt_solver_lagrangian(&self->solver, self->point, self->solver.multipliers);
    }
    *(limit ? limit : &self->correction.margin[c]) =
        limit ? 0 : self->correction.margin[c] + amount;
    return fmax(values[0] - values[1], 0);
}

static void price_limits(qt_descent *self) {
    const qt_model *model = self->model;
    recall(self);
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
        price_limits(descent);
    }
}

/* How far a descent's answer is thought to be from the optimum, and where to check that. */
#include <math.h>

#include "base/number.h"
#include "estimate/sampling/precision.h"
#include "optimize/descent/descent.h"

/* About this part of the way from the mean iterate to the answer is error. */
#define MISJUDGED 0.4

/* The solver is still on its way if its steps gain this part of the objective. */
#define CRAWL 1e-5

/* Beyond this, a gap says only that the search knows too little. */
#define WIDEST_GAP 0.5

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
    for (int part = 0; part < QT_PARTS; part++) {
        if (qt_evidence_resample(&self->evidence, part, QT_PARTS, self->other)) {
            qt_evidence_believe(&self->evidence, self->other, &self->correction);
            qt_copy(self->resampled, best, (size_t)self->size);
            qt_descent_confine(self, qt_evidence_iterate(&self->evidence, self->evidence.mean),
                               best);
            qt_solver_solve(&self->solver, self->resampled, 3, 100 * QT_ANSWER_TOLERANCE);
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
    if (self->evidence.history.count < QT_FEWEST_RECORDS) {
        return;
    }
    double events = qt_history_weight(&self->evidence.history);
    const double *centre = qt_evidence_iterate(&self->evidence, self->evidence.mean);
    double *best = self->point;
    qt_evidence_believe(&self->evidence, self->evidence.mean, &self->correction);
    qt_copy(best, self->answer, (size_t)self->size);
    qt_descent_solve(self, best);
    double least = qt_solver_lagrangian(solver, best, solver->multipliers);
    if (!solver->converged) { /* more steps tell a slow end from a crawl */
        qt_descent_solve(self, best);
    }
    double more = least - qt_solver_lagrangian(solver, best, solver->multipliers);
    self->unsolved = !solver->converged && fmax(more, solver->promise) > CRAWL * self->magnitude;
    qt_copy(self->functions, solver->multipliers, 1 + (size_t)self->model->constraint_count);
    for (int i = 0; i < self->size; i++) {
        self->heading[i] = best[i] - centre[i];
    }
    least = qt_solver_lagrangian(solver, best, self->functions);
    qt_doubt doubt = qt_descent_doubt(self, self->functions);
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
    qt_descent_recall(self);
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

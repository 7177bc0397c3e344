/* One replication of differences: its runs, on either simulator, and what they add to the sums. */
#include <string.h>

#include "estimate/estimators/differences.h"
#include "estimate/sampling/follow.h"

/* Runs of equal events last for unequal times, which a zone must not be credited with. */
static double unit_of(const qt_probing *probing) {
    const qt_assignment *assignment = probing->assignment;
    return qt_is_steady(probing->self->base.model)
               ? (double)assignment->window.length /
                     qt_customers_balance(assignment->worker->customers, 0, QT_ALL_CLASSES).span
               : 1;
}

static bool observe_customers(const qt_probing *probing, const qt_design *design, const int *marks,
                              qt_error *error) {
    const qt_differences *self = probing->self;
    const qt_model *model = design->model;
    if (!qt_follow(probing->assignment,
                   (qt_course){&self->agenda, design, self->base.design->probability, marks},
                   error)) {
        return false;
    }
    const qt_customers *sim = probing->assignment->worker->customers;
    for (int k = 0; k < model->measure_count; k++) {
        double *terms = probing->terms + self->first_term[k];
        qt_customers_terms(sim, k, terms);
        if (!qt_is_steady(model) && !qt_measure_is_per_customer(model->measures[k])) {
            qt_ratio own = qt_ratio_term((qt_ratio){terms[0], terms[1]}, false);
            terms[0] = own.numerator;
            terms[1] = own.denominator;
        }
    }
    double unit = probing->terms[self->term_count] = unit_of(probing);
    for (int term = 0; term < self->term_count; term++) {
        probing->terms[term] *= unit;
    }
    if (design == self->base.design || !self->centred) {
        qt_customers_add_histograms(sim, probing->sums + qt_differences_width(self));
    }
    return true;
}

/* Runs a design, and leaves each measure's terms in the probing. */
static bool observe(const qt_probing *probing, const qt_design *design, const int *marks,
                    qt_error *error) {
    const qt_model *model = design->model;
    if (probing->self->base.follows) {
        return observe_customers(probing, design, marks, error);
    }
    qt_replication *replication = probing->assignment->worker->replication;
    qt_replication_use(replication, design, NULL);
    if (!qt_assignment_run(probing->assignment, error)) {
        return false;
    }
    for (int k = 0; k < model->measure_count; k++) {
        qt_ratio terms = qt_ratio_term(qt_ratio_of(model, model->measures[k], &replication->tally),
                                       qt_ratio_is_pooled(model, model->measures[k]));
        probing->terms[2 * k] = terms.numerator;
        probing->terms[2 * k + 1] = terms.denominator;
    }
    return true;
}

/* Adds the terms, times a weight, to their values (column 0) or to one derivative. */
static void credit(const qt_probing *probing, int column, double weight) {
    size_t size = qt_row_size(probing->self->base.model);
    for (int term = 0; term < probing->self->term_count; term++) {
        probing->sums[term * size + column] += weight * probing->terms[term];
    }
}

void qt_probing_credit(const qt_probing *probing, int parameter, double weight) {
    credit(probing, 1 + parameter, weight);
}

void qt_probing_credit_zone(const qt_probing *probing, int measure, int mark, int parameter,
                            double weight) {
    const qt_differences *self = probing->self;
    const qt_model *model = self->base.model;
    double marked[QT_RUNGS + 1];
    const double *terms = mark ? marked : probing->terms + self->first_term[measure];
    if (mark) {
        qt_customers_marked_terms(probing->assignment->worker->customers, measure, mark, marked);
        weight *= probing->terms[self->term_count];
    }
    for (int t = 0; t < qt_term_count(model->measures[measure]); t++) {
        probing->sums[(self->first_term[measure] + t) * qt_row_size(model) + 1 + parameter] +=
            weight * terms[t];
    }
}

bool qt_probing_run(const qt_probing *probing, const int *marks, qt_error *error) {
    if (!observe(probing, probing->assignment->worker->probe, marks, error)) {
        return false;
    }
    credit(probing, 0, probing->self->centred ? 0 : 1.0 / probing->self->replicator.runs);
    return true;
}

bool qt_probing_replicate(void *context, qt_assignment *assignment, qt_error *error) {
    const qt_differences *self = context;
    size_t count = (size_t)self->base.model->parameter_count;
    size_t width = qt_differences_sums(self);
    double *scratch = assignment->worker->scratch;
    qt_probing probing = {self,
                          assignment,
                          scratch,
                          scratch + width,
                          scratch + width + count,
                          scratch + width + 2 * count};
    memset(scratch, 0, width * sizeof(double));
    if (self->centred || self->scouting) {
        if (!observe(&probing, self->base.design, NULL, error)) {
            return false;
        }
        credit(&probing, 0, 1);
    }
    if (!self->scouting && !self->probe(&probing, error)) {
        return false;
    }
    assignment->sums[0]++;
    for (size_t k = 0; k < width; k++) {
        assignment->sums[1 + k] += scratch[k];
    }
    return true;
}

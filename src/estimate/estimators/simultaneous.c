/* Simultaneous perturbation: two runs, whatever the number of parameters. */
#include "base/number.h"
#include "estimate/estimators/differences.h"
#include "model/formula/probe.h"

typedef struct {
    qt_differences frame;
    double *prior, *coming; /* rows: the derivatives by earlier batches, and with this one */
} simultaneous;

/* A parameter's offset on one side, 0 or 1, of a replication's random direction. */
static double offset(const qt_probing *probing, int parameter, int side) {
    uint64_t bits = qt_key(qt_mix(probing->assignment->key), (uint64_t)parameter);
    qt_stencil at = probing->self->stencils[parameter];
    return (int)(bits >> 63U) == side ? at.high : at.low;
}

static bool set_side(const qt_probing *probing, int side, double scale) {
    const qt_design *centre = probing->self->base.design;
    for (int i = 0; i < centre->model->parameter_count; i++) {
        probing->point[i] = centre->theta[i] + scale * offset(probing, i, side);
    }
    return qt_probe_set(centre, probing->assignment->worker->probe, probing->point);
}

/* Both sides shrink alike while that helps. At an edge, one of them stays at the centre. */
static void choose_scales(const qt_probing *probing, double scales[2]) {
    bool safe[2] = {false, false};
    double scale = 2;
    for (int k = 0; k < QT_MOST_HALVINGS && !(safe[0] && safe[1]); k++) {
        if (k > 2 && (safe[0] || safe[1])) {
            break;
        }
        scale /= 2;
        safe[0] = set_side(probing, 0, scale);
        safe[1] = set_side(probing, 1, scale);
    }
    scales[0] = safe[0] ? scale : 0;
    scales[1] = safe[1] ? scale : 0;
}

/* A steady-state term grows with the window. */
static double term_scale(const qt_differences *self) {
    return qt_is_steady(self->base.model) ? (double)self->replicator.window.length : 1;
}

/* Each parameter's difference also holds what all the others did. As far as earlier batches predict
 * that, it is taken out, which changes no mean. */
static void remove_prediction(const qt_probing *probing, const double *span) {
    const qt_differences *self = probing->self;
    const qt_model *model = self->base.model;
    size_t size = qt_row_size(model);
    for (int term = 0; term < self->term_count; term++) {
        const double *prior = ((const simultaneous *)self)->prior + term * size + 1;
        double predicted = qt_dot(prior, span, model->parameter_count);
        for (int i = 0; i < model->parameter_count; i++) {
            probing->sums[term * size + 1 + i] +=
                span[i] != 0 ? term_scale(self) * (prior[i] - predicted / span[i]) : 0;
        }
    }
}

static bool probe_together(const qt_probing *probing, qt_error *error) {
    double scales[2];
    double *span = probing->point; /* once the probe is set */
    choose_scales(probing, scales);
    for (int side = 0; side < 2; side++) {
        set_side(probing, side, scales[side]);
        if (!qt_probing_run(probing, NULL, error)) {
            return false;
        }
        for (int i = 0; i < probing->self->base.model->parameter_count; i++) {
            span[i] = scales[1] * offset(probing, i, 1) - scales[0] * offset(probing, i, 0);
            qt_probing_credit(probing, i, span[i] != 0 ? (side ? 1 : -1) / span[i] : 0);
        }
    }
    remove_prediction(probing, span);
    return true;
}

static bool start(qt_sampler *sampler, qt_error *error) {
    simultaneous *self = (simultaneous *)sampler;
    self->frame.probe = probe_together;
    if (!qt_differences_start(&self->frame, 2, error)) {
        return false;
    }
    self->prior = qt_new(&sampler->arena, double, qt_differences_width(&self->frame));
    self->coming = qt_new(&sampler->arena, double, qt_differences_width(&self->frame));
    return true;
}

static bool move(qt_sampler *sampler, qt_error *error) {
    (void)error;
    simultaneous *self = (simultaneous *)sampler;
    qt_copy(self->prior, self->coming, qt_differences_width(&self->frame));
    qt_differences_move(&self->frame);
    self->frame.replicator.runs = 2 + self->frame.centred;
    return true;
}

static bool advance(qt_sampler *sampler, qt_quota amount, qt_error *error) {
    simultaneous *self = (simultaneous *)sampler;
    int count = sampler->model->parameter_count;
    if (!qt_differences_advance(&self->frame, amount, 2 * count, error)) {
        return false;
    }
    /* The prior counts for as many replications as it takes to pin down all its entries. */
    const double *sums = qt_groups_total(&sampler->groups);
    for (size_t k = 0; k < qt_differences_width(&self->frame); k++) {
        double surprise = sums[1 + k] / term_scale(&self->frame) - sums[0] * self->prior[k];
        self->coming[k] = self->prior[k] + surprise / (sums[0] + 4 * count);
    }
    return true;
}

const qt_sampler_type qt_simultaneous_sampler = {sizeof(simultaneous),  start, move, advance,
                                                 qt_differences_finish, NULL};

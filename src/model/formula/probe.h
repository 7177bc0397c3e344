/* Designs near a given one, at which it is safe to simulate. */
#ifndef QTUNE_MODEL_FORMULA_PROBE_H
#define QTUNE_MODEL_FORMULA_PROBE_H

#include "model/design.h"

/* Whether every utilisation must stay under 1. */
static inline bool qt_needs_stability(const qt_model *model) {
    return qt_is_steady(model) && !model->closed;
}

/* Scales each set of tuned shares to add up to 1. */
void qt_normalise_shares(const qt_model *model, double *point);

/* Takes from a gradient what its entries for each set of shares have in common, which no step
 * feels: their mean, weighted by the shares in `theta`. */
void qt_centre_shares(const qt_model *model, const double *theta, double *gradient);

/* Normalises `point` and sets `probe` to it. Returns whether it is valid, and not much nearer to
 * instability than `centre`. */
bool qt_probe_set(const qt_design *centre, qt_design *probe, double *point);

#endif

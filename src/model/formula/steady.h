/* Steady-state measures by Little's law.
 *
 * The traffic equations give every flow and every busy count exactly, up to one factor in a closed
 * network. So all six criteria follow from the mean queue lengths and that factor. */
#ifndef QTUNE_MODEL_FORMULA_STEADY_H
#define QTUNE_MODEL_FORMULA_STEADY_H

#include "model/design.h"

typedef struct {
    double *queue; /* per station: the mean number waiting */
    double rate;   /* turns flows into throughputs: 1 if open, events per unit of time if closed */
} qt_congestion;

/* The objective (index 0) or a constraint's excess. */
static inline const qt_expr *qt_function(const qt_model *model, int index) {
    return index == 0 ? model->objective : model->constraints[index - 1].excess;
}

/* Fills `values` with those of the model's measures. */
void qt_steady_measures(const qt_design *design, qt_congestion congestion, double *values);

/* Adds the derivatives of the sum of weights[k] times the model's k-th measure, with respect to the
 * congestion and, at a fixed congestion, to the design. */
void qt_steady_pullback(const qt_design *design, qt_congestion congestion, const double *weights,
                        qt_congestion *slopes, qt_sensitivity *sensitivity);

/* Adds `weight` times the derivatives of qt_design_load(), at a station with finite servers. */
static inline void qt_pull_load(const qt_design *design, int station, double weight,
                                qt_sensitivity *sensitivity) {
    weight /= design->model->stations[station].servers;
    sensitivity->flow[station] += weight * design->times[station].mean;
    sensitivity->mean[station] += weight * design->flow[station];
}

#endif

#include "model/formula/probe.h"

#include "base/number.h"

/* A probe keeps this part of every station's spare capacity. */
#define KEPT_SPARE 0.25

void qt_normalise_shares(const qt_model *model, double *point) {
    for (int s = 0; s < model->share_set_count; s++) {
        double *shares = point + model->share_sets[s].first;
        double sum = 0;
        for (int k = 0; k < model->share_sets[s].count; k++) {
            sum += shares[k];
        }
        for (int k = 0; k < model->share_sets[s].count && sum > 0; k++) {
            shares[k] /= sum;
        }
    }
}

void qt_centre_shares(const qt_model *model, const double *theta, double *gradient) {
    for (int s = 0; s < model->share_set_count; s++) {
        const qt_share_set *set = &model->share_sets[s];
        double mean = qt_dot(theta + set->first, gradient + set->first, set->count);
        for (int i = set->first; i < set->first + set->count; i++) {
            gradient[i] -= mean;
        }
    }
}

bool qt_probe_set(const qt_design *centre, qt_design *probe, double *point) {
    const qt_model *model = centre->model;
    qt_normalise_shares(model, point);
    if (!qt_design_set(probe, point, NULL) || (centre->balanced && !probe->balanced)) {
        return false;
    }
    for (int j = 0; j < model->station_count && qt_needs_stability(model); j++) {
        if (1 - qt_design_proven_load(probe, j) <
            KEPT_SPARE * (1 - qt_design_proven_load(centre, j))) {
            return false;
        }
    }
    return true;
}

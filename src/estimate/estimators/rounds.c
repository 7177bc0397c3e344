#include "estimate/estimators/rounds.h"

#include <math.h>

#include "base/number.h"
#include "model/formula/probe.h"
#include "model/influence.h"

/* Beside a bound the bias is of the first order, so the width falls to its square. */
qt_stencil qt_member_stencil(const qt_differences *self, int parameter) {
    const qt_parameter *own = &self->base.model->parameters[parameter];
    double value = self->base.design->theta[parameter];
    bool share = own->share_set != QT_NONE;
    bool bounded = self->base.options.searching || own->min < own->max;
    double below = bounded ? fmax(value - own->min, 0) : INFINITY;
    double above = bounded && !share ? fmax(own->max - value, 0) : INFINITY;
    double width = qt_relative_width(self, parameter);
    double half = qt_clamp(share ? below / 2 : fmin(below, above),
                           width * width * self->scale[parameter], width * self->scale[parameter]);
    half = fmin(half, (below + above) / 2);
    double centre = qt_clamp(0, half - below, above - half);
    return (qt_stencil){centre - half, centre + half};
}

/* Sets each member's signed half-width. Shares are dealt to the lighter of two sides in a random
 * order, and the heavier side then moves less, so that their sum stays. */
static void deal(const qt_probing *probing, const qt_round *round, uint64_t key, double *moves) {
    bool shares = probing->self->base.model->parameters[round->members[0]].share_set != QT_NONE;
    double sides[2] = {0, 0};
    qt_stream stream = {key};
    int first = (int)(qt_random_uniform(&stream) * round->count);
    for (int k = 0; k < round->count; k++) {
        int m = (first + k) % round->count;
        qt_stencil at = probing->self->stencils[round->members[m]];
        bool balances = shares && (k % 2 == 1 || k == round->count - 1);
        bool up = balances ? sides[1] < sides[0] : qt_random_sign(&stream) > 0;
        sides[up] += moves[m] = (at.high - at.low) / 2;
        moves[m] *= up ? 1 : -1;
    }
    for (int m = 0; m < round->count && shares; m++) {
        moves[m] *= moves[m] != 0 ? fmin(sides[0], sides[1]) / sides[moves[m] > 0] : 0;
    }
}

static bool set_side(const qt_probing *probing, const qt_round *round, const double *moves,
                     double side, double part) {
    const qt_design *centre = probing->self->base.design;
    qt_copy(probing->point, centre->theta, (size_t)centre->model->parameter_count);
    for (int m = 0; m < round->count; m++) {
        qt_stencil at = probing->self->stencils[round->members[m]];
        double middle = (at.low + at.high) / 2;
        double lacking = (at.high - at.low) / 2 - fabs(moves[m]);
        middle = copysign(fmax(fabs(middle) - lacking, 0), middle);
        probing->point[round->members[m]] += part * (middle + side * moves[m]);
    }
    return qt_probe_set(centre, probing->assignment->worker->probe, probing->point);
}

static void credit_members(const qt_probing *probing, const qt_round *round, const double *moves,
                           double weight) {
    const qt_differences *self = probing->self;
    const qt_model *model = self->base.model;
    for (int k = 0; k < model->measure_count; k++) {
        int station = qt_station_of_place(model, model->measures[k].node);
        int first = station == QT_NONE ? 0 : round->marks[station] - 1;
        int end = station == QT_NONE || first >= round->credited ? round->credited : first + 1;
        for (int m = first; m >= 0 && m < end; m++) {
            if (moves[m] != 0) {
                qt_probing_credit_zone(probing, k, station == QT_NONE ? m + 1 : 0,
                                       round->members[m], weight / moves[m]);
            }
        }
    }
}

static bool probe_round(const qt_probing *probing, const qt_round *round, uint64_t key,
                        qt_error *error) {
    double *moves = probing->moves;
    deal(probing, round, key, moves);
    double part = 1;
    for (int halving = 0;
         halving < QT_MOST_HALVINGS &&
         !(set_side(probing, round, moves, -1, part) && set_side(probing, round, moves, 1, part));
         halving++) {
        part = halving + 1 < QT_MOST_HALVINGS ? part / 2 : 0;
    }
    for (int side = -1; side <= 1; side += 2) {
        set_side(probing, round, moves, side, part);
        if (!qt_probing_run(probing, round->marks, error)) {
            return false;
        }
        credit_members(probing, round, moves, part > 0 ? side / (2 * part) : 0);
    }
    return true;
}

bool qt_probe_rounds(const qt_probing *probing, const qt_zoning *zoning, qt_error *error) {
    const qt_differences *self = probing->self;
    const qt_model *model = self->base.model;
    for (int r = 0; r < zoning->round_count; r++) {
        if (!probe_round(probing, &zoning->rounds[r],
                         qt_key(qt_mix(probing->assignment->key), (uint64_t)r), error)) {
            return false;
        }
    }
    /* A share was credited with its own flow's effect, and not with the others' falling. */
    for (const qt_share_set *set = model->share_sets;
         set < model->share_sets + model->share_set_count; set++) {
        for (int term = 0; term < self->term_count && zoning->zoned[set->first]; term++) {
            double *own = probing->sums + term * qt_row_size(model) + 1 + set->first;
            double mean = qt_dot(self->base.design->theta + set->first, own, set->count);
            for (int k = 0; k < set->count; k++) {
                own[k] -= mean;
            }
        }
    }
    return true;
}

/* How a discipline shares a station's waiting out among the classes. The formulas are exact for one
 * server with Poisson arrivals and, where weights differ, exponential service. Any other station is
 * taken for such a one with the same slack. */
#include "model/forecast/state.h"

/* Serving the shortest first leaves about the slack to this power of the wait. */
#define SHORTEST_FIRST 0.45

/* The weights of more classes than this are taken to slow each in inverse proportion. */
enum { MOST_DISCRIMINATED = 24 };

/* Cobham (1954), and its preemptive form. */
static void rank(qt_forecast *f, qt_call *calls, const qt_var *shares, qt_var slack, qt_var turn,
                 bool preempts) {
    const qt_model *model = f->model;
    qt_var *residuals = f->matrix;
    qt_var all = qt_fixed(0);
    for (int c = 0; c < model->class_count; c++) {
        qt_spell own = calls[c].service;
        residuals[c] = qt_mul(shares[c], qt_add(own.mean, qt_div(own.variance, own.mean)));
        all = qt_add(all, residuals[c]);
    }
    qt_var load = qt_rest(slack);
    for (int c = 0; c < model->class_count; c++) {
        qt_var above = qt_fixed(0);
        qt_var level = qt_fixed(0);
        qt_var residual = qt_fixed(0);
        for (int other = 0; other < model->class_count && shares[c].value > 0; other++) {
            double lead = model->classes[other].priority - model->classes[c].priority;
            qt_gather(&above, shares[other], qt_fixed(lead > 0));
            qt_gather(&level, shares[other], qt_fixed(lead >= 0));
            qt_gather(&residual, residuals[other], qt_fixed(lead >= 0));
        }
        qt_var free_above = qt_add(slack, qt_mul(load, qt_within(qt_rest(above), 0, 1)));
        qt_var free_level = qt_add(slack, qt_mul(load, qt_within(qt_rest(level), 0, 1)));
        qt_call *call = &calls[c];
        call->wait = qt_mul(call->wait, qt_div(slack, qt_mul(free_above, free_level)));
        call->delay_scv = qt_div(call->delay_scv, free_above);
        if (preempts) {
            qt_var ousted = qt_div(qt_mul(call->delayed, above), free_above);
            call->wait = qt_mul(call->wait, qt_div(residual, all));
            qt_gather(&call->wait, ousted, qt_mul(call->service.mean, turn));
            call->delayed = qt_mul(call->delayed, level);
        }
    }
}

/* Solves rows of `size` numbers and a right side, which need no pivoting, in place. */
static void eliminate(qt_var *matrix, int size) {
    for (int pivot = 0; pivot < size; pivot++) {
        qt_var *top = matrix + pivot * (size + 1);
        for (int k = size; k >= pivot; k--) {
            top[k] = qt_div(top[k], top[pivot]);
        }
        for (qt_var *row = matrix; row < matrix + size * (size + 1); row += size + 1) {
            for (int k = size; k >= pivot && row != top; k--) {
                row[k] = qt_sub(row[k], qt_mul(row[pivot], top[k]));
            }
        }
    }
}

static qt_var weight_of(qt_forecast *f, int station, int class_index) {
    const qt_expr *weight = qt_treatment_of(f->model, station, class_index)->weight;
    return weight ? qt_expression(f, weight, 0) : qt_fixed(1);
}

static qt_var urgency_of(qt_forecast *f, int station, int class_index) {
    return qt_div(weight_of(f, station, class_index),
                  f->calls[station * f->model->class_count + class_index].service.mean);
}

/* Leaves at the end of each class's row by how much its service is stretched (Fayolle, Mitrani and
 * Iasnogorodski, 1980). */
static void discriminate(qt_forecast *f, int station, const qt_var *shares, qt_var load) {
    int size = f->model->class_count;
    const qt_call *calls = &f->calls[station * size];
    for (int c = 0; c < size; c++) {
        qt_var *row = f->matrix + c * (size + 1);
        for (int k = 0; k <= size; k++) {
            row[k] = qt_fixed(k == c || k == size);
        }
        qt_var own = urgency_of(f, station, c);
        for (int k = 0; k < size && shares[c].value > 0; k++) {
            qt_var other = urgency_of(f, station, k);
            qt_var part = qt_div(qt_mul(qt_mul(load, shares[k]), other), qt_add(own, other));
            row[c] = qt_sub(row[c], part);
            row[k] =
                qt_sub(row[k], qt_mul(part, qt_div(calls[k].service.mean, calls[c].service.mean)));
        }
    }
    eliminate(f->matrix, size);
}

/* Nobody waits at a shared processor: each is slowed in proportion to its work. */
static void stretch(qt_forecast *f, int station, const qt_var *shares, qt_var slack) {
    int size = f->model->class_count;
    qt_call *calls = &f->calls[station * size];
    qt_var load = qt_within(qt_rest(slack), 1e-3, 1 - 1e-9);
    qt_var frequency = qt_fixed(0); /* one over the mean service */
    qt_var lightness = qt_fixed(0); /* the mean of one over the weight */
    bool weighted = false;
    for (int c = 0; c < size; c++) {
        frequency = qt_add(frequency, qt_div(shares[c], calls[c].service.mean));
        lightness = qt_add(lightness, qt_div(shares[c], weight_of(f, station, c)));
        weighted |= qt_treatment_of(f->model, station, c)->weight != NULL;
    }
    if (weighted && size <= MOST_DISCRIMINATED) {
        discriminate(f, station, shares, load);
    }
    for (int c = 0; c < size; c++) {
        qt_call *call = &calls[c];
        qt_var extra = qt_mul(call->wait, frequency);
        if (weighted && size > MOST_DISCRIMINATED) {
            extra = qt_div(extra, qt_mul(lightness, weight_of(f, station, c)));
        } else if (weighted) {
            qt_var own = qt_shift(f->matrix[c * (size + 1) + size], -1);
            extra = qt_mul(extra, qt_div(qt_mul(own, qt_rest(load)), load));
        }
        qt_var factor = qt_shift(extra, 1);
        qt_var mean = call->service.mean;
        qt_var variance = qt_mul(call->service.variance, qt_squared(factor));
        qt_gather(&variance, qt_mul(extra, factor), qt_squared(mean));
        call->service = (qt_spell){qt_mul(mean, factor), variance};
        call->wait = call->delayed = qt_fixed(0);
    }
}

void qt_share_out_waits(qt_forecast *f, int station, const qt_var *shares, qt_var slack,
                        qt_var turn) {
    qt_discipline discipline = qt_policy_of(f->model, station)->discipline;
    unsigned traits = qt_discipline_traits(discipline);
    qt_call *calls = &f->calls[station * f->model->class_count];
    if (traits & QT_SHARES) {
        stretch(f, station, shares, slack);
    } else if (traits & QT_BY_PRIORITY) {
        rank(f, calls, shares, slack, turn, traits & QT_PREEMPTS);
    }
    /* Any other order than that of arrival spreads the waits. */
    for (int c = 0; c < f->model->class_count && traits == 0 && discipline != QT_DISCIPLINE_fcfs;
         c++) {
        qt_var kept = discipline == QT_DISCIPLINE_lcfs ? slack : qt_scale(qt_shift(slack, 1), 0.5);
        calls[c].delay_scv = qt_shift(qt_div(qt_shift(calls[c].delay_scv, 1), kept), -1);
        if (discipline == QT_DISCIPLINE_sjf) {
            calls[c].wait = qt_mul(calls[c].wait, qt_power(slack, SHORTEST_FIRST));
        }
    }
}

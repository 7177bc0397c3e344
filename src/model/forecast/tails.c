/* Percentiles and shares of times. A time is a mixture of Weibull distributions, each fitted to a
 * mean and a variance, which is exact for a farm of M/M/1 queues. */
#include "base/number.h"
#include "model/forecast/state.h"

/* Sets per stop the sum of a toll so far, over the flow that comes there from `visits`. */
static void sum_behind(qt_forecast *f, const qt_var *visits, qt_toll toll, qt_var *sums) {
    const qt_model *graph = &f->itinerary->graph;
    for (int s = 0; s < graph->station_count; s++) {
        sums[s] = qt_fixed(0);
    }
    for (int l = 0; l < graph->route_count; l++) {
        const qt_route *leg = &graph->routes[l];
        if (leg->to != QT_EXIT && !f->itinerary->stops[leg->to].root && qt_call_at(f, leg->from)) {
            qt_gather(&sums[leg->to], qt_mul(visits[leg->from], f->legs[l]),
                      qt_toll_on(f, l, toll));
        }
    }
    qt_recording_solve(&f->tape, QT_SOLVE_FLOWS, f->legs, sums, sums);
}

/* Sets per stop the mean toll at all the other stops, of those who pass it and finish. */
static void sum_around(qt_forecast *f, const qt_var *visits, qt_toll toll, qt_var *sums) {
    qt_var *ahead = f->vectors[3];
    qt_journey_sum(f, toll, true, ahead);
    sum_behind(f, visits, toll, sums);
    for (int s = 0; s < qt_stop_count(f); s++) {
        if (qt_call_at(f, s)) {
            qt_var after = qt_sub(qt_div(ahead[s], f->finish[s]), qt_toll_at(f, s, toll));
            sums[s] = qt_add(qt_div(sums[s], visits[s]), qt_within(after, 0, INFINITY));
        }
    }
}

/* Each customer is shared among its stops in proportion to the time that it spends at them, and a
 * stop's part is fitted to the whole times of those who come there. */
int qt_network_mixture(qt_forecast *f, qt_measure measure) {
    bool whole = measure.criterion == QT_SYSTEM_TIME;
    qt_var *visits = f->vectors[0];
    qt_var *means = f->vectors[1];
    qt_var *variances = f->vectors[2];
    qt_var all = qt_fixed(0);
    qt_journey_entries(f, measure.of_class, visits);
    for (int s = 0; s < qt_stop_count(f) && !whole; s++) {
        qt_gather(&all, visits[s], f->finish[s]);
    }
    qt_recording_solve(&f->tape, QT_SOLVE_FLOWS, f->legs, visits, visits);
    sum_around(f, visits, whole ? QT_OF_TIME : QT_OF_WAIT, means);
    sum_around(f, visits, whole ? QT_OF_VARIANCE : QT_OF_WAIT_VARIANCE, variances);
    int count = 0;
    for (int s = 0; s < qt_stop_count(f); s++) {
        const qt_call *call = qt_call_at(f, s);
        qt_var own = qt_toll_at(f, s, whole ? QT_OF_TIME : QT_OF_WAIT);
        if (!call || f->itinerary->stops[s].in_fork || !(own.value > 0)) {
            continue;
        }
        qt_var mean = whole || call->delayed.value == 0 ? own : qt_div(own, call->delayed);
        qt_var variance =
            whole ? qt_toll_at(f, s, QT_OF_VARIANCE) : qt_mul(qt_squared(mean), call->delay_scv);
        qt_component *part = &f->components[count++];
        part->spell = (qt_spell){qt_add(mean, means[s]), qt_add(variance, variances[s])};
        part->weight = qt_mul(qt_mul(visits[s], f->finish[s]), qt_div(own, part->spell.mean));
        all = whole ? qt_add(all, part->weight) : all;
    }
    for (int k = 0; k < count; k++) {
        f->components[k].weight = qt_div(f->components[k].weight, all);
    }
    return count;
}

static qt_var log_gamma(qt_var x) {
    const double step = 1e-5;
    double slope = log(tgamma(x.value + step) / tgamma(x.value - step)) / (2 * step);
    return qt_applied(log(tgamma(x.value)), x, slope);
}

/* The shape is Justus's (1978). */
static void fit(qt_component *parts, int count) {
    for (qt_component *part = parts; part < parts + count; part++) {
        qt_var scv =
            qt_within(qt_div(part->spell.variance, qt_squared(part->spell.mean)), 2e-3, 20);
        part->shape = qt_power(scv, -0.543);
        part->log_scale = qt_sub(qt_log(part->spell.mean),
                                 log_gamma(qt_shift(qt_div(qt_fixed(1), part->shape), 1)));
    }
}

static qt_var share_above(const qt_component *parts, int count, double log_time) {
    qt_var share = qt_fixed(0);
    for (const qt_component *part = parts; part < parts + count; part++) {
        qt_var power = qt_mul(part->shape, qt_sub(qt_fixed(log_time), part->log_scale));
        qt_gather(&share, part->weight, qt_exp(qt_scale(qt_exp(qt_within(power, -700, 6)), -1)));
    }
    return share;
}

qt_var qt_mixture_above(qt_component *parts, int count, double time) {
    fit(parts, count);
    return share_above(parts, count, log(fmax(time, 1e-290)));
}

/* The share above a time, and in `fall` its fall for each unit of the time's logarithm. */
static double survey(const qt_component *parts, int count, double log_time, double *fall) {
    double share = 0;
    *fall = 0;
    for (const qt_component *part = parts; part < parts + count; part++) {
        double power =
            exp(qt_clamp(part->shape.value * (log_time - part->log_scale.value), -700, 6));
        double own = part->weight.value * exp(-power);
        share += own;
        *fall += own * power * part->shape.value;
    }
    return share;
}

qt_var qt_mixture_quantile(qt_component *parts, int count, double above) {
    fit(parts, count);
    double weight = 0;
    double at = 0;
    for (int k = 0; k < count; k++) {
        weight += parts[k].weight.value;
        at += parts[k].weight.value * parts[k].log_scale.value;
    }
    if (!(weight > above * (1 + 1e-9))) {
        return qt_fixed(0);
    }
    at /= weight;
    double low = at - 60;
    double high = at + 60;
    double fall = 0;
    for (int round = 0; round < 100; round++) {
        double share = survey(parts, count, at, &fall);
        double step = log(share / above) * share / fall;
        if (fabs(step) < 1e-10) {
            break;
        }
        *(share > above ? &low : &high) = at;
        step = qt_clamp(step, -1, 1);
        at = at + step > low && at + step < high ? at + step : (low + high) / 2;
    }
    qt_var miss = qt_shift(share_above(parts, count, at), -above);
    return qt_exp(qt_shift(qt_within(qt_div(miss, qt_fixed(fall)), -1, 1), at));
}

#include "estimate/sampling/percentiles.h"

#include <math.h>

#include "base/number.h"
#include "estimate/sampling/rarity.h"

enum { MOST_PLOTTED = 12, PLOTTED_NODES = 6 };

/* A curve ends a little beyond where this share of the customers is left. */
#define CURVE_END 1e-3
#define CURVE_MARGIN 1.02

static qt_measure time_of(qt_measure measure) {
    return (qt_measure){measure.criterion, measure.node, measure.of_class,
                        .period = measure.period};
}

static int find_time(const qt_agenda *agenda, qt_measure measure) {
    qt_measure time = time_of(measure);
    for (int k = 0; k < agenda->time_count; k++) {
        if (qt_measure_compare(&agenda->times[k], &time) == 0) {
            return k;
        }
    }
    return QT_NONE;
}

static void add_time(qt_agenda *agenda, qt_measure *times, qt_measure measure) {
    if (find_time(agenda, measure) == QT_NONE) {
        times[agenda->time_count++] = time_of(measure);
    }
}

static void add_plotted(const qt_model *model, qt_agenda *agenda, qt_measure *times,
                        qt_measure measure) {
    if (agenda->time_count < MOST_PLOTTED && measure.period == 0 &&
        !qt_measure_undefined(model, time_of(measure)) &&
        !qt_measure_is_ruled_out(model, time_of(measure))) {
        add_time(agenda, times, measure);
    }
}

static qt_binning binning_of(const qt_design *design) {
    double shortest = INFINITY;
    double longest = 0;
    for (int i = 0; i < qt_time_count(design->model); i++) {
        shortest = design->times[i].mean > 0 ? fmin(shortest, design->times[i].mean) : shortest;
        longest = fmax(longest, design->times[i].mean);
    }
    return longest > 0 ? qt_binning_for(shortest, longest) : qt_binning_for(1, 1);
}

qt_agenda qt_agenda_of(qt_readout *readout) {
    const qt_model *model = readout->sampler.model;
    qt_measure *times =
        qt_new(&readout->sampler.arena, qt_measure, readout->own_count + MOST_PLOTTED);
    qt_agenda agenda = {readout->measures, readout->measure_count, times, 0,
                        binning_of(readout->sampler.design)};
    bool plots = times && readout->reports;
    qt_measure whole = {QT_SYSTEM_TIME, QT_NETWORK};
    if (plots) {
        add_plotted(model, &agenda, times, whole);
        add_plotted(model, &agenda, times, (qt_measure){QT_WAITING_TIME, QT_NETWORK});
    }
    for (int k = 0; times && k < readout->own_count; k++) {
        if (readout->measures[k].aspect == QT_PERCENTILE) {
            add_time(&agenda, times, readout->measures[k]);
        }
    }
    if (!plots) {
        return agenda;
    }
    for (int k = 0; k < readout->own_count; k++) {
        if (readout->measures[k].aspect != QT_MEAN) {
            add_plotted(model, &agenda, times, readout->measures[k]);
        }
    }
    for (int c = 0; c < model->class_count && model->class_count > 1; c++) {
        add_plotted(model, &agenda, times, (qt_measure){QT_SYSTEM_TIME, QT_NETWORK, 1 + c});
    }
    for (int n = 0; qt_measure_undefined(model, whole) && n < model->node_count; n++) {
        if (agenda.time_count < PLOTTED_NODES && model->nodes[n].policy.takes_time) {
            add_plotted(model, &agenda, times, (qt_measure){QT_SYSTEM_TIME, n});
        }
    }
    return agenda;
}

qt_agenda qt_agenda_of_goal(const qt_design *design, qt_arena *arena) {
    const qt_model *model = design->model;
    qt_measure *times = qt_new(arena, qt_measure, model->measure_count);
    qt_agenda agenda = {model->measures, model->measure_count, times, 0, binning_of(design)};
    for (int k = 0; times && k < model->measure_count; k++) {
        if (model->measures[k].aspect == QT_PERCENTILE) {
            add_time(&agenda, times, model->measures[k]);
        }
    }
    return agenda;
}

const double *qt_histogram_of(const qt_agenda *agenda, const double *histograms,
                              qt_measure measure) {
    return histograms + (size_t)find_time(agenda, measure) * qt_histogram_size(&agenda->binning);
}

static size_t offset_of(const qt_readout *readout, const qt_agenda *agenda, int time) {
    return qt_readout_width(readout) + (size_t)time * qt_histogram_size(&agenda->binning);
}

void qt_percentiles_read(const qt_readout *readout, const qt_agenda *agenda, const double *sums) {
    for (int k = 0; k < readout->measure_count; k++) {
        qt_measure measure = readout->measures[k];
        if (measure.aspect == QT_PERCENTILE) {
            const double *bins = qt_histogram_of(agenda, sums + qt_readout_width(readout), measure);
            double value =
                qt_histogram_quantile(&agenda->binning, bins, measure.argument / 100).value;
            readout->values[k] = isnan(value) ? readout->values[k] : value;
        }
    }
}

/* The shares of the customers beyond some rising times, as ratios of sums over the groups. */
static void shares_above(const qt_groups *groups, const qt_binning *binning, size_t offset,
                         const double *times, int count, qt_estimate *shares) {
    double above[QT_MAX_GROUPS][QT_CURVE_POINTS];
    double counts[QT_MAX_GROUPS];
    double all = 0;
    double used = 0;
    for (int g = 0; g < groups->count; g++) {
        all += counts[g] =
            qt_histogram_above(binning, qt_group(groups, g) + offset, times, count, above[g]);
        used += qt_group(groups, g)[0] > 0;
    }
    double quantile = qt_student_quantile(used - 1);
    for (int k = 0; k < count; k++) {
        double share = 0;
        double squares = 0;
        for (int g = 0; g < groups->count; g++) {
            share += above[g][k];
        }
        share /= all;
        for (int g = 0; g < groups->count; g++) {
            squares += qt_square((above[g][k] - share * counts[g]) / all);
        }
        shares[k] = qt_estimate_of(share, sqrt(squares * used / (used - 1)), quantile);
    }
}

double qt_percentile_widen(qt_readout *readout, const qt_agenda *agenda, qt_measure measure,
                           qt_estimate *estimate) {
    const qt_binning *binning = &agenda->binning;
    qt_groups *groups = &readout->sampler.groups;
    size_t offset = offset_of(readout, agenda, find_time(agenda, measure));
    const double *bins = qt_groups_total(groups) + offset;
    if (!isfinite(estimate->std_error)) {
        return INFINITY;
    }
    qt_estimate above;
    shares_above(groups, binning, offset, &estimate->mean, 1, &above);
    double tail = 1 - measure.argument / 100;
    double beyond = fmin(tail, 1 - tail) * qt_histogram_count(binning, bins);
    double events = fmin(qt_widen_share(&above), beyond);

    /* If the true share beyond the estimate is larger than it seems, the percentile lies further
     * out, where the share seems smaller by the same factor. */
    double near = tail < 0.5 ? above.mean : 1 - above.mean;
    double fewer = tail < 0.5 ? above.low : 1 - above.high;
    double more = tail < 0.5 ? above.high : 1 - above.low;
    double least = fmin(tail, 1 - tail);
    double shares[] = {near > 0 ? least * near / more : least,
                       near > 0 ? fmin(least * near / fmax(fewer, near / 10), 1) : least};
    for (int k = 0; k < 2; k++) {
        qt_quantile edge =
            qt_histogram_quantile(binning, bins, tail < 0.5 ? 1 - shares[k] : shares[k]);
        estimate->low = fmax(fmin(estimate->low, edge.low), 0);
        estimate->high = fmax(estimate->high, edge.high);
    }
    qt_quantile own = qt_histogram_quantile(binning, bins, 1 - tail);
    estimate->low = fmin(estimate->low, own.low);
    estimate->high = fmax(estimate->high, own.high);
    return estimate->std_error > 0 ? events : beyond;
}

bool qt_curves_estimate(qt_readout *readout, const qt_agenda *agenda, qt_simulation *result) {
    qt_groups *groups = &readout->sampler.groups;
    const double *total = qt_groups_total(groups);
    result->curves = qt_new(&result->arena, qt_time_curve, agenda->time_count);
    for (int k = 0; result->curves && k < agenda->time_count; k++) {
        size_t offset = offset_of(readout, agenda, k);
        double end = qt_histogram_quantile(&agenda->binning, total + offset, 1 - CURVE_END).value;
        if (!(end > 0) || agenda->times[k].period > 0) {
            continue;
        }
        qt_time_curve *curve = &result->curves[result->curve_count++];
        curve->time = agenda->times[k];
        for (int i = 0; i < QT_CURVE_POINTS; i++) {
            curve->times[i] = CURVE_MARGIN * end * i / (QT_CURVE_POINTS - 1);
        }
        shares_above(groups, &agenda->binning, offset, curve->times, QT_CURVE_POINTS, curve->above);
        for (int i = 0; i < QT_CURVE_POINTS; i++) {
            qt_widen_share(&curve->above[i]);
        }
    }
    return result->curves != NULL;
}

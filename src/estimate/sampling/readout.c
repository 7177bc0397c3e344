#include "estimate/sampling/readout.h"

#include <math.h>
#include <stdlib.h>

const qt_measure *qt_values_measures(const qt_sampler *sampler, int *count) {
    const qt_readout *readout = (const qt_readout *)sampler;
    *count = readout->measure_count - readout->own_count;
    return readout->measures + readout->own_count;
}

/* `out` may be NULL. */
static int append(qt_measure *out, int count, qt_measure measure) {
    if (out) {
        out[count] = measure;
    }
    return count + 1;
}

/* Adds a measure for the whole horizon and, if `by_period`, for each period. */
static int append_periods(const qt_model *model, qt_measure *out, int count, qt_measure measure,
                          bool by_period) {
    for (measure.period = 0; measure.period <= (by_period ? model->horizon.periods : 0);
         measure.period++) {
        count = append(out, count, measure);
    }
    return count;
}

/* Returns how many there are, with some twice. A percentile needs a histogram for each period, so
 * it only comes as it is named. */
static int list_reported(const qt_readout *readout, qt_measure *out) {
    const qt_model *model = readout->sampler.model;
    int count = 0;
    for (int place = QT_NETWORK; place < qt_place_count(model); place++) {
        for (int k = 0; k < (1 + model->class_count) * QT_ALL_CRITERIA; k++) {
            qt_measure measure = {k % QT_ALL_CRITERIA, place, k / QT_ALL_CRITERIA, .period = 1};
            bool by_period = model->horizon.periods > 0 && qt_measure_is_usual(model, measure);
            measure.period = 0;
            if (qt_measure_is_usual(model, measure)) {
                count = append_periods(model, out, count, measure, by_period);
            }
        }
    }
    for (int k = 0; k < readout->own_count; k++) {
        qt_measure measure = model->measures[k];
        if (measure.aspect == QT_PERCENTILE) {
            count = append(out, count, measure);
        } else if (measure.period <= 1) {
            count = append_periods(model, out, count, measure, true);
        }
    }
    return count;
}

static int sort_once_each(qt_measure *list, int count) {
    int kept = 0;
    qsort(list, (size_t)count, sizeof *list, qt_measure_compare);
    for (int k = 0; k < count; k++) {
        if (kept == 0 || qt_measure_compare(&list[kept - 1], &list[k]) != 0) {
            list[kept++] = list[k];
        }
    }
    return kept;
}

bool qt_readout_start(qt_readout *readout, qt_error *error) {
    qt_sampler *sampler = &readout->sampler;
    const qt_model *model = sampler->model;
    bool reports = readout->reports = !sampler->options.searching && !sampler->options.terse;
    bool shows = reports && (sampler->type->follows_customers || sampler->follows ||
                             !model->follows_customers);
    readout->own_count = shows ? model->named_measure_count : model->measure_count;
    int reported = reports ? list_reported(readout, NULL) : 0;
    readout->measure_count = readout->own_count + reported;
    readout->measures = qt_new(&sampler->arena, qt_measure, readout->measure_count);
    readout->values = qt_new(&sampler->arena, double, readout->measure_count);
    if (sampler->arena.failed) {
        return qt_fail_memory(error);
    }
    for (int k = 0; k < readout->own_count; k++) {
        readout->measures[k] = model->measures[k];
    }
    if (reports) {
        qt_measure *list = readout->measures + readout->own_count;
        reported = sort_once_each(list, list_reported(readout, list));
        readout->measure_count = readout->own_count + reported;
    }
    sampler->output_count =
        qt_values_first_measure(model) + (size_t)(reported + (reports ? model->shown_count : 0));
    return true;
}

void qt_readout_divide(const qt_readout *readout, const double *sums) {
    const qt_model *model = readout->sampler.model;
    for (int k = 0; k < readout->measure_count; k++) {
        qt_ratio ratio = {sums[1 + 2 * k], sums[2 + 2 * k]};
        qt_measure measure = readout->measures[k];
        readout->values[k] =
            k < model->measure_count && !model->extended && qt_measure_is_papers(model, measure)
                ? qt_ratio_value(readout->sampler.design, measure, ratio)
            : ratio.denominator > 0                        ? ratio.numerator / ratio.denominator
            : k < readout->own_count && measure.period > 0 ? qt_measure_of_nobody(measure)
                                                           : NAN;
    }
}

void qt_readout_write(const qt_readout *readout, double *out) {
    const qt_model *model = readout->sampler.model;
    const double *theta = readout->sampler.design->theta;
    const double *values = readout->values;
    out[0] = model->objective ? qt_expr_value(model->objective, theta, values) : NAN;
    for (int c = 0; c < model->constraint_count; c++) {
        out[1 + c] = qt_expr_value(model->constraints[c].excess, theta, values);
        out[1 + model->constraint_count + c] =
            qt_expr_value(model->constraints[c].left, theta, values);
    }
    out += qt_values_first_measure(model);
    for (int k = readout->own_count; k < readout->measure_count; k++) {
        *out++ = values[k];
    }
    for (int k = 0; k < model->shown_count && readout->reports; k++) {
        *out++ = readout->own_count == model->named_measure_count
                     ? qt_expr_value(model->shown[k].expr, theta, values)
                     : NAN;
    }
}

#include "estimate/sampling/readout.h"

#include <math.h>
#include <stdlib.h>

const qt_measure *qt_values_measures(const qt_sampler *sampler, int *count) {
    const qt_readout *readout = (const qt_readout *)sampler;
    *count = readout->measure_count - readout->own_count;
    return readout->measures + readout->own_count;
}

/* Returns how many there are. `out` may be NULL. */
static int list_reported(const qt_readout *readout, qt_measure *out) {
    const qt_model *model = readout->sampler.model;
    int count = 0;
    for (int place = QT_NETWORK; place < qt_place_count(model); place++) {
        for (int k = 0; k < (1 + model->class_count) * QT_ALL_CRITERIA; k++) {
            qt_measure measure = {k % QT_ALL_CRITERIA, place, k / QT_ALL_CRITERIA};
            bool usual = qt_measure_is_usual(model, measure);
            if (usual && out) {
                out[count] = measure;
            }
            count += usual;
        }
    }
    for (int k = 0; k < readout->own_count; k++) {
        qt_measure measure = model->measures[k];
        bool more = measure.aspect != QT_MEAN || !qt_measure_is_usual(model, measure);
        if (more && out) {
            out[count] = measure;
        }
        count += more;
    }
    return count;
}

bool qt_readout_start(qt_readout *readout, qt_error *error) {
    qt_sampler *sampler = &readout->sampler;
    const qt_model *model = sampler->model;
    bool reports = !sampler->options.searching;
    bool shows = reports && (sampler->type->follows_customers || !model->follows_customers);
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
        qsort(list, (size_t)list_reported(readout, list), sizeof *list, qt_measure_compare);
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
            : ratio.denominator > 0 ? ratio.numerator / ratio.denominator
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
    for (int k = 0; k < model->shown_count && !readout->sampler.options.searching; k++) {
        *out++ = readout->own_count == model->named_measure_count
                     ? qt_expr_value(model->shown[k].expr, theta, values)
                     : NAN;
    }
}

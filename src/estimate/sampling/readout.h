/* What the samplers of values report, whichever simulator they run. Their outputs are each
 * qt_function(), then each constraint's left side, then the measures of qt_values_measures(), then
 * the model's shown expressions. */
#ifndef QTUNE_ESTIMATE_SAMPLING_READOUT_H
#define QTUNE_ESTIMATE_SAMPLING_READOUT_H

#include "estimate/sampling/sampler.h"

/* The first member of such a sampler. A group holds a count, then a numerator and a denominator
 * for each of `measures`, then whatever else the sampler needs. */
typedef struct {
    qt_sampler sampler;
    qt_measure *measures; /* the model's own, then those to report */
    int own_count, measure_count;
    bool reports;   /* more than the goal needs */
    double *values; /* per measure; scratch for `finish` */
} qt_readout;

/* Lists the measures, and sets the number of outputs. A search gets none to report. */
bool qt_readout_start(qt_readout *readout, qt_error *error);

static inline size_t qt_readout_width(const qt_readout *readout) {
    return 1 + 2 * (size_t)readout->measure_count;
}

/* Sets `values` to the quotients of the sums. */
void qt_readout_divide(const qt_readout *readout, const double *sums);

/* Writes the outputs that follow from `values`. */
void qt_readout_write(const qt_readout *readout, double *out);

/* The usual measures and those that the model names, in the order of qt_measure_compare(). */
const qt_measure *qt_values_measures(const qt_sampler *sampler, int *count);

static inline size_t qt_values_first_measure(const qt_model *model) {
    return 1 + 2 * (size_t)model->constraint_count;
}

#endif

/* What is read from the histograms of times: percentiles, and whole distributions. */
#ifndef QTUNE_ESTIMATE_SAMPLING_PERCENTILES_H
#define QTUNE_ESTIMATE_SAMPLING_PERCENTILES_H

#include "estimate/estimate.h"
#include "estimate/sampling/readout.h"

/* The readout's measures, and a histogram for each time with a percentile and for a few more that
 * are worth a plot. Allocates from the sampler's arena; look at arena->failed. */
qt_agenda qt_agenda_of(qt_readout *readout);

/* The same for the measures of the objective and the limits alone. */
qt_agenda qt_agenda_of_goal(const qt_design *design, qt_arena *arena);

static inline size_t qt_histograms_size(const qt_agenda *agenda) {
    return (size_t)agenda->time_count * qt_histogram_size(&agenda->binning);
}

/* Among the agenda's histograms, that of a percentile's time. */
const double *qt_histogram_of(const qt_agenda *agenda, const double *histograms,
                              qt_measure measure);

/* Sets the readout's values of percentiles. */
void qt_percentiles_read(const qt_readout *readout, const qt_agenda *agenda, const double *sums);

/* Widens a percentile's interval to every time whose share of customers beyond it could be the
 * right one (Woodruff, 1952), and to what the bins cannot tell apart. Returns on about how many
 * independent events the percentile rests. */
double qt_percentile_widen(qt_readout *readout, const qt_agenda *agenda, qt_measure measure,
                           qt_estimate *estimate);

/* Sets the result's curves. False if memory ran out. */
bool qt_curves_estimate(qt_readout *readout, const qt_agenda *agenda, qt_simulation *result);

#endif

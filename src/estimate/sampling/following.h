/* The sampler of values on the simulator that follows customers. It runs any model. */
#ifndef QTUNE_ESTIMATE_SAMPLING_FOLLOWING_H
#define QTUNE_ESTIMATE_SAMPLING_FOLLOWING_H

#include "estimate/sampling/readout.h"

/* Its outputs are those of readout.h. A move starts the same runs again. */
extern const qt_sampler_type qt_following_sampler;

/* What it measures. A group holds the histograms after the readout's sums. */
const qt_agenda *qt_following_agenda(const qt_sampler *sampler);

#endif

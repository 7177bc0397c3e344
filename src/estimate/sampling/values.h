/* Samplers of values without gradients. Their outputs are those of readout.h. */
#ifndef QTUNE_ESTIMATE_SAMPLING_VALUES_H
#define QTUNE_ESTIMATE_SAMPLING_VALUES_H

#include "estimate/sampling/readout.h"

/* For the paper's networks and measures. */
extern const qt_sampler_type qt_values_sampler;

/* Stays synchronised from design to design: every move starts the same runs again, laid out for
 * the first design. When searching, it reports no measures. */
extern const qt_sampler_type qt_common_values_sampler;

/* Makes the moves that follow repeat a new set of runs, which takes about `events` each time. */
void qt_common_values_renew(qt_sampler *sampler, uint64_t key, double events);

/* Makes one such sampler, before it has run, repeat another's runs if they follow customers. */
void qt_common_values_align(qt_sampler *sampler, const qt_sampler *leader);

#endif

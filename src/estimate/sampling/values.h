/* Samplers of values without gradients. Their outputs are each qt_function(), then each
 * constraint's left side, then the measures of qt_values_measures(). */
#ifndef QTUNE_ESTIMATE_SAMPLING_VALUES_H
#define QTUNE_ESTIMATE_SAMPLING_VALUES_H

#include "estimate/sampling/sampler.h"

extern const qt_sampler_type qt_values_sampler;

/* Stays synchronised from design to design: every move starts the same runs again, laid out for
 * the first design. When searching, it reports no measures. */
extern const qt_sampler_type qt_common_values_sampler;

/* Every measure that the model defines: the network's, then each node's. */
const qt_measure *qt_values_measures(const qt_sampler *sampler, int *count);

static inline size_t qt_values_first_measure(const qt_model *model) {
    return 1 + 2 * (size_t)model->constraint_count;
}

/* Makes the moves that follow repeat a new set of runs, which takes about `events` each time. */
void qt_common_values_renew(qt_sampler *sampler, uint64_t key, double events);

#endif

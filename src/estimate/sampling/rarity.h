/* Intervals for what is rare: waits, losses, hold-ups and tails.
 *
 * Such a measure is a sum over a few clusters of events. A run that has missed the large ones has
 * both a low estimate and a low standard error, so the usual interval falls short above. */
#ifndef QTUNE_ESTIMATE_SAMPLING_RARITY_H
#define QTUNE_ESTIMATE_SAMPLING_RARITY_H

#include "estimate/sampling/readout.h"

/* These widen the interval of a quantity that cannot be negative, or of a share at both ends. They
 * return on about how many independent events it rests; infinitely many if it shows no spread. */
double qt_widen_rare(qt_estimate *estimate);
double qt_widen_share(qt_estimate *estimate);

/* Widens the intervals of a readout's outputs: those of its measures, and of the expressions that
 * name them. `warnings` gets a sentence for those of the model and the network that rest on a
 * handful of events, or on none. The readout's values must be those of the whole run. False if
 * memory ran out. */
bool qt_allow_for_rarity(qt_readout *readout, qt_estimate *outputs, qt_notes *warnings);

#endif

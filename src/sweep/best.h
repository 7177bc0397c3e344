/* The best of a sweep's points. */
#ifndef QTUNE_SWEEP_BEST_H
#define QTUNE_SWEEP_BEST_H

#include "base/json.h"

/* {"point", "set", "rivals"}, or null if no point is feasible and has an objective. The rivals are
 * those that the intervals leave a chance of being the best. A new reference. */
json_t *qt_best_point(const json_t *points, bool maximize);

#endif

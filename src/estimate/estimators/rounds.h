/* The runs of the `local` estimator: all the members of a round move at once, by random signs, and
 * each is credited with what changes in its own zone. */
#ifndef QTUNE_ESTIMATE_ESTIMATORS_ROUNDS_H
#define QTUNE_ESTIMATE_ESTIMATORS_ROUNDS_H

#include "estimate/estimators/differences.h"
#include "estimate/estimators/zones.h"

/* A member's two offsets. Near a bound they are narrower, and then both to one side. */
qt_stencil qt_member_stencil(const qt_differences *self, int parameter);

bool qt_probe_rounds(const qt_probing *probing, const qt_zoning *zoning, qt_error *error);

#endif

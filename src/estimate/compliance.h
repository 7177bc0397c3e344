/* Whether a simulation at fixed values is stable and meets the model's constraints. */
#ifndef QTUNE_ESTIMATE_COMPLIANCE_H
#define QTUNE_ESTIMATE_COMPLIANCE_H

#include "estimate/estimate.h"

/* In doubt, the interval holds the limit; the estimate then lies on one side or the other. */
typedef enum { QT_MET, QT_LIKELY_MET, QT_LIKELY_MISSED, QT_MISSED } qt_compliance;

qt_compliance qt_compliance_of(const qt_model *model, const qt_simulation *simulation,
                               int constraint);

/* The constraint that does worst; QT_NONE if the model has none. */
int qt_worst_constraint(const qt_model *model, const qt_simulation *simulation);

const char *qt_compliance_name(qt_compliance compliance); /* "met", "too close to tell", ... */

/* Whether a run failed because the network has no steady state, rather than for any other cause. */
bool qt_tells_of_instability(const qt_error *error);

#endif

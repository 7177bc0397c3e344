/* What can be said of a model without simulating it: the work of `check`. */
#ifndef QTUNE_OPTIMIZE_EXAMINE_H
#define QTUNE_OPTIMIZE_EXAMINE_H

#include "model/design.h"
#include "optimize/optimize.h"

typedef struct {
    qt_design *design; /* at the model's start */
    qt_diagnosis diagnosis;
    bool stable;
    const char *untunable;     /* what keeps it from being tuned, or NULL */
    bool feasible;             /* some setting is stable and meets the plain constraints */
    double *feasible_start;    /* one such */
    char repair[QT_NOTE_SIZE]; /* empty if the model's start is one */
    bool passes;               /* it is feasible, or other values of its parameters may be */
    qt_arena arena;
} qt_findings;

/* A model that does not pass is no failure, but `error` then says why, with QT_INFEASIBLE. Free
 * `found` in every case. */
bool qt_examine(const qt_model *model, const qt_settings *settings, qt_findings *found,
                qt_notes *warnings, qt_error *error);
void qt_findings_free(qt_findings *found);

#endif

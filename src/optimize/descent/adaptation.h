/* Corrects the length of each parameter's steps from how they follow one another, after Kesten
 * (1958): steps that keep their direction are too short, and steps that swing are too long. Where
 * the formulas' curvature is about right, the factor stays near 1. */
#ifndef QTUNE_OPTIMIZE_DESCENT_ADAPTATION_H
#define QTUNE_OPTIMIZE_DESCENT_ADAPTATION_H

#include "base/arena.h"

typedef struct qt_step_moments qt_step_moments;

typedef struct {
    int size;
    double *factor; /* per parameter */
    qt_step_moments *moments;
} qt_adaptation;

/* Allocates from `arena`; look at arena->failed. */
qt_adaptation qt_adaptation_create(int size, qt_arena *arena);

/* Notes a step from `from` to `to`, made with `gain`. */
void qt_adaptation_update(qt_adaptation *adaptation, const double *from, const double *to,
                          const double *scale, double gain);

#endif

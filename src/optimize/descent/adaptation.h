/* Corrects the length of each parameter's steps from how they follow one another, after Kesten
 * (1958): steps that keep their direction are too short, and steps that swing are too long. Where
 * the formulas' curvature is about right, the factor stays near 1. */
#ifndef QTUNE_OPTIMIZE_DESCENT_ADAPTATION_H
#define QTUNE_OPTIMIZE_DESCENT_ADAPTATION_H

#include "base/arena.h"

typedef struct qt_gait qt_gait;

typedef struct {
    int size;
    double *boost; /* per parameter */
    qt_gait *gaits;
} qt_pace;

/* Allocates from `arena`; look at arena->failed. */
qt_pace qt_pace_create(int size, qt_arena *arena);

/* Notes a step from `from` to `to`, made with `gain`. */
void qt_pace_update(qt_pace *pace, const double *from, const double *to, const double *reach,
                    double gain);

#endif

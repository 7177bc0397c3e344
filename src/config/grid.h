/* Values to try for some of a model's constants, in every combination. */
#ifndef QTUNE_CONFIG_GRID_H
#define QTUNE_CONFIG_GRID_H

#include <math.h>

#include "config/load.h"

enum {
    QT_MAX_SWEEPS = 16,
    QT_MAX_POINTS = 2000 /* of a sweep outside a campaign, whose results are all kept in memory */
};

typedef struct {
    const char *name;
    double *values;
    int count;
} qt_sweep;

typedef struct {
    qt_sweep sweeps[QT_MAX_SWEEPS];
    int count;
} qt_grid;

/* The place of a value, allowing for rounding; or QT_NONE. */
static inline int qt_sweep_index(const qt_sweep *sweep, double value) {
    for (int k = 0; k < sweep->count; k++) {
        if (fabs(sweep->values[k] - value) <= 1e-9 * fabs(value)) {
            return k;
        }
    }
    return QT_NONE;
}

static inline int qt_grid_size(const qt_grid *grid) {
    int size = 1;
    for (int k = 0; k < grid->count; k++) {
        size *= grid->sweeps[k].count;
    }
    return size;
}

static inline bool qt_grid_has(const qt_grid *grid, const char *name) {
    for (int k = 0; k < grid->count; k++) {
        if (strcmp(grid->sweeps[k].name, name) == 0) {
            return true;
        }
    }
    return false;
}

/* Fills an override for each sweep. The last varies fastest. */
static inline void qt_grid_point(const qt_grid *grid, int index, qt_override *point) {
    for (int k = grid->count - 1; k >= 0; k--) {
        const qt_sweep *sweep = &grid->sweeps[k];
        point[k] = (qt_override){sweep->name, sweep->values[index % sweep->count]};
        index /= sweep->count;
    }
}

#endif

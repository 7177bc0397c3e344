/* Sums over independent parts of a simulation, and the jackknife that turns them into intervals.
 *
 * A cell is also the unit of parallel work. What goes into it, and in which order, is fixed in
 * advance, so the numbers do not depend on the threads. */
#ifndef QTUNE_ESTIMATE_SAMPLING_GROUPS_H
#define QTUNE_ESTIMATE_SAMPLING_GROUPS_H

#include "base/arena.h"
#include "base/error.h"
#include "base/statistics.h"

enum { QT_MAX_CELLS = 32 };

/* A cell's first sum is positive once it holds anything. */
typedef struct {
    int count;
    size_t width, stride;
    double *sums;
    double *total, *rest; /* scratch */
} qt_cells;

/* Fails if the cells would be unreasonably large. */
bool qt_cells_create(qt_cells *cells, int count, size_t width, qt_arena *arena, qt_error *error);

static inline double *qt_cell(const qt_cells *cells, int index) {
    return cells->sums + (size_t)index * cells->stride;
}

void qt_cells_clear(qt_cells *cells);

/* The sums over all cells. Valid until the next call. */
const double *qt_cells_total(qt_cells *cells);

/* A smooth function of the sums. */
typedef void qt_statistic(void *context, const double *sums, double *out);

/* Estimates the `count` values of a statistic. Returns false if memory ran out. */
bool qt_cells_jackknife(qt_cells *cells, qt_statistic *statistic, void *context, size_t count,
                        qt_estimate *estimates);

#endif

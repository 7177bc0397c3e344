/* Sums over independent parts of a simulation, and the jackknife that turns them into intervals.
 *
 * A group is also the unit of parallel work. What goes into it, and in which order, is fixed in
 * advance, so the numbers do not depend on the threads. */
#ifndef QTUNE_ESTIMATE_SAMPLING_GROUPS_H
#define QTUNE_ESTIMATE_SAMPLING_GROUPS_H

#include "base/arena.h"
#include "base/error.h"
#include "base/statistics.h"

enum { QT_MAX_GROUPS = 32 };

/* A group's first sum is positive once it holds anything. */
typedef struct {
    int count;
    size_t width, stride;
    double *sums;
    double *total, *rest; /* scratch */
} qt_groups;

/* Fails if the groups would be unreasonably large. */
bool qt_groups_create(qt_groups *groups, int count, size_t width, qt_arena *arena, qt_error *error);

static inline double *qt_group(const qt_groups *groups, int index) {
    return groups->sums + (size_t)index * groups->stride;
}

void qt_groups_clear(qt_groups *groups);

/* The sums over all groups. Valid until the next call. */
const double *qt_groups_total(qt_groups *groups);

/* The last such total, less one group. Valid until the next call. */
const double *qt_groups_without(qt_groups *groups, int index);

/* A smooth function of the sums. */
typedef void qt_statistic(void *context, const double *sums, double *out);

/* Estimates the `count` values of a statistic. Returns false if memory ran out. */
bool qt_groups_jackknife(qt_groups *groups, qt_statistic *statistic, void *context, size_t count,
                         qt_estimate *estimates);

#endif

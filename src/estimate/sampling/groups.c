#include "estimate/sampling/groups.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A gigabyte of sums. */
#define MOST_SUMS ((size_t)1 << 27U)

/* Groups stand this many sums apart at least, so that threads share no cache line. */
enum { PADDING = 16 };

bool qt_groups_create(qt_groups *groups, int count, size_t width, qt_arena *arena,
                      qt_error *error) {
    if (width > MOST_SUMS / (size_t)(count + 2)) {
        return qt_fail(error, QT_BAD_INPUT,
                       "the objective and the constraints name too many measures for a network of "
                       "this size; name fewer nodes, or use the network's own measures");
    }
    *groups =
        (qt_groups){.count = count, .width = width, .stride = (width / PADDING + 2) * PADDING};
    groups->sums = qt_new(arena, double, count * groups->stride);
    groups->total = qt_new(arena, double, width);
    groups->rest = qt_new(arena, double, width);
    return !arena->failed || qt_fail_memory(error);
}

void qt_groups_clear(qt_groups *groups) {
    memset(groups->sums, 0, (size_t)groups->count * groups->stride * sizeof(double));
}

const double *qt_groups_total(qt_groups *groups) {
    memcpy(groups->total, groups->sums, groups->width * sizeof(double));
    for (int c = 1; c < groups->count; c++) {
        const double *sums = qt_group(groups, c);
        for (size_t k = 0; k < groups->width; k++) {
            groups->total[k] += sums[k];
        }
    }
    return groups->total;
}

const double *qt_groups_without(qt_groups *groups, int index) {
    const double *sums = qt_group(groups, index);
    for (size_t k = 0; k < groups->width; k++) {
        groups->rest[k] = groups->total[k] - sums[k];
    }
    return groups->rest;
}

bool qt_groups_jackknife(qt_groups *groups, qt_statistic *statistic, void *context, size_t count,
                         qt_estimate *estimates) {
    double *values = calloc(count, sizeof *values);
    qt_moments *spread = calloc(count, sizeof *spread);
    if (!values || !spread) {
        free(values);
        free(spread);
        return false;
    }
    const double *total = qt_groups_total(groups);
    double used = 0;
    for (int c = 0; c < groups->count; c++) {
        const double *sums = qt_group(groups, c);
        if (sums[0] <= 0 || sums[0] == total[0]) {
            continue;
        }
        used++;
        statistic(context, qt_groups_without(groups, c), values);
        for (size_t k = 0; k < count; k++) {
            qt_moments_add(&spread[k], values[k]);
        }
    }
    statistic(context, total, values);
    double quantile = qt_student_quantile(used - 1);
    for (size_t k = 0; k < count; k++) {
        double std_error = used > 1 ? sqrt(spread[k].squares * (used - 1) / used) : NAN;
        if (std_error < 1e-13 * fabs(values[k])) { /* rounding, in a quantity that is exact */
            std_error = 0;
        }
        estimates[k] = qt_estimate_of(values[k], std_error, quantile);
    }
    free(values);
    free(spread);
    return true;
}

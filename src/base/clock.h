#ifndef QTUNE_BASE_CLOCK_H
#define QTUNE_BASE_CLOCK_H

#include <time.h>

/* Seconds on a wall clock that never goes back. Only differences have a meaning. */
static inline double qt_wall_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

#endif

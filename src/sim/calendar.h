/* The next event: a tournament tree over the stations, updated without a branch.
 *
 * A key is the bits of a time, which order as the time does, with the station's index in place of
 * the last few. So one integer minimum yields both the moment and the place, and times that differ
 * by rounding alone are taken in the stations' order. tree[1] is the root, and the leaves start at
 * tree[1 << depth]. */
#ifndef QTUNE_SIM_CALENDAR_H
#define QTUNE_SIM_CALENDAR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define QT_HOT static inline __attribute__((always_inline))

/* The bits of infinity. Keys from here up belong to idle stations. */
#define QT_NEVER UINT64_C(0x7FF0000000000000)

QT_HOT uint64_t qt_time_bits(double time) {
    uint64_t bits = 0;
    memcpy(&bits, &time, sizeof bits);
    return bits;
}

QT_HOT double qt_bits_time(uint64_t bits) {
    double time = 0;
    memcpy(&time, &bits, sizeof time);
    return time;
}

QT_HOT uint64_t qt_earlier(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

QT_HOT uint64_t qt_later(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

QT_HOT size_t qt_calendar_station(unsigned depth, uint64_t key) {
    return key & ((UINT64_C(1) << depth) - 1);
}

QT_HOT uint64_t qt_calendar_key(unsigned depth, size_t station, uint64_t due) {
    return (due >> depth << depth) | station;
}

/* Sets a station's time, and returns the new root. */
QT_HOT uint64_t qt_calendar_set(uint64_t *tree, unsigned depth, size_t station, uint64_t due) {
    uint64_t key = qt_calendar_key(depth, station, due);
    size_t at = ((size_t)1 << depth) + station;
#pragma GCC unroll 8
    for (unsigned level = 0; level < depth; level++, at >>= 1U) {
        tree[at] = key;
        key = qt_earlier(key, tree[at ^ 1U]);
    }
    return key;
}

/* The same for a time that is no later than before. No level waits for another. */
QT_HOT uint64_t qt_calendar_advance(uint64_t *tree, unsigned depth, size_t station, uint64_t due,
                                    uint64_t root) {
    uint64_t key = qt_calendar_key(depth, station, due);
    size_t at = ((size_t)1 << depth) + station;
    tree[at] = key;
#pragma GCC unroll 8
    for (unsigned level = 1; level < depth; level++) {
        at >>= 1U;
        tree[at] = qt_earlier(key, tree[at]);
    }
    return qt_earlier(key, root);
}

/* Fills the tree from its leaves. */
static inline void qt_calendar_build(uint64_t *tree, unsigned depth) {
    for (size_t at = ((size_t)1 << depth) - 1; at >= 1; at--) {
        tree[at] = qt_earlier(tree[2 * at], tree[2 * at + 1]);
    }
}

#endif

/* The distribution of a time, in bins of equal relative width. A histogram is an array of sums, so
 * histograms merge exactly by addition and take the same memory however long the run. Each bin also
 * keeps the mean and the spread of its values, which places a fixed time exactly. */
#ifndef QTUNE_BASE_HISTOGRAM_H
#define QTUNE_BASE_HISTOGRAM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A bin's sums: the count, and the sum of the positions within it and of their squares. */
enum { QT_BIN_SUMS = 3, QT_BIN_BITS = 6 /* 64 bins for each doubling */ };

/* Bin 0 holds the zeros, and bin 1 what else is below `unit`. */
typedef struct {
    double unit, inverse;
    int count;
} qt_binning;

/* Bins for times made of draws whose means lie between `shortest` and `longest`, both positive. */
qt_binning qt_binning_for(double shortest, double longest);

static inline size_t qt_histogram_size(const qt_binning *binning) {
    return (size_t)binning->count * QT_BIN_SUMS;
}

/* The bin of a time that is not negative, and its position there, from 0 to 1. */
static inline int qt_bin_of(const qt_binning *binning, double time, double *position) {
    const unsigned shift = 52 - QT_BIN_BITS;
    double scaled = time * binning->inverse;
    if (scaled < 1) {
        *position = scaled;
        return scaled > 0;
    }
    uint64_t bits = 0;
    memcpy(&bits, &scaled, sizeof bits);
    bits -= UINT64_C(0x3FF0000000000000);
    int bin = 2 + (int)(bits >> shift);
    *position =
        (double)(int64_t)(bits & ((UINT64_C(1) << shift) - 1)) / (double)(UINT64_C(1) << shift);
    return bin < binning->count ? bin : binning->count - 1;
}

static inline void qt_bin_add(double *bin, double position) {
    bin[0] += 1;
    bin[1] += position;
    bin[2] += position * position;
}

double qt_histogram_count(const qt_binning *binning, const double *sums);

/* Sets how many lie above each of `count` rising times, and returns how many there are in all. */
double qt_histogram_above(const qt_binning *binning, const double *sums, const double *times,
                          int count, double *above);

/* Where the times in its bin are not spread evenly, a quantile is only known to lie between `low`
 * and `high`. Otherwise all three are the same. */
typedef struct {
    double value, low, high;
} qt_quantile;

/* The least time that `share` of the times do not exceed. NaN for an empty histogram. */
qt_quantile qt_histogram_quantile(const qt_binning *binning, const double *sums, double share);

#endif

#include "base/histogram.h"

#include <math.h>

#include "base/number.h"

enum { PER_OCTAVE = 1 << QT_BIN_BITS, OCTAVES_BELOW = 24, OCTAVES_ABOVE = 32, MOST_OCTAVES = 128 };

/* The standard deviation of positions that are spread evenly. */
#define EVEN_SPREAD 0.28867513459481287

qt_binning qt_binning_for(double shortest, double longest) {
    /* The odd factor keeps round numbers away from the edges, where rounding would split them. */
    const double odd = 0.7390851332151607;
    int top = ilogb(longest) + OCTAVES_ABOVE;
    int octaves = (int)fmin(top - ilogb(shortest) + OCTAVES_BELOW, MOST_OCTAVES);
    double unit = ldexp(odd, top - octaves);
    return (qt_binning){unit, 1 / unit, 2 + octaves * PER_OCTAVE};
}

static double time_at(const qt_binning *binning, int bin, double position) {
    if (bin < 2) {
        return bin * position * binning->unit;
    }
    return ldexp(binning->unit * (1 + ((bin - 2) % PER_OCTAVE + position) / PER_OCTAVE),
                 (bin - 2) / PER_OCTAVE);
}

double qt_histogram_count(const qt_binning *binning, const double *sums) {
    double count = 0;
    for (int bin = 0; bin < binning->count; bin++) {
        count += sums[bin * QT_BIN_SUMS];
    }
    return count;
}

/* A bin's times are taken to be spread evenly over the range that has their mean and spread. */
typedef struct {
    double mean, spread;
} contents;

static contents contents_of(const double *bin) {
    double mean = bin[1] / bin[0];
    return (contents){mean, sqrt(fmax(bin[2] / bin[0] - mean * mean, 0))};
}

static double above_within(const double *bin, double position) {
    contents inside = contents_of(bin);
    double width = fmax(inside.spread / EVEN_SPREAD, 1e-9);
    return bin[0] * qt_clamp(0.5 + (inside.mean - position) / width, 0, 1);
}

double qt_histogram_above(const qt_binning *binning, const double *sums, const double *times,
                          int count, double *above) {
    double beyond = 0;
    int bin = binning->count - 1;
    for (int k = count - 1; k >= 0; k--) {
        double position = 0;
        for (int own = qt_bin_of(binning, times[k], &position); bin > own; bin--) {
            beyond += sums[bin * QT_BIN_SUMS];
        }
        bool splits = bin > 0 && sums[bin * QT_BIN_SUMS] > 0;
        above[k] = beyond + (splits ? above_within(&sums[bin * QT_BIN_SUMS], position) : 0);
    }
    for (; bin >= 0; bin--) {
        beyond += sums[bin * QT_BIN_SUMS];
    }
    return beyond;
}

/* The bounds are Cantelli's inequality, which holds whatever the bin's contents are like. */
static qt_quantile within_bin(const qt_binning *binning, const double *sums, int bin, double rank) {
    const double rounding = 1e-7;
    contents inside = contents_of(&sums[bin * QT_BIN_SUMS]);
    double position = qt_clamp(inside.mean + (rank - 0.5) * inside.spread / EVEN_SPREAD, 0, 1);
    double value = time_at(binning, bin, position);
    if (fabs(inside.mean - 0.5) < 0.05 && fabs(inside.spread - EVEN_SPREAD) < 0.02) {
        return (qt_quantile){value, value, value};
    }
    double odds = sqrt(qt_clamp(rank / (1 - rank), 1e-12, 1e12));
    double low = fmax(inside.mean - inside.spread / odds, 0) - rounding;
    double high = fmin(inside.mean + inside.spread * odds, 1) + rounding;
    return (qt_quantile){value, fmin(fmax(time_at(binning, bin, low), 0), value),
                         fmax(time_at(binning, bin, high), value)};
}

qt_quantile qt_histogram_quantile(const qt_binning *binning, const double *sums, double share) {
    double wanted = qt_clamp(share, 0, 1) * qt_histogram_count(binning, sums);
    for (int bin = 0; bin < binning->count; bin++) {
        double count = sums[bin * QT_BIN_SUMS];
        if (count > 0 && count >= wanted) {
            return within_bin(binning, sums, bin, wanted / count);
        }
        wanted -= count;
    }
    return (qt_quantile){NAN, NAN, NAN};
}

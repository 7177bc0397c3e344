#include "estimate/estimators/ladders.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

/* From rung to rung the tail falls by the root of 2. The rungs stay clear of the many who do not
 * wait at all, and far enough apart to see a fixed time move. */
void qt_ladder_place(qt_ladder *ladder, const qt_binning *binning, const double *histogram,
                     double percentage) {
    double share = percentage / 100;
    double tail = fmin(share, 1 - share);
    double at = qt_histogram_quantile(binning, histogram, share).value;
    double inner =
        qt_histogram_quantile(binning, histogram, share < 0.5 ? 1.5 * tail : 1 - 1.5 * tail).value;
    double outer =
        qt_histogram_quantile(binning, histogram, share < 0.5 ? tail / 3 : 1 - tail / 3).value;
    double spacing = fabs(outer - inner) * log(sqrt(2)) / log(4.5);
    spacing = at > 0 ? qt_clamp(spacing, at / 100, at / 4) : spacing;
    if (spacing > 0) {
        *ladder = (qt_ladder){fmax(at - spacing * (QT_RUNGS - 1) / 2, spacing / 2), spacing};
    }
}

/* The count on the thinner side is taken to change by one factor from rung to rung. */
static double density_at(const qt_ladder *ladder, const double *terms, size_t stride, int rung) {
    double all = terms[QT_RUNGS * stride];
    bool upper = 2 * terms[rung * stride] < all;
    double counts[3];
    for (int k = 0; k < 3; k++) {
        counts[k] = upper ? terms[(rung + k - 1) * stride] : all - terms[(rung + k - 1) * stride];
    }
    double ratio = counts[0] / counts[2];
    bool smooth = ratio > 1.0 / 16 && ratio < 16;
    return fabs(smooth ? counts[1] * log(ratio) : counts[0] - counts[2]) / (2 * ladder->spacing);
}

void qt_ladder_slopes(const qt_ladder *ladder, double percentile, const double *terms,
                      size_t stride, double slopes[QT_RUNGS + 1]) {
    memset(slopes, 0, (QT_RUNGS + 1) * sizeof *slopes);
    if (!(percentile > 0)) {
        return;
    }
    double height =
        qt_clamp((percentile - ladder->lowest) / ladder->spacing, 1, QT_RUNGS - 2 - 1e-9);
    int below = (int)height;
    for (int rung = below; rung <= below + 1; rung++) {
        double density = density_at(ladder, terms, stride, rung);
        if (density > 0) {
            slopes[rung] = (1 - fabs(height - rung)) / density;
            slopes[QT_RUNGS] -= slopes[rung] * terms[rung * stride] / terms[QT_RUNGS * stride];
        }
    }
}

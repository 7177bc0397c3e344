/* The normal distribution, redrawn until it is positive. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "base/number.h"
#include "model/distribution/families.h"

/* In `derived`: the share of the normal that is kept, and mean / sd. */
enum { KEPT, CUT };

/* Beyond this many standard deviations, nothing that a double can hold is left. */
#define FAR 37.0

static double density(double z) {
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

static const char *prepare_normal(qt_distribution *d) {
    double sd = d->arguments[1];
    if (d->arguments[0] <= 0) {
        return "mean must be positive";
    }
    if (sd < 0) {
        return "sd must not be negative";
    }
    double cut = d->derived[CUT] = fmin(d->arguments[0] / sd, FAR);
    d->derived[KEPT] = gsl_cdf_ugaussian_P(cut);
    double shift = density(cut) / d->derived[KEPT];
    double narrowing = shift * (cut + shift);
    d->mean = d->arguments[0] + sd * shift;
    d->mean_slopes[0] = 1 - narrowing;
    d->mean_slopes[1] = shift + cut * narrowing;
    d->scv = qt_square(sd / d->mean) * (1 - narrowing);
    d->has_atoms = d->scv < 1e-30;
    return NULL;
}

/* Inversion gives the same law as drawing again, from one step of the stream. */
static void fill_normal(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    for (int i = 0; i < count; i++) {
        double z = gsl_cdf_ugaussian_Qinv(qt_random_uniform(stream) * d->derived[KEPT]);
        out[i] = fmax(d->arguments[0] + d->arguments[1] * z, 0);
    }
}

static void normal_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    double cut = d->derived[CUT];
    double z = d->has_atoms ? 0 : qt_clamp((time - d->arguments[0]) / d->arguments[1], -cut, FAR);
    double z_by_cut = -gsl_cdf_ugaussian_Q(z) / density(z) * density(cut) / d->derived[KEPT];
    out[0] = 1 + z_by_cut;
    out[1] = z - cut * z_by_cut;
}

const qt_family qt_normal = {
    .name = "normal",
    .argument_count = 2,
    .argument_names = {"mean", "sd"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_normal,
    .fill = fill_normal,
    .slopes = normal_slopes,
};

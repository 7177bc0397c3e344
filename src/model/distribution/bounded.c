/* Distributions on a bounded range: deterministic, uniform, triangular and empirical. */
#include <math.h>

#include "base/number.h"
#include "model/distribution/families.h"

void qt_fill_constant(const qt_distribution *distribution, qt_stream *stream, double *out,
                      int count) {
    double value = distribution->mean;
    for (int i = 0; i < count; i++) {
        out[i] = value;
    }
    stream->counter += (uint64_t)count * QT_STREAM_STEP;
}

static const char *prepare_deterministic(qt_distribution *d) {
    if (d->arguments[0] < 0) {
        return "value must not be negative";
    }
    d->mean = d->arguments[0];
    d->mean_slopes[0] = 1;
    d->has_atoms = true;
    return NULL;
}

static void deterministic_slopes(const qt_distribution *d, double time,
                                 double out[QT_MAX_ARGUMENTS]) {
    (void)time;
    out[0] = d->mean_slopes[0];
}

const qt_family qt_deterministic = {
    .name = "deterministic",
    .argument_count = 1,
    .argument_names = {"value"},
    .roles = {QT_ROLE_SHAPE},
    .prepare = prepare_deterministic,
    .fill = qt_fill_constant,
    .slopes = deterministic_slopes,
};

static const char *prepare_uniform(qt_distribution *d) {
    double min = d->arguments[0];
    double max = d->arguments[1];
    if (min < 0 || max < min) {
        return "the arguments must satisfy 0 <= min <= max";
    }
    d->mean = (min + max) / 2;
    d->mean_slopes[0] = d->mean_slopes[1] = 0.5;
    d->has_atoms = min == max;
    d->scv = d->has_atoms ? 0 : qt_square((max - min) / d->mean) / 12;
    return NULL;
}

static void fill_uniform(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    double min = d->arguments[0];
    qt_fill(stream, QT_VARIATE_UNIFORM, 0, d->arguments[1] - min, out, count);
    for (int i = 0; i < count; i++) {
        out[i] += min;
    }
}

static void uniform_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    double width = d->arguments[1] - d->arguments[0];
    out[1] = width > 0 ? qt_clamp((time - d->arguments[0]) / width, 0, 1) : 0.5;
    out[0] = 1 - out[1];
}

const qt_family qt_uniform = {
    .name = "uniform",
    .argument_count = 2,
    .argument_names = {"min", "max"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_uniform,
    .fill = fill_uniform,
    .slopes = uniform_slopes,
};

enum { MIN, MODE, MAX };

static const char *prepare_triangular(qt_distribution *d) {
    double rise = d->arguments[MODE] - d->arguments[MIN];
    double fall = d->arguments[MAX] - d->arguments[MODE];
    if (d->arguments[MIN] < 0 || rise < 0 || fall < 0) {
        return "the arguments must satisfy 0 <= min <= mode <= max";
    }
    d->mean = d->arguments[MODE] + (fall - rise) / 3;
    d->mean_slopes[MIN] = d->mean_slopes[MODE] = d->mean_slopes[MAX] = 1.0 / 3;
    d->has_atoms = rise + fall == 0;
    d->scv = d->has_atoms ? 0 : (rise * rise + rise * fall + fall * fall) / 18 / qt_square(d->mean);
    return NULL;
}

static void fill_triangular(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    double min = d->arguments[MIN];
    double max = d->arguments[MAX];
    double rise = d->arguments[MODE] - min;
    double fall = max - d->arguments[MODE];
    double width = max - min;
    qt_fill(stream, QT_VARIATE_UNIFORM, 0, width, out, count);
    for (int i = 0; i < count; i++) {
        /* One of the two roots is at its cap, so the sum needs no unpredictable branch. */
        double rising = out[i] < rise ? out[i] : rise;
        double falling = width - out[i] < fall ? width - out[i] : fall;
        out[i] = min + sqrt(rising * rise) + fabs(fall - sqrt(falling * fall));
    }
}

static void triangular_slopes(const qt_distribution *d, double time, double out[QT_MAX_ARGUMENTS]) {
    const double *at = d->arguments;
    if (d->has_atoms) {
        out[MIN] = out[MODE] = out[MAX] = 1.0 / 3;
        return;
    }
    bool rising = time < at[MODE] ? at[MIN] < at[MODE] : at[MODE] == at[MAX];
    int near = rising ? MIN : MAX;
    int far = rising ? MAX : MIN;
    double half = (qt_clamp(time, at[MIN], at[MAX]) - at[near]) / 2;
    out[MODE] = half / (at[MODE] - at[near]);
    out[far] = half / (at[far] - at[near]);
    out[near] = 1 - out[MODE] - out[far];
}

const qt_family qt_triangular = {
    .name = "triangular",
    .argument_count = 3,
    .argument_names = {"min", "mode", "max"},
    .roles = {QT_ROLE_SHAPE, QT_ROLE_SHAPE, QT_ROLE_SHAPE},
    .prepare = prepare_triangular,
    .fill = fill_triangular,
    .slopes = triangular_slopes,
};

static const char *prepare_empirical(qt_distribution *d) {
    if (d->arguments[0] <= 0) {
        return "scale must be positive";
    }
    if (d->sample_count == 0) {
        return "there must be at least one measured time";
    }
    d->mean = d->arguments[0] * d->sample_mean;
    d->mean_slopes[0] = d->sample_mean;
    d->scv = d->sample_scv;
    d->has_atoms = true;
    return NULL;
}

static void fill_weighted(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    for (int i = 0; i < count; i++) {
        double u = qt_random_uniform(stream);
        size_t low = 0;
        for (size_t high = d->sample_count - 1; low < high;) {
            size_t middle = low + (high - low) / 2;
            *(d->cumulative[middle] < u ? &low : &high) = middle + (d->cumulative[middle] < u);
        }
        out[i] = d->arguments[0] * d->samples[low];
    }
}

static void fill_empirical(const qt_distribution *d, qt_stream *stream, double *out, int count) {
    if (d->cumulative) {
        fill_weighted(d, stream, out, count);
        return;
    }
    /* A uniform is at most 1 - 2^-53, so its product with the count rounds to below the count. */
    qt_fill(stream, QT_VARIATE_UNIFORM, 0, (double)d->sample_count, out, count);
    for (int i = 0; i < count; i++) {
        out[i] = d->arguments[0] * d->samples[(int64_t)out[i]];
    }
}

const qt_family qt_empirical = {
    .name = "empirical",
    .argument_count = 1,
    .argument_names = {"scale"},
    .roles = {QT_ROLE_SCALE},
    .takes_samples = true,
    .prepare = prepare_empirical,
    .fill = fill_empirical,
};

const qt_family qt_traced = {
    .name = "traced",
    .argument_count = 1,
    .argument_names = {"scale"},
    .roles = {QT_ROLE_SCALE},
    .takes_samples = true,
    .by_row = true,
    .prepare = prepare_empirical,
    .fill = fill_empirical,
};

static const char *prepare_replayed(qt_distribution *d) {
    d->mean = 1 / d->arguments[0];
    d->has_atoms = true;
    return NULL;
}

const qt_family qt_replayed = {
    .name = "trace",
    .argument_count = 1,
    .argument_names = {"rate"},
    .roles = {QT_ROLE_RATE},
    .prepare = prepare_replayed,
    .fill = qt_fill_constant,
};

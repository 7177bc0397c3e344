#include "model/distribution/distribution.h"

#include <math.h>

#include "model/distribution/families.h"

const qt_family *const *qt_families(void) {
    static const qt_family *const families[] = {
        &qt_exponential_by_rate,
        &qt_exponential_by_mean,
        &qt_deterministic,
        &qt_uniform,
        &qt_triangular,
        &qt_erlang,
        &qt_gamma_by_mean,
        &qt_gamma_by_shape,
        &qt_lognormal,
        &qt_hyperexponential,
        &qt_hyperexponential_by_rates,
        &qt_coxian,
        &qt_normal,
        &qt_weibull_by_scale,
        &qt_weibull_by_mean,
        &qt_pareto,
        &qt_mmpp,
        &qt_empirical,
        &qt_traced,
        NULL,
    };
    return families;
}

const char *qt_distribution_prepare(qt_distribution *distribution) {
    for (int i = 0; i < QT_ARGUMENT_ROOM; i++) {
        if (i < distribution->family->argument_count && !isfinite(distribution->arguments[i])) {
            return "every argument must be a finite number";
        }
        distribution->mean_slopes[i] = 0;
    }
    distribution->scv = 0;
    distribution->tail_index = INFINITY;
    distribution->memoryless = false;
    distribution->has_atoms = false;

    const char *problem = distribution->family->prepare(distribution);
    if (problem) {
        return problem;
    }
    /* Variances and derivatives square the times, and the squares must stay in range. */
    double mean = distribution->mean;
    if (mean != 0 && !(mean >= 1e-100 && mean <= 1e100)) {
        return "the mean time must lie between 1e-100 and 1e100; choose another unit of time";
    }
    return NULL;
}

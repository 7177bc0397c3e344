/* Estimates with intervals, and running moments. */
#ifndef QTUNE_BASE_STATISTICS_H
#define QTUNE_BASE_STATISTICS_H

typedef struct {
    double mean;      /* NaN when the quantity is undefined or was never observed */
    double std_error; /* NaN, like the interval, when there was too little data to tell */
    double low, high; /* a 95% interval */
} qt_estimate;

/* The 97.5% point of Student's t; NaN below one degree of freedom. */
double qt_student_quantile(double freedom);

/* `quantile` is qt_student_quantile() of the standard error's degrees of freedom. */
static inline qt_estimate qt_estimate_of(double mean, double std_error, double quantile) {
    return (qt_estimate){mean, std_error, mean - quantile * std_error, mean + quantile * std_error};
}

/* Welford's running mean and variance. Zero-initialise. */
typedef struct {
    double count, mean, squares;
} qt_moments;

static inline void qt_moments_add(qt_moments *moments, double value) {
    double before = value - moments->mean;
    moments->count += 1;
    moments->mean += before / moments->count;
    moments->squares += before * (value - moments->mean);
}

double qt_moments_variance(const qt_moments *moments); /* unbiased; NaN under two values */
qt_estimate qt_moments_estimate(const qt_moments *moments);

#endif

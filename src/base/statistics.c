#include "base/statistics.h"

#include <math.h>

#include <gsl/gsl_cdf.h>

double qt_student_quantile(double freedom) {
    return freedom >= 1 ? gsl_cdf_tdist_Pinv(0.975, fmin(freedom, 1e6)) : NAN;
}

double qt_moments_variance(const qt_moments *moments) {
    return moments->count > 1 ? moments->squares / (moments->count - 1) : NAN;
}

qt_estimate qt_moments_estimate(const qt_moments *moments) {
    return qt_estimate_of(moments->count > 0 ? moments->mean : NAN,
                          sqrt(qt_moments_variance(moments) / moments->count),
                          qt_student_quantile(moments->count - 1));
}

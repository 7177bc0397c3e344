/* The rows of the table in distribution.c, and what their files share. */
#ifndef QTUNE_MODEL_DISTRIBUTION_FAMILIES_H
#define QTUNE_MODEL_DISTRIBUTION_FAMILIES_H

#include "model/distribution/distribution.h"

extern const qt_family qt_deterministic, qt_uniform, qt_triangular, qt_empirical, qt_traced;
extern const qt_family qt_exponential_by_rate, qt_exponential_by_mean, qt_hyperexponential;
extern const qt_family qt_lognormal, qt_weibull_by_scale, qt_weibull_by_mean, qt_pareto;
extern const qt_family qt_erlang, qt_gamma_by_mean, qt_gamma_by_shape;
extern const qt_family qt_normal, qt_hyperexponential_by_rates, qt_coxian, qt_mmpp;

/* Not in the table: the gaps of a log, of which only the rate is known. Nothing is drawn. */
extern const qt_family qt_replayed;

/* Beyond this coefficient of variation, no feasible run would see the times that make the mean. */
#define QT_MAX_CV 1000

/* Fills with the mean, for a distribution without spread. */
void qt_fill_constant(const qt_distribution *distribution, qt_stream *stream, double *out,
                      int count);

#endif

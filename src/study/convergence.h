/* How each gradient estimator's error falls with its effort, and how its variance grows with the
 * horizon. Errors are those of the whole gradient: lengths are Euclidean, and variances are summed
 * over the parameters. */
#ifndef QTUNE_STUDY_CONVERGENCE_H
#define QTUNE_STUDY_CONVERGENCE_H

#include "estimate/estimate.h"

/* Each budget is twice the one before, and each horizon four times. */
enum { QT_BUDGET_LEVELS = 6, QT_HORIZON_LEVELS = 5 };

static inline int64_t qt_horizon_at(int level) {
    return INT64_C(4) << (2 * level);
}

typedef struct {
    qt_settings settings; /* the largest budget, the seed and the threads; nothing else counts */
    int runs;             /* at each budget; at least 2 */
    const char *const *estimators; /* with none, all that suit the model */
    int estimator_count;
    const double *truth;      /* per parameter, or NULL for a reference run */
    const char *reference;    /* that run's estimator; NULL for auto */
    int64_t reference_events; /* 0 for twice the largest budget times the runs */
} qt_convergence_plan;

/* One estimator at one budget. */
typedef struct {
    int64_t budget;
    double events, cpu_seconds; /* means for one run */
    double bias;                /* the length of the mean error */
    double bias_error;          /* the length that it would typically have by chance */
    double variance;
    qt_estimate rmse;
    qt_moments *errors; /* per parameter: of the estimate less the truth */
} qt_accuracy;

/* One estimator on one finite horizon. */
typedef struct {
    int64_t horizon; /* the paper's K */
    int64_t replications;
    double variance; /* of one replication's estimate */
} qt_spread;

typedef struct {
    const char *estimator, *promise;      /* static */
    qt_accuracy points[QT_BUDGET_LEVELS]; /* the budgets on which it could run, smallest first */
    int point_count;
    qt_spread spreads[QT_HORIZON_LEVELS];
    int spread_count;
    qt_estimate rate, cpu_rate; /* the powers of events and of CPU time that the error follows */
    qt_estimate horizon_rate;   /* the power of K that the variance follows */
    bool biased;                /* significantly, at the largest budget */
} qt_curve;

typedef struct {
    qt_estimate *truth; /* per parameter */
    double truth_length, truth_error;
    const char *reference; /* the reference run's estimator; NULL if the truth was given */
    int64_t reference_events;

    qt_curve *curves;
    int curve_count;
    qt_horizon_kind horizon; /* what K counts; QT_STEADY_STATE if no finite horizon suits */
    int runs;
    int64_t events; /* all that was simulated */
    bool cancelled;
    qt_notes warnings;
    qt_arena arena;
} qt_convergence;

/* Studies the gradient at the model's start. Only the CPU times depend on the threads. If
 * `progress` cancels, the result holds the budgets that were finished; with none, that is
 * QT_FAILED. Free `result` in every case. */
bool qt_convergence_study(const qt_model *model, const qt_convergence_plan *plan,
                          qt_progress progress, qt_convergence *result, qt_error *error);
void qt_convergence_free(qt_convergence *result);

#endif

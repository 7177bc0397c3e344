/* The `paper` estimator, Krivulin's Theorem 2 as printed: the routing's term is F times Psi.
 *
 * Its sums are each varying route's score, then the same weighted by each term. */
#include "estimate/estimators/estimator.h"
#include "estimate/estimators/pathwise.h"

static void lay_out(qt_pathwise *self) {
    self->score_scratch = (size_t)self->structure.varying_count;
    self->score_width = self->score_scratch * (1 + 2 * (size_t)self->base.model->measure_count);
}

static void note(const qt_pathwise *self, qt_replication *replication, int block, double *scratch) {
    (void)block;
    qt_take_scores(self, replication, scratch);
}

static void add(const qt_pathwise *self, const qt_replication *replication, const qt_ratio *terms,
                const double *scores, double *sums) {
    int count = self->structure.varying_count;
    for (int r = 0; r < count; r++) {
        sums[r] += scores[r];
        for (int k = 0; k < replication->model->measure_count; k++) {
            sums[(1 + 2 * k) * count + r] += terms[k].numerator * scores[r];
            sums[(2 + 2 * k) * count + r] += terms[k].denominator * scores[r];
        }
    }
}

/* A run's F is its numerator or, for a pooled measure, its quotient linearised about the mean. */
static void pull(const qt_pathwise *self, const double *sums, double runs, int measure,
                 qt_ratio mean, double weight, double *probability) {
    int count = self->structure.varying_count;
    const double *upper = sums + (1 + 2 * measure) * count;
    const double *lower = upper + count;
    double value = mean.numerator / mean.denominator;
    for (int r = 0; r < count; r++) {
        double sum = value * sums[r] + (upper[r] - value * lower[r]) / mean.denominator;
        probability[self->structure.varying[r]] += weight * sum / runs;
    }
}

static bool start(qt_sampler *sampler, qt_error *error) {
    static const qt_score score = {lay_out, note, add, pull};
    return qt_pathwise_start(sampler, &score, error);
}

static const char *promise(const qt_design *design) {
    return qt_theorem_promise(design,
                              "is unbiased, by Theorem 2; its variance grows with the horizon, and "
                              "'causal' has far less",
                              "estimates the gradient over a window after a warm-up, which is near "
                              "the steady state's; it is very noisy, and 'flow' is far better");
}

const qt_estimator qt_paper_estimator = {
    .name = "paper",
    .type = {sizeof(qt_pathwise), start, NULL, qt_pathwise_advance, qt_pathwise_finish, NULL},
    .pathwise = true,
    .scores = true,
    .promise = promise,
};

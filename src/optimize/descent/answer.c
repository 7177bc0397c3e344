/* The answer is the mean of the recent iterates (Polyak and Juditsky, 1992), plus one Newton step
 * on the mean of their gradients. That step removes what the start and the margins have left in the
 * mean, and takes a share whose best value is 0 to exactly 0. */
#include <math.h>

#include "base/number.h"
#include "optimize/descent/descent.h"

enum { PARTS = 10, FEWEST_PARTS = 4 };

#define TRUST 0.5
#define KEPT_SPARE 0.5

/* A share that the Newton step cuts to this part of its mean is closed: the curvature is too rough
 * to tell the rest from 0. */
#define NEARLY_CLOSED 0.4

/* For the same reason, about this part of the Newton step is error. */
#define MISJUDGED 0.4

static bool correct(qt_descent *self, double *theta) {
    const double *rows = self->mean + self->size;
    /* On an effort of a few of the network's memories, even the mean gradient is mostly noise. */
    double memory = qt_is_steady(self->model) ? self->sampler->plan.typical : 0;
    double belief = self->history.total / (self->history.total + 20 * memory);
    for (int i = 0; i < self->size; i++) {
        self->trust[i] = TRUST * self->scale[i];
        self->gradient[i] = belief * rows[1 + i];
    }
    qt_step step = {.centre = self->mean,
                    .gradient = self->gradient,
                    .metric = self->metric,
                    .trust = self->trust,
                    .kept_spare = KEPT_SPARE,
                    .rows = rows,
                    .prices = self->prices};
    bool found = qt_region_step(self->search->region, &step, theta);
    bool again = false;
    for (int i = 0; i < self->size && found; i++) {
        if (self->model->parameters[i].share_set != QT_NONE && theta[i] > 0 &&
            theta[i] < NEARLY_CLOSED * self->mean[i]) {
            self->gradient[i] += 2 * self->mean[i] * self->metric->diagonal[i];
            again = true;
        }
    }
    return again ? qt_region_step(self->search->region, &step, theta) : found;
}

/* The feasible point nearest to `centre`, with the shares that rest on their margin closed. */
static bool settle(qt_descent *self, const double *centre, double *theta) {
    for (int i = 0; i < self->size; i++) {
        bool closes =
            self->model->parameters[i].share_set != QT_NONE && centre[i] <= 1.5 * self->margin[i];
        self->trust[i] = self->scale[i];
        self->gradient[i] = closes ? 1e3 * self->scale[i] * self->metric->diagonal[i] : 0;
    }
    qt_metric diagonal = {.diagonal = self->metric->diagonal};
    qt_step step = {.centre = centre,
                    .gradient = self->gradient,
                    .metric = &diagonal,
                    .trust = self->trust,
                    .kept_spare = KEPT_SPARE};
    return qt_region_step(self->search->region, &step, theta);
}

/* Whether the mean linear model of a simulated constraint is broken at the answer. */
static bool is_strained(const qt_descent *self) {
    const qt_model *model = self->model;
    const double *theta = self->search->result->theta;
    bool strained = false;
    for (int c = 0; c < model->constraint_count; c++) {
        const double *row = self->mean + self->size + (size_t)(1 + c) * qt_row_size(model);
        double excess = row[0];
        double size = 0;
        for (int i = 0; i < self->size; i++) {
            excess += row[1 + i] * (theta[i] - self->mean[i]);
            size += fabs(row[1 + i]) * self->scale[i];
        }
        excess = model->constraints[c].relation == QT_EQUAL ? fabs(excess) : excess;
        strained |= qt_constraint_is_simulated(model, c) && excess > 1e-3 * size;
    }
    return strained;
}

void qt_descent_answer(qt_descent *descent) {
    const qt_settings *settings = descent->search->settings;
    double *theta = descent->search->result->theta;
    qt_history_mean(&descent->history, 0, 0, descent->mean);
    bool found = settings->averaging < 0 ? settle(descent, descent->next, theta)
                 : settings->gain.a > 0  ? settle(descent, descent->mean, theta)
                                         : correct(descent, theta);
    descent->search->result->strained = found && is_strained(descent);
    if (!found) {
        qt_copy(theta, descent->next, (size_t)descent->size);
    }
}

static double squared_distance(qt_descent *self, const double *from, const double *to) {
    for (int i = 0; i < self->size; i++) {
        self->gradient[i] = to[i] - from[i];
    }
    return qt_metric_square(self->metric, self->gradient, self->size);
}

/* The loss is half the squared error in the metric. The jackknife over parts of the history gives
 * the error's variance, and the length of the Newton step shows a search that is still under way.
 * Along a simulated constraint the objective has a slope, so there the error counts directly. */
double qt_descent_gap(qt_descent *descent) {
    qt_descent *self = descent;
    if (self->history.count < 2 * FEWEST_PARTS) {
        return NAN;
    }
    qt_history_mean(&self->history, 0, 0, self->mean);
    const double *row = self->mean + self->size;
    double scale = 0; /* for an objective whose optimum is about 0 */
    for (int i = 0; i < self->size; i++) {
        scale += 0.01 * self->metric->diagonal[i] * qt_square(self->scale[i]) / self->size;
    }
    scale = fmax(scale, fabs(row[0]));
    correct(self, self->newton);
    const double *answer = self->search->result->theta;
    double bias = fmax(qt_square(MISJUDGED) * squared_distance(self, self->mean, self->newton),
                       squared_distance(self, answer, self->newton));
    double variance = 0;
    double on_slope = 0;
    int parts = 0;
    for (int part = 0; part < PARTS; part++) {
        double left_out = qt_history_mean(&self->history, part, PARTS, self->mean);
        if (left_out > 1e-9 && left_out < 1 && correct(self, self->other)) {
            double weight = qt_square(1 - left_out) / left_out;
            variance += weight * squared_distance(self, self->newton, self->other);
            double change = 0;
            for (int c = 0; c < self->model->constraint_count; c++) {
                const double *own = row + (size_t)(1 + c) * qt_row_size(self->model);
                change +=
                    qt_constraint_is_simulated(self->model, c)
                        ? self->multipliers[1 + c] * qt_dot(own + 1, self->gradient, self->size)
                        : 0;
            }
            on_slope += weight * change * change;
            parts++;
        }
    }
    if (parts < FEWEST_PARTS) {
        return NAN;
    }
    double loss = (variance / (parts - 1) + bias) / 2 + sqrt(on_slope / (parts - 1));
    return loss > 0 ? loss / scale : 0;
}

/* Second derivatives are narrow differences of the surrogate's gradient, in units of each
 * parameter's scale. They must be narrow: along a valley the curvature is that across it times the
 * squared spare capacity, and any error of that size would hide the valley. */
#include "optimize/surrogate/curvature.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"

enum {
    ALWAYS_DENSE = 16, /* parameters up to which a full matrix costs next to nothing */
    MOST_DENSE = 256,
    PROBES = 6
};

#define WIDTH 1e-3

bool qt_curvature_create(qt_curvature *curvature, qt_surrogate *surrogate, qt_arena *arena) {
    int size = surrogate->size;
    int entries = size <= MOST_DENSE ? size * size : 0;
    qt_curvature *self = curvature;
    *self = (qt_curvature){.model = surrogate->model, .size = size, .surrogate = surrogate};
    double **vectors[] = {&self->scale,  &self->floor,    &self->direction,
                          &self->point,  &self->gradient, &self->moved,
                          &self->change, &self->values,   &self->metric.diagonal};
    for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
        *vectors[k] = qt_new(arena, double, size);
    }
    self->sums = qt_new(arena, double, 3 * size);
    self->vectors = qt_new(arena, double, entries);
    self->metric.matrix = qt_new(arena, double, entries);
    self->metric.mobility = qt_new(arena, double, entries);
    self->eigen = entries > 0 ? gsl_eigen_symmv_alloc((size_t)size) : NULL;
    return !arena->failed && (entries == 0 || self->eigen);
}

void qt_curvature_free(qt_curvature *curvature) {
    gsl_eigen_symmv_free(curvature->eigen);
}

/* Sets `gradient` at `length` times the direction, if that is a valid point and all is finite. */
static bool gradient_along(qt_curvature *self, double length) {
    for (int i = 0; i < self->size; i++) {
        const qt_parameter *parameter = &self->model->parameters[i];
        double value = self->theta[i] + length * self->direction[i] * self->scale[i];
        self->point[i] = qt_clamp(value, parameter->min,
                                  parameter->share_set == QT_NONE ? parameter->max : INFINITY);
    }
    qt_normalise_shares(self->model, self->point);
    if (!qt_surrogate_move(self->surrogate, self->point)) {
        return false;
    }
    qt_surrogate_gradient(self->surrogate, self->multipliers, self->gradient);
    return isfinite(qt_dot(self->gradient, self->scale, self->size));
}

/* Sets `moved` and `change` to the differences of the point and of the gradient across both sides
 * of `direction`, in units of the scale. */
static void difference(qt_curvature *self) {
    memset(self->moved, 0, (size_t)self->size * sizeof(double));
    memset(self->change, 0, (size_t)self->size * sizeof(double));
    for (int side = -1; side <= 1; side += 2) {
        if (!gradient_along(self, side * WIDTH) && !gradient_along(self, 0)) {
            memset(self->change, 0, (size_t)self->size * sizeof(double));
            return;
        }
        for (int i = 0; i < self->size; i++) {
            self->moved[i] += side * (self->point[i] - self->theta[i]) / self->scale[i];
            self->change[i] += side * self->gradient[i] * self->scale[i];
        }
    }
}

/* Sets the diagonal to the length of each row of the Hessian, from a few random directions. Returns
 * whether each gradient entry answered to its own parameter alone. */
static bool probe_diagonal(qt_curvature *self) {
    int size = self->size;
    double *moves = self->sums;
    double *changes = moves + size;
    double *products = changes + size;
    memset(self->sums, 0, 3 * (size_t)size * sizeof(double));
    qt_stream stream = {0};
    for (int probe = 0; probe < PROBES; probe++) {
        for (int i = 0; i < size; i++) {
            self->direction[i] = qt_random_sign(&stream) * (1 + qt_random_uniform(&stream)) / 2;
        }
        difference(self);
        for (int i = 0; i < size; i++) {
            moves[i] += qt_square(self->moved[i]);
            changes[i] += qt_square(self->change[i]);
            products[i] += self->moved[i] * self->change[i];
        }
    }
    bool separable = true;
    for (int i = 0; i < size; i++) {
        self->metric.diagonal[i] = moves[i] > 0 ? sqrt(changes[i] / moves[i]) : 0;
        separable &= products[i] >= 0.9 * sqrt(moves[i] * changes[i]);
    }
    return separable;
}

/* Raising one share and normalising moves along e_i - theta. Measured in those directions on both
 * sides, the Hessian is right for all steps that keep the sum. */
static void fill_column(qt_curvature *self, int column) {
    const qt_model *model = self->model;
    const double *theta = self->theta;
    memset(self->direction, 0, (size_t)self->size * sizeof(double));
    self->direction[column] = 1;
    difference(self);
    for (int s = 0; s < model->share_set_count; s++) {
        int first = model->share_sets[s].first;
        int end = first + model->share_sets[s].count;
        double mean = 0;
        for (int i = first; i < end; i++) {
            mean += theta[i] * self->change[i] / self->scale[i];
        }
        for (int i = first; i < end; i++) {
            self->change[i] -= mean * self->scale[i];
        }
    }
    double rest = model->parameters[column].share_set == QT_NONE ? 1 : 1 - theta[column];
    double length = rest > 1e-9 ? self->moved[column] / rest : 0;
    for (int i = 0; i < self->size; i++) {
        self->metric.matrix[i * self->size + column] = length > 0 ? self->change[i] / length : 0;
    }
}

/* Those directions leave the matrix singular. This adds a term that is 0 on the steps allowed. */
static void stiffen_sum(qt_curvature *self, const qt_share_set *set) {
    double *matrix = self->metric.matrix;
    double stiffness = 0;
    for (int i = set->first; i < set->first + set->count; i++) {
        stiffness += qt_square(self->theta[i] / self->scale[i]) *
                     (fabs(matrix[i * self->size + i]) + self->floor[i]);
    }
    for (int i = set->first; i < set->first + set->count; i++) {
        for (int k = set->first; k < set->first + set->count; k++) {
            matrix[i * self->size + k] += stiffness * self->scale[i] * self->scale[k];
        }
    }
}

/* Makes the matrix positive definite, by the absolute values of its eigenvalues, and inverts it. */
static void make_definite(qt_curvature *self) {
    int size = self->size;
    double *matrix = self->metric.matrix;
    for (int i = 0; i < size; i++) {
        self->floor[i] += 1e-8 * fabs(matrix[i * size + i]);
        for (int k = 0; k < i; k++) {
            matrix[i * size + k] = (matrix[i * size + k] + matrix[k * size + i]) / 2;
        }
    }
    gsl_matrix_view input = gsl_matrix_view_array(matrix, (size_t)size, (size_t)size);
    gsl_matrix_view vectors = gsl_matrix_view_array(self->vectors, (size_t)size, (size_t)size);
    gsl_vector_view values = gsl_vector_view_array(self->values, (size_t)size);
    gsl_eigen_symmv(&input.matrix, &values.vector, &vectors.matrix, self->eigen);
    for (int e = 0; e < size; e++) {
        self->values[e] = fabs(self->values[e]);
        for (int i = 0; i < size; i++) {
            self->values[e] += qt_square(self->vectors[i * size + e]) * self->floor[i];
        }
    }
    for (int at = 0; at < size * size; at++) {
        const double *row = self->vectors + at / size * size;
        const double *column = self->vectors + at % size * size;
        double entry = 0;
        double inverse = 0;
        for (int e = 0; e < size; e++) {
            entry += row[e] * column[e] * self->values[e];
            inverse += row[e] * column[e] / self->values[e];
        }
        matrix[at] = entry;
        self->metric.mobility[at] = inverse;
    }
}

/* Takes from the inverse the part that would change a set's sum. */
static void hold_sum(qt_curvature *self, const qt_share_set *set) {
    int size = self->size;
    double *mobility = self->metric.mobility;
    double *response = self->change;
    double own = 0;
    for (int i = 0; i < size; i++) {
        response[i] = 0;
        for (int k = set->first; k < set->first + set->count; k++) {
            response[i] += mobility[i * size + k];
        }
        own += i >= set->first && i < set->first + set->count ? response[i] : 0;
    }
    for (int at = 0; at < size * size && own > 0; at++) {
        mobility[at] -= response[at / size] * response[at % size] / own;
    }
}

/* A parameter that rests on a bound takes no part in a step, so it must not stiffen the others. */
static void detach_resting(qt_curvature *self) {
    for (int i = 0; i < self->size; i++) {
        const qt_parameter *parameter = &self->model->parameters[i];
        double value = self->theta[i];
        double above = parameter->share_set == QT_NONE ? parameter->max - value : INFINITY;
        for (int k = 0;
             k < self->size && fmin(value - parameter->min, above) <= 1e-6 * self->scale[i]; k++) {
            if (k != i) {
                self->metric.matrix[i * self->size + k] = self->metric.matrix[k * self->size + i] =
                    0;
            }
        }
    }
}

static void build_dense(qt_curvature *self) {
    const qt_model *model = self->model;
    int size = self->size;
    for (int i = 0; i < size; i++) {
        fill_column(self, i);
    }
    detach_resting(self);
    for (int s = 0; s < model->share_set_count; s++) {
        stiffen_sum(self, &model->share_sets[s]);
    }
    make_definite(self);
    for (int at = 0; at < size * size; at++) {
        int i = at / size;
        int k = at % size;
        double unit = self->scale[i] * self->scale[k];
        self->metric.matrix[at] /= unit;
        self->metric.mobility[at] *= unit;
    }
    for (int i = 0; i < size; i++) {
        self->metric.diagonal[i] = self->metric.matrix[i * size + i];
    }
    for (int s = 0; s < model->share_set_count; s++) {
        hold_sum(self, &model->share_sets[s]);
    }
}

void qt_curvature_build(qt_curvature *curvature, const double *theta, const double *multipliers,
                        const double *least) {
    qt_curvature *self = curvature;
    const double *scale = self->surrogate->scale;
    int size = self->size;
    self->theta = theta;
    self->multipliers = multipliers;
    for (int i = 0; i < size; i++) {
        /* A cost such as 1 / p bends on the scale of p itself. */
        bool share = self->model->parameters[i].share_set != QT_NONE;
        self->scale[i] = share ? scale[i] : qt_clamp(fabs(theta[i]), 1e-3 * scale[i], scale[i]);
        self->floor[i] = least[i] * qt_square(self->scale[i]);
    }
    self->metric.dense = size <= ALWAYS_DENSE || (!probe_diagonal(self) && size <= MOST_DENSE);
    if (self->metric.dense) {
        build_dense(self);
    }
    for (int i = 0; i < size && !self->metric.dense; i++) {
        self->metric.diagonal[i] =
            (self->metric.diagonal[i] + self->floor[i]) / qt_square(self->scale[i]);
    }
    self->surrogate->work += self->metric.dense ? pow(size, 3) / 10 : 0;
    qt_surrogate_move(self->surrogate, theta);
}

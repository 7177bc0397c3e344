#include "optimize/surrogate/surrogate.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"
#include "model/formula/scale.h"

qt_correction qt_correction_create(const qt_outline *outline, qt_arena *arena) {
    int size = outline->model->parameter_count;
    return (qt_correction){
        .centre = qt_new(arena, double, size),
        .excess = qt_new(arena, double, outline->simulated_count),
        .level = qt_new(arena, double, outline->simulated_count),
        .slope = qt_new(arena, double, (size_t)outline->simulated_count *size),
        .margin = qt_new(arena, double, outline->model->constraint_count),
    };
}

bool qt_surrogate_create(qt_surrogate *surrogate, const qt_model *model, const double *theta,
                         qt_arena *arena, qt_error *error) {
    *surrogate = (qt_surrogate){
        .model = model,
        .size = model->parameter_count,
        .scale = qt_new(arena, double, model->parameter_count),
        .stride = qt_new(arena, double, model->parameter_count),
        .design = qt_design_create(model, theta, error),
        .values = qt_new(arena, double, 1 + model->constraint_count),
        .approximation = qt_approximation_create(model, arena),
        .measures = qt_new(arena, double, model->measure_count),
        .known = qt_new(arena, double, model->measure_count),
        .weights = qt_new(arena, double, model->measure_count),
        .known_weights = qt_new(arena, double, model->measure_count),
        .multipliers = qt_new(arena, double, 1 + model->constraint_count),
        .scratch = qt_new(arena, double, model->parameter_count),
    };
    return surrogate->design && qt_outline_create(&surrogate->outline, model, arena, error);
}

void qt_surrogate_free(qt_surrogate *surrogate) {
    qt_design_free(surrogate->design);
}

static void clear(double *numbers, int count) {
    memset(numbers, 0, (size_t)count * sizeof(double));
}

static bool set_design(qt_surrogate *self, const double *theta) {
    const qt_model *model = self->model;
    self->work += model->station_count + model->route_count + self->size;
    return qt_design_set(self->design, theta, NULL) &&
           (!qt_is_steady(model) || qt_design_check_stable(self->design, QT_BAD_INPUT, NULL));
}

static void evaluate(qt_surrogate *self) {
    const qt_model *model = self->model;
    const qt_correction *correction = self->correction;
    const double *theta = self->design->theta;
    qt_outline *outline = &self->outline;
    qt_approximation_measures(&self->approximation, self->design, self->measures);
    qt_approximation_known(&self->approximation, self->design, self->known);
    self->work += self->approximation.forecast ? qt_forecast_work(self->approximation.forecast) : 0;
    for (int i = 0; i < self->size && correction; i++) {
        self->scratch[i] = theta[i] - correction->centre[i];
    }
    for (int p = 0; p < outline->piece_count; p++) {
        double value = qt_expr_value(outline->pieces[p], theta, self->measures);
        if (correction && p < outline->simulated_count) {
            double guessed = value - qt_expr_value(outline->pieces[p], theta, self->known);
            value += correction->excess[p] * guessed + correction->level[p] +
                     qt_dot(correction->slope + (size_t)p * self->size, self->scratch, self->size);
        }
        outline->values[p] = value;
    }
    qt_outline_evaluate(outline, self->values);
    self->values[0] *= model->maximize ? -1 : 1;
    for (int c = 0; c < model->constraint_count && correction; c++) {
        self->values[1 + c] += correction->margin[c];
    }
}

bool qt_surrogate_move(qt_surrogate *surrogate, const double *theta) {
    if (!set_design(surrogate, theta)) {
        return false;
    }
    qt_approximation_solve(&surrogate->approximation, surrogate->design);
    evaluate(surrogate);
    return true;
}

/* Sets `weights` to a piece's derivatives by the measures, and `scratch` to its explicit ones. */
static double differentiate(qt_surrogate *self, int piece) {
    clear(self->weights, self->model->measure_count);
    clear(self->scratch, self->size);
    return qt_expr_pullback(self->outline.pieces[piece], self->design->theta, self->measures, 1,
                            self->scratch, self->weights);
}

/* The size of a piece's terms, which may be large where their sum is 0. */
static double gross_size(qt_surrogate *self, int piece) {
    double size = fabs(differentiate(self, piece));
    for (int k = 0; k < self->model->measure_count; k++) {
        size = fmax(size, fabs(self->weights[k] * self->measures[k]));
    }
    for (int i = 0; i < self->size; i++) {
        size = fmax(size, fabs(self->scratch[i] * self->design->theta[i]));
    }
    return size;
}

bool qt_surrogate_anchor(qt_surrogate *surrogate, const double *theta) {
    qt_outline *outline = &surrogate->outline;
    if (!set_design(surrogate, theta)) {
        return false;
    }
    qt_approximation_update(&surrogate->approximation, surrogate->design);
    evaluate(surrogate);
    if (outline->kink_count > 0) {
        for (int p = 0; p < outline->piece_count; p++) {
            outline->sizes[p] = gross_size(surrogate, p);
        }
        qt_outline_round_kinks(outline);
        evaluate(surrogate);
    }
    return true;
}

void qt_surrogate_rescale(qt_surrogate *surrogate) {
    qt_surrogate *self = surrogate;
    qt_parameter_scales(&self->approximation, self->design, self->scale, self->scratch);
    qt_parameter_sizes(&self->approximation, self->design, self->stride, self->scratch);
    for (int i = 0; i < self->size; i++) {
        self->stride[i] = fmax(self->stride[i], self->scale[i]);
    }
    self->work += 8 * (self->model->station_count + self->model->route_count + self->size);
}

void qt_surrogate_weigh(qt_surrogate *surrogate, const double *multipliers) {
    qt_copy(surrogate->multipliers, multipliers, 1 + (size_t)surrogate->model->constraint_count);
    surrogate->multipliers[0] *= surrogate->model->maximize ? -1 : 1;
    qt_outline_pull(&surrogate->outline, surrogate->multipliers);
}

void qt_surrogate_gradient(qt_surrogate *surrogate, const double *multipliers, double *gradient) {
    qt_surrogate *self = surrogate;
    const qt_outline *outline = &self->outline;
    const qt_correction *correction = self->correction;
    const double *theta = self->design->theta;
    qt_surrogate_weigh(self, multipliers);
    clear(gradient, self->size);
    clear(self->weights, self->model->measure_count);
    clear(self->known_weights, self->model->measure_count);
    bool scaled = false;
    for (int p = 0; p < outline->piece_count; p++) {
        double weight = outline->weights[p];
        bool corrected = correction && p < outline->simulated_count && weight != 0;
        double excess = corrected ? correction->excess[p] : 0;
        qt_expr_pullback(outline->pieces[p], theta, self->measures, weight * (1 + excess), gradient,
                         self->weights);
        if (excess != 0) {
            qt_expr_pullback(outline->pieces[p], theta, self->known, -weight * excess, gradient,
                             self->known_weights);
            scaled = true;
        }
        for (int i = 0; i < self->size && corrected; i++) {
            gradient[i] += weight * correction->slope[(size_t)p * self->size + i];
        }
    }
    qt_approximation_pullback(&self->approximation, self->design, self->weights, gradient);
    if (scaled) {
        qt_approximation_pull_known(&self->approximation, self->design, self->known_weights,
                                    gradient);
    }
    self->work += self->model->station_count + self->model->route_count + self->size;
}

qt_guess qt_surrogate_guess(qt_surrogate *surrogate, int piece, bool known_flows) {
    qt_surrogate *self = surrogate;
    differentiate(self, piece);
    qt_guess guess = {.noise = qt_approximation_noise(&self->approximation, self->design,
                                                      self->weights, known_flows)};
    for (int k = 0; k < self->model->measure_count; k++) {
        guess.size += fabs(self->weights[k] * (self->measures[k] - self->known[k]));
    }
    return guess;
}

void qt_surrogate_rows(qt_surrogate *surrogate, int piece, double *whole, double *guessed) {
    qt_surrogate *self = surrogate;
    whole[0] = differentiate(self, piece);
    qt_copy(whole + 1, self->scratch, (size_t)self->size);
    qt_approximation_pullback(&self->approximation, self->design, self->weights, whole + 1);

    clear(guessed, 1 + self->size);
    clear(self->known_weights, self->model->measure_count);
    guessed[0] = qt_expr_pullback(self->outline.pieces[piece], self->design->theta, self->known, 1,
                                  guessed + 1, self->known_weights);
    qt_approximation_pull_known(&self->approximation, self->design, self->known_weights,
                                guessed + 1);
    for (int i = 0; i <= self->size; i++) {
        guessed[i] = whole[i] - guessed[i];
    }
}

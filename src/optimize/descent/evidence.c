#include "optimize/descent/evidence.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/formula/probe.h"

/* Before any simulation, the formulas' gradient is taken to cost this part of what they guess. */
#define USUAL_LOSS 0.02

/* A difference whose square is this many times its variance is believed whatever was expected. */
#define PLAIN 6.0

/* The formulas' guess is scaled by no more than this, up or down. */
#define WIDEST_FACTOR 1e3

enum { NOISE_MEMORY = 8 }; /* batches */

/* A piece's part of a record. */
typedef struct {
    double *difference, *guessed; /* rows */
    double *size, *variance;      /* see qt_guess */
} entry;

static size_t entry_width(int size) {
    return 2 * ((size_t)size + 1) + 2;
}

static entry entry_of(const qt_evidence *self, const double *record, int piece) {
    double *at = (double *)record + 2 * (size_t)self->size + piece * entry_width(self->size);
    size_t row = (size_t)self->size + 1;
    return (entry){at, at + row, at + 2 * row, at + 2 * row + 1};
}

qt_evidence qt_evidence_create(qt_solver *solver, const qt_sampler *sampler, bool known_flows,
                               double window) {
    qt_arena *arena = &solver->arena;
    int size = solver->size;
    int pieces = solver->surrogate.outline.simulated_count;
    size_t width = 2 * (size_t)size + pieces * entry_width(size);
    return (qt_evidence){.solver = solver,
                         .size = size,
                         .pieces = pieces,
                         .width = width,
                         .known_flows = known_flows,
                         .record = qt_new(arena, double, width),
                         .running = qt_new(arena, double, width),
                         .history = qt_history_create(width, window, arena),
                         .level_noise = qt_new(arena, double, pieces),
                         .slope_noise = qt_new(arena, double, pieces),
                         .mean = qt_new(arena, double, width),
                         .relevance = qt_new(arena, double, size),
                         .entry_noise = qt_new(arena, double, (size_t)pieces *size),
                         .previous = qt_new(arena, double, width),
                         .rows = qt_new(arena, double, sampler->output_count),
                         .half = qt_new(arena, double, sampler->output_count),
                         .sums = qt_new(arena, double, sampler->groups.width),
                         .scratch = qt_new(arena, double, size),
                         .blind = qt_new(arena, bool, size)};
}

static bool rests(const qt_evidence *self, const double *theta, int i) {
    const qt_parameter *parameter = &self->solver->model->parameters[i];
    return theta[i] <= parameter->min || theta[i] >= parameter->max;
}

/* Takes out what a set of shares has in common, and then either the entries of `resting` parameters
 * or what the batch cannot tell. */
static void mask(const qt_evidence *self, const double *theta, bool resting, double *gradient) {
    const qt_model *model = self->solver->model;
    qt_centre_shares(model, theta, gradient);
    for (int i = 0; i < self->size; i++) {
        gradient[i] = (resting ? rests(self, theta, i) : self->blind[i])
                          ? 0
                          : gradient[i] * (resting ? 1 : self->relevance[i]);
    }
}

/* Twice what an error in a gradient would cost. A parameter that rests on a bound feels none. */
static double squared_effect(const qt_evidence *self, const double *record, const double *error) {
    const qt_metric *metric = &self->solver->curvature.metric;
    double *free = self->scratch;
    qt_copy(free, error, (size_t)self->size);
    mask(self, qt_evidence_iterate(self, record), true, free);
    double square = 0;
    for (int i = 0; i < self->size && self->solver->curvature.theta; i++) {
        square += free[i] * (metric->dense ? qt_dot(metric->mobility + (size_t)i * self->size, free,
                                                    self->size)
                                           : free[i] / metric->diagonal[i]);
    }
    return fmax(square, 0);
}

static double *sampled_row(const qt_evidence *self, double *rows, int piece) {
    int function = self->solver->surrogate.outline.first_function + piece;
    return rows + (size_t)function * ((size_t)self->size + 1);
}

/* Sets `half` to the estimate from every other group. Returns their part of the batch. */
static double estimate_half(qt_evidence *self, qt_sampler *sampler) {
    qt_groups *groups = &sampler->groups;
    memset(self->sums, 0, groups->width * sizeof(double));
    for (int g = 0; g < groups->count; g += 2) {
        for (size_t k = 0; k < groups->width; k++) {
            self->sums[k] += qt_group(groups, g)[k];
        }
    }
    double part = self->sums[0] / qt_groups_total(groups)[0];
    if (part > 0 && part < 1) {
        sampler->type->finish(sampler, self->sums, self->half);
    }
    return part;
}

/* The noise shows between a batch's halves or, if it is one run, against the batch before. */
static void measure_noise(qt_evidence *self, qt_sampler *sampler, double events) {
    double part = estimate_half(self, sampler);
    bool halves = part > 0 && part < 1;
    if (!halves && self->previous_events == 0) {
        return;
    }
    double unit =
        halves ? events * part / (1 - part) : 1 / (1 / events + 1 / self->previous_events);
    double gain = 1 / fmin(++self->noise_samples, NOISE_MEMORY);
    for (int p = 0; p < self->pieces; p++) {
        double *error = sampled_row(self, self->half, p);
        for (int i = 0; i <= self->size; i++) {
            error[i] = halves ? error[i] - sampled_row(self, self->rows, p)[i]
                              : entry_of(self, self->record, p).difference[i] -
                                    entry_of(self, self->previous, p).difference[i];
        }
        mask(self, self->record, false, error + 1);
        double level = unit * qt_square(error[0]);
        double slope = unit * squared_effect(self, self->record, error + 1);
        if (isfinite(level + slope)) {
            self->level_noise[p] += gain * (level - self->level_noise[p]);
            double *entries = self->entry_noise + (size_t)p * self->size;
            for (int i = 0; i < self->size; i++) {
                entries[i] += gain * (unit * qt_square(error[1 + i]) - entries[i]);
            }
            self->slope_noise[p] += gain * (slope - self->slope_noise[p]);
        }
    }
}

bool qt_evidence_read(qt_evidence *evidence, qt_sampler *sampler, const double *iterate,
                      double events) {
    qt_evidence *self = evidence;
    qt_surrogate *surrogate = &self->solver->surrogate;
    const double *theta = sampler->design->theta;
    qt_copy(self->record, theta, (size_t)self->size);
    qt_copy(self->record + self->size, iterate, (size_t)self->size);
    qt_sampler_finish(sampler, self->rows);
    qt_surrogate_anchor(surrogate, theta);
    for (int p = 0; p < self->pieces; p++) {
        entry own = entry_of(self, self->record, p);
        qt_guess guess = qt_surrogate_guess(surrogate, p, self->known_flows);
        *own.size = guess.size;
        *own.variance = guess.noise.variance;
        qt_surrogate_rows(surrogate, p, own.difference, own.guessed);
        for (int i = 0; i <= self->size; i++) {
            own.difference[i] = sampled_row(self, self->rows, p)[i] - own.difference[i];
        }
        mask(self, theta, false, own.difference + 1);
        mask(self, theta, false, own.guessed + 1);
        entry known = entry_of(self, self->running, p);
        for (int i = 0; i < self->size; i++) {
            own.difference[1 + i] += self->blind[i] ? known.difference[1 + i] : 0;
            own.guessed[1 + i] += self->blind[i] ? known.guessed[1 + i] : 0;
        }
    }
    for (size_t k = 0; k < self->width; k++) {
        if (!isfinite(self->record[k])) {
            return false;
        }
    }
    measure_noise(self, sampler, events);
    return true;
}

void qt_evidence_keep(qt_evidence *evidence, double events, double gain) {
    qt_evidence *self = evidence;
    gain = self->history.count > 0 ? gain : 1;
    for (size_t k = 0; k < self->width; k++) {
        self->running[k] += gain * (self->record[k] - self->running[k]);
    }
    qt_history_add(&self->history, events, self->record);
    qt_history_mean(&self->history, 0, 0, self->mean);
    qt_copy(self->previous, self->record, self->width);
    self->previous_events = events;
}

void qt_evidence_forget(qt_evidence *evidence, double part) {
    qt_history_forget(&evidence->history, part);
    if (evidence->history.count > 0) {
        qt_history_mean(&evidence->history, 0, 0, evidence->mean);
    } else {
        evidence->previous_events = 0;
    }
}

qt_doubt qt_evidence_doubt(const qt_evidence *evidence, int piece) {
    entry own = entry_of(evidence, evidence->mean, piece);
    double events = qt_history_weight(&evidence->history);
    double variance = *own.variance / events;
    double samples = evidence->noise_samples;
    return (qt_doubt){
        .size = fmax(*own.size, fabs(own.guessed[0] + own.difference[0])),
        .seen = samples > 0 ? evidence->level_noise[piece] * (1 + 3 / samples) / events : variance,
        .unseen = qt_unseen_variance(variance, *own.size)};
}

/* The part of a difference to believe, from its square and its noise's `variance`. It is
 * 1 - (variance / square)^2, which shrinks a plain difference less than James and Stein (1961) do;
 * unless the square is far over what was `expected`, and may yet be noise. */
static double credence(double square, double variance, double expected) {
    double signal =
        fmax(fmin(expected, square * (square / variance) - variance), square - PLAIN * variance);
    return variance <= 0 ? 1 : signal > 0 ? signal / (signal + variance) : 0;
}

/* Explains a difference in value by a factor on what the formulas guess, which also mends their
 * curvature. The rest of it is a constant, and the rest of the gradient's is linear. */
static void explain(const qt_evidence *self, entry own, int piece, double of_factor,
                    double of_level, qt_correction *correction) {
    double excess = *own.size > 0 ? own.difference[0] * own.guessed[0] / qt_square(*own.size) : 0;
    excess = qt_clamp(of_factor * excess, 1 / WIDEST_FACTOR - 1, WIDEST_FACTOR);
    correction->excess[piece] = excess;
    correction->level[piece] = of_level * own.difference[0] - excess * own.guessed[0];
    for (int i = 0; i < self->size; i++) {
        correction->slope[(size_t)piece * self->size + i] =
            own.difference[1 + i] - excess * own.guessed[1 + i];
    }
}

void qt_evidence_believe(const qt_evidence *evidence, const double *mean,
                         qt_correction *correction) {
    qt_copy(correction->centre, mean, (size_t)evidence->size);
    for (int p = 0; p < evidence->pieces; p++) {
        explain(evidence, entry_of(evidence, mean, p), p, 1, 1, correction);
    }
}

/* Sets `parts` to how much of the history's `slope` to believe, for a piece. The parameters that
 * are free share one part, as their errors go together. One that rests on a bound has its own: the
 * few who take a closed route make it far noisier than the others. */
static void judge_slope(const qt_evidence *self, int piece, const double *slope, double *parts) {
    entry own = entry_of(self, self->mean, piece);
    double events = qt_history_weight(&self->history);
    double weight = fabs(self->solver->surrogate.outline.weights[piece]);
    double unit = self->noise_samples > 0 ? (1 + 3 / self->noise_samples) / events : 0;
    double expected = 2 * USUAL_LOSS * *own.size / fmax(weight, 1e-300);
    double unseen = qt_evidence_doubt(self, piece).unseen;
    double mature = unit == 0 ? 0 : unseen > 0 ? 1 - unseen * events / *own.variance : 1;
    double shared = credence(squared_effect(self, self->mean, slope),
                             unit * self->slope_noise[piece], expected);
    for (int i = 0; i < self->size; i++) {
        double noise = unit * self->entry_noise[(size_t)piece * self->size + i];
        bool alone = rests(self, qt_evidence_iterate(self, self->previous), i);
        parts[i] = mature * (alone ? credence(qt_square(slope[i]), noise, 0) : shared);
    }
}

void qt_evidence_weigh(const qt_evidence *evidence, const double *mean, qt_correction *correction) {
    const qt_evidence *self = evidence;
    qt_surrogate_weigh(&self->solver->surrogate, self->solver->multipliers);
    qt_copy(correction->centre, mean, (size_t)self->size);
    for (int p = 0; p < self->pieces; p++) {
        entry all = entry_of(self, self->mean, p);
        qt_doubt doubt = qt_evidence_doubt(self, p);
        double variance = doubt.seen + doubt.unseen;
        double square = qt_square(all.difference[0]);
        double sized = qt_square(*all.size);
        double of_factor = credence(square, variance, sized);
        /* A limit is to hold by the simulation's word, so a value is believed as soon as it can be.
         */
        double of_level = credence(fmax(square, sized + variance), variance, sized);
        double *slope = correction->slope + (size_t)p * self->size;
        explain(self, all, p, of_factor, of_level, correction);
        judge_slope(self, p, slope, self->scratch);
        explain(self, entry_of(self, mean, p), p, of_factor, of_level, correction);
        for (int i = 0; i < self->size; i++) {
            slope[i] *= self->scratch[i];
        }
    }
}

bool qt_evidence_resample(const qt_evidence *evidence, int part, int parts, double *other) {
    const double *mean = evidence->mean;
    double left_out = qt_history_mean(&evidence->history, part, parts, other);
    if (!(left_out > 1e-9 && left_out < 1)) {
        return false;
    }
    double inflation = (1 - left_out) / sqrt(left_out);
    size_t row = (size_t)evidence->size + 1;
    for (size_t k = 0; k < evidence->width; k++) {
        bool varies = k >= 2 * (row - 1) && (k - 2 * (row - 1)) % entry_width(evidence->size) < row;
        other[k] = mean[k] + (varies ? inflation * (other[k] - mean[k]) : 0);
    }
    return true;
}

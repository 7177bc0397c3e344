#include "optimize/race.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "estimate/estimators/little.h"
#include "estimate/sampling/values.h"

/* Groups are paired in this many parts, as samplers differ in how many they have. */
enum { PARTS = 8, ROUNDS = 4 };

/* A point that misses a limit by this part of it loses to any that does not. */
#define FAR_OVER 0.05

typedef struct {
    qt_sampler *sampler; /* NULL once its place is plain */
    double *values;      /* per function: from all parts, then without each */
    double unseen;
} runner;

typedef struct {
    qt_search_state *search;
    const qt_model *model;
    bool chained; /* long runs, by Little's law; otherwise replications */
    size_t functions;
    double *outputs, *measures, *weights;
    qt_arena arena;
} track;

static double price(const track *self, const qt_rival *rival, size_t function) {
    if (function == 0) {
        return self->search->sign;
    }
    return rival->multipliers && qt_constraint_is_simulated(self->model, (int)function - 1)
               ? rival->multipliers[function]
               : 0;
}

static double unseen_variance(track *self, const qt_rival *rival, qt_sampler *sampler) {
    const qt_model *model = self->model;
    qt_approximation_measures(&sampler->approximation, sampler->design, self->measures);
    memset(self->weights, 0, (size_t)model->measure_count * sizeof(double));
    for (size_t k = 0; k < self->functions; k++) {
        qt_expr_pullback(qt_function(model, (int)k), rival->theta, self->measures,
                         price(self, rival, k), NULL, self->weights);
    }
    double size = 0;
    for (int k = 0; k < model->measure_count; k++) {
        size += fabs(self->weights[k] * self->measures[k]);
    }
    qt_noise noise = qt_approximation_noise(&sampler->approximation, sampler->design, self->weights,
                                            self->chained);
    return qt_unseen_variance(noise.variance / (double)sampler->used.events, size);
}

static void read_values(track *self, const qt_rival *rival, runner *own) {
    qt_sampler *sampler = own->sampler;
    qt_groups *groups = &sampler->groups;
    size_t stride = self->chained ? qt_row_size(self->model) : 1;
    for (int part = -1; part < PARTS; part++) {
        qt_copy(groups->rest, qt_groups_total(groups), groups->width);
        for (int g = part; part >= 0 && g < groups->count; g += PARTS) {
            for (size_t k = 0; k < groups->width; k++) {
                groups->rest[k] -= qt_group(groups, g)[k];
            }
        }
        sampler->type->finish(sampler, groups->rest, self->outputs);
        for (size_t k = 0; k < self->functions; k++) {
            own->values[(size_t)(1 + part) * self->functions + k] = self->outputs[k * stride];
        }
    }
    bool filled = qt_group(groups, PARTS - 1)[0] > 0;
    own->unseen = filled ? unseen_variance(self, rival, sampler) : INFINITY;
}

static double merit(const track *self, const qt_rival *rival, const runner *own, int part) {
    const double *values = own->values + (size_t)(1 + part) * self->functions;
    double sum = 0;
    for (size_t k = 0; k < self->functions; k++) {
        sum += price(self, rival, k) != 0 ? price(self, rival, k) * values[k] : 0;
    }
    return sum;
}

static double jackknife_variance(const qt_moments *spread) {
    return spread->squares * (PARTS - 1) / PARTS;
}

static double error_of(const track *self, const runner *own, size_t function) {
    qt_moments spread = {0};
    for (size_t part = 1; part <= PARTS; part++) {
        qt_moments_add(&spread, own->values[part * self->functions + function]);
    }
    return sqrt(jackknife_variance(&spread));
}

static bool is_unpriced(const track *self, const qt_rival *rival, size_t function) {
    return qt_constraint_is_simulated(self->model, (int)function - 1) &&
           price(self, rival, function) == 0;
}

static bool is_eligible(const track *self, const qt_rival *rival, const runner *own,
                        const runner *first) {
    bool eligible = true;
    for (size_t k = 1; k < self->functions; k++) {
        double worst = own->values[k] + 2 * error_of(self, own, k);
        bool equality = self->model->constraints[k - 1].relation == QT_EQUAL;
        eligible &=
            !is_unpriced(self, rival, k) || (!equality && worst <= fmax(first->values[k], 0));
    }
    return eligible;
}

/* Whether a point is far over one of the limits that have no price. */
static bool is_out_of_bounds(const track *self, const qt_rival *rival, const runner *own) {
    bool out = false;
    for (size_t k = 1; k < self->functions; k++) {
        double limit =
            qt_expr_value(self->model->constraints[k - 1].right, rival->theta, self->measures);
        out |= is_unpriced(self, rival, k) &&
               own->values[k] - QT_DECISIVE * error_of(self, own, k) > FAR_OVER * fabs(limit);
    }
    return out;
}

static void compare(const track *self, qt_rival *rivals, const runner *runners, int k) {
    qt_moments spread = {0};
    for (int part = 0; part < PARTS; part++) {
        qt_moments_add(&spread, merit(self, &rivals[k], &runners[k], part) -
                                    merit(self, rivals, runners, part));
    }
    double own = merit(self, &rivals[k], &runners[k], -1);
    double first = merit(self, rivals, runners, -1);
    /* What a short run has not seen are long waits, so it can only have flattered the better point.
     */
    double unseen = runners[own < first ? k : 0].unseen;
    double variance = jackknife_variance(&spread) +
                      (isinf(runners[k].unseen + runners[0].unseen) ? INFINITY : unseen);
    rivals[k].lead = isfinite(own - first) ? own - first : 0;
    rivals[k].std_error =
        isfinite(variance + own - first) ? sqrt(variance) + 1e-12 * fabs(first) : INFINITY;
    rivals[k].eligible = is_eligible(self, &rivals[k], &runners[k], runners);
    bool out = is_out_of_bounds(self, &rivals[k], &runners[k]);
    if (isfinite(variance) && out != is_out_of_bounds(self, rivals, runners)) {
        double plain = (QT_DECISIVE + 1) * rivals[k].std_error; /* whatever the objective says */
        rivals[k].lead = out                  ? fmax(rivals[k].lead, plain)
                         : rivals[k].eligible ? fmin(rivals[k].lead, -plain)
                                              : rivals[k].lead;
    }
}

static bool enter(track *self, const qt_rival *rival, double events, runner *own, qt_error *error) {
    qt_search_state *search = self->search;
    qt_sampling sampling = {.key =
                                qt_key(qt_key(search->sampling.key, QT_KEY_RACES), search->races),
                            .threads = search->sampling.threads,
                            .budget = qt_events((int64_t)events),
                            .expected = events,
                            .terse = true};
    own->sampler =
        qt_sampler_create(self->chained ? &qt_little_values_sampler : &qt_common_values_sampler,
                          self->model, rival->theta, sampling, error);
    own->values = qt_new(&self->arena, double, (1 + PARTS) * self->functions);
    if (own->sampler && !self->outputs) {
        self->outputs = qt_new(&self->arena, double, own->sampler->output_count);
    }
    return own->sampler && (!self->arena.failed || qt_fail_memory(error));
}

static void retire(runner *own) {
    qt_sampler_free(own->sampler);
    own->sampler = NULL;
}

/* Brings every runner up to `events`, or with replications to as many runs as the first. */
static bool run_round(track *self, qt_rival *rivals, runner *runners, int count, double events,
                      qt_error *error) {
    for (int k = 0; k < count && runners[0].sampler; k++) {
        qt_sampler *sampler = runners[k].sampler;
        if (!sampler) {
            continue;
        }
        qt_quota amount = qt_events(qt_most((int64_t)events - sampler->used.events, 1));
        if (k > 0 && !self->chained) {
            amount =
                (qt_quota){2 * (int64_t)events, runners[0].sampler->used.runs - sampler->used.runs};
        }
        qt_error cause;
        if (!qt_search_spend(self->search, sampler, amount, &cause)) {
            retire(&runners[k]);
            if (cause.status != QT_BAD_INPUT) {
                return qt_fail(error, cause.status, "%s", cause.message);
            }
        } else if (qt_sampler_has_data(sampler)) {
            read_values(self, &rivals[k], &runners[k]);
            if (k > 0 && runners[0].sampler->used.events > 0) {
                compare(self, rivals, runners, k);
            }
        }
        if (k > 0 && (qt_rival_wins(&rivals[k]) || qt_rival_loses(&rivals[k]))) {
            retire(&runners[k]);
        }
    }
    return true;
}

static bool is_same_point(const qt_model *model, const double *a, const double *b) {
    return memcmp(a, b, (size_t)model->parameter_count * sizeof *a) == 0;
}

bool qt_race(qt_search_state *search, qt_rival *rivals, int count, double events, qt_error *error) {
    const qt_model *model = search->model;
    track self = {.search = search,
                  .model = model,
                  .chained = qt_is_steady(model) && !model->extension,
                  .functions = 1 + (size_t)model->constraint_count};
    runner *runners = qt_new(&self.arena, runner, count);
    self.measures = qt_new(&self.arena, double, model->measure_count);
    self.weights = qt_new(&self.arena, double, model->measure_count);
    bool ok = !self.arena.failed || qt_fail_memory(error);
    events = fmin(events, qt_search_room(search)) / count;
    search->races++;
    int open = 0;
    for (int k = 0; k < count; k++) {
        bool same = is_same_point(model, rivals[k].theta, rivals[0].theta);
        rivals[k].lead = 0;
        rivals[k].std_error = same ? 0 : INFINITY;
        rivals[k].eligible = k == 0;
        if (ok && (k == 0 || !same) && events >= QT_SHORTEST_RACE) {
            ok = enter(&self, &rivals[k], events, &runners[k], error);
            open += k > 0;
        }
        if (ok && k > 0 && runners[k].sampler && !self.chained) {
            qt_common_values_align(runners[k].sampler, runners[0].sampler);
        }
    }
    for (int round = ROUNDS - 1; ok && round >= 0 && open > 0 && !search->interrupted; round--) {
        ok = run_round(&self, rivals, runners, count, ldexp(events, -round), error);
        open = 0;
        for (int k = 1; k < count; k++) {
            open += runners[k].sampler && runners[0].sampler;
        }
    }
    for (int k = 0; runners && k < count; k++) {
        retire(&runners[k]);
    }
    qt_arena_free(&self.arena);
    return ok;
}

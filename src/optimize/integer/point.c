/* Judging one point: its model is built, its continuous parameters repaired or tuned, and its
 * measures found. */
#include <math.h>

#include "base/number.h"
#include "estimate/sampling/following.h"
#include "model/formula/probe.h"
#include "model/traffic/demand.h"
#include "optimize/feasibility.h"
#include "optimize/integer/lattice.h"

/* Events between two polls of the observer. */
#define PIECE 8e6

/* The part of a point's events that goes into tuning its continuous parameters. */
#define TUNING 0.5

/* A share may have missed a cluster of this many customers. */
#define UNSEEN_CUSTOMERS 3

/* A run should span this many of the network's memories. */
#define TRUSTED_MEMORIES 300

enum { FEWEST_RUNS = 4 };

static void describe_rows(qt_lattice *self) {
    const qt_model *model = self->model;
    for (int row = 0; row < self->row_count; row++) {
        self->kinds[row] = (qt_row_kind){row == 0 ? QT_RANK_OBJECTIVE : QT_RANK_EXACT, .scale = 1};
    }
    for (int c = 0; c < model->constraint_count; c++) {
        const qt_constraint *own = &model->constraints[c];
        double size = fabs(qt_expr_value(own->right, model->start, self->slopes));
        self->kinds[1 + c] = (qt_row_kind){
            qt_expr_inputs(own->excess)->measure_count > 0 ? QT_RANK_SIMULATED : QT_RANK_EXACT,
            own->relation == QT_EQUAL, size > 0 && isfinite(size) ? size : 1};
    }
}

bool qt_lattice_open(qt_lattice *self) {
    const qt_model *model = self->model;
    self->failure_row = 1 + model->constraint_count;
    self->row_count = self->failure_row + 1 + qt_needs_stability(model) * model->station_count;
    self->margin = qt_margin_in_errors(self->settings, QT_MAX_GROUPS / 2.0);
    self->integers = qt_new(&self->arena, int, model->parameter_count);
    self->kinds = qt_new(&self->arena, qt_row_kind, self->row_count);
    self->slopes = qt_new(&self->arena, double, model->measure_count);
    self->best = qt_point_create(self);
    self->trial = qt_point_create(self);
    self->base = qt_point_create(self);
    self->probe = qt_point_create(self);
    if (self->arena.failed) {
        return qt_fail_memory(self->error);
    }
    for (int k = 0; k < model->parameter_count; k++) {
        const qt_parameter *own = &model->parameters[k];
        self->mixed |= !own->integer && own->min < own->max;
        self->integers[self->count] = k;
        self->count += own->integer && own->min < own->max;
    }
    self->nested = self->mixed && self->count <= QT_FEW_INTEGERS;
    describe_rows(self);
    return qt_survey_prepare(self);
}

qt_point *qt_point_create(qt_lattice *self) {
    const qt_model *model = self->model;
    qt_arena *arena = &self->arena;
    qt_point point = {
        .theta = qt_arena_copy(arena, model->start, (size_t)model->parameter_count, sizeof(double)),
        .measures = qt_new(arena, double, (1 + QT_MAX_GROUPS) * model->measure_count),
        .unseen = qt_new(arena, double, model->measure_count),
        .rows = qt_new(arena, double, self->row_count),
        .errors = qt_new(arena, double, self->row_count)};
    return qt_arena_copy(arena, &point, 1, sizeof point);
}

static bool poll(void *context) {
    qt_lattice *self = context;
    self->interrupted =
        self->interrupted || (self->observer.poll && !self->observer.poll(self->observer.context));
    return !self->interrupted;
}

static double room(const qt_lattice *self) {
    return self->budget - self->spent;
}

static bool tune(qt_lattice *self, const qt_model *model, qt_point *point, qt_assay assay) {
    qt_settings own = {.estimator = self->settings->estimator,
                       .events = (int64_t)(TUNING * assay.events),
                       .seed = qt_mix(assay.key),
                       .threads = self->settings->threads,
                       .confidence = self->settings->confidence};
    qt_optimum found;
    bool ok = qt_search_from(model, &own, (qt_observer){.poll = poll, .context = self}, true,
                             &found, &point->failure);
    self->spent += (double)found.events;
    if (ok) {
        qt_copy(point->theta, found.theta, (size_t)model->parameter_count);
        self->tuning_gap = found.gap;
        point->within_limits = self->nested && !found.strained && !found.kept_start;
    }
    qt_optimum_free(&found);
    return ok;
}

static bool is_exact(const qt_model *model, qt_measure measure) {
    return model->extension
               ? qt_forecast_is_exact(model, measure)
               : qt_needs_stability(model) && qt_formula_of(measure.criterion).area == 0;
}

/* After a simulation, only for the measures that they give exactly. */
static bool apply_formulas(qt_lattice *self, const qt_design *design, qt_point *point, bool all) {
    const qt_model *model = design->model;
    int count = model->measure_count;
    bool wanted = all;
    for (int k = 0; k < count; k++) {
        wanted |= is_exact(model, model->measures[k]);
    }
    if (!wanted) {
        return true;
    }
    qt_arena arena = {0};
    qt_approximation formulas = qt_approximation_create(model, &arena);
    if (!arena.failed) {
        qt_approximation_update(&formulas, design);
        qt_approximation_measures(&formulas, design, self->slopes);
    }
    for (int k = 0; k < count; k++) {
        for (int part = 0; part <= point->parts && (all || is_exact(model, model->measures[k]));
             part++) {
            point->measures[part * count + k] = self->slopes[k];
            point->unseen[k] = 0;
        }
    }
    bool ok = !arena.failed || qt_fail_memory(&point->failure);
    qt_arena_free(&arena);
    return ok;
}

static bool read_sampler(qt_sampler *sampler, qt_point *point) {
    const qt_model *model = sampler->model;
    qt_groups *groups = &sampler->groups;
    size_t count = (size_t)model->measure_count;
    const double *total = qt_groups_total(groups);
    double *outputs = qt_new(&sampler->arena, double, sampler->output_count);
    while (point->parts < groups->count && qt_group(groups, point->parts)[0] > 0) {
        point->parts++;
    }
    point->parts = point->parts > 1 ? point->parts : 0;
    for (int part = 0; outputs && part <= point->parts; part++) {
        for (size_t k = 0; k < groups->width; k++) {
            groups->rest[k] = total[k] - (part > 0 ? qt_group(groups, part - 1)[k] : 0);
        }
        sampler->type->finish(sampler, groups->rest, outputs);
        qt_copy(point->measures + (size_t)part * count, ((qt_readout *)sampler)->values, count);
    }
    for (size_t k = 0; k < count; k++) {
        bool counted =
            qt_measure_is_share(model->measures[k]) && point->parts > 0 && total[2 + 2 * k] > 0;
        point->unseen[k] = counted ? UNSEEN_CUSTOMERS / total[2 + 2 * k] : 0;
    }
    point->settled = !qt_is_steady(model) ||
                     (!sampler->unsettled &&
                      (double)sampler->used.events >= TRUSTED_MEMORIES * sampler->plan.relaxation);
    return outputs || qt_fail_memory(&point->failure);
}

/* Every point of a finite horizon gets the same runs, whatever they cost. */
static bool simulate(qt_lattice *self, const qt_model *model, qt_point *point, qt_assay assay) {
    bool steady = qt_is_steady(model);
    double events = assay.events * (assay.tunes ? 1 - TUNING : 1);
    qt_quota budget = {(int64_t)(steady ? events : room(self)),
                       steady          ? QT_UNLIMITED
                       : self->certain ? 1
                                       : qt_most(llround(events / self->run_length), FEWEST_RUNS)};
    qt_sampling options = {.key = assay.key,
                           .threads = self->settings->threads,
                           .budget = budget,
                           .expected = events,
                           .searching = true};
    qt_sampler *sampler =
        qt_sampler_create(&qt_following_sampler, model, point->theta, options, &point->failure);
    bool ok = sampler != NULL;
    while (ok && !sampler->exhausted && poll(self)) {
        ok = qt_sampler_advance(sampler, qt_events((int64_t)PIECE), &point->failure);
    }
    if (sampler) {
        self->spent += (double)sampler->used.events;
        self->exhausted |=
            !steady && sampler->used.runs < budget.runs && (ok || room(self) < events);
    }
    ok = ok && !qt_lattice_is_over(self) && read_sampler(sampler, point);
    qt_sampler_free(sampler);
    return ok;
}

/* Returns whether no station is overloaded. */
static bool weigh_loads(const qt_lattice *self, const qt_design *design, qt_point *point) {
    bool stable = true;
    for (int j = 0; self->failure_row + 1 + j < self->row_count; j++) {
        double load = qt_station_feeds(&design->model->stations[j]) ? 0
                      : design->demand                              ? design->demand->proven_load[j]
                                                                    : qt_design_load(design, j);
        point->rows[self->failure_row + 1 + j] = load - QT_HIGHEST_LOAD;
        stable &= load <= QT_HIGHEST_LOAD;
    }
    if (!stable && qt_design_check_stable(design, QT_BAD_INPUT, &point->failure)) {
        return qt_fail(&point->failure, QT_BAD_INPUT, "a node is at the edge of stability");
    }
    return stable;
}

static bool settle_continuous(qt_lattice *self, const qt_model *model, qt_point *point,
                              qt_assay assay) {
    char repair[QT_NOTE_SIZE];
    if (assay.tunes) {
        return tune(self, model, point, assay);
    }
    bool ok = !self->mixed || qt_feasible_start(model, point->theta, repair, &point->failure);
    if (!ok) {
        qt_copy(point->theta, model->start, (size_t)model->parameter_count);
    }
    return ok;
}

/* Returns whether the point can run. */
static bool examine(qt_lattice *self, const qt_model *model, qt_point *point, qt_assay assay) {
    bool runs = settle_continuous(self, model, point, assay);
    qt_design *design = qt_design_create(model, point->theta, runs ? &point->failure : NULL);
    runs = design && weigh_loads(self, design, point) && runs;
    if (runs && assay.judge != QT_BY_NOTHING) {
        runs = point->measured = (assay.judge == QT_BY_FORMULAS || model->measure_count == 0 ||
                                  simulate(self, model, point, assay)) &&
                                 apply_formulas(self, design, point, assay.judge == QT_BY_FORMULAS);
    }
    qt_design_free(design);
    return runs;
}

double qt_row_value(const qt_lattice *self, int row, const double *theta, const double *measures) {
    double value = qt_expr_value(qt_function(self->model, row), theta, measures);
    return row == 0 && self->model->maximize ? -value : value;
}

double qt_change_error(const qt_lattice *self, int row, const qt_point *from, const qt_point *to) {
    int count = self->model->measure_count;
    int parts = !from || from->parts == to->parts ? to->parts : 0;
    qt_moments spread = {0};
    for (int part = 1;
         part <= parts && qt_expr_inputs(qt_function(self->model, row))->measure_count > 0;
         part++) {
        qt_moments_add(
            &spread,
            qt_row_value(self, row, to->theta, to->measures + part * count) -
                (from ? qt_row_value(self, row, from->theta, from->measures + part * count) : 0));
    }
    double variance = parts > 0 ? spread.squares * (parts - 1) / parts : 0;
    return isfinite(variance) ? sqrt(variance) : 0;
}

static double unseen_error(const qt_lattice *self, int row, const qt_point *point) {
    const qt_expr *function = qt_function(self->model, row);
    const qt_expr_uses *uses = qt_expr_inputs(function);
    double variance = 0;
    for (int k = 0; k < uses->measure_count; k++) {
        self->slopes[uses->measures[k]] = 0;
    }
    qt_expr_pullback(function, point->theta, point->measures, 1, NULL, self->slopes);
    for (int k = 0; k < uses->measure_count; k++) {
        variance += qt_square(self->slopes[uses->measures[k]] * point->unseen[uses->measures[k]]);
    }
    return isfinite(variance) ? sqrt(variance) : 0;
}

/* A limit is met if it is so with the margin; an equality, if it is within two errors. */
static bool fill_row(const qt_lattice *self, int row, qt_point *point) {
    bool needs_measures = qt_expr_inputs(qt_function(self->model, row))->measure_count > 0;
    if (needs_measures && (!point->measured || (row > 0 && point->within_limits))) {
        return true;
    }
    double value = qt_row_value(self, row, point->theta, point->measures);
    if (!isfinite(value)) {
        return qt_fail_not_finite(self->model, row, &point->failure);
    }
    double error = point->errors[row] =
        needs_measures
            ? hypot(qt_change_error(self, row, NULL, point), unseen_error(self, row, point))
            : 0;
    point->rows[row] = row == 0 ? value
                       : self->kinds[row].equality
                           ? copysign(fmax(fabs(value) - 2 * error, 0), value)
                           : value + self->margin * error;
    return true;
}

bool qt_assess(qt_lattice *self, qt_point *point, qt_assay assay) {
    point->parts = 0;
    point->measured = point->within_limits = false;
    point->settled = true;
    point->failure = (qt_error){QT_BAD_INPUT};
    for (int row = 0; row < self->row_count; row++) {
        point->rows[row] = point->errors[row] = 0;
    }
    self->exhausted |= assay.judge == QT_BY_SIMULATION && assay.events > room(self);
    qt_model *model = poll(self) && !self->exhausted
                          ? qt_model_at(self->model, point->theta, &point->failure)
                          : NULL;
    bool runs = model && examine(self, model, point, assay);
    qt_model_free(model);
    qt_error cause = point->failure;
    bool finite = true;
    for (int row = 0; row < self->failure_row; row++) {
        finite &= fill_row(self, row, point);
    }
    point->failure = runs ? point->failure : cause;
    point->rows[self->failure_row] = !runs || !finite;
    return runs || cause.status != QT_FAILED ||
           qt_fail(self->error, cause.status, "%s", cause.message);
}

void qt_merit(const qt_lattice *self, const double *rows, double merit[QT_RANKS]) {
    merit[QT_RANK_OBJECTIVE] = rows[0];
    merit[QT_RANK_SIMULATED] = merit[QT_RANK_EXACT] = 0;
    for (int row = 1; row < self->row_count; row++) {
        merit[self->kinds[row].rank] += qt_violation(self->kinds[row], rows[row]);
    }
}

bool qt_is_feasible(const qt_lattice *self, const qt_point *point) {
    double merit[QT_RANKS];
    qt_merit(self, point->rows, merit);
    return merit[QT_RANK_SIMULATED] + merit[QT_RANK_EXACT] == 0;
}

/* Only between feasible points does the objective count, and then by more than its noise. */
bool qt_is_better(const qt_lattice *self, const qt_point *point, const qt_point *than) {
    double own[QT_RANKS];
    double other[QT_RANKS];
    qt_merit(self, point->rows, own);
    qt_merit(self, than->rows, other);
    for (int rank = QT_RANK_EXACT; rank > QT_RANK_OBJECTIVE; rank--) {
        if (own[rank] + other[rank] > 0) {
            return own[rank] < other[rank] * (1 - 1e-12);
        }
    }
    return own[0] + qt_change_error(self, 0, than, point) < other[0] - 1e-7 * fabs(other[0]);
}

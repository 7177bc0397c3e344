/* The stages of a search: a start that can run, the formulas' answer, and then descents on ever
 * longer runs until the answer is plain or the budget is spent. */
#include <math.h>

#include "base/number.h"
#include "estimate/sampling/precision.h"
#include "optimize/integer/lattice.h"

/* Each stage has runs this many times as long as the last. The final one can pay for this many. */
#define GROWTH 4.0
#define LAST_POINTS 11.0

/* A budget that the final stage leaves largely unspent buys one more, of this many. */
#define CHECKING_POINTS 5.0

/* A neighbour that cannot be ruled out is expected to gain about this part of what it possibly
 * might. */
#define EXPECTED_PART 0.04

/* Without a budget, the cap on the events grows with the whole numbers. */
#define CAP_PER_INTEGER 3e6
#define MOST_ADDED_CAP 9e8

/* The gap at which a search without a budget or a precision stops. */
#define DEFAULT_PRECISION 1e-3

/* Standard errors by which a limit is missed so plainly that no longer evaluation is called for. */
#define HOPELESS 30

enum { MOST_STAGES = 5 };

static bool fail_start(const qt_lattice *self) {
    const qt_model *model = self->model;
    const qt_point *best = self->best;
    for (int c = 0; c < model->constraint_count; c++) {
        if (self->kinds[1 + c].rank == QT_RANK_EXACT &&
            qt_violation(self->kinds[1 + c], best->rows[1 + c]) > 0) {
            return qt_fail_at(
                self->error, QT_INFEASIBLE, model->constraints[c].where,
                "no whole numbers were found that meet '%s'%s; relax it, or widen the "
                "parameters' bounds",
                model->constraints[c].text,
                self->row_count > self->failure_row + 1 ? " in a stable network" : "");
        }
    }
    return qt_fail(
        self->error, QT_INFEASIBLE,
        "%s (at the best whole numbers that were found within the bounds and the constraints)",
        best->failure.message);
}

static void explain_repair(const qt_lattice *self, char repair[QT_NOTE_SIZE]) {
    const qt_model *model = self->model;
    qt_format(repair, QT_NOTE_SIZE, "the start could not run, so it was moved");
    for (int row = self->row_count - 1; row > 0; row--) {
        if (row == self->failure_row ||
            qt_violation(self->kinds[row], self->best->rows[row]) == 0) {
            continue;
        }
        if (row > self->failure_row) {
            qt_format(repair, QT_NOTE_SIZE, "the start overloaded node '%s', so it was moved",
                      model->stations[row - self->failure_row - 1].name);
        } else {
            qt_format(repair, QT_NOTE_SIZE, "the start did not meet '%.200s', so it was moved",
                      model->constraints[row - 1].text);
        }
    }
}

/* Leaves `best` at a point that is stable and meets the constraints that take no simulation. The
 * objective has no say, so that the start moves no further than it must. */
static bool repair_start(qt_lattice *self, char repair[QT_NOTE_SIZE]) {
    const qt_model *model = self->model;
    qt_assay assay = {QT_BY_NOTHING};
    qt_doubt doubt;
    *repair = '\0';
    if (!qt_assess(self, self->best, assay)) {
        return false;
    }
    if (qt_is_feasible(self, self->best)) {
        for (int k = 0; k < model->parameter_count; k++) {
            if (self->best->theta[k] != model->start[k]) {
                qt_format(repair, QT_NOTE_SIZE,
                          "the start was unstable or broke a constraint, so it was moved");
            }
        }
        return true;
    }
    explain_repair(self, repair);
    return qt_descend_lattice(self, assay, 0, &doubt) &&
           (qt_is_feasible(self, self->best) || self->interrupted || fail_start(self));
}

bool qt_integer_start(const qt_model *model, double *theta, char repair[QT_NOTE_SIZE],
                      qt_error *error) {
    qt_lattice self = {model, &model->settings, .error = error};
    bool ok = qt_lattice_open(&self) && repair_start(&self, repair);
    if (ok) {
        qt_copy(theta, self.best->theta, (size_t)model->parameter_count);
    }
    qt_arena_free(&self.arena);
    return ok;
}

bool qt_take_stock(qt_lattice *self, const qt_model *model) {
    const qt_settings *settings = self->settings;
    qt_sampling options;
    qt_plan plan = {0};
    qt_design *design = qt_design_create(model, model->start, self->error);
    bool ok = design && qt_simulation_options(model, settings, &options, self->error);
    if (ok) {
        qt_plan_guess(&plan, design);
        self->run_length = qt_is_steady(model) ? 0 : fmax(plan.run_length, 1);
        self->certain = model->horizon.kind == QT_TIME && !qt_design_is_random(design);
        self->budget =
            fmin((double)options.budget.events,
                 settings->replications > 0 ? (double)settings->replications * self->run_length
                                            : INFINITY);
    }
    if (ok && settings->events == 0 && settings->replications == 0) {
        self->budget += fmin(CAP_PER_INTEGER * self->count, MOST_ADDED_CAP);
    }
    qt_design_free(design);
    return ok;
}

static bool follow_formulas(qt_lattice *self) {
    qt_assay assay = {QT_BY_FORMULAS};
    qt_doubt doubt;
    return self->nested ||
           (qt_assess(self, self->best, assay) && (self->best->rows[self->failure_row] > 0 ||
                                                   qt_descend_lattice(self, assay, 0, &doubt)));
}

/* Judges the best point afresh, and at first the start too, in case the formulas have misled. */
static bool begin_stage(qt_lattice *self, qt_assay assay, bool first) {
    size_t count = (size_t)self->model->parameter_count;
    assay.tunes = self->mixed && (self->nested || assay.events >= 64 * self->run_length);
    qt_copy(self->trial->theta, self->result->theta, count);
    if (!qt_assess(self, self->trial, assay) || qt_lattice_is_over(self)) {
        return qt_lattice_is_over(self);
    }
    qt_adopt_trial(self);
    if (!first || self->nested) {
        return true;
    }
    qt_copy(self->trial->theta, self->result->start, count);
    assay.events *= assay.tunes ? 0.5 : 1;
    assay.tunes = false;
    bool ok = qt_assess(self, self->trial, assay);
    if (ok && !qt_lattice_is_over(self) && qt_is_better(self, self->trial, self->best)) {
        qt_adopt_trial(self);
    }
    return ok;
}

static double first_effort(const qt_lattice *self) {
    double events = self->budget / (LAST_POINTS + 4);
    double least = fmax(qt_fewest_events(self) * fmax(qt_survey_size(self) / 2.0, 1), 1e5);
    for (int stage = 1; stage < MOST_STAGES && events / GROWTH >= least; stage++) {
        events /= GROWTH;
    }
    return self->certain && !self->nested
               ? self->run_length
               : fmax(events, fmin(qt_fewest_events(self), self->budget));
}

static bool run_stages(qt_lattice *self) {
    qt_optimum *result = self->result;
    const qt_settings *settings = self->settings;
    bool budgeted = settings->events > 0 || settings->replications > 0;
    double precision = settings->precision > 0 ? settings->precision
                       : budgeted              ? 0
                                               : DEFAULT_PRECISION;
    qt_assay assay = {QT_BY_SIMULATION, first_effort(self)};
    for (int stage = 0; !qt_lattice_is_over(self); stage++) {
        qt_doubt doubt;
        double left = self->budget - self->spent;
        bool last = self->certain || left < (LAST_POINTS + 4) * 1.5 * assay.events;
        assay.key = qt_key(qt_key(settings->seed, QT_KEY_SEARCH), (uint64_t)stage);
        bool begun = begin_stage(self, assay, stage == 0);
        double tuning_gap = self->tuning_gap;
        if (!begun || !qt_descend_lattice(self, assay, last ? self->budget : self->spent + left / 2,
                                          &doubt)) {
            return false;
        }
        double size = fabs(self->best->rows[0]);
        double gain =
            fmax(doubt.likely, isfinite(doubt.possible) ? EXPECTED_PART * doubt.possible : 0);
        result->gap = !doubt.rested ? NAN : tuning_gap + (gain > 0 ? gain / size : 0);
        if (doubt.rested && (self->certain || (stage > 0 && self->best->settled &&
                                               doubt.possible <= precision * size))) {
            result->stop = QT_STOP_CONVERGED;
            return true;
        }
        double affordable = (self->budget - self->spent) / LAST_POINTS;
        if (last || affordable < assay.events) {
            affordable *= LAST_POINTS / CHECKING_POINTS;
            if (!budgeted || self->certain || !doubt.rested || affordable < 1.25 * assay.events) {
                return true;
            }
        }
        assay.events = affordable < 2 * GROWTH * assay.events ? affordable : GROWTH * assay.events;
    }
    return true;
}

static bool conclude(qt_lattice *self) {
    const qt_model *model = self->model;
    qt_optimum *result = self->result;
    result->events = (int64_t)self->spent;
    result->stop = self->interrupted ? QT_STOP_INTERRUPTED : result->stop;
    for (int c = 0; c < model->constraint_count; c++) {
        double error = self->best->errors[1 + c];
        result->limits[c] = (qt_limit_state){self->margin * error, error, NAN, NAN};
        result->strained |=
            self->best->measured &&
            qt_violation(self->kinds[1 + c], self->best->rows[1 + c] - self->margin * error) > 0;
    }
    for (int row = 1; row < self->failure_row; row++) {
        double error = self->best->errors[row];
        result->strained &= !(error > 0 && self->best->rows[row] > HOPELESS * error);
    }
    if (self->spent == 0 && !self->interrupted && model->measure_count > 0) {
        qt_note(&result->warnings,
                "the budget is too small to simulate even one point, so the answer "
                "rests on rough formulas alone; give a much larger one with --events");
    }
    if (model->replays) {
        qt_optimum_note_history(result);
    }
    result->answer_model = qt_model_at(model, result->theta, self->error);
    return result->answer_model != NULL;
}

static bool search(qt_lattice *self) {
    const qt_model *model = self->model;
    const qt_settings *settings = self->settings;
    qt_optimum *result = self->result;
    size_t count = (size_t)model->parameter_count;
    if (!qt_lattice_open(self) || !repair_start(self, result->repair)) {
        return false;
    }
    result->repaired = result->repair[0] != '\0';
    result->start = qt_arena_copy(&result->arena, self->best->theta, count, sizeof(double));
    result->theta = qt_arena_copy(&result->arena, self->best->theta, count, sizeof(double));
    result->limits = qt_new(&result->arena, qt_limit_state, model->constraint_count);
    result->stop =
        settings->events > 0 || settings->replications > 0 ? QT_STOP_BUDGET : QT_STOP_CAP;
    if (result->arena.failed) {
        return qt_fail_memory(self->error);
    }
    if (!(result->start_model = qt_model_at(model, result->start, self->error)) ||
        !qt_take_stock(self, result->start_model)) {
        return false;
    }
    qt_iterate first = {0, 0, (int64_t)self->budget, result->theta, NAN, NAN};
    self->interrupted |=
        self->observer.iterate && !self->observer.iterate(self->observer.context, &first);
    bool rounds = settings->method && qt_has_rounded(settings->method);
    return (rounds ? qt_run_rounded(self, settings->method)
                   : follow_formulas(self) && run_stages(self)) &&
           conclude(self);
}

bool qt_integer_search(const qt_model *model, const qt_settings *settings, qt_observer observer,
                       qt_optimum *result, qt_error *error) {
    qt_lattice self = {model, settings, observer, result, error};
    bool ok = search(&self);
    result->theta = ok ? result->theta : NULL;
    qt_arena_free(&self.arena);
    return ok;
}

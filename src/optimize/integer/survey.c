/* What one step of each whole number does to each row. A period's staff matters only to the periods
 * near it, so those far enough apart step in the same run, each credited with its own periods. */
#include <math.h>

#include "base/number.h"
#include "optimize/integer/lattice.h"

/* A period's customers are taken to be gone after this many of the longest mean times. */
#define LINGERING 3

#define MOST_EFFECTS 5e6

static int period_of(const qt_lattice *self, int integer) {
    return self->model->parameters[self->integers[integer]].period;
}

static bool goal_is_by_period(const qt_model *model) {
    bool all = model->horizon.periods > 0 && !model->periods_mingle;
    for (int k = 0; k < model->measure_count; k++) {
        all &= model->measures[k].period > 0;
    }
    return all;
}

/* How many later periods a change is felt in. */
static int find_lag(const qt_model *model) {
    qt_design *design = qt_design_create(model, model->start, NULL);
    double longest = design ? 0 : INFINITY;
    for (int i = model->source_count; design && i < qt_time_count(model); i++) {
        longest = fmax(longest, design->times[i].mean);
    }
    qt_design_free(design);
    return (int)fmin(1 + ceil(LINGERING * longest / model->horizon.period), model->horizon.periods);
}

/* The last period stands alone, as the run fails if it leaves customers without a server. */
static void form_groups(qt_lattice *self) {
    const qt_model *model = self->model;
    bool by_period = goal_is_by_period(model) && !self->nested;
    self->lag = by_period ? find_lag(model) : QT_NONE;
    int cycle = self->lag + 2;
    for (int k = 0, first = 0; k < self->count; k++) {
        int period = period_of(self, k);
        first = k > 0 && period > 1 && self->integers[k - 1] == self->integers[k] - 1 ? first : k;
        bool joins =
            by_period && period > 0 && period < model->horizon.periods && k - first >= cycle;
        self->groups[k] = joins ? self->groups[k - cycle] : self->group_count++;
    }
}

static bool is_credited(const qt_lattice *self, int integer, int measure) {
    int period = period_of(self, integer);
    int distance = self->model->measures[measure].period - period;
    return self->lag == QT_NONE || period == 0 || (distance >= -1 && distance <= self->lag);
}

static bool touches(const qt_lattice *self, int integer, int row) {
    if (row >= self->failure_row || self->nested) {
        return true;
    }
    const qt_expr_uses *uses = qt_expr_inputs(qt_function(self->model, row));
    bool found = false;
    for (int k = 0; k < uses->parameter_count && !found; k++) {
        found = uses->parameters[k] == self->integers[integer];
    }
    for (int k = 0; k < uses->measure_count && !found; k++) {
        found = is_credited(self, integer, uses->measures[k]);
    }
    return found;
}

/* Counts the effects or, once they have room, lists them. */
static void list_effects(qt_lattice *self) {
    for (int k = 0; k < self->count; k++) {
        int *end = &self->first[k + 1];
        *end = self->first[k];
        for (int row = 0; row < self->row_count && *end <= MOST_EFFECTS; row++) {
            bool touched = touches(self, k, row);
            if (touched && self->effects) {
                self->effects[*end].row = row;
            }
            *end += touched;
        }
    }
}

bool qt_survey_prepare(qt_lattice *self) {
    const qt_model *model = self->model;
    self->centre = qt_new(&self->arena, double, model->parameter_count);
    self->mixture = qt_new(&self->arena, double, (1 + QT_MAX_GROUPS) * model->measure_count);
    self->first = qt_new(&self->arena, int, self->count + 1);
    self->groups = qt_new(&self->arena, int, self->count);
    if (self->arena.failed) {
        return qt_fail_memory(self->error);
    }
    form_groups(self);
    list_effects(self);
    if (self->first[self->count] > MOST_EFFECTS) {
        return qt_fail_at(self->error, QT_BAD_INPUT, ((qt_where){model->path, 0}),
                          "the whole-number parameters times the limits and nodes that they act on "
                          "are over the limit of %.0f; tune fewer at once",
                          MOST_EFFECTS);
    }
    self->effects = qt_new(&self->arena, qt_effect, self->first[self->count]);
    if (self->effects) {
        list_effects(self);
    }
    return self->effects || qt_fail_memory(self->error);
}

static void credit(const qt_lattice *self, int integer, const qt_point *from, qt_point *to) {
    int count = self->model->measure_count;
    to->theta[self->integers[integer]] = from->theta[self->integers[integer]];
    for (int k = 0; k < count; k++) {
        for (int part = 0; part <= to->parts && is_credited(self, integer, k); part++) {
            to->measures[part * count + k] = from->measures[part * count + k];
        }
    }
}

/* `alone` is the probe as it would be had only this integer stepped. */
static void record(qt_lattice *self, int integer, int way, const qt_point *centre,
                   const qt_point *alone) {
    const qt_point *probe = self->probe;
    for (qt_effect *own = &self->effects[self->first[integer]];
         own < &self->effects[self->first[integer + 1]]; own++) {
        int row = own->row;
        double change = probe->rows[row] - centre->rows[row];
        own->error[way] = 0;
        if (row < self->failure_row) {
            bool needs_measures = qt_expr_inputs(qt_function(self->model, row))->measure_count > 0;
            bool known = !needs_measures || (probe->measured && centre->measured);
            bool tuned =
                row > 0 && needs_measures && (probe->within_limits || centre->within_limits);
            change = !known  ? 0
                     : tuned ? change
                             : qt_row_value(self, row, alone->theta, alone->measures) -
                                   qt_row_value(self, row, centre->theta, centre->measures);
            own->error[way] = known && !tuned ? qt_change_error(self, row, centre, alone) : 0;
        }
        own->change[way] = isfinite(change) ? change : 0;
    }
}

/* A step beyond a bound is not taken, and fails. */
static bool can_step(const qt_lattice *self, int integer, double by) {
    const qt_parameter *own = &self->model->parameters[self->integers[integer]];
    double value = self->centre[self->integers[integer]] + by;
    return value >= own->min && value <= own->max;
}

static void bar(qt_lattice *self, int integer, int way) {
    for (qt_effect *own = &self->effects[self->first[integer]];
         own < &self->effects[self->first[integer + 1]]; own++) {
        own->change[way] = own->row == self->failure_row;
        own->error[way] = 0;
    }
}

static bool step_group(qt_lattice *self, int group, int way, const qt_point *centre, qt_assay assay,
                       qt_point *alone) {
    double by = way ? self->stride : -self->stride;
    int members = 0;
    qt_copy(self->probe->theta, centre->theta, (size_t)self->model->parameter_count);
    for (int k = 0; k < self->count; k++) {
        if (self->groups[k] == group && can_step(self, k, by)) {
            self->probe->theta[self->integers[k]] += by;
            members++;
        }
    }
    if (members > 0 && !qt_assess(self, self->probe, assay)) {
        return false;
    }
    for (int k = 0; k < self->count; k++) {
        if (self->groups[k] == group && !can_step(self, k, by)) {
            bar(self, k, way);
        } else if (self->groups[k] == group && self->lag == QT_NONE) {
            record(self, k, way, centre, self->probe);
        } else if (self->groups[k] == group) {
            credit(self, k, self->probe, alone);
            record(self, k, way, centre, alone);
            credit(self, k, centre, alone);
        }
    }
    return true;
}

bool qt_survey(qt_lattice *self, const qt_point *centre, qt_assay assay, double stride) {
    size_t parameters = (size_t)self->model->parameter_count;
    qt_point alone = {self->trial->theta, self->mixture, .parts = centre->parts};
    qt_copy(alone.theta, centre->theta, parameters);
    qt_copy(alone.measures, centre->measures,
            (size_t)(1 + centre->parts) * (size_t)self->model->measure_count);
    qt_copy(self->centre, centre->theta, parameters);
    self->stride = stride;
    bool ok = true;
    for (int k = 0; ok && k < 2 * self->group_count && !qt_lattice_is_over(self); k++) {
        ok = step_group(self, k / 2, k % 2, centre, assay, &alone);
    }
    return ok;
}

/* What one more and one fewer of each whole number would do to an answer. */
#include <math.h>

#include "base/number.h"
#include "optimize/integer/lattice.h"

const char *qt_neighbour_standing_name(qt_neighbour_standing standing) {
    static const char *const names[] = {"not possible", "breaks a limit", "worse",
                                        "too close to call", "better"};
    return names[standing];
}

static void set_binding(qt_verdict *verdict, bool binds) {
    verdict->binds = binds;
    verdict->standing = binds ? QT_BINDS : QT_SLACK;
}

/* A limit is judged by the answer's own evaluation, with the neighbour's effect added. It binds if
 * it may be what rules out a cheaper neighbour. The objective's effect comes first. */
static qt_neighbour judge_neighbour(const qt_lattice *self, int integer, int way) {
    const qt_optimum *result = self->result;
    const double spread = 2;
    double sign = self->model->maximize ? -1 : 1;
    qt_neighbour own = {.change = qt_estimate_of(0, 0, 0), .constraint = QT_NONE};
    double worst = -spread;
    for (const qt_effect *effect = &self->effects[self->first[integer]];
         effect < &self->effects[self->first[integer + 1]]; effect++) {
        int row = effect->row;
        double change = effect->change[way];
        if (row == self->failure_row && change > 0) {
            return (qt_neighbour){QT_NEIGHBOUR_BARRED, {NAN, NAN, NAN, NAN}, QT_NONE};
        }
        if (row == 0) {
            own.change = qt_estimate_of(self->model->maximize ? 0 - change : change,
                                        effect->error[way], spread);
        } else if (row < self->failure_row) {
            qt_row_kind kind = self->kinds[row];
            qt_estimate excess =
                self->base->within_limits ? (qt_estimate){0} : result->after.excess[row - 1];
            double value = (kind.equality ? fabs(excess.mean + change) : excess.mean + change) -
                           1e-9 * kind.scale;
            double errors = value / hypot(excess.std_error, effect->error[way]);
            if (errors > -spread && change != 0 && sign * own.change.mean < 0) {
                set_binding(&result->verdicts[row - 1], true);
            }
            own.constraint = errors > worst && change != 0 ? row - 1 : own.constraint;
            worst = errors > worst && change != 0 ? errors : worst;
        }
    }
    double least = fmin(sign * own.change.low, sign * own.change.high);
    double most = fmax(sign * own.change.low, sign * own.change.high);
    own.standing = worst > spread                          ? QT_NEIGHBOUR_BREAKS
                   : least > 0                             ? QT_NEIGHBOUR_WORSE
                   : most < 0 && own.constraint == QT_NONE ? QT_NEIGHBOUR_BETTER
                                                           : QT_NEIGHBOUR_CLOSE;
    own.constraint = own.standing == QT_NEIGHBOUR_WORSE ? QT_NONE : own.constraint;
    return own;
}

static bool find_neighbours(qt_lattice *self) {
    const qt_model *model = self->model;
    qt_optimum *result = self->result;
    if (!qt_lattice_open(self) || !qt_take_stock(self, result->answer_model)) {
        return false;
    }
    self->budget = (double)QT_MAX_EVENTS;
    double events =
        fmax((double)result->after.effort.events / qt_survey_size(self), qt_fewest_events(self));
    qt_assay assay = {QT_BY_SIMULATION, events, qt_key(self->settings->seed, QT_KEY_PRICES),
                      self->nested};
    qt_copy(self->base->theta, result->theta, (size_t)model->parameter_count);
    bool ok = qt_assess(self, self->base, assay) && qt_survey(self, self->base, assay, 1);
    result->evaluation_events += (int64_t)self->spent;
    if (!ok || self->interrupted || !self->base->measured) {
        return ok;
    }
    for (int c = 0; c < model->constraint_count && !self->mixed; c++) {
        if (self->kinds[1 + c].rank == QT_RANK_SIMULATED && !self->kinds[1 + c].equality) {
            set_binding(&result->verdicts[c], false);
        }
    }
    result->neighbours = qt_new(&result->arena, qt_neighbour, 2 * model->parameter_count);
    for (int k = 0; result->neighbours && k < 2 * model->parameter_count; k++) {
        result->neighbours[k] = (qt_neighbour){QT_NEIGHBOUR_BARRED, {NAN, NAN, NAN, NAN}, QT_NONE};
    }
    for (int k = 0; result->neighbours && k < 2 * self->count; k++) {
        result->neighbours[2 * self->integers[k / 2] + k % 2] = judge_neighbour(self, k / 2, k % 2);
    }
    return result->neighbours || qt_fail_memory(self->error);
}

bool qt_integer_neighbours(const qt_model *model, const qt_settings *settings, qt_observer observer,
                           qt_optimum *result, qt_error *error) {
    qt_lattice self = {model, settings, observer, result, error};
    bool ok = find_neighbours(&self);
    qt_arena_free(&self.arena);
    return ok;
}

#include <math.h>

#include "api/option_text.h"
#include "base/number.h"
#include "model/words.h"

#define EXAMPLES "load=1,2,4 or agents=5:20:1"

typedef struct {
    char option[QT_MAX_NAME + 32]; /* with the name, for messages */
    qt_sweep sweep;
    int room;
    qt_error *error;
} reader;

static bool add_value(reader *self, double value) {
    qt_sweep *sweep = &self->sweep;
    for (int k = 0; k < sweep->count; k++) {
        if (sweep->values[k] == value) {
            return qt_fail(self->error, QT_BAD_INPUT,
                           "%s: the value %s comes twice; remove one, and write decimals with a "
                           "point",
                           self->option, qt_exact_digits(value).text);
        }
    }
    if (sweep->count == self->room) {
        return qt_fail(self->error, QT_BAD_INPUT,
                       "%s: the sweep is over the limit of %d points; take larger steps, or run a "
                       "campaign",
                       self->option, QT_MAX_POINTS);
    }
    sweep->values[sweep->count++] = value;
    return true;
}

/* Values are as one would type them: 0.1 + 2 * 0.1 is 0.3. */
static bool add_range(reader *self, double from, double to, double step) {
    if (step == 0 || (step < 0 && to > from)) {
        return qt_fail(self->error, QT_BAD_INPUT,
                       "%s: a step of %g does not lead from %g to %g; write FROM:TO:STEP",
                       self->option, step, from, to);
    }
    step = copysign(step, to - from);
    double steps = floor((to - from) / step + 1e-9);
    if (steps < 1 && to != from) {
        return qt_fail(self->error, QT_BAD_INPUT,
                       "%s: a step of %g is longer than the way from %g to %g; write FROM:TO:STEP, "
                       "with the step last",
                       self->option, fabs(step), from, to);
    }
    bool ok = add_value(self, from);
    for (int k = 1; ok && k <= steps; k++) {
        double value = from + k * step;
        qt_digits rounded;
        qt_format(rounded.text, sizeof rounded.text, "%.13g", value);
        ok = add_value(self, fabs(value) < 1e-9 * fabs(step) ? 0 : qt_strtod(rounded.text, NULL));
    }
    return ok;
}

/* Ends the piece at `*rest`, without the space around it, and moves on; NULL after the last. */
static char *next_piece(char **rest, const char *separator) {
    char *piece = *rest + strspn(*rest, " ");
    char *end = piece + strcspn(piece, separator);
    *rest = *end ? end + 1 : NULL;
    while (end > piece && end[-1] == ' ') {
        end--;
    }
    *end = '\0';
    return piece;
}

static bool add_item(reader *self, char *item) {
    double numbers[] = {0, 0, 1};
    int count = 0;
    while (item) {
        if (count == 3) {
            return qt_fail(self->error, QT_BAD_INPUT,
                           "%s: a range has more than three parts; write FROM:TO:STEP",
                           self->option);
        }
        if (!qt_option_number(self->option, next_piece(&item, ":"), &numbers[count++],
                              self->error)) {
            return false;
        }
    }
    return count == 1 ? add_value(self, numbers[0])
                      : add_range(self, numbers[0], numbers[1], numbers[2]);
}

bool qt_option_sweep(const char *option, const char *text, qt_arena *arena, qt_grid *grid,
                     qt_error *error) {
    reader self = {.room = QT_MAX_POINTS / qt_grid_size(grid), .error = error};
    char *rest = qt_arena_string(arena, text);
    self.sweep.values = qt_new(arena, double, self.room);
    if (arena->failed) {
        return qt_fail_memory(error);
    }
    const char *name = self.sweep.name = next_piece(&rest, "=");
    if (!*name || !rest || !*qt_skip_space(rest)) {
        return qt_fail(error, QT_BAD_INPUT,
                       "%s: '%.60s' is not NAME=VALUES; write one like " EXAMPLES, option, text);
    }
    qt_format(self.option, sizeof self.option, "%s %s", option, qt_excerpt(name).text);
    if (qt_grid_has(grid, name)) {
        return qt_fail(error, QT_BAD_INPUT, "%s: it is swept twice; put all its values in one list",
                       self.option);
    }
    bool ok = grid->count < QT_MAX_SWEEPS ||
              qt_fail(error, QT_BAD_INPUT, "%s: over the limit of %d swept names; sweep fewer",
                      self.option, QT_MAX_SWEEPS);
    while (ok && rest) {
        ok = add_item(&self, next_piece(&rest, ","));
    }
    if (ok) {
        grid->sweeps[grid->count++] = self.sweep;
    }
    return ok;
}

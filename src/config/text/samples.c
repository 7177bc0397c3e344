#include "config/text/samples.h"

#include <math.h>

#include "base/number.h"
#include "config/input_limits.h"
#include "config/text/column.h"

qt_samples qt_samples_of(const double *times, size_t count) {
    qt_samples samples = {.times = times, .count = count};
    for (size_t i = 0; i < count; i++) {
        samples.mean += times[i];
    }
    samples.mean /= (double)count;
    for (size_t i = 0; i < count && samples.mean > 0; i++) {
        samples.scv += qt_square(times[i] / samples.mean - 1) / (double)count;
    }
    return samples;
}

/* A total without a label. Among few times it could be chance, and a spreadsheet may round it. */
static void warn_of_total(const qt_column *r, const qt_samples *samples) {
    const size_t fewest = 10;
    const double rounding = 1e-3;
    double last = samples->times[samples->count - 1];
    double others = samples->mean * (double)samples->count - last;
    if (samples->count >= fewest && fabs(last - others) < rounding * last) {
        qt_note(r->warnings,
                "%s: the last time, %g, is the sum of the others; if it is a total, remove its row",
                r->csv.where.file, last);
    }
}

/* Gaps rise and fall at random, and moments do not, even if a few rows are out of order. */
static bool are_in_order(const double *times, size_t count) {
    const size_t fewest = 8;
    size_t rises = 0;
    size_t falls = 0;
    for (size_t i = 1; i < count; i++) {
        rises += times[i] > times[i - 1];
        falls += times[i] < times[i - 1];
    }
    size_t against = rises < falls ? rises : falls;
    return rises + falls >= fewest && 10 * against <= rises + falls;
}

static bool read_column(qt_column *r, double unit, qt_arena *arena, qt_samples *samples) {
    qt_numbers read = {.unit = unit, .room = qt_column_most_rows(r, QT_MAX_SAMPLES)};
    if (!(read.values = qt_new(&r->scratch, double, read.room))) {
        return qt_fail_memory(r->error);
    }
    if (!qt_column_numbers(r, r->index, &read)) {
        return false;
    }
    *samples = qt_samples_of(read.values, read.count);
    samples->in_order = are_in_order(read.values, read.count);
    warn_of_total(r, samples);
    samples->times = qt_arena_copy(arena, read.values, read.count, sizeof(double));
    return samples->times || qt_fail_memory(r->error);
}

bool qt_samples_parse(const char *bytes, size_t count, const char *name, const char *column,
                      double unit, qt_arena *arena, qt_samples *samples, qt_notes *warnings,
                      qt_error *error) {
    qt_column r;
    bool ok = qt_column_open(&r, bytes, count, name, column, warnings, error) &&
              read_column(&r, unit, arena, samples);
    qt_column_close(&r);
    return ok;
}

bool qt_samples_weigh(qt_samples *samples, const qt_samples *weights, const char *name,
                      qt_arena *arena, qt_error *error) {
    qt_where where = {.file = name};
    if (weights->count != samples->count) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "there are %zu times and %zu weights; give each time its weight",
                          samples->count, weights->count);
    }
    if (weights->mean == 0) {
        return qt_fail_at(error, QT_BAD_INPUT, where, "all the weights are 0; make one positive");
    }
    double *cumulative = qt_new(arena, double, samples->count);
    if (!cumulative) {
        return qt_fail_memory(error);
    }
    double total = 0;
    samples->mean = samples->scv = 0;
    for (size_t i = 0; i < samples->count; i++) {
        cumulative[i] = total += weights->times[i];
    }
    for (size_t i = 0; i < samples->count; i++) {
        cumulative[i] /= total;
        samples->mean += weights->times[i] / total * samples->times[i];
    }
    for (size_t i = 0; i < samples->count && samples->mean > 0; i++) {
        double share = weights->times[i] / total;
        samples->scv += share > 0 ? share * qt_square(samples->times[i] / samples->mean - 1) : 0;
    }
    samples->cumulative = cumulative;
    samples->in_order = false;
    return true;
}

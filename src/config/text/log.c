#include "config/text/log.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "config/input_limits.h"
#include "config/names.h"
#include "config/text/moments.h"

static bool read_moments(const qt_column *column, const qt_log_request *request, qt_arena *arena,
                         qt_log *log) {
    size_t room = qt_column_most_rows(column, QT_MAX_LOG_ROWS);
    qt_csv row = column->csv;
    qt_stamp stamp;
    if (!(log->moments = qt_new(arena, double, room))) {
        return qt_fail_memory(column->error);
    }
    if (!qt_csv_next(&row, column->error)) {
        return false;
    }
    qt_cell first = qt_csv_cell(&row, column->index);
    double seconds = 0;
    bool stamped = qt_stamp_read(first, &stamp) || request->date;
    if ((stamped || qt_duration_read(first, &seconds)) && request->unit == 0) {
        return qt_column_fail(column, &row, column->index,
                              "is a date or a clock time, so the trace must name the model's unit "
                              "of time; add unit = \"seconds\"; or minutes, hours or days");
    }
    qt_numbers numbers = {request->unit, true, true, log->moments, room};
    if (stamped) {
        qt_error failure;
        qt_column trial = *column;
        trial.error = &failure;
        if (qt_moments_read(&trial, request, room, log)) {
            return true;
        }
        /* Clock times that go beyond 24:00:00 are durations since the start. */
        trial.error = NULL;
        if (request->date || !qt_column_numbers(&trial, column->index, &numbers)) {
            return qt_fail(column->error, failure.status, "%s", failure.message);
        }
    } else if (!qt_column_numbers(column, column->index, &numbers)) {
        return false;
    }
    log->count = numbers.count;
    return true;
}

static bool read_times(const qt_column *column, const char *name, double unit, qt_arena *arena,
                       size_t count, double **times) {
    int index = -1;
    if (!qt_column_beside(column, name, false, &index)) {
        return false;
    }
    if (index < 0) {
        return true;
    }
    qt_numbers numbers = {unit, true, false, *times = qt_new(arena, double, count), count};
    return *times ? qt_column_numbers(column, index, &numbers) : qt_fail_memory(column->error);
}

static bool find_label(const qt_column *column, const qt_csv *row, int index, qt_names *names,
                       qt_arena *arena, qt_log *log, int *label) {
    qt_phrase text = qt_cell_text(qt_csv_cell(row, index));
    if ((*label = qt_names_find(names, 0, text.text)) >= 0) {
        return true;
    }
    if (log->label_count == QT_MAX_CLASSES) {
        return qt_fail_at(column->error, QT_BAD_INPUT, row->where,
                          "the column of classes is over the limit of %d different names; check "
                          "that it is the one you meant",
                          QT_MAX_CLASSES);
    }
    *label = log->label_count++;
    log->labels[*label] = (qt_label){qt_arena_string(arena, text.text), row->where.line};
    return log->labels[*label].text
               ? qt_names_add(names, 0, log->labels[*label].text, *label, column->error)
               : qt_fail_memory(column->error);
}

static bool read_labels(const qt_column *column, const char *name, qt_arena *arena, qt_log *log) {
    int index = 0;
    qt_names names = {0};
    qt_csv row = column->csv;
    log->label_of = qt_new(arena, uint16_t, log->count);
    log->labels = qt_new(arena, qt_label, QT_MAX_CLASSES);
    bool ok = arena->failed ? qt_fail_memory(column->error)
                            : qt_column_beside(column, name, true, &index);
    for (size_t i = 0; ok && i < log->count; i++) {
        int label = 0;
        ok = qt_csv_next(&row, column->error) &&
             find_label(column, &row, index, &names, arena, log, &label);
        log->label_of[i] = (uint16_t)label;
    }
    qt_names_free(&names);
    return ok;
}

typedef struct {
    double moment;
    size_t row;
} entry;

static int by_moment(const void *first, const void *second) {
    const entry *a = first;
    const entry *b = second;
    return a->moment != b->moment ? (a->moment > b->moment ? 1 : -1)
                                  : (a->row > b->row) - (a->row < b->row);
}

/* The entries' moments serve as room to move a column through. */
static void reorder(entry *entries, size_t count, double *column) {
    for (size_t i = 0; i < count; i++) {
        entries[i].moment = column[entries[i].row];
    }
    for (size_t i = 0; i < count; i++) {
        column[i] = entries[i].moment;
    }
}

/* Rows with equal moments keep their order. */
static bool sort_rows(qt_column *column, int column_count, qt_log *log) {
    size_t early = 0;
    for (size_t i = 1; i < log->count; i++) {
        early += log->moments[i] < log->moments[i - 1];
    }
    if (early == 0) {
        return true;
    }
    qt_note(column->warnings, "%s: %zu %s earlier than the row above, so the rows were sorted",
            column->csv.where.file, early, early == 1 ? "row is" : "rows are");
    qt_text_free(&column->text);
    entry *entries = qt_new(&column->scratch, entry, log->count);
    if (!entries) {
        return qt_fail_memory(column->error);
    }
    for (size_t i = 0; i < log->count; i++) {
        entries[i] = (entry){log->moments[i], i};
    }
    qsort(entries, log->count, sizeof *entries, by_moment);
    reorder(entries, log->count, log->moments);
    for (int k = 0; k < column_count; k++) {
        if (log->columns[k]) {
            reorder(entries, log->count, log->columns[k]);
        }
    }
    for (size_t i = 0; log->label_of && i < log->count; i++) {
        entries[i].moment = log->label_of[entries[i].row];
    }
    for (size_t i = 0; log->label_of && i < log->count; i++) {
        log->label_of[i] = (uint16_t)entries[i].moment;
    }
    return true;
}

bool qt_log_parse(const char *bytes, size_t count, const char *name, const qt_log_request *request,
                  qt_arena *arena, qt_log *log, qt_notes *warnings, qt_error *error) {
    qt_column column;
    *log = (qt_log){.columns = qt_new(arena, double *, request->column_count)};
    bool ok = qt_column_open(&column, bytes, count, name, request->time, warnings, error) &&
              (log->columns || qt_fail_memory(error)) &&
              read_moments(&column, request, arena, log) &&
              (!request->label || read_labels(&column, request->label, arena, log));
    for (int k = 0; ok && k < request->column_count; k++) {
        ok = read_times(&column, request->columns[k], request->unit, arena, log->count,
                        &log->columns[k]);
    }
    ok = ok && sort_rows(&column, request->column_count, log);
    qt_column_close(&column);
    double first = ok ? log->moments[0] : 0;
    log->origin += first;
    for (size_t i = 0; ok && i < log->count; i++) {
        log->moments[i] = (log->moments[i] - first) / (log->stamped ? request->unit : 1);
    }
    return ok;
}

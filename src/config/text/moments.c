#include "config/text/moments.h"

#include <math.h>

enum { DAY = 86400, HALF_YEAR = 183 * DAY };

typedef struct {
    const qt_column *column;
    int date_index; /* or -1 */
    int order;      /* in which the moments are stored */
    qt_stamp first;
    int first_line;

    /* Per order: the first line whose date it rules out, and the first whose distance from the
     * first date differs from that in each other order. 0 if there is none. */
    int ruled_out[QT_DATE_ORDERS];
    int differs[QT_DATE_ORDERS][QT_DATE_ORDERS];
} reader;

static bool is_bare_date(qt_cell cell, qt_stamp *stamp) {
    return qt_stamp_read(cell, stamp) && stamp->has_date &&
           (!stamp->has_clock || (stamp->seconds == 0 && !stamp->has_offset));
}

/* Clock times without dates take them from the one column that has nothing else. */
static bool find_dates(reader *r, const char *name) {
    const qt_column *column = r->column;
    qt_csv row = column->csv;
    qt_stamp stamp;
    r->date_index = -1;
    if (name) {
        return qt_column_beside(column, name, true, &r->date_index);
    }
    if (!qt_csv_next(&row, NULL) || !qt_stamp_read(qt_csv_cell(&row, column->index), &stamp) ||
        stamp.has_date) {
        return true;
    }
    for (int i = 0; i < row.count; i++) {
        if (is_bare_date(row.cells[i], &stamp) && r->date_index >= 0) {
            return qt_column_fail(column, &row, column->index,
                                  "has no date, and several columns hold one; name the right one "
                                  "with date = \"COLUMN\";");
        }
        r->date_index = is_bare_date(row.cells[i], &stamp) ? i : r->date_index;
    }
    return true;
}

static bool add_date(const reader *r, const qt_csv *row, qt_stamp *stamp) {
    qt_stamp date;
    if (stamp->has_date) {
        return qt_column_fail(r->column, row, r->column->index,
                              "has a date of its own; remove 'date' from the trace");
    }
    if (!is_bare_date(qt_csv_cell(row, r->date_index), &date)) {
        return qt_column_fail(r->column, row, r->date_index,
                              "is not a date; write one such as 2024-03-31, or remove the row");
    }
    stamp->has_date = true;
    stamp->has_year = date.has_year;
    memcpy(stamp->valid, date.valid, sizeof date.valid);
    memcpy(stamp->days, date.days, sizeof date.days);
    return true;
}

static const char *mismatch(const qt_stamp *stamp, const qt_stamp *first) {
    if (stamp->has_date != first->has_date || stamp->has_year != first->has_year) {
        return "and the first moment do not both have a date with a year; write them in one way";
    }
    if (stamp->has_offset != first->has_offset) {
        return "and the first moment do not both have a time zone; give every row one, or none";
    }
    return strcmp(stamp->zone, first->zone) != 0
               ? "is in another time zone than the first moment, and a name does not say how far "
                 "that is; write offsets such as +02:00"
               : NULL;
}

static bool read_stamp(reader *r, const qt_csv *row, qt_stamp *stamp) {
    const qt_column *column = r->column;
    qt_cell cell = qt_csv_cell(row, column->index);
    if (cell.length == 0) {
        return qt_fail_at(column->error, QT_BAD_INPUT, row->where,
                          "the moment in this row is empty; fill it in, or remove the row");
    }
    if (!qt_stamp_read(cell, stamp)) {
        return qt_column_fail(column, row, column->index,
                              "is not a date or a clock time; write one such as 2024-03-31 "
                              "14:05:30, or remove the row");
    }
    if (r->date_index >= 0 && !add_date(r, row, stamp)) {
        return false;
    }
    if (!r->first_line) {
        r->first = *stamp;
        r->first_line = row->where.line;
    }
    const char *problem = mismatch(stamp, &r->first);
    problem = problem ? problem : qt_column_row_problem(column, row, column->index);
    return !problem || qt_column_fail(column, row, column->index, problem);
}

static void weigh_orders(reader *r, const qt_stamp *stamp, int line) {
    for (int a = 0; a < QT_DATE_ORDERS && stamp->has_date; a++) {
        r->ruled_out[a] = !stamp->valid[a] && !r->ruled_out[a] ? line : r->ruled_out[a];
        for (int b = 0; b < QT_DATE_ORDERS; b++) {
            bool same = stamp->days[a] - r->first.days[a] == stamp->days[b] - r->first.days[b];
            r->differs[a][b] = !same && !r->differs[a][b] ? line : r->differs[a][b];
        }
    }
}

static bool read_rows(reader *r, size_t room, qt_log *log) {
    log->count = 0;
    for (qt_csv row = r->column->csv; qt_csv_next(&row, r->column->error);) {
        qt_stamp stamp;
        if (row.count == 0) {
            return true;
        }
        if (log->count == room) {
            return qt_fail_at(r->column->error, QT_BAD_INPUT, row.where,
                              "the log is over the limit of %zu rows; replay a part of it", room);
        }
        if (!read_stamp(r, &row, &stamp)) {
            return false;
        }
        weigh_orders(r, &stamp, row.where.line);
        int64_t days = stamp.days[r->order] - r->first.days[r->order];
        log->moments[log->count++] = (double)(DAY * days + stamp.seconds - r->first.seconds) +
                                     (stamp.fraction - r->first.fraction);
    }
    return false;
}

/* Several orders may remain, if the dates lie equally far apart in all of them. */
static bool choose_order(const reader *r, int wanted, int *order) {
    static const char *const parts[] = {"day", "month", "year"};
    qt_where where = {r->column->csv.where.file, wanted >= 0 ? r->ruled_out[wanted] : 0};
    qt_error *error = r->column->error;
    *order = wanted;
    if (wanted >= 0) {
        return !where.line || qt_fail_at(error, QT_BAD_INPUT, where,
                                         "this date cannot have its %s first; correct it, or "
                                         "'date_order' in the trace",
                                         parts[wanted]);
    }
    for (int k = 0; k < QT_DATE_ORDERS; k++) {
        if (!r->ruled_out[k] && *order >= 0 && (where.line = r->differs[*order][k])) {
            return qt_fail_at(error, QT_BAD_INPUT, where,
                              "no date shows whether the %s or the %s comes first; add date_order "
                              "= \"%s_first\"; or \"%s_first\" to the trace",
                              parts[*order], parts[k], parts[*order], parts[k]);
        }
        *order = !r->ruled_out[k] && *order < 0 ? k : *order;
    }
    where.line = r->ruled_out[QT_DAY_FIRST];
    return *order >= 0 || qt_fail_at(error, QT_BAD_INPUT, where,
                                     "this date cannot have its day first, nor the one on line %d "
                                     "its month; write them all in one way",
                                     r->ruled_out[QT_MONTH_FIRST]);
}

/* Clock times without dates start again at midnight. That can only be told in a log that is in
 * order or nearly so, where a long step one way is a short one the other. */
static void pass_midnights(const reader *r, qt_log *log) {
    const double long_step = 0.75 * DAY;
    double *moments = log->moments;
    int turns = 0;
    for (size_t i = 1; i < log->count; i++) {
        double step = moments[i] - moments[i - 1];
        if (step < long_step - DAY && step > -long_step) {
            return;
        }
        turns += fabs(step) >= long_step;
    }
    double previous = 0;
    double days = 0;
    for (size_t i = 1; i < log->count && turns > 0; i++) {
        double step = moments[i] - previous;
        previous = moments[i];
        days -= fabs(step) >= long_step ? copysign(1, step) : 0;
        moments[i] += DAY * days;
    }
    if (turns > 0) {
        qt_note(r->column->warnings,
                "%s: the clock times have no dates, and are taken to run on past midnight; to be "
                "sure, add a column of dates",
                r->column->csv.where.file);
    }
}

/* Without a year, a log cannot show a new one, nor whether February has 29 days. */
static bool check_yearless(const reader *r, const qt_log *log, double leap_day) {
    double low = 0;
    double high = 0;
    bool on_it = false;
    for (size_t i = 0; i < log->count; i++) {
        low = fmin(low, log->moments[i]);
        high = fmax(high, log->moments[i]);
        on_it |= log->moments[i] >= leap_day && log->moments[i] < leap_day + DAY;
    }
    bool doubtful = high - low > HALF_YEAR || (low < leap_day && high > leap_day && !on_it);
    return !doubtful ||
           qt_fail_at(r->column->error, QT_BAD_INPUT, r->column->csv.where,
                      "the dates have no year, and run across the end of February or of the year; "
                      "add the year to them");
}

bool qt_moments_read(const qt_column *column, const qt_log_request *request, size_t room,
                     qt_log *log) {
    reader r = {.column = column, .order = request->order >= 0 ? request->order : QT_DAY_FIRST};
    int order = 0;
    if (!find_dates(&r, request->date) || !read_rows(&r, room, log) ||
        !choose_order(&r, request->order, &order)) {
        return false;
    }
    if (log->count == 0) {
        return qt_fail_at(column->error, QT_BAD_INPUT, ((qt_where){.file = column->csv.where.file}),
                          "no times were found; give the log a row for each arrival");
    }
    if (order != r.order) {
        r.order = order;
        if (!read_rows(&r, room, log)) {
            return false;
        }
    }
    if (!r.first.has_date) {
        pass_midnights(&r, log);
    }
    log->stamped = true;
    log->dated = r.first.has_date;
    log->origin = (double)(DAY * r.first.days[order] + r.first.seconds) + r.first.fraction;
    return !log->dated || r.first.has_year ||
           check_yearless(&r, log, (double)QT_LEAP_DAY * DAY - log->origin);
}

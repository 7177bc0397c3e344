/* A column of numbers or durations. Whether 1.099 is a thousand is settled by its other cells. */
#include <math.h>

#include "config/text/column.h"
#include "config/text/stamp.h"

/* Each member is the first line that shows something, or 0. */
typedef struct {
    int only[QT_DECIMAL_MARKS];     /* a cell that allows no other decimal mark */
    int grouped[QT_DECIMAL_MARKS];  /* and that has the other mark between thousands */
    int doubtful[QT_DECIMAL_MARKS]; /* a cell whose mark, this one, may be either */
    int whole, number, duration;
} evidence;

typedef struct {
    const qt_column *column;
    int index;
    qt_numbers *out;
    qt_decimal_mark mark; /* by which doubtful cells are read */
    evidence seen;
} reader;

static void note(int *first, bool shown, int line) {
    *first = shown && !*first ? line : *first;
}

static double take_numeral(reader *r, const qt_numeral *numeral, int line) {
    bool both = numeral->valid[QT_DECIMAL_POINT] && numeral->valid[QT_DECIMAL_COMMA];
    for (int mark = 0; mark < QT_DECIMAL_MARKS; mark++) {
        bool only = !both && numeral->valid[mark];
        note(&r->seen.only[mark], only, line);
        note(&r->seen.grouped[mark], only && numeral->grouped[mark], line);
        note(&r->seen.doubtful[mark], both && numeral->grouped[!mark], line);
    }
    double value = numeral->value[numeral->valid[r->mark] ? r->mark : !r->mark];
    note(&r->seen.whole, both && !numeral->grouped[0] && !numeral->grouped[1], line);
    note(&r->seen.number, value != 0, line);
    return value;
}

static const char *why_no_number(qt_cell cell) {
    qt_stamp stamp;
    const char *colon = memchr(cell.start, ':', cell.length);
    if (colon && colon + 3 == cell.start + cell.length && qt_is_digit(*cell.start) &&
        strspn(cell.start, "0123456789") == (size_t)(colon - cell.start)) {
        return "may be hours and minutes, or minutes and seconds; write all three, as in 0:12:30";
    }
    return qt_stamp_read(cell, &stamp)
               ? "is not a number but a moment; to replay the moments of arrivals, give the source "
                 "trace = { file = \"FILE\"; time = \"COLUMN\"; unit = \"seconds\"; };"
               : "is not a number; write digits without a unit, or remove the row";
}

static bool read_value(reader *r, const qt_csv *row, double *value) {
    qt_cell cell = qt_csv_cell(row, r->index);
    qt_numeral numeral;
    if (qt_numeral_read(cell, &numeral)) {
        *value = take_numeral(r, &numeral, row->where.line);
    } else if (qt_duration_read(cell, value)) {
        *value /= r->out->unit > 0 ? r->out->unit : 1;
        note(&r->seen.duration, true, row->where.line);
    } else {
        return qt_column_fail(r->column, row, r->index, why_no_number(cell));
    }
    const char *problem = qt_column_row_problem(r->column, row, r->index);
    if (!problem && !(fabs(*value) <= 1e100)) {
        problem = "is out of range; write a finite time, up to 1e100";
    } else if (!problem && *value < 0 && !r->out->signed_too) {
        problem = "is negative, which a time cannot be; correct it, or remove the row";
    }
    return !problem || qt_column_fail(r->column, row, r->index, problem);
}

static bool read_values(reader *r) {
    qt_numbers *out = r->out;
    qt_error *error = r->column->error;
    qt_where gap = {0};
    out->count = 0;
    for (qt_csv row = r->column->csv; qt_csv_next(&row, error);) {
        if (row.count == 0) {
            return true;
        }
        bool empty = qt_csv_cell(&row, r->index).length == 0;
        gap = empty && !gap.line ? row.where : gap;
        if (gap.line && (!empty || out->every_row)) {
            return qt_fail_at(error, QT_BAD_INPUT, gap,
                              "the time in this row is empty; fill it in, or remove the row");
        }
        if (!empty && out->count == out->room) {
            return qt_fail_at(error, QT_BAD_INPUT, row.where,
                              "the file is over the limit of %zu times; keep a part of them",
                              out->room);
        }
        if (!empty && !read_value(r, &row, &out->values[out->count++])) {
            return false;
        }
    }
    return false;
}

/* A point is decimal unless some cell shows otherwise, and so is a comma among semicolons. */
static bool choose_mark(const reader *r, qt_decimal_mark *mark) {
    const evidence *seen = &r->seen;
    const qt_column *column = r->column;
    const char *file = column->csv.where.file;
    bool settled = seen->only[QT_DECIMAL_POINT] || seen->only[QT_DECIMAL_COMMA];
    const int *lines = settled ? seen->only : seen->doubtful;
    qt_where where = {file, lines[QT_DECIMAL_COMMA]};
    *mark = where.line ? QT_DECIMAL_COMMA : QT_DECIMAL_POINT;
    if (where.line && lines[QT_DECIMAL_POINT]) {
        return qt_fail_at(column->error, QT_BAD_INPUT, where,
                          "this time and the one on line %d use commas and points in different "
                          "ways; use one decimal mark throughout",
                          lines[QT_DECIMAL_POINT]);
    }
    if (!settled && where.line && column->csv.separator != ';') {
        return qt_fail_at(column->error, QT_BAD_INPUT, where,
                          "the comma in this time may mark decimals or thousands; write decimal "
                          "points, and no separator between thousands");
    }
    const char *const names[] = {"point", "comma"};
    if (settled && seen->doubtful[!*mark] && !seen->grouped[*mark]) {
        qt_note(column->warnings,
                "%s:%d: the %s in this time is taken to mark thousands, since line %d has a "
                "decimal %s; if it marks decimals, use one mark throughout",
                file, seen->doubtful[!*mark], names[!*mark], lines[*mark], names[*mark]);
    } else if (!settled && lines[*mark] && seen->whole && column->csv.separator == ';') {
        qt_note(column->warnings,
                "%s:%d: the %s in this time is taken to mark decimals; if it marks thousands, "
                "save the file without them",
                file, lines[*mark], names[*mark]);
    }
    return true;
}

bool qt_column_numbers(const qt_column *r, int index, qt_numbers *numbers) {
    reader own = {r, index, numbers, QT_DECIMAL_POINT};
    const evidence *seen = &own.seen;
    const char *file = r->csv.where.file;
    if (!read_values(&own) || !choose_mark(&own, &own.mark)) {
        return false;
    }
    if (numbers->count == 0) {
        return qt_fail_at(r->error, QT_BAD_INPUT, ((qt_where){.file = file}),
                          "no times were found; put one number on each line of the column, without "
                          "a unit, and separate columns with commas, semicolons or tabs");
    }
    if (seen->number && seen->duration) {
        return qt_fail_at(r->error, QT_BAD_INPUT, ((qt_where){file, seen->number}),
                          "this time is a plain number, and the one on line %d a duration such as "
                          "0:12:30; write them all in one way",
                          seen->duration);
    }
    if (seen->duration && numbers->unit == 0) {
        qt_note(r->warnings,
                "%s:%d: durations such as 0:12:30 are counted in seconds; name the model's unit "
                "of time to confirm or change that, as with unit = 'minutes'",
                file, seen->duration);
    }
    bool doubted = seen->doubtful[QT_DECIMAL_POINT] || seen->doubtful[QT_DECIMAL_COMMA];
    return own.mark == QT_DECIMAL_POINT || !doubted || read_values(&own);
}

#include "config/text/csv.h"

#include "config/input_limits.h"
#include "model/words.h"

static const char *skip_blanks(const char *at, char separator) {
    while ((*at == ' ' || *at == '\t') && *at != separator) {
        at++;
    }
    return at;
}

static qt_cell trimmed(const char *start, const char *end) {
    while (start < end && strchr(" \t\n", end[-1])) {
        end--;
    }
    while (start < end && strchr(" \t\n", *start)) {
        start++;
    }
    return (qt_cell){start, (size_t)(end - start)};
}

/* The closing quote of the cell that opens at `at`, or the end of the text. */
static const char *closing_quote(const char *at) {
    for (at++; *at && (*at != '"' || at[1] == '"'); at++) {
        at += *at == '"';
    }
    return at;
}

static bool read_cell(qt_csv *csv, qt_cell *cell, qt_error *error) {
    const char ends[] = {csv->separator, '\n', '\0'};
    const char *start = skip_blanks(csv->at, csv->separator);
    const char *end = start;
    if (*start == '"') {
        end = closing_quote(start);
        if (!*end) {
            return qt_fail_at(error, QT_BAD_INPUT, csv->where,
                              "a quoted cell is unclosed; add the missing quote (\")");
        }
        for (const char *at = start; at < end; at++) {
            csv->line += *at == '\n';
        }
        csv->at = skip_blanks(end + 1, csv->separator);
        if (strchr(ends, *csv->at)) {
            *cell = trimmed(start + 1, end);
            return true;
        }
    }
    csv->at = end + strcspn(end, ends);
    *cell = trimmed(start, csv->at);
    return true;
}

static bool read_row(qt_csv *csv, qt_error *error) {
    csv->where.line = csv->line;
    for (int column = 0; column < QT_MAX_CSV_COLUMNS; column++) {
        if (!read_cell(csv, &csv->cells[column], error)) {
            return false;
        }
        csv->count = csv->cells[column].length > 0 ? column + 1 : csv->count;
        if (!*csv->at || *csv->at++ == '\n') {
            csv->line++;
            return true;
        }
    }
    return qt_fail_at(error, QT_BAD_INPUT, csv->where,
                      "this row is over the limit of %d cells; put one time on each line",
                      QT_MAX_CSV_COLUMNS);
}

bool qt_csv_next(qt_csv *csv, qt_error *error) {
    csv->count = 0;
    while (csv->count == 0 && *csv->at) {
        if (!read_row(csv, error)) {
            return false;
        }
    }
    return true;
}

/* Whether at least half of the first rows hold the separator, so that a title cannot decide. */
static bool separates(qt_csv csv, char separator) {
    enum { ROWS_SEEN = 200 };
    int rows = 0;
    int split = 0;
    csv.separator = separator;
    while (rows < ROWS_SEEN && qt_csv_next(&csv, NULL) && csv.count > 0) {
        rows++;
        split += csv.count > 1 || csv.cells[0].start[csv.cells[0].length] == separator;
    }
    return split > 0 && 2 * split >= rows;
}

qt_csv qt_csv_start(const char *text, const char *name, qt_cell *cells) {
    qt_csv csv = {.at = text, .line = 1, .where = {name, 1}, .cells = cells};
    /* Some spreadsheets name their separator on a first line of its own. */
    if (strncmp(text, "sep=", 4) == 0 && text[4] && strchr(",;\t|", text[4]) && text[5] == '\n') {
        csv.separator = text[4];
        csv.at += strlen("sep=;\n");
        csv.line++;
    } else {
        csv.separator = (char)(separates(csv, ';') ? ';' : separates(csv, '\t') ? '\t' : ',');
    }
    return csv;
}

#include "config/text/csv.h"

#include "config/input_limits.h"
#include "config/text/stamp.h"

static const char *skip_blanks(const char *at, char separator) {
    while ((*at == ' ' || *at == '\t') && *at != separator) {
        at++;
    }
    return at;
}

static bool is_space(char c) {
    return c == ' ' || c == '\t' || c == '\n';
}

static qt_cell trimmed(const char *start, const char *end) {
    while (start < end && is_space(end[-1])) {
        end--;
    }
    while (start < end && is_space(*start)) {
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
    for (; *end && *end != csv->separator && *end != '\n'; end++) {
        csv->stray |= *end == '"';
    }
    csv->at = end;
    *cell = trimmed(start, end);
    return true;
}

static bool read_row(qt_csv *csv, qt_error *error) {
    csv->where.line = csv->line;
    csv->stray = false;
    for (int column = 0; column < QT_MAX_CSV_COLUMNS; column++) {
        if (!read_cell(csv, &csv->cells[column], error)) {
            return false;
        }
        csv->count = csv->cells[column].length > 0 ? column + 1 : csv->count;
        if (!*csv->at || *csv->at++ == '\n') {
            csv->line++;
            csv->width = column + 1;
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

qt_phrase qt_cell_text(qt_cell cell) {
    qt_phrase text = {{0}};
    for (size_t from = 0, to = 0; from < cell.length && to + 1 < sizeof text.text; from++) {
        text.text[to++] = cell.start[from];
        from += cell.start[from] == '"' && cell.start[from + 1] == '"';
    }
    return text;
}

bool qt_cell_is_value(qt_cell cell) {
    qt_numeral numeral;
    qt_stamp stamp;
    double seconds = 0;
    return qt_numeral_read(cell, &numeral) || qt_duration_read(cell, &seconds) ||
           qt_stamp_read(cell, &stamp);
}

enum { ROWS_SEEN = 200, MOST_SEPARATORS = 4 };

/* How a row looks when it is split at one separator. */
typedef struct {
    int count, width, values;
    bool stray, named;
} shape;

static int see_rows(qt_csv csv, const char *column, shape *rows) {
    int count = 0;
    for (; count < ROWS_SEEN && qt_csv_next(&csv, NULL) && csv.count > 0; count++) {
        rows[count] = (shape){csv.count, csv.width, 0, csv.stray};
        for (int i = 0; i < csv.count; i++) {
            bool value = qt_cell_is_value(csv.cells[i]);
            rows[count].values += value;
            rows[count].named |=
                column && !value && qt_is_word(qt_cell_text(csv.cells[i]).text, column);
        }
    }
    return count;
}

static int commonest_width(const shape *rows, int count) {
    int width = 0;
    int most = 0;
    for (int k = 0; k < count; k++) {
        int same = 0;
        for (int i = 0; i < count; i++) {
            same += rows[i].width == rows[k].width;
        }
        if (same > most || (same == most && rows[k].width > width)) {
            most = same;
            width = rows[k].width;
        }
    }
    return width;
}

typedef struct {
    double merit;     /* 0 if it does not split most of the rows */
    bool named;       /* the column that is sought appears */
    bool only_values; /* below the header */
} verdict;

/* How well a separator explains the first rows. It should leave quotes at the edges of cells, a
 * value in each row, and rows as wide as the header, which is the row above the first value. Rows
 * of one width count for less, as do rows that end early. */
static verdict judge(qt_csv csv, char separator, const char *column) {
    shape rows[ROWS_SEEN];
    verdict found = {.only_values = true};
    csv.separator = separator;
    int count = see_rows(csv, column, rows);
    int first = 0;
    while (first < count && rows[first].values == 0) {
        first++;
    }
    first = first < count ? first : 0;
    int header = first > 0 && !rows[first - 1].stray ? rows[first - 1].width : 0;
    int usual = commonest_width(rows + first, count - first);
    int split = 0;
    for (const shape *row = rows + first; row < rows + count; row++) {
        double fit = row->width == header   ? 4
                     : row->count <= header ? 3
                     : row->width == usual  ? 2
                                            : 1;
        split += row->width > 1;
        found.only_values &= row->values == row->count;
        found.merit += (row->width > 1) * fit * (row->stray ? 0.3 : 1) *
                       (row->values > 0 ? 1 : 0.3) * (1 + 0.01 * row->values / row->count);
    }
    found.merit = 2 * split >= count - first ? found.merit / (count - first + 1) : 0;
    for (int k = 0; k < count && found.merit > 0; k++) {
        found.named |= rows[k].named;
    }
    return found;
}

static void choose_separator(qt_csv *csv, const char *separators, const char *column) {
    const double close = 0.98;
    verdict all[MOST_SEPARATORS];
    verdict best = {0};
    for (int k = 0; separators[k]; k++) {
        all[k] = judge(*csv, separators[k], column);
        if (all[k].named != best.named ? all[k].named : all[k].merit > best.merit) {
            best = all[k];
            csv->separator = separators[k];
        }
    }
    for (int k = 0; separators[k] && !best.only_values; k++) {
        if (separators[k] != csv->separator && all[k].named == best.named &&
            all[k].merit > close * best.merit) {
            csv->rival = separators[k];
        }
    }
}

qt_csv qt_csv_start(const char *text, const char *name, const char *column, qt_cell *cells) {
    static const char separators[MOST_SEPARATORS + 1] = ";\t,|";
    qt_csv csv = {.at = text, .line = 1, .separator = ',', .where = {name, 1}, .cells = cells};
    /* Some spreadsheets name their separator on a first line of its own. */
    if (strncmp(text, "sep=", 4) == 0 && text[4] && strchr(separators, text[4]) &&
        text[5] == '\n') {
        csv.separator = text[4];
        csv.at += strlen("sep=;\n");
        csv.line++;
        return csv;
    }
    choose_separator(&csv, separators, column);
    return csv;
}

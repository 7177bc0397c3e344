#include "config/text/samples.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "config/input_limits.h"
#include "config/text/csv.h"
#include "config/text/encoding.h"
#include "model/words.h"

typedef struct {
    qt_csv csv; /* stands before the first time, once the column is found */
    int column;
    int width; /* of the header; 0 without one */
    qt_notes *warnings;
    qt_error *error;

    /* Lines that show what a comma means, or 0. */
    int point_line, comma_line;
    bool surely_decimal;
} reader;

static qt_cell cell_at(const qt_csv *csv, int column) {
    return column < csv->count ? csv->cells[column] : (qt_cell){"", 0};
}

static qt_phrase text_of(qt_cell cell) {
    qt_phrase text = {{0}};
    for (size_t from = 0, to = 0; from < cell.length && to + 1 < sizeof text.text; from++) {
        text.text[to++] = cell.start[from];
        from += cell.start[from] == '"' && cell.start[from + 1] == '"';
    }
    return text;
}

/* With a decimal point or a decimal comma. Too large a number reads as NaN. */
static bool read_number(qt_cell cell, double *value) {
    char text[64];
    if (cell.length == 0 || cell.length >= sizeof text) {
        return false;
    }
    for (size_t i = 0; i < cell.length; i++) {
        text[i] = (char)(cell.start[i] == ',' ? '.' : cell.start[i]);
    }
    text[cell.length] = '\0';
    const char *digits = text + (*text == '-' || *text == '+');
    size_t length = qt_number_length(digits);
    if (length == 0 || digits[length]) {
        return false;
    }
    if (value) {
        *value = !qt_number_read(digits, length, value) ? NAN : *text == '-' ? 0 - *value : *value;
    }
    return true;
}

/* One column with decimal commas looks like two under a header that names only one. */
static bool is_one_column(qt_csv csv) {
    int header_width = 0;
    bool numbers = false;
    csv.separator = '\n';
    while (qt_csv_next(&csv, NULL) && csv.count > 0) {
        qt_cell row = csv.cells[0];
        bool comma = memchr(row.start, ',', row.length) != NULL;
        if (read_number(row, NULL)) {
            numbers = true;
        } else if (numbers) {
            return false;
        } else {
            header_width = comma ? 2 : 1;
        }
    }
    return numbers && header_width == 1;
}

/* The column with that name in this row: -1 if there is none, -2 if there are several. */
static int match_header(const qt_csv *csv, const char *name) {
    int found = -1;
    for (int exact = 1; exact >= 0 && found == -1; exact--) {
        for (int i = 0; i < csv->count; i++) {
            qt_phrase cell = text_of(csv->cells[i]);
            if (exact ? strcmp(cell.text, name) == 0 : qt_is_word(cell.text, name)) {
                found = found == -1 ? i : -2;
            }
        }
    }
    return found;
}

/* The cells of the row above the first number, for a message. */
static qt_phrase list_header(qt_csv csv) {
    qt_phrase list = {"no header"};
    while (qt_csv_next(&csv, NULL) && csv.count > 0) {
        qt_phrase row = {""};
        for (int i = 0; i < csv.count; i++) {
            if (read_number(csv.cells[i], NULL)) {
                return list;
            }
            size_t used = strlen(row.text);
            if (used < sizeof row.text / 2) {
                qt_format(row.text + used, sizeof row.text - used, "%s'%s'",
                          i ? ", " : "the columns ", qt_excerpt(text_of(csv.cells[i]).text).text);
            }
        }
        list = row;
    }
    return list;
}

/* Leaves r->width at 0 if no row holds the name. A title may hold it too, so the last one before
 * the numbers counts. */
static bool find_named_column(reader *r, const char *name) {
    for (qt_csv csv = r->csv; qt_csv_next(&csv, r->error);) {
        if (csv.count == 0 || (r->width > 0 && read_number(cell_at(&csv, r->column), NULL))) {
            return true;
        }
        int column = match_header(&csv, name);
        if (column == -2) {
            return qt_fail_at(r->error, QT_BAD_INPUT, csv.where,
                              "several columns are named '%s'; rename one, or give its position",
                              name);
        }
        if (column >= 0) {
            r->column = column;
            r->width = csv.count;
            r->csv = csv;
        }
    }
    return false;
}

/* The column with the most numbers, unless another has half as many. */
static bool find_only_column(reader *r, int *numbers) {
    qt_csv csv = r->csv;
    do {
        if (!qt_csv_next(&csv, r->error)) {
            return false;
        }
        for (int i = 0; i < csv.count; i++) {
            numbers[i] += read_number(csv.cells[i], NULL);
            r->column = numbers[i] > numbers[r->column] ? i : r->column;
        }
    } while (csv.count > 0);
    for (int i = 0; i < QT_MAX_CSV_COLUMNS; i++) {
        if (i != r->column && 2 * numbers[i] > numbers[r->column]) {
            return qt_fail_at(r->error, QT_BAD_INPUT, r->csv.where,
                              "several columns hold numbers, and the file has %s; choose one with "
                              "column = 'NAME' or column = POSITION, or put a header above a "
                              "single column with decimal commas",
                              list_header(r->csv).text);
        }
    }
    return true;
}

static bool is_listed(const char *text, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (qt_is_word(text, words[i])) {
            return true;
        }
    }
    return false;
}

/* Whether a cell above the first number is a time gone wrong, and not a header. */
static bool is_spoilt_time(qt_cell cell) {
    static const char *const words[] = {"nan", "inf", "infinity", "na", "n/a", "#n/a", "null"};
    qt_phrase text = text_of(cell);
    return is_listed(text.text, words, sizeof words / sizeof *words) || qt_is_digit(*text.text) ||
           *text.text == '-' || *text.text == '.';
}

/* Moves past any title and header, when the column has no name to show where they end. */
static bool skip_heading(reader *r) {
    qt_csv before_last = r->csv;
    qt_cell last = {"", 0};
    int skipped = 0;
    for (qt_csv csv = r->csv;; skipped++) {
        if (!qt_csv_next(&csv, r->error)) {
            return false;
        }
        if (csv.count == 0 || read_number(cell_at(&csv, r->column), NULL)) {
            break;
        }
        last = cell_at(&csv, r->column);
        r->width = last.length > 0 ? csv.count : 0;
        before_last = r->csv;
        r->csv = csv;
    }
    if (is_spoilt_time(last)) {
        r->csv = before_last;
    } else if (skipped > 1) {
        qt_note(r->warnings,
                "%s:%d: '%s' is taken as the header and all above it as a title; to confirm that, "
                "add column = 'NAME'",
                r->csv.where.file, r->csv.where.line, qt_excerpt(text_of(last).text).text);
    }
    return true;
}

static bool find_column(reader *r, const char *name, qt_arena *scratch) {
    if (!name) {
        int *numbers = qt_new(scratch, int, QT_MAX_CSV_COLUMNS);
        return numbers ? find_only_column(r, numbers) && skip_heading(r) : qt_fail_memory(r->error);
    }
    long position = name[strspn(name, "0123456789")] ? 0 : strtol(name, NULL, 10);
    if (position >= 1 && position <= QT_MAX_CSV_COLUMNS) {
        r->column = (int)position - 1;
        return skip_heading(r);
    }
    return find_named_column(r, name) &&
           (r->width > 0 ||
            qt_fail_at(r->error, QT_BAD_INPUT, r->csv.where,
                       "there is no column '%s': the file has %s; correct the name, "
                       "or give a position from 1",
                       qt_excerpt(name).text, list_header(r->csv).text));
}

static void note_decimal_mark(reader *r, qt_cell cell) {
    const char *comma = memchr(cell.start, ',', cell.length);
    if (comma) {
        size_t before = (size_t)(comma - cell.start);
        bool like_thousands = before <= 3 && cell.length == before + 4 && *cell.start != '0';
        r->surely_decimal |= !like_thousands || r->csv.separator == ';';
        r->comma_line = r->comma_line ? r->comma_line : r->csv.where.line;
    } else if (!r->point_line && memchr(cell.start, '.', cell.length)) {
        r->point_line = r->csv.where.line;
    }
}

static bool check_decimal_marks(const reader *r) {
    qt_where where = {r->csv.where.file, r->comma_line};
    if (r->comma_line && r->point_line) {
        return qt_fail_at(r->error, QT_BAD_INPUT, where,
                          "this time has a comma and the one on line %d a point; use one decimal "
                          "mark, and no separator between thousands",
                          r->point_line);
    }
    return !r->comma_line || r->surely_decimal ||
           qt_fail_at(r->error, QT_BAD_INPUT, where,
                      "the comma in this time may mark decimals or thousands; write decimal "
                      "points, and no separator between thousands");
}

/* Whether the row's first cell calls it a sum, as a spreadsheet's last row often is. */
static bool is_total_row(const qt_csv *csv) {
    static const char *const labels[] = {"total", "totals", "subtotal", "grand total", "sum"};
    qt_phrase label = text_of(csv->cells[0]);
    label.text[strcspn(label.text, ":")] = '\0';
    return is_listed(label.text, labels, sizeof labels / sizeof *labels);
}

static bool is_clock_time(qt_cell cell) {
    const char *colon = memchr(cell.start, ':', cell.length);
    return colon && qt_is_digit(*cell.start) && qt_is_digit(colon[1]);
}

static bool read_time(reader *r, qt_cell cell, double *time) {
    const char *problem = NULL;
    if (!read_number(cell, time)) {
        problem = is_clock_time(cell)
                      ? "is not a number but a clock time; export durations as plain numbers (in a "
                        "spreadsheet, multiplying by 1440 gives minutes)"
                      : "is not a number; write digits without a unit, or remove the row";
    } else if (r->column > 0 && is_total_row(&r->csv)) {
        problem = "is in a row of totals, so it is not one measured time; remove the row";
    } else if (!(*time <= 1e100)) {
        problem = "is out of range; write a finite time, up to 1e100";
    } else if (*time < 0) {
        problem = "is negative, which a time cannot be; correct it, or remove the row";
    } else if (r->csv.separator == ',' && r->width > 0 && r->csv.count > r->width) {
        problem = "is in a row with more cells than the header; write decimal points, or separate "
                  "the cells with semicolons";
    }
    note_decimal_mark(r, cell);
    return !problem || qt_fail_at(r->error, QT_BAD_INPUT, r->csv.where, "'%s' %s",
                                  qt_excerpt(text_of(cell).text).text, problem);
}

/* A column may end before the others do, but has no gaps. */
static bool read_times(reader *r, double *times, size_t *count) {
    qt_where gap = {0};
    while (qt_csv_next(&r->csv, r->error)) {
        qt_cell cell = cell_at(&r->csv, r->column);
        if (r->csv.count == 0) {
            return check_decimal_marks(r);
        }
        if (cell.length == 0) {
            gap = gap.line ? gap : r->csv.where;
        } else if (gap.line) {
            return qt_fail_at(r->error, QT_BAD_INPUT, gap,
                              "the time in this row is empty; fill it in, or remove the row");
        } else if (*count == QT_MAX_SAMPLES) {
            return qt_fail_at(r->error, QT_BAD_INPUT, r->csv.where,
                              "the file is over the limit of %d times; keep a sample of them",
                              QT_MAX_SAMPLES);
        } else if (!read_time(r, cell, &times[(*count)++])) {
            return false;
        }
    }
    return false;
}

static qt_samples summarise(const double *times, size_t count) {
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
static void warn_of_total(const reader *r, const qt_samples *samples) {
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

static bool read_column(reader *r, qt_arena *scratch, qt_arena *arena, qt_samples *samples) {
    size_t lines = 1;
    for (const char *at = r->csv.at; *at && lines < QT_MAX_SAMPLES; at++) {
        lines += *at == '\n';
    }
    double *times = qt_new(scratch, double, lines);
    size_t count = 0;
    if (!times) {
        return qt_fail_memory(r->error);
    }
    if (!read_times(r, times, &count)) {
        return false;
    }
    if (count == 0) {
        return qt_fail_at(r->error, QT_BAD_INPUT, ((qt_where){.file = r->csv.where.file}),
                          "no times were found; put one number on each line of the column, without "
                          "a unit, and separate columns with commas, semicolons or tabs");
    }
    *samples = summarise(times, count);
    warn_of_total(r, samples);
    samples->times = qt_arena_copy(arena, times, count, sizeof *times);
    return samples->times || qt_fail_memory(r->error);
}

bool qt_samples_parse(const char *bytes, size_t count, const char *name, const char *column,
                      qt_arena *arena, qt_samples *samples, qt_notes *warnings, qt_error *error) {
    qt_arena scratch = {0};
    qt_text text = {0};
    qt_cell *cells = qt_new(&scratch, qt_cell, QT_MAX_CSV_COLUMNS);
    bool ok = cells ? qt_text_decode(bytes, count, name, &text, error) : qt_fail_memory(error);
    if (ok) {
        reader r = {
            .csv = qt_csv_start(text.data, name, cells), .warnings = warnings, .error = error};
        bool several = column && qt_is_digit(*column) && strcmp(column, "1") != 0;
        if (r.csv.separator == ',' && !several && is_one_column(r.csv)) {
            r.csv.separator = '\n';
        }
        ok = find_column(&r, column, &scratch) && read_column(&r, &scratch, arena, samples);
    }
    qt_text_free(&text);
    qt_arena_free(&scratch);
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
    return true;
}

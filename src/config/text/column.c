#include "config/text/column.h"

#include <stdlib.h>

#include "base/number.h"
#include "config/input_limits.h"
#include "config/text/encoding.h"

/* One column with decimal commas looks like two under a header that names only one. */
static bool is_one_column(qt_csv csv) {
    int header_width = 0;
    bool numbers = false;
    csv.separator = '\n';
    while (qt_csv_next(&csv, NULL) && csv.count > 0) {
        qt_cell row = csv.cells[0];
        bool comma = memchr(row.start, ',', row.length) != NULL;
        if (qt_cell_is_value(row)) {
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
            qt_phrase cell = qt_cell_text(csv->cells[i]);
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
            if (qt_cell_is_value(csv.cells[i])) {
                return list;
            }
            size_t used = strlen(row.text);
            if (used < sizeof row.text / 2) {
                qt_format(row.text + used, sizeof row.text - used, "%s'%s'",
                          i ? ", " : "the columns ",
                          qt_excerpt(qt_cell_text(csv.cells[i]).text).text);
            }
        }
        list = row;
    }
    return list;
}

static bool fail_twice_named(const qt_column *r, const qt_csv *csv, const char *name) {
    return qt_fail_at(r->error, QT_BAD_INPUT, csv->where,
                      "several columns are named '%s'; rename one, or give its position", name);
}

static bool fail_unnamed(const qt_column *r, qt_csv from, const char *name) {
    return qt_fail_at(r->error, QT_BAD_INPUT, r->csv.where,
                      "there is no column '%s': the file has %s; correct the name, or give a "
                      "position from 1",
                      qt_excerpt(name).text, list_header(from).text);
}

/* From 1, or 0 if the name is no position. */
static int position_of(const char *name) {
    long position = name[strspn(name, "0123456789")] ? 0 : strtol(name, NULL, 10);
    return position <= QT_MAX_CSV_COLUMNS ? (int)position : 0;
}

/* Leaves r->width at 0 if no row holds the name. A title may hold it too, so the last one before
 * the numbers counts. */
static bool find_named_column(qt_column *r, const char *name) {
    for (qt_csv csv = r->csv, before = csv; qt_csv_next(&csv, r->error); before = csv) {
        if (csv.count == 0 || (r->width > 0 && qt_cell_is_value(qt_csv_cell(&csv, r->index)))) {
            return true;
        }
        int column = match_header(&csv, name);
        if (column == -2) {
            return fail_twice_named(r, &csv, name);
        }
        if (column >= 0) {
            r->index = column;
            r->width = csv.count;
            r->header = before;
            r->csv = csv;
        }
    }
    return false;
}

static bool is_number(qt_cell cell) {
    qt_numeral numeral;
    return qt_numeral_read(cell, &numeral);
}

/* The column with the most cells that `counts`, or -1 if there is none. -2 on an error, as when
 * another has half as many. */
static int fullest_column(qt_column *r, bool (*counts)(qt_cell), int *numbers) {
    qt_csv csv = r->csv;
    int best = 0;
    do {
        if (!qt_csv_next(&csv, r->error)) {
            return -2;
        }
        for (int i = 0; i < csv.count; i++) {
            numbers[i] += counts(csv.cells[i]);
            best = numbers[i] > numbers[best] ? i : best;
        }
    } while (csv.count > 0);
    for (int i = 0; i < QT_MAX_CSV_COLUMNS; i++) {
        if (i != best && 2 * numbers[i] > numbers[best]) {
            qt_error_set(r->error, QT_BAD_INPUT, r->csv.where,
                         "several columns hold numbers, and the file has %s; choose one by its "
                         "name or position, as with column = 'NAME', or put a header above a "
                         "single column with decimal commas",
                         list_header(r->csv).text);
            return -2;
        }
    }
    return numbers[best] > 0 ? best : -1;
}

/* Of numbers or, if there are none, of durations or dates. */
static bool find_only_column(qt_column *r) {
    int *numbers = qt_new(&r->scratch, int, QT_MAX_CSV_COLUMNS);
    if (!numbers) {
        return qt_fail_memory(r->error);
    }
    int best = fullest_column(r, is_number, numbers);
    best = best == -1 ? fullest_column(r, qt_cell_is_value, numbers) : best;
    r->index = best > 0 ? best : 0;
    return best != -2;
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
    qt_phrase text = qt_cell_text(cell);
    return is_listed(text.text, words, sizeof words / sizeof *words) || qt_is_digit(*text.text) ||
           *text.text == '-' || *text.text == '.';
}

/* Moves past any title and header, when the column has no name to show where they end. */
static bool skip_heading(qt_column *r) {
    qt_csv before_last = r->csv;
    qt_cell last = {"", 0};
    int skipped = 0;
    for (qt_csv csv = r->csv;; skipped++) {
        if (!qt_csv_next(&csv, r->error)) {
            return false;
        }
        if (csv.count == 0 || qt_cell_is_value(qt_csv_cell(&csv, r->index))) {
            break;
        }
        last = qt_csv_cell(&csv, r->index);
        r->width = last.length > 0 ? csv.count : 0;
        before_last = r->header = r->csv;
        r->csv = csv;
    }
    if (is_spoilt_time(last)) {
        r->csv = before_last;
    } else if (skipped > 1) {
        qt_note(r->warnings,
                "%s:%d: '%s' is taken as the header and all above it as a title; to confirm that, "
                "add column = 'NAME'",
                r->csv.where.file, r->csv.where.line, qt_excerpt(qt_cell_text(last).text).text);
    }
    return true;
}

static bool find_column(qt_column *r, const char *name) {
    if (!name) {
        return find_only_column(r) && skip_heading(r);
    }
    if (position_of(name) > 0) {
        r->index = position_of(name) - 1;
        return skip_heading(r);
    }
    return find_named_column(r, name) && (r->width > 0 || fail_unnamed(r, r->csv, name));
}

static const char *separator_name(char separator) {
    return separator == ';'    ? "semicolons"
           : separator == '\t' ? "tabs"
           : separator == '|'  ? "bars"
                               : "commas";
}

bool qt_column_open(qt_column *r, const char *bytes, size_t count, const char *file,
                    const char *name, qt_notes *warnings, qt_error *error) {
    *r = (qt_column){.warnings = warnings, .error = error};
    qt_cell *cells = qt_new(&r->scratch, qt_cell, QT_MAX_CSV_COLUMNS);
    if (!(cells ? qt_text_decode(bytes, count, file, &r->text, error) : qt_fail_memory(error))) {
        return false;
    }
    r->csv = qt_csv_start(r->text.data, file, name, cells);
    if (r->csv.separator == ',' && !(name && position_of(name) > 1) && is_one_column(r->csv)) {
        r->csv.separator = '\n';
    }
    if (r->csv.rival) {
        qt_note(warnings,
                "%s: the cells are taken to be separated by %s, though %s would fit too; to settle "
                "it, name the column by its header, or put a line such as sep=, first",
                file, separator_name(r->csv.separator), separator_name(r->csv.rival));
    }
    r->header = r->csv;
    return find_column(r, name);
}

void qt_column_close(qt_column *r) {
    qt_text_free(&r->text);
    qt_arena_free(&r->scratch);
}

bool qt_column_beside(const qt_column *r, const char *name, bool required, int *index) {
    qt_csv header = r->header;
    *index = position_of(name) - 1;
    if (*index < 0 && r->width > 0 && qt_csv_next(&header, NULL)) {
        *index = match_header(&header, name);
    }
    return *index == -2 ? fail_twice_named(r, &header, name)
                        : *index >= 0 || !required || fail_unnamed(r, r->header, name);
}

size_t qt_column_most_rows(const qt_column *r, size_t limit) {
    size_t lines = 1;
    for (const char *at = strchr(r->csv.at, '\n'); at && lines < limit; at = strchr(at + 1, '\n')) {
        lines++;
    }
    return lines;
}

/* Whether the row's first cell calls it a sum, as a spreadsheet's last row often is. */
static bool is_total_row(const qt_csv *csv) {
    static const char *const labels[] = {"total", "totals", "subtotal", "grand total", "sum"};
    if (!qt_is_letter(*csv->cells[0].start)) {
        return false;
    }
    qt_phrase label = qt_cell_text(csv->cells[0]);
    label.text[strcspn(label.text, ":")] = '\0';
    return is_listed(label.text, labels, sizeof labels / sizeof *labels);
}

const char *qt_column_row_problem(const qt_column *r, const qt_csv *row, int index) {
    if (index > 0 && is_total_row(row)) {
        return "is in a row of totals, so it is not one measured time; remove the row";
    }
    return row->separator == ',' && r->width > 0 && row->count > r->width
               ? "is in a row with more cells than the header; write decimal points, or separate "
                 "the cells with semicolons"
               : NULL;
}

bool qt_column_fail(const qt_column *r, const qt_csv *row, int index, const char *problem) {
    return qt_fail_at(r->error, QT_BAD_INPUT, row->where, "'%s' %s",
                      qt_excerpt(qt_cell_text(qt_csv_cell(row, index)).text).text, problem);
}

#include "report/stored_csv.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/number.h"
#include "report/escape.h"
#include "report/stored_json.h"

enum { LONGEST_ROW = 16 << 20 };

static bool has_failed(const qt_stored_csv *csv) {
    return csv->problem.status != QT_OK;
}

/* Keeps the first failure, of which later ones are consequences. Returns false. */
static bool damaged(qt_stored_csv *csv, const char *cause) {
    if (!has_failed(csv)) {
        qt_where where = {qt_text_string(&csv->path), csv->line};
        qt_error_set(&csv->problem, QT_BAD_INPUT, where, "%s; " QT_DAMAGE_REMEDY, cause);
    }
    return false;
}

static void start_cell(qt_stored_row *row) {
    if (row->count == row->capacity) {
        int capacity = 2 * row->capacity + 32;
        size_t *starts = realloc(row->starts, (size_t)capacity * sizeof *starts);
        if (!starts) {
            row->text.failed = true;
            return;
        }
        row->starts = starts;
        row->capacity = capacity;
    }
    row->starts[row->count++] = row->text.length;
}

/* Appends a cell and returns what ended it: a comma, a newline, or EOF, also for a cell that no
 * report could hold. */
static int read_cell(qt_stored_csv *csv, qt_text *text) {
    char piece[64]; /* appending byte by byte would double the time */
    size_t size = 0;
    bool quoted = false;
    int previous = 0;
    int byte;
    while ((byte = getc_unlocked(csv->file)) != EOF && (quoted || (byte != ',' && byte != '\n'))) {
        quoted ^= byte == '"';
        csv->next_line += byte == '\n';
        if (byte == '"' ? quoted && previous == '"' : quoted || byte != '\r') {
            piece[size++] = (char)byte;
        }
        previous = byte;
        if (size == sizeof piece - 1) {
            qt_text_append(text, piece, size);
            size = 0;
        }
        if (byte == '\0' || text->length > LONGEST_ROW || text->failed) {
            damaged(csv, "this is not a table of text");
            return EOF;
        }
    }
    piece[size] = '\0';
    qt_text_append(text, piece, size + 1);
    return text->length > LONGEST_ROW ? EOF : byte;
}

static bool read_row(qt_stored_csv *csv, qt_stored_row *row) {
    if (has_failed(csv)) {
        return false;
    }
    csv->line = csv->next_line++;
    row->count = 0;
    qt_text_clear(&row->text);
    int end = ',';
    while (end == ',' && !row->text.failed) {
        start_cell(row);
        end = read_cell(csv, &row->text);
    }
    if (row->text.failed) {
        return qt_fail_memory(&csv->problem);
    }
    if (ferror(csv->file)) {
        return damaged(csv, "cannot read this row");
    }
    /* qtune ends every row with a newline, so one without may have lost digits. */
    return end == '\n' || (row->text.length > 1 && damaged(csv, "the row is cut short"));
}

static void open_file(qt_stored_csv *csv) {
    int file = open(qt_text_string(&csv->path), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    struct stat status;
    if (file < 0) {
        damaged(csv, qt_label_printf("cannot open it: %s", strerror(errno)).text);
    } else if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        damaged(csv, "this is a folder or a device, not a file");
        close(file);
    } else if ((csv->file = fdopen(file, "r")) == NULL) {
        qt_error_set(&csv->problem, QT_FAILED, (qt_where){0}, "out of memory");
        close(file);
    }
}

void qt_stored_open(qt_stored_csv *csv, const char *folder, const char *name) {
    *csv = (qt_stored_csv){.next_line = 1};
    qt_text_printf(&csv->path, "%s/%s", folder, name);
    open_file(csv);
    if (!read_row(csv, &csv->header)) {
        damaged(csv, "the file is empty");
    } else if (strncmp(csv->header.text.data, "\xEF\xBB\xBF", 3) == 0) {
        csv->header.starts[0] = 3; /* a spreadsheet has saved it again */
    }
}

static const char *cell_of(const qt_stored_row *row, int column) {
    if (column < 0 || column >= row->count || row->text.failed) {
        return "";
    }
    const char *cell = row->text.data + row->starts[column];
    if (*cell != '\'') {
        return cell;
    }
    char first = cell[1 + strspn(cell + 1, " ")];
    return first != '\0' && strchr("=+-@\t\r", first) ? cell + 1 : cell;
}

int qt_stored_find(const qt_stored_csv *csv, const char *heading) {
    for (int column = 0; column < csv->header.count && !has_failed(csv); column++) {
        if (strcmp(cell_of(&csv->header, column), heading) == 0) {
            return column;
        }
    }
    return -1;
}

int qt_stored_column(qt_stored_csv *csv, const char *heading) {
    int column = qt_stored_find(csv, heading);
    if (column < 0) {
        damaged(csv, qt_label_printf("the column '%s' is missing", heading).text);
    }
    return column;
}

bool qt_stored_next(qt_stored_csv *csv) {
    do {
        if (!read_row(csv, &csv->row)) {
            return false;
        }
    } while (csv->row.text.length == 1); /* a blank line */
    if (csv->row.count != csv->header.count) {
        return damaged(csv, qt_label_printf("the row has %d cells, but the header has %d",
                                            csv->row.count, csv->header.count)
                                .text);
    }
    return true;
}

const char *qt_stored_text(const qt_stored_csv *csv, int column) {
    return cell_of(&csv->row, column);
}

double qt_stored_number(qt_stored_csv *csv, int column) {
    const char *cell = qt_stored_text(csv, column);
    if (*cell == '\0') {
        return NAN;
    }
    char *end;
    double value = qt_strtod(cell, &end);
    if (*end != '\0' || !isfinite(value)) {
        damaged(csv, qt_label_printf("'%s' in the column '%s' is not a number",
                                     qt_label_of(cell, 40).text, cell_of(&csv->header, column))
                         .text);
        return NAN;
    }
    return value;
}

static void free_row(qt_stored_row *row) {
    qt_text_free(&row->text);
    free(row->starts);
}

const char *qt_stored_field(qt_stored_csv *csv, const char *heading) {
    return qt_stored_text(csv, qt_stored_column(csv, heading));
}

qt_estimate qt_stored_estimate(qt_stored_csv *csv, const char *mean, const char *low,
                               const char *high) {
    return (qt_estimate){qt_stored_number(csv, qt_stored_column(csv, mean)), NAN,
                         qt_stored_number(csv, qt_stored_column(csv, low)),
                         qt_stored_number(csv, qt_stored_column(csv, high))};
}

bool qt_stored_close(qt_stored_csv *csv, qt_error *error) {
    if (csv->file) {
        fclose(csv->file);
    }
    free_row(&csv->header);
    free_row(&csv->row);
    qt_text_free(&csv->path);
    return !has_failed(csv) || qt_fail(error, csv->problem.status, "%s", csv->problem.message);
}

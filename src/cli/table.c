#include "cli/table.h"

#include <string.h>

#include "base/utf8.h"
#include "cli/terminal.h"

enum { GAP = 2, WIDEST_TEXT = 60 };

/* In a column of numbers, `tail` is the part from the plus-minus sign on. */
typedef struct {
    int head, tail;
} extent;

typedef struct {
    extent cells;
    int width; /* 0 if there is nothing under the header */
} column;

void qt_table_header(qt_table *table, const char *titles) {
    for (const char *at = titles; *at; at++) {
        qt_text_append(&table->cells, *at == '|' ? "\n" : at, 1);
    }
    qt_text_add(&table->cells, "\n");
}

/* Long text loses its middle, as names that belong together tend to differ at the end. */
void qt_table_text(qt_table *table, const char *text) {
    qt_text clean = {0};
    qt_printable(&clean, text);
    const char *at = qt_text_string(&clean);
    int total = qt_text_width(at, clean.length);
    bool cut = false;
    for (int width = 0; *at;) {
        uint32_t code = 0;
        size_t length = qt_utf8_decode(at, &code);
        width += qt_text_width(at, length);
        if (total <= WIDEST_TEXT || width < WIDEST_TEXT / 2 || total - width < WIDEST_TEXT / 3) {
            qt_text_append(&table->cells, at, length);
        } else if (!cut) {
            qt_text_add(&table->cells, "...");
            cut = true;
        }
        at += length;
    }
    qt_text_add(&table->cells, "\n");
    table->cells.failed |= clean.failed;
    qt_text_free(&clean);
}

void qt_table_figure(qt_table *table, qt_figure figure) {
    qt_text_printf(&table->cells, "%s\n", figure.text);
}

static extent measure(const char *cell, size_t length) {
    size_t head = 0;
    while (head < length && strncmp(cell + head, QT_PLUS_MINUS, strlen(QT_PLUS_MINUS)) != 0) {
        head++;
    }
    return (extent){qt_text_width(cell, head), qt_text_width(cell + head, length - head)};
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static void fit_columns(const qt_table *table, int count, column *columns) {
    int titles[QT_MAX_COLUMNS] = {0};
    int index = 0;
    for (const char *cell = qt_text_string(&table->cells); *cell; index++) {
        size_t length = strcspn(cell, "\n");
        extent own = measure(cell, length);
        column *fit = &columns[index % count];
        if (index < count) {
            titles[index] = own.head + own.tail;
        } else if (length > 0) {
            fit->cells.head = larger(fit->cells.head, own.head);
            fit->cells.tail = larger(fit->cells.tail, own.tail);
            fit->width = larger(titles[index % count], fit->cells.head + fit->cells.tail);
        }
        cell += length + 1;
    }
}

static void lay_out(const qt_table *table, qt_text *out) {
    int count = (int)strlen(table->columns);
    column columns[QT_MAX_COLUMNS] = {0};
    fit_columns(table, count, columns);
    int index = 0;
    int owed = 0; /* spaces, written only if something follows on the line */
    for (const char *cell = qt_text_string(&table->cells); *cell; index++) {
        size_t length = strcspn(cell, "\n");
        const column *fit = &columns[index % count];
        extent own = measure(cell, length);
        int spare = fit->width - own.head - own.tail;
        int after = table->columns[index % count] == 'l' ? spare
                    : index < count                      ? 0
                                                         : fit->cells.tail - own.tail;
        if (fit->width > 0 && length > 0) {
            qt_text_printf(out, "%*s%.*s", owed + spare - after, "", (int)length, cell);
            owed = after + GAP;
        } else if (fit->width > 0) {
            owed += fit->width + GAP;
        }
        if (index % count == count - 1) {
            qt_text_add(out, "\n");
            owed = 0;
        }
        cell += length + 1;
    }
}

void qt_table_print(qt_table *table) {
    qt_text out = {.failed = table->cells.failed};
    qt_text_add(&out, "\n");
    if (!out.failed) {
        lay_out(table, &out);
    }
    qt_say_verbatim(&out);
    qt_text_free(&out);
    qt_text_free(&table->cells);
}

/* Random tables, written in every dialect, read back as they were meant. */
#include <string.h>

#include "base/number.h"
#include "base/random.h"
#include "base/text.h"
#include "config/text/samples.h"
#include "support/check.h"

enum { TABLES = 10000, MOST_ROWS = 12 };

typedef struct {
    qt_stream stream;
    qt_text text;
    char separator, mark;
    const char *grouping, *line_end;
    bool quotes_all, trailing_separator;
} writer;

static int below(writer *w, int count) {
    return (int)(qt_random_uniform(&w->stream) * count);
}

#define PICK(w, ...)                                                                               \
    ((const char *[]){                                                                             \
        __VA_ARGS__})[below(w, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))]

/* As a spreadsheet does: quoted only where it must be, unless everything is. */
static void add_cell(writer *w, const char *cell, bool last) {
    bool quoted = w->quotes_all || strchr(cell, w->separator) || strpbrk(cell, "\"\n");
    qt_text_add(&w->text, quoted ? "\"" : "");
    for (; *cell; cell++) {
        qt_text_append(&w->text, cell, 1);
        qt_text_add(&w->text, *cell == '"' ? "\"" : "");
    }
    qt_text_add(&w->text, quoted ? "\"" : "");
    qt_text_append(&w->text, &w->separator, !last || w->trailing_separator);
    qt_text_add(&w->text, last ? w->line_end : "");
}

static void add_number(writer *w, int hundredths, bool last) {
    char digits[16];
    qt_text cell = {0};
    int length = qt_format(digits, sizeof digits, "%d", hundredths / 100);
    for (int k = 0; k < length; k++) {
        qt_text_printf(&cell, "%s%c", k > 0 && (length - k) % 3 == 0 ? w->grouping : "", digits[k]);
    }
    if (hundredths % 100 != 0) {
        qt_text_printf(&cell, "%c%02d", w->mark, hundredths % 100);
    }
    add_cell(w, qt_text_string(&cell), last);
    qt_text_free(&cell);
}

static const char *any_text(writer *w) {
    return PICK(w, "a", "", "1;4;2", "2;7", "3,1,9", "B/5.0 (X11; Linux)", "Lee, Ann", "a|b", "4|5",
                "x\ty", "1\t2", "5\" disk", "say \"a;b\", then", "two\nlines", "1;2\n3;4",
                "2024-03-01", "12:30:00", "7");
}

static void choose_dialect(writer *w) {
    w->separator = ",;\t|"[below(w, 4)];
    w->mark = ".,"[below(w, 2)];
    w->grouping =
        PICK(w, "", "", w->mark == '.' ? "," : ".", " ", "\u00A0", "\u202F", "'", "\u2019");
    w->line_end = PICK(w, "\n", "\r\n", "\r");
    w->quotes_all = below(w, 4) == 0;
    w->trailing_separator = below(w, 8) == 0;
    qt_text_add(&w->text, PICK(w, "", "", "\xEF\xBB\xBF"));
    qt_text_add(&w->text, PICK(w, "", "", "", "Export\n", "Calls; north, south\n\n", "# a|b\n"));
}

/* Returns the rows. The first time has decimals, which shows what the marks mean. */
static int write_table(writer *w, double *times) {
    int rows = 1 + below(w, MOST_ROWS);
    int columns = 1 + below(w, 5);
    int own = below(w, columns);
    const char *same = below(w, 2) ? any_text(w) : NULL;
    choose_dialect(w);
    for (int k = 0; k < columns; k++) {
        add_cell(w, k == own ? "ms" : PICK(w, "id", "name, first", "a;b", "agent", "x|y"),
                 k == columns - 1);
    }
    for (int row = 0; row < rows; row++) {
        int hundredths = below(w, below(w, 2) ? 100000 : 1000000000);
        hundredths = row == 0 ? hundredths | 1 : below(w, 2) ? hundredths / 100 * 100 : hundredths;
        times[row] = hundredths / 100.0;
        for (int k = 0; k < columns; k++) {
            if (k == own) {
                add_number(w, hundredths, k == columns - 1);
            } else if (k % 3 == 2) {
                add_number(w, below(w, 100000), k == columns - 1);
            } else {
                add_cell(w, same ? same : any_text(w), k == columns - 1);
            }
        }
        qt_text_add(&w->text, below(w, 10) == 0 ? w->line_end : "");
    }
    return rows;
}

static void tables_read_back(void **state) {
    (void)state;
    int failures = 0;
    for (int table = 0; table < TABLES; table++) {
        writer w = {.stream = {qt_key(1, (uint64_t)table)}};
        double times[MOST_ROWS];
        size_t rows = (size_t)write_table(&w, times);
        qt_error error = {0};
        qt_arena arena = {0};
        qt_samples samples;
        if ((!qt_samples_parse(w.text.data, w.text.length, "t.csv", "ms", 0, &arena, &samples, NULL,
                               &error) ||
             samples.count != rows || memcmp(samples.times, times, rows * sizeof *times) != 0) &&
            failures++ < 8) {
            print_error("table %d: %s\n%s\n", table, error.message, w.text.data);
        }
        qt_arena_free(&arena);
        qt_text_free(&w.text);
    }
    assert_int_equal(failures, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(tables_read_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

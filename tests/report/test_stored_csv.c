#include <math.h>

#include "base/number.h"
#include "report/stored_csv.h"
#include "support/program.h"

static void cells_read_back_as_they_were_written(void **state) {
    const char *const cells[] = {
        "plain",
        "",
        "a,b",
        "\"",
        "\"\"x\"",
        "two\nlines\r",
        "=1+1",
        " @x",
        "'tis",
        "-;é",
        "a cell that is longer than the pieces in which the reader takes it, by some way",
    };
    enum { COUNT = sizeof cells / sizeof *cells };
    qt_text table = {0};
    qt_text_add(&table, "\xEF\xBB\xBFlabel,value\r\n");
    for (int c = 0; c < COUNT; c++) {
        qt_text_csv_cell(&table, cells[c]);
        qt_text_printf(&table, ",%s\n", c == 0 ? "" : qt_exact_digits(-1.0 / c).text);
    }
    write_text(*state, "table.csv", table.data);
    qt_text_free(&table);

    qt_stored_csv csv;
    qt_stored_open(&csv, *state, "table.csv");
    int label = qt_stored_column(&csv, "label");
    int value = qt_stored_column(&csv, "value");
    for (int c = 0; c < COUNT; c++) {
        assert_true(qt_stored_next(&csv));
        assert_string_equal(qt_stored_text(&csv, label), cells[c]);
        double number = qt_stored_number(&csv, value);
        assert_true(c == 0 ? isnan(number) : number == -1.0 / c);
    }
    assert_false(qt_stored_next(&csv));
    qt_error error;
    assert_ok(qt_stored_close(&csv, &error), error);
}

static void damage_is_named_with_its_line(void **state) {
    const char *const cases[][2] = {
        {"true", "t.csv: cannot open it"},
        {"mkfifo t.csv", "t.csv: this is a folder or a device"},
        {": > t.csv", "t.csv:1: the file is empty"},
        {"echo a,c > t.csv", "t.csv:1: the column 'b' is missing"},
        {"printf 'a,b\\n\"x\\ny\",1\\n1,2,3\\n' > t.csv", "t.csv:4: the row has 3 cells"},
        {"printf 'a,b\\n1,2\\n1,2.' > t.csv", "t.csv:3: the row is cut short"},
        {"printf 'a,b\\n\"1,2\\n1,2\\n' > t.csv", "t.csv:2: the row is cut short"},
        {"printf 'a,b\\n1,2x\\n' > t.csv", "t.csv:2: '2x' in the column 'b' is not a number"},
        {"printf 'a,b\\n1,2\\0\\n' > t.csv", "t.csv:2: this is not a table of text"},
    };
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        shell_expect(0, *state, "rm -f t.csv; %s", cases[c][0]);
        qt_stored_csv csv;
        qt_stored_open(&csv, *state, "t.csv");
        int column = qt_stored_column(&csv, "b");
        while (qt_stored_next(&csv)) {
            qt_stored_number(&csv, column);
        }
        qt_error error;
        assert_false(qt_stored_close(&csv, &error));
        assert_int_equal(error.status, QT_BAD_INPUT);
        assert_contains(error.message, cases[c][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(cells_read_back_as_they_were_written),
        scratch_test(damage_is_named_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

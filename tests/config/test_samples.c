#include <locale.h>
#include <string.h>

#include "config/input_limits.h"
#include "config/text/samples.h"
#include "support/check.h"
#include "support/comma_locale.h"

typedef struct {
    const char *text, *column, *message;
} csv_case;

static void assert_times(const char *bytes, size_t count, const char *column) {
    qt_error error;
    qt_arena arena = {0};
    qt_samples samples;
    assert_ok(qt_samples_parse(bytes, count, "t.csv", column, 60, &arena, &samples, NULL, &error),
              error);
    assert_int_equal(samples.count, 3);
    assert_memory_equal(samples.times, ((double[]){1.5, 2, 0.25}), 3 * sizeof(double));
    assert_near(samples.mean, 1.25, 1e-15);
    assert_near(samples.scv, (2.25 + 4 + 0.0625) / 3 / (1.25 * 1.25) - 1, 1e-15);
    qt_arena_free(&arena);
}

static void reads_files_as_people_save_them(void **state) {
    (void)state;
    static const csv_case cases[] = {
        {"1.5\n2\n0.25", NULL, NULL},
        {"ms\n1.5\n2\n.25\n", NULL, NULL},
        {"\xEF\xBB\xBFms\r\n1.5\r\n\r\n2\r\n2.5E-1\r\n", "ms", NULL},
        {"ms\r1.5\r+2\r0.25\r", "MS", NULL},
        {"ms\n1,5\n2\n0,25\n", NULL, NULL},
        {"ms\n1,5\n2\n0,25\n", "ms", NULL},
        {"id,ms\n1,1.5\n2,2\n3,0.25\n", "ms", NULL},
        {"1,1.5\n2,2\n3,0.25\n", "2", NULL},
        {"host,ms\na,1.5\nb,2\nc,0.25\n", NULL, NULL},
        {"id,ms,\n1,1.5,\n,,\n2,2,\n3,0.25,\n", "ms", NULL},
        {"id;ms\n1;1,5\n2;2\n;\n3;0,25\n", "ms", NULL},
        {"ms;\n1,5;\n2;\n0,25;\n", NULL, NULL},
        {"sep=;\nid;ms\n1;1.5\n2;2\n3;0.25\n", "ms", NULL},
        {"id\tms\n1\t1,5\n2\t2\n3\t0,25\n", "ms", NULL},
        {"\"a;b\",\"ms\"\n\"x;\"\"y\"\"\nz\",\"1,5\"\n\"x;y\", \"2\" \nz,\"0,25\"\n", "ms", NULL},
        {"Times; March, 2024\n\nid,ms\n1,1.5\n2,2\n3,0.25\n", "ms", NULL},
        {"MS\nid,ms\n1,1.5\n2,2\n3,0.25\n", "ms", NULL},
        {"2024 export\nms\n1.5\n2\n0.25\n", NULL, NULL},
        {"id;dur\xE9\x65\n1;\xA0 1,5\n2;2\n3;0,25\n", "dur\u00E9e", NULL},
        {"ms,items\n1.5,\"1;4;2\"\n2,\"2;7;5\"\n0.25,\"3;1;9\"\n", NULL, NULL},
        {"ms,items\n1.5,1;4;2\n2,2;7;5\n0.25,3;1;9\n", NULL, NULL},
        {"1.5,\"1;4;2\"\n2,\"2;7;5\"\n0.25,\"3;1;9\"\n", NULL, NULL},
        {"\"ms\",\"agent\"\n1.5,\"B (X; L)\"\n2,\"B (W; 1; x)\"\n0.25,\"B (X; L)\"\n", "ms", NULL},
        {"id|ms\n1|1,5\n2|2\n3|0,25\n", "ms", NULL},
        {"day,ms\n2024-03-01,1.5\n2024-03-01,2\n2024-03-02,0.25\n", NULL, NULL},
        {"talk\n0:01:30\n00:02:00\n0:00:15\n", NULL, NULL},
        {"talk\n1:30.0\nPT2M\n0 days 00:00:15\n", "talk", NULL},
        {"ms,other\n1.5,1\n2,1\n0.25,1\n,1\n", "ms", NULL}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_times(cases[i].text, strlen(cases[i].text), cases[i].column);
    }
    static const char wide[] = "\xFF\xFE"
                               "1\0.\0"
                               "5\0\n\0"
                               "2\0\n\0.\0"
                               "2\0"
                               "5\0";
    assert_times(wide, sizeof wide - 1, NULL);
}

static void ignores_the_locale(void **state) {
    use_comma_locale();
    reads_files_as_people_save_them(state);
    setlocale(LC_ALL, "C");
}

static void assert_refused(csv_case bad) {
    qt_error error;
    qt_arena arena = {0};
    qt_samples samples;
    assert_false(qt_samples_parse(bad.text, strlen(bad.text), "t.csv", bad.column, 60, &arena,
                                  &samples, NULL, &error));
    assert_int_equal(error.status, QT_BAD_INPUT);
    assert_contains(error.message, bad.message);
    qt_arena_free(&arena);
}

static void refuses_what_is_wrong_or_ambiguous(void **state) {
    (void)state;
    static const csv_case cases[] = {
        {"", NULL, "t.csv: no times"},
        {"ms\n", "ms", "t.csv: no times"},
        {"ms\n1\n\nslow\n2\n", NULL, "t.csv:4: 'slow' is not a number"},
        {"ms\nslow\n2\n", "ms", "t.csv:2: 'slow' is not a number"},
        {"ms\nNaN\n2\n", NULL, "t.csv:2: 'NaN' is not a number"},
        {"12 ms\n2\n", NULL, "t.csv:1: '12 ms' is not a number"},
        {"1\n0x10\n", NULL, "t.csv:2: '0x10' is not a number"},
        {"ms\n12:30\n", "ms", "t.csv:2: '12:30' may be hours and minutes"},
        {"ms\n0:12:30\n5\n", "ms", "t.csv:3: this time is a plain number"},
        {"at\n2024-03-01 09:00\n", NULL,
         "t.csv:2: '2024-03-01 09:00' is not a number but a moment"},
        {"a;ms\nx;1.09,5\n", "ms", "t.csv:2: '1.09,5' is not a number"},
        {"a;ms\nx;12 34\n", "ms", "t.csv:2: '12 34' is not a number"},
        {"a;ms\nx;1,250\nx;1.250\n", "ms", "t.csv:2: this time and the one on line 3"},
        {"id,ms\na,1\nb,2\nTotal:,3\n", "ms", "t.csv:4: '3' is in a row of totals"},
        {"PK\x03\x04\x14", NULL, "save a sheet as CSV"},
        {"1\n-2\n", NULL, "t.csv:2: '-2' is negative"},
        {"1\n1e999\n", NULL, "t.csv:2: '1e999' is out of range"},
        {"a,ms\n1,1\n2,\n3,1\n", "ms", "t.csv:3: the time in this row is empty"},
        {"id,ms\n1,1\n", NULL, "the columns 'id', 'ms'"},
        {"id,ms\n1,1\n", "time", "no column 'time'"},
        {"ms,ms\n1,1\n", "ms", "t.csv:1: several columns are named 'ms'"},
        {"1,5\n2,5\n", NULL, "decimal commas"},
        {"id,ms\n1,2,5\n", "ms", "t.csv:2: '2' is in a row with more cells"},
        {"ms\n\"1,250\"\n900\n", NULL, "t.csv:2: the comma in this time may mark"},
        {"a;ms\nx;1,5\nx;1.25\n", "ms", "t.csv:2: this time and the one on line 3"},
        {"ms\n1\n\"2\n3\n", NULL, "t.csv:3: a quoted cell is unclosed"},
        {"a,ms\n\"x\ny\",1\nz,?\n", "ms", "t.csv:4: '?'"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_refused(cases[i]);
    }
    char commas[QT_MAX_CSV_COLUMNS + 2] = "";
    memset(commas, ',', sizeof commas - 1);
    assert_refused((csv_case){commas, NULL, "over the limit"});
}

static qt_notes warnings_about(const char *text) {
    qt_arena arena = {0};
    qt_samples samples;
    qt_notes warnings = {0};
    assert_true(
        qt_samples_parse(text, strlen(text), "t.csv", NULL, 0, &arena, &samples, &warnings, NULL));
    qt_arena_free(&arena);
    return warnings;
}

static void says_when_it_guesses_where_the_title_ends(void **state) {
    (void)state;
    qt_notes warnings = warnings_about("ms\nslow\n2\n");
    assert_contains(warnings.text[0], "t.csv:2: 'slow' is taken as the header");
}

static void says_when_it_guesses_what_a_mark_or_a_duration_means(void **state) {
    (void)state;
    assert_contains(warnings_about("a;ms\nx;1,5\nx;1.250\n").text[0],
                    "t.csv:3: the point in this time is taken to mark thousands");
    assert_contains(warnings_about("a;ms\nx;900\nx;1.250\n").text[0],
                    "t.csv:3: the point in this time is taken to mark decimals");
    assert_contains(warnings_about("1.5,1;4\n2.5,2;7\n").text[0], "though commas would fit too");
    assert_contains(warnings_about("talk\n0:12:30\n").text[0], "are counted in seconds");
    assert_int_equal(warnings_about("a;ms\nx;1.099,5\nx;1.250\n").count, 0);
}

static void warns_of_a_total_without_a_label(void **state) {
    (void)state;
    qt_notes warnings = warnings_about("1\n2\n3\n4\n5\n6\n7\n8\n9\n45\n");
    assert_contains(warnings.text[0], "the last time, 45, is the sum of the others");
    assert_int_equal(warnings_about("1\n2\n3\n4\n5\n6\n7\n8\n9\n46\n").count, 0);
    assert_int_equal(warnings_about("1\n2\n3\n").count, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_files_as_people_save_them),
        cmocka_unit_test(ignores_the_locale),
        cmocka_unit_test(refuses_what_is_wrong_or_ambiguous),
        cmocka_unit_test(says_when_it_guesses_where_the_title_ends),
        cmocka_unit_test(says_when_it_guesses_what_a_mark_or_a_duration_means),
        cmocka_unit_test(warns_of_a_total_without_a_label)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

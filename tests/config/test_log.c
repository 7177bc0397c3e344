#include <string.h>
#include <time.h>

#include "base/random.h"
#include "base/text.h"
#include "config/text/log.h"
#include "support/check.h"

static qt_arena arena;
static qt_notes warnings;
static qt_error error;

static bool parse(const char *text, qt_log_request request, qt_log *log) {
    qt_arena_free(&arena);
    warnings.count = 0;
    return qt_log_parse(text, strlen(text), "t.csv", &request, &arena, log, &warnings, &error);
}

static const qt_log_request in_minutes = {.time = "at", .unit = 60, .order = -1};

/* The C library writes the moments, which run over several years, and so is the judge. */
static void reads_what_strftime_writes(void **state) {
    (void)state;
    static const char *const formats[] = {
        "%Y-%m-%dT%H:%M:%SZ",        "%Y-%m-%d %H:%M:%S",
        "%Y/%m/%d %H:%M:%S",         "%Y%m%dT%H%M%S",
        "%d/%m/%Y %H:%M:%S",         "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%Y %H:%M:%S",         "%d.%m.%y %H.%M.%S",
        "%m/%d/%y %H:%M:%S",         "%d-%b-%Y %H:%M:%S",
        "%d-%b-%y %I:%M:%S%p",       "[%d/%b/%Y:%H:%M:%S +0000]",
        "%a, %d %b %Y %H:%M:%S GMT", "%a %b %e %H:%M:%S %Y",
        "%a %b %e %H:%M:%S CET %Y",  "%B %d, %Y at %I:%M:%S %p",
        "%A, %e %B %Y, %H:%M:%S",    "%Y-%m-%d %H:%M:%S,000 +00:00"};
    enum { ROWS = 300 };
    for (size_t f = 0; f < sizeof formats / sizeof *formats; f++) {
        qt_stream stream = {qt_key(1, f)};
        qt_text text = {0};
        time_t moments[ROWS];
        qt_text_add(&text, "id,at\n");
        for (int row = 0; row < ROWS; row++) {
            char cell[80];
            struct tm parts;
            moments[row] = (row ? moments[row - 1] : 900000000) +
                           (time_t)(qt_random_uniform(&stream) * (row % 2 ? 4e6 : 1e4));
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
            assert_true(strftime(cell, sizeof cell, formats[f], gmtime_r(&moments[row], &parts)));
#pragma GCC diagnostic pop
            qt_text_printf(&text, "%d,\"%s\"\n", row, cell);
        }
        qt_log log;
        assert_ok(parse(text.data, in_minutes, &log), error);
        assert_int_equal(log.count, ROWS);
        assert_int_equal(warnings.count, 0);
        assert_near(log.origin, (double)moments[0], 0);
        for (int row = 0; row < ROWS; row++) {
            assert_near(log.moments[row], (double)(moments[row] - moments[0]) / 60, 0);
        }
        qt_text_free(&text);
    }
}

static void finds_the_distance_between_two_rows(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double minutes;
    } cases[] = {{"at\n5\n7.5\n", 2.5},
                 {"at\n-5\n7,5\n", 12.5},
                 {"at\n2024-03-31T01:59:00+01:00\n2024-03-31T03:01:00+02:00\n", 2},
                 {"at\n2024-03-01T10:00:00Z\n2024-03-01T05:00:00-0530\n", 30},
                 {"at\n2024-03-01 10:00:00.25\n2024-03-01 10:00:01.750000000\n", 0.025},
                 {"at\n2024-03-01 10:00:00,250\n2024-03-01 10:00:01,750\n", 0.025},
                 {"at\n2023-02-28 23:00\n2023-03-01\n", 60},
                 {"at\n01/02/2024 9:00\n01/02/2024 9:30\n", 30},
                 {"at\n01.02.2024 9:00\n02.02.2024 9:00\n", 1440},
                 {"at\n12:10 AM\n12:10 p.m.\n", 720},
                 {"at\n23:59:00\n00:01:00\n", 2},
                 {"at\n23:59:00\n25:01:00\n", 62},
                 {"at\nMar  1 23:59:00\nMar  2 00:01:00\n", 2},
                 {"day;at\n13/02/2024;17:00\n14/02/2024;9:00\n", 960}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        qt_log log;
        assert_ok(parse(cases[k].text, in_minutes, &log), error);
        assert_int_equal(log.count, 2);
        assert_near(log.moments[1], cases[k].minutes, 1e-12);
    }
}

static void asks_where_day_and_month_cannot_be_told_apart(void **state) {
    (void)state;
    const char *text = "at\n01/02/2024 9:00\n02/02/2024 9:00\n";
    qt_log_request request = in_minutes;
    qt_log log;
    assert_false(parse(text, request, &log));
    assert_contains(error.message, "t.csv:3: no date shows whether the day or the month comes");
    request.order = QT_DAY_FIRST;
    assert_ok(parse(text, request, &log), error);
    assert_near(log.moments[1], 1440, 0);
    request.order = QT_MONTH_FIRST;
    assert_ok(parse(text, request, &log), error);
    assert_near(log.moments[1], 31 * 1440, 0);
    assert_false(parse("at\n13/02/2024\n", request, &log));
    assert_contains(error.message, "t.csv:2: this date cannot have its month first");
}

static void refuses_what_is_wrong_or_ambiguous(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"at\n", "no times were found"},
        {"at\n2023-02-28\n2023-02-29\n", "t.csv:3: '2023-02-29' is not a date"},
        {"at\n9:00\n13:00 PM\n", "t.csv:3: '13:00 PM' is not a date or a clock time"},
        {"at\n13/02/2024\n02/13/2024\n", "t.csv:3: this date cannot have its day first"},
        {"at\n24-03-01\n24-03-02\n", "no date shows whether the day or the year"},
        {"at\n2024-03-01 9:00Z\n2024-03-01 9:01\n", "do not both have a time zone"},
        {"at\n2024-03-01 9:00 CET\n2024-04-01 9:00 CEST\n", "is in another time zone"},
        {"at\n2024-03-01 9:00\n9:01\n", "do not both have a date"},
        {"at\nDec 31 23:59:00\nJan 1 00:01:00\n", "the dates have no year"},
        {"at\nFeb 28 23:59:00\nMar 1 00:01:00\n", "the dates have no year"},
        {"id,at\n1,9:00\n2,\n", "t.csv:3: the moment in this row is empty"},
        {"id,at\n1,9\n2,\n", "t.csv:3: the time in this row is empty"},
        {"a,b,at\n2024-03-01,2024-03-02,9:00\n", "several columns hold one"}};
    qt_log log;
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_false(parse(cases[k][0], in_minutes, &log));
        assert_int_equal(error.status, QT_BAD_INPUT);
        assert_contains(error.message, cases[k][1]);
    }
    assert_false(parse("at\n9:00\n", (qt_log_request){.order = -1}, &log));
    assert_contains(error.message, "must name the model's unit");
    assert_false(parse("on,at\n", (qt_log_request){"at", "on", .unit = 60, .order = -1}, &log));
    assert_contains(error.message, "no times were found");
}

static void sorts_rows_with_their_classes_and_times(void **state) {
    (void)state;
    qt_log_request request = in_minutes;
    request.label = "kind";
    request.columns = (const char *[]){"talk", "absent"};
    request.column_count = 2;
    qt_log log;
    assert_ok(parse("at;kind;talk\n9:05;gold;0:01:30\n9:00;plain;0:12:30\n9:05;plain;0:00:15\n",
                    request, &log),
              error);
    assert_contains(warnings.text[0], "1 row is earlier than the row above");
    assert_memory_equal(log.moments, ((double[]){0, 5, 5}), 3 * sizeof(double));
    assert_memory_equal(log.columns[0], ((double[]){12.5, 1.5, 0.25}), 3 * sizeof(double));
    assert_null(log.columns[1]);
    assert_memory_equal(log.label_of, ((uint16_t[]){1, 0, 1}), 3 * sizeof(uint16_t));
    assert_string_equal(log.labels[1].text, "plain");
    assert_near(log.origin, 9 * 3600, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_strftime_writes),
        cmocka_unit_test(finds_the_distance_between_two_rows),
        cmocka_unit_test(asks_where_day_and_month_cannot_be_told_apart),
        cmocka_unit_test(refuses_what_is_wrong_or_ambiguous),
        cmocka_unit_test(sorts_rows_with_their_classes_and_times)};
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    qt_arena_free(&arena);
    return failures;
}

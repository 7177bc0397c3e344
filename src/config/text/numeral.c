#include "config/text/numeral.h"

#include <math.h>

#include "config/text/scan.h"

enum { LONGEST = 64, EXACT_DIGITS = 15 };

/* Takes a space, an apostrophe or the mark that is not the decimal one, and returns which. */
static char take_grouping(qt_scan *scan, char other_mark) {
    char first = qt_scan_peek(scan, 0);
    if (first == other_mark || first == ' ' || first == '\'') {
        scan->at++;
        return first;
    }
    return qt_scan_word(scan, "\u2019") ? '\'' : '\0';
}

static size_t copy_digits(qt_scan *scan, char *out) {
    size_t count = 0;
    while (qt_is_digit(qt_scan_peek(scan, 0))) {
        out[count++] = *scan->at++;
    }
    return count;
}

/* Copies the digits before the decimal mark. Groups are threes or, as in India, twos and a last
 * three. Returns what parts them, ' ' if nothing does, or NUL if they are malformed. */
static char copy_whole_part(qt_scan *scan, char other_mark, char *out, size_t *length) {
    size_t lead = *length = copy_digits(scan, out);
    char grouping = take_grouping(scan, other_mark);
    if (!grouping) {
        return ' ';
    }
    size_t inner = 0;
    for (;;) {
        size_t size = copy_digits(scan, out + *length);
        char next = take_grouping(scan, other_mark);
        *length += size;
        if (!next) {
            bool sound = size == 3 && lead >= 1 && lead <= (inner ? inner : 3) && *out != '0';
            return (char)(sound ? grouping : '\0');
        }
        if (next != grouping || size < 2 || size > 3 || (inner && size != inner)) {
            return '\0';
        }
        inner = size;
    }
}

/* Few digits and no exponent make the quotient of two exact numbers, which is rounded correctly. */
static double value_of(const char *text, size_t length) {
    double digits = 0;
    double scale = 1;
    bool behind = false;
    size_t at = 0;
    for (; length <= EXACT_DIGITS && (qt_is_digit(text[at]) || text[at] == '.'); at++) {
        scale *= behind ? 10 : 1;
        behind |= text[at] == '.';
        digits = text[at] == '.' ? digits : 10 * digits + (text[at] - '0');
    }
    if (at == length) {
        return digits / scale;
    }
    return qt_number_read(text, length, &digits) ? digits : NAN;
}

static void read_with(qt_scan scan, qt_decimal_mark mark, qt_numeral *numeral) {
    char other_mark = mark == QT_DECIMAL_POINT ? ',' : '.';
    char text[LONGEST];
    size_t length = 0;
    bool negative = !qt_scan_take(&scan, '+') && qt_scan_take(&scan, '-');
    char grouping = copy_whole_part(&scan, other_mark, text, &length);
    if (!grouping || qt_scan_peek(&scan, 0) == other_mark) {
        return;
    }
    if (qt_scan_take(&scan, mark == QT_DECIMAL_POINT ? '.' : ',')) {
        text[length++] = '.';
    }
    while (scan.at < scan.end) {
        text[length++] = *scan.at++;
    }
    text[length] = '\0';
    if (length > 0 && qt_number_length(text) == length) {
        double value = value_of(text, length);
        numeral->valid[mark] = true;
        numeral->value[mark] = negative ? 0 - value : value;
        numeral->grouped[mark] = grouping == other_mark;
    }
}

bool qt_numeral_read(qt_cell cell, qt_numeral *numeral) {
    *numeral = (qt_numeral){0};
    if (cell.length < LONGEST) {
        read_with(qt_scan_of(cell), QT_DECIMAL_POINT, numeral);
        read_with(qt_scan_of(cell), QT_DECIMAL_COMMA, numeral);
    }
    return numeral->valid[QT_DECIMAL_POINT] || numeral->valid[QT_DECIMAL_COMMA];
}

/* After the P of ISO 8601. Years and months have no fixed length. */
static bool read_period(qt_scan scan, double *seconds) {
    static const struct {
        char letter;
        double seconds;
    } parts[] = {{'w', 604800}, {'d', 86400}, {'h', 3600}, {'m', 60}, {'s', 1}};
    bool any = false;
    *seconds = 0;
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
        if (parts[k].letter == 'h' && !qt_scan_take(&scan, 't')) {
            break;
        }
        qt_scan trial = scan;
        int64_t whole = 0;
        double fraction = 0;
        int digits = qt_scan_digits(&trial, 12, &whole);
        qt_scan_fraction(&trial, &fraction);
        if (digits > 0 && qt_scan_take(&trial, parts[k].letter)) {
            *seconds += ((double)whole + fraction) * parts[k].seconds;
            scan = trial;
            any = true;
        }
    }
    return any && scan.at == scan.end;
}

static int64_t take_days(qt_scan *scan) {
    qt_scan trial = *scan;
    int64_t days = 0;
    int digits = qt_scan_digits(&trial, 9, &days);
    qt_scan_skip(&trial, " ");
    if (digits == 0 || !(qt_scan_word(&trial, "days") || qt_scan_word(&trial, "day") ||
                         qt_scan_take(&trial, 'd') || qt_scan_take(&trial, '.'))) {
        return 0;
    }
    qt_scan_skip(&trial, ", ");
    *scan = trial;
    return days;
}

bool qt_duration_read(qt_cell cell, double *seconds) {
    qt_scan scan = qt_scan_of(cell);
    if (qt_scan_take(&scan, 'p')) {
        return read_period(scan, seconds);
    }
    int64_t days = take_days(&scan);
    bool has_days = scan.at != cell.start;
    int64_t whole = 0;
    int64_t part = 0;
    int parts = qt_scan_digits(&scan, 9, &whole) > 0;
    for (; parts > 0 && parts < 3 && qt_scan_take(&scan, ':'); parts++) {
        if (qt_scan_digits(&scan, 2, &part) != 2 || part >= 60) {
            return false;
        }
        whole = 60 * whole + part;
    }
    double fraction = 0;
    bool has_fraction = qt_scan_fraction(&scan, &fraction);
    *seconds = (double)(86400 * days + whole) + fraction;
    return scan.at == scan.end && (parts == 3 || (parts == 2 && has_fraction && !has_days));
}

double qt_unit_seconds(const char *word) {
    static const struct {
        const char *names[3];
        double seconds;
    } units[] = {{{"microseconds", "microsecond", "us"}, 1e-6},
                 {{"milliseconds", "millisecond", "ms"}, 1e-3},
                 {{"seconds", "second", "s"}, 1},
                 {{"minutes", "minute", "min"}, 60},
                 {{"hours", "hour", "h"}, 3600},
                 {{"days", "day", "d"}, 86400},
                 {{"weeks", "week", "w"}, 604800}};
    for (size_t k = 0; k < sizeof units / sizeof *units; k++) {
        for (int n = 0; n < 3; n++) {
            if (qt_is_word(word, units[k].names[n])) {
                return units[k].seconds;
            }
        }
    }
    return 0;
}

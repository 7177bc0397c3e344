/* Reading a cell from left to right. A function that returns false has taken nothing. */
#ifndef QTUNE_CONFIG_TEXT_SCAN_H
#define QTUNE_CONFIG_TEXT_SCAN_H

#include <stdint.h>

#include "config/text/numeral.h"
#include "model/words.h"

typedef struct {
    const char *at, *end;
} qt_scan;

static inline qt_scan qt_scan_of(qt_cell cell) {
    return (qt_scan){cell.start, cell.start + cell.length};
}

/* The character so many places ahead, or NUL beyond the end. */
static inline char qt_scan_peek(const qt_scan *scan, int ahead) {
    return (char)(ahead < scan->end - scan->at ? scan->at[ahead] : '\0');
}

static inline bool qt_scan_take(qt_scan *scan, char wanted) {
    bool found = qt_lower(qt_scan_peek(scan, 0)) == wanted;
    scan->at += found;
    return found;
}

/* `word` is in lower case. */
static inline bool qt_scan_word(qt_scan *scan, const char *word) {
    qt_scan trial = *scan;
    while (*word && qt_scan_take(&trial, *word)) {
        word++;
    }
    *scan = *word ? *scan : trial;
    return !*word;
}

static inline void qt_scan_skip(qt_scan *scan, const char *characters) {
    while (scan->at < scan->end && !qt_is_digit(*scan->at) && strchr(characters, *scan->at)) {
        scan->at++;
    }
}

/* Takes up to `most` digits, at most 18, and returns how many. */
static inline int qt_scan_digits(qt_scan *scan, int most, int64_t *value) {
    int count = 0;
    for (*value = 0; count < most && qt_is_digit(qt_scan_peek(scan, 0)); count++) {
        *value = 10 * *value + (*scan->at++ - '0');
    }
    return count;
}

/* A decimal point or comma with its digits, if they follow. */
static inline bool qt_scan_fraction(qt_scan *scan, double *fraction) {
    char mark = qt_scan_peek(scan, 0);
    int64_t digits = 0;
    double scale = 1;
    *fraction = 0;
    if ((mark != '.' && mark != ',') || !qt_is_digit(qt_scan_peek(scan, 1))) {
        return false;
    }
    scan->at++;
    for (int count = qt_scan_digits(scan, 15, &digits); count > 0; count--) {
        scale *= 10;
    }
    while (qt_is_digit(qt_scan_peek(scan, 0))) {
        scan->at++;
    }
    *fraction = (double)digits / scale;
    return true;
}

#endif

/* Numbers to and from text, with a decimal point whatever the caller's locale. */
#ifndef QTUNE_BASE_NUMBER_H
#define QTUNE_BASE_NUMBER_H

#include <stdarg.h>
#include <stddef.h>

#include "base/error.h"

/* vsnprintf, snprintf and strtod in the C locale. */
int qt_vformat(char *buffer, size_t size, const char *format, va_list arguments) QT_PRINTF(3, 0);
int qt_format(char *buffer, size_t size, const char *format, ...) QT_PRINTF(3, 4);
double qt_strtod(const char *text, char **end);

typedef struct {
    char text[32];
} qt_digits;

/* The shortest of 15, 16 or 17 digits that reads back as exactly `value`. */
qt_digits qt_exact_digits(double value);

static inline double qt_clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static inline double qt_square(double value) {
    return value * value;
}

static inline double qt_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int k = 0; k < count; k++) {
        sum += a[k] * b[k];
    }
    return sum;
}

static inline void qt_copy(double *to, const double *from, size_t count) {
    for (size_t k = 0; k < count; k++) {
        to[k] = from[k];
    }
}

#endif

#include "base/number.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    locale_t plain, previous;
} locale_guard;

static locale_guard enter_c_locale(void) {
    locale_guard guard = {.plain = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
    if (guard.plain) {
        guard.previous = uselocale(guard.plain);
    }
    return guard;
}

static void leave_c_locale(locale_guard guard) {
    if (guard.plain) {
        uselocale(guard.previous);
        freelocale(guard.plain);
    }
}

int qt_vformat(char *buffer, size_t size, const char *format, va_list arguments) {
    locale_guard guard = enter_c_locale();
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): the caller started the list
    int length = vsnprintf(buffer, size, format, arguments);
    leave_c_locale(guard);
    return length;
}

int qt_format(char *buffer, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = qt_vformat(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

double qt_strtod(const char *text, char **end) {
    locale_guard guard = enter_c_locale();
    double value = strtod(text, end);
    leave_c_locale(guard);
    return value;
}

qt_digits qt_exact_digits(double value) {
    qt_digits digits;
    for (int precision = 15; precision <= 17; precision++) {
        qt_format(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (qt_strtod(digits.text, NULL) == value) {
            break;
        }
    }
    return digits;
}

#include "base/figures.h"

#include <math.h>

#include "base/number.h"

/* Numbers whose first digit lies outside these powers of ten are written with an exponent. */
enum { SMALLEST_PLAIN = -4, LARGEST_PLAIN = 8, MOST_DIGITS = 7 };

static qt_figure figure(const char *format, ...) QT_PRINTF(1, 2);

static qt_figure figure(const char *format, ...) {
    qt_figure out;
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(out.text, sizeof out.text, format, arguments);
    va_end(arguments);
    return out;
}

/* The power of ten of the first digit, once a value other than 0 is rounded to `digits`. */
static int first_digit(double value, int digits) {
    return (int)floor(log10(fabs(value)) - log10(1 - 0.5 * pow(10, -digits)));
}

/* Rounds at the power of ten `last`, and writes the result in units of the power `exponent`. */
static qt_figure rounded(double value, int last, int exponent) {
    double units = round(value / pow(10, last)) + 0.0; /* the sum turns -0 into 0 */
    int decimals = exponent > last ? exponent - last : 0;
    qt_figure digits = figure("%.*f", decimals, units * pow(10, last - exponent));
    return exponent == 0 ? digits : figure("%se%d", digits.text, exponent);
}

static int exponent_for(int first) {
    return first < SMALLEST_PLAIN || first > LARGEST_PLAIN ? first : 0;
}

qt_figure qt_figure_number(double value, int digits) {
    if (!isnormal(value)) {
        return figure("%s", isfinite(value) ? "0" : "-");
    }
    int first = first_digit(value, digits);
    int last = first - digits + 1;
    int exponent = exponent_for(first);
    return rounded(value, exponent == 0 && last > 0 ? 0 : last, exponent);
}

qt_figure qt_figure_estimate(qt_estimate estimate) {
    double half = fmax(estimate.high - estimate.mean, estimate.mean - estimate.low);
    if (!isfinite(estimate.mean) || !isfinite(half)) {
        return figure("%s%s", qt_figure_number(estimate.mean, 3).text,
                      isfinite(estimate.mean) ? QT_PLUS_MINUS "?" : "");
    }
    if (!isnormal(half) || half < fabs(estimate.mean) * pow(10, -MOST_DIGITS)) {
        return qt_figure_number(estimate.mean, MOST_DIGITS - 2);
    }
    int last = first_digit(half, 2) - 1;
    int exponent = exponent_for(first_digit(fmax(fabs(estimate.mean), half), 2));
    return figure("%s" QT_PLUS_MINUS "%s", rounded(estimate.mean, last, exponent).text,
                  rounded(half, last, exponent).text);
}

qt_figure qt_figure_percent(double fraction) {
    double percent = 100 * fraction;
    if (!isfinite(percent)) {
        return figure("-");
    }
    bool usual = fabs(percent) >= 1 && fabs(percent) < 1e4;
    return usual ? figure("%.1f%%", percent) : figure("%s%%", qt_figure_number(percent, 2).text);
}

qt_figure qt_figure_count(double count) {
    if (!(count >= 0 && count < 0.9995e12)) {
        return qt_figure_number(count, 3);
    }
    long long whole = llround(count);
    if (whole < 1000) {
        return figure("%lld", whole);
    }
    if (whole < 999500) {
        return figure("%lld,%03lld", whole / 1000, whole % 1000);
    }
    return count < 0.9995e9 ? figure("%.3g million", count / 1e6)
                            : figure("%.3g billion", count / 1e9);
}

qt_figure qt_figure_duration(double seconds) {
    if (!(seconds >= 0 && seconds < 1e12)) {
        return figure("-");
    }
    if (seconds < 0.0995) {
        return figure("%s ms", qt_figure_number(1000 * seconds, 2).text);
    }
    if (seconds < 59.5) {
        return figure("%s s", qt_figure_number(seconds, 2).text);
    }
    long long whole = llround(seconds);
    return whole < 3600 ? figure("%lld min %lld s", whole / 60, whole % 60)
                        : figure("%lld h %lld min", whole / 3600, whole / 60 % 60);
}

qt_figure qt_figure_plural(int64_t count, const char *noun) {
    return figure("%s %s%s", qt_figure_count((double)count).text, noun, count == 1 ? "" : "s");
}

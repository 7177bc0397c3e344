#include "api/option_text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "model/words.h"
#include "optimize/optimize.h"

/* Past this a double no longer holds every whole number. */
#define LARGEST_EXACT 9007199254740992.0

/* Whether `text` is a number followed by exactly `suffix`. */
static bool read_number(const char *text, const char *suffix, double *value) {
    text = qt_skip_space(text);
    double sign = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    size_t length = qt_number_length(text);
    double size = 0;
    if (length == 0 || !qt_is_word(text + length, suffix) || !qt_number_read(text, length, &size)) {
        return false;
    }
    *value = sign * size;
    return true;
}

bool qt_option_number(const char *option, const char *text, double *value, qt_error *error) {
    return read_number(text, "", value) ||
           qt_fail(error, QT_BAD_INPUT, "%s: '%.60s' is not a finite number; write %s", option,
                   text,
                   strchr(text, ',') ? "a decimal point, not a comma" : "one like 2.5 or 1e-3");
}

static bool read_whole(const char *text, int64_t *value) {
    if (*text && text[strspn(text, "0123456789")] == '\0') {
        errno = 0;
        *value = strtoll(text, NULL, 10);
        return errno == 0;
    }
    double number = 0;
    if (!read_number(text, "", &number) || number != floor(number) ||
        fabs(number) > LARGEST_EXACT) {
        return false;
    }
    *value = (int64_t)number;
    return true;
}

bool qt_option_whole(const char *option, const char *text, int64_t low, int64_t high,
                     int64_t *value, qt_error *error) {
    int64_t whole = 0;
    if (read_whole(text, &whole) && whole >= low && whole <= high) {
        *value = whole;
        return true;
    }
    if (high == QT_MAX_EVENTS) {
        return qt_fail(error, QT_BAD_INPUT,
                       "%s: '%.60s' is not a whole number from %" PRId64
                       " to 1e15; write one like 5000 or 1e7",
                       option, text, low);
    }
    return qt_fail(error, QT_BAD_INPUT,
                   "%s: '%.60s' is not a whole number from %" PRId64 " to %" PRId64, option, text,
                   low, high);
}

bool qt_option_fraction(const char *option, const char *text, double *value, qt_error *error) {
    double number = 0;
    if (!read_number(text, "", &number) && read_number(text, "%", &number)) {
        number /= 100;
    }
    if (number <= 0 || number >= 1) {
        return qt_fail(error, QT_BAD_INPUT,
                       "%s: '%.60s' is not a fraction between 0 and 1; write one like 0.01 or 1%%",
                       option, text);
    }
    *value = number;
    return true;
}

static bool choose(const char *kind, const char *text, const char *(*name_at)(int index),
                   const char **name, qt_error *error) {
    for (int k = 0; name_at(k); k++) {
        if (qt_is_word(text, name_at(k))) {
            *name = name_at(k);
            return true;
        }
    }
    (void)qt_fail_choice(error, (qt_where){0}, kind, text, NULL, name_at);
    return false;
}

bool qt_option_method(const char *text, const char **name, qt_error *error) {
    return choose("method", text, qt_method_name, name, error);
}

static const char *estimator_or_auto(int index) {
    return index == 0 ? "auto" : qt_estimator_name(index - 1);
}

bool qt_option_estimator(const char *text, const char **name, qt_error *error) {
    return choose("estimator", text, estimator_or_auto, name, error);
}

static const char *setting_name(int index) {
    static const char *const names[] = {"events", "replications", "precision",  "seed", "threads",
                                        "method", "estimator",    "confidence", NULL};
    return names[index];
}

bool qt_settings_set(qt_settings *settings, const char *option, const char *text, qt_error *error) {
    const char *name = NULL;
    if (!choose("option", option + strspn(option, "-"), setting_name, &name, error)) {
        return false;
    }
    qt_settings chosen = {0};
    bool is_seed = strcmp(name, "seed") == 0;
    int64_t whole = 0;
    bool ok = false;
    if (is_seed) {
        ok = qt_option_whole(option, text, 0, INT64_MAX, &whole, error);
        chosen.seed = (uint64_t)whole;
    } else if (strcmp(name, "threads") == 0) {
        ok = qt_option_whole(option, text, 1, QT_MAX_THREADS, &whole, error);
        chosen.threads = (int)whole;
    } else if (strcmp(name, "events") == 0) {
        ok = qt_option_whole(option, text, 1, QT_MAX_EVENTS, &chosen.events, error);
    } else if (strcmp(name, "replications") == 0) {
        ok = qt_option_whole(option, text, 1, QT_MAX_EVENTS, &chosen.replications, error);
    } else if (strcmp(name, "precision") == 0) {
        ok = qt_option_fraction(option, text, &chosen.precision, error);
    } else if (strcmp(name, "confidence") == 0) {
        ok =
            (qt_option_fraction(option, text, &chosen.confidence, NULL) &&
             qt_is_confidence(chosen.confidence)) ||
            qt_fail(error, QT_BAD_INPUT,
                    "%s: '%.60s' is not a fraction from 0.5 to 0.9999; write one like 0.95 or 95%%",
                    option, text);
    } else if (strcmp(name, "method") == 0) {
        ok = qt_option_method(text, &chosen.method, error);
    } else {
        ok = qt_option_estimator(text, &chosen.estimator, error);
    }
    if (ok) {
        qt_settings_override(settings, &chosen, is_seed);
    }
    return ok;
}

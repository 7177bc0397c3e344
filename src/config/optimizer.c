#include "config/optimizer.h"

#include "model/words.h"

static bool read_name(const config_setting_t *setting, qt_arena *arena, const char **name,
                      qt_error *error) {
    const char *text = NULL;
    if (!qt_setting_string(setting, &text, error) || !text) {
        return !setting;
    }
    char *copy = qt_arena_string(arena, qt_skip_space(text));
    if (!copy) {
        return qt_fail_memory(error);
    }
    for (char *at = copy; *at; at++) {
        *at = qt_lower(*at);
    }
    for (char *end = copy + strlen(copy); end > copy && !*qt_skip_space(end - 1); end--) {
        end[-1] = '\0';
    }
    *name = copy;
    return true;
}

static bool require(bool holds, const config_setting_t *setting, const char *range,
                    qt_error *error) {
    return holds || !setting ||
           qt_fail_setting(error, setting, "'%s' is out of range; write %s",
                           qt_setting_key(setting), range);
}

static bool read_budget(const config_setting_t *group, qt_scope *scope, qt_settings *settings,
                        qt_error *error) {
    const config_setting_t *events = config_setting_get_member(group, "events");
    const config_setting_t *replications = config_setting_get_member(group, "replications");
    if (events && replications) {
        return qt_fail_setting(error, replications,
                               "'events' and 'replications' both set the budget; keep one");
    }
    if (events || replications) {
        settings->events = settings->replications = 0;
    }
    return qt_setting_whole(events, scope, 1, QT_MAX_EVENTS, &settings->events, error) &&
           qt_setting_whole(replications, scope, 1, QT_MAX_EVENTS, &settings->replications, error);
}

static bool read_gain_keys(const config_setting_t *group, qt_scope *scope, qt_settings *settings,
                           qt_error *error) {
    const config_setting_t *a = config_setting_get_member(group, "a");
    const config_setting_t *offset = config_setting_get_member(group, "A");
    const config_setting_t *alpha = config_setting_get_member(group, "alpha");
    if (!a) {
        return !(offset || alpha) ||
               qt_fail_setting(error, offset ? offset : alpha,
                               "the gain a / (n + A)^alpha needs 'a'; add it, or leave out 'A' "
                               "and 'alpha' for the automatic gain");
    }
    settings->gain.offset = 0;
    settings->gain.alpha = 1;
    return qt_setting_number(a, scope, &settings->gain.a, error) &&
           require(settings->gain.a > 0, a, "a positive number", error) &&
           qt_setting_number(offset, scope, &settings->gain.offset, error) &&
           require(settings->gain.offset >= 0, offset, "0 or more", error) &&
           qt_setting_number(alpha, scope, &settings->gain.alpha, error) &&
           require(settings->gain.alpha >= 0 && settings->gain.alpha <= 1, alpha,
                   "a number from 0 to 1", error);
}

static bool read_gain(const config_setting_t *group, qt_scope *scope, qt_settings *settings,
                      qt_error *error) {
    static const char *const keys[] = {"a", "A", "alpha", NULL};
    const config_setting_t *gain = config_setting_get_member(group, "gain");
    for (int i = 0; gain && keys[i]; i++) {
        if (config_setting_get_member(group, keys[i])) {
            return qt_fail_setting(error, gain, "'%s' stands beside 'gain'; move it inside",
                                   keys[i]);
        }
    }
    return qt_setting_group(gain, keys, error) &&
           read_gain_keys(gain ? gain : group, scope, settings, error);
}

static bool read_averaging(const config_setting_t *setting, qt_scope *scope, double *averaging,
                           qt_error *error) {
    const double last_half = 0.5;
    if (setting && config_setting_type(setting) == CONFIG_TYPE_BOOL) {
        *averaging = config_setting_get_bool(setting) ? last_half : -1;
        return true;
    }
    return qt_setting_number(setting, scope, averaging, error) &&
           require(*averaging > 0 && *averaging <= 1, setting,
                   "true, false, or a fraction above 0 and up to 1", error);
}

bool qt_settings_read(const config_setting_t *group, qt_scope *scope, qt_arena *arena,
                      qt_settings *settings, qt_error *error) {
    if (!group) {
        return true;
    }
    const config_setting_t *seed = config_setting_get_member(group, "seed");
    const config_setting_t *precision = config_setting_get_member(group, "precision");
    const config_setting_t *confidence = config_setting_get_member(group, "confidence");
    int64_t seed_value = 0;
    int64_t threads = settings->threads;
    bool ok =
        read_name(config_setting_get_member(group, "method"), arena, &settings->method, error) &&
        read_name(config_setting_get_member(group, "estimator"), arena, &settings->estimator,
                  error) &&
        read_budget(group, scope, settings, error) &&
        qt_setting_whole(seed, scope, 0, INT64_MAX, &seed_value, error) &&
        qt_setting_whole(config_setting_get_member(group, "threads"), scope, 1, QT_MAX_THREADS,
                         &threads, error) &&
        qt_setting_number(precision, scope, &settings->precision, error) &&
        require(settings->precision > 0 && settings->precision < 1, precision,
                "a fraction between 0 and 1, such as 0.01", error) &&
        qt_setting_number(confidence, scope, &settings->confidence, error) &&
        require(qt_is_confidence(settings->confidence), confidence,
                "a fraction from 0.5 to 0.9999, such as 0.95", error) &&
        read_gain(group, scope, settings, error) &&
        qt_setting_whole(config_setting_get_member(group, "batch"), scope, 1, QT_MAX_EVENTS,
                         &settings->batch, error) &&
        read_averaging(config_setting_get_member(group, "averaging"), scope, &settings->averaging,
                       error);
    settings->seed = seed ? (uint64_t)seed_value : settings->seed;
    settings->threads = (int)threads;
    return ok;
}

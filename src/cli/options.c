#include "cli/options.h"

#include <string.h>

#include "api/option_text.h"
#include "base/number.h"
#include "cli/command.h"
#include "cli/option_table.h"
#include "model/words.h"

enum { MOST_RUNS = 1000000 };

static bool is_spelt(qt_option option, const char *name) {
    const qt_option_spelling *spelling = qt_option_spelling_of(option);
    return strcmp(name, spelling->name) == 0 ||
           (spelling->alias && strcmp(name, spelling->alias) == 0);
}

static qt_option find_option(const qt_command *command, const char *name) {
    for (int k = 0;; k++) {
        qt_option option = qt_command_option(command, k).option;
        if (option == QT_OPTION_END || is_spelt(option, name)) {
            return option;
        }
    }
}

static bool refuse_option(const qt_command *command, const char *name, qt_error *error) {
    qt_text takers = {0};
    for (int k = 0; qt_command_at(k); k++) {
        if (find_option(qt_command_at(k), name) != QT_OPTION_END) {
            qt_text_printf(&takers, "%s%s", takers.length > 0 ? ", " : "", qt_command_at(k)->name);
        }
    }
    qt_suggestion suggestion = {.word = name + strspn(name, "-")};
    for (int k = 0; qt_command_option(command, k).option != QT_OPTION_END; k++) {
        qt_option option = qt_command_option(command, k).option;
        qt_suggestion_offer(&suggestion, qt_option_spelling_of(option)->name + 2);
    }
    if (takers.length > 0) {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0},
                     "'%s' does not apply to 'qtune %s'; it is an option of %s", name,
                     command->name, takers.data);
    } else if (suggestion.best) {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0},
                     "unknown option '%.60s'; did you mean '--%s'?", name, suggestion.best);
    } else {
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0},
                     "unknown option '%.60s'; see 'qtune %s --help'", name, command->name);
    }
    qt_text_free(&takers);
    return false;
}

/* Cuts `text` at the first `separator`. Returns what follows, or NULL if there is none. */
static char *cut(char *text, char separator) {
    char *at = strchr(text, separator);
    if (at) {
        *at++ = '\0';
    }
    return at;
}

static char *trim(char *text) {
    text += strspn(text, " ");
    for (size_t end = strlen(text); end > 0 && text[end - 1] == ' '; end--) {
        text[end - 1] = '\0';
    }
    return text;
}

static bool add_names(qt_names *names, char *list,
                      bool (*read)(const char *, const char **, qt_error *), qt_error *error) {
    for (char *rest = NULL; list; list = rest) {
        rest = cut(list, ',');
        const char *name = NULL;
        if (!read(list, &name, error)) {
            return false;
        }
        int k = 0;
        while (k < names->count && strcmp(names->items[k], name) != 0) {
            k++;
        }
        names->items[k] = name;
        names->count += k == names->count;
    }
    return true;
}

/* A name that is given again takes the later value. */
static bool assign(qt_assignments *list, const char *option, const char *name, const char *text,
                   qt_error *error) {
    char shown[2 * QT_MAX_NAME];
    qt_format(shown, sizeof shown, "%s%s%s", option, *name ? " " : "", name);
    int k = *name ? 0 : list->count;
    while (k < list->count && strcmp(list->items[k].name, name) != 0) {
        k++;
    }
    list->count += k == list->count;
    list->items[k].name = name;
    return qt_option_number(shown, text, &list->items[k].value, error);
}

static bool add_override(qt_assignments *list, char *text, qt_error *error) {
    const char *equals = strchr(text, '=');
    if (!equals || equals == qt_skip_space(text)) {
        return qt_fail(error, QT_BAD_INPUT,
                       "--set: '%.60s' is not NAME=VALUE; write one like --set load=2.5", text);
    }
    const char *value = cut(text, '=');
    return assign(list, "--set", trim(text), value, error);
}

static bool add_truths(qt_assignments *list, char *text, qt_error *error) {
    for (char *rest = NULL; text; text = rest) {
        rest = cut(text, ',');
        const char *value = cut(text, '=');
        if (!assign(list, "--truth", value ? trim(text) : "", value ? value : text, error)) {
            return false;
        }
    }
    return true;
}

/* `value` belongs to the options, and may be cut up. */
static bool store(qt_options *options, qt_option option, char *value, qt_error *error) {
    const char *name = qt_option_spelling_of(option)->name;
    int64_t runs = 0;
    switch (option) {
    case QT_OPTION_METHODS:
        return add_names(&options->methods, value, qt_option_method, error);
    case QT_OPTION_ESTIMATORS:
        return add_names(&options->estimators, value, qt_option_estimator, error);
    case QT_OPTION_RUNS:
        if (!qt_option_whole(name, value, 1, MOST_RUNS, &runs, error)) {
            return false;
        }
        options->runs = (int)runs;
        return true;
    case QT_OPTION_EVALUATION_EVENTS:
        return qt_option_whole(name, value, 1, QT_MAX_EVENTS, &options->evaluation_events, error);
    case QT_OPTION_REFERENCE_EVENTS:
        return qt_option_whole(name, value, 1, QT_MAX_EVENTS, &options->reference_events, error);
    case QT_OPTION_TOLERANCE:
        return qt_option_fraction(name, value, &options->tolerance, error);
    case QT_OPTION_TRUTH:
        return add_truths(&options->truth, value, error);
    case QT_OPTION_REFERENCE:
        return qt_option_estimator(value, &options->reference, error);
    case QT_OPTION_SET:
        return add_override(&options->set, value, error);
    case QT_OPTION_SWEEP:
        return qt_option_sweep(name, value, &options->arena, &options->grid, error);
    case QT_OPTION_OUT:
        options->out = value;
        return true;
    default:
        return qt_settings_set(&options->settings, name, value, error);
    }
}

/* Reads the option at `*index`, and moves on to its value if that is the next argument. */
static bool read_option(const qt_command *command, int count, char **arguments, int *index,
                        qt_options *options, qt_error *error) {
    char *name = qt_arena_string(&options->arena, arguments[*index]);
    if (!name) {
        return qt_fail_memory(error);
    }
    char *value = cut(name, '=');
    qt_option option = find_option(command, name);
    if (option == QT_OPTION_END) {
        return refuse_option(command, name, error);
    }
    options->given[option] = true;
    const qt_option_spelling *spelling = qt_option_spelling_of(option);
    if (!spelling->value) {
        return !value || qt_fail(error, QT_BAD_INPUT, "'%s' takes no value", name);
    }
    if (!value && *index + 1 < count && strncmp(arguments[*index + 1], "--", 2) != 0) {
        value = qt_arena_string(&options->arena, arguments[++*index]);
    }
    if (!value || !*value) {
        return qt_fail(error, QT_BAD_INPUT, "'%s' needs a value; write %s %s", name, name,
                       spelling->value);
    }
    return store(options, option, value, error);
}

static bool read_operand(const qt_command *command, const char *argument, qt_options *options,
                         qt_error *error) {
    if (options->operand) {
        return qt_fail(error, QT_BAD_INPUT, "unexpected argument '%.200s' after '%.200s'; %s",
                       argument, options->operand,
                       strchr(argument, '=') ? "put --set before each NAME=VALUE"
                                             : "options start with '--'");
    }
    options->operand = argument;
    return *argument || qt_fail(error, QT_BAD_INPUT, "an argument is empty; write 'qtune %s %s'",
                                command->name, command->operand);
}

/* No list can have more items than there are arguments and commas. */
static bool reserve_lists(int count, char **arguments, qt_options *options) {
    size_t room = (size_t)count + 1;
    for (int k = 0; k < count; k++) {
        for (const char *at = arguments[k]; *at; at++) {
            room += *at == ',';
        }
    }
    options->set.items = qt_new(&options->arena, qt_override, room);
    options->truth.items = qt_new(&options->arena, qt_override, room);
    options->methods.items = qt_new(&options->arena, const char *, room);
    options->estimators.items = qt_new(&options->arena, const char *, room);
    return !options->arena.failed;
}

bool qt_options_parse(const qt_command *command, int count, char **arguments, qt_options *options,
                      qt_error *error) {
    *options = (qt_options){0};
    bool ok = reserve_lists(count, arguments, options) || qt_fail_memory(error);
    bool operands_only = false;
    for (int k = 0; ok && k < count; k++) {
        if (operands_only || arguments[k][0] != '-' || arguments[k][1] == '\0') {
            ok = read_operand(command, arguments[k], options, error);
        } else if (strcmp(arguments[k], "--") == 0) {
            operands_only = true;
        } else {
            ok = read_option(command, count, arguments, &k, options, error);
        }
    }
    if (ok && options->given[QT_OPTION_EVENTS] && options->given[QT_OPTION_REPLICATIONS]) {
        return qt_fail(error, QT_BAD_INPUT,
                       "'--events' and '--replications' both set the budget; keep one");
    }
    if (ok && !options->operand && command->operand[0] != '[') {
        return qt_fail(error, QT_BAD_INPUT, "%s is missing; write it as in 'qtune %s %s'",
                       command->operand, command->name, command->example);
    }
    return ok;
}

void qt_options_apply(const qt_options *options, qt_settings *settings) {
    qt_settings_override(settings, &options->settings, options->given[QT_OPTION_SEED]);
}

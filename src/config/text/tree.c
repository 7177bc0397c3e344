#include "config/text/tree.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/number.h"
#include "config/input_limits.h"
#include "config/text/json.h"
#include "config/text/prepare.h"
#include "model/words.h"

/* Preparation leaves libconfig one thing to refuse: a name that its group already has. */
static bool fail_parse(const qt_tree *tree, const qt_prepared *prepared, const char *name,
                       qt_error *error) {
    int entry = config_error_line(&tree->config) - 2;
    const char *cause = config_error_text(&tree->config);
    if (entry < 0 || entry >= prepared->origin_count || !cause || !strstr(cause, "duplicate")) {
        return qt_fail_at(error, QT_BAD_INPUT, ((qt_where){.file = name}),
                          "libconfig cannot read it: %s", cause ? cause : "no reason given");
    }
    const char *key = prepared->text.data;
    for (int i = 0; i <= entry; i++) {
        key += strcspn(key, "\n") + 1;
    }
    return qt_fail_at(error, QT_BAD_INPUT, prepared->origins[entry],
                      "'%.*s' is a duplicate: its group already has that name; remove or rename it",
                      (int)qt_name_length(key), key);
}

/* Hands out the origins in the order of the file, and returns the next one. */
static qt_where *attach_origins(config_setting_t *setting, qt_where *next) {
    config_setting_set_hook(setting, next++);
    for (int i = 0; i < config_setting_length(setting); i++) {
        next = attach_origins(config_setting_get_elem(setting, (unsigned)i), next);
    }
    return next;
}

/* libconfig crashes or aborts if an allocation fails, so first see that all it will need is there:
 * copies of the text, and for each value a setting, its name and its place in a list. */
static bool has_room_for(const qt_prepared *prepared) {
    const size_t for_each_value = 256;
    const size_t to_spare = 1 << 20;
    void *volatile room = malloc(4 * prepared->text.length +
                                 for_each_value * (size_t)prepared->origin_count + to_spare);
    bool found = room != NULL;
    free(room);
    return found;
}

static bool parse(qt_tree *tree, const qt_prepared *prepared, const char *name, qt_error *error) {
    if (!has_room_for(prepared)) {
        return qt_fail_memory(error);
    }
    locale_t locale = uselocale((locale_t)0); /* libconfig resets it to the global one */
    int parsed = config_read_string(&tree->config, prepared->text.data);
    uselocale(locale);
    if (!parsed) {
        return fail_parse(tree, prepared, name, error);
    }
    qt_where *origins = qt_new(&tree->arena, qt_where, prepared->origin_count + 1);
    const char *path = qt_arena_string(&tree->arena, name);
    if (!origins || !path) {
        return qt_fail_memory(error);
    }
    origins[0].file = path;
    for (int i = 0; i < prepared->origin_count; i++) {
        origins[i + 1] = prepared->origins[i];
    }
    attach_origins(config_root_setting(&tree->config), origins);
    tree->root = config_root_setting(&tree->config);
    tree->fingerprint = prepared->fingerprint;
    tree->warnings = prepared->warnings;
    return true;
}

static bool prepare(qt_tree *tree, const char *bytes, size_t count, const char *name,
                    qt_prepared *prepared, qt_error *error) {
    char first = qt_first_symbol(bytes, count);
    bool is_json = first == '{' || qt_has_extension(name, ".json");
    if (!is_json || count > QT_MAX_TEXT_BYTES) {
        return qt_prepare(bytes, count, name, &tree->arena, prepared, error);
    }
    qt_text text = {0};
    bool ok = qt_json_translate(bytes, count, name, &text, error) &&
              qt_prepare(qt_text_string(&text), text.length, name, &tree->arena, prepared, error);
    qt_text_free(&text);
    return ok;
}

qt_tree *qt_tree_parse(const char *bytes, size_t count, const char *name, qt_error *error) {
    qt_tree *tree = calloc(1, sizeof *tree);
    if (!tree) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    config_init(&tree->config);
    qt_prepared prepared = {0};
    if (!prepare(tree, bytes, count, name, &prepared, error) ||
        !parse(tree, &prepared, name, error)) {
        qt_tree_free(tree);
        tree = NULL;
    }
    qt_text_free(&prepared.text);
    free(prepared.origins);
    return tree;
}

qt_tree *qt_tree_read(const char *path, qt_error *error) {
    qt_text bytes = {0};
    qt_tree *tree = qt_file_read(path, QT_MAX_TEXT_BYTES, &bytes, error)
                        ? qt_tree_parse(bytes.data, bytes.length, path, error)
                        : NULL;
    qt_text_free(&bytes);
    return tree;
}

void qt_tree_free(qt_tree *tree) {
    if (tree) {
        config_destroy(&tree->config);
        qt_arena_free(&tree->arena);
        free(tree);
    }
}

qt_where qt_setting_where(const config_setting_t *setting) {
    return *(const qt_where *)config_setting_get_hook(setting);
}

const char *qt_setting_key(const config_setting_t *setting) {
    while (setting && !config_setting_name(setting)) {
        setting = config_setting_parent(setting);
    }
    return setting ? config_setting_name(setting) : "the file";
}

static bool fail_type(const config_setting_t *setting, const char *wanted, qt_error *error) {
    const char *found = config_setting_is_group(setting)                     ? "a group"
                        : config_setting_is_list(setting)                    ? "a list"
                        : config_setting_is_number(setting)                  ? "a number"
                        : config_setting_type(setting) == CONFIG_TYPE_STRING ? "text"
                                                                             : "true or false";
    return qt_fail_setting(error, setting, "%s'%s' is %s; write %s",
                           config_setting_name(setting) ? "" : "an entry of ",
                           qt_setting_key(setting), found, wanted);
}

static bool is_among(const char *key, const char *const *keys) {
    while (*keys && strcmp(*keys, key) != 0) {
        keys++;
    }
    return *keys != NULL;
}

bool qt_setting_group(const config_setting_t *setting, const char *const *keys, qt_error *error) {
    if (setting && !config_setting_is_group(setting)) {
        qt_phrase example;
        qt_format(example.text, sizeof example.text, "a group in braces, as in { %s = ...; }",
                  keys ? keys[0] : "NAME");
        return fail_type(setting, example.text, error);
    }
    for (int i = 0; keys && i < qt_setting_count(setting); i++) {
        const config_setting_t *member = qt_setting_at(setting, i);
        const char *key = config_setting_name(member);
        if (!is_among(key, keys)) {
            return qt_fail_setting(error, member, "unknown key '%s' in %s; %s", key,
                                   qt_setting_key(setting), qt_remedy_among(key, keys).text);
        }
    }
    return true;
}

bool qt_setting_list(const config_setting_t *setting, qt_error *error) {
    return !setting || config_setting_is_list(setting) ||
           fail_type(setting, "a list in brackets, as in [ ..., ... ]", error);
}

bool qt_setting_string(const config_setting_t *setting, const char **value, qt_error *error) {
    if (!setting) {
        return true;
    }
    if (config_setting_type(setting) != CONFIG_TYPE_STRING) {
        return fail_type(setting, "text in double quotes", error);
    }
    const char *text = config_setting_get_string(setting);
    *value = text ? text : "";
    return true;
}

const qt_term *qt_setting_term(const config_setting_t *setting, qt_scope *scope) {
    qt_terms *terms = &scope->terms;
    qt_where outer = terms->where;
    terms->where = qt_setting_where(setting);
    const qt_term *term = NULL;
    const char *text = "";
    if (config_setting_type(setting) == CONFIG_TYPE_INT64) {
        term = qt_term_number(terms, (double)config_setting_get_int64(setting));
    } else if (config_setting_type(setting) == CONFIG_TYPE_FLOAT) {
        term = qt_term_number(terms, config_setting_get_float(setting));
    } else if (qt_setting_string(setting, &text, NULL)) {
        term = qt_expr_parse(scope, text);
    } else {
        fail_type(setting, "a number, or an expression in double quotes", terms->error);
    }
    terms->where = outer;
    return term;
}

bool qt_setting_number(const config_setting_t *setting, qt_scope *scope, double *value,
                       qt_error *error) {
    if (!setting) {
        return true;
    }
    qt_arena arena = {0};
    qt_scope plain = {.terms = {.arena = &arena, .error = error}};
    const qt_term *term = qt_setting_term(setting, scope ? scope : &plain);
    if (term && term->periods) {
        term = NULL;
        (void)qt_fail_setting(error, setting, QT_SAME_IN_EVERY_PERIOD, qt_setting_key(setting));
    }
    bool ok = term && (term->operation == QT_OP_NUMBER ||
                       qt_fail_setting(error, setting,
                                       "'%s' cannot depend on a parameter; use numbers and "
                                       "constants, which --set and a campaign's sweep can change",
                                       qt_setting_key(setting)));
    if (ok) {
        *value = term->number;
    }
    qt_arena_free(&arena);
    return ok;
}

bool qt_setting_whole(const config_setting_t *setting, qt_scope *scope, int64_t min, int64_t max,
                      int64_t *value, qt_error *error) {
    double number = 0;
    if (!setting || !qt_setting_number(setting, scope, &number, error)) {
        return !setting;
    }
    /* Arithmetic such as 0.1 * 30 may miss a whole number by its rounding. */
    bool exact = config_setting_type(setting) == CONFIG_TYPE_INT64;
    bool whole = exact || (fabs(number) <= 0x1p53 && fabs(number - round(number)) <= 1e-9);
    int64_t result = exact ? config_setting_get_int64(setting) : whole ? llround(number) : 0;
    if (!whole || result < min || result > max) {
        return qt_fail_setting(error, setting,
                               "'%s' is %.15g%s; write a whole number from %" PRId64 " to %" PRId64,
                               qt_setting_key(setting), number,
                               number > (double)max ? ", which is over the limit" : "", min, max);
    }
    *value = result;
    return true;
}

/* A file in libconfig's syntax or JSON, parsed, and typed look-ups that explain their failures.
 * Walk it with libconfig's own config_setting_get_member(), _get_elem(), _length() and _name().
 * Every array arrives as a list, and every integer as a 64-bit one. A tree may be read by many
 * threads.
 */
#ifndef QTUNE_CONFIG_TEXT_TREE_H
#define QTUNE_CONFIG_TEXT_TREE_H

#include <libconfig.h>

#include "model/expression/parse.h"

typedef struct {
    config_t config;
    const config_setting_t *root;
    uint64_t fingerprint; /* of the file's bytes and those of its includes */
    qt_notes warnings;
    qt_arena arena;
} qt_tree;

qt_tree *qt_tree_read(const char *path, qt_error *error);
qt_tree *qt_tree_parse(const char *bytes, size_t count, const char *name, qt_error *error);
void qt_tree_free(qt_tree *tree);

/* The file, which may be an included one, and the line. The path belongs to the tree. */
qt_where qt_setting_where(const config_setting_t *setting);

/* Its name or, for an element of a list, the list's. */
const char *qt_setting_key(const config_setting_t *setting);

#define qt_fail_setting(error, setting, ...)                                                       \
    qt_fail_at((error), QT_BAD_INPUT, qt_setting_where(setting), __VA_ARGS__)

#define QT_SAME_IN_EVERY_PERIOD                                                                    \
    "'%s' cannot differ from period to period; give it one value for the whole horizon"

/* Each of these accepts an absent (NULL) setting, and then succeeds and changes nothing. */

/* A group whose keys are all among `keys`, which ends with NULL; any keys if `keys` is NULL. */
bool qt_setting_group(const config_setting_t *setting, const char *const *keys, qt_error *error);
bool qt_setting_list(const config_setting_t *setting, qt_error *error); /* perhaps empty */
bool qt_setting_string(const config_setting_t *setting, const char **value, qt_error *error);

/* An integer, a float or a quoted expression that is constant; always finite. `scope` gives the
 * names that it may use, and reports to `error` too; with NULL there are none. */
bool qt_setting_number(const config_setting_t *setting, qt_scope *scope, double *value,
                       qt_error *error);
bool qt_setting_whole(const config_setting_t *setting, qt_scope *scope, int64_t min, int64_t max,
                      int64_t *value, qt_error *error);

/* A number or an expression of any kind; NULL on failure. `setting` must be present. */
const qt_term *qt_setting_term(const config_setting_t *setting, qt_scope *scope);

/* config_setting_length() and _get_elem(), for a setting that may be absent and an int index. */
static inline int qt_setting_count(const config_setting_t *setting) {
    return setting ? config_setting_length(setting) : 0;
}

static inline const config_setting_t *qt_setting_at(const config_setting_t *setting, int index) {
    return config_setting_get_elem(setting, (unsigned)index);
}

#endif

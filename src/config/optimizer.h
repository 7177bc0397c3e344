/* The keys of an `optimizer` group, to settings. */
#ifndef QTUNE_CONFIG_OPTIMIZER_H
#define QTUNE_CONFIG_OPTIMIZER_H

#include "config/text/tree.h"

/* For a list of keys: {QT_OPTIMIZER_KEYS, "label", NULL}. */
#define QT_OPTIMIZER_KEYS                                                                          \
    "method", "estimator", "events", "replications", "seed", "threads", "precision", "gain", "a",  \
        "A", "alpha", "batch", "averaging", "confidence"

/* Overwrites the settings that `group` names, and ignores other keys: check the group first with
 * qt_setting_group(). Either budget replaces both. The names of the method and the estimator are
 * copied to `arena` in lower case, unchecked. `group` and `scope` may be NULL. */
bool qt_settings_read(const config_setting_t *group, qt_scope *scope, qt_arena *arena,
                      qt_settings *settings, qt_error *error);

#endif

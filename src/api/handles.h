/* What stands behind the public handles. */
#ifndef QTUNE_API_HANDLES_H
#define QTUNE_API_HANDLES_H

#include <qtune/qtune.h>

#include "base/json.h"
#include "config/grid.h"

struct qtune_model {
    const char *path;
    qt_document *document;
    qt_model *built; /* from the document and the overrides */
    qt_override *overrides;
    int override_count;
    qt_arena names; /* of the overrides, and the path */
};

struct qtune_options {
    qt_settings chosen;
    bool seed_chosen;
    qt_grid grid;
    qt_arena arena; /* of the grid */
    qtune_callback *callback;
    void *context;
};

/* It owns all that it shows, so that it may outlive its model. */
struct qtune_result {
    json_t *json;
    const char *text;
    const char **measure_names;
    int measure_count;
    qtune_result *points;
    int point_count;
    bool cancelled;
    qt_arena arena; /* holds the result itself, and its points */
};

/* Takes over `json`. NULL if that is, or if memory runs out. */
qtune_result *qt_api_result(json_t *json);

/* Tells the caller how a call ended. `cause` is read only if it failed; `error` may be NULL. */
qtune_status qt_api_outcome(bool ok, const qt_error *cause, qtune_error *error);

/* Refuses a NULL `argument`. */
#define qt_api_needs(argument, error)                                                              \
    ((argument) != NULL ||                                                                         \
     qt_fail((error), QT_BAD_INPUT, "%s(): '%s' is NULL", __func__, #argument))

#endif

/* The state that the steps of qt_model_build() share. Each step returns false on an error. */
#ifndef QTUNE_CONFIG_BUILD_BUILDER_H
#define QTUNE_CONFIG_BUILD_BUILDER_H

#include "config/document.h"
#include "model/words.h"

/* Spaces of names. The space of a station's own index holds the destinations of its routes. */
enum { QT_CONSTANTS = -1, QT_PARAMETERS = -2, QT_SOURCES = -3, QT_NODES = -4 };

/* A value that others may name before the file gives it, so it is read when first needed. */
typedef struct {
    const config_setting_t *setting;
    const qt_term *term; /* NULL until then */
    bool reading;
} qt_deferred;

typedef struct {
    int to;
    qt_deferred share;
} qt_draft_route;

typedef enum { QT_FIXED_ROUTES, QT_TUNED_ROUTES, QT_ROUTE_CYCLE } qt_routing_kind;

/* A station's routes as the file gives them, without what they leave of 1. */
typedef struct {
    const config_setting_t *group;   /* the source or the node; NULL for all but its last stage */
    const config_setting_t *setting; /* its routing, or NULL */
    qt_routing_kind kind;
    qt_draft_route *routes;
    int count;
    int *cycle;          /* indices into `routes` */
    int reading;         /* how many of its shares are being read */
    const qt_term *rest; /* 1 less the shares, once known */
} qt_routing;

typedef struct {
    const qt_document *document;
    const qt_override *overrides;
    int override_count;
    qt_model *model;
    qt_error *error;

    qt_scope scope;
    bool measures_allowed;
    qt_names names;
    qt_deferred *constants;
    bool *named;          /* per constant, then per parameter: some expression uses it */
    qt_routing *routings; /* per station */
    int *measure_index;   /* per node and criterion: 1 + its place in the model's list, or 0 */

    const char *last_file, *last_file_copy;
    qt_arena scratch; /* freed when the build ends */
} qt_builder;

/* A top-level setting, or NULL. */
const config_setting_t *qt_builder_section(const qt_builder *b, const char *key);

/* A setting's place, with a path that belongs to the model. */
qt_where qt_builder_where(qt_builder *b, const config_setting_t *setting);

/* Fails if either arena has run out of memory. */
bool qt_builder_has_memory(const qt_builder *b);

/* Reads a value when it is first needed, and refuses one that is defined by itself. */
const qt_term *qt_builder_resolve(qt_builder *b, qt_deferred *value);

/* The remedy for a name that is no node. `also`, which may be NULL, is one more candidate. */
qt_phrase qt_builder_nearest_node(const qt_builder *b, const char *name, const char *also);

/* scope.c: what the names in expressions mean. */
void qt_builder_open_scope(qt_builder *b);

/* routes.c */
const qt_term *qt_builder_share(qt_builder *b, int station, const char *to);

/* The steps, in order. The first three give everything its name, so the rest can read values. */
bool qt_declare_stations(qt_builder *b);
bool qt_declare_routes(qt_builder *b);
bool qt_declare_values(qt_builder *b);
bool qt_build_values(qt_builder *b);
bool qt_build_stations(qt_builder *b);
bool qt_build_horizon(qt_builder *b);
bool qt_build_routes(qt_builder *b);
bool qt_check_structure(qt_builder *b);
bool qt_build_goal(qt_builder *b);

#endif

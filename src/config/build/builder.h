/* The state that the steps of qt_model_build() share. Each step returns false on an error. */
#ifndef QTUNE_CONFIG_BUILD_BUILDER_H
#define QTUNE_CONFIG_BUILD_BUILDER_H

#include "config/document.h"
#include "model/words.h"

/* Spaces of names. The space of a routing table's index holds the destinations of its routes. */
enum {
    QT_CONSTANTS = -1,
    QT_PARAMETERS = -2,
    QT_SOURCES = -3,
    QT_NODES = -4,
    QT_CLASSES = -5,
    QT_TEAMS = -6, /* by NODE.TEAM, and the first of each name by that alone */
    QT_REGIONS = -7,
    QT_MEASURES = -8,
    QT_BY_PERIOD = -9 /* parameters with a value for each period, by the first of them */
};

#define QT_RULE_KEY(name, form) #name,
#define QT_ROUTING_KEYS QT_ROUTING_RULES(QT_RULE_KEY) "choices"

/* A value that others may name before the file gives it, so it is read when first needed. */
typedef struct {
    const config_setting_t *setting;
    const qt_term *term; /* NULL until then */
    bool reading;
    bool amended; /* a constant has taken the values that were set for single periods */
} qt_deferred;

typedef struct {
    int to;
    qt_deferred share;
} qt_draft_route;

/* A table's routes as the file gives them, without what they leave of 1. */
typedef struct {
    const config_setting_t *group;   /* the source, node or class; NULL for an inner stage */
    const config_setting_t *setting; /* its routing, or NULL */
    qt_routing_form form;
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
    const double *theta; /* or NULL: the start of every parameter, whatever else is said */
    qt_model *model;
    qt_error *error;

    qt_scope scope;
    bool measures_allowed, present_allowed;
    bool showing; /* the measures being read are not part of the goal */
    qt_names names;
    qt_deferred *constants;
    bool *named_constants, *named_parameters; /* some expression uses it */
    qt_routing *routings;                     /* per table */
    qt_samples *samples; /* per data set: the model's own copy, made when first needed */
    qt_samples traced[QT_MAX_TRACED_COLUMNS]; /* likewise, from the rows of all logs */
    int measure_capacity, timing_capacity, change_capacity;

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

/* Room for one more than `count` items in an array of the model's; NULL if memory ran out. */
void *qt_builder_grow(qt_builder *b, void *items, int count, int *capacity, size_t size);

/* Notes that the network has something that the paper's lack. `what` is a static noun. */
void qt_builder_extend(qt_builder *b, const config_setting_t *setting, const char *what);

/* Adds a warning that names the setting's place. */
void qt_builder_warn(qt_builder *b, qt_where where, const char *format, ...) QT_PRINTF(3, 4);

/* A member of a group that may be NULL. */
const config_setting_t *qt_member(const config_setting_t *group, const char *key);

/* A node's group in the file. */
const config_setting_t *qt_builder_node_group(const qt_builder *b, int node);

/* The remedy for a name that is no node. `also`, which may be NULL, is one more candidate. */
qt_phrase qt_builder_nearest_node(const qt_builder *b, const char *name, const char *also);
qt_phrase qt_builder_nearest_class(const qt_builder *b, const char *name);

/* These look up the name that a setting holds or, for a member of a group of classes, has. */
bool qt_builder_find_node(qt_builder *b, const config_setting_t *setting, int *node);
bool qt_builder_find_class(qt_builder *b, const config_setting_t *setting, bool by_key, int *index);

/* Checks a group that has a group with these keys for some of the model's classes. */
bool qt_builder_check_classes(qt_builder *b, const config_setting_t *group,
                              const char *const *keys);

/* Refuses a name for a class, team or region that a measure could mistake for another. */
bool qt_builder_check_name(qt_builder *b, const config_setting_t *group, const char *kind);

/* Reads a word of a table whose names end with NULL. An absent setting changes nothing. */
bool qt_builder_choice(qt_builder *b, const config_setting_t *setting,
                       const char *(*name_at)(int index), int *choice);

/* The label of a group, or else its name, as a string of the model's. */
bool qt_builder_label(qt_builder *b, const config_setting_t *group, const char **label);

/* periods.c: a number or an expression; or a list or a column() of them, one for each period. */
const qt_term *qt_builder_term(qt_builder *b, const config_setting_t *setting);

/* Splits NAME.3 into `stem` and the period, which it returns; 0 if it is no such name. */
int qt_builder_period_of(const qt_builder *b, const char *name, qt_phrase *stem);

/* A constant, with the caller's overrides. */
const qt_term *qt_builder_constant(qt_builder *b, int index);

/* counts.c: a whole number, which may depend on whole-number parameters. An absent setting changes
 * nothing. */
typedef struct {
    int64_t min, max;
    bool finite;             /* otherwise it may be "infinite" */
    const double **schedule; /* NULL unless it may differ between periods, and be 0 in some */
    bool by_least;           /* the count is then the least of them, and not the most */
} qt_count_form;

bool qt_builder_count(qt_builder *b, const config_setting_t *setting, qt_count_form form,
                      int64_t *count);

/* traces.c: the time from the first moment of the logs to their last, which also sets the horizon's
 * origin; then a source's trace; and a column of all the logs. */
bool qt_builder_span_logs(qt_builder *b, double *span);
bool qt_builder_trace(qt_builder *b, int source);
const qt_samples *qt_builder_traced(qt_builder *b, const config_setting_t *setting,
                                    const char *column);

/* times.c: a station's own distribution, or a further one, whose index among the design's times is
 * stored. An absent setting changes nothing. */
bool qt_builder_own_time(qt_builder *b, const config_setting_t *setting, qt_station *station);
bool qt_builder_timing(qt_builder *b, const config_setting_t *setting, int station, int *time);

/* scope.c: what the names in expressions mean. */
void qt_builder_open_scope(qt_builder *b);

/* routes.c */
const qt_term *qt_builder_share(qt_builder *b, int table, const char *to);

/* The steps, in order. Those that declare give everything its name, so the rest can read values. */
bool qt_declare_classes(qt_builder *b);
bool qt_declare_stations(qt_builder *b);
bool qt_declare_teams(qt_builder *b);
bool qt_declare_routes(qt_builder *b);
bool qt_declare_constants(qt_builder *b);
bool qt_declare_clock(qt_builder *b);
bool qt_declare_parameters(qt_builder *b);
bool qt_build_values(qt_builder *b);
bool qt_build_classes(qt_builder *b);
bool qt_build_stations(qt_builder *b);
bool qt_build_treatments(qt_builder *b);
bool qt_build_teams(qt_builder *b);
bool qt_build_policies(qt_builder *b);
bool qt_build_regions(qt_builder *b);
bool qt_build_horizon(qt_builder *b);
bool qt_build_routes(qt_builder *b);
bool qt_check_structure(qt_builder *b); /* of one of the paper's networks */
bool qt_build_itinerary(qt_builder *b); /* of an extended one, and then: */
bool qt_check_itinerary(qt_builder *b);
bool qt_warn_of_idle_keys(qt_builder *b);
bool qt_build_goal(qt_builder *b);

#endif

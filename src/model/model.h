/* A checked queueing network. It does not change once built, so threads share it. */
#ifndef QTUNE_MODEL_MODEL_H
#define QTUNE_MODEL_MODEL_H

#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"
#include "model/behaviour.h"
#include "model/horizon.h"
#include "model/measure.h"
#include "model/settings.h"

/* Shares that add up to within this of 1 count as 1. */
#define QT_SHARE_TOLERANCE 1e-9

typedef struct {
    const char *name; /* FROM.TO or FROM.CLASS.TO for a tuned share; NAME.3 for one of a period */
    double start;
    double min, max; /* may be infinite; 0 and 1 for a tuned share */
    int share_set;   /* or QT_NONE */
    qt_where where;
    bool integer;
    int period; /* or 0; the parameters of one name stand together, in order */
} qt_parameter;

/* The consecutive parameters of one tune_routes, which add up to 1. The k-th is the probability of
 * the table's k-th route. */
typedef struct {
    int station;
    int first, count;
    int table;
} qt_share_set;

typedef struct {
    int from;
    int to; /* a station or QT_EXIT */
    const qt_expr *probability;
} qt_route;

/* What the simulator moves customers between: a source, a node, or one stage of a node. */
typedef struct {
    const char *name; /* the source's or the node's */
    const char *label;
    int node;        /* QT_NONE for a source */
    int servers;     /* or QT_INFINITE; 1 for a source */
    int64_t initial; /* the paper's K_n, or QT_INFINITE, as for every source */

    qt_distribution time; /* of service or between arrivals; only family and samples are set */
    const qt_expr *arguments[QT_ARGUMENT_ROOM];

    /* At least one route. What the file leaves of 1 is a route to QT_EXIT of its own, unless it is
     * 0 for all parameters. In a cycle, the probabilities are the table's frequencies. */
    int first_route, route_count;
    bool sum_constrained; /* the shares must add up to 1 but only do so for some parameters */
    const int *cycle;     /* a deterministic routing table of route indices, or NULL */
    int cycle_length;

    int source_class, batch; /* of a source */
    bool may_be_blocked;     /* its customers may find the next node full, and have to stay */
    qt_where where, time_where, routes_where;
    const double *staffing; /* the schedule of `servers`, which is then the most in any period */
    const qt_trace *trace;  /* of a source, or NULL */
} qt_station;

typedef struct {
    const char *name;
    const char *label;                /* the name, if the file gives none */
    int first_station, station_count; /* more than one for stages in tandem */
    qt_policy policy;
} qt_node;

typedef enum { QT_AT_MOST, QT_AT_LEAST, QT_EQUAL } qt_relation;

typedef struct {
    const char *text; /* as the user wrote it */
    const qt_expr *left, *right;
    const qt_expr *excess; /* left - right, or right - left for QT_AT_LEAST: kept <= 0 or == 0 */
    qt_relation relation;
    qt_where where;
    int period;       /* or 0. An entry of `in_each_period` is a constraint for each, in order */
    const char *rule; /* that entry; `text` adds the period to it */
} qt_constraint;

typedef struct {
    const char *name;
    double value;
    const double *values; /* per period, or NULL; `value` is then their mean */
    bool overridden;      /* the value is not the file's */
} qt_constant;

/* An entry of `measures`: an expression to estimate and show. */
typedef struct {
    const char *text; /* as the user wrote it */
    const qt_expr *expr;
} qt_shown;

typedef struct qt_itinerary qt_itinerary;

/* How a model with whole-number parameters is built again; the loader's own struct begins so. */
typedef struct qt_recipe {
    qt_model *(*build)(const struct qt_recipe *recipe, const double *theta, qt_error *error);
    void (*release)(const struct qt_recipe *recipe);
} qt_recipe;

struct qt_model {
    const char *path; /* for messages */

    qt_constant *constants;
    qt_parameter *parameters; /* the paper's theta: those declared, then the tuned shares */
    const double *start;      /* each parameter's start, as a vector */
    qt_share_set *share_sets;
    int constant_count, parameter_count, share_set_count;

    /* Counts such as `servers` have their values at the start of the whole-number parameters, and
     * so has the structure that follows from them. To move those, see qt_model_at(). */
    bool has_integers;
    bool periods_mingle; /* a parameter of one period may act in another */
    const qt_recipe *recipe;

    qt_station *stations; /* the sources come first */
    qt_node *nodes;
    qt_route *routes; /* grouped by station */
    int station_count, source_count, node_count, route_count;
    int64_t population;           /* the sum of the finite initial populations */
    bool has_infinite_population; /* at some node */
    bool closed;                  /* no source, no infinite population and no exit */

    qt_class *classes;        /* one without a name, if the file has none */
    qt_treatment *treatments; /* see qt_treatment_of() */
    qt_timing *timings;
    qt_route_table *tables;
    qt_change *changes;
    qt_team *teams;
    qt_region_limits *regions;
    int class_count, timing_count, table_count, change_count, team_count, region_count;
    bool has_classes;
    bool has_open_class, has_forks;
    bool replays, all_traced; /* some source has a trace; every customer comes from one */
    bool loses, abandons;     /* customers may leave the network in these ways */

    /* Whether the network is more than one of the paper's. The stations' own times and routes then
     * tell only a part of it, and the flows come from the itinerary. */
    bool extended;
    const qt_itinerary *itinerary; /* also for any other model with an `extension` */

    /* The first thing in the network or the goal that the paper's simulator cannot do, as a noun;
     * NULL if there is none. */
    const char *extension;
    qt_where extension_where;
    bool follows_customers; /* there is such a thing, perhaps only among the measures shown */

    qt_horizon horizon;
    qt_measure *measures; /* those that the objective and the constraints name, each once */
    qt_constraint *constraints;
    int measure_count, constraint_count;
    qt_shown *shown;
    int shown_count;
    int named_measure_count;  /* `measures` goes on with those that only `shown` names */
    const qt_expr *objective; /* as written; NULL if there is none */
    const char *objective_text;
    bool maximize;
    bool of_jmt; /* it was read from one of JMT's files, to which no keys can be added */

    qt_settings settings; /* the defaults, overridden by the file's `optimizer` group */
    qt_where method_where, estimator_where;
    qt_notes warnings;
    qt_arena arena; /* owns everything above */
};

/* A station that never runs out of customers: a source, or a node with an infinite population.
 * Whoever is routed to one is never seen again. */
static inline bool qt_station_feeds(const qt_station *station) {
    return station->initial == QT_INFINITE;
}

/* A station that too much work would make unstable. */
static inline bool qt_station_can_saturate(const qt_station *station) {
    return !qt_station_feeds(station) && station->servers != QT_INFINITE;
}

static inline bool qt_is_steady(const qt_model *model) {
    return model->horizon.kind == QT_STEADY_STATE;
}

/* Of a route's target: a station or QT_EXIT. */
static inline const char *qt_destination_name(const qt_model *model, int to) {
    return to == QT_EXIT ? "exit" : model->stations[to].name;
}

static inline qt_treatment *qt_treatment_of(const qt_model *model, int station, int class_index) {
    return &model->treatments[station * model->class_count + class_index];
}

/* Of a station that is not a source. */
static inline const qt_policy *qt_policy_of(const qt_model *model, int station) {
    return &model->nodes[model->stations[station].node].policy;
}

/* Of a station, in a period or, for period 0, on average; or QT_INFINITE. */
static inline double qt_servers_in(const qt_model *model, int station, int period) {
    return qt_count_in(model->stations[station].staffing, period, model->stations[station].servers);
}

static inline int qt_time_count(const qt_model *model) {
    return model->station_count + model->timing_count;
}

/* Of one of a design's times. `station`, which may be NULL, gets where it is drawn. */
static inline const qt_expr *const *qt_time_arguments(const qt_model *model, int time,
                                                      int *station) {
    const qt_timing *timing =
        time < model->station_count ? NULL : &model->timings[time - model->station_count];
    if (station) {
        *station = timing ? timing->station : time;
    }
    return timing ? timing->arguments : model->stations[time].arguments;
}

static inline const qt_family *qt_time_family(const qt_model *model, int time) {
    return time < model->station_count ? model->stations[time].time.family
                                       : model->timings[time - model->station_count].time.family;
}

static inline int qt_first_region(const qt_model *model) {
    return model->node_count + model->team_count;
}

/* The nodes, teams and regions. */
static inline int qt_place_count(const qt_model *model) {
    return qt_first_region(model) + model->region_count;
}

/* Refuses the rare model for which there are no formulas to guide a search. */
bool qt_model_check_formulas(const qt_model *model, qt_error *error);

/* Refuses a model with whole-number parameters, for work that moves parameters by fractions. */
bool qt_model_check_continuous(const qt_model *model, qt_error *error);

/* For a model with whole-number parameters: a new one that starts at `theta`, and in which they are
 * fixed by their bounds and no longer marked. NULL if that is no valid model. */
static inline qt_model *qt_model_at(const qt_model *model, const double *theta, qt_error *error) {
    return model->recipe->build(model->recipe, theta, error);
}

void qt_model_free(qt_model *model);

#endif
